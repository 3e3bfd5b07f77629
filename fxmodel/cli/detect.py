"""`dmala detect`."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from fxmodel.cli.common import (
    Outcome,
    add_design,
    add_force,
    add_jobs,
    add_mode,
    add_seed,
    design_from,
)
from fxmodel.cli.data_options import AXES_HELP, CELL_SHAPE_HELP
from fxmodel.data.received_file import ReceivedOptions
from fxmodel.design import in_mode
from fxmodel.design.title import design_title
from fxmodel.detection.detectors import MODELS
from fxmodel.detection.run import detect_file
from fxmodel.errors import InputError


def _variance(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        cure = f"write {text.replace(',', '.')}" if "," in text else "give a variance, such as 0.1"
        raise ArgumentTypeError(f"{text!r} is not a number: {cure}") from None


def add_arguments(parser: ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument(
        "input",
        metavar="INPUT",
        help="an .npz, .mat or HDF5 file with H (V, Nr, Nt) or (Nr, Nt), y (V, Nr), "
        "noise_var (a scalar, (V,), (Nr,) or (V, Nr)) or noise_cov ((V, Nr, Nr) or (Nr, Nr)) "
        "and, if the design takes priors, prior (V, Nt, B)",
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="OUT", help="an .npz or .mat file for llr and bits"
    )
    parser.add_argument("--model", default="fixed", help=f"{', '.join(MODELS)} (default: fixed)")
    add_seed(parser)
    add_jobs(parser)
    add_force(parser)
    parser.add_argument(
        "--no-fit-check",
        dest="check_fit",
        action="store_false",
        help="do not test whether y fits H, the noise and the modulation",
    )
    add_mode(parser)
    group = parser.add_argument_group("reading the input")
    group.add_argument("--axes", metavar="NAMES", help=AXES_HELP)
    group.add_argument("--y-axes", metavar="NAMES", help="the same for y, such as rx,batch")
    group.add_argument(
        "--noise-axes", metavar="NAMES", help="the same for the noise, such as rx or batch,rx,rx"
    )
    group.add_argument("--cell-shape", metavar="SHAPE", help=CELL_SHAPE_HELP)
    group.add_argument(
        "--variable",
        action="append",
        default=[],
        metavar="[INPUT=]NAME",
        help="the file's name for H or another input, such as y=rx or H=Hre,Him; may be repeated",
    )
    group.add_argument(
        "--noise-var",
        type=_variance,
        metavar="VALUE",
        help="the noise variance, in place of the file's",
    )
    group.add_argument(
        "--subarray", action="store_true", help="keep the first antennas of a larger array"
    )


def _variables(words: list[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for word in words:
        role, name = word.split("=", 1) if "=" in word else ("H", word)
        if names.setdefault(role, name) != name:
            raise InputError(
                f"--variable names {role} twice: write the other as y=NAME or the like"
            )
    return names


def run(args: Namespace) -> Outcome:
    design = design_from(args)
    variables = _variables(args.variable)
    options = ReceivedOptions(
        variables,
        args.axes,
        args.y_axes,
        args.noise_var,
        args.subarray,
        args.noise_axes,
        args.cell_shape,
    )
    info = detect_file(
        args.input,
        args.output,
        design,
        args.model,
        args.seed,
        options=options,
        jobs=args.jobs,
        force=args.force,
        check_fit=args.check_fit,
        modulation=args.modulation,
        starts=args.starts,
    )
    system = in_mode(design, args.modulation, args.starts).system
    shape = (info["vectors"], system.tx, system.bits_per_symbol)
    name = design_title(design)
    text = f"{args.output}: llr and bits {shape} from the {args.model} model of {name}"
    if grid := info["axes"].get("llr_grid"):
        grid_shape = (*info["input"]["batch_shape"], *shape[1:])
        text += f"; llr_grid and bits_grid {grid_shape} as {','.join(grid)}"
    return Outcome({**info, "output": args.output, "shape": shape}, text)
