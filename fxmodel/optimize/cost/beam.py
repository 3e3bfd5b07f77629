"""The cells of the beam search and of its LLRs, for all lanes together."""

import math

from fxmodel.optimize.cost.cells import (
    Cells,
    block_ram,
    clog2,
    delay,
    logic,
    product,
    quantize,
    ram,
    rom,
    scale,
    select,
)
from fxmodel.optimize.cost.shape import Shape


def _queue(s: Shape, width: int, cycles: int) -> Cells:
    address = clog2(cycles // s.search.beam_period + 2)
    return ram(width, address) + logic(2 * address)


def _misses(s: Shape, count: int) -> Cells:
    multiples = (scale(s.formats.factor.width + 2, fours) for fours in range(count // 4 + 1))
    return sum(multiples, logic(count * s.beam_widths.remainder))


def _expand(s: Shape, later: int) -> Cells:
    f, children, level = s.formats, s.search.children, s.widths.level
    factor, rest, cost = f.factor.width, s.beam_widths.remainder, f.cost.width - 1
    multiple = product(factor, level + 1) if level > 2 else logic(rest, (level - 1) * (factor + 2))
    cells = later * (multiple + delay(2 * level, later + 3)) + delay(cost, later + 4)
    cells += (later + 1) * (ram(factor, s.buffers.bank_w) + logic(2))
    cells += block_ram(f.target.width, s.buffers.slot_w) + _misses(s, children)
    cells += s.search.window_steps * logic(rest, level)
    if s.priors:
        cells += block_ram(s.levels * cost, s.buffers.slot_w)
        cells += children * (logic(2 * cost) + select(cost, s.levels - children + 1))
    child = product(f.distance.width, f.distance.width) + logic(rest - f.distance.width, cost / 2)
    return cells + children * child


def _selection(s: Shape, parents: int, passes: int) -> Cells:
    plan, children = s.search, s.search.children
    count, address = clog2(parents * children + 1), clog2(parents + 2)
    cells = logic(children * 2.5 * plan.rank_w, 5 * children, 2 * count) if passes else Cells()
    for unknown in range(plan.rank_w, 0, -2)[:passes]:
        cells += logic(3 * (2 * children + 2 * count), 2 * children, 3 * plan.starts_w, 8)
        cells += block_ram(2 + children * (2 + unknown), address, forced=address > 5)
        cells += _queue(s, plan.starts_w + plan.rank_w - unknown + 2, parents)
    return cells


def _position(s: Shape, position: int) -> Cells:
    plan, children, cost = s.search, s.search.children, s.formats.cost.width - 1
    parents, passes = plan.position_parents[position], plan.position_passes[position]
    latency, later = plan.position_latency[position], s.elements - 1 - position
    address, index = clog2(latency + min(parents * children, s.samplers)), clog2(parents + 2)
    cells = _expand(s, later) + _selection(s, parents, passes)
    cells += block_ram((later + 1) * s.widths.level + children * cost, address)
    cells += ram(address + children, index) + _queue(s, index, parents)
    cells += select(cost, children) + logic(2 * children * cost, cost, 4 * children, 4 * address)
    owner = s.buffers.slot_w + s.buffers.bank_w + plan.starts_w + 1
    cells += _queue(s, owner + cost, latency) + _queue(s, cost, latency)
    if passes and s.beam_llr:
        cells += _queue(s, 1 + plan.rank_w, parents) + logic(4 * cost)
    return cells


def beam(s: Shape) -> Cells:
    if not s.beam:
        return Cells()
    bank, level, cost = s.buffers.bank_w, s.widths.level, s.formats.cost.width - 1
    lane = sum((_position(s, position) for position in range(s.elements)), logic(20))
    lane += s.elements * (ram(s.element_bits, bank) + select(level, s.elements))
    cells = s.search.beam_lanes * lane + ram(s.buffers.slot_w + bank + 5, s.buffers.slot_w)
    if s.priors:
        cells += logic(2 * level * (2 * s.formats.prior.width + cost))
        cells += s.levels * logic(2 * level * cost, s.elements * cost)
    return cells + logic(60)


def beam_llr(s: Shape) -> Cells:
    if not s.beam_llr:
        return Cells()
    f, plan, level = s.formats, s.search, s.widths.level
    total, posterior = s.beam_widths.weight_sum, s.beam_widths.posterior
    weight, sums = s.tables.weight_bits + 1, s.elements * level + 1
    entries = weight * math.log(2) / s.design.sampler.temperature / f.cost.lsb
    lane = rom(weight, clog2(math.ceil(entries))) + logic(sums * weight, f.cost.width, 20)
    if plan.beam_period < s.samplers:
        lane += _queue(s, sums * total, s.samplers)
    bit = logic(6 * total, 5 * posterior, 2 * f.llr.width) + quantize(f.llr.width)
    bit += scale(posterior + 4, s.constants.scale)
    bit += select(total, plan.beam_lanes * plan.search_steps)
    limit = delay(f.cost.width + s.buffers.slot_w, 5) + logic(posterior, 30)
    return plan.beam_lanes * lane + s.elements // plan.search_steps * level * bit + limit
