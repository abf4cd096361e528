import numpy as np
import pytest
from scipy.optimize import brentq

from hpcwall.transition.bounce import find_bounce
from tests.toy import toy_model


@pytest.mark.parametrize("angle", [0.0, 0.6])
def test_gaussian_bounce(angle):
    """V = −φ² (1 + ln φ) has the bounce exp(−r²/2), of action π^{3/2}/2. A second field is mixed in."""
    axis = np.array([np.cos(angle), np.sin(angle)])

    def potential(fields, T):
        along, across = axis[0] * fields[0] + axis[1] * fields[1], axis[0] * fields[1] - axis[1] * fields[0]
        return -(along**2) * (1 + np.log(along**2 + 1e-300) / 2) + 3 * across**2 - T**4

    bounce = find_bounce(toy_model(potential, fields=2), 1.0, np.zeros(2), 1.5 * axis)
    assert bounce.action == pytest.approx(np.pi**1.5 / 2, rel=1e-4)
    assert axis @ bounce.excursion == pytest.approx(np.exp(-(bounce.r**2) / 2), abs=2e-3)


@pytest.mark.parametrize("start", [None, 0.9, 1.1])
@pytest.mark.parametrize("other_side", [1.0, 8.0])
def test_bounce_from_a_kink(other_side, start):
    """V = φ − Tφ²/2 rises from a corner at 0. At T = 1 the bounce is 1 + a sin(r)/r, and ends at tan R = R.

    Its action is 2πR³/3. It must be found from another temperature's bounce too.
    """

    def potential(fields, T):
        (phi,) = fields
        return np.where(phi > 0, phi - T * phi**2 / 2, -other_side * phi) - T**4

    model, phases = toy_model(potential, vacuum=30.0), (np.zeros(1), np.array([6.0]))
    bounce = find_bounce(model, 1.0, *phases, start and find_bounce(model, start, *phases))
    R = brentq(lambda R: np.tan(R) - R, 4.4, 4.6)
    assert bounce.action == pytest.approx(2 / 3 * np.pi * R**3, rel=1e-3)


@pytest.mark.parametrize("tilt", [1e-4, 1e-6])
def test_very_thin_wall(tilt):
    """S₃ → 16πσ³/3ε², with σ = 2√2/3 for V = (φ² − 1)²/4; ε is T times the tilt."""

    def potential(fields, T):
        (phi,) = fields
        return (phi**2 - 1) ** 2 / 4 - tilt * T * (3 * phi - phi**3) / 4 - T**4

    bounce = find_bounce(toy_model(potential), 1.0, np.array([-1.0]), np.array([1.0]))
    assert bounce.action == pytest.approx(16 * np.pi * (2 * np.sqrt(2) / 3) ** 3 / (3 * tilt**2), rel=1e-3)
    assert bounce.slope == pytest.approx(-2 * bounce.action, rel=2e-3)
