"""The exact wall, against a manufactured solution, the entropy condition and independent numbers."""

import tracemalloc
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import hpcwall
from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.io.plots import solve as plot
from hpcwall.io.results import read_result
from hpcwall.models.singlet import Singlet
from hpcwall.parallel.team import Team
from hpcwall.studies.kinetics import KineticsService
from hpcwall.studies.settings import Settings
from hpcwall.transition.choice import find_transition
from hpcwall.wall.bubble import Bubble
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.entropy import entropy_speed
from hpcwall.wall.equations import Equations
from hpcwall.wall.newton import begin, move, settle
from hpcwall.wall.search import TIGHT, Search, balance_at
from hpcwall.wall.settings import WallSettings
from hpcwall.wall.solve import solve_wall, steady_wall
from tests import support
from tests.support import INPUT
from tests.toy import toy_model

EXACT, DEFAULT = WallSettings(profile="exact"), BoltzmannSettings()
SET_EXACT = "--set", "wall.profile=exact"
# From a separate prototype: v_w, L_h T_n, L_s T_n and δ_s; and the speed from the entropy condition.
CONSERVING = {"bp1": (0.37261, 10.37, 7.3852, 0.72795), "bp2": (0.40891, 5.5061, 4.0048, 0.73545)}
EQUILIBRIUM = 0.56831, 8.0467, 6.3239, 0.65504
FROM_ENTROPY = {"bp1": 0.568304, "bp2": 0.61031}


@pytest.fixture(scope="module")
def kinetics():
    service = KineticsService(Settings(), Team())
    return Kinetics(service.species, service.solver)


@pytest.fixture(scope="module")
def bp2():
    return Bubble(find_transition(Singlet(80, 0.76, 1.0)), 95.5)


def assert_wall(found, expected):
    v_w, L_h, L_s, delta_s = expected
    assert (found["profile"], found["stop_reason"]) == ("exact", "converged")
    assert found["v_w"] == pytest.approx(v_w, abs=0.002)
    assert found["widths"] == pytest.approx({"h": L_h, "s": L_s}, rel=0.015)
    assert found["offsets"] == pytest.approx({"s": delta_s}, abs=0.01)


@pytest.mark.parametrize("name", CONSERVING)
def test_benchmark_point(results, tmp_path, name):
    options = *SET_EXACT, "--set", "collisions.mass_treatment=conserving", "--output", tmp_path / "wall.h5"
    found = results("solve", INPUT / f"{name}.toml", *options)
    assert_wall(found, CONSERVING[name])
    if name == "bp1":
        assert_wall(found["equilibrium"], EQUILIBRIUM)
    speeds = found["v_w_from_entropy"], found["equilibrium"]["v_w"]
    assert speeds == pytest.approx([FROM_ENTROPY[name]] * 2, abs=5e-5)
    assert max(found["residuals"]["flux"], found["equilibrium"]["residuals"]["flux"]) < 1e-6

    stored = read_result(tmp_path / "wall.h5")
    T, v = (stored.arrays[f"equilibrium/profiles/{key}"] for key in "Tv")
    assert np.ptp(T / np.sqrt(1 - v * v)) < 1e-3 * np.ptp(T)
    gap = np.abs(stored.arrays["nearest_tanh/h"] - stored.arrays["profiles/h"]).max()
    assert 0.002 < gap / found["fields_minus"]["h"] < 0.1
    labels = [(axis.get_xlabel(), axis.get_ylabel()) for axis in plot.draw(stored).axes]
    assert any("h" in x and "s" in y and "z" not in x for x, y in labels)


def bag_bubble(potential):
    """From the fields (0, 0) to (1, 0) at T = 1, for a potential whose only thermal term is −T⁴."""
    drive = float(-potential(np.array([1.0, 0.0]), 0.0))

    def bag(pressure):
        return SimpleNamespace(state=lambda T: (T**4 + pressure, 4 * T**4, 4.0), exists_at=lambda T: True)

    transition = SimpleNamespace(
        model=toy_model(potential, fields=2),
        false=bag(0.0),
        true=bag(drive),
        fields=lambda *_: (np.zeros(2), np.array([1.0, 0.0])),
        driving_pressure=lambda T: drive,
        exact_driving_pressure=lambda T: drive,
    )
    return Bubble(transition, 1.0)


def manufactured(eta):
    """A bubble whose wall has x′ = f(x), with a shoulder halfway, and y = g(x), against the friction η φ′."""
    x = Polynomial([0, 1])
    f, g = x * (1 - x) * (0.6 + 8 * (x - 0.5) ** 2), 1.2 * x * (1 - x) ** 2
    pull = f * f.deriv() - eta * f
    across = g.deriv(2) * f**2 + g.deriv() * pull
    along = (pull + g.deriv() * across).integ()

    def potential(fields, T):
        off = fields[1] - g(fields[0])
        return along(fields[0]) + off * across(fields[0]) + 3 * off**2 - T**4

    rise = solve_ivp(lambda _, x: f(x), (0, 12), [0.5], "DOP853", dense_output=True, rtol=1e-12, atol=1e-14)
    z = np.linspace(-12, 12, 481)
    exact = 0.5 + np.sign(z) * (rise.sol(np.abs(z))[0] - 0.5)
    return bag_bubble(potential), z, np.array([exact, g(exact)])


def test_a_wall_far_from_a_tanh_is_recovered_at_fourth_order():
    bubble, z, expected = manufactured(eta=0.05)

    def error(settings, elements):
        equations = Equations(bubble, settings, replace(DEFAULT, z_elements=elements), None)
        trial = balance_at(equations, 0.3, 1e-8).trial
        centre = brentq(lambda z: trial.wall.at(np.array([z]))[0][0, 0] - 0.5, -5, 5)
        if settings.profile == "exact":
            assert trial.eta / trial.wall.length == pytest.approx(0.05, rel=1e-3)
        return np.abs(trial.wall.at(centre + z)[0] - expected).max()

    coarse, fine, finest = (error(EXACT, elements) for elements in (24, 48, 96))
    assert error(WallSettings(moments="action"), 24) > 0.1
    assert coarse < 1e-3
    assert min(coarse / fine, fine / finest) > 2**3.7


@pytest.mark.parametrize("coupling", [1.7, 2.3])
def test_a_field_condenses_inside_the_wall_if_it_has_a_bound_tachyon(coupling):
    """On x = (1 + tanh z)/2, y has m² = 1 − coupling/cosh² z, whose lowest mode is zero at coupling = 2."""

    def potential(fields, T):
        x, y = fields
        bell = 4 * x * (1 - x)
        return bell**2 / 8 - 0.01 * x * x * (3 - 2 * x) + (1 - coupling * bell) * y**2 / 2 + 10 * y**4 - T**4

    wall = balance_at(Equations(bag_bubble(potential), EXACT, DEFAULT, None), 0.3, 1e-6)
    assert wall.jacobian.stable
    assert (np.abs(wall.trial.sample.fields[1]).max() > 0.03) == (coupling > 2)


@pytest.mark.parametrize("seed", [pytest.param(n, marks=[pytest.mark.long] * (n > 1)) for n in range(40)])
def test_equilibrium_meets_the_entropy_condition(seed):
    """Without resummation the potential has cusps inside the wall. Most of these walls are hybrids."""
    rng = np.random.default_rng(seed)
    m_s = rng.uniform(95, 135)
    transition = find_transition(Singlet(m_s, 0.7 + 0.0085 * (m_s - 100), 1.0, resummation="none"))
    wall = steady_wall(transition, transition.T_c * (1 - rng.uniform(0.01, 0.03)), EXACT, DEFAULT, None)
    assert wall.v_w == pytest.approx(entropy_speed(wall.bubble.hydrodynamics), abs=5e-5)


def test_the_speed_goes_to_zero_with_the_supercooling(kinetics):
    """With friction it is linear, and in equilibrium it keeps to the entropy condition. This wall is thin."""
    transition, coolings = find_transition(Singlet(114.6, 1.1, 1.3)), np.array([1e-4, 1e-5, 1e-6])
    temperatures = transition.T_c * (1 - coolings)
    rates = [steady_wall(transition, T, EXACT, DEFAULT, kinetics).v_w for T in temperatures] / coolings
    assert rates == pytest.approx(rates[0], rel=0.03)
    for T in temperatures:
        wall = steady_wall(transition, T, EXACT, DEFAULT, None)
        assert wall.v_w == pytest.approx(entropy_speed(wall.bubble.hydrodynamics), rel=0.005)


@pytest.mark.parametrize("count", [3, pytest.param(10, marks=pytest.mark.long)])
def test_every_start_in_a_narrow_valley_gives_one_root(kinetics, count):
    model = Singlet(65.3, 0.668, 1.0)
    bubble = Bubble(find_transition(model), hpcwall.transition(model).T_n)
    equations, rng, speeds = Equations(bubble, EXACT, DEFAULT.rough(), kinetics), np.random.default_rng(0), []
    for _ in range(count):
        wall = replace(bubble.start, shape=bubble.start.shape + rng.uniform(-0.6, 0.6, 3))
        start = settle(begin(equations, rng.uniform(0.02, 0.3), wall), 0.05, 0.3)
        speeds.append(Search(equations, TIGHT, set()).root(start).balance.v_w)
    assert np.ptp(speeds) < 1e-4 * speeds[0]
    assert bubble.entropy_bound.v_w == pytest.approx(0.2486, abs=1e-4)


@pytest.mark.parametrize("profile", ["tanh", "exact"])
@pytest.mark.parametrize("v_w", [0.3, 0.62, 0.8])
def test_the_jacobian_predicts_the_next_wall(bp2, kinetics, profile, v_w):
    equations = Equations(bp2, WallSettings(profile=profile), DEFAULT.rough(), kinetics)
    here = balance_at(equations, v_w, 1e-6).linearised()
    predicted = move(here, v_w + 1e-3)
    assert predicted.size < 0.2 * here.distance(1e-3 * here.jacobian.tangent)
    if not here.trial.flow.supersonic:  # the error of a detonation takes its slope from a difference instead
        slope = (settle(predicted, 1e-6).pressure - here.pressure) / 1e-3
        assert here.jacobian.slope == pytest.approx(slope, rel=0.05)


def test_a_coarse_response_of_delta_f_leaves_the_root_alone(bp2, kinetics, monkeypatch):
    def balance():
        return balance_at(Equations(bp2, EXACT, replace(DEFAULT.rough(), z_elements=60), kinetics), 0.4, 1e-7)

    coarse = balance()
    monkeypatch.setattr("hpcwall.wall.splines.COARSE_ELEMENTS", 60)
    whole = balance()
    assert len(coarse.equations.basis.restriction) < len(whole.equations.basis.restriction) / 2
    assert coarse.pressure == pytest.approx(whole.pressure, abs=1e-6 * bp2.drive)
    assert coarse.trial.wall.shape == pytest.approx(whole.trial.wall.shape, abs=1e-5)
    assert coarse.linearised().jacobian.slope == pytest.approx(whole.linearised().jacobian.slope, rel=0.01)


def test_memory_grows_in_proportion_to_the_elements(bp2, kinetics):
    def peak(elements):
        tracemalloc.start()
        try:
            begin(
                Equations(bp2, EXACT, replace(DEFAULT.rough(), z_elements=elements), kinetics), 0.4, bp2.start
            )
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert 4.4 * peak(100) > peak(400)


def test_a_warm_start_gives_the_same_wall(bp2, kinetics):
    near = solve_wall(Equations(bp2, EXACT, DEFAULT, kinetics), estimate_error=False)
    warm, cold = (
        steady_wall(bp2.transition, 96.0, EXACT, DEFAULT, kinetics, one, False) for one in (near, None)
    )
    assert warm.v_w == pytest.approx(cold.v_w, abs=3e-5)
    assert warm.v_w < near.v_w - 0.01


@pytest.mark.long
def test_an_exact_detonation(results):
    keys = "collisions.alpha_s=1", "wall.all_solutions=true"
    options = "solve", INPUT / "bp2.toml", *(f"--set={key}" for key in keys)
    (slow, fast), (_, tanh) = results(*options, *SET_EXACT)["solutions"], results(*options)["solutions"]
    assert (slow["regime"], fast["regime"]) == ("hybrid", "detonation")
    assert fast["v_w"] == pytest.approx(tanh["v_w"], abs=0.02)


@pytest.mark.mpi
@pytest.mark.parametrize("ranks", [2, pytest.param(5, marks=pytest.mark.long)])
@pytest.mark.parametrize("method", ["galerkin", pytest.param("lattice", marks=pytest.mark.long)])
def test_ranks_and_methods_give_the_same_wall(results, method, ranks):
    alone = results("solve", INPUT / "bp1.toml", *SET_EXACT)
    options = *SET_EXACT, "--set", f"boltzmann.method={method}"
    shared = support.hpcwall_json("solve", INPUT / "bp1.toml", *options, ranks=ranks)
    allowed = 1e-7 if method == "galerkin" else shared["v_w_error"] + alone["v_w_error"]
    assert shared["v_w"] == pytest.approx(alone["v_w"], abs=allowed)


@pytest.mark.long
@pytest.mark.parametrize("profile", ["tanh", "exact"])
@pytest.mark.parametrize("name", CONSERVING)
def test_a_tolerance_of_1e_4_is_met_and_true(results, name, profile):
    options = "solve", INPUT / f"{name}.toml", "--set", f"wall.profile={profile}"
    tight = results(*options, "--set", "wall.tolerance=1e-4")
    finer = {"radial_functions": 10, "angular_functions": 22, "z_elements": 48}
    finest = results(*options, *(f"--set=boltzmann.{key}={value}" for key, value in finer.items()))
    assert abs(tight["v_w"] - finest["v_w"]) < tight["v_w_error"] <= 1e-4
