"""`dmala generate c`: the library, its check, and examples for DPI-C and MEX."""

import dataclasses
from pathlib import Path

import numpy as np

from fxmodel.clib.render import members, render
from fxmodel.design import Design, DesignLike
from fxmodel.fixed import detect_words, quantize_inputs
from fxmodel.link import open_channel, transmit
from fxmodel.storage.output import PathLike, output_folder
from fxmodel.vectors import VectorSet
from fxmodel.vectors.selection import project_vectors
from fxmodel.vectors.stimuli import default_snrs
from fxmodel.vectors.write import write_streams

KIND = "C library"
DESIGN_FILE = "design.toml"
_REAL_VECTORS = 8


def generate_c(
    design: DesignLike,
    folder: PathLike,
    vectors: VectorSet | PathLike | None = None,
    *,
    seed: int = 0,
    force: bool = False,
) -> list[Path]:
    """Write the bit-accurate model as a library with a C header, and return its files.

    Args:
        design: A design, its TOML file or a preset's name.
        folder: Where the project goes.
        vectors: A vector set or its folder, for `make check`. By default, random, directed and
            malformed vectors.
        seed: For the default vectors.
        force: Replace files that were edited.
    """
    stimuli = project_vectors(design, vectors, seed, folder, KIND, force)
    chosen = stimuli.design
    with output_folder(folder, KIND, force=force) as staging:
        write_texts(staging, render(chosen) | {DESIGN_FILE: chosen.to_toml()})
        write_answers(stimuli, staging / "vectors", seed)
        written = sorted(path.relative_to(staging) for path in staging.rglob("*") if path.is_file())
    return [Path(folder, name) for name in written]


def write_texts(folder: Path, texts: dict[str, str]) -> None:
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode(errors="replace"))


def write_answers(vectors: VectorSet, folder: Path, seed: int) -> None:
    """The set, and known answers for the other calls: a count, then a line for each vector."""
    write_streams(vectors, folder)
    good = np.flatnonzero(~vectors.error)
    words = vectors.inputs.words() | vectors.outputs()
    names = [*members(vectors.design, "input"), *members(vectors.design, "output")]
    rows = np.hstack([words[name].reshape(len(vectors), -1) for name in names])[good]
    np.savetxt(folder / "words.txt", rows, "%d", header=str(len(rows)), comments="")
    rows = _real_answers(vectors.design, seed)
    np.savetxt(folder / "real.txt", rows, "%.17g", header=str(len(rows)), comments="")


def _real_answers(design: Design, seed: int) -> np.ndarray:
    """y, H, the noise variance and the LLRs, for seed 0 and the indices from 0."""
    channel, snr = open_channel("rayleigh", design.system), default_snrs(design)[1]
    batch = transmit(design.system, channel, snr, _REAL_VECTORS, seed).batch
    batch = dataclasses.replace(batch, seed=0)
    llr = detect_words(design, quantize_inputs(design, batch)) * design.formats.llr.lsb
    parts = (np.ascontiguousarray(one).view(np.float64) for one in (batch.y, batch.H))
    return np.hstack([one.reshape(len(batch), -1) for one in (*parts, batch.noise_var, llr)])
