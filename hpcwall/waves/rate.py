"""The nucleation rate Γ = T⁴ (S₃/2πT)^{3/2} exp(−S₃/T), interpolated between a few bounces."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from hpcwall.base.arrays import Array
from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.waves.universe import Universe

NEGLIGIBLE = -14.0  # ln(Γ/H⁴); such a rate turns less than 1e-5 of space
_STRIDE_ACTION, _STRIDE_T = 0.1, 0.2  # between bounces, in ln(S₃/T) and in ln T
_SMOOTH, _HALVINGS = 0.5, 3  # an interval is halved if its slopes miss the change of S₃/T by more
_NEAREST_END = 1e-3  # as a share of the way from the first bounce to the end of the range


class Action(Protocol):
    """What is needed of a bounce: S₃, and dS₃/dT."""

    @property
    def action(self) -> float: ...

    @property
    def slope(self) -> float: ...


class _Knot(NamedTuple):
    """ln T, ln(S₃/T), and the derivative of the second by the first."""

    x: float
    y: float
    slope: float


class Rate:
    """Γ(T) from where it is negligible down to `T_cold`, which `extend` lowers.

    Bounces exist between `T_floor` and `T_top`, and the first is taken at `T_start`. Below `T_settled` the
    phases change no more, so a rate that has died there stays dead. `roughness` is the largest jump of S₃/T
    that the slopes of two neighbouring bounces leave unexplained.
    """

    def __init__(
        self,
        bounce: Callable[[float], Action],
        universe: Universe,
        T_start: float,
        T_floor: float,
        T_top: float,
        T_settled: float = 0.0,
        floor_advice: str = "",
    ) -> None:
        self._bounce, self.universe = bounce, universe
        self._start, self._floor, self._top = np.log([T_start, max(T_floor, 1e-300), T_top]).tolist()
        self._T_settled, self.roughness = T_settled, 0.0
        self._floor_advice = floor_advice  # how the user can lower `T_floor`
        self.obstacle = ""  # why `extend` can go no further
        self._knots = [self._knot(self._start)]
        while len(self._knots) < 2 or self._matters(self._knots[-1]) or self._knots[-1].slope < 0:
            if not self._advance(self._knots[-1], self._top):
                break
        if len(self._knots) < 2 and not self.extend():
            raise NumericalError(f"found no second bounce near T = {T_start:.6g}: {self.obstacle}")

    @property
    def temperatures(self) -> Array:
        """Those of the bounces, from the hottest."""
        return np.exp([knot.x for knot in self._knots[::-1]])

    @property
    def T_cold(self) -> float:
        return math.exp(self._knots[0].x)

    @property
    def has_ceased(self) -> bool:
        """Whether Γ/H⁴ is negligible at `T_cold`, and falls further."""
        last, *before = map(self._per_hubble, self._knots[:2])
        return bool(before) and last < min(NEGLIGIBLE, *before)

    def extend(self) -> bool:
        """Add a colder bounce, if there is one."""
        if self.obstacle or (self.T_cold < self._T_settled and self.has_ceased):
            return False
        try:
            if self._advance(self._knots[0], self._floor):
                return True
            self.obstacle = f"the two phases are known only down to T = {math.exp(self._floor):.6g}"
            self.obstacle += self._floor_advice
        except (NumericalError, Verdict) as failure:
            self.obstacle = str(failure)
        return False

    def action_over_T(self, T: Array | float) -> Array:
        """Beyond the bounces, its logarithm goes on as a straight line in ln T, but never falls."""
        x, cold, hot = np.log(T), self._knots[0], self._knots[-1]
        beyond = max(hot.slope, 0) * np.maximum(x - hot.x, 0) + min(cold.slope, 0) * np.minimum(x - cold.x, 0)
        return np.exp(self._spline(np.clip(x, cold.x, hot.x)) + np.minimum(beyond, 30))

    def log_rate(self, T: Array | float) -> Array:
        return _log_rate(np.log(T), self.action_over_T(T))

    def beta_over_H(self, T: float) -> float:
        """T d(S₃/T)/dT."""
        x = min(max(math.log(T), self._knots[0].x), self._knots[-1].x)
        return float(self._spline(x, 1) * self.action_over_T(T))

    def _knot(self, x: float) -> _Knot:
        T = math.exp(x)
        bounce = self._bounce(T)
        return _Knot(x, math.log(bounce.action / T), T * bounce.slope / bounce.action - 1)

    def _per_hubble(self, knot: _Knot) -> float:
        """ln(Γ/H⁴)."""
        H = self.universe.hubble(math.exp(knot.x))
        return float(_log_rate(knot.x, math.exp(knot.y))) - 4 * math.log(H)

    def _matters(self, knot: _Knot) -> bool:
        return self._per_hubble(knot) > NEGLIGIBLE

    def _advance(self, last: _Knot, end: float) -> bool:
        """Add a bounce on the way from `last` to ln T = `end`, unless that end is reached."""
        room = abs(end - last.x)
        if room <= _NEAREST_END * min(abs(end - self._start), 1):
            return False
        # The strides lengthen where the action is far too large to matter.
        spare = max(NEGLIGIBLE - self._per_hubble(last), 0) / math.exp(last.y)
        stride = (1 + 6 * spare) * min(_STRIDE_T, _STRIDE_ACTION / (abs(last.slope) + 1e-300))
        new = self._knot(last.x + math.copysign(min(stride, 0.7 * room), end - last.x))
        self._knots = sorted([*self._knots, new, *self._between(last, new, _HALVINGS)])
        self._spline = CubicHermiteSpline(*np.transpose(self._knots))
        return True

    def _between(self, first: _Knot, second: _Knot, halvings: int) -> list[_Knot]:
        """The further knots that an interval needs."""
        turns = first.slope * second.slope < 0
        if not (self._matters(first) or self._matters(second) or turns):
            return []
        expected = (second.x - first.x) * (first.slope + second.slope) / 2
        miss = abs(second.y - first.y - expected) * math.exp(min(first.y, second.y))
        if miss < _SMOOTH or not halvings:
            self.roughness = max(self.roughness, miss * (self._matters(first) or self._matters(second)))
            return []
        middle = self._knot((first.x + second.x) / 2)
        halves = self._between(first, middle, halvings - 1) + self._between(middle, second, halvings - 1)
        return [middle, *halves]


def _log_rate(log_T: Array | float, action_over_T: Array | float) -> Array:
    return np.asarray(4 * log_T + 1.5 * np.log(action_over_T / (2 * np.pi)) - action_over_T)
