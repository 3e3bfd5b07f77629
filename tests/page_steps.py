"""A page of the manual as steps, and the program that runs them as a reader would."""

import contextlib
import dataclasses
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)*")


@dataclasses.dataclass(frozen=True)
class Step:
    language: str
    code: str
    shown: str = ""  # the output that the page shows for it

    @property
    def status(self):
        return 1 if self.shown.startswith("FAIL") else 0


def console_steps(block):
    """A line is a command if it starts with `$`, or if no line of the block does."""
    block = re.sub(r"\\\n\s*", "", block)
    parts = re.split(r"^\$ ", block, flags=re.MULTILINE)[1:] or block.splitlines()
    return [Step("console", *part.partition("\n")[::2]) for part in parts]


def page_steps(text, walk_through=True):
    """Only in a walk-through do `console` blocks run, and is a `text` block a step's output."""
    steps = []
    for language, block in FENCE.findall(text):
        if language in ("sh", "python"):
            steps.append(Step(language, block))
        elif walk_through and language == "console":
            steps += console_steps(block)
        elif walk_through and language == "text":
            steps[-1] = dataclasses.replace(steps[-1], shown=steps[-1].shown + block)
    return steps


def run_steps(steps, folder):
    """In one process, so that the Python blocks share their names."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        [sys.executable, "-P", __file__],
        input=json.dumps([dataclasses.asdict(step) for step in steps]),
        cwd=folder,
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
    )


def missing_lines(shown, output):
    """Numbers and spacing may differ, and `...` stands for any text."""

    def plain(line):
        return " ".join(_NUMBER.sub("0", line).split())

    def appears(line):
        pattern = ".*".join(re.escape(part.strip()) for part in plain(line).split("..."))
        return any(re.fullmatch(pattern, plain(printed)) for printed in output.splitlines())

    return [line for line in shown.splitlines() if line.strip() and not appears(line)]


def _execute(step, names):
    if step.language == "python":
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(compile(step.code, "page", "exec"), names)
        return 0, output.getvalue()
    command = ["bash", "-euo", "pipefail", "-c", step.code]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    return done.returncode, done.stdout.replace(f"{Path.cwd()}/", "")


def _main():
    names = {"__name__": "__main__"}
    for step in (Step(**fields) for fields in json.load(sys.stdin)):
        before = sum(os.times()[:4])
        status, output = _execute(step, names)
        print(f"[{sum(os.times()[:4]) - before:.1f} s of CPU] {step.code.strip()}\n{output}")
        if status != step.status:
            sys.exit(f"exit status {status}, and not {step.status}, from:\n{step.code}")
        if missing := missing_lines(step.shown, output):
            sys.exit(f"the page shows {missing}, which is not in the output of:\n{step.code}")


if __name__ == "__main__":
    _main()
