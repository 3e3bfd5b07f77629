"""`dmala verify rtl --stage`."""

import dataclasses
import json
import logging
import math
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fxmodel.data.options import whole_number
from fxmodel.design import Design, DesignLike
from fxmodel.errors import InputError, MissingToolError, suggest
from fxmodel.fixed import signals
from fxmodel.fixed.arithmetic import Integers
from fxmodel.limits import MAX_SEED
from fxmodel.rtl.folder import read_sources
from fxmodel.rtl.sources import Sources
from fxmodel.rtl.timeout import default_patience
from fxmodel.storage.output import PathLike, check_folder, output_folder, write_npz
from fxmodel.tools.process import WAVES_FILE
from fxmodel.tools.simulators import DEFAULT, find_simulator
from fxmodel.vectors import VectorSet
from fxmodel.vectors.selection import design_for, vector_set
from fxmodel.vectors.stages import describe_stages, signal_words
from fxmodel.verify.junit import KIND, RESULTS_FILE, junit_xml, no_stale_results
from fxmodel.verify.launch import CompileError, Fill
from fxmodel.verify.provenance import described
from fxmodel.verify.runner import LOG_FILE, run_testbench
from fxmodel.verify.scoreboard import Verification
from fxmodel.verify.signal_words import SignalWords, compare_signals
from fxmodel.verify.stage.port_map import load_port_map, word_order
from fxmodel.verify.unknowns import with_z_as_x

log = logging.getLogger(__name__)

WORDS_FILE, REPORT_FILE = "stimuli.npz", "stage.json"
# Of all the stage's signals, over all vectors. Icarus gets fewer, being slow.
_MOST_WORDS, _FOUR_STATE_WORDS = 1 << 22, 1 << 13
_FILLS: tuple[Fill, ...] = ("zeros", "ones")


def verify_stage(
    design: DesignLike,
    stage: str,
    sources: PathLike,
    ports: PathLike | Mapping[str, Any] | None = None,
    *,
    vectors: VectorSet | PathLike | None = None,
    top: str | None = None,
    simulator: str = DEFAULT,
    seed: int = 0,
    only: int | None = None,
    timeout: int | None = None,
    watch: int | None = None,
    two_state: bool = False,
    output: PathLike | None = None,
    force: bool = False,
) -> Verification:
    """Compare your own module for one stage with the bit-accurate model, word for word.

    Args:
        design: A design, its TOML file or a preset's name.
        stage: Such as "gram". `stages` in a vector set's manifest lists a design's stages.
        sources: A folder of Verilog, SystemVerilog or VHDL.
        ports: A port map, as a TOML file or a dictionary. Without one, ports have usual names.
        vectors: A vector set or its folder. By default, random and directed vectors.
        top: The module to check. By default the port map's, or the outermost in `sources`.
        simulator: "verilator", "icarus", "ghdl", or another that cocotb's runner knows.
        seed: For the default vectors, the idle cycles and the back-pressure.
        only: The number of one vector to run alone, from 0.
        timeout: Clock cycles without a transfer after which the module counts as hung.
        watch: Clock cycles for which the outputs must stay quiet after the last vector.
        two_state: Do not follow a pass under Verilator with a run under Icarus.
        output: A folder for the JUnit file, the log and, after a failure, a waveform.
        force: Replace other files in `output`.

    Returns:
        The verdict. Its records name the signal and index of each wrong word.
    """
    with no_stale_results(output):
        chosen = design_for(design, vectors)
        whole_number("seed", seed, 0, MAX_SEED)
        for name, cycles in {"timeout": timeout, "watch": watch}.items():
            if cycles is not None:
                whole_number(name, cycles, 1, 10**12)
        stages = describe_stages(chosen)
        if stage not in stages:
            raise InputError(f"{chosen.name} has no stage {stage!r}: {suggest(stage, stages)}")
        sides = {"input": stages[stage]["inputs"], "output": stages[stage]["outputs"]}
        port_map = load_port_map(chosen, [*sides["input"], *sides["output"]], ports)
        tool = find_simulator(simulator)
        if output is not None:
            check_folder(output, KIND, force=force)
        hdl = read_sources(chosen, sources, top or port_map.get("top"), tool.name)
        given = vector_set(chosen, vectors, seed)
        names = [name for name, entry in port_map["signals"].items() if entry is not False]
        numbers, notes = _chosen_vectors(given, names, only)
        settings = {"map": port_map, "sides": sides, "seed": seed, "watch": watch}
        settings["patience"] = timeout or default_patience(chosen)
        words = signal_words(given, names, numbers)
        job = _Job(chosen, hdl, tool.name, settings, words, numbers)

        with tempfile.TemporaryDirectory(prefix="dmala-") as scratch:
            log.info("building and simulating %s", hdl.top)
            result, work = job.run(Path(scratch)), Path(scratch)
            if result.passed and tool.name == DEFAULT:
                job, result = _check_unknowns(job, result, work, two_state)
            result = described(result, hdl, tool.name, sources)
            if result.records and (first := result.records[0].vector) < len(given):
                notes.append(f"vector {first} is the case {given.cases[first]!r}")
            result = _with_scope(result, stage, sides["output"], port_map).extended(
                *notes, design=chosen.name
            )
            return result if output is None else _kept(job, result, work, Path(output), force)


@dataclass(frozen=True)
class _Job:
    design: Design
    sources: Sources
    simulator: str
    settings: dict[str, Any]
    words: dict[str, Integers]  # of every signal that has a port, a row for each of `numbers`
    numbers: list[int]
    fill: Fill = "random"

    def run(self, folder: Path, waves: bool = False) -> Verification:
        """The testbench gets the inputs alone, and reports what came out."""
        port_map, sides = self.settings["map"], self.settings["sides"]
        folder.mkdir(exist_ok=True)
        stimuli = {name: self.words[name] for name in sides["input"] if name in self.words}
        write_npz(folder / WORDS_FILE, stimuli)
        (folder / REPORT_FILE).unlink(missing_ok=True)
        try:
            simulation = run_testbench(
                self.design,
                "one_stage",
                self.sources,
                settings=self.settings | {"vectors": len(self.numbers)},
                parameters=port_map["parameters"],
                folder=folder,
                seed=self.settings["seed"],
                waves=waves,
                simulator=self.simulator,
                fill=self.fill,
            )
        except CompileError as error:
            return Verification(0, 0, error=str(error), details={"compiled": False})
        if not (folder / REPORT_FILE).is_file():
            return Verification(0, 0, error=simulation.failure or "the testbench left no report")
        report = json.loads((folder / REPORT_FILE).read_text())
        if "refused" in report:
            raise InputError(report["refused"])
        outputs = []
        for name, parts in report["words"].items():
            signal, rows = (
                signals(self.design)[name],
                self.words[name].reshape(len(self.numbers), -1),
            )
            orders = word_order(name, signal, port_map["signals"][name]).values()
            for order, actual in zip(orders, parts, strict=True):
                outputs.append(SignalWords(name, signal, rows[:, order], actual, order))
        result = compare_signals(outputs, self.numbers)
        failure = simulation.failure and simulation.failure.removeprefix("stage: ")
        if quiet := report.get("quiet_cycles"):
            note = f"no extra output in {quiet} idle cycles"
            result = result.extended(*[note] * result.passed, quiet_cycles=quiet)
        return result.extended(*filter(None, [simulation.note]), error=failure)

    def sample(self, words: int) -> "_Job":
        each = sum(rows[0].size for rows in self.words.values())
        count = min(max(words // each, 2), len(self.numbers))
        rows = np.linspace(0, len(self.numbers) - 1, count).astype(int)
        fewer = {name: all_rows[rows] for name, all_rows in self.words.items()}
        return dataclasses.replace(self, words=fewer, numbers=[self.numbers[row] for row in rows])


def _chosen_vectors(
    given: VectorSet, names: list[str], only: int | None
) -> tuple[list[int], list[str]]:
    numbers = np.flatnonzero(~given.error).tolist()
    if only is not None:
        whole_number("only", only, 0, len(given) - 1)
        numbers = [only] * (only in numbers)
    if not numbers:
        raise InputError("these vectors are answered with errors, so they reach no stage")
    each = sum(math.prod(signals(given.design)[name].shape) for name in names)
    count = max(_MOST_WORDS // max(each, 1), 1)
    if count >= len(numbers):
        return numbers, []
    spaced = [numbers[row] for row in np.linspace(0, len(numbers) - 1, count).astype(int)]
    return spaced, [
        f"not checked: {len(numbers) - count} of the vectors, whose signals are too long"
    ]


def _check_unknowns(
    job: _Job, result: Verification, folder: Path, two_state: bool
) -> tuple[_Job, Verification]:
    """Verilator has two states. Gives the verdict, and the job that failed if one did."""
    varied, complete = with_z_as_x(job.sources, folder / "lint")
    others = {
        f"with every X, Z and unset register at all {fill}": dataclasses.replace(
            job, sources=varied, fill=fill
        )
        for fill in _FILLS
    }
    four_states, sample = "in four states under Icarus", job.sample(_FOUR_STATE_WORDS)
    note = "no four-state simulation: it was turned off"
    if not two_state:
        others[four_states] = dataclasses.replace(sample, simulator="icarus")
    for label, other in others.items():
        try:
            found = other.run(folder / "unknowns")
        except MissingToolError as error:
            note = f"no four-state simulation: {error}"
            continue
        if label == four_states and "compiled" in found.details:
            note = "no four-state simulation: Icarus does not read these sources"
        elif not found.passed:
            return other, dataclasses.replace(found, error=f"{label}: {found.error or 'wrong'}")
        elif label == four_states:
            note = f"{len(sample.numbers)} vectors {four_states}"
    tried = "X and Z" if complete else "X, but not Z"
    return job, result.extended(f"X and Z: all vectors with 0 and with 1 for every {tried}; {note}")


def _with_scope(
    result: Verification, stage: str, outputs: list[str], port_map: dict[str, Any]
) -> Verification:
    entries = {name: port_map["signals"][name] for name in outputs}
    checked = [
        name + (f" ({entry['triangle']} triangle)" if "triangle" in entry else "")
        for name, entry in entries.items()
        if entry is not False
    ]
    unchecked = [name for name, entry in entries.items() if entry is False]
    notes = [f"stage {stage}: {', '.join(checked)}"]
    notes += [f"not checked: {', '.join(unchecked)}"] * bool(unchecked)
    return result.extended(*notes, stage=stage, signals=checked, unchecked_signals=unchecked)


def _kept(job: _Job, result: Verification, work: Path, target: Path, force: bool) -> Verification:
    if not result.passed and (work / LOG_FILE).is_file():
        with suppress(MissingToolError):
            job.run(work, waves=True)
    if (work / WAVES_FILE).is_file():
        result = result.extended(
            f"waveform: {target / WAVES_FILE}", waveform=str(target / WAVES_FILE)
        )
    failures = {
        f"stage {result.details['stage']}": result.failure and f"{result.failure}\n{result}"
    }
    with output_folder(target, KIND, force=force) as staging:
        (staging / RESULTS_FILE).write_bytes(junit_xml(job.design.name, failures, (), result))
        for name in (LOG_FILE, WAVES_FILE):
            if (work / name).is_file():
                shutil.copy(work / name, staging)
    return result.extended(f"JUnit: {target / RESULTS_FILE}", junit=str(target / RESULTS_FILE))
