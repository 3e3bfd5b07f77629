"""DMALA's kernels beside our own K-best detector at equal quality, and then Sionna's.

    python benchmarks/detectors.py [--tables kbest sionna cores] [--rounds 7] [--snr 15.5]

Times are CPU time of the whole `fxmodel.detect` call on one thread, with a new Rayleigh channel
for every vector. Each round times every detector in turn, and a ratio is taken within a round.
Figures are medians over the rounds, with their range.
"""

import argparse
import bisect
import functools
import os
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import fxmodel
from fxmodel.common.batch import Batch
from fxmodel.design import Design
from fxmodel.errors import require
from fxmodel.link.channels import SUITE, open_channel
from fxmodel.link.transmit import transmit
from fxmodel.optimize.meter import Meter
from fxmodel.optimize.presets import operating_point, reference_for

SNR_DB = 15.5
MOST_VECTORS = 16_384
SYSTEMS = ("4x4-16qam", "16x16-16qam")
LIST_SIZES = (2, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512)
ORDERS = ("vblast", "sqrd")
# K-best counts as equal while it trails by no more than this on every channel.
EQUAL_DB = 0.02
QUALITY_BITS = 1 << 18
SIONNA_BATCHES = (4, 16, 64, 256)

Run = Callable[[Batch], object]


def sionna_kbest(design: Design) -> Run:
    torch, mimo = require("torch", "sionna"), require("sionna.phy.mimo", "sionna")
    torch.set_num_threads(1)
    system = design.system
    detector = mimo.KBestDetector(
        "bit", system.tx, 256, "qam", system.bits_per_symbol, use_real_rep=True
    )

    def run(batch: Batch) -> object:
        noise = batch.noise_var[:, None, None] * np.eye(system.rx)
        arrays = (array.astype(np.complex64) for array in (batch.y, batch.H, noise))
        with torch.inference_mode():
            return detector(*map(torch.from_numpy, arrays))

    return run


def own_detector(design: Design, model: str, jobs: int = 1) -> Run:
    return lambda b: fxmodel.detect(b.y, b.H, b.noise_var, design, model, jobs=jobs)


def microseconds(
    run: Run, batch: Batch, seconds: float, clock: Callable[[], float] = time.process_time
) -> float:
    """For each vector."""
    start, vectors = clock(), 0
    while not vectors or clock() - start < seconds:
        run(batch)
        vectors += len(batch)
    return (clock() - start) / vectors * 1e6


def filling(run: Run, batch: Batch, seconds: float) -> Batch:
    """As much of the batch as `run` detects in about that time. Builds the kernel."""
    run(batch[:1])
    return batch[: max(64, int(seconds * 1e6 / microseconds(run, batch[:64], 0)))]


def spread(values: list[float]) -> str:
    def figure(value: float) -> str:
        return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"

    return f"{figure(statistics.median(values))} ({figure(min(values))}–{figure(max(values))})"


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def equal_kbests(design: Design, channels: tuple[str, ...]) -> list[str]:
    """For each ordering, the smallest K-best that gives as much information as the fixed design.

    Both meet the same vectors, at the SNR that each channel needs for a BLER of about 0.1.
    """
    system, reference = design.system, reference_for(design)
    opened = [open_channel(spec, system) for spec in channels]
    snrs = [operating_point(design, reference, channel, seed=0) for channel in opened]
    vectors = QUALITY_BITS // (system.tx * system.bits_per_symbol)
    with ThreadPoolExecutor(1) as pool:
        meter = Meter(design, reference, opened, snrs, vectors, 0, pool)
        allowed = meter.loss(design).by_snr + EQUAL_DB

        def is_equal(order: str, k: int) -> bool:
            return bool((meter.model_loss(f"kbest:k={k}:order={order}").by_snr <= allowed).all())

        found = []
        for order in ORDERS:
            # The largest stands in where no smaller one is equal.
            index = bisect.bisect(LIST_SIZES[:-1], False, key=functools.partial(is_equal, order))
            found.append(f"kbest:k={LIST_SIZES[index]}:order={order}")
    return found


def beside_kbest(name: str, batch: Batch, rounds: int, seconds: float) -> None:
    for suffix, channels, title in (("-lean", SUITE[:1], "Rayleigh"), ("", SUITE, "the suite")):
        design = fxmodel.load_design(name + suffix)
        peers = equal_kbests(design, channels)
        runs = {model: own_detector(design, model) for model in ("fixed", "float", *peers)}
        vectors = filling(runs[peers[0]], batch, seconds)
        times: dict[str, list[float]] = {model: [] for model in runs}
        for run in runs.values():
            run(batch[:1])
        for _ in range(rounds):
            for model, run in runs.items():
                times[model].append(microseconds(run, vectors, seconds / 2))
        peer = min(peers, key=lambda model: statistics.median(times[model]))
        for model in ("fixed", "float"):
            ratios = [a / b for a, b in zip(times[peer], times[model], strict=True)]
            cells = (spread(times[model]), f"`{peer}`", title, spread(times[peer]), spread(ratios))
            print_row(f"`{design.name}`", work(design), model, *cells)


def work(design: Design) -> str:
    return f"{design.sampler.samplers} × {design.sampler.iterations}"


def beside_sionna(name: str, batch: Batch, rounds: int, seconds: float) -> None:
    peer = sionna_kbest(fxmodel.load_design(name))
    peer(batch[:1])
    size = min(SIONNA_BATCHES, key=lambda size: microseconds(peer, batch[:size], seconds))
    designs = [f"{name}-lean", name, f"{name}-paper"]
    rows = []
    for design in map(fxmodel.load_design, designs):
        for model in ("fixed", "float"):
            run = own_detector(design, model)
            rows.append((design, model, run, filling(run, batch, seconds)))

    theirs: list[float] = []
    ours: list[list[float]] = [[] for _ in rows]
    for _ in range(rounds):
        theirs.append(microseconds(peer, batch[:size], seconds))
        for times, (_, _, run, vectors) in zip(ours, rows, strict=True):
            times.append(microseconds(run, vectors, seconds / 2))

    print_row(f"Sionna, {name}, batches of {size}", "K = 256", "float", spread(theirs), "1")
    for times, (design, model, _, _) in zip(ours, rows, strict=True):
        ratios = [peer_time / own for peer_time, own in zip(theirs, times, strict=True)]
        print_row(f"`{design.name}`", work(design), model, spread(times), spread(ratios))


def two_cores(name: str, batch: Batch, rounds: int, seconds: float) -> None:
    """By the wall clock, so it needs two idle cores."""
    for model in ("fixed", "float"):
        one, two = (
            own_detector(fxmodel.load_design(f"{name}-paper"), model, jobs) for jobs in (1, 2)
        )
        vectors = filling(one, batch, 10 * seconds)
        gains = [
            microseconds(one, vectors, 0, time.perf_counter)
            / microseconds(two, vectors, 0, time.perf_counter)
            for _ in range(rounds)
        ]
        print_row(f"`{name}-paper`", model, spread(gains))


TABLES = {
    "kbest": (
        "| Design | States | Model | µs a vector | K | Equal quality on | K-best, µs a vector "
        "| Speed-up |",
        beside_kbest,
    ),
    "sionna": ("| Design | States | Model | µs a vector | Times Sionna's rate |", beside_sionna),
    "cores": ("| Design | Model | Two cores over one |", two_cores),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tables", nargs="+", choices=list(TABLES), default=list(TABLES))
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--seconds", type=float, default=0.3, help="of each measurement")
    parser.add_argument("--snr", type=float, default=SNR_DB, help="in dB")
    arguments = parser.parse_args()
    scenes = {}
    for name in SYSTEMS:
        system = fxmodel.load_design(name).system
        scenes[name] = transmit(
            system, open_channel("rayleigh", system), arguments.snr, MOST_VECTORS
        ).batch
    for heading, table in map(TABLES.__getitem__, arguments.tables):
        print(heading, "|---" * (heading.count("|") - 1) + "|", sep="\n")
        for scene in scenes.items():
            table(*scene, arguments.rounds, arguments.seconds)
        print()


if __name__ == "__main__":
    main()
