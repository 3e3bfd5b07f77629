"""`dmala optimize`."""

import dataclasses
from argparse import ArgumentParser, Namespace
from pathlib import Path

from fxmodel.cli.channel_options import add_channels
from fxmodel.cli.code_options import add_code
from fxmodel.cli.common import Outcome, add_design, add_force, add_jobs, add_seed, design_from
from fxmodel.cli.data_options import data_options_from
from fxmodel.optimize import Goal, optimize
from fxmodel.optimize.files import REPORT_NAME, report_folder
from fxmodel.optimize.goal import TUNABLE
from fxmodel.optimize.run import GUARD_DB


def add_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    add = parser.add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="NEW.toml",
        help="the file for the optimized design",
    )
    add(
        "--report",
        metavar="DIR",
        help="the report's folder; the same command resumes there (default: NEW-report)",
    )
    add("--max-loss", type=float, metavar="DB", help=f"the loss allowed (default: {Goal.max_loss})")
    add(
        "--reference",
        metavar="MODEL",
        help="the model that loss is measured against, such as map (default: the design in float)",
    )
    add(
        "--tune",
        metavar="LIST",
        help=f"among {', '.join(TUNABLE)}: word lengths and tables; the sampler's parameters; "
        f"samplers, iterations and LLR depth (default: {Goal.tune})",
    )
    add(
        "--keep",
        metavar="LIST",
        help="formats and tables to leave alone, such as llr,tables.accept_bits",
    )
    add_seed(parser)
    add_jobs(parser)
    add_force(parser)

    measurement = parser.add_argument_group("the measurement")
    add = measurement.add_argument
    add(
        "--snr",
        metavar="DB",
        help="where the limit must hold, as START:STEP:STOP or a list "
        f"(default: the operating point, and {GUARD_DB:g} dB higher)",
    )
    add_code(measurement)
    add(
        "--target",
        type=float,
        metavar="RATE",
        help="the error rate at the operating point (default: BLER 0.1, or BER 0.001 uncoded)",
    )
    add(
        "--vectors",
        type=int,
        metavar="N",
        help="vectors at each SNR of the search (default: by size)",
    )
    add(
        "--blocks",
        type=int,
        metavar="N",
        help="blocks at each SNR of the confirmation (default: by loss)",
    )
    add_channels(parser)


def run(args: Namespace) -> Outcome:
    given = {field.name: getattr(args, field.name, None) for field in dataclasses.fields(Goal)}
    given.update(channel_options=data_options_from(args))
    design_from(args)  # warns of a --set that changes a range
    result = optimize(
        args.design,
        Goal(**{name: value for name, value in given.items() if value is not None}),
        args.output,
        report=args.report,
        jobs=args.jobs,
        force=args.force,
        command=args.command_line,
        overrides=args.set,
    )
    report = Path(args.report or report_folder(Path(args.output))) / REPORT_NAME
    return Outcome(
        result.data | {"output": args.output, "report": str(report)},
        f"{result}\n\nDesign: {args.output}\nReport: {report}",
        None if result.confirmed else f"{args.output} is not shown to be within --max-loss",
    )
