"""Solved walls against conservation laws, checked from the result file alone."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import simpson

from hpcwall.base.errors import Verdict
from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.hydro.junction import Shifted
from hpcwall.io.reports import report_of
from hpcwall.io.results import read_result
from hpcwall.models.singlet import Singlet
from hpcwall.parallel.team import Team
from hpcwall.studies.point import solve_point
from hpcwall.studies.settings import Settings
from hpcwall.studies.walls import find_walls
from hpcwall.transition.choice import find_transition
from hpcwall.transition.settings import TransitionSettings
from hpcwall.wall.bubble import Bubble
from hpcwall.wall.settings import WallSettings
from tests.support import INPUT


def solve(parameters, T_n=None, resummation="parwani", **sections):
    settings = Settings(Singlet(*parameters, resummation=resummation), TransitionSettings(T_n), **sections)
    return report_of(solve_point(settings, Team())).results


@pytest.mark.parametrize("prefix", ["", "equilibrium/"])
def test_fluxes_are_constant_and_the_pressure_vanishes(results, tmp_path, prefix):
    results("solve", INPUT / "bp1.toml", "--output", tmp_path / "wall.h5")
    stored = read_result(tmp_path / "wall.h5")
    wall = stored.results["equilibrium"] if prefix else stored.results
    names = "z", "h", "s", "T", "v", "F", "T30_out", "T33_out"
    z, h, s, T, v, F, T30_out, T33_out = (stored.arrays[f"{prefix}profiles/{name}"] for name in names)
    model, fields = Singlet(103.8, 0.72, 1.0), np.array([h, s])

    V = model.potential(fields, T)
    w = -(model.potential(fields, T * (1 + 1e-5)) - model.potential(fields, T * (1 - 1e-5))) / 2e-5
    # tanh′ = 1 − tanh² gives the slopes from the fields themselves.
    slopes = [2 * f * (1 - f / f.max()) * wall["T_n"] / wall["widths"][n] for n, f in (("h", h), ("s", s))]
    T30 = w * v / (1 - v * v) + T30_out
    T33 = (slopes[0] ** 2 + slopes[1] ** 2) / 2 - V + w * v * v / (1 - v * v) + T33_out
    assert np.ptp(T30) < 1e-8 * T30[0]
    assert np.ptp(T33) < 1e-8 * T33[0]
    assert prefix or np.abs(T33_out).max() > 1e-5 * T33[0]

    # The paper's formula for the total pressure: ΔV + ∫ w dT/T + ∫ F dz.
    heating = ((w[1:] + w[:-1]) / 2) @ np.diff(np.log(T))
    assert abs(V[-1] - V[0] + heating + simpson(F, x=z)) < 2e-3 * 2.1e6


def entropy_jump(wall):
    """γT is the same on both sides of a wall in equilibrium."""
    ahead, behind = (wall[f"T_{side}"] / np.sqrt(1 - wall[f"v_{side}"] ** 2) for side in ("plus", "minus"))
    return abs(ahead - behind)


def test_equilibrium_conserves_entropy():
    wall = solve((80, 0.76, 1.0), 97.5)["equilibrium"]
    assert entropy_jump(wall) < 1e-3 * (wall["T_plus"] - wall["T_minus"])


def test_the_ansatz_does_not_stop_a_wall_just_below_T_c():
    """The plain moment leaves more pressure here than the supercooling gives."""
    parameters = 114.6, 1.1, 1.3
    T_c = find_transition(Singlet(*parameters)).T_c
    wall = solve(parameters, T_c * (1 - 5e-5))["equilibrium"]
    assert entropy_jump(wall) < 1e-3 * 5e-5 * T_c


def test_a_very_weak_transition_is_solved_to_its_root():
    """T_n is 5e-5 below T_c, where the pressure that round-off might excuse is worth 2e-4 in v_w."""
    wall = solve((160, 0.3, 1.0))
    assert abs(wall["residuals"]["pressure"]) < 1e-4


def test_a_phase_on_a_kink_lies_on_it_exactly_and_gives_a_smooth_speed():
    """The false phase sits where the two scalar masses cross, which the on-shell terms tell apart."""
    m_s, lambda_hs, lambda_s = 92.970535731874, 0.55069516268559, 1.238455969654
    walls = [solve((m_s + nudge, lambda_hs, lambda_s)) for nudge in (0, 1e-12, 1e-7)]
    assert np.ptp([wall["v_w"] for wall in walls]) < 2e-5
    gap_at_origin = -(125**2) / 2 - (m_s**2 - lambda_hs * 246**2 / 2)
    crossing = (gap_at_origin / (3 * lambda_s - lambda_hs / 2)) ** 0.5
    false = find_transition(Singlet(m_s, lambda_hs, lambda_s)).fields(150.08, 150.08)[0]
    assert false == pytest.approx([0, crossing], abs=1e-4)


@pytest.mark.long
def test_the_error_covers_the_slow_convergence_with_a_light_top():
    """m/T is 0.1 behind this wall. The lattice method has no radial basis."""
    point = 158.2, 0.742, 1.19
    default, other = solve(point), solve(point, boltzmann=BoltzmannSettings("lattice"))
    assert default["v_w_error"] / 5 < abs(default["v_w"] - other["v_w"]) < default["v_w_error"]


def test_a_resonance_of_one_basis_does_not_hide_a_runaway():
    wall = solve((86.315789473684, 0.87894736842105, 1.0))
    assert (wall["status"], wall["warnings"]) == ("runaway", [])


def test_friction_stops_a_wall_that_would_run_away_in_equilibrium():
    wall = solve((127.5, 0.93, 0.92), 108.3)
    assert (wall["status"], wall["regime"]) == ("ok", "hybrid")
    assert wall["v_minus"] < wall["v_w"] < wall["v_J"]
    assert (wall["equilibrium"]["status"], wall["equilibrium"]["v_w"]) == ("runaway", None)


def test_a_root_within_its_error_of_v_J_is_warned_of():
    """The pressure at v_J is zero within its error, so the root may be gone at another resolution."""
    wall = solve((130.0, 1.05, 1.0), 89.675)
    assert (wall["status"], wall["regime"]) == ("ok", "hybrid")
    assert wall["warnings"] == ["with δf, v_w lies within its error of v_J, where this solution ends"]


def test_a_runaway_that_stays_in_doubt_is_no_verdict(monkeypatch):
    monkeypatch.setattr("hpcwall.wall.solve.REFINEMENTS", 0)
    wall = solve((130.0, 1.05, 1.0), 89.66)
    assert (wall["status"], wall["v_w"]) == ("not_converged", None)
    assert "`runaway` is in doubt" in wall["message"]
    assert solve((130.0, 1.05, 1.0), 89.3)["status"] == "runaway"


def test_a_detonation_is_listed_beside_the_slower_wall(results):
    """Strong collisions keep the friction low until γ is large, so the pressure turns positive twice."""
    keys = "collisions.alpha_s=1", "wall.all_solutions=true"
    wall = results("solve", INPUT / "bp2.toml", *(f"--set={key}" for key in keys))
    slow, fast = wall["solutions"]
    assert (slow["regime"], fast["regime"]) == ("hybrid", "detonation")
    assert wall["v_w"] == slow["v_w"] < wall["v_J"] < fast["v_w"]


def test_a_strong_transition_runs_away():
    """α is near 1, so no slow wall exists at all, and the top is too heavy for the momentum basis."""
    wall = solve((81.05, 0.879, 1.0), 25.0)
    assert (wall["status"], wall["v_w"]) == ("runaway", None)
    assert not any("cannot run away" in warning for warning in wall["warnings"])


@pytest.mark.long
def test_a_curved_valley_falls_back_on_the_action_and_says_so():
    wall = solve((75.79, 0.6158, 1.0))
    assert (wall["status"], wall["moments"]) == ("ok", "action")
    assert any('"action" was used' in warning for warning in wall["warnings"])


def test_a_one_step_wall_has_no_singlet_profile():
    wall = solve((150, 0.6, 1.0))
    assert wall["status"] == "ok"
    assert (wall["widths"]["s"], wall["offsets"], wall["fields_plus"]) == (
        None,
        {"s": None},
        {"h": 0, "s": 0},
    )


def test_a_false_phase_that_ends_above_T_n():
    wall = solve((103.8, 0.72, 1.0), 120.0)
    assert (wall["status"], wall["v_w"]) == ("phase_ends", None)
    assert wall["T_c"] == pytest.approx(132.48, abs=0.01)


def test_an_unreachable_tolerance_is_not_a_result(command):
    tight = "wall.tolerance=1e-9", "boltzmann.angular_functions=3", "boltzmann.radial_functions=3"
    done = command("solve", INPUT / "bp1.toml", "--json", *(f"--set={key}" for key in tight))
    assert done.returncode == 1
    assert '"status": "not_converged"' in done.stdout
    assert '"v_w": null' in done.stdout


def _random_point(seed):
    """A point at which both phases exist, from just below T_c to 15% below."""
    rng = np.random.default_rng(seed)
    supercooling = max(1e-4, 0.15 * (seed / 19) ** 2)
    while True:
        parameters = rng.uniform(60, 150), rng.uniform(0.3, 1.4), rng.uniform(0.5, 2)
        try:
            transition = find_transition(Singlet(*parameters))
        except Verdict:
            continue
        if transition.false.exists_at(T_n := transition.T_c * (1 - supercooling)):
            return parameters, T_n


@pytest.mark.parametrize("stride", [4, pytest.param(1, marks=pytest.mark.long)])
def test_random_points_end_in_an_answer(stride):
    walls = [solve(*_random_point(seed)) for seed in range(0, 20, stride)]
    for wall in walls:
        without, from_entropy = wall["equilibrium"], wall["v_w_from_entropy"]
        assert {wall["status"], without["status"]} <= {"ok", "runaway", "phase_ends"}
        if from_entropy:  # the hydrodynamics alone has a wall, and friction can only slow it
            assert without["v_w"] == pytest.approx(from_entropy, abs=0.01)
            assert wall["status"] == "ok"
        if wall["status"] == "ok":
            assert abs(wall["residuals"]["pressure"]) < 1e-3
            assert wall["v_w"] < (without["v_w"] or 1)
    assert np.mean([wall["status"] == "ok" for wall in walls]) >= 0.8
    assert np.mean([wall["equilibrium"]["status"] == "ok" for wall in walls]) >= 0.6


def test_a_hybrid_that_a_cusp_hides_is_warned_of():
    found = solve((149.741862, 1.15740494, 1.0), 116.209518, resummation="none")
    assert found["equilibrium"]["status"] == "runaway"
    assert any("lost only because the speed of sound jumps" in warning for warning in found["warnings"])
    assert not any("lost only" in warning for warning in solve((80.0, 0.78, 1.0))["warnings"])


@pytest.mark.parametrize(
    "point",
    [
        (63.29671297222376, 0.4235180990770459, 1.4329357201233506),
        (73.03165964782238, 0.6451732220128179, 1.6224287662655115),
        (70.817483323626, 0.79210561113432, 1.748772372026),  # faster walls have no flow
    ],
)
def test_a_drive_of_a_few_digits_above_round_off_still_gives_a_wall(point):
    found = solve(point)
    assert found["T_c"] / found["T_n"] - 1 < 2e-6
    assert found["v_w_error"] < 5e-4
    assert found["equilibrium"]["v_w"] == pytest.approx(found["v_w_from_entropy"], abs=1e-3)
    # A nudge changes nothing but the round-off.
    nudged = solve((point[0] + 1e-11, *point[1:]), found["T_n"])
    assert nudged["v_w"] == pytest.approx(found["v_w"], abs=found["v_w_error"])


def test_tables_that_miss_the_latent_heat_are_corrected_and_warned_of():
    """As they do within 1e-6 of the end of a phase."""
    transition = find_transition(Singlet(103.8, 0.72, 1.0))
    T_n = transition.T_c * (1 - 1e-4)
    expected = Bubble(transition, T_n).entropy_bound.v_w
    half = (transition.false.state(T_n)[1] - transition.true.state(T_n)[1]) / 8
    table = SimpleNamespace(state=transition.true.state)
    transition.true.state = Shifted(table, -half, half / T_n**4).state
    found = find_walls(Bubble(transition, T_n), Settings(wall=WallSettings(profile="exact")), None)
    assert found.solutions[0].v_w == pytest.approx(expected, rel=1e-3)
    assert "miss the latent heat by 50%" in found.warnings[0]


def test_a_descent_that_ends_across_a_kink_does_not_break_its_phase():
    assert solve((78.99522244930267, 0.8914564365521074, 1.943786077387631))["status"] == "ok"
