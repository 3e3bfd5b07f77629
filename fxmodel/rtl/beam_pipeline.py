"""The beam search's schedule. As in `pipeline`, each field becomes a constant of dmala_pkg.sv."""

import functools
from dataclasses import dataclass

from fxmodel.design import Design
from fxmodel.design.widths import beam_widths

_LAUNCH_CYCLES = 4  # through dmala_beam's queue
_WORD_CYCLES = 3  # dmala_llr_word


@dataclass(frozen=True)
class BeamSchedule:
    """Latencies are in clocks, and end at a vector's first survivor or at its LLRs."""

    beam_lanes: int
    children: int
    paths: int  # distinct survivors of the last position, in the design's largest mode
    starts_w: int
    rank_w: int
    search_steps: int  # the fewest clocks from one vector to the next
    beam_period: int  # the same for one lane, in any mode
    position_parents: tuple[int, ...]  # the most survivors that reach each position
    position_passes: tuple[int, ...]  # of its radix selection; 0 where every child fits
    position_latency: tuple[int, ...]
    window_steps: int  # of the search for a survivor's nearest levels; 0 if all are children
    expand_latency: int  # of the last position; each other takes a clock more than the next
    beam_lane_latency: int
    beam_latency: int  # from a launch
    beam_llr_latency: int  # from the first survivor
    search_latency: int  # from a launch


def _search_steps(design: Design, lanes: int) -> int:
    """The LLR unit takes one element a clock, or in a radio core as many as the lanes need."""
    elements = 2 * design.system.tx
    if not design.radio.enabled:
        return elements
    budget = max(design.sampler.samplers // lanes, 1)
    return max(steps for steps in range(1, min(elements, budget) + 1) if elements % steps == 0)


def _rank_width(design: Design) -> int:
    cost_bits, kept = design.formats.cost.width - 1, design.tables.rank_bits
    if cost_bits <= kept:
        return cost_bits
    return kept - 1 + (cost_bits - kept + 1).bit_length()


def _window_steps(spare: int) -> int:
    """Each step drops a power of two of the spare windows, and at most half of all windows."""
    return spare and 1 + _window_steps(spare - (1 << (spare + 1).bit_length() - 2))


@functools.lru_cache(maxsize=256)
def beam_schedule(design: Design) -> BeamSchedule:
    sampler, levels, radio = design.sampler, design.system.levels, design.radio.enabled
    elements, samplers = 2 * len(levels), sampler.samplers
    # A lane of the sampler takes `iterations` clocks for each start that a beam lane gives it.
    lanes = -(-design.hardware.lanes // sampler.iterations)
    children, steps = min(sampler.children, max(levels)), _search_steps(design, lanes)
    rank_width, window = _rank_width(design), _window_steps(max(levels) - children)
    expand = 8 + window

    parents = [min(children**later, samplers) for later in reversed(range(elements))]
    passes = [
        (rank_width + 1) // 2 if radio or count * children > samplers else 0 for count in parents
    ]
    latency = [
        elements - 1 - position + expand + 5 + (passes[position] + 1) * (parents[position] + 4)
        for position in range(elements)
    ]
    paths = 1
    for count in levels:
        paths = min(paths * min(count, children) ** 2, samplers)
    lane = sum(latency) + 2
    posterior = (beam_widths(design).weight_sum - 1).bit_length() + 3
    llr = samplers + steps + 4 + posterior + _WORD_CYCLES
    return BeamSchedule(
        beam_lanes=lanes,
        children=children,
        paths=paths,
        starts_w=samplers.bit_length(),
        rank_w=rank_width,
        search_steps=steps,
        beam_period=max(lanes * steps, 1 if radio else samplers),
        position_parents=tuple(parents),
        position_passes=tuple(passes),
        position_latency=tuple(latency),
        window_steps=window,
        expand_latency=expand,
        beam_lane_latency=lane,
        beam_latency=_LAUNCH_CYCLES + lane,
        beam_llr_latency=llr,
        search_latency=_LAUNCH_CYCLES + lane + llr,
    )


def beam_cycles(design: Design) -> float:
    """Clocks for each vector in the design's largest mode, with every beam lane busy."""
    plan = beam_schedule(design)
    return max(design.sampler.samplers / plan.beam_lanes, plan.search_steps)
