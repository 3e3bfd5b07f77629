"""`dmala reproduce`."""

from argparse import ArgumentParser, Namespace

from fxmodel.cli.common import Outcome, add_force, add_jobs, integer
from fxmodel.design.text import decode_text
from fxmodel.errors import InputError, MissingToolError
from fxmodel.limits import MAX_SEED
from fxmodel.reproduce import experiments, load_experiment, reproduce
from fxmodel.reproduce.experiment import SCALES


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "name",
        nargs="?",
        metavar="NAME",
        help="an experiment's name or number, a TOML file, or all (default: list them)",
    )
    add(
        "-o",
        "--output",
        default="reproduced",
        metavar="DIR",
        help="the results' folder; later runs reuse the blocks in it (default: %(default)s)",
    )
    add(
        "--scale",
        choices=SCALES,
        default=SCALES[0],
        help="quick (the default) takes minutes; paper runs 70,000 blocks at each point",
    )
    add("--blocks", type=int, help="blocks at each point (default: set by --scale)")
    add("--print", action="store_true", help="print the experiment's file, to copy and change")
    add("--seed", type=integer(0, MAX_SEED), help="the random seed (default: the file's, else 0)")
    add_jobs(parser)
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_force(parser)


def run(args: Namespace) -> Outcome:
    if args.print:
        if args.name in (None, "all"):
            raise InputError("--print shows one experiment: give its name or number")
        path = load_experiment(args.name).path
        content = decode_text(path.read_bytes(), path)
        return Outcome({"file": str(path), "text": content}, content.rstrip("\n"))
    if args.name is None:
        return _listing()
    options = {key: getattr(args, key) for key in ("scale", "blocks", "seed", "jobs", "scheduler")}
    if args.name != "all":
        result = reproduce(args.name, args.output, force=args.force, **options)
        text = f"{result}\n\nResults: {result.folder}"
        return Outcome(result.data | {"folder": str(result.folder)}, text)
    results, missing = [], {}
    for experiment in experiments():
        try:
            results.append(reproduce(experiment, args.output, force=args.force, **options))
        except MissingToolError as error:  # one absent extra should not cost the other nine
            missing[experiment.name] = str(error)
    if missing:
        reasons = "; ".join(f"{name} did not run: {reason}" for name, reason in missing.items())
        raise MissingToolError(f"{reasons}; {len(results)} others are in {args.output}")
    data = {"experiments": [r.data | {"folder": str(r.folder)} for r in results]}
    return Outcome(data, "\n\n\n".join([*map(str, results), f"Results: {args.output}"]))


def _listing() -> Outcome:
    rows = [
        {"number": number, "name": found.name, "title": found.title, "file": str(found.path)}
        for number, found in enumerate(experiments(), 1)
    ]
    lines = [f"{row['number']:>2}  {row['name']:<12} {row['title']}" for row in rows]
    hint = "Run one with `dmala reproduce NAME`, or all. Copy one with `NAME --print > mine.toml`."
    return Outcome({"experiments": rows}, "\n".join([*lines, "", hint]))
