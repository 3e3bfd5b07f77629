"""The modules that make a path's cost, and those that join them, against the model. One test each.

They need a design without priors, but for `beam_priors`.
"""

from types import SimpleNamespace

import cocotb
import numpy as np

from fxmodel.common.tables import beam_tables
from fxmodel.fixed import beam as model
from fxmodel.fixed.cholesky import Triangle
from fxmodel.fixed.mode import mode_of
from fxmodel.fixed.probe import Probe
from fxmodel.rtl.beam_pipeline import beam_schedule
from fxmodel.verify.testbench import assert_equal, current_design, settings, start, unpack
from rtl_tests.beam import ports
from rtl_tests.common.parts import COUNT, counts, play, words
from rtl_tests.common.stimuli import traced
from rtl_tests.front_end.ports import Coord, encode
from rtl_tests.packages.constants import constant, field, struct
from rtl_tests.triangle.ports import axis_bits

FIELDS = ("slot", "word")


def scaled(name, word):
    return word << constant("BeamFraction") - getattr(current_design().formats, name).fraction


def late(rows, clocks):
    return np.concatenate([0 * rows[:clocks], rows])


def child_cost(miss, known):
    formats, probe = current_design().formats, Probe(current_design())
    distance = probe.quantize("distance", miss, constant("BeamFraction"))
    squared = 2 * formats.distance.fraction
    return probe.quantize("cost", (known << squared - formats.cost.fraction) + distance**2, squared)


def window_of(rest, pivot, bits):
    """The window of the constellation whose centre is nearest, the higher on a tie."""
    levels, children = constant("Levels"), constant("Children")
    lowest = (levels - max(1 << bits, children)) // 2
    windows = range(lowest, lowest + max((1 << bits) - children, 0) + 1)
    return min(reversed(windows), key=lambda w: abs(rest - pivot * (2 * w + children - levels)))


class Vectors:
    """The first vectors of the trace, each written to the bank and the slot of its own number."""

    def __init__(self):
        self.inputs, self.trace = traced(ports.VECTORS)
        self.jobs = [ports.Job(row, row, row) for row in range(constant("Banks"))]
        self.bits = np.take_along_axis(axis_bits(self.inputs).repeat(2, 1), self.trace["order"], 1)

    def factor_writes(self):
        factor, order = self.trace["factor"], self.trace["order"]
        return [
            struct(
                "factor_write_t",
                {"valid": 1, "bank": v, "row": row, "column": column, "order": order[v, column]}
                | {"axis_bits": self.bits[v, column], "word": factor[v, row, column]},
            )
            for v in range(len(self.jobs))
            for row, column in zip(*np.triu_indices(order.shape[1]), strict=True)
        ]

    async def load(self, dut, positions):
        width = len(dut.target_i) // len(positions)
        targets = [
            sum(
                struct("target_write_t", {"valid": 1, "slot": v, "word": word}) << n * width
                for n, word in enumerate(self.trace["target"][v, positions])
            )
            for v in range(len(self.jobs))
        ]
        await start(dut.clk_i, dut.rst_i if hasattr(dut, "rst_i") else None)
        await play(dut, factor_i=self.factor_writes(), target_i=targets, tail=2)

    def survivors(self, first):
        """For each vector, the survivor_t fields once the positions from `first` on are fixed."""
        design, trace, count = current_design(), self.trace, len(self.inputs)
        bits, mode = self.bits[:, first:], mode_of(design, self.inputs)
        order = np.tile(np.arange(bits.shape[1]), (count, 1))
        part = Triangle(order, None, None, trace["factor"][:, first:, first:], None)
        by_position = SimpleNamespace(by_element=lambda: (bits - 1, 1 << bits), starts=mode.starts)
        found = model.beam(Probe(design), part, trace["target"][:, first:], None, by_position)
        paths = found.start + (constant("Levels") - (1 << bits[:, None])) // 2
        paths = np.pad(paths, [(0, 0), (0, 0), (first, 0)])
        return [
            [
                {"valid": 1, "last": int(n == found.paths[v] - 1), "owner": ports.owner(job)}
                | {"gap": found.gap[v], "cost": found.cost[v, n], "path": paths[v, n]}
                for n in range(found.paths[v])
            ]
            for v, job in enumerate(self.jobs)
        ]

    def rest(self, position, survivor):
        v, values = survivor["owner"]["bank"], 2 * survivor["path"] + 1 - constant("Levels")
        later = (self.trace["factor"][v, position] * values)[position + 1 :].sum()
        return scaled("target", self.trace["target"][v, position]) - scaled("factor", later)


def clocks(vectors):
    """survivor_t words, with the vectors as close as a lane allows, and 0 between them."""
    period = max(constant("Samplers"), constant("BeamPeriod"))
    rows = ([struct("survivor_t", fields) for fields in vector] for vector in vectors)
    return [word for row in rows for word in row + [0] * (period - len(row))]


def assert_survivors(seen, vectors):
    kept = [word * field("survivor_t", "valid", word) for word in seen]
    assert_equal("survivors", [hex(word) for word in kept], [hex(word) for word in clocks(vectors)])


@cocotb.test()
async def beam_misses(dut):
    count, width = settings()["Count"], constant("RemainderW")
    pivot, rest = words(len(dut.pivot_i)) >> 1, words(width - 2, seed=1)
    await start(dut.clk_i)
    got = await play(dut, "miss_o", pivot_i=pivot, rest_i=late(rest, 1))
    expected = rest[:, None] - scaled("factor", pivot)[:, None] * np.arange(1 - count, count, 2)
    assert_equal("miss", got.words("miss_o", 3, count), expected)


@cocotb.test()
async def beam_window(dut):
    formats, latency = current_design().formats, 1 + constant("WindowSteps")
    pivot, bits = 1 + counts(9, 0), counts(constant("LevelW") + 1, 1)
    if "wrap" in (formats.factor.overflow, formats.cholesky.overflow):
        pivot *= 1 - 2 * counts(2, 3)
    step, rest = scaled("factor", pivot), scaled("factor", counts(201, 2) - 100)
    await start(dut.clk_i)
    got = await play(
        dut, "window_o", "rest_o", pivot_i=pivot, axis_bits_i=bits, rest_i=late(rest, 1)
    )
    window = np.array(list(map(window_of, rest, abs(step), bits)))
    assert_equal("window", got.bits("window_o", latency), window)
    centre = 2 * window + constant("Children") - constant("Levels")
    assert_equal("rest", got.words("rest_o", latency), rest - step * centre)


@cocotb.test()
async def beam_child(dut):
    miss, present = words(len(dut.miss_i)), np.minimum(counts(9, 1), 1)
    known = counts(1 << len(dut.known_i), 2) >> counts(len(dut.known_i), 3)
    await start(dut.clk_i)
    got = await play(dut, "cost_o", miss_i=miss, known_i=late(known, 2), present_i=late(present, 3))
    expected = np.where(present, child_cost(miss, known), current_design().formats.cost.max)
    assert_equal("cost", got.bits("cost_o", 4), expected)


@cocotb.test()
async def beam_rest(dut):
    position, given = settings()["Position"], Vectors()
    await given.load(dut, [position])
    owners = counts(len(given.jobs), 1)
    paths = np.random.default_rng(2).integers(0, 2, (COUNT, constant("Elements")))
    paths += constant("Levels") // 2 - 1
    got = await play(dut, "rest_o", path_i=paths, slot_i=owners, bank_i=owners)
    expected = [
        given.rest(position, {"owner": {"bank": v}, "path": path})
        for v, path in zip(owners, paths, strict=True)
    ]
    assert_equal("rest", got.words("rest_o", constant("Elements") + 1 - position), expected)


@cocotb.test()
async def beam_expand(dut):
    position, given = settings()["Position"], Vectors()
    levels, children = constant("Levels"), constant("Children")
    await given.load(dut, [position])
    parents = [parent for vector in given.survivors(position + 1) for parent in vector]
    got = await play(
        dut, "cost_o", "present_o", parent_i=[struct("survivor_t", p) for p in parents]
    )
    latency = constant("Elements") - 1 - position + constant("ExpandLatency")
    costs, present = (
        got.words(n, latency, children, signed=False) for n in ("cost_o", "present_o")
    )
    for n, parent in enumerate(parents):
        v, rest = parent["owner"]["bank"], given.rest(position, parent)
        pivot = scaled("factor", given.trace["factor"][v, position, position])
        bits = given.bits[v, position]
        level = window_of(rest, pivot, bits) + np.arange(children)
        own = level - (levels - (1 << bits)) // 2
        exists = (own >= 0) & (own < 1 << bits)
        assert_equal("present", present[n], exists)
        known = parent["cost"] + beam_tables(current_design()).correction[bits - 1, own[exists]]
        miss = rest - pivot * (2 * level[exists] + 1 - levels)
        assert_equal("cost", costs[n][exists], child_cost(miss, known))


@cocotb.test()
async def beam_position(dut):
    position, given = settings()["Position"], Vectors()
    await given.load(dut, [position])
    latency = beam_schedule(current_design()).position_latency[position]
    parents = clocks(given.survivors(position + 1))
    got = await play(dut, "survivor_o", survivor_i=parents, tail=latency)
    assert_survivors(got.bits("survivor_o", latency), given.survivors(position))


@cocotb.test()
async def beam_lane(dut):
    given, latency = Vectors(), constant("BeamLaneLatency")
    await given.load(dut, list(range(constant("Elements"))))
    roots = clocks([[{"valid": 1, "owner": ports.owner(job)}] for job in given.jobs])
    begins, owners = ([field("survivor_t", n, root) for root in roots] for n in ("valid", "owner"))
    got = await play(dut, "survivor_o", start_i=begins, owner_i=owners, tail=latency)
    assert_survivors(got.bits("survivor_o", latency), map(ports.survivors, given.jobs))


@cocotb.test()
async def beam_priors(dut):
    design, given, elements = current_design(), Vectors(), constant("Elements")
    shape = (design.system.tx, design.system.bits_per_symbol)
    prior = words(design.formats.prior.width, shape)[: len(given.jobs)]
    await start(dut.clk_i)
    await play(dut, factor_i=given.factor_writes(), tail=2)
    coords = [encode(Coord(v, v, s)) for v, s in np.ndindex(prior.shape[:2])]
    ports_in = {"coord_i": coords, "valid_i": [1] * len(coords)}
    got = await play(dut, "prior_o", **ports_in, prior_i=prior.reshape(len(coords), -1))
    expected = np.minimum(model.prior_cost(design, prior), design.formats.cost.max)
    width, found = len(dut.prior_o) // elements, {}
    for value in got.bits("prior_o", 4):
        for p in range(elements):
            if field("prior_cost_write_t", "valid", value >> p * width):
                slot, word = (field("prior_cost_write_t", n, value >> p * width) for n in FIELDS)
                found[slot, p] = unpack(word, expected.shape[2:], constant("CostW") - 1, False)
    assert_equal("writes", len(found), len(prior) * elements)
    for (v, p), costs in found.items():
        element, levels = given.trace["order"][v, p], 1 << given.bits[v, p]
        own = costs[(len(costs) - levels) // 2 :][:levels]
        assert_equal(f"costs of {v} at {p}", own, expected[v, element, :levels])
