"""`dmala synth`."""

from argparse import ArgumentParser, Namespace

from fxmodel.cli.common import Outcome, add_design, add_seed, design_from


def add_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument(
        "--module", metavar="NAME", help="synthesise one module, such as dmala_lane"
    )
    parser.add_argument(
        "--route",
        action="store_true",
        help="also place and route on an ECP5-85, to measure the clock",
    )
    parser.add_argument(
        "--speed-grade",
        type=int,
        default=6,
        metavar="N",
        help="ECP5 speed grade: 6 (default, slowest), 7 or 8",
    )
    add_seed(parser)


def run(args: Namespace) -> Outcome:
    from fxmodel.rtl.sources import TOP
    from fxmodel.synth import synthesize

    result = synthesize(
        design_from(args),
        module=args.module or TOP,
        route=args.route,
        speed_grade=args.speed_grade,
        seed=args.seed,
    )
    return Outcome(result.to_dict(), str(result))
