"""`dmala ber`."""

import dataclasses
from argparse import ArgumentParser, Namespace
from pathlib import Path

from fxmodel.cli.channel_options import add_channels
from fxmodel.cli.code_options import add_code
from fxmodel.cli.common import Outcome, add_design, add_force, add_jobs, add_mode, add_seed
from fxmodel.cli.data_options import data_options_from
from fxmodel.design.schema import flatten
from fxmodel.design.text import parse_setting
from fxmodel.detection.detectors import MODELS
from fxmodel.errors import InputError
from fxmodel.link.ldpc import SCHEDULES
from fxmodel.study import Study, load_study, run_study
from fxmodel.study.description import (
    CODE_OR_MCS,
    DEFAULT_ERRORS,
    DEFAULT_PASSES,
    METRICS,
    is_study_file,
)
from fxmodel.study.files import REPORT_NAME


def add_arguments(parser: ArgumentParser) -> None:
    add_design(parser, also="a study's TOML file, whose keys the flags override")
    add = parser.add_argument
    add(
        "-o",
        "--output",
        metavar="DIR",
        help="the folder for the report; the same command resumes there",
    )
    add(
        "--models",
        dest="curves",
        metavar="LIST",
        help=f"among {', '.join(MODELS)}, with options as in kbest:k=64 (default: float,fixed)",
    )
    add(
        "--snr",
        metavar="DB",
        help="SNRs in dB, as START:STEP:STOP or a list (default: find the range)",
    )
    add("--blocks", type=int, help="blocks at each point; with --errors, the block limit")
    add(
        "--errors",
        type=int,
        help=f"block errors that end a point (default: {DEFAULT_ERRORS}, unless --blocks is given)",
    )
    add_seed(parser)
    add_jobs(parser)
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_force(parser)
    add_mode(parser)

    add = parser.add_argument_group("the loss").add_argument
    add("--metric", choices=METRICS, help="the error rate (default: bler, or ber without a code)")
    add(
        "--target",
        type=float,
        metavar="RATE",
        help="the error rate at which loss is measured (default: BLER 0.1, or BER 0.001)",
    )
    add(
        "--reference",
        metavar="MODEL",
        help="the curve that loss is measured against "
        "(default: float for fixed, else map, else the first)",
    )
    add(
        "--sweep",
        action="append",
        metavar="KEY=VALUES",
        help="a curve for each value of a design key, such as sampler.iterations=4,8,16; "
        "formats.SIGNAL=8:2:16 sweeps a word length and keeps the range",
    )
    add(
        "--per-signal",
        "--shares",
        dest="shares",
        action="store_true",
        help="measure the loss, range and saturation rate of each fixed-point signal on its own",
    )

    link = parser.add_argument_group("the link")
    add_code(link)
    add = link.add_argument
    add(
        "--schedule",
        choices=SCHEDULES,
        help=f"the LDPC decoder's schedule (default: {Study.schedule})",
    )
    add(
        "--decoder-iterations",
        type=int,
        metavar="N",
        help=f"the LDPC decoder's iteration limit (default: {Study.decoder_iterations})",
    )
    add(
        "--no-interleave",
        dest="interleave",
        action="store_false",
        help="leave out the bit interleaver",
    )
    add(
        "--passes",
        type=int,
        metavar="N",
        help=f"rounds of detection and decoding, with llr.priors (default: {DEFAULT_PASSES})",
    )
    add(
        "--vectors-per-channel",
        type=int,
        metavar="N",
        help="consecutive vectors of a block with the same channel (default: 1)",
    )
    add(
        "--nmse",
        metavar="DB",
        help="channel estimation error in dB; a list replaces SNR as the x axis",
    )
    add_channels(parser)
    # A flag that is not typed leaves its key to the study.
    parser.set_defaults(seed=None, interleave=None, shares=None, normalise=None)


def run(args: Namespace) -> Outcome:
    result = run_study(
        _study(args),
        args.output,
        jobs=args.jobs,
        scheduler=args.scheduler,
        force=args.force,
        command=args.command_line,
    )
    if args.output is None:
        return Outcome(result.data, f"{result}\n\nAdd -o DIR for plots and a report.")
    report = Path(args.output) / REPORT_NAME
    return Outcome(result.data | {"report": str(report)}, f"{result}\n\nReport: {report}")


def _study(args: Namespace) -> Study:
    base = load_study(args.design) if is_study_file(args.design) else Study(args.design)
    given = {field.name: getattr(args, field.name, None) for field in dataclasses.fields(Study)}
    typed = {
        name: value
        for name, value in vars(data_options_from(args)).items()
        if getattr(args, "draw_users" if name == "seed" else name, None)
    }
    given.update(
        design=None,
        set=flatten(base.set) | dict(map(parse_setting, args.set)),
        sweep=_sweep(args.sweep or []) or None,
        channel_options=dataclasses.replace(base.channel_options, **typed),
    )
    study = base.replace(**{name: value for name, value in given.items() if value is not None})
    if args.code and study.mcs:
        raise InputError(CODE_OR_MCS)
    return study


def _sweep(settings: list[str]) -> dict[str, str]:
    if len(settings) > 1:
        raise InputError("--sweep is given twice: sweep one key at a time")
    for setting in settings:
        key, _, values = (part.strip() for part in setting.partition("="))
        if not (key and values):
            raise InputError(f"--sweep {setting!r}: write KEY=VALUES, such as formats.llr=4:1:8")
        return {key: values}
    return {}
