"""The netlist whose cells we count must still be the design once Yosys has packed its DSP slices.

Yosys's own model of the DSP48E1 stands in for each slice.
"""

import pytest
from design_matrix import matrix_design

from fxmodel.rtl import yowasp
from fxmodel.rtl.sources import Sources, design_sources
from fxmodel.synth.area import synthesis_command
from fxmodel.vectors import make_vectors
from fxmodel.verify.runner import run_testbench
from fxmodel.verify.session import Setup

pytestmark = pytest.mark.regress
ROUNDING = "{rounded, unused_half} = {whole[OutW-1:0], up} + 1'b1"


def with_dsp_slices(sources, folder):
    script = [
        yowasp.read_command(sources),
        f"{synthesis_command(sources.top)} -run :coarse",
        "select -assert-min 1 t:DSP48E1",
        "techmap -autoproc -map +/xilinx/cells_sim.v t:DSP48E1",
        "opt -fast -purge",
        "write_verilog -noattr -noparallelcase netlist.v",
    ]
    folder.mkdir()
    yowasp.run_yosys(sources, script, folder)
    return Sources(sources.top, {"netlist.v": (folder / "netlist.v").read_bytes()}, ("netlist.v",))


def squared_distance(folder, rounding):
    design, file = matrix_design("radio_4x4"), "dmala_quantize_flagged.sv"
    sources = design_sources(design, "dmala_beam_child")
    text = sources.files[file].decode()
    assert text.count(ROUNDING) == 1
    netlist = with_dsp_slices(sources.with_file(file, text.replace(ROUNDING, rounding)), folder)
    return run_testbench(design, "parts_tree", netlist, tests=r"\.beam_child$")


def test_a_rounded_word_is_squared(tmp_path):
    squared_distance(tmp_path / "yosys", ROUNDING).check()


def test_a_slice_with_a_lost_operand_is_seen(tmp_path):
    """Once Yosys maps the plain sum correctly, dmala_quantize_flagged can go back to it."""
    run = squared_distance(tmp_path / "yosys", "rounded = whole[OutW-1:0] + OutW'(up)")
    assert run.error is None and "words differ" in run.failure


@pytest.mark.parametrize("name", ["radio", "beam_chain"])
def test_a_whole_core(name, tmp_path):
    design = matrix_design(name)
    netlist = with_dsp_slices(design_sources(design), tmp_path / "yosys")
    Setup(netlist, watch=0).run(make_vectors(design), ["vectors"], tmp_path).result.check()
