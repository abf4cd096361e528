"""`hpcwall waves` and `hpcwall.waves`, from the input to the plot."""

import numpy as np
import pytest

import hpcwall
from hpcwall.cli.waves import summary
from hpcwall.io.plots import waves as plot
from hpcwall.io.results import read_result
from tests import support
from tests.support import INPUT

BP2 = hpcwall.Singlet(80.0, 0.76, 1.0)
SMALL = {"momentum_points": 24, "angle_points": 15}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("waves") / "bp2.h5"
    hpcwall.waves(BP2, collisions=SMALL, waves={"turbulence": 0.1}, output=path)
    return path


def test_the_function_and_the_subpackage_in_any_order():
    script = """import importlib, sys
steps = ["import hpcwall.waves.signal", "from hpcwall import waves", "from hpcwall.waves.rate import Rate",
         "import hpcwall.waves", "from hpcwall import *"]
for first in range(len(steps)):
    for name in [name for name in sys.modules if name.startswith("hpcwall")]:
        del sys.modules[name]
    for step in steps[first:] + steps[:first]:
        exec(step)
        assert importlib.import_module("hpcwall").waves.__module__ == "hpcwall.api.waves", step
    assert callable(waves)"""
    done = support.python("-c", script)
    assert done.returncode == 0, done.stderr


def test_the_wall_is_solved_where_the_bubbles_grow(stored):
    found = hpcwall.load(stored)
    at_T_n, at_T_p = (hpcwall.solve(BP2, T, collisions=SMALL) for T in (None, found.T_p))
    assert found.results.keys() >= at_T_n.results.keys()
    assert (found.status, found.v_w) == ("ok", at_T_n.v_w)
    assert found.T_f < found.T_p < found.T_n < found.T_reheat < found.T_c
    assert found.v_w_p == pytest.approx(at_T_p.v_w, abs=1e-3)
    assert found.v_w_p > found.v_w + 0.01
    assert found.kinetic_fraction_p == pytest.approx(at_T_p.kinetic_fraction, rel=0.01)


def test_the_result_says_what_the_heated_shell_changed(stored):
    found = hpcwall.load(stored)
    free = hpcwall.waves(BP2, waves={"v_w": found.v_w_p, "heated_shell": False, "turbulence": 0.1})
    assert free.heated_shell is None
    assert free.results.keys() >= found.results.keys()
    for key, value in found.heated_shell["without"].items():
        assert value == pytest.approx(free.results[key], rel=0.05, abs=0)
    assert found.R_star > 1.02 * free.R_star
    # At one speed, the template's amplitude grows as the square of its length.
    longer = found.R_template / found.heated_shell["without"]["R_template"]
    assert found.peak_amplitude / free.peak_amplitude == pytest.approx(longer**2, rel=0.1)
    assert f"heated shell  R_template × {longer:.3g} " in summary(found.results)
    assert found.peak_amplitude > 1.3 * free.peak_amplitude
    H = free.H_R_star / free.R_star
    assert free.R_template * H * free.beta_over_H_p == pytest.approx(2.929 / 3**0.5, rel=0.03)


def test_the_plot_has_the_spectrum_over_the_noise(stored, command):
    result = read_result(stored)
    figure = plot.draw(result)
    curves = {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}
    assert np.array_equal(curves["signal"], result.arrays["spectrum/total"])
    assert curves["signal"].max() == pytest.approx(result.results["peak_amplitude"], rel=0.01, abs=0)
    assert "3 years of LISA" in figure.texts[0].get_text()
    assert command("plot", stored).returncode == 0


def test_a_runaway_has_a_signal_and_its_terminal_gamma(command, results):
    point = INPUT / "bp2.toml", *support.SMALL, "--set=model.lambda_hs=0.87", "--set=transition.T_n=32.17"
    found = results("waves", *point)
    assert (found["status"], found["wall_status"], found["regime_p"]) == ("ok", "runaway", "runaway")
    assert found["gamma_collision"] == pytest.approx(found["gamma_terminal"], rel=1e-6)
    assert 0 < found["wall_energy_fraction"] < 1e-9 < found["kinetic_fraction_p"]
    assert any("v_w = 1 at T_p is outside the range" in warning for warning in found["warnings"])
    text = command("waves", *point, "--set=waves.v_w=1").stdout
    assert "terminal γ" in text
    assert f"{found['snr']:.3g} in 3 years of LISA" in text


def test_a_noise_file_lies_beside_the_input(results, tmp_path):
    (tmp_path / "flat.txt").write_text("1e-4 1e-12\n1e-1 1e-12\n")
    section = '\n[waves]\nv_w = 0.7\nnoise = "flat.txt"\nnoise_quantity = "omega"\nyears = 1\n'
    (tmp_path / "in.toml").write_text((INPUT / "bp2.toml").read_text() + section)
    found = results("waves", tmp_path / "in.toml", "--output", tmp_path / "out.h5")
    arrays = hpcwall.load(tmp_path / "out.h5").arrays
    f = np.linspace(1e-4, 1e-1, 10**4)
    ratio = np.interp(f, arrays["spectrum/frequency"], arrays["spectrum/total"]) / 1e-12
    assert found["snr"] == pytest.approx(np.sqrt(3.156e7 * 0.1 * np.mean(ratio**2)), rel=0.01)
    assert (found["noise"], found["years"]) == ("flat.txt (read as h²Ω)", 1)


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ({"v_w": 1.1}, "waves.v_w: must be at most 1"),
        ({"vw": 1}, "did you mean v_w"),
        ({"noise": "curve.txt"}, "waves.noise_quantity: required"),
        ({"noise_quantity": "psd"}, "no meaning without a file"),
        ({"v_w": 1, "band": True}, "remove waves.v_w"),
    ],
)
def test_bad_input(section, cause):
    with pytest.raises(hpcwall.InputError, match=cause):
        hpcwall.waves(BP2, waves=section)


def test_a_point_without_a_transition_keeps_its_status_and_has_no_numbers():
    found = hpcwall.waves(hpcwall.Singlet(80.0, 1.2, 1.0), waves={"v_w": 1})
    assert found.status == hpcwall.transition(hpcwall.Singlet(80.0, 1.2, 1.0)).status != "ok"
    assert (found.T_p, found.snr, found.v_w) == (None, None, None)


@pytest.mark.mpi
def test_two_ranks_give_the_same_signal(stored):
    point = INPUT / "bp2.toml", *support.SMALL, "--set=waves.turbulence=0.1"
    serial = hpcwall.load(stored)
    found = support.hpcwall_json("waves", *point, f"--set=transition.T_n={serial.T_n}", ranks=2)
    assert found["snr"] == pytest.approx(serial.snr, rel=1e-3)
