"""Measure throughput, latency and area, and print the tables of docs/hardware.md.

    python benchmarks/hardware.py [--route] [--modes] [--only NAME ...] [-o DIR]

Each core is verified first. Builds are cached, so an interrupted run goes on where it stopped.
Throughput is stated at 100 MHz for every row; only --route says what clock is reached.
"""

import argparse
import json
from pathlib import Path
from typing import Any

from fxmodel import load_design
from fxmodel.common.constellation import constellation
from fxmodel.design import Design, in_mode
from fxmodel.fixed.packets import input_packets
from fxmodel.rtl.pipeline import VECTORS_PER_CHANNEL, buffers
from fxmodel.storage.output import write_file
from fxmodel.synth import synthesize
from fxmodel.synth.route import TARGET_MHZ
from fxmodel.vectors import make_vectors, random_inputs
from fxmodel.verify.bulk import Harness
from fxmodel.verify.rtl import verify_rtl

ROWS = ["4x4-16qam-radio", "4x4-256qam-radio", "4x4-16qam-lean"]
ROUTED = ("4x4-16qam-radio", {"hardware.lanes": 2})  # three need more multipliers than the ECP5 has
MODES_OF = "4x4-256qam-radio"
# Layers, their modulation, and starts.
MODES = [(4, "256qam", 32), (4, "64qam", 24), (4, "16qam", 12), (4, "qpsk", 8), (1, "256qam", 8)]


def megabits(design: Design, cycles: float) -> float:
    return int(constellation(design.system).bit_used.sum()) * TARGET_MHZ / cycles


def measure(name: str) -> dict[str, Any]:
    design = load_design(name)
    verified = verify_rtl(design, make_vectors(design, 4, directed=False))
    verified.check()
    row = verified.details | synthesize(design).to_dict()
    rate = megabits(design, row["cycles_per_vector"])
    return row | {"name": name, "lanes": design.hardware.lanes, "megabits": rate}


def mode_row(core: Harness, layers: int, modulation: str, starts: int) -> list[Any]:
    """The rate is the difference between a short run and a long one, which leaves latency out."""
    design, mode = core.design, {"modulation": [modulation] * layers, "starts": starts}
    count, cycles = VECTORS_PER_CHANNEL * buffers(design).banks, []
    for vectors in (2 * count, 4 * count):
        inputs = random_inputs(design, vectors, vectors_per_channel=VECTORS_PER_CHANNEL, **mode)
        run = core.run(input_packets(design, inputs), vectors)
        if run.error:
            raise SystemExit(run.error)
        cycles.append(run.cycles)
    each = (cycles[1] - cycles[0]) / (2 * count)
    rate = megabits(in_mode(design, **mode), each)
    return [layers, modulation.upper(), starts, f"{each:.2f}", f"{rate:.3g}"]


def print_table(header: list[str], rows: list[list[Any]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(f"{c:,}" if isinstance(c, int) else c for c in cells) + " |")
    print(flush=True)


def summary(row: dict[str, Any]) -> list[Any]:
    return [
        f"`{row['name']}`",
        row["lanes"],
        f"{row['cycles_per_vector']:,.1f}",
        f"{row['latency_cycles']:,} / {row['channel_latency_cycles']:,}",
        f"{row['megabits']:.3g}",
        *(row[key] for key in ("luts", "ffs", "dsps")),
        f"{row['brams']:g}",
        f"{1000 * row['megabits'] / row['luts']:.1f}",
    ]


def print_cores(rows: list[dict[str, Any]]) -> None:
    header = ["Design", "Lanes", "Cycles a vector", "Latency", "Mb/s", "LUTs", "FFs", "DSPs"]
    print_table([*header, "BRAM36", "Mb/s per kLUT"], [summary(row) for row in rows])
    modules = sorted({name for row in rows for name in row["modules"]})
    luts = [[row["modules"].get(name, {}).get("luts", "") for row in rows] for name in modules]
    columns = [f"`{row['name']}`" for row in rows]
    print_table(["LUTs", *columns], [[f"`{n}`", *c] for n, c in zip(modules, luts, strict=True)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--route", action="store_true", help=f"route {ROUTED[0]} with two lanes")
    parser.add_argument("--modes", action="store_true", help=f"the rate of {MODES_OF} by mode")
    parser.add_argument("--only", nargs="*", default=ROWS, metavar="NAME", help="these designs")
    parser.add_argument("-o", "--output", type=Path, help="a folder for each row's JSON")
    args = parser.parse_args()

    rows = []
    for name in args.only:
        rows.append(measure(name))
        if args.output:
            write_file(args.output / f"{name}.json", json.dumps(rows[-1], indent=1))
    if rows:
        print_cores(rows)
    if args.modes:
        core = Harness(load_design(MODES_OF))
        header = ["Layers", "Modulation", "Starts", "Cycles a vector", "Mb/s"]
        print_table(header, [mode_row(core, *mode) for mode in MODES])
    if args.route:
        print(synthesize(load_design(*ROUTED), route=True))


if __name__ == "__main__":
    main()
