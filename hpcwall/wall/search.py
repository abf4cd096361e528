"""The speed at which the pressure on the wall vanishes, by continuation in v_w."""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.hydro.junction import sound_speed
from hpcwall.hydro.matching import TooSlow
from hpcwall.processes.counting import pushed_states
from hpcwall.wall.entropy import FASTEST, JOUGUET_MARGIN, equilibrium_pressures, fastest_hybrid
from hpcwall.wall.equations import Equations
from hpcwall.wall.failures import NoRoot, NoShape, Tachyon
from hpcwall.wall.newton import Balance, begin, improve, move, pushed, settle

log = logging.getLogger(__name__)

ROUGH, TIGHT = 8e-3, 2e-5  # the pressure left at a first root and at the final one, in units of the drive
ROUGH_DOUBT, DOUBT = 0.25, 0.05  # generous bounds on the relative error of their friction
_CLEARLY = 0.05  # of the drive; an estimate of the pressure that is more negative decides its sign
# The first detonation that is tried, as a share of 1 − v_J. Nearer to v_J the pressure only falls, and δf can
# drive the flow through the speed of sound, so that no smooth wall exists.
_PAST_JOUGUET = 0.02
_SMALL_JUMP = 0.02  # of the drive; a ripple of a phase can make the pressure jump through zero by this much
_MAX_STEPS = 80
_MAX_FAILURES = 6


@dataclass(frozen=True)
class Root:
    """A stable root, and why Newton's method stopped there."""

    balance: Balance
    stop_reason: str

    @property
    def v_w(self) -> float:
        """With Newton's next step, for differences between roots that are smaller than its tolerance."""
        balance = self.balance
        return balance.v_w - (self.stop_reason == "converged") * balance.pressure / balance.jacobian.slope

    @property
    def error(self) -> float:
        """Of v_w, from the steps not taken."""
        return (abs(self.balance.pressure) + self.balance.doubt) / self.balance.jacobian.slope


def is_close_call(balance: Balance, doubt: float) -> bool:
    """Whether this negative pressure would change its sign if the friction were off by that share."""
    return -balance.pressure < doubt * abs(balance.trial.friction)


def balance_at(equations: Equations, v_w: float, tolerance: float, share: float = 0.0) -> Balance:
    """The wall at one speed, from no other. The exact wall starts from the tanh of stationary action."""
    bubble, wall = equations.bubble, equations.bubble.start
    if equations.settings.profile == "exact" and len(wall.shape) > 1:
        simple = replace(equations.settings, profile="tanh", moments="action")
        try:
            wall = balance_at(Equations(bubble, simple, equations.boltzmann, None), v_w, 0.1, 0.1).trial.wall
        except NumericalError:
            log.debug("no tanh wall at v_w = %.6g to start from", v_w)
    balance = settle(begin(equations, v_w, wall), tolerance, share)
    # A field that is zero on both sides may condense inside the wall.
    if equations.settings.profile == "exact" and not balance.jacobian.stable:
        balance = settle(pushed(balance), tolerance, share)
    return balance


class Search:
    """For the slowest stable root, where a wall that starts from rest stops gaining speed.

    `driven` gathers the balances of negative pressure. A verdict rests on their signs. `cleared` holds
    the speeds of detonations whose sign no finer resolution would change; the search adds to it.
    """

    def __init__(self, equations: Equations, tolerance: float, cleared: set[float]) -> None:
        self.equations, self.bubble, self.cleared = equations, equations.bubble, cleared
        hydrodynamics = self.bubble.hydrodynamics
        self.tolerance = max(tolerance, self.bubble.noise / self.bubble.drive)
        self.top = fastest_hybrid(hydrodynamics)
        self.c_s = min(sound_speed(hydrodynamics.true, self.bubble.T_n), self.top)
        self.driven: list[Balance] = []

    def root(self, start: Balance | None = None, above: float = 0.0) -> Root:
        """From `start`, if a root lies near it. With `above`, only faster detonations are sought."""
        first = self.top + _PAST_JOUGUET * (1 - self.top)
        if start and start.trial.flow.supersonic:
            found = self._between(start, max(self.top + 2 * JOUGUET_MARGIN, above), FASTEST)
        elif not above and (start := start or self._first_wall()):
            found = self._between(start, 0.0, self.top)
        else:
            found = None
        bound = self.bubble.entropy_bound
        if not (found or above or start and start.trial.flow.supersonic) and bound and bound.exists:
            self._check_miss(bound.v_w)
        found = found or self._detonation(first, above)
        if not found:
            raise Verdict("runaway", f"the pressure does not stop the wall at any v_w up to {FASTEST}")
        return found

    def _check_miss(self, v_w: float) -> None:
        """A wall must stop below the entropy bound. Only the error of a tanh in equilibrium can hide it."""
        excusable = self.equations.settings.profile == "tanh" and not self.equations.kinetics
        if not (excusable and any(one.pressure > -_CLEARLY * self.bubble.drive for one in self.driven)):
            raise NoRoot(f"no wall was found, though one that conserves entropy has v_w = {v_w:.6g}")

    def _first_wall(self) -> Balance | None:
        """A deflagration or a hybrid to start from; None if none can be steady."""
        bound, v_w = self.bubble.entropy_bound, 0.75 * self.c_s
        if bound and not self.equations.kinetics:
            if bound.pressure < -_CLEARLY * self.bubble.drive:
                return None
            v_w = bound.v_w
        elif bound:
            v_w = 0.7 * bound.v_w if bound.exists else 0.9 * self.c_s
        failures: list[Exception] = []
        for speed in v_w, v_w / 2, (v_w + self.top) / 2, self.top, v_w / 8, v_w / 100:
            try:
                return balance_at(self.equations, speed, 0.05, 0.3)
            except Tachyon:
                raise
            except TooSlow:
                if speed == self.top:
                    return None
            except (NumericalError, Verdict) as failure:
                failures.append(failure)
                if sum(isinstance(one, NoShape) for one in failures) == 2:
                    break
        raise failures[0]

    def _between(self, now: Balance, low: float, high: float) -> Root | None:
        """Newton's steps in the shape and v_w together, kept within the speeds of known sign.

        None if the pressure is negative up to `high`. A step that fails is taken again at half the length.
        """
        end, wanted = high, self.tolerance * self.bubble.drive
        failure: Exception | None = None
        stride, gentlest, failures, bounded = math.inf, math.inf, 0, False
        for _ in range(_MAX_STEPS):
            v_w, pressure, slope = now.v_w, now.pressure, now.jacobian.slope
            log.debug("v_w = %.7f: pressure %.3e ± %.1e, step %.1e", v_w, pressure, now.doubt, now.size)
            gentlest = min(gentlest, slope) if slope > 0 else gentlest
            if slope > 0 and abs(pressure) < wanted and now.doubt < wanted and not now.stalled:
                return Root(now, "converged")
            if slope > 0 and now.stalled and abs(pressure) < max(wanted, now.doubt):
                return Root(now, "noise")
            sure = abs(pressure) > (1 if now.stalled else 2) * now.doubt
            if sure and pressure < 0:
                self.driven.append(now)
                low = v_w
                if v_w >= end:
                    return None
            elif sure:
                high, bounded = v_w, True
            if high - low < 1e-7 * high or (failure and high - low < 1e-4 * high):
                if not failure and slope > 0 and abs(pressure) < _SMALL_JUMP * self.bubble.drive:
                    # A secant across the jump is too steep, and would make the error look small.
                    return Root(replace(now, jacobian=replace(now.jacobian, slope=gentlest)), "jump")
                if isinstance(failure, Verdict) and not self.driven and not now.trial.flow.supersonic:
                    # The flows have a gap here, and nothing has shown that a wall from rest gets so far.
                    return self._between(balance_at(self.equations, low / 2 or v_w / 2, 0.05, 0.3), 0.0, high)
                raise failure or NoRoot(f"the pressure jumps through zero at v_w = {v_w:.6g}")

            target = v_w - pressure / slope if slope > 0 else math.copysign(math.inf, -pressure)
            # While the error of the shape dwarfs that of the speed, only the shape takes steps.
            if not (sure or now.stalled) and (not low < target < high or abs(pressure) < now.doubt / 10):
                now = improve(now)
                continue
            if not low < target < high:
                target = (low + high) / 2 if bounded or target <= low else high
            target = min(max(target, v_w - stride), v_w + stride, self._farthest(v_w))
            try:
                now = settle(move(now, target), 0.05, 0.3)
                stride *= 2
            except Tachyon:
                raise
            except (TooSlow, Verdict) as edge:  # no flow exists at this speed
                failure = edge
                low, high, bounded = (target, high, bounded) if target < v_w else (low, target, True)
            except NumericalError:
                stride, failures = abs(target - v_w) / 2, failures + 1
                if failures > _MAX_FAILURES:
                    raise
        raise NoRoot(f"Newton's method did not converge in {_MAX_STEPS} steps, near v_w = {now.v_w:.6g}")

    def _farthest(self, v_w: float) -> float:
        """The end of one step. The pressure of hybrids can peak before v_J, so they take several."""
        if v_w > self.top:
            return FASTEST
        limit = max(0.95 * self.c_s, v_w + max((self.top - self.c_s) / 3, (self.top - v_w) / 2))
        bound = self.bubble.entropy_bound
        return min(limit, bound.v_w) if bound and bound.exists and v_w < 0.999 * bound.v_w else limit

    def _detonation(self, first: float, above: float) -> Root | None:
        """The first change of the pressure from negative to positive, among nine speeds."""
        if first >= FASTEST:
            return None
        low, last = None, None
        for v_w in np.tanh(np.geomspace(np.arctanh(first), np.arctanh(FASTEST), 9)).tolist():
            if v_w <= above:
                continue
            if v_w in self.cleared or self._clearly_driven(v_w):
                low = v_w
                continue
            last = self._detonation_at(v_w, last)
            if last.pressure < 0:
                self.driven.append(last)
                if not is_close_call(last, ROUGH_DOUBT):
                    self.cleared.add(v_w)
                low = v_w
            elif low:
                return self._between(last, low, v_w)
            elif not above:
                raise NoRoot("the pressure changes sign in its jump at v_J, which is not a root")
        return None

    def _detonation_at(self, v_w: float, last: Balance | None) -> Balance:
        if last:
            try:
                return settle(begin(self.equations, v_w, last.trial.wall), self.tolerance, 0.3)
            except NumericalError:
                log.debug("the detonation at v_w = %.6g starts afresh", v_w)
        return balance_at(self.equations, v_w, self.tolerance, 0.3)

    def _clearly_driven(self, v_w: float) -> bool:
        """Even against half again the friction of particles that all cross a detonation without colliding.

        It spares the Boltzmann equation where m/T is so large that the momentum basis cannot hold δf.
        """
        equations, flow = self.equations, self.bubble.flow(v_w)
        limit = -_CLEARLY * self.bubble.drive
        if equations.kinetics:
            gains = np.abs(np.diff(equations.masses(np.stack([flow.front, flow.back], axis=1))))[:, 0]
            weights = [pushed_states(one) / (48 if one.fermion else 24) for one in equations.kinetics.species]
            limit -= 1.5 * float(gains @ weights) * flow.matching.T_plus**2
        least, most = equilibrium_pressures(self.bubble.hydrodynamics, flow.matching)
        if most < limit or least > limit or not equations.kinetics:
            return most < limit
        try:
            return balance_at(equations.in_equilibrium(), v_w, 0.02).pressure < limit
        except NumericalError:
            return False
