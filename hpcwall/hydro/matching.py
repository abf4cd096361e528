"""The plasma on the two sides of a wall of given speed. Plus is ahead; speeds are in the wall's frame."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.hydro.junction import flux_step, fluxes, sound_speed
from hpcwall.hydro.shock import find_shock
from hpcwall.transition.equation_of_state import Fluid

_COLDEST = 0.5  # T₋/T_n; the bubble then holds 6% of the radiation that the false phase had
_MET = 1e-7  # the miss of T_n that counts as none, as a share of the heating ahead of the wall
_SECANT_STEPS = 5


class TooSlow(NumericalError):
    """Even a cold bubble presses harder than the plasma ahead can bear at this speed."""


@dataclass(frozen=True)
class Matching:
    regime: str
    v_w: float
    v_plus: float
    v_minus: float
    T_plus: float
    T_minus: float


class Hydrodynamics:
    """Bubbles of the `true` fluid that grow into the `false` one, which is at rest at T_n."""

    def __init__(self, false: Fluid, true: Fluid, T_n: float) -> None:
        self.false, self.true, self.T_n = false, true, T_n
        for name, fluid in ("false", false), ("true", true):
            if not (w := fluid.state(T_n)[1]) > 0:
                raise Verdict(
                    "negative_enthalpy",
                    f"the enthalpy of the {name} phase is negative at T_n = {T_n:.6g} (w = {w:.3g}), "
                    "so it is no fluid; a high-temperature expansion does this where masses exceed T",
                )
        # T₋ and the slope of the mismatch by ln T₋, of the deflagrations and hybrids found so far.
        self._known: dict[float, tuple[float, float]] = {}
        self._T_dense = self._equal_density()
        self.v_J, self.T_J = self._jouguet()

    def match(self, v_w: float) -> Matching:
        if v_w < self.v_J:
            return self._with_shock(v_w)
        T_minus = brentq(
            lambda T: self._detonation(T)[0] - v_w**-2, self._T_dense, self.T_J, rtol=1e-14, xtol=1e-300
        )
        return Matching("detonation", v_w, v_w, v_w * self._detonation(T_minus)[1], self.T_n, T_minus)

    def _detonation(self, T_minus: float) -> tuple[float, float]:
        """1/v₊² and v₋/v₊ of the wall that takes the plasma from T_n to T_minus."""
        (p_plus, w_plus, _), (p_minus, w_minus, _) = self.false.state(self.T_n), self.true.state(T_minus)
        delta_p = p_minus - p_plus
        ratio = (w_plus + delta_p) / (w_minus - delta_p)
        return (w_minus - w_plus - delta_p) / delta_p * ratio, ratio

    def _equal_density(self) -> float:
        """The T₋ at which the energy density does not jump. Every detonation is hotter."""
        p, w, _ = self.false.state(self.T_n)

        def excess(T: float) -> float:
            p_minus, w_minus, _ = self.true.state(T)
            return w_minus - p_minus - (w - p)

        factor = 1.1 if excess(self.T_n) < 0 else 1 / 1.1
        near, far = self.T_n, self.T_n * factor
        while excess(near) * excess(far) > 0:
            near, far, factor = far, far * factor, factor**2
            if not 1e-2 < far / self.T_n < 1e40:
                raise Verdict("inverse_transition", "the true phase holds more energy than the false one")
        T = brentq(excess, near, far, rtol=1e-14, xtol=1e-300)
        if self.true.state(T)[0] <= p:
            raise Verdict("inverse_transition", "the wall would suck the plasma in instead of pushing it")
        return T

    def _jouguet(self) -> tuple[float, float]:
        """The slowest detonation, and T₋ behind it. There the fluid leaves at its speed of sound."""
        heating = np.geomspace(1e-7, 10, 40)
        best = int(np.argmax([self._detonation(self._T_dense * (1 + x))[0] for x in heating.tolist()]))
        bounds = heating[max(best - 1, 0)], heating[min(best + 1, len(heating) - 1)]
        found = minimize_scalar(
            lambda x: -self._detonation(self._T_dense * (1 + x))[0],
            bounds=bounds,
            method="bounded",
            options={"xatol": 1e-12},
        )
        return float(-found.fun) ** -0.5, float(self._T_dense * (1 + found.x))

    def _with_shock(self, v_w: float) -> Matching:
        """A deflagration or a hybrid: shoot on T₋ until the plasma beyond the shock has T_n."""
        trials: dict[float, tuple[float, Matching, float]] = {}

        def shoot(T_minus: float, v_minus: float) -> tuple[float, Matching, float]:
            wall, gap = self._junction(v_w, T_minus, v_minus)
            return math.log(find_shock(self.false, v_w, wall.v_plus, wall.T_plus)[1] / self.T_n), wall, gap

        def mismatch(T_minus: float) -> float:
            if T_minus not in trials:
                trials[T_minus] = shoot(T_minus, min(v_w, sound_speed(self.true, T_minus)))
            miss, matching, _ = trials[T_minus]
            return miss if abs(miss) > 1e-12 + _MET * abs(matching.T_plus / self.T_n - 1) else 0.0

        # The mismatch grows about as ln T₋. Secant steps converge unless a cusp or a sonic point is near.
        second, slope = self._start(v_w)
        for _ in range(_SECANT_STEPS):
            first, before = second, mismatch(second)
            if not 0 < abs(before) < 0.1 * slope:
                break
            second = first * math.exp(-before / slope)
            after = mismatch(second)
            if not abs(after) < abs(before) / 2:
                break
            slope *= 1 - after / before
            # The next miss would be smaller by at least the same factor, so it needs no shock of its own.
            if after**2 < _MET * abs(before * (trials[second][1].T_plus / self.T_n - 1)):
                last, second = trials[second], second * math.exp(-after / slope)
                wall, gap = self._junction(v_w, second, min(v_w, sound_speed(self.true, second)))
                if abs(wall.v_minus - last[1].v_minus) <= abs(after) and min(gap, last[2]) > 0:
                    trials[second] = 0.0, wall, gap

        # Else a step a little longer than the mismatch soon brackets the root.
        first = second
        for attempt in range(40):
            step = min(max(-1.2 * 1.5**attempt * mismatch(second), -0.3), 0.3)
            first, second = second, second * math.exp(step)
            if mismatch(first) * mismatch(second) <= 0:
                break
            if second < _COLDEST * self.T_n:
                raise TooSlow(f"the transition is too strong for a wall as slow as v_w = {v_w:.6g}")
        else:
            raise NumericalError(f"found no deflagration or hybrid at v_w = {v_w:.6g}")
        T_minus = (
            second if mismatch(second) == 0 else brentq(mismatch, first, second, rtol=1e-11, xtol=1e-300)
        )
        mismatch(T_minus)
        miss, matching, gap = trials[T_minus]
        if mismatch(T_minus):
            # Where the potential has a cusp, c_s jumps. There a sonic flow has any speed within the jump.
            across = min((T for T in trials if trials[T][0] * miss < 0), key=lambda T: abs(T - T_minus))
            speeds = matching.v_minus, trials[across][1].v_minus
            if shoot(T_minus, speeds[1])[0] * miss < 0:
                miss, matching, gap = shoot(T_minus, brentq(lambda v: shoot(T_minus, v)[0], *speeds))
        if gap < 0 or matching.v_plus > v_w:
            raise Verdict("inverse_transition", f"at v_w = {v_w:.6g} the wall would suck the plasma in")
        if abs(miss) > 1e-6 + 1e-3 * abs(math.log(matching.T_plus / self.T_n)):
            raise NumericalError(f"the shock at v_w = {v_w:.6g} misses T_n by a share of {miss:.1e}")
        self._known[v_w] = T_minus, slope
        return matching

    def _junction(self, v_w: float, T_minus: float, v_minus: float) -> tuple[Matching, float]:
        """The wall with this state behind it, and the discriminant of the state ahead."""
        p, w, _ = self.true.state(T_minus)
        T_plus, v_plus, gap = _carry(self.false, *fluxes(p, w, v_minus), T_minus)
        regime = "hybrid" if v_minus < v_w else "deflagration"
        return Matching(regime, v_w, v_plus, v_minus, T_plus, T_minus), gap

    def _start(self, v_w: float) -> tuple[float, float]:
        """T₋ on the line through the nearest walls already matched, if they are near; or else T_n.

        With it comes the slope of the mismatch.
        """
        near = sorted(self._known, key=lambda other: abs(other - v_w))[:2]
        near = [other for other in near if abs(other / v_w - 1) < 0.2]
        if len(near) < 2 or abs(v_w - near[0]) > 5 * abs(near[1] - near[0]):
            return self._known[near[0]] if near else (self.T_n, 1.0)
        (T_0, slope), (T_1, _) = (self._known[other] for other in near)
        return T_0 + (T_1 - T_0) * (v_w - near[0]) / (near[1] - near[0]), slope


def _carry(fluid: Fluid, T30: float, T33: float, T: float) -> tuple[float, float, float]:
    """T, v and the discriminant of the subsonic state that carries these fluxes, from a guess of T."""
    for _ in range(30):
        step = flux_step(fluid.state(T), T30, T33, supersonic=False)
        T *= math.exp(step.log_T)
        if abs(step.log_T) < 1e-9:  # the error that is left is about its square
            break
    # At a jump of c_s the sonic point has no fixed point, and the steps stay as small as that jump.
    if not abs(step.log_T) < 1e-2:
        raise NumericalError(f"no plasma near T = {T:.6g} carries the fluxes through the wall")
    return T, float(step.v), float(step.gap)
