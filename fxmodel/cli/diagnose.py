"""`dmala diagnose`."""

from argparse import ArgumentParser, Namespace

from fxmodel.cli.channel_options import add_channel, channel_from
from fxmodel.cli.common import Outcome, add_design, add_force, add_seed, design_from
from fxmodel.diagnose.run import DEFAULT_COUNT, DEFAULT_SAMPLERS, diagnose


def add_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    add = parser.add_argument
    add("--snr", type=float, required=True, metavar="DB", help="the SNR in dB")
    add("-o", "--output", metavar="DIR", help="the folder for the plots and diagnosis.json")
    add(
        "--count",
        type=int,
        default=DEFAULT_COUNT,
        metavar="V",
        help="received vectors, each with its own channel (default: %(default)s)",
    )
    add(
        "--samplers",
        type=int,
        default=DEFAULT_SAMPLERS,
        metavar="N",
        help="simulated chains that test the exact matrices (default: %(default)s)",
    )
    add(
        "--max-tv",
        type=float,
        metavar="TV",
        help="fail if a stationary distribution is further than this from its target",
    )
    add_seed(parser)
    add_force(parser)
    add_channel(parser)


def run(args: Namespace) -> Outcome:
    design = design_from(args)
    result = diagnose(
        design,
        args.snr,
        args.output,
        channel=channel_from(args, design.system),
        count=args.count,
        samplers=args.samplers,
        max_tv=args.max_tv,
        seed=args.seed,
        force=args.force,
    )
    where = "Add -o DIR for plots." if args.output is None else f"Plots: {args.output}"
    return Outcome(result.data, f"{result}\n\n{where}", "; ".join(result.failures) or None)
