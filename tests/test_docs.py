"""The manual's commands run, and its links and keys are valid."""

import dataclasses
import re
import shlex
import shutil
from pathlib import Path

import pytest
from page_steps import page_steps, run_steps

from fxmodel.cli.main import _parser
from fxmodel.design import load_design
from fxmodel.design.schema import key_names
from fxmodel.errors import InputError
from fxmodel.fixed import signals

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CONSOLE = re.compile(r"^```console\n(.*?)^```", re.MULTILINE | re.DOTALL)
_NAVIGATION = (ROOT / "mkdocs.yml").read_text().partition("- Walk-throughs:")[2]
WALK_THROUGHS = re.findall(r"\S+\.md", _NAVIGATION.partition("- Reference:")[0])

# Flags that shorten a walk-through's `console` commands, by how the command starts.
SHORTER = {
    "quantization-loss.md": {"dmala ber": "--snr 15 --blocks 2"},
    "nr-loss.md": {
        "dmala ber": "--prbs 1 --snr 15 --blocks 2",
        "dmala optimize": "--prbs 1 --vectors 256 --blocks 64 --tune sampler --max-loss 3",
    },
    "verify-rtl.md": {
        "dmala verify rtl small.toml": "--watch 100",
        "dmala verify rtl 4x4": "--bulk 1000",
        "dmala ber": "--blocks 2",
    },
}
# These compile a full-size core, or a simulator's binding, so they are left to `make regress`.
LONG_BUILD = re.compile(r"dmala verify \w+ 4x4|--models \S*rtl|make -C|radio_slot")
# Programs that pip cannot install, by the words of a command that needs one.
PROGRAMS = {"--simulator icarus": "iverilog", "--simulator ghdl": "ghdl", " mex": "mkoctfile"}


def dmala_commands(block):
    return re.findall(r"^(?:\$ )?(dmala [^|>\n]*)", block.replace("\\\n", ""), re.MULTILINE)


def parse(command):
    words = shlex.split(command, comments=True)[1:]
    _parser(words[0]).parse_args(words)


def shortened(step, page):
    """A shorter study prints other tables, but a check gives the same verdict."""
    for start, flags in SHORTER.get(page.name, {}).items():
        if step.language == "console" and step.code.startswith(start):
            shown = step.shown if start.startswith("dmala verify") else ""
            return dataclasses.replace(step, code=f"{step.code} {flags}", shown=shown)
    return step


def steps_of(page):
    steps = page_steps(page.read_text(), page.name in WALK_THROUGHS)
    return [shortened(step, page) for step in steps]


def is_long(step):
    return step.language == "console" and LONG_BUILD.search(step.code)


def absent_programs(step):
    needed = [program for words, program in PROGRAMS.items() if words in step.code]
    return [program for program in needed if not shutil.which(program)]


def check_steps(steps, folder):
    done = run_steps([step for step in steps if not absent_programs(step)], folder)
    print(done.stdout)
    assert done.returncode == 0, done.stderr[-4000:]
    if absent := sorted({program for step in steps for program in absent_programs(step)}):
        pytest.skip(f"the other steps passed, but some need {' and '.join(absent)}")


@pytest.mark.parametrize("page", list(filter(steps_of, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    check_steps([step for step in steps_of(page) if not is_long(step)], tmp_path)


@pytest.mark.regress
@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(map(is_long, steps_of(page)))], ids=lambda p: p.name
)
def test_walk_throughs_run_with_their_long_builds(page, tmp_path):
    check_steps(steps_of(page), tmp_path)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("```sh\ndmala design 0x0\ntrue\n```", "exit status 2"),
        ("```python\n1 / 0\n```", "ZeroDivisionError"),
        ("```console\n$ true\n$ dmala ber absent.toml\n```", "exit status 2"),
        ("```console\ntrue\nfalse\n```", "exit status 1"),
        ("```console\n$ echo PASS\nFAIL\n```", "exit status 0, and not 1"),
        ("```sh\necho 4 vectors\n```\n\n```text\n4 blocks\n```", "the page shows"),
    ],
    ids=["sh", "python", "prompt", "no-prompt", "no-failure", "other-output"],
)
def test_a_broken_example_fails(text, reason, tmp_path):
    with pytest.raises(AssertionError, match=reason):
        check_steps(page_steps(text), tmp_path)


def test_each_shortening_has_its_command():
    for name, starts in SHORTER.items():
        codes = [step.code for step in steps_of(ROOT / "docs" / name)]
        for start, flags in starts.items():
            assert any(code.startswith(start) and code.endswith(flags) for code in codes), start


def test_the_commands_that_do_not_run_here_have_valid_flags():
    blocks = [block for page in PAGES for block in CONSOLE.findall(page.read_text())]
    commands = [command for block in blocks for command in dmala_commands(block)]
    commands += re.findall(r"\| `(dmala [^`]+)`", PAGES[0].read_text())  # the README's jobs
    assert len(commands) > 20
    for command in commands:
        parse(command)
    with pytest.raises(InputError):
        parse("dmala ber 4x4-16qam --no-such-flag")


def test_the_glossary_names_real_keys_signals_and_modules():
    designs = map(load_design, ["4x4-16qam", "4x4-16qam-paper", "4x4-16qam-radio"])
    known = {
        "Design key": {*key_names(), *(key.rpartition(".")[0] for key in key_names())},
        "Signal": {name for design in designs for name in signals(design)},
        "Module": {path.stem.removeprefix("dmala_") for path in ROOT.glob("rtl/*/*.sv")},
    }
    named = {column: set() for column in known}
    for table in re.findall(r"(?:^\|.*\n)+", (ROOT / "docs" / "glossary.md").read_text(), re.M):
        header, *rows = (re.split(r" ?(?<!\\)\| ?", line) for line in table.splitlines())
        for column in known.keys() & header:
            cells = [row[header.index(column)] for row in rows]
            named[column].update(re.findall(r"(?<!= )`([\w.]+)`", " ".join(cells)))
    for column in known:
        assert len(named[column]) > 10 and named[column] - known[column] == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_design_key_is_in_the_reference():
    text = (ROOT / "docs" / "design.md").read_text()
    names = {re.sub(r"^formats\.(\w+)\.\w+$", r"\1", name) for name in key_names()}
    assert [name for name in sorted(names) if f"`{name}`" not in text] == []
