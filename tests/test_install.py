"""The package as a user gets it: outside the checkout, from pip with no MPI, or from conda-forge."""

import configparser
import os
import re
import shutil
import subprocess
import sys

import pytest

from hpcwall.io.results import read_result
from tests.support import INPUT, REFERENCE, ROOT, TOLERANCE, strict_loads


@pytest.mark.long
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installs_and_solves(tmp_path, empty_cache, source):
    def run(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True).stdout

    run(sys.executable, "-m", "venv", "venv")
    target = f"git+file://{ROOT}"
    if source == "wheel":
        run("git", "clone", "--quiet", ROOT, "clone")
        run("venv/bin/pip", "wheel", "--no-deps", "./clone")
        (target,) = tmp_path.glob("*.whl")
    run("venv/bin/pip", "install", target)
    (tmp_path / "bp1.toml").write_text(run("venv/bin/hpcwall", "example", "bp1"))
    found = strict_loads(run("venv/bin/hpcwall", "solve", "bp1.toml", "--json", "--output", "bp1.h5"))
    assert found["eigensolver"] == "lapack"
    assert found["v_w"] == pytest.approx(REFERENCE["points"]["BP1"]["paper"]["v_w"], abs=TOLERANCE["v_w"])
    run("venv/bin/hpcwall", "plot", "bp1.h5")
    assert (tmp_path / "bp1.png").exists()


@pytest.mark.long
def test_make_run_takes_conda_where_apt_fails(tmp_path, empty_cache):
    if subprocess.run([ROOT / "jobs" / "conda.sh"], capture_output=True).returncode:
        pytest.skip("neither conda nor micromamba")
    subprocess.run(["git", "clone", "--quiet", ROOT, tmp_path / "clone"], check=True)
    (tmp_path / "bin").mkdir()
    for name in "apt-get", "sudo", "python", "cc", "gcc":
        (tmp_path / "bin" / name).symlink_to(shutil.which("false"))
    variables = {"PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}", "PYTHON": "python", "PYTHONPATH": ""}
    done = subprocess.run(
        ["make", "run"], cwd=tmp_path / "clone", env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "clone" / ".venv" / "route").read_text() == "conda\n"
    found = read_result(tmp_path / "clone" / "bp1.h5").results
    assert (found["ranks"], found["eigensolver"]) == (2, "slepc")
    assert found["v_w"] == pytest.approx(REFERENCE["points"]["BP1"]["paper"]["v_w"], abs=TOLERANCE["v_w"])


def test_a_wheel_from_an_sdist_of_a_plain_copy_has_the_examples(tmp_path):
    """As from a zip of the repository, which holds no symbolic links."""

    def build(kind, source):
        script = f"from setuptools import build_meta; build_meta.build_{kind}({str(tmp_path / kind)!r})"
        subprocess.run([sys.executable, "-c", script], cwd=source, check=True, capture_output=True)
        (archive,) = (tmp_path / kind).iterdir()
        shutil.unpack_archive(archive, tmp_path / f"from-{kind}", "zip" if kind == "wheel" else "gztar")
        return tmp_path / f"from-{kind}"

    assert not any(path.is_symlink() for path in (ROOT / "hpcwall").rglob("*"))
    for name in "hpcwall", "input":
        shutil.copytree(ROOT / name, tmp_path / "copy" / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "setup.py", "setup.cfg", "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, tmp_path / "copy")
    installed = build("wheel", *build("sdist", tmp_path / "copy").iterdir())
    command = sys.executable, "-m", "hpcwall", "example"
    listed = subprocess.run(command, cwd=installed, capture_output=True, text=True, check=True).stdout
    assert listed.split() == [path.name.removesuffix(".toml") for path in sorted(INPUT.glob("*.*"))]


def test_the_conda_environment_has_all_that_pip_would_install():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    needed = f"{setup['options']['install_requires']}{setup['options.extras_require']['slepc']}".splitlines()
    listed = re.findall(
        r"^  - (.*)", (ROOT / "environment.yml").read_text().replace("-base", ""), re.MULTILINE
    )
    assert {line for line in needed if line and ";" not in line} <= set(listed)
