"""A program written against release 0.1 keeps working."""

import importlib
import inspect
import json
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from page_steps import page_steps, run_steps
from release_0_1.commands import EXPERIMENT, QUICK_JSON, SLOW_JSON, STORED, dmala, json_fields

import fxmodel
from fxmodel.cli.main import main
from fxmodel.moved import MOVED_MODULES

INTERFACE = json.loads((STORED / "interface.json").read_text())


def test_every_module_imports():
    for name in INTERFACE["modules"]:
        importlib.import_module(name)


def test_an_old_path_gives_the_same_module_as_the_new_one():
    for old, new in MOVED_MODULES.items():
        module = importlib.import_module(f"fxmodel.{old}")
        assert module is importlib.import_module(f"fxmodel.{new}")
        assert module.__spec__.name == f"fxmodel.{new}"


def test_the_project_itself_uses_no_old_path():
    old = re.compile(rf"(?:from|import) fxmodel\.(?:{'|'.join(map(re.escape, MOVED_MODULES))})\s")
    sources = Path(fxmodel.__file__).parent.rglob("*.py")
    assert [path for path in sources if old.search(path.read_text())] == []


def broken_calls(function, then):
    """How a call that suited the parameters `then` could fail now."""
    now = inspect.signature(function).parameters
    names = [name.strip("*=") for name in then]
    positional = [name.strip("=") for name in then if name[0] != "*"]
    if [n for n, p in now.items() if p.kind < p.KEYWORD_ONLY][: len(positional)] != positional:
        yield f"the positional arguments were {positional}"
    yield from (f"{name} is gone" for name in names if name not in now)
    for name, p in now.items():
        variable = p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        if p.default is p.empty and not variable and name not in then and f"*{name}" not in then:
            yield f"{name} is required now"


def test_every_public_name_takes_the_same_arguments():
    broken = {}
    for name, parameters in INTERFACE["names"].items():
        module = max((m for m in INTERFACE["modules"] if name.startswith(f"{m}.")), key=len)
        found = pkgutil.resolve_name(name.replace(f"{module}.", f"{module}:", 1))
        # Users never build a result whose fields are private.
        public = parameters is not None and not any(p[0] == "_" for p in parameters)
        if public and (faults := list(broken_calls(found, parameters))):
            broken[name] = faults
    assert broken == {}


@pytest.mark.parametrize(
    "changed",
    [lambda b, a=0, *, c=0: 0, lambda a, b, *, c=0: 0, lambda a, b=0: 0, lambda a, *, b=0, c=0: 0],
)
def test_a_changed_signature_is_noticed(changed):
    assert list(broken_calls(changed, ["a", "b=", "*c="]))
    assert not list(broken_calls(lambda a, b=0, d=0, *, c=0: 0, ["a", "b=", "*c="]))


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_every_flag_is_still_there(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    words = set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", capsys.readouterr().out))
    assert set(INTERFACE["flags"][command]) <= words


@pytest.mark.parametrize(
    "commands",
    [QUICK_JSON, pytest.param(SLOW_JSON, marks=pytest.mark.regress)],
    ids=["quick", "slow"],
)
def test_every_json_field_is_still_there(commands, tmp_path, monkeypatch):
    shutil.copy(STORED / "detect" / "capture.npz", tmp_path)
    (tmp_path / "experiment.toml").write_text(EXPERIMENT)
    monkeypatch.chdir(tmp_path)
    for command in commands:
        # --shares names a curve after each of the design's signals, so it needs the same design.
        run = command.replace("-lean ", "-lean@0.1 ") if "--shares" in command else command
        assert set(INTERFACE["json"][command]) - json_fields(dmala(run)) == set(), command


def test_a_users_script_runs(tmp_path):
    script = Path(__file__).with_name("user_script.py")
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]


@pytest.mark.regress
@pytest.mark.parametrize("page", sorted(STORED.glob("manual/*.txt")), ids=lambda page: page.stem)
def test_the_examples_of_that_releases_manual_run(page, tmp_path):
    done = run_steps(page_steps(page.read_text(), walk_through=False), tmp_path)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
