"""`dmala verify c`: the library against the NumPy specification."""

import os
import re
import tempfile
from pathlib import Path

from fxmodel.clib.project import DESIGN_FILE, write_answers, write_texts
from fxmodel.clib.render import COMPILER_FLAGS, render
from fxmodel.data.options import whole_number
from fxmodel.design import Design, DesignLike, load_design
from fxmodel.errors import InputError
from fxmodel.fixed.packets import layout
from fxmodel.limits import MAX_SEED
from fxmodel.storage.cache import cached_build
from fxmodel.storage.output import PathLike
from fxmodel.tools.find import compiler, compiler_version
from fxmodel.tools.process import run_tool
from fxmodel.vectors import VectorSet
from fxmodel.vectors.read import require_same_results
from fxmodel.vectors.selection import design_for, vector_set
from fxmodel.verify.launch import CompileError, compile_error
from fxmodel.verify.provenance import with_origin, with_table_coverage
from fxmodel.verify.scoreboard import Verification, compare

_LIBRARY_FOLDERS = ("include", "src")
_MAIN, _CHECK = "src/dmala.cpp", "test/check.c"
# Processor seconds: many times what the generated library takes.
_LEAST_SECONDS, _SECONDS_A_PRODUCT = 20, 1e-7


def verify_c(
    design: DesignLike,
    vectors: VectorSet | PathLike | None = None,
    sources: PathLike | None = None,
    *,
    seed: int = 0,
) -> Verification:
    """Build the C library, and compare its packet, word and real-valued calls with the model.

    Args:
        design: A design, its TOML file or a preset's name.
        vectors: A vector set or its folder. By default, random, directed and malformed vectors.
        sources: A folder that `generate_c` wrote, perhaps edited. Its own check and makefile are
            never used. By default, the library is generated afresh.
        seed: For the default vectors.
    """
    chosen = design_for(design, vectors)
    whole_number("seed", seed, 0, MAX_SEED)
    command, texts = compiler(), render(chosen)
    library = {name: text for name, text in texts.items() if name.startswith(_LIBRARY_FOLDERS)}
    if sources is not None:
        library = _read_library(chosen, Path(sources))
    stimuli = vector_set(chosen, vectors, seed)
    try:
        result = _run(_build(library | {_CHECK: texts[_CHECK]}, command), stimuli, seed)
    except CompileError as error:
        result = Verification(0, 0, error=str(error))
    result = with_table_coverage(result, stimuli)
    version = re.search(r"\d+(\.\d+)+", compiler_version(command))
    tool = Path(command[0]).name, version[0] if version else ""
    return with_origin(result, "dmala.h", list(library), sources, *tool).extended(
        design=chosen.name
    )


def _read_library(design: Design, project: Path) -> dict[str, str]:
    if not (project / _MAIN).is_file():
        raise InputError(f"{project} holds no {_MAIN}: give a folder that `dmala generate c` wrote")
    if (project / DESIGN_FILE).is_file():
        made_for = load_design(project / DESIGN_FILE)
        require_same_results(made_for, design, f"by its {DESIGN_FILE}, the sources in {project}")
    paths = sorted(path for name in _LIBRARY_FOLDERS for path in (project / name).rglob("*"))
    return {
        path.relative_to(project).as_posix(): path.read_text("utf-8", "replace")
        for path in paths
        if path.suffix in (".h", ".hpp", ".cpp")
    }


def _build(texts: dict[str, str], command: tuple[str, ...]) -> Path:
    steps = [
        [*COMPILER_FLAGS, "-Iinclude", "-Isrc/kernel", "-c", _MAIN, "-o", "dmala.o"],
        ["-Iinclude", "-x", "c", _CHECK, "-x", "none", "dmala.o", "-o", "check"],
    ]

    def make(folder: Path) -> None:
        write_texts(folder, texts)
        for step in steps:
            done = run_tool([*command, *step], folder, "compiler.log")
            if done.status != 0:
                raise compile_error(done.output)

    contents = [part for item in texts.items() for part in item]
    tool = [*command, compiler_version(command), *COMPILER_FLAGS]
    return cached_build("c", [*tool, *contents], make) / "check"


def _run(program: Path, vectors: VectorSet, seed: int) -> Verification:
    design = vectors.design
    elements, sampler = 2 * design.system.tx, design.sampler
    products = (sampler.samplers * sampler.iterations + design.system.rx + elements) * elements**2
    seconds = _LEAST_SECONDS + _SECONDS_A_PRODUCT * products * len(vectors)
    with tempfile.TemporaryDirectory(prefix="dmala-") as scratch:
        work = Path(scratch)
        write_answers(vectors, work, seed)
        (work / "output.hex").touch()
        done = run_tool([program, os.curdir, "output.hex"], work, "check.log", seconds)
        beats = [int(line, 16) for line in (work / "output.hex").read_text().split("\n")[:-1]]
    size = layout(design).output_beats
    packets = [beats[first : first + size] for first in range(0, len(beats), size)]
    result = compare(design, vectors.expected, packets)
    if done.status is None or done.status < 0:
        return result.extended(error=f"the library {'crashed' if done.status else 'hangs'}")
    lines = [line for line in done.output.splitlines() if not line.startswith(("PASS", "FAIL"))]
    if done.status == 0 and "PASS" in done.output:
        return result.extended(*lines)
    return result.extended(error="\n".join(lines) or "the library ended the check early")
