"""The vectors that a check runs: the user's, or a set that reaches every corner."""

import dataclasses

from fxmodel.design import Design, DesignLike, load_design
from fxmodel.design.rules import require_fixed
from fxmodel.storage.output import PathLike, check_folder
from fxmodel.vectors import VectorSet, make_vectors, read_vectors
from fxmodel.vectors.read import design_to_run, require_same_results, stored_design


def design_for(design: DesignLike, vectors: VectorSet | PathLike | None) -> Design:
    """The design to build for a check with these vectors. It must have a fixed-point form."""
    wanted = load_design(design)
    require_fixed(wanted)
    if vectors is None:
        return wanted
    if isinstance(vectors, VectorSet):
        return design_to_run(vectors.design, wanted, "the vector set")
    return design_to_run(stored_design(vectors), wanted, vectors)


def vector_set(design: Design, vectors: VectorSet | PathLike | None, seed: int) -> VectorSet:
    if vectors is None:
        return make_vectors(design, seed=seed, malformed=True)
    if not isinstance(vectors, VectorSet):
        return read_vectors(vectors, design)
    require_same_results(vectors.design, design, "the vectors")
    return dataclasses.replace(vectors, design=design)


def project_vectors(
    design: DesignLike,
    vectors: VectorSet | PathLike | None,
    seed: int,
    folder: PathLike,
    kind: str,
    force: bool,
) -> VectorSet:
    """A generated project's vectors, which hold its design, if `folder` can take the project."""
    chosen = design_for(design, vectors)
    check_folder(folder, kind, force=force)  # first, since the default set is slow to make
    return vector_set(chosen, vectors, seed)
