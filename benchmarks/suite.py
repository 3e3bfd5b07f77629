"""The presets' coded loss on the channel suite: the table and the plot of docs/detector.md.

    python benchmarks/suite.py -o DIR [--ray-traced FILE] [--only NAME ...] [--plot loss.png]

Each system has a study in DIR, with its own report, and the same command resumes.
"""

import argparse
import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy.io import loadmat

from fxmodel import DataOptions, load_design
from fxmodel.link.channels import SUITE, open_channel
from fxmodel.optimize.meter import Meter
from fxmodel.optimize.presets import operating_point
from fxmodel.study import Curve, Study, run_study

Data = dict[str, Any]

RAY_TRACED = "ray-traced.npy"
TITLES = ("Rayleigh", "Kronecker 0.7", "Kronecker 0.9", "Near-far 20 dB", "Ray-traced")
# Not the seed that the presets were tuned on.
SEED = 1
WIDE, WIDER = "kbest:k=1024", "kbest:k=4096"


class Case(NamedTuple):
    reference: str
    errors: int  # block errors that end a point
    suffixes: tuple[str, ...]  # of the designs measured
    channels: int = len(TITLES)  # the first so many


CASES = {
    "4x4-16qam": Case("map", 150, ("", "-lean", "-radio", "-lean@0.1")),
    "4x4-64qam": Case(WIDE, 150, ("", "-lean")),
    "4x4-256qam": Case(WIDE, 100, ("-radio",)),
    "2x2-256qam": Case("map", 400, ("", "-lean")),
    "16x16-16qam": Case("kbest", 120, ("", "-lean")),
    "32x32-16qam": Case("kbest", 80, ("",), channels=1),
}


def ray_traced(source: str, name: str, folder: Path) -> Path | None:
    """The file's first Nr antennas, and its users in groups of Nt, each scaled to unit power."""
    system, H = load_design(name).system, loadmat(source)["H"].transpose(2, 0, 1)
    if system.rx > H.shape[1] or system.tx > H.shape[2]:
        return None
    H = H[:, : system.rx, : H.shape[2] // system.tx * system.tx]
    H = H.reshape(len(H), system.rx, -1, system.tx).swapaxes(1, 2).reshape(-1, system.rx, system.tx)
    path = folder / f"{system.rx}x{system.tx}" / RAY_TRACED
    path.parent.mkdir(parents=True, exist_ok=True)
    np.save(path, H / np.sqrt((np.abs(H) ** 2).mean(1, keepdims=True)))
    return path


def study(name: str, case: Case, file: Path | None) -> Study:
    curves = [Curve("fixed", name + end, name + end) for end in case.suffixes]
    channels = [*SUITE, *filter(None, [file])][: case.channels]
    return Study(
        name,
        [case.reference, *curves],
        channel=channels,
        channel_options=DataOptions(axes="batch,rx,tx" if file in channels else None),
        reference=case.reference,
        errors=case.errors,
        seed=SEED,
    )


def losses(result: Data, label: str) -> list[tuple[float | None, ...]]:
    """For each channel, the loss and the ends of its interval."""
    channels = result.get("channels", {"": {label: label}})
    found = [result["loss"][labels[label]] for labels in channels.values()]
    return [(loss["db"], loss["low"], loss["high"]) for loss in found]


def interval(loss: tuple[float | None, ...]) -> str:
    db, low, high = ("?" if value is None else f"{value:z.2f}" for value in loss)
    return "no crossing" if loss[0] is None else f"{db} ({low} to {high})"


def print_table(results: dict[str, Data]) -> None:
    print("| Design | States | Against |", *(f"{title} |" for title in TITLES))
    print("|---" * (3 + len(TITLES)) + "|")
    for name, result in results.items():
        case = CASES[name]
        for label in (name + end for end in case.suffixes):
            sampler = load_design(label).sampler
            states = f"{sampler.samplers} × {sampler.iterations}"
            cells = [interval(loss) for loss in losses(result, label)]
            cells += [""] * (len(TITLES) - len(cells))
            print(f"| `{label}` | {states} | `{case.reference}` |", *(f"{c} |" for c in cells))


def print_reference_check(name: str) -> None:
    """What a K-best four times as wide gains on the reference, by mutual information."""
    design, reference = load_design(name), CASES[name].reference
    channels = [open_channel(spec, design.system) for spec in SUITE]
    snrs = [operating_point(design, "kbest", channel, SEED) for channel in channels]
    with ThreadPoolExecutor() as pool:
        meter = Meter(design, WIDER, channels, snrs, 1600, SEED, pool)
        loss = meter.model_loss(reference)
    print(f"{name}: {reference} is at most {loss.db:z.3f} ± {loss.error():.3f} dB behind {WIDER}")


def plot(results: dict[str, Data], path: str) -> None:
    shown = [name for name in ("4x4-16qam", "2x2-256qam", "16x16-16qam") if name in results]
    figure = Figure((3.1 * len(shown) + 1, 3.3), layout="constrained")
    panels = figure.subplots(1, len(shown), sharex=True, sharey=True, squeeze=False)[0]
    looks = {"": ("recommended", "#0072b2", "o"), "-lean": ("-lean", "#d55e00", "s")}
    for axes, name in zip(panels, shown, strict=True):
        for shift, (end, (text, colour, marker)) in zip((-0.13, 0.13), looks.items(), strict=True):
            db, low, high = np.array(losses(results[name], name + end), float).T
            rows, bars = np.arange(len(db)) + shift, [db - low, high - db]
            axes.errorbar(db, rows, xerr=bars, fmt=marker, color=colour, ms=5, label=text)
        against = "exact MAP" if CASES[name].reference == "map" else "K-best 256"
        axes.set(title=name, xlabel=f"Loss from {against} (dB)")
        axes.axvline(0, color="#777777", linewidth=1)
        axes.grid(color="#e4e4e4", axis="x")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_yticks(range(len(TITLES)), TITLES)
    panels[0].invert_yaxis()
    figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=2,
        frameon=False,
    )
    figure.suptitle("Fixed point at BLER 0.1, rate-3/4 LDPC code, with 95 % intervals", size=10)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--ray-traced", metavar="FILE", help="Channels_B_16_U_16_Ch_100.mat")
    parser.add_argument("--only", nargs="+", choices=list(CASES), default=list(CASES))
    parser.add_argument("--plot", metavar="PNG")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--force", action="store_true", help="replace other designs' results")
    args = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")

    results = {}
    for name in args.only:
        logging.info("%s", name)
        file = args.ray_traced and ray_traced(args.ray_traced, name, args.output)
        chosen = study(name, CASES[name], file)
        result = run_study(chosen, args.output / name, jobs=args.jobs, force=args.force)
        results[name] = result.data
    print_table(results)
    for name in results:
        if CASES[name].reference == WIDE:
            print_reference_check(name)
    if args.plot:
        plot(results, args.plot)


if __name__ == "__main__":
    main()
