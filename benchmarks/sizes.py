"""A spread of sizes on the channel suite and a line-of-sight channel: a table of docs/detector.md.

    python benchmarks/sizes.py [NAME ...]

Losses are by mutual information, on the worst channel, ± one standard error. The last column counts
coded blocks that fail far above the operating point.
"""

import sys
from concurrent.futures import ThreadPoolExecutor

from fxmodel import load_design, make_detector
from fxmodel.common.constellation import constellation
from fxmodel.limits import core_count
from fxmodel.link import open_channel
from fxmodel.link.chain import Link
from fxmodel.link.channels import SUITE
from fxmodel.link.ldpc import open_code
from fxmodel.optimize.meter import Loss, Meter
from fxmodel.optimize.presets import operating_point, reference_for

SIZES = [
    *("4x4-16qam", "4x4-64qam", "2x2-256qam", "16x16-16qam", "32x32-16qam"),
    *("2x1-256qam", "3x3-qpsk", "4x4-256qam", "8x4-16qam", "8x8-64qam", "12x12-qpsk"),
    "64x16-16qam",
]
CHANNELS = (*SUITE, "rician:6")
# Not the seed that the presets were tuned on.
SEED = 1
BITS = 120_000
FLOOR_SNRS, FLOOR_BLOCKS = (50, 60), 8


def worst(loss: Loss, against: Loss | None = None) -> str:
    difference = loss if against is None else Loss(loss.groups - against.groups)
    return f"{difference.db:z.2f} ± {difference.error():.2f}"


def main() -> None:
    print("| Design | States | Loss | Against | Fixed against float | Against MMSE |", end=" ")
    print("Blocks failed |")
    print("|---" * 7 + "|")
    with ThreadPoolExecutor(core_count()) as pool:
        for name in sys.argv[1:] or SIZES:
            full = load_design(f"{name}")
            system, reference = full.system, reference_for(full)
            channels = [open_channel(spec, system) for spec in CHANNELS]
            snrs = [operating_point(full, reference, channel, SEED) for channel in channels]
            vectors = BITS // constellation(system).bits_per_vector
            meter = Meter(full, reference, channels, snrs, vectors, SEED, pool)
            linear = meter.model_loss("mmse")
            for design in (full, load_design(f"{name}-lean")):
                detector, loss = make_detector("fixed", design), meter.loss(design)
                failed = [
                    wrong > 0
                    for channel in channels
                    for link in [Link(system, open_code("3/4"), channel)]
                    for snr_db in FLOOR_SNRS
                    for frames in link.send(snr_db, None, SEED, 0, 0, FLOOR_BLOCKS)
                    for wrong in link.bit_errors(frames, detector)
                ]
                cells = [
                    f"`{design.name}`",
                    f"{design.sampler.samplers} × {design.sampler.iterations}",
                    worst(loss),
                    f"`{reference}`",
                    worst(loss, meter.model_loss("float", design)),
                    worst(loss, linear),
                    f"{sum(failed)} of {len(failed)}",
                ]
                print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
