"""Each module inside a stage, alone under cocotb, and a planted fault that its testbench finds."""

import re
from typing import NamedTuple

import pytest
from design_matrix import matrix_design
from rtl.side_by_side import side_by_side

from fxmodel.rtl.sources import design_sources
from fxmodel.storage.assets import asset_dir
from fxmodel.verify.runner import run_testbench

BENCHES = asset_dir("rtl_tests")


class Part(NamedTuple):
    bench: str
    right: str  # text in the module, and what a fault makes of it
    wrong: str
    runs: tuple = ("lean",)  # a design's name, or parameters for the lean design
    test: str = ""  # if it is not the module's name
    wrapper: str = ""


def part(bench, right, wrong, *runs, **more):
    return Part(bench, right, wrong, runs or ("lean",), **more)


def column(hermitian):
    return {"Rows": 3, "Column": 1, "Hermitian": hermitian, "WordW": 9, "SumW": 14, "Shift": 1}


def sweep(columns, lower, parts, terms):
    return {"Columns": columns, "Lower": lower, "Parts": parts, "Terms": terms}


def product(parallel):
    return {"Columns": 2, "Terms": 3, "Parallel": parallel}


def beam(**parameters):
    return ("beam_mixed", parameters)


LINE = {"Width": 5, "Cycles": 3}
BOTH = ("lean", "mixed")
RADIO = ("radio", "radio_mixed", "radio_single")
# The first is unrolled, and the second takes several passes over a row.
FACTORS = ("radio", "beam_overloaded", "beam_narrow")
ROOTS = [("radio", {"Width": 9, "Power": 21}), ("radio", {"Width": 12, "Power": 6})]
LOOPED = ("lean", "importance")
# fmt: off
PARTS = {
    "add_sub": part("arithmetic", "}}, add_i}", "}}, 1'b0}"),
    "greater": part("arithmetic", "a_i > b_i;", "a_i >= b_i;"),
    "scale": part("arithmetic", "product_o - (", "product_o + (", {"Factor": 23}, {"Factor": 0}),
    "quantize_either": part("arithmetic", "first_i ?", "!first_i ?", wrapper="either_formats"),
    "extreme": part("arithmetic", "!second}", "1'b1}", {"Count": 5}, {"Count": 6, "Least": 1}),
    "sum_tree": part("arithmetic", "] + nodes", "] - nodes", {"Count": 5}, {"Count": 2}),
    "max_star": part("arithmetic", "use_b_q && close", "close", *BOTH),
    "fold": part("arithmetic", ".use_b_i(used)", ".use_b_i(1'b1)", {"Count": 4}),
    "delay": part("storage", "(Cycles-1)*Width", "0", LINE, {"Width": 5, "Cycles": 0}),
    "registers": part("storage", "(Cycles-1)*Width", "0", LINE, test="delay"),
    "flags": part("storage", "rst_i ?", "1'b0 ?", LINE),
    "pipe": part("storage", "!rst_i && ", "", LINE),
    "job_delay": part("storage", "last_q  <= rst_i", "last_q  <= 1'b0", {"Cycles": 3}),
    "ram": part("storage", "if (write_i) ", ""),
    "block_ram": part("storage", "<= read_q", "<= data_i", "lean", {"Forced": 1}),
    "complex_ram": part("storage", "if (write_i) ", ""),
    "words": part("storage", "stream_i ==", "stream_i >=", *BOTH, test="words_by_stream"),
    "pair": part("storage", "if (valid_i) ", ""),
    "bank_queue": part("storage", "!pop_i && ", ""),
    "fifo": part("storage", "<= data_i", "<= ~data_i", {"Depth": 5}, {"Depth": 2}),
    "draw": part("chain", "state[0] + state[1]", "state[0] - state[1]", *LOOPED),
    "propose": part("chain", "<= uniform", "< uniform", *BOTH),
    "mean": part("chain", "~symbol", "symbol", *BOTH),
    "evaluate": part("chain", "own <<< (b + 1)", "own <<< b", *BOTH),
    "accept": part("chain", "- BarW'(log_ratio)", "+ BarW'(log_ratio)", *LOOPED),
    "chain": part("chain", "late_fresh || accepted", "accepted", *LOOPED),
    "source": part("chain", "index, request_i.sampler}", "index, ~request_i.sampler}", *BOTH),
    "successive": part("", "- 1;\n\n  // Clocks", "- 2;\n\n  // Clocks", *BOTH),
    "column": part("chain", "row < Column", "row <= Column", column(1), ("mixed", column(0))),
    "column_fill": part("chain", "re + (re <<< 1)", "re <<< 1"),
    "potential": part("llr", "GramShift) - slope", "GramShift) + slope", "mixed", "single"),
    "potentials": part("llr", "diagonal[n/2]", "diagonal[0]", *BOTH),
    "share": part("llr", ".Least(1'b1)", ".Least(1'b0)", *BOTH),
    "ranking": part("llr", " && repeats[rank-1:0] == '0", "", "mixed", "lean"),
    "neighbour_sums": part("llr", " || !MixedModulation", " || 1'b1", "mixed", "lean"),
    "level_bias": part("llr", "level_t'(level) - lowest", "level_t'(level)", "mixed", "tall"),
    "sweep": part("control", "Lower ?", "1'b0 ?", sweep(4, 1, 2, 3), sweep(1, 0, 1, 1)),
    "schedule": part("control", " && present", "", "importance", *BOTH),
    "results": part("control", " && newest == freed_slot_q", "", *BOTH),
    "peak": part("front_end", "{flipped, negative}", "{flipped, 1'b0}", *BOTH),
    "rescale": part("front_end", "wide_o   <= wide_q", "wide_o   <= wide", *BOTH),
    "apply": part("front_end", "row < term", "row <= term", {"Mirrored": 1}, {"Mirrored": 0}),
    "matrix_product": part("front_end", "more ? sum : '0", "sum", product(0), product(1)),
    "load": part("factorise", "[stream_i] :", "[0] :", "mixed", "lean"),
    "factor_pivot": part("factorise", "word_i < least_q", "word_i <= least_q", *BOTH),
    "factor_scale": part("factorise", "chosen && part_q", "chosen && 1'b0", *BOTH),
    "factor_update": part("factorise", "index + 1'b1", "index", *BOTH),
    "quantize_flagged": part("arithmetic", " && !(up && whole ==", " && !(1'b0 && whole ==",
                             {"InW": 12, "Drop": 2}),
    "inverse_root": part("triangle", " + RestW'(fits)", "", *ROOTS),
    "inverse_roots": part("triangle", "RootLatency + 1))", "RootLatency))", *FACTORS),
    "schur": part("triangle", "(enable_q && overflow)", "overflow", *FACTORS),
    "to_nats": part("triangle", "<<< half_i", ">>> half_i", *FACTORS),
    "damping": part("triangle", "bits_q == '0 ?", "1'b0 ?", *RADIO, "beam_mixed"),
    "row_sweep": part("triangle", "after >= chosen_q", "after > chosen_q", *FACTORS),
    "row_update": part("triangle", "low_q[0] && !high_q[0]", "high_q[0] && !low_q[0]", *FACTORS),
    "pivot_search": part("triangle", "diagonal < least_q", "diagonal <= least_q", *FACTORS),
    "triangle_order": part("triangle", ".column == '0 ?", ".row == '0 ?", *FACTORS),
    "solve": part("triangle", "<<< !odd_q", "<<< odd_q", *FACTORS),
    "radio_parser": part("radio", " && !ticket_o.bad_mode", "", *RADIO),
    "spacing": part("radio", "HalfUp", "Floor", *RADIO),
    "inner_product": part("radio", "enable ? sum : '0", "sum", *RADIO),
    "columns": part("radio", "stream_q <= last_q", "stream_q < last_q", *RADIO),
    "radio_gram": part("radio", "&present", "|present", *RADIO),
    "radio_matched_filter": part("radio", "if (due) ", "if (start_i) ", *RADIO, "radio_narrow"),
    "radio_dispatch": part("radio", " && !lead[BankW]", "", *RADIO),
    "radio_framer": part("radio", " && !launched.error", "", *RADIO),
    "queue": part("select", "if (pop_i) ", "", {"Depth": 4}, {"Depth": 1}),
    "long_delay": part("select", " && filled_q[1]", "", *({"Cycles": n} for n in (9, 3, 35))),
    "llr_word": part("survivors", "? -rounded_q", "? rounded_q", ("beam", {"Width": 12})),
    "unpack": part("survivors", "left_q >> 1", "left_q >> 2", "beam", test="unpack_streams"),
    "beam_digit": part(
        "select", "_q < Count", "_q <= Count", beam(Parents=9, Unknown=4),
        beam(Parents=1, Unknown=1),
    ),
    "beam_select": part("select", "(room_q) > ", "(room_q) >= ", beam(Parents=9)),
    "beam_compact": part("select", "data_i(write)", "data_i(write_q)", beam(Parents=9)),
    "beam_misses": part("tree", "_i + step", "_i - step", *(beam(Count=n) for n in (4, 3, 13))),
    "beam_window": part(
        "tree", ">= LeastBits", "> LeastBits", "beam_mixed", "beam_wrap", "beam_single",
        "radio_mixed",
    ),
    "beam_child": part("tree", " && !far_q[3]", "", "beam_mixed", "beam_narrow"),
    "beam_rest": part("tree", "(bank[k])", "(bank[0])", beam(Position=1), beam(Position=5)),
    "beam_expand": part("tree", " + KnownW'(correction_q)", "", beam(Position=2)),
    "beam_position": part("tree", "lead_q) < gap_q", "lead_q) > gap_q", beam(Position=1)),
    "beam_lane": part("tree", "[position_q[n]]", "[n]", "beam_mixed"),
    "beam_priors": part("tree", "[element[0]]", "[0]", "beam_importance", "beam_wrap"),
    "beam_weights": part("survivors", "clear_q ? '0", "rst_i ? '0", "beam_mixed", "beam"),
    "beam_posterior": part("survivors", "seen_2q == '0 ?", "1'b0 ?", "beam_mixed", "beam_wide"),
    "beam_starts": part("survivors", " && !inside_q[lane]", "", "beam_importance"),
    "start_buffer": part(
        "survivors", "PathW'(Paths - 1)", "'0", "beam_one_iteration", "beam_importance"
    ),
}
# fmt: on


def setting_of(module, number=0):
    """A design's name, and parameters."""
    setting = PARTS[module].runs[number]
    if isinstance(setting, tuple):
        return setting
    return (setting, {}) if isinstance(setting, str) else ("lean", setting)


def bench_of(module):
    chosen = PARTS[module]
    # The successive start has the ports of dmala_start, and shares its testbench.
    return (f"parts_{chosen.bench}", chosen.test or module) if chosen.bench else ("start", r"\w+")


def sources_of(module, design, fault=False):
    chosen = PARTS[module]
    extra = [BENCHES / "common" / f"{chosen.wrapper}.sv"] * bool(chosen.wrapper)
    sources = design_sources(matrix_design(design), chosen.wrapper or f"dmala_{module}", extra)
    if not fault:
        return sources
    text = sources.files[f"dmala_{module}.sv"].decode()
    assert text.count(chosen.right) == 1
    return sources.with_file(f"dmala_{module}.sv", text.replace(chosen.right, chosen.wrong))


def run_alone(module, number=0, fault=False):
    (design, parameters), (bench, test) = setting_of(module, number), bench_of(module)
    given = {"tests": rf"\.{test}$", "settings": parameters, "parameters": parameters}
    return run_testbench(matrix_design(design), bench, sources_of(module, design, fault), **given)


def run_together(design, modules, faulty=()):
    """Each module at its first setting, all in one build and one simulator process."""
    instances = {m: (sources_of(m, design, m in faulty), setting_of(m)[1]) for m in modules}
    settings = {module: [*bench_of(module), setting_of(module)[1]] for module in modules}
    sources = side_by_side(instances)
    result = run_testbench(matrix_design(design), "all_parts", sources, settings=settings)
    assert result.error is None, result.log[-6000:]
    assert sorted(result.tests) == sorted(modules)
    return result


@pytest.mark.parametrize(
    "design",
    [
        pytest.param(name, marks=[pytest.mark.regress] * name.startswith("beam"))
        for name in sorted({setting_of(module)[0] for module in PARTS})
    ],
)
def test_every_part_does_its_job_at_its_first_setting(design):
    run_together(design, [module for module in PARTS if setting_of(module)[0] == design]).check()


def test_the_shared_build_names_each_faulty_part_and_no_other():
    faulty = ["greater", "pipe", "results"]
    result = run_together("lean", ["add_sub", *faulty, "flags"], faulty)
    assert [module for module, failure in result.tests.items() if failure] == faulty


@pytest.mark.regress
@pytest.mark.parametrize(
    ("module", "number"), [(m, n) for m in PARTS for n in range(len(PARTS[m].runs))]
)
def test_part_does_its_job(module, number):
    run_alone(module, number).check()


@pytest.mark.regress
@pytest.mark.parametrize("module", PARTS)
def test_testbench_sees_a_planted_fault(module):
    result = run_alone(module, fault=True)
    assert result.error is None
    assert re.search("words differ|expected shape|too soon|nothing pushed", result.failure or "")


def test_every_planted_fault_still_fits_its_module():
    for module, chosen in PARTS.items():
        (path,) = asset_dir("rtl").rglob(f"dmala_{module}.sv")
        assert path.read_text().count(chosen.right) == 1, module


def test_every_module_has_a_testbench():
    tests = "".join(path.read_text() for path in BENCHES.rglob("parts_p*.py"))
    own = {path.stem for path in BENCHES.rglob("*.py")} | {"random", "quantize_shift"}
    covered = {*PARTS, *own, *re.findall(r"@cocotb.test\(\)\nasync def (\w+)", tests)}
    modules = {
        name
        for path in asset_dir("rtl").rglob("*.sv")
        for name in re.findall(r"^module dmala_(\w+)", path.read_text(), re.MULTILINE)
    }
    assert len(modules) > 70 and modules <= covered
