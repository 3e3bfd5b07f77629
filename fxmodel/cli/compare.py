"""`dmala compare`."""

import dataclasses
from argparse import ArgumentParser, Namespace

from fxmodel.cli.common import Outcome
from fxmodel.compare import DumpOptions, compare_dump
from fxmodel.compare.capture import BYTE_ORDERS, FORMATS, RADICES


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("vectors", metavar="VECTORS", help="the folder that `dmala vectors` wrote")
    add("dump", metavar="DUMP", help="hex or decimal words, CSV or an ILA export, VCD, raw binary")
    add(
        "--signal",
        metavar="NAME",
        help="the signal of the model that the dump holds, such as gram or llr; any other name "
        "is the dump's column or variable (default: the core's output beats)",
    )
    add("--first", type=int, default=0, metavar="N", help="the dump starts with vector N")
    add(
        "--count",
        type=int,
        metavar="V",
        help="the dump holds V vectors (default: all from --first on)",
    )

    add = parser.add_argument_group("where the file does not show how to read it").add_argument
    add("--format", choices=FORMATS, help="the file format (default: found from the content)")
    add(
        "--radix",
        choices=tuple(RADICES),
        help="the radix of a text dump (default: found from the content)",
    )
    add("--word-bits", type=int, metavar="N", help="bits of a word in the dump")
    add(
        "--byte-order",
        choices=BYTE_ORDERS,
        default="little",
        help="the byte order of a raw dump (default: little)",
    )
    add("--data", metavar="NAME", help="the column (by name or from 1) or variable with the words")
    for role in ("valid", "ready", "last", "reset"):
        add(f"--{role}", metavar="NAME", help=f"the dump's {role} signal, or none")
    add("--clock", metavar="NAME", help="the clock signal of a VCD")


def run(args: Namespace) -> Outcome:
    fields = dataclasses.fields(DumpOptions)
    options = DumpOptions(**{field.name: getattr(args, field.name) for field in fields})
    result = compare_dump(
        args.vectors, args.dump, args.signal, options=options, first=args.first, count=args.count
    )
    return Outcome(result.to_dict(), str(result), result.failure)
