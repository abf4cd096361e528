"""Percolation against closed forms, a direct double integral, and bubbles thrown at random."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from hpcwall.base.errors import NumericalError
from hpcwall.waves.percolation import NoCompletion, percolate
from hpcwall.waves.templates import SPACING
from tests.waves.toys import bag_universe, exponential_rate, rate_of


def constant(value):
    return lambda T: np.full_like(T, value)


def dip(least):
    """S₃/T has its minimum at T = 0.8."""
    return lambda T: least + 300 * math.log(T / 0.8) ** 2


@given(st.floats(0.05, 1), st.floats(5, 6.5))
@settings(max_examples=8)
def test_an_exponential_rate_has_its_closed_forms(v_w, exponent):
    rate = exponential_rate(10**exponent, bag_universe(0.01))
    found = percolate(rate, constant(v_w))
    beta = 10**exponent * rate.universe.hubble(found.T_p)
    for T, P in (found.T_p, 0.71), (found.T_f, 0.01):
        gamma = (140 / (2 * np.pi)) ** 1.5 * math.exp(-140) * T ** -(10**exponent)
        assert 8 * np.pi * v_w**3 * gamma / beta**4 == pytest.approx(-math.log(P), 1e-3)
    assert found.R_star**-3 == pytest.approx(beta**3 * 0.29 / (8 * np.pi * v_w**3), rel=1e-3)
    assert found.separation == pytest.approx(SPACING * v_w / beta, rel=1e-3)
    assert 10**exponent * math.log(found.T_birth / found.T_p) == pytest.approx(4, rel=1e-2)


def test_a_slow_transition_with_a_changing_speed_against_a_double_integral():
    universe, action = bag_universe(0.2), dip(142)
    rate = rate_of(action, universe)
    found = percolate(rate, lambda T: 1.3 - 0.6 * T)

    def born_at(T, now):  # a = 1/T, and dt = −dT/(T H)
        radius = quad(lambda t: (1.3 - 0.6 * t) / universe.hubble(t), now, T)[0]
        gamma = math.exp(rate.log_rate(T))
        return 4 * np.pi / 3 * gamma / T**3 * radius**3 / (T * universe.hubble(T))

    assert found.T_f < 0.96 * found.T_p
    for T, P in (found.T_p, 0.71), (found.T_f, 0.01):
        assert quad(born_at, T, 1.3, args=(T,))[0] == pytest.approx(-math.log(P), rel=1e-3)
        assert rate.action_over_T(T) == pytest.approx(action(T), abs=0.03)


@pytest.mark.parametrize("T_start", [0.9990, 1.0, 1.02])
def test_the_first_bounce_does_not_matter(T_start):
    def action(T):
        return 0.1 / (1.0285 - T) ** 2

    def T_p(start):
        return percolate(rate_of(action, bag_universe(0.01), start, T_top=1.0285), constant(0.5)).T_p

    assert action(T_p(T_start)) == pytest.approx(action(T_p(1.003)), abs=0.01)


def test_heated_shells_against_bubbles_thrown_at_random():
    """No bubble forms within (1 + f)^(1/3) times another's radius. The box is periodic; v_w = β = 1."""
    f, side, random = 2.0, 50.0, np.random.default_rng(1)
    start = math.log(0.3 * side**-3)  # of Γ = exp(t)
    times = np.log(np.sort(random.uniform(math.exp(start), 0.1, int(0.1 * side**3))))
    born, places, probes = np.zeros(0), np.zeros((0, 3)), random.uniform(0, side, (3000, 3))

    def distances(points):
        return np.linalg.norm((points[..., None, :] - places + side / 2) % side - side / 2, axis=-1)

    for t, place in zip(times, random.uniform(0, side, (len(times), 3)), strict=True):
        if (distances(place) > (1 + f) ** (1 / 3) * (t - born)).all():
            born, places = np.append(born, t), np.vstack([places, place])
    t_p = np.quantile((distances(probes) + born).min(axis=1), 0.29)

    rate = exponential_rate(1e5, bag_universe(0.01))
    found, free = percolate(rate, constant(1.0), constant(f)), percolate(rate, constant(1.0))
    beta = 1e5 * rate.universe.hubble(found.T_p)
    assert found.separation * beta == pytest.approx(side / len(born) ** (1 / 3), rel=0.04)
    assert found.R_star * beta == pytest.approx(side / (born < t_p).sum() ** (1 / 3), rel=0.04)
    assert found.separation / free.separation == pytest.approx((1 + f) ** (1 / 3), rel=0.03)


@given(st.floats(-2, 3))
@settings(max_examples=10)
def test_shells_delay_percolation_and_enlarge_the_bubbles(exponent):
    rate = exponential_rate(1e4, bag_universe(0.01))
    found, free = percolate(rate, constant(0.3), constant(10**exponent)), percolate(rate, constant(0.3))
    assert found.T_f < found.T_p < free.T_p
    assert found.R_star > free.R_star
    assert found.separation / free.separation == pytest.approx((1 + 10**exponent) ** (1 / 3), rel=0.08)


@pytest.mark.parametrize(("least", "reason"), [(4000, "100.0% of space"), (155, "stays in the false phase")])
def test_too_few_bubbles_do_not_complete_in_an_inflating_universe(least, reason):
    with pytest.raises(NoCompletion, match=reason) as verdict:
        percolate(rate_of(dip(least), bag_universe(1.0)), constant(1.0))
    assert verdict.value.status == "no_completion"


def test_a_false_phase_that_shrinks_only_after_percolation_completes():
    late, prompt = (percolate(rate_of(dip(least), bag_universe(1.0)), constant(1.0)) for least in (150, 130))
    assert (late.late, prompt.late) == (True, False)


def test_the_end_of_the_bounces_is_no_verdict():
    rate = rate_of(lambda T: 200 * T**0.1, bag_universe(0.01), T_floor=0.5)
    with pytest.raises(NumericalError, match=r"known only down to T = 0\.5"):
        percolate(rate, constant(1.0))


def test_a_jump_of_the_action_is_noticed():
    smooth, broken = (
        rate_of(lambda T, jump=jump: 140 * T**20 - jump * (T < 0.997), bag_universe(0.01)) for jump in (0, 5)
    )
    for rate in smooth, broken:
        percolate(rate, constant(1.0))
    assert smooth.roughness < 0.01
    assert broken.roughness == pytest.approx(5, rel=0.1)
