"""What every command shares: its outcome, and the arguments that mean the same everywhere."""

import logging
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fxmodel.design import Design, load_design
from fxmodel.design.text import parse_setting
from fxmodel.limits import MAX_JOBS, MAX_SEED

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """`data` is printed under `--json`, else `text`. A `failure` gives exit status 1."""

    data: dict[str, Any]
    text: str
    failure: str | None = None


def integer(low: int, high: int) -> Callable[[str], int]:
    """An argparse type for whole numbers from `low` to `high`."""

    def parse(text: str) -> int:
        try:
            if low <= (value := int(text)) <= high:
                return value
        except ValueError:
            pass
        raise ArgumentTypeError(f"{text!r} is not a whole number from {low} to {high}")

    return parse


def add_design(parser: ArgumentParser, also: str = "") -> None:
    kinds = "a TOML file, or a name like 4x4-16qam" + (also and f"; or {also}")
    parser.add_argument("design", metavar="DESIGN", help=kinds)
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override one key of the design, such as sampler.iterations=8",
    )


def design_from(args: Namespace) -> Design:
    design = load_design(args.design, args.set)
    keys = dict(map(parse_setting, args.set))
    for name, fmt in vars(design.formats).items():
        if f"formats.{name}.width" in keys and f"formats.{name}.fraction" not in keys:
            log.warning(
                "formats.%s now holds ±%g, since a width alone changes the range; "
                "formats.%s=%d keeps the range and changes the precision",
                *(name, 2.0**fmt.integer, name, fmt.width),
            )
    return design


def add_mode(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the run-time mode of a -radio design")
    group.add_argument(
        "--modulation", metavar="LIST", help="each active layer's modulation, such as qpsk,64qam"
    )
    group.add_argument(
        "--starts", type=int, metavar="N", help="paths that the beam search keeps (default: all)"
    )


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=integer(0, MAX_SEED), default=0, help="the random seed (default: 0)"
    )


def add_jobs(parser: ArgumentParser) -> None:
    parser.add_argument("--jobs", type=integer(1, MAX_JOBS), help="threads (default: all cores)")


def add_force(parser: ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="overwrite existing output")
