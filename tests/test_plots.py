"""`hpcwall plot`, on files that the commands wrote."""

import numpy as np
import pytest

from hpcwall.io.plots import solve
from hpcwall.io.results import read_result
from tests.support import INPUT, SMALL

BP1 = INPUT / "bp1.toml"
COMMANDS = {
    "solve": [],
    "kernel": [],
    "friction": ["--speed", 0.4, "--width", 5, "--mass", 1],
}


@pytest.fixture
def written(results, tmp_path):
    def write(kind):
        results(kind, BP1, *SMALL, *COMMANDS[kind], "--output", tmp_path / "result.h5")
        return tmp_path / "result.h5"

    return write


@pytest.mark.parametrize("kind", COMMANDS)
def test_each_kind_is_drawn(command, written, kind):
    file = written(kind)
    assert command("plot", file).returncode == 0
    assert file.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_the_curves_are_the_stored_profiles(written):
    result = read_result(written("solve"))
    xi = np.linspace(0, 1, 5)
    result.arrays.update({"fluid/xi": xi, "fluid/v": xi / 10, "fluid/w": 1 + xi})
    axes = solve.draw(result).axes
    assert axes[0].lines[0].get_ydata()[-1] * 129.9 == pytest.approx(
        result.results["fields_minus"]["h"], 1e-3
    )
    friction = axes[3].lines[0].get_xydata()
    total = np.diff(friction[:, 0]) @ (friction[1:, 1] + friction[:-1, 1]) / 2
    assert total == pytest.approx(result.results["friction"], rel=0.01)
    assert axes[5].lines[1].get_ydata() == pytest.approx(xi)


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_only_our_own_plots_are_replaced_unasked(command, written, tmp_path, name, start):
    file, plot = written("kernel"), tmp_path / name
    plot.write_text("someone's own")
    assert command("plot", file, "--output", plot).returncode == 2
    assert plot.read_text() == "someone's own"
    assert command("plot", file, "--output", plot, "--force").returncode == 0
    assert command("plot", file, "--output", plot).returncode == 0
    assert plot.read_bytes().startswith(start)


def test_bad_requests_are_named(command, written, tmp_path):
    file = written("kernel")
    for arguments, words in [
        ((file, "--output", tmp_path / "a.svg"), ".png or .pdf"),
        ((file, "--output", tmp_path / "missing" / "a.png"), "cannot be written"),
        ((BP1,), "not an HDF5 file"),
    ]:
        done = command("plot", *arguments)
        assert done.returncode == 2
        assert words in done.stderr
