"""The nucleation temperature: the first at which, on cooling, bubbles of one transition form fast enough."""

import math

import numpy as np
from scipy.optimize import brentq

from hpcwall.base.arrays import Array, gauss
from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.transition.bounce import INTERVALS, Bounce, find_bounce
from hpcwall.transition.critical import Transition
from hpcwall.transition.expansion import hubble_density
from hpcwall.transition.landscape import describe_fields
from hpcwall.transition.settings import TransitionSettings

_TOLERANCE, _ACCURACY = 2e-5, 2e-3  # on ln S₃: sought at the root, and demanded of the result
_FROZEN = 1e-4  # a d ln S₃/d ln T below this shows the barrier of T = 0
_AT_ONCE = math.log(1e-7)  # the x at which a step that is open from its start is tried first


class Nucleation:
    """Bounces of one transition; each starts from the nearest one already found.

    The search runs in x = ln(T_top/T − 1). That is the logarithm of the supercooling near T_top, where
    S₃ falls as its inverse square, and −ln T far below.
    """

    def __init__(self, transition: Transition, settings: TransitionSettings) -> None:
        self.transition, self.settings = transition, settings
        self.known: dict[float, Bounce] = {}
        self._checked: dict[float, Bounce] = {}
        self._excesses: dict[float, float] = {}

    def bounce(self, T: float) -> Bounce:
        if T not in self.known:
            nearest = min(self.known, key=lambda other: abs(self._x(other) - self._x(T)), default=0)
            phases = self.transition.fields(T, T)
            self.known[T] = find_bounce(
                self.transition.true.landscape.model, T, *phases, self.known.get(nearest)
            )
        return self.known[T]

    def forget(self) -> None:
        """Drop the known bounces, so that none of them starts another."""
        self.known, self._checked, self._excesses = {}, {}, {}

    def checked(self, T: float) -> Bounce:
        """The bounce on a finer grid, which must agree."""
        if T not in self._checked:
            model, rough, phases = (
                self.transition.true.landscape.model,
                self.bounce(T),
                self.transition.fields(T, T),
            )
            if rough.scatter > _ACCURACY / 2:
                raise NumericalError(
                    f"at T = {T:.6g} the potential's noise or round-off is {rough.scatter:.0e} of the bounce "
                    f"action out of {describe_fields(model.field_names, phases[0], 1e-4 * T)}, "
                    "which is too much; interpolate a table with a spline, or subtract a huge constant from V"
                )
            for intervals in INTERVALS * 3 // 2, INTERVALS * 3:
                fine = find_bounce(model, T, *phases, rough, intervals)
                if abs(fine.action / rough.action - 1) < _ACCURACY:
                    break
                rough = fine
            else:
                raise NumericalError(f"the bounce action at T = {T:.6g} depends on its grid")
            self._checked[T] = fine
        return self._checked[T]

    def temperature(self, below: float = math.inf, above: float = 0.0) -> float:
        """T_n, for a plasma that enters the false phase at `below`, and is followed down to `above`.

        Without one, the verdict is `no_nucleation`. The steps are Newton's, and short enough to notice a dip.
        """
        transition = self.transition
        bottom, edge = max(transition.T_bottom, above), transition.false.landscape.coldest
        x_end = self._x(bottom or max(1e-3 * transition.false.T_last, edge)) - 1e-6
        x = self._start(below, x_end)
        if self._excess(x) <= 0:
            return self._temperature(x)
        while x < x_end:
            excess, slope = self._excess(x), self._slope(x)
            # No step cools by more than a fifth, unless the action is far too high or T is far below T_top.
            stride = (
                min(0.8, math.log(1.25 + 0.25 * math.exp(-x))) if excess < 1 and x < 2 else max(0.8, x / 3)
            )
            after = x + (min(stride, 0.02 - 1.1 * excess / slope) if slope < 0 else stride)
            if after > x_end - 1e-4:
                # The action of a phase that ends falls steeply there, so the end is approached with care.
                ends = bottom == transition.false.T_min > 0
                after = x + 0.8 * (x_end - x) if ends and x_end - x > 1e-3 else x_end
            if slope > 0 and self._rises_for_good(x, bottom):
                break
            if self._excess(after) > 0 and slope < 0 < self._slope(after):
                dip = brentq(self._slope, x, after, xtol=0.01)
                after = dip if self._excess(dip) < 0 else after
            if self._excess(after) <= 0:
                return self._root(x, after)
            x = after
        if not bottom and edge and self._slope(x) < 0:
            raise NumericalError(
                f"S3/T is {self.bounce(T := self._temperature(x)).action / T:.4g} and still falling at "
                f"T = {T:.4g}; widen transition.T_range"
            )
        if not bottom and self._slope(x) < 0 and self.settings.criterion == "action":
            raise NumericalError(
                f"S3/T is still falling at T = {self._temperature(x):.3g}, where the search ends"
            )
        lowest = min(bounce.action / T for T, bounce in self.known.items())
        raise Verdict("no_nucleation", f"S3/T never falls below {lowest:.4g}")

    def threshold(self, T: float) -> float:
        """S₃/T at nucleation. But for "action", where the rate T⁴ (S₃/2πT)^{3/2} exp(−S₃/T) equals H⁴."""
        if self.settings.criterion == "action":
            return self.settings.action
        rate = action = max(self._log_hubble_volume(T), 2 * np.pi)
        for _ in range(8):
            action = rate + 1.5 * math.log(action / (2 * np.pi))
        return action

    def _log_hubble_volume(self, T: float) -> float:
        """ln (T/H)⁴."""
        density = hubble_density(self.transition.false, self.transition.true, self.transition.V_today, T)
        if not density > 0:
            raise Verdict(
                "negative_enthalpy", f"the energy density of the false phase is negative at T = {T:.6g}"
            )
        return 2 * math.log(3 * self.settings.planck_mass**2 * T**2 / density)

    def _start(self, below: float, x_end: float) -> float:
        """An x at which nucleation is still far off and the action still falls, or else the first one."""
        if self.transition.T_c is None or below < self.transition.T_c:
            return min(max(self._x(min(below, self.transition.T_top)), _AT_ONCE), x_end)
        x = min(math.log(0.03), x_end - 1.2)
        # If the action stays low right up to T_c, the bounce leads to another phase on the way.
        while ((excess := self._excess(x)) < 0 or self._slope(x) > 0) and x > _AT_ONCE:
            x -= max(0.5, -excess / 2 + 0.2, -x / 4)
        return x

    def _rises_for_good(self, x: float, bottom: float) -> bool:
        """Whether a rising S₃/T stays high: the true phase fades, or heat no longer changes the barrier."""
        T, false = self._temperature(x), self.transition.false
        if bottom > false.T_min:
            return self._excess(x) > 3
        bounce = self.bounce(T)
        frozen = abs(bounce.slope) * T < _FROZEN * bounce.action and self._excess(x) > 3
        return not bottom and (frozen or 2 * false.T_last > T)

    def _root(self, low: float, high: float) -> float:
        # Each bounce gives its slope too, so the cubic through two of them lands very near the root.
        for _ in range(2 * (self.settings.criterion != "count")):
            if self._excess(high):
                x = self._cubic_root(low, high)
                low, high = (x, high) if self._excess(x) > 0 else (low, x)
        x = brentq(self._excess, low, high, xtol=_TOLERANCE / (1 + 2 * abs(self._slope(high))))
        if abs(self._excess(x)) > _ACCURACY:
            # The bounce has found a cheaper path here, which may have been open at higher T too.
            cold = min(other for other, excess in self._excesses.items() if excess < 0)
            self._excesses = {cold: self._excesses[cold]}
            self.known = {T: bounce for T, bounce in self.known.items() if self._temperature(cold) == T}
            while self._excess(cold - 0.2) < 0 and cold > _AT_ONCE:
                cold -= 0.2
            if self._excess(cold - 0.2) < 0:
                return self._temperature(cold)
            x = brentq(self._excess, cold - 0.2, cold, xtol=1e-7)
        if abs(self._excess(x)) > _ACCURACY:
            raise NumericalError(f"S3/T jumps through its threshold at T = {self._temperature(x):.6g}")
        return self._temperature(x)

    def _cubic_root(self, low: float, high: float) -> float:
        first, last, width = self._excess(low), self._excess(high), high - low
        bends = [self._slope(x) * width - (last - first) for x in (low, high)]

        def cubic(t: float) -> float:
            return (1 - t) * first + t * last + t * (1 - t) * ((1 - t) * bends[0] - t * bends[1])

        return low + width * brentq(cubic, 0, 1)

    def _x(self, T: float) -> float:
        return math.log(max(self.transition.T_top / T - 1, 1e-15))

    def _temperature(self, x: float) -> float:
        return self.transition.T_top / (1 + math.exp(x))

    def _excess(self, x: float) -> float:
        """The logarithm of S₃/T over the value that would nucleate."""
        if x not in self._excesses:
            T = self._temperature(x)
            action = self.bounce(T).action / T
            excess = math.log(action / self.threshold(T))
            if self.settings.criterion == "count" and excess < 0.3:
                excess = math.asinh(-self._log_count(x) / action)
            self._excesses[x] = 0.0 if abs(excess) < _TOLERANCE else excess
        return self._excesses[x]

    def _log_count(self, x: float) -> float:
        """The logarithm of the bubbles per Hubble volume so far, ∫ (Γ/H⁴) dT/T, from the known bounces."""
        from scipy.interpolate import CubicHermiteSpline

        # The rate is needed on the hot side, for as far as it matters.
        if not any(x - 1 < self._x(T) < x - 1e-3 for T in self.known):
            self.bounce(self._temperature(x - 0.2))
        T = np.array(
            sorted((T for T in self.known if self._x(T) < x - 1e-3), reverse=True) + [self._temperature(x)]
        )
        T = T[np.append(np.diff(np.log(self.transition.T_top / T - 1)) > 1e-4, True)]
        places = np.array([self._x(one) for one in T])
        actions = [math.log(self.known[one].action / one) for one in T]
        log_action = CubicHermiteSpline(places, actions, [self._slope_at(one) for one in T])
        fall, weights = _PAST
        action, ahead = np.exp(log_action(np.maximum(x - fall, places[0] - 0.5))), x - fall
        volume = np.interp(ahead, places, [self._log_hubble_volume(one) for one in T])
        log_rate = volume + 1.5 * np.log(action / (2 * np.pi)) - action - np.log1p(np.exp(-ahead))
        log_rate[ahead < places[0] - 0.5] = -np.inf
        return float(log_rate.max() + np.log(weights @ np.exp(log_rate - log_rate.max())))

    def _slope(self, x: float) -> float:
        return self._slope_at(self._temperature(x))

    def _slope_at(self, T: float) -> float:
        """d ln(S₃/T)/dx."""
        return -beta_over_H(self.bounce(T)) / self.bounce(T).action * T * (1 - T / self.transition.T_top)


def beta_over_H(bounce: Bounce) -> float:
    """T d(S₃/T)/dT."""
    return bounce.slope - bounce.action / bounce.T


def _past() -> tuple[Array, Array]:
    """A quadrature in the distance back from x, on panels that double in length."""
    edges = np.append(0, np.geomspace(1e-3, 8, 14))
    nodes, weights = zip(
        *(gauss(6, low, high) for low, high in zip(edges, edges[1:], strict=False)), strict=True
    )
    return np.hstack(nodes), np.hstack(weights)


_PAST = _past()
