"""Models that once had no wall, or a misleading message."""

import re

import numpy as np
import pytest

import hpcwall
from hpcwall.cli.solve import summary
from hpcwall.io.results import read_result
from tests.support import INPUT, ROOT, SMALL, strict_loads
from tests.transition.test_history import model_of

CASES = ROOT / "tests" / "cases"


@pytest.mark.parametrize("profile", ["tanh", "exact"])
def test_a_flat_direction_is_the_limit_of_a_lifted_one(results, profile):
    """The false phase is a circle, so the wall has a zero mode. It has three fields."""
    options = "solve", CASES / "flat_direction.toml", "--set", f"wall.profile={profile}"
    flat, lifted = results(*options), results(*options, "--set", "model.split=100")
    assert flat["v_w"] == pytest.approx(lifted["v_w"], abs=2e-5)
    assert flat["v_w"] == pytest.approx(0.5024, abs=3e-4 if profile == "tanh" else 0.02)


def test_a_tachyon_is_named(command):
    found = strict_loads(command("solve", CASES / "tachyon_ahead.toml", "--json").stdout)
    assert (found["status"], found["stop_reason"]) == ("not_converged", "tachyon")
    assert "top has m² = -300 ahead of the wall" in found["message"]
    assert found["equilibrium"]["status"] == "ok"


@pytest.mark.parametrize(("T_n", "v_w"), [pytest.param(8.0, 0.236, marks=pytest.mark.long), (8.3, 0.115)])
def test_slow_annihilation_converges_in_the_basis(results, T_n, v_w):
    """The fermion crosses the wall almost without collisions. These speeds are the lattice method's."""
    keys = f"transition.T_n={T_n}", "collisions.momentum_points=50", "collisions.angle_points=27"
    found = results("solve", CASES / "slow_annihilation.toml", *(f"--set={key}" for key in keys))
    assert found["v_w"] == pytest.approx(v_w, abs=0.002)


def dark_sector(results, *keys):
    return results("solve", CASES / "dark_sector.toml", *(f"--set={key}" for key in keys))


@pytest.mark.parametrize("species", ['["A"]', "[]"])
def test_a_runaway_that_the_species_in_equilibrium_would_stop_is_warned_of(results, species):
    found = dark_sector(
        results, "model.g_SM=10.75", "model.xi=0.5", f"collisions.out_of_equilibrium={species}"
    )
    assert found["status"] == "runaway"
    (warning,) = (one for one in found["warnings"] if "cannot run away" in one)
    assert "collisions.out_of_equilibrium" in warning


@pytest.mark.long
def test_a_tanh_that_friction_pulls_apart_gives_way_to_the_exact_wall(results):
    """The basis also outgrows this file's lattice. The speed is that on the default lattice."""
    found = dark_sector(results, "model.g=0.1", "model.r=0.05")
    assert (found["profile"], found["equilibrium"]["profile"]) == ("exact", "tanh")
    assert found["v_w"] == pytest.approx(0.443, abs=0.002)
    assert 'with δf, profile = "tanh" gave no wall, so "exact" was used' in found["warnings"]


def test_a_tanh_without_a_root_gives_way_to_the_exact_wall(results, monkeypatch):
    options = "solve", INPUT / "bp1.toml", *SMALL
    exact = results(*options, "--set=wall.profile=exact")
    monkeypatch.setattr("hpcwall.wall.newton._WIDEST_TANH", 0.1)
    found = results(*options)
    assert (found["profile"], found["v_w"]) == ("exact", pytest.approx(exact["v_w"], abs=1e-5))
    assert 'with δf, profile = "tanh" gave no wall, so "exact" was used' in found["warnings"]


def test_a_wall_without_any_shape_says_what_to_try(command, monkeypatch):
    monkeypatch.setattr("hpcwall.wall.newton._MAX_STEPS", 0)
    found = strict_loads(command("solve", INPUT / "bp1.toml", *SMALL, "--json").stdout)
    assert (found["status"], found["stop_reason"]) == ("not_converged", "no_shape")
    assert "try a finer resolution in [boltzmann]" in found["message"]


def test_a_basis_that_outgrows_the_lattice_gets_a_finer_one(results):
    options = "friction", INPUT / "bp1.toml", "--speed=0.4", "--width=5", "--mass=1", "--tolerance=2e-3"
    basis = "--set=boltzmann.angular_functions=4", "--set=collisions.momentum_points=40"
    few, many = (results(*options, *basis, f"--set=collisions.angle_points={n}") for n in (6, 20))
    assert few["resolution"]["angular_functions"] > 6
    assert few["friction"] == pytest.approx(many["friction"], rel=2e-3)


def test_widths_are_those_of_the_named_fields_where_they_mix(results, tmp_path):
    found = results("solve", CASES / "narrow_valley.toml", "--output", tmp_path / "wall.h5")
    arrays, names = read_result(tmp_path / "wall.h5").arrays, ("h1", "h2")
    z, fields = arrays["profiles/z"] * found["T_n"], np.array([arrays[f"profiles/{name}"] for name in names])
    axes = np.array([[found["wall_axes"][axis][name] for name in names] for axis in names])
    for prefix, profiles in ("", fields), ("axis_", axes @ fields):
        squares = np.diff(profiles) ** 2 / np.diff(z)
        widths = (profiles[:, -1] - profiles[:, 0]) ** 2 / (3 * squares.sum(axis=1))
        centres = squares @ (z[1:] + z[:-1]) / (2 * squares.sum(axis=1))
        assert [found[f"{prefix}widths"][name] for name in names] == pytest.approx(widths, rel=3e-3)
        assert found[f"{prefix}offsets"]["h2"] == pytest.approx(np.diff(centres)[0] / widths[1], abs=3e-3)
    assert found["widths"]["h1"] != pytest.approx(found["axis_widths"]["h1"], rel=0.1)

    found["widths"] = {"a_long_name_of_a_field": 4.125}
    assert re.search(r"L_a_long_name_of_a_field T_n +4\.125", summary(found))


@pytest.mark.parametrize(("M", "poor"), [(100, False), (3000, True)])
def test_a_tanh_that_leaves_a_curved_valley_is_warned_of(M, poor):
    """A heavy field follows s = 0.002 h². With δf, the tanh is 3% too slow at M = 100, and 20% at 3000."""

    def potential(h, s, T):
        V = (0.4 * T**2 - 0.05 * 246**2) * h**2 - 0.09 * T * abs(h) ** 3 + 0.025 * h**4
        return V + M**2 * (s - 0.002 * h**2) ** 2 / 2

    found = hpcwall.solve(model_of(potential, "h", "s"), collisions={"out_of_equilibrium": []})
    assert (found.status, "poor ansatz" in " ".join(found.warnings)) == ("ok", poor)
