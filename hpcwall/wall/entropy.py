"""The wall's speed in local equilibrium, from the hydrodynamics alone.

With T30 and T33 constant, the field equations give Σ E_i φ_i′ = w (ln γT)′. So a wall without friction has
one γT on both sides, which conserves entropy. Friction makes entropy, so that speed bounds v_w from above.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.hydro.junction import sound_speed
from hpcwall.hydro.matching import Hydrodynamics, Matching, TooSlow

FASTEST = 0.999  # a wall that passes this speed runs away
JOUGUET_MARGIN = 1e-5  # the pressure jumps at v_J, so each side is searched by itself
_MAX_FAILURES = 5


class EntropyBound(NamedTuple):
    """The slowest wall that conserves entropy. If there is none, the nearest miss, with its `pressure`."""

    v_w: float
    pressure: float

    @property
    def exists(self) -> bool:
        return self.pressure == 0


def fastest_hybrid(flows: Hydrodynamics) -> float:
    return min(flows.v_J - JOUGUET_MARGIN, FASTEST)


def entropy_change(wall: Matching) -> float:
    """ln(γT) behind the wall, less that ahead of it."""
    boost = (math.log1p(-(wall.v_plus**2)) - math.log1p(-(wall.v_minus**2))) / 2
    return math.log(wall.T_minus / wall.T_plus) + boost


def equilibrium_pressures(flows: Hydrodynamics, wall: Matching) -> list[float]:
    """The least and the most of ∫ w d ln(γT), with w from either side of the wall. They have one sign."""
    change = entropy_change(wall)
    return sorted([flows.false.state(wall.T_plus)[1] * change, flows.true.state(wall.T_minus)[1] * change])


def entropy_bound(flows: Hydrodynamics, match: Callable[[float], Matching]) -> EntropyBound:
    """Among deflagrations and hybrids. `match` is that of `flows`, and may remember its answers."""
    drive = flows.true.state(flows.T_n)[0] - flows.false.state(flows.T_n)[0]
    known = {0.0: -drive}

    def pressure(v_w: float) -> float:
        if v_w not in known:
            try:
                known[v_w] = equilibrium_pressures(flows, match(v_w))[1]
            except TooSlow:
                known[v_w] = -drive
        return known[v_w]

    def excess(v_w: float) -> float:
        """The pressure rises from −drive as v² at first, and then ever faster. This is nearly linear in v."""
        miss = math.sqrt(max(1 + pressure(v_w) / drive, 0)) - 1
        return miss if abs(miss) > 1e-6 else 0.0

    top = fastest_hybrid(flows)
    c_s = min(sound_speed(flows.true, flows.T_n), top)
    low, speeds, failures = 0.0, [0.95 * c_s, *np.linspace(c_s, top, 4)[1:].tolist()], 0
    while speeds:
        try:
            if pressure(speeds[0]) >= 0:
                return EntropyBound(brentq(excess, low, speeds[0], xtol=1e-12, rtol=2e-7), 0.0)
        except (NumericalError, Verdict):
            # A fast wall may heat a phase beyond its end, while the root lies well below.
            if (failures := failures + 1) > _MAX_FAILURES:
                raise
            speeds.insert(0, (low + speeds[0]) / 2)
            continue
        low = speeds.pop(0)
    nearest = max(list(known)[1:], key=pressure)
    return EntropyBound(nearest, known[nearest])


def entropy_speed(flows: Hydrodynamics) -> float | None:
    """v_w in local equilibrium, or None if no deflagration or hybrid conserves entropy."""
    bound = entropy_bound(flows, flows.match)
    return bound.v_w if bound.exists else None
