"""The package as a user gets it: outside the checkout, with the newest NumPy and SciPy, and no MPI."""

import subprocess
import sys

import pytest

from tests.support import REFERENCE, ROOT, TOLERANCE, strict_loads

pytestmark = pytest.mark.long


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
