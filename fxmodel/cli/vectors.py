"""`dmala vectors`."""

from argparse import ArgumentParser, Namespace

from fxmodel.cli.channel_options import add_channel, channel_from
from fxmodel.cli.common import Outcome, add_design, add_force, add_mode, add_seed, design_from
from fxmodel.design import in_mode
from fxmodel.design.title import design_title
from fxmodel.storage.output import check_folder
from fxmodel.study.values import decibels
from fxmodel.vectors import vector_blocks, write_vectors
from fxmodel.vectors.make import DEFAULT_RANDOM
from fxmodel.vectors.stimuli import VECTORS_PER_CHANNEL
from fxmodel.vectors.table_coverage import describe_coverage
from fxmodel.vectors.write import KIND


def add_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="DIR", required=True, help="the folder for the set")
    add(
        "--count",
        type=int,
        metavar="V",
        help="vectors in all, at most half of them directed "
        f"(default: {DEFAULT_RANDOM} random ones and every directed case)",
    )
    add(
        "--snr",
        metavar="DB",
        help="the SNR in dB, a list or START:STEP:STOP (default: four that suit the design)",
    )
    add(
        "--vectors-per-channel",
        type=int,
        default=VECTORS_PER_CHANNEL,
        metavar="N",
        help=f"vectors after each channel packet (default: {VECTORS_PER_CHANNEL})",
    )
    add("--no-directed", dest="directed", action="store_false", help="random vectors only")
    add(
        "--table-effort",
        type=int,
        metavar="N",
        help="how long to search for vectors that expose wrong table entries (default: 1; 0: none)",
    )
    add("--malformed", action="store_true", help="add malformed packets and their error results")
    add("--no-stages", dest="stages", action="store_false", help="leave out each stage's files")
    add_mode(parser)
    add_seed(parser)
    add_force(parser)
    add_channel(parser)


def run(args: Namespace) -> Outcome:
    design = design_from(args)
    # Whether the folder holds another set is known only once this one is made.
    check_folder(args.output, KIND, force=True)
    blocks = vector_blocks(
        design,
        args.count,
        channel=channel_from(args, in_mode(design, args.modulation, args.starts).system),
        snr=None if args.snr is None else decibels("--snr", args.snr),
        seed=args.seed,
        vectors_per_channel=args.vectors_per_channel,
        directed=args.directed,
        malformed=args.malformed,
        table_effort=args.table_effort,
        modulation=args.modulation,
        starts=args.starts,
    )
    manifest = write_vectors(blocks, args.output, stages=args.stages, force=args.force)
    count, settings = manifest["vectors"], {"seed": manifest["seed"], **manifest["settings"]}
    kinds = [f"{settings[k]} {k}" for k in ("random", "directed", "malformed") if settings[k]]
    lines = [
        f"{count} vectors for {design_title(design)} ({', '.join(kinds)}) are in {args.output}"
    ]
    if coverage := manifest["table_coverage"]:
        lines.append(describe_coverage(coverage))
    data = {"output": args.output, "design": design.name, "vectors": count, **settings}
    return Outcome(data | {"table_coverage": coverage}, "\n".join(lines))
