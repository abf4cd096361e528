"""The compression wave ahead of a spherical bubble, out to its shock."""

import math
from bisect import bisect_left

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import brentq

from hpcwall.arrays import Array
from hpcwall.hydro.junction import Fluid, boost

# The shock of a weak transition is exponentially weak. Once v has fallen by e^18, it no longer matters.
WEAKEST = 18.0
_LOG_V_DROPS = np.linspace(0, WEAKEST, 37)


def find_shock(fluid: Fluid, v_w: float, v_plus: float, T_plus: float) -> tuple[float, float]:
    """From the state just ahead of the wall: the fall of ln v out to the shock, and T at rest beyond it."""
    v = boost(v_w, v_plus)
    if v <= 0:
        return 0.0, T_plus
    excess, T_far = _shock_test(fluid, v, v_w, T_plus)
    if excess >= 0:
        return 0.0, T_far

    log_v = math.log(v) - _LOG_V_DROPS
    path = self_similar_flow(fluid, log_v, v_w, T_plus)

    def is_beyond(index: int) -> bool:
        return _shock_test(fluid, math.exp(log_v[index]), *path[index].tolist())[0] >= 0

    beyond = bisect_left(range(len(log_v)), True, lo=1, key=is_beyond)
    if beyond == len(log_v):
        return WEAKEST, float(path[-1, 1])

    def test_at(s: float) -> tuple[float, float]:
        start = beyond - 1
        point = path[beyond]
        if s != log_v[beyond]:
            point = self_similar_flow(fluid, np.array([log_v[start], s]), *path[start])[1]
        return _shock_test(fluid, math.exp(s), *point.tolist())

    shock = brentq(lambda s: test_at(s)[0], log_v[beyond], log_v[beyond - 1], xtol=1e-9)
    return log_v[0] - shock, test_at(shock)[1]


def self_similar_flow(fluid: Fluid, log_v: Array, xi: float, T: float) -> Array:
    """Rows of (ξ, T) at the given ln v, from (xi, T) at the first; v is in the frame of the centre."""

    def slopes(point: Array, s: float) -> tuple[float, float]:
        xi, T = point.tolist()
        v = math.exp(s)
        mu, gamma2 = boost(xi, v), 1 / (1 - v * v)
        mach2 = mu * mu * (fluid.state(T)[2] - 1)
        return xi / 2 * gamma2 * (1 - v * xi) * (mach2 - 1), T * v * gamma2 * mu

    return odeint(slopes, (xi, T), log_v, rtol=1e-10, atol=1e-12, mxstep=20000)


def _shock_test(fluid: Fluid, v: float, xi: float, T: float) -> tuple[float, float]:
    """For a shock at ξ: the excess of μξ over Δp/Δe, which must vanish, and the temperature beyond it."""
    mu = boost(xi, v)
    _, w, nu = fluid.state(T)
    w_far = w * mu / (1 - mu * mu) * (1 - xi * xi) / xi
    T_far, w_now, nu_far = T, w, nu
    for _ in range(4):
        T_far *= (w_far / w_now) ** (1 / nu_far)
        _, w_now, nu_far = fluid.state(T_far)
    # Δp and Δe by Simpson's rule: as differences they would cancel in a weak shock.
    middle = (T + T_far) / 2
    _, w_middle, nu_middle = fluid.state(middle)
    near, centre, far = w / T, 4 * w_middle / middle, w_now / T_far
    delta_e = near * (nu - 1) + centre * (nu_middle - 1) + far * (nu_far - 1)
    return mu * xi - (near + centre + far) / delta_e, T_far
