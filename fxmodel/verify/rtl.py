"""`dmala verify rtl`: a core against the model, under cocotb."""

import logging
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from fxmodel.data.options import whole_number
from fxmodel.design import DesignLike
from fxmodel.errors import InputError, require
from fxmodel.limits import MAX_SEED
from fxmodel.rtl.folder import read_sources
from fxmodel.rtl.latency import VECTORS_PER_CHANNEL
from fxmodel.rtl.sources import design_sources
from fxmodel.storage.cache import cache_root, digest
from fxmodel.storage.output import PathLike, check_folder, output_folder
from fxmodel.tools.simulators import DEFAULT, VERILOG, Simulator, find_simulator
from fxmodel.vectors import VectorSet
from fxmodel.vectors.selection import design_for, vector_set
from fxmodel.verify.coverage import read_coverage
from fxmodel.verify.evidence import Replay, gather_evidence
from fxmodel.verify.junit import KIND, RESULTS_FILE, junit_xml, no_stale_results
from fxmodel.verify.launch import CompileError
from fxmodel.verify.provenance import described, with_table_coverage
from fxmodel.verify.runner import COVERAGE_FILE, LOG_FILE
from fxmodel.verify.scoreboard import Verification
from fxmodel.verify.session import TESTS, Session, Setup
from fxmodel.verify.unknowns import Findings, check_unknowns

log = logging.getLogger(__name__)

MAX_TIMEOUT_CYCLES = 10**12
MAX_VECTORS_PER_CHANNEL = 10_000


def verify_rtl(
    design: DesignLike,
    vectors: VectorSet | PathLike | None = None,
    sources: PathLike | None = None,
    *,
    top: str | None = None,
    seed: int = 0,
    only: int | None = None,
    coverage: bool = False,
    timeout: int | None = None,
    output: PathLike | None = None,
    force: bool = False,
    simulator: str = DEFAULT,
    vectors_per_channel: int = VECTORS_PER_CHANNEL,
    watch: int | None = None,
    two_state: bool = False,
) -> Verification:
    """Compare the generated core, or your own, with the bit-accurate model.

    Args:
        design: A design, its TOML file or a preset's name.
        vectors: A vector set or its folder, to be run and followed by the timing test. By
            default, random, directed and malformed vectors, then channel changes and resets too.
        sources: A folder of Verilog, SystemVerilog or VHDL. By default, the generated core.
        top: The module to check. By default, the outermost one in `sources`.
        seed: For the default vectors, the traffic, and Verilator's first register values.
        only: The number of one vector to run alone, from 0.
        coverage: Measure line coverage. It needs Verilator.
        timeout: Clock cycles of silence after which the core counts as hung.
        output: A folder for the JUnit file and the log, and after a failure for a waveform and
            all that a replay needs. Without it, a failure leaves those in the cache folder.
        force: Replace other files in `output`.
        simulator: "verilator", "icarus", "ghdl", or another that cocotb's runner knows.
        vectors_per_channel: Vectors between channel packets while throughput is measured.
        watch: Clock cycles for which the output must stay quiet after the last vector.
        two_state: Do not follow a pass of `sources` under Verilator with a run under Icarus.

    Returns:
        The verdict. Its `details` name the top module, the files and the simulator.
    """
    with no_stale_results(output):
        chosen = design_for(design, vectors)
        whole_number("seed", seed, 0, MAX_SEED)
        whole_number("vectors_per_channel", vectors_per_channel, 1, MAX_VECTORS_PER_CHANNEL)
        for name, cycles in {"timeout": timeout, "watch": watch}.items():
            if cycles is not None:
                whole_number(name, cycles, 1, MAX_TIMEOUT_CYCLES)
        tool = find_simulator(simulator)
        _refuse_conflicts(tool, sources, top, coverage)
        if output is not None:
            check_folder(output, KIND, force=force)
        require("cocotbext.axi", "rtl")
        own = sources is not None and read_sources(chosen, sources, top, tool.name)
        setup = Setup(
            own or design_sources(chosen),
            seed,
            timeout,
            simulator=tool.name,
            watch=watch,
            vectors_per_channel=vectors_per_channel,
        )
        tests = TESTS[:1] if only is not None else TESTS if vectors is None else TESTS[:2]
        whole = vector_set(chosen, vectors, seed)
        job = _Job(setup, whole, vectors is None, sources, tests, only, coverage, two_state)
        with tempfile.TemporaryDirectory(prefix="dmala-") as scratch:
            return job.verify(Path(scratch), output, force)


def _refuse_conflicts(
    tool: Simulator, sources: PathLike | None, top: str | None, coverage: bool
) -> None:
    if top is not None and sources is None:
        raise InputError("--top names a module of your own sources: give --sources too")
    if sources is None and VERILOG not in tool.languages:
        raise InputError(
            f"{tool.name} reads VHDL alone, and the generated core is SystemVerilog: "
            "give your own core with --sources"
        )
    if coverage and tool.name != DEFAULT:
        raise InputError(f"--coverage is measured by Verilator, not {tool.name}: leave one out")


@dataclass(frozen=True)
class _Job:
    setup: Setup
    vectors: VectorSet
    made_vectors: bool
    sources: PathLike | None
    tests: tuple[str, ...]
    only: int | None
    coverage: bool
    two_state: bool

    def verify(self, scratch: Path, output: PathLike | None, force: bool) -> Verification:
        setup, work, kept = self.setup, scratch / "run", scratch / "kept"
        kept.mkdir()
        log.info("building and simulating %s", setup.sources.top)
        sent = self.vectors if self.only is None else self.vectors.only(self.only)
        session = self._run(sent, work)
        result, failures = self._described(session), dict(session.failures)
        if self.coverage and (work / COVERAGE_FILE).is_file():
            lines = read_coverage(work / COVERAGE_FILE)
            (kept / "coverage.info").write_text(lines.to_lcov())
            result = result.extended(str(lines), coverage=lines.to_dict())
        failed_on = None
        if result.passed:
            found = self._unknowns(sent, scratch)
            note = f"X and Z: {found.note}"
            result = result.extended(note, four_state_vectors=found.four_state_vectors)
            if found.failure:
                session, setup = found.failure.session, found.failure.setup
                failures["unknowns"], failed_on = found.failure.reason, found.failure.vectors
                result = result.extended(error=found.failure.reason)
        result = with_table_coverage(result, sent)
        if output is None and result.passed:
            return result

        target = Path(output or cache_root() / "failures" / self._name()).absolute()
        if (work / LOG_FILE).is_file():
            shutil.copy(work / LOG_FILE, kept)
            if not result.passed:
                replay = self._replay(target)
                result = gather_evidence(
                    result, session, setup, self.vectors, replay, kept, failed_on
                )
        told = {test: why and f"{result.failure}\n{result}" for test, why in failures.items()}
        skipped = [test for test in self.tests if test not in told]
        report = junit_xml(self.vectors.design.name, told, skipped, result)
        (kept / RESULTS_FILE).write_bytes(report)
        with output_folder(target, KIND, force=force or output is None) as staging:
            shutil.copytree(kept, staging, dirs_exist_ok=True)
        return result.extended(f"JUnit: {target / RESULTS_FILE}", junit=str(target / RESULTS_FILE))

    def _run(self, sent: VectorSet, folder: Path) -> Session:
        try:
            session = self.setup.run(sent, self.tests, folder, coverage=self.coverage)
        except CompileError as error:
            return Session(Verification(0, 0, error=str(error)), {"compile": str(error)}, False)
        return session.renumbered(self.only or 0)

    def _unknowns(self, sent: VectorSet, folder: Path) -> Findings:
        if self.setup.simulator != DEFAULT:
            return Findings("all tests ran in four states", len(sent))
        if self.sources is None:
            return Findings("not checked in two states; --simulator icarus runs the core in four")
        optimise = self.setup.is_long(sent, self.tests)
        return check_unknowns(
            self.setup, sent, folder, four_state=not self.two_state, optimise=optimise
        )

    def _described(self, session: Session) -> Verification:
        setup, each = self.setup, self.setup.vectors_per_channel
        result = described(session.result, setup.sources, setup.simulator, self.sources)
        result = result.extended(*filter(None, [session.note]), design=self.vectors.design.name)
        figures = result.details
        if "cycles_per_vector" in figures:
            result = result.extended(
                f"{figures['cycles_per_vector']:.2f} cycles a vector, sustained, with a new "
                f"channel every {each}",
                f"latency {figures['latency_cycles']} cycles, or "
                f"{figures['channel_latency_cycles']} from a new channel's first beat",
                vectors_per_channel=each,
            )
        if "quiet_cycles" in figures:
            result = result.extended(f"no extra output in {figures['quiet_cycles']} idle cycles")
        return result.extended(cycles_per_vector=figures.get("cycles_per_vector"))

    def _name(self) -> str:
        vectors, setup = self.vectors, self.setup
        run = (vectors.input_beats, vectors.expected_beats, setup.seed, self.only, setup.simulator)
        return digest([setup.sources.digest, repr(run)])

    def _replay(self, folder: Path) -> Replay:
        setup = self.setup
        flags: list[object] = ["--two-state"] * self.two_state
        for flag, value, default in (
            ("--simulator", setup.simulator, DEFAULT),
            ("--watch", setup.watch, None),
            ("--vectors-per-channel", setup.vectors_per_channel, VECTORS_PER_CHANNEL),
        ):
            flags += [flag, value] * (value != default)
        run = (setup.sources.top, setup.seed, setup.patience, self.made_vectors, self.only)
        return Replay(folder, self.sources, *run, flags)
