"""`dmala generate hls`, `dmala generate rtl` and `dmala generate c`."""

from argparse import ArgumentParser, Namespace

from fxmodel.cli.common import Outcome, add_design, add_force, add_seed, design_from
from fxmodel.design.title import design_title
from fxmodel.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "target", choices=("hls", "rtl", "c"), help="Vitis HLS C++, SystemVerilog, or a C library"
    )
    add_design(parser)
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the project's folder")
    parser.add_argument(
        "--vectors",
        metavar="DIR",
        help="the testbench's vector set (default: random and directed vectors)",
    )
    parser.add_argument(
        "--verilog", action="store_true", help="with rtl: also write the core as plain Verilog"
    )
    add_seed(parser)
    add_force(parser)


def run(args: Namespace) -> Outcome:
    if args.target == "hls":
        from fxmodel.hls import generate_hls as generate
    elif args.target == "c":
        from fxmodel.clib import generate_c as generate
    else:
        from fxmodel.rtl.project import generate_rtl as generate

    if args.verilog and args.target != "rtl":
        raise InputError("--verilog is for `generate rtl`: leave it out")
    design = design_from(args)
    options = {"seed": args.seed, "force": args.force} | ({"verilog": True} if args.verilog else {})
    files = generate(design, args.output, vectors=args.vectors, **options)
    data = {"target": args.target, "design": design.name, "output": args.output, "files": files}
    text = f"wrote the {args.target.upper()} project for {design_title(design)} to {args.output}"
    return Outcome(data, f"{text}: start with its README.md")
