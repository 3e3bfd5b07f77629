"""`dmala verify hls`: the C++ against the model, by C simulation."""

import os
import re
import signal
import tempfile
from pathlib import Path

from fxmodel.data.options import whole_number
from fxmodel.design import Design, DesignLike
from fxmodel.errors import InputError
from fxmodel.fixed.packets import layout
from fxmodel.hls.build import CompileError, build_program
from fxmodel.hls.project import write_files
from fxmodel.hls.render import render
from fxmodel.hls.sources import TOP_HEADER as TOP_HEADER
from fxmodel.hls.sources import Project, read_project
from fxmodel.limits import MAX_SEED
from fxmodel.rtl.timeout import QUIET_CYCLES
from fxmodel.storage.output import PathLike
from fxmodel.tools.find import compiler, compiler_version
from fxmodel.tools.hls_headers import find_headers
from fxmodel.tools.process import HEARTBEAT, Finished, run_tool
from fxmodel.vectors import VectorSet
from fxmodel.vectors.hexfile import beats_text
from fxmodel.vectors.manifest import INPUT
from fxmodel.vectors.selection import design_for, vector_set
from fxmodel.verify.provenance import with_origin, with_table_coverage
from fxmodel.verify.scoreboard import Verification, compare

_STALLED = 97  # the driver's exit status where hardware would wait for ever
_IDLE_CALLS = QUIET_CYCLES
_LEAST_PATIENCE, _SECONDS_A_PRODUCT = 10, 2e-6


def verify_hls(
    design: DesignLike,
    vectors: VectorSet | PathLike | None = None,
    sources: PathLike | None = None,
    *,
    seed: int = 0,
    timeout_seconds: float | None = None,
    top: str | None = None,
) -> Verification:
    """Compare the HLS C++ with the bit-accurate model, by C simulation.

    Args:
        design: A `Design`, a preset's name or a TOML file.
        vectors: A vector set or its folder. By default, random, directed and malformed vectors.
        sources: A project's folder, perhaps edited. Its own testbench and makefile are never used.
            By default, the C++ is generated afresh.
        seed: For the default vectors.
        timeout_seconds: Seconds on one packet after which the core counts as hung. The default
            grows with the design.
        top: The function of `sources` to check. By default the one that the project's scripts name,
            or else the outermost.

    Returns:
        The verdict, which is true only for a pass.
    """
    design = design_for(design, vectors)
    whole_number("seed", seed, 0, MAX_SEED)
    if timeout_seconds is not None and not timeout_seconds > 0:
        raise InputError(f"timeout_seconds is {timeout_seconds!r}: give a positive number")
    compiler(), find_headers()  # a missing tool is reported before any work
    if top is not None and sources is None:
        raise InputError("--top names a function of your own sources: give --sources too")
    own = None if sources is None else read_project(design, Path(sources), top)
    chosen = vector_set(design, vectors, seed)
    patience = timeout_seconds or _patience(design)

    with tempfile.TemporaryDirectory(prefix="dmala-") as scratch:
        work, read = Path(scratch), set[Path]()
        write_files(work, render(design, "src/", "sim/", "tb/beats.h"))
        project = own or read_project(design, work)
        idle_calls = _IDLE_CALLS if project.polls else 0
        driver = {"stalled_status": _STALLED, "heartbeat": HEARTBEAT, "idle_calls": idle_calls}
        write_files(work, render(design, "verify/", top=project.top, **driver))
        try:
            units = [*project.units, work / "verify" / "driver.cpp"]
            program = build_program(units, project.folder, work / "sim", work, read)
        except CompileError as error:
            result = Verification(0, 0, error=str(error))
        else:
            (work / INPUT).write_bytes(beats_text(chosen.input_beats, layout(design).input_bits))
            done = run_tool([program], work, "simulation.log", patience)
            packets = _output_packets(design, work / "output.hex")
            result = compare(design, chosen.expected, packets)
            result = result.extended(error=_fault(done, len(packets), patience))
        if result.records and (first := result.records[0].vector) < len(chosen):
            result = result.extended(f"vector {first} is the case {chosen.cases[first]!r}")
        result = _described(result, project, read, sources).extended(design=design.name)
    return with_table_coverage(result, chosen)


def _described(
    result: Verification, project: Project, read: set[Path], folder: PathLike | None
) -> Verification:
    root = Path(os.path.normpath(project.root))
    home = root / "src" if folder is None else root
    files = [path.relative_to(root).as_posix() for path in read if path.is_relative_to(home)]
    files.sort(key=lambda name: (name.endswith(".h"), name))
    version = re.search(r"\d+(\.\d+)+", compiler_version(compiler()))
    name = Path(compiler()[0]).name
    result = with_origin(result, project.top, files, folder, name, version[0] if version else "")
    unchecked = "timing, back-pressure, X and Z"
    if project.has_synthesis_branches:
        unchecked += ", or code under __SYNTHESIS__"
    return result.extended(f"C simulation does not check {unchecked}")


def _patience(design: Design) -> float:
    """Seconds for one packet: many times what the generated core takes."""
    system, elements = design.system, 2 * design.system.tx
    iteration = elements * (elements + max(system.levels) * design.llr.depth)
    sampling = design.sampler.samplers * design.sampler.iterations * iteration
    return _LEAST_PATIENCE + _SECONDS_A_PRODUCT * (sampling + elements**2 * (elements + system.rx))


def _output_packets(design: Design, path: Path) -> list[list[int]]:
    """Beats with their tlast, cut after each tlast. A last packet may lack one."""
    lines = path.read_bytes().split(b"\n")[:-1] if path.is_file() else []
    packets: list[list[int]] = [[]]
    for beat in (int(line, 16) for line in lines):
        packets[-1].append(beat)
        if beat >> layout(design).output_bits:
            packets.append([])
    return packets if packets[-1] else packets[:-1]


def _fault(done: Finished, answered: int, patience: float) -> str | None:
    if done.status == 0:
        return None
    if done.status is None:
        reason = f"the core hangs: one packet took over {patience:.3g} s"
    elif done.status == _STALLED:
        reason = "the core hangs: in hardware, one of its streams would block for ever"
    elif done.status < 0:
        reason = f"the simulation crashed ({signal.strsignal(-done.status)})"
    else:
        reason = f"the simulation stopped with status {done.status}"
    return "\n".join(filter(None, [f"{reason}, after {answered} output packets", done.tail(3)]))
