from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import kv

from hpcwall.models.thermal import thermal_function

J_B, J_F = (partial(thermal_function, fermion=fermion) for fermion in (False, True))
FUNCTIONS = [(J_B, -1), (J_F, 1)]


@pytest.mark.parametrize(("function", "sign"), FUNCTIONS)
@given(y=st.floats(-200, 400))
def test_equals_its_definition(function, sign, y):
    def integrand(x):
        return x * x * np.log(abs(1 + sign * np.exp(-np.sqrt(complex(x * x + y)))) + 1e-300)

    zeros = [np.sqrt(-y - (n * np.pi) ** 2) for n in range(5) if -y > (n * np.pi) ** 2]
    edges = sorted([0, *zeros, 20, 80])
    expected = sum(
        quad(integrand, a, b, epsabs=1e-11, limit=200)[0] for a, b in zip(edges, edges[1:], strict=False)
    )
    assert function(y) == pytest.approx(expected, abs=1e-8, rel=1e-8)


def test_massless_limits():
    assert J_B(0.0) == pytest.approx(-(np.pi**4) / 45, abs=1e-12)
    assert J_F(0.0) == pytest.approx(7 * np.pi**4 / 360, abs=1e-12)


@pytest.mark.parametrize(("function", "sign"), FUNCTIONS)
@pytest.mark.parametrize("mass", [0.2, 1.0, 2.7, 8.0])
def test_third_derivative_in_T(function, sign, mass):
    """Against the Bessel series T⁴J = −m² T² Σ (∓1)ⁿ K₂(nm/T)/n², differentiated on a circle."""
    n = np.arange(1, 600)[:, None]
    turn = np.exp(2j * np.pi * np.arange(32) / 32)
    T = 1 + 0.2 * turn
    series = -(mass**2) * T**2 * ((-sign) ** n * kv(2, n * mass / T) / n**2).sum(axis=0)
    exact = 6 * (series / turn**3).mean().real / 0.2**3

    step = 0.01
    T = 1 + step * np.arange(-3, 4)
    found = np.array([1, -8, 13, 0, -13, 8, -1]) @ (T**4 * function(mass**2 / T**2)) / (8 * step**3)
    assert found == pytest.approx(exact, rel=1e-6)
