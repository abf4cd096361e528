"""The search for today's vacuum, on potentials whose minimum is known in closed form."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hpcwall
from hpcwall.models.domain import Domain
from hpcwall.models.vacuum import find_vacuum
from tests.cases.doublets_on_shell import OnShell
from tests.transition.test_history import model_of

SEEDS, COUNTS, DECADES = st.integers(0, 10**6), st.integers(2, 4), st.floats(-9, 16)


def turned(seed, count):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(count, count)))[0]


@settings(max_examples=10)
@given(seed=SEEDS, count=COUNTS, decades=DECADES, stiffness=st.floats(1, 5e3), barrier=st.booleans())
def test_a_narrow_curved_valley(seed, count, decades, stiffness, barrier):
    """The floor is x₁ = x₀²/2. The origin is a saddle, or with a barrier a higher minimum."""
    axes, v = turned(seed, count), 10.0**decades

    def potential(fields):
        x = np.tensordot(axes.T, fields, 1) / v
        other = 0.3 if barrier else -0.5  # the slope along the floor is x₀ (x₀ − other)(x₀ − 1)
        floor = x[0] ** 2 * (other / 2 - (1 + other) / 3 * x[0] + x[0] ** 2 / 4)
        return v**4 * (floor + stiffness * ((x[1] - x[0] ** 2 / 2) ** 2 + (x[2:] ** 2).sum(axis=0)))

    found = axes.T @ find_vacuum(potential, count, None, Domain()) / v
    assert found == pytest.approx([1, 0.5, 0, 0][:count], abs=1e-4)


@settings(max_examples=10)
@given(seed=SEEDS, count=COUNTS, decades=DECADES)
def test_a_flat_direction_that_only_a_logarithm_lifts(seed, count, decades):
    """Along almost every ray this potential rises, and it has no mass to show its scale."""
    axes, v = turned(seed, count), 10.0**decades

    def potential(fields):
        x = np.tensordot(axes.T, fields, 1)
        r2 = (x**2).sum(axis=0)
        return r2 * (x[1:] ** 2).sum(axis=0) + 1e-3 * r2**2 * (np.log(r2 / v**2 + 1e-300) - 0.5)

    found = axes.T @ find_vacuum(potential, count, None, Domain()) / v
    assert np.abs(found) == pytest.approx(np.eye(count)[0], abs=1e-4)


@settings(max_examples=20)
@given(tan_beta=st.floats(1, 30), M=st.floats(100, 900), gap=st.floats(0, 350))
def test_two_aligned_doublets(tan_beta, M, gap):
    v, beta, quartic = 246.0, np.arctan(tan_beta), 125.0**2 / 246.0**2
    l5 = (M**2 - (M + gap) ** 2) / v**2
    model = OnShell(quartic, quartic, quartic - 2 * l5, l5, l5, M**2 * np.sin(beta) * np.cos(beta), tan_beta)
    assert model.vacuum == pytest.approx([v * np.cos(beta), v * np.sin(beta)], rel=1e-7)


def test_a_saddle_at_the_origin_is_no_vacuum():
    def potential(a, b, T):
        return (
            1e7 * (a - 2 * b) ** 2 + (0.4 * T**2 - 0.05 * 246**2) * (a**2 + b**2) + 0.025 * (a**2 + b**2) ** 2
        )

    assert model_of(potential, "a", "b").scale == pytest.approx(246)


def test_a_thousand_fields_are_refused_at_once():
    model = model_of(lambda *arguments: 0.0, *(f"x{index}" for index in range(1000)))
    with pytest.raises(hpcwall.InputError, match="has 1000 fields, but the limit is"):
        hpcwall.transition(model)
