"""`dmala verify hls`, `dmala verify rtl` and `dmala verify c`."""

from argparse import ArgumentError, ArgumentParser, Namespace
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from fxmodel.cli.common import Outcome, add_design, add_force, add_seed, design_from, integer
from fxmodel.errors import InputError
from fxmodel.verify.junit import no_stale_results, withdraw_results

_COCOTB_ONLY = (
    *("only", "coverage", "timeout", "output", "force"),
    *("simulator", "vectors_per_channel", "watch", "two_state"),
)
_LARGEST = 10**12


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "target",
        choices=("hls", "rtl", "c"),
        help="the HLS code by C simulation, the RTL with cocotb, or the C library",
    )
    add_design(parser)
    parser.add_argument(
        "--vectors",
        metavar="DIR",
        help="a set made by `dmala vectors` (default: random and directed vectors)",
    )
    parser.add_argument(
        "--sources",
        metavar="DIR",
        help="check the sources in this folder in place of generated ones",
    )
    parser.add_argument(
        "--top", metavar="NAME", help="the module or function of --sources (default: the outermost)"
    )
    add_seed(parser)
    rtl = parser.add_argument_group("for rtl")
    rtl.add_argument(
        "--simulator",
        metavar="NAME",
        help="verilator (default), icarus or ghdl; cocotb's other simulators are untested",
    )
    rtl.add_argument(
        "--stage",
        metavar="NAME",
        help="check your module in --sources against this stage of the model",
    )
    rtl.add_argument("--ports", metavar="MAP.toml", help="the port map for --stage")
    rtl.add_argument("--only", type=integer(0, _LARGEST), metavar="N", help="run vector N alone")
    rtl.add_argument("--coverage", action="store_true", help="report line coverage")
    rtl.add_argument(
        "--vectors-per-channel",
        type=integer(1, _LARGEST),
        metavar="N",
        help="measure throughput with a new channel every N vectors (default: 12)",
    )
    rtl.add_argument(
        "--timeout",
        type=integer(1, _LARGEST),
        metavar="CYCLES",
        help="cycles without output after which the core counts as hung (default: by the design)",
    )
    rtl.add_argument(
        "--watch",
        type=integer(1, _LARGEST),
        metavar="CYCLES",
        help="cycles to watch for extra output at the end (default: by the core's latency)",
    )
    rtl.add_argument(
        "--two-state", action="store_true", help="skip the X and Z check of --sources under Icarus"
    )
    rtl.add_argument(
        "-o", "--output", metavar="DIR", help="the folder for JUnit XML, the log and any waveform"
    )
    add_force(rtl)  # type: ignore[arg-type]
    rtl.add_argument(
        "--bulk",
        type=integer(1, _LARGEST),
        metavar="N",
        help="run N vectors in the C++ harness, without cocotb",
    )


def refused(words: list[str], error: InputError) -> None:
    """A command line that cannot be parsed must not leave the last run's pass in place either."""
    parser = ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    parser.add_argument("-o", "--output")
    with suppress(ArgumentError):
        withdraw_results(parser.parse_known_args(words)[0].output, f"nothing was checked: {error}")


def _given(args: Namespace, names: Iterable[str]) -> dict[str, Any]:
    values = {name: getattr(args, name) for name in names}
    return {name: one for name, one in values.items() if one is not None and one is not False}


def _refuse(args: Namespace, names: Iterable[str], reason: str) -> None:
    for name in _given(args, names):
        raise InputError(f"--{name.replace('_', '-')} {reason}: leave it out")


def run(args: Namespace) -> Outcome:
    with no_stale_results(args.output):
        return _run(args)


def _run(args: Namespace) -> Outcome:
    design = design_from(args)
    if args.target != "rtl":
        _refuse(args, (*_COCOTB_ONLY, "bulk", "stage", "ports"), "is for `verify rtl`")
    if args.stage is None:
        _refuse(args, ["ports"], "is for --stage")
    if args.target == "c":
        from fxmodel.clib import verify_c

        _refuse(args, ["top"], "is for `verify hls` and `verify rtl`")
        result = verify_c(design, args.vectors, args.sources, seed=args.seed)
    elif args.target == "hls":
        from fxmodel.hls import verify_hls

        result = verify_hls(design, args.vectors, args.sources, seed=args.seed, top=args.top)
    elif args.stage is not None:
        from fxmodel.verify.stage import verify_stage

        _refuse(args, ("bulk", "coverage", "vectors_per_channel"), "does not go with --stage")
        if args.sources is None:
            raise InputError("--stage checks a module of your own: give its folder with --sources")
        options = _given(args, (*_COCOTB_ONLY, "top", "vectors", "ports"))
        result = verify_stage(design, args.stage, args.sources, seed=args.seed, **options)
    elif args.bulk is not None:
        from fxmodel.verify.bulk import verify_bulk

        _refuse(args, (*_COCOTB_ONLY, "vectors", "sources", "top"), "does not go with --bulk")
        result = verify_bulk(design, args.bulk, seed=args.seed)
    else:
        from fxmodel.verify.rtl import verify_rtl

        options = _given(args, (*_COCOTB_ONLY, "top"))
        result = verify_rtl(design, args.vectors, args.sources, seed=args.seed, **options)
    return Outcome({"target": args.target, **result.to_dict()}, str(result), result.failure)
