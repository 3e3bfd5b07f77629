"""`dmala train`."""

import dataclasses
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from fxmodel.baselines.gepnet.weights import system_name
from fxmodel.cli.common import Outcome, add_design, add_force, add_seed, design_from
from fxmodel.training import run as training


def _range(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not LOW:HIGH in dB, such as 13:27") from None
    return low, high


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_design(parser)
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="the weights file; the same command resumes from it (default: SYSTEM.npz)",
    )
    add("--steps", type=int, default=training.STEPS, help="training steps (default: %(default)s)")
    add("--batch", type=int, default=training.BATCH, help="vectors a step (default: %(default)s)")
    add(
        "--learning-rate",
        type=float,
        default=training.LEARNING_RATE,
        metavar="RATE",
        help="the peak learning rate (default: %(default)s)",
    )
    add(
        "--snr",
        type=_range,
        metavar="LOW:HIGH",
        help="the SNR range in dB (default: 14 dB wide, from just below where rate 3/4 decodes)",
    )
    add("--channel", default="rayleigh", help="a channel model or file (default: %(default)s)")
    add(
        "--start",
        metavar="WEIGHTS",
        help="fine-tune this file, or shipped weights such as 8x8-16qam, of the same modulation",
    )
    add_seed(parser)
    add_force(parser)


def run(args: Namespace) -> Outcome:
    design = design_from(args)
    output = args.output or f"{system_name(design.system)}.npz"
    keys = "steps", "batch", "learning_rate", "channel", "start", "seed", "force"
    options = {key: getattr(args, key) for key in keys}
    recipe = training.train_gepnet(design, output, snr_db=args.snr, **options).recipe
    lines = [
        f"{stage.system} on {stage.channel} at {stage.snr_db[0]:g} to {stage.snr_db[1]:g} dB: "
        f"{stage.done * stage.batch:,} vectors in {stage.cpu_seconds:.0f} s of CPU time"
        for stage in recipe
    ]
    model = f"gepnet:weights={output}"
    data = {"file": output, "model": model, "recipe": list(map(dataclasses.asdict, recipe))}
    return Outcome(data, "\n".join([*lines, f"Use these weights as the model {model}"]))
