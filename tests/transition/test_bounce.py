import numpy as np
import pytest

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


@pytest.mark.parametrize("tilt", [1e-4, 1e-6])
def test_very_thin_wall(tilt):
    """S₃ → 16πσ³/3ε², with σ = 2√2/3 for V = (φ² − 1)²/4; ε is T times the tilt."""

    def potential(fields, T):
        (phi,) = fields
        return (phi**2 - 1) ** 2 / 4 - tilt * T * (3 * phi - phi**3) / 4 - T**4

    bounce = find_bounce(toy_model(potential), 1.0, np.array([-1.0]), np.array([1.0]))
    assert bounce.action == pytest.approx(16 * np.pi * (2 * np.sqrt(2) / 3) ** 3 / (3 * tilt**2), rel=1e-3)
    assert bounce.slope == pytest.approx(-2 * bounce.action, rel=2e-3)
