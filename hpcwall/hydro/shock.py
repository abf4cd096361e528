"""The compression wave ahead of a spherical bubble, out to its shock."""

import math
import warnings
from bisect import bisect_left

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import brentq

from hpcwall.base.arrays import Array
from hpcwall.base.errors import NumericalError
from hpcwall.hydro.junction import boost
from hpcwall.transition.equation_of_state import Fluid

# The shock of a weak transition is exponentially weak. Once v has fallen by e^18, it no longer matters.
WEAKEST = 18.0
# The flow is followed in two stretches, as most shocks are near. The fall of ln v is the square of these.
_STRETCHES = np.linspace(0, 3**0.5, 96), np.linspace(3**0.5, WEAKEST**0.5, 64)
_CUBIC = np.linalg.inv(np.vander(np.arange(4.0), increasing=True))


def find_shock(fluid: Fluid, v_w: float, v_plus: float, T_plus: float) -> tuple[float, float]:
    """From the state just ahead of the wall: the fall of ln v out to the shock, and T at rest beyond it."""
    v = boost(v_w, v_plus)
    if v <= 0:
        return 0.0, T_plus
    excess, T_far = _shock_test(fluid, v, v_w, T_plus)
    if excess >= 0:
        return 0.0, T_far

    point: tuple[float, ...] = v_w, T_plus
    for roots in _STRETCHES:
        path = self_similar_flow(fluid, math.log(v) - roots**2, *point)
        point = tuple(path[-1].tolist())
        if _shock_test(fluid, v * math.exp(-(roots[-1] ** 2)), *point)[0] >= 0:
            return _locate_shock(fluid, v, roots.tolist(), path)
    return WEAKEST, point[1]


def _locate_shock(fluid: Fluid, v: float, roots: list[float], path: Array) -> tuple[float, float]:
    """The fall of ln v to the shock on this path, and T beyond it. The roots of the falls are even."""

    def is_beyond(index: int) -> bool:
        return _shock_test(fluid, v * math.exp(-(roots[index] ** 2)), *path[index].tolist())[0] >= 0

    beyond = bisect_left(range(len(roots) - 1), True, lo=1, key=is_beyond)
    first = min(max(beyond - 2, 0), len(roots) - 4)
    cubics, tests = (_CUBIC @ path[first : first + 4]).T.tolist(), {}

    def excess(x: float) -> float:
        if x not in tests:
            fall = (roots[first] + x * (roots[1] - roots[0])) ** 2
            xi, T = (c0 + x * (c1 + x * (c2 + x * c3)) for c0, c1, c2, c3 in cubics)
            tests[x] = fall, *_shock_test(fluid, v * math.exp(-fall), xi, T)
        return tests[x][1]

    low, high = beyond - first - 1, beyond - first
    # In a very weak shock, round-off can move the change of sign to the end of the interval.
    x = brentq(excess, low, high, xtol=1e-6) if excess(low) < 0 < excess(high) else high
    excess(x)
    return tests[x][0], tests[x][2]


def self_similar_flow(fluid: Fluid, log_v: Array, xi: float, T: float) -> Array:
    """Rows of (ξ, T) at the given ln v, from (xi, T) at the first; v is in the frame of the centre."""

    state, exp = fluid.state, math.exp

    def slopes(point: Array, s: float) -> tuple[float, float]:
        xi, T = point.tolist()
        v = exp(s)
        lag, gamma2 = 1 - v * xi, 1 / (1 - v * v)
        mu = (xi - v) / lag
        return xi / 2 * gamma2 * lag * (mu * mu * (state(T)[2] - 1) - 1), T * v * gamma2 * mu

    # Next to the end of a phase c_s is rough, and only the looser tolerance can be met.
    for tolerance in 1e-9, 1e-7:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            path, report = odeint(
                slopes, (xi, T), log_v, rtol=tolerance, atol=tolerance, full_output=True, mxstep=1000
            )
        if report["message"] == "Integration successful.":
            return path
    raise NumericalError(f"could not follow the flow around the bubble from ξ = {xi:.6g}")


def _shock_test(fluid: Fluid, v: float, xi: float, T: float) -> tuple[float, float]:
    """For a shock at ξ: the excess of μξ over Δp/Δe, which must vanish, and the temperature beyond it."""
    mu = max(boost(xi, v), 1e-14)  # a very strong wall pushes the plasma at its own speed, to round-off
    _, w, nu = fluid.state(T)
    w_far = w * mu / (1 - mu * mu) * (1 - xi * xi) / xi
    T_far, w_now, nu_far = T, w, nu
    for _ in range(4):
        T_far *= (factor := (w_far / w_now) ** (1 / nu_far))
        _, w_now, nu_far = fluid.state(T_far)
        if abs(factor - 1) < 1e-7:
            break
    # Δp and Δe by Simpson's rule: as differences they would cancel in a weak shock.
    middle = (T + T_far) / 2
    _, w_middle, nu_middle = fluid.state(middle)
    near, centre, far = w / T, 4 * w_middle / middle, w_now / T_far
    delta_e = near * (nu - 1) + centre * (nu_middle - 1) + far * (nu_far - 1)
    return mu * xi - (near + centre + far) / delta_e, T_far
