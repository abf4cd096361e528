"""Whole models whose history is easy to get wrong, with values from other codes or closed forms."""

import numpy as np
import pytest

import hpcwall
from hpcwall.transition.choice import find_transition
from tests.cases.cubic import Cubic
from tests.support import ROOT, SMALL, strict_loads
from tests.transition.test_history import model_of

CASES = ROOT / "tests" / "cases"
COUNT = "transition.criterion=count"


@pytest.fixture
def run(results):
    def case(name, *keys, command="transition"):
        small = SMALL if command != "transition" else ()
        return results(command, CASES / f"{name}.toml", *small, *(f"--set={key}" for key in keys))

    return case


def assert_step(step, T_c=None, T_n=None, beta_over_H=None):
    for key, value, tolerance in ("T_c", T_c, 5e-4), ("T_n", T_n, 5e-3), ("beta_over_H", beta_over_H, 0.03):
        assert value is None or step[key] == pytest.approx(value, rel=tolerance)


def test_a_stranded_phase_is_passed_by(run):
    """TransitionSolver's values. A lower minimum near s = 251 is never reached."""
    found = run("stranded_phase", COUNT)
    first, second = found["steps"]
    assert_step(first, 187.150, 186.533)
    assert_step(second, 106.453, 62.83)
    assert_step(found, 106.453, 62.83)
    assert found["alpha"] == pytest.approx(0.106, rel=0.01)
    assert list(found["fields_false"].values()) == pytest.approx([0, 575], abs=1)
    assert any(abs(phase["fields_cold"]["s"] - 251) < 1 for phase in found["phases"])


def test_no_minimum_is_missed(run):
    """TransitionSolver's values."""
    first, second = run("missed_phase", COUNT)["steps"]
    assert_step(first, 171.024, 170.518)
    assert_step(second, 109.824, 84.606)
    assert [*second["fields_false"].values(), *second["fields_true"].values()] == pytest.approx(
        [0, 581, 235, 660], abs=3
    )


def test_round_off_near_the_origin_is_no_vacuum(run):
    """TransitionSolver's values."""
    assert_step(run("one_step", COUNT), 105.971, 71.49)


def test_a_ripple_is_not_the_electroweak_step(run):
    assert_step(run("ripple"), 136.522)


@pytest.mark.parametrize("swap", ["false", "true"])
def test_the_nearest_image_is_taken(run, swap):
    """CosmoTransitions' values."""
    found = run("mirror_image", f"model.swap={swap}")
    assert_step(found, 109.408, 84.24, 1772)
    assert sorted(found["fields_false"].values()) == pytest.approx([-137, 231], abs=1)
    assert sorted(found["fields_true"].values()) == pytest.approx([286, 382], abs=1)
    assert_step(run("mirror_image", f"model.swap={swap}", "transition.T_n=84.24"), beta_over_H=1772)


@pytest.mark.parametrize("w", [400, 3000, 20000])
def test_a_heavy_spectator_changes_nothing(run, w):
    """T_c² = 0.05 v²/(0.4 − E²/0.1) for each field alone."""
    found = run("heavy_spectator", f"model.w={w}")
    assert [step["T_c"] for step in found["steps"]] == pytest.approx(
        [v * (0.05 / 0.375) ** 0.5 for v in (w, 246)], rel=1e-6
    )
    assert_step(found, 89.8265, 89.4221, 49677)


@pytest.mark.parametrize(("g", "T_n", "beta_over_H"), [(0.6, 1.488e-4, 22.8), (0.7, 1.5878e-3, None)])
def test_strong_supercooling(run, g, T_n, beta_over_H):
    """The values are those of a shooting method."""
    assert_step(run("supercooled", f"model.g={g}"), None, T_n, beta_over_H)


def test_the_unit_sets_the_hubble_rate(run):
    assert_step(run("hubble_units", "transition.unit=MeV"), T_n=43.89)
    in_GeV = run("hubble_units", "model.v=0.5")
    assert in_GeV["unit"] == "GeV"
    assert_step(in_GeV, T_n=43.89e-3)


def test_a_strong_step_in_MeV(run):
    """ELENA gives 15.27, between our two criteria. A shooting method gives the action."""
    keys = "transition.unit=MeV", "model.g=0.54", "model.quartic=0.00165"
    assert (
        run("hubble_units", *keys, COUNT)["T_n"]
        < 15.27
        < run("hubble_units", *keys, "transition.criterion=hubble")["T_n"]
        < 15.36
    )
    assert run("hubble_units", *keys, "transition.T_n=15.27")["action_over_T"] == pytest.approx(
        179.209, rel=1e-4
    )


@pytest.mark.parametrize("split", [0, 1])
def test_a_flat_direction(run, split):
    found = run("flat_direction", f"model.split={split}")
    assert_step(found, T_n=101.471)
    assert [step["order"] for step in found["steps"]] == [2, 1]
    assert found["steps"][0]["T_c"] == pytest.approx((12000 / 0.4) ** 0.5, rel=1e-5)
    assert len(found["phases"]) == 2


def test_a_spline_through_a_table(run):
    assert_step(run("spline_table"), 89.8265, 89.4221, 49677)


def test_a_crossover_is_warned_of(run):
    assert "too weak for perturbation theory" in " ".join(run("crossover", command="solve")["warnings"])


def test_a_hybrid_at_a_jump_of_the_sound_speed(run):
    """Two codes that smooth the equation of state give 0.5701 and 0.5718. T₋ lies on a ripple of ours."""
    found = run("shock_miss", command="solve")["equilibrium"]
    assert found["v_w"] == pytest.approx(found["v_w_from_entropy"], abs=2e-4)
    assert found["v_w"] == pytest.approx(0.5718, abs=0.002)


@pytest.mark.parametrize(
    ("m_s", "lambda_hs", "T_n", "v_w"),
    [
        (158.742425, 1.20214043, 129.97076, 0.588),
        (89.1974367, 0.630613458, 129.132221, 0.558),
        (150.366035, 1.11759247, 128.115659, 0.601),
    ],
    ids=["ahead of the wall", "behind it", "on the way of the bounce"],
)
def test_a_ripple_near_the_step_does_not_end_it(run, m_s, lambda_hs, T_n, v_w):
    """The speeds are WallGo's."""
    keys = f"model.m_s={m_s}", f"model.lambda_hs={lambda_hs}", f"transition.T_n={T_n}"
    assert run("shock_miss", *keys, command="solve")["equilibrium"]["v_w"] == pytest.approx(v_w, abs=0.003)


def test_negative_enthalpy_has_its_status(run):
    found = run("negative_enthalpy", command="solve")
    assert found["status"] == "negative_enthalpy"
    assert "true phase" in found["message"]


def test_a_scan_names_a_nan_and_its_place(command, tmp_path):
    output = tmp_path / "scan.h5"
    strict_loads(command("scan", CASES / "nan_near_origin.toml", *SMALL, "--output", output, "--json").stdout)
    first, second = hpcwall.load(output).points
    assert first["status"] == "ok"
    assert "NaN" in second["message"]
    assert "T = 0" in second["message"]


@pytest.mark.parametrize("stride", [5, pytest.param(1, marks=pytest.mark.long)])
def test_the_model_of_the_manual_at_every_coupling(stride):
    """On a rung of the search, the gap between its phases may be exactly zero."""
    E = np.linspace(0.03, 0.07, 41).round(3)[1::stride]
    found = [find_transition(Cubic(E=one)).T_c for one in E.tolist()]
    assert found == pytest.approx(246 * (0.05 / (0.4 - 10 * E**2)) ** 0.5, rel=1e-7)


def test_the_vacuum_of_two_doublets_in_a_narrow_valley(run):
    found = run("narrow_valley")
    assert [found["T_c"], found["T_n"]] == pytest.approx([99.295, 90.55], rel=5e-5)
    assert found["warnings"] == []


def test_the_step_of_the_history_is_the_one_that_is_solved(run):
    """The hot phase has two mirror images, which join on cooling."""
    found = run("doublets_charged", "model.name=two_doublets.py:Neutral")
    (step,) = found["steps"]
    for end in "fields_false", "fields_true":
        assert step[end] == pytest.approx(found[end])
    assert step["fields_false"]["h2"] * step["fields_true"]["h2"] > 0


@pytest.mark.long
def test_four_fields_of_two_doublets(run):
    """T_n is CosmoTransitions'. BSMPT finds two phases."""
    found = run("doublets_charged")
    assert [found["T_c"], found["T_n"]] == pytest.approx([234.097, 207.8], rel=5e-5)
    assert len(found["phases"]) == 2


@pytest.mark.parametrize("tilt", [1e-5, 3e-6])
def test_a_phase_in_a_level_curved_valley_stays_whole(tilt):
    """As in `doublets_charged`, a slight tilt turns the true phase around a ring as it cools."""

    def potential(a, b, T):
        r2 = a**2 + b**2
        ring = (0.4 * T**2 - 0.05 * 246**2) * r2 - 0.05 * T * r2**1.5 + 0.025 * r2**2
        return ring + tilt * b**2 * (70**2 - T**2 + 0.3 * b**2)

    found = hpcwall.transition(model_of(potential, "a", "b"))
    assert [found.T_c, found.T_n] == pytest.approx([89.8265, 89.4221], rel=1e-4)
    assert len(found.phases) == 2


def test_a_cosmotransitions_model_without_its_light_states(run):
    """It has a Vtot of its own. With the whole plasma, α and the signal are those of the second run."""
    keys = "model.name=adapted_singlet.py:no_light_states", "waves.v_w=0.6"
    for command in "transition", "solve", "waves":
        assert "has 24 degrees of freedom" in " ".join(
            run("adapted_singlet", *keys, command=command)["warnings"]
        )
    whole = run("adapted_singlet", *keys, "model.count_states=true", command="waves")
    assert [whole["alpha"], whole["snr"]] == pytest.approx([0.0124, 1.5e-4], rel=0.04)
    assert "degrees of freedom" not in " ".join(whole["warnings"])


def test_a_cosmotransitions_model_says_where_its_vacuum_is(run):
    assert run("adapted_singlet", "model.name=adapted_singlet.py:false_vacuum")["status"] == "unstable_vacuum"


def test_a_dark_sector_alone_is_no_universe(run):
    assert "no universe has g* = " in " ".join(run("dark_sector")["warnings"])
    assert "no universe" not in " ".join(run("dark_sector", "model.g_SM=10.75")["warnings"])
