"""A complete Vitis HLS project: sources, testbench, vectors, Tcl script and makefile."""

from collections.abc import Mapping
from pathlib import Path

from fxmodel.design import DesignLike
from fxmodel.hls.render import render
from fxmodel.storage.output import PathLike, output_folder
from fxmodel.vectors import VectorSet
from fxmodel.vectors.selection import project_vectors
from fxmodel.vectors.write import write_streams

KIND = "HLS project"
DESIGN_FILE = "design.toml"
_PARTS = ("src/", "tb/", "sim/", "Makefile", "run_hls.tcl", "hls_config.cfg", "README.md")


def generate_hls(
    design: DesignLike,
    folder: PathLike,
    vectors: VectorSet | PathLike | None = None,
    *,
    seed: int = 0,
    force: bool = False,
) -> list[Path]:
    """Write a Vitis HLS project with a self-checking testbench, and return its files.

    Args:
        design: A `Design`, a preset's name or a TOML file.
        folder: Where the project goes.
        vectors: A vector set or its folder, for the testbench. By default, random, directed and
            malformed vectors.
        seed: For the default vectors.
        force: Replace files that were edited.
    """
    stimuli = project_vectors(design, vectors, seed, folder, KIND, force)
    design = stimuli.design
    with output_folder(folder, KIND, force=force) as staging:
        write_files(staging, {**render(design, *_PARTS), DESIGN_FILE: design.to_toml()})
        write_streams(stimuli, staging / "vectors")
        written = sorted(path.relative_to(staging) for path in staging.rglob("*") if path.is_file())
    return [Path(folder, name) for name in written]


def write_files(folder: Path, texts: Mapping[str, str]) -> None:
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode(errors="surrogateescape"))
