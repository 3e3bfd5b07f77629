"""Every command works from an installed package, outside the checkout."""

import json
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import numpy as np
import pytest

from fxmodel.cli.main import COMMANDS

ROOT = Path(__file__).parent.parent
DESIGN = ["2x2-qpsk-lean", "--set", "sampler.samplers=8"]
QUICK = [
    ["design", *DESIGN],
    ["doctor"],
    ["detect", *DESIGN, "données.npz", "-o", "résultat 1.npz"],
    ["ber", *DESIGN, "--snr", "-2:6:10", "--blocks", "20", "-o", "étude 1"],
    ["vectors", *DESIGN, "--count", "4", "-o", "vecteurs é"],
    ["compare", "vecteurs é", "vecteurs é/expected.hex"],
    ["generate", "hls", *DESIGN, "-o", "hls é"],
    ["generate", "rtl", *DESIGN, "-o", "rtl é"],
    ["verify", "rtl", *DESIGN, "--vectors", "vecteurs é", "--sources", "rtl é"],
    ["reproduce"],
]
SLOW = [
    ["verify", "hls", *DESIGN, "--vectors", "vecteurs é", "--sources", "hls é"],
    ["diagnose", *DESIGN, "--snr", "8"],
    ["synth", *DESIGN],
    ["optimize", *DESIGN, "--max-loss", "0.5", "-o", "nouveau é.toml"],
]

# PyTorch is too large to install for one command, which must then say how to get it.
WITHOUT_ITS_EXTRA = ["train", "2x2-qpsk", "--steps", "2"]


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stdout[-1000:]}\n{done.stderr[-3000:]}"
    return done.stdout


def run_commands(environment, folder, commands):
    where = "import fxmodel; print(fxmodel.__file__)"
    assert run(environment / "bin/python", "-c", where, cwd=folder).startswith(str(environment))
    np.savez(folder / "données.npz", H=np.eye(2), y=np.ones((3, 2), complex), noise_var=0.1)
    for command in commands:
        assert json.loads(run(environment / "bin/dmala", *command, "--json", cwd=folder))


def test_the_lists_cover_every_command():
    assert {command[0] for command in [*QUICK, *SLOW, WITHOUT_ITS_EXTRA]} == set(COMMANDS)


def test_the_wheel_holds_every_source_and_works(tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        shipped = {name.replace("fxmodel/_assets/", "") for name in archive.namelist()}
    sources = {
        path.relative_to(ROOT).as_posix()
        for folder in ("examples", "fxmodel", "rtl", "rtl_tests", "hls_templates")
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert sources - shipped == set()

    # Only the dependencies come from this environment, which saves downloading them.
    environment = tmp_path / "environnement é"
    venv.create(environment)
    install = ["install", "--no-deps", "--no-index", wheel]
    run(sys.executable, "-m", "pip", "--python", environment / "bin/python", *install)
    (packages,) = environment.glob("lib/python*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    run_commands(environment, tmp_path, QUICK)


@pytest.mark.regress
def test_a_clean_install_from_git_runs_every_command(tmp_path):
    environment = tmp_path / "environnement é"
    venv.create(environment, with_pip=True)
    # Older pips refuse a named requirement whose URL has no host.
    url = ROOT.as_uri().replace("file://", "git+file://localhost", 1)
    run(environment / "bin/pip", "install", f"dmala-fx[hls,rtl,synth] @ {url}")
    run_commands(environment, tmp_path, QUICK + SLOW)
    command = [environment / "bin/dmala", *WITHOUT_ITS_EXTRA]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2 and "[train]" in done.stderr
