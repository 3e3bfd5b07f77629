"""The beam search and its LLRs, under cocotb, against the model."""

import pytest
from design_matrix import BEAM_QUICK, BEAM_REGRESS, matrix_design
from random_designs import random_beam_design

from fxmodel.design import load_design
from fxmodel.rtl.beam_pipeline import beam_cycles, beam_schedule
from fxmodel.rtl.sources import design_sources
from fxmodel.verify.runner import run_testbench

# With run-time modes: the layers, the modulations and the starts change with every vector.
RADIO = {
    "radio_lanes": ("2x2-16qam-radio", {"sampler.samplers": 6, "hardware.lanes": 3}),
    "radio_windows": (
        "2x2-256qam-radio",
        {"sampler.samplers": 19, "sampler.children": 5, "system.labels": "802.11"},
    ),
    "radio_every_clock": ("1x1-64qam-radio", {"sampler.samplers": 3, "hardware.lanes": 2}),
}
BEAMS = [*BEAM_QUICK, *BEAM_REGRESS, *RADIO]


def beam_design(name):
    return load_design(*RADIO[name]) if name in RADIO else matrix_design(name)


def cases():
    for name in BEAMS:
        own_llr = beam_design(name).llr.method == "beam"
        for stage in ("beam", "beam_llr", "search") if own_llr else ("beam",):
            yield pytest.param(name, stage, marks=pytest.mark.regress)


@pytest.mark.parametrize(("name", "stage"), list(cases()))
def test_stage_equals_the_model(name, stage):
    run_testbench(beam_design(name), stage, f"dmala_{stage}").check()


@pytest.mark.regress
@pytest.mark.parametrize("seed", range(6))
def test_formats_that_nobody_chose(seed):
    design = random_beam_design(seed, reach=6)
    stage = "search" if design.llr.method == "beam" else "beam"
    run_testbench(design, stage, f"dmala_{stage}").check()


@pytest.mark.regress
def test_ranks_as_long_as_the_costs():
    design = load_design("2x2-16qam-lean", {"tables.rank_bits": 12, "sampler.samplers": 5})
    run_testbench(design, "beam", "dmala_beam").check()


def test_three_lanes_with_twelve_starts_take_a_vector_every_four_clocks():
    """The benches check that the RTL keeps this schedule, to the clock."""
    design = load_design("4x4-16qam-radio", {"sampler.samplers": 12, "hardware.lanes": 3})
    assert beam_cycles(design) == beam_schedule(design).search_steps == 4


# fmt: off
FAULTS = {
    "an_off_layer_counts": (
        "beam", "beam", "axis_bits: axis_bits", "axis_bits: axis_bits == '0 ? 3'd1 : axis_bits"
    ),
    "starts_ignored": ("beam", "beam_select", "Radio ? starts_i", "1'b0 ? starts_i"),
    "a_lane_idles": ("beam", "beam", "left == starts_t'(1)", "left == starts_t'(0)"),
    "mode_ignored": ("beam_llr", "beam_weights", "Radio ? stored_mode", "1'b0 ? stored_mode"),
    "unused_bits_count": ("beam_llr", "beam_llr", "axis_bits > axis", "axis_bits >= axis"),
    "skip_ignored": ("beam_llr", "beam_llr", "!owner_q.skip && ", ""),
    "bits_unordered": ("beam_llr", "beam_llr", "Labels3gpp || ", "1'b1 || "),
    "reset_ignored": ("search", "long_delay", "filled_q <= rst_i", "filled_q <= 1'b0"),
}
# fmt: on
# 802.11's bit order would mask the unused bits.
FAULT_DESIGNS = {"unused_bits_count": "radio"}


@pytest.mark.regress
@pytest.mark.parametrize("name", FAULTS)
def test_testbench_sees_a_planted_fault(name):
    design = beam_design(FAULT_DESIGNS.get(name, "radio_windows"))
    stage, module, right, wrong = FAULTS[name]
    sources, file = design_sources(design, f"dmala_{stage}"), f"dmala_{module}.sv"
    text = sources.files[file].decode()
    assert text.count(right) == 1
    run = run_testbench(design, stage, sources.with_file(file, text.replace(right, wrong)))
    assert run.error is None and "expected" in run.failure
