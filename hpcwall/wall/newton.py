"""Newton's method for the wall: one step with its line search, and one move along the curve of solutions."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import NumericalError
from hpcwall.wall.coupling import Guess
from hpcwall.wall.equations import Equations, Trial
from hpcwall.wall.failures import NoShape, Tachyon
from hpcwall.wall.jacobian import FASTEST_MODE, Jacobian, linearise
from hpcwall.wall.profile import Wall

# Steps are measured by the weights of the basis: for the tanh, in ln L and δ.
_LONGEST_STEP = 0.5
_STALE = 0.08  # a Jacobian is kept over this distance, while each step gains the factor `_SLOW`
_SLOW = 0.2
_NOISE = 3e-3  # cusps of the potential and the sonic point can stall steps that are shorter than this
# A ripple of the potential can hold a small second wall, which is hardly bound to the first. Steps up to this
# length count as noise too, once so many of them have gained little.
_WANDERING, _PATIENCE = 0.15, 8
_MAX_STEPS = 40
_BISECTIONS = 32
# Over the width of least tension. Where the friction of δf outweighs the barrier, it pulls a tanh apart
# until that is so wide that the friction fades. The true wall stays thin and grows a long tail instead.
_WIDEST_TANH = 10.0


class Noise(NamedTuple):
    """The length of the steps that no longer gain, and how far they move the pressure."""

    size: float = 0.0
    pressure: float = 0.0


@dataclass(frozen=True)
class Balance:
    """A trial wall with Newton's next `step`, at its own speed. `pressure` includes that step.

    The Jacobian was taken at the distance `age`, and a step of relaxation may go as far as `radius`.
    `history` holds the size and the pressure of the last balances at this speed.
    """

    equations: Equations
    trial: Trial
    jacobian: Jacobian
    age: float = 0.0
    radius: float = _LONGEST_STEP
    history: tuple[tuple[float, float], ...] = ()
    noise: Noise = Noise()

    @property
    def stalled(self) -> bool:
        return self.size < 2 * self.noise.size

    @property
    def v_w(self) -> float:
        return self.trial.v_w

    @cached_property
    def step(self) -> Array:
        return -self.jacobian.matrix.solve(self.trial.residual)

    @cached_property
    def size(self) -> float:
        return self.distance(self.step)

    @cached_property
    def pressure(self) -> float:
        return self.trial.pressure + float(self.jacobian.gradient @ self.step)

    @property
    def lag(self) -> float:
        """The last step of the plasma."""
        return self.trial.coupled.last_step if self.trial.coupled else 0.0

    @cached_property
    def doubt(self) -> float:
        """A generous estimate of how far `pressure` is from that of the converged wall."""
        if self.stalled:
            return self.noise.pressure
        bubble, trial = self.equations.bubble, self.trial
        w = trial.plasma.state.w
        scale = bubble.drive + abs(trial.friction) + bubble.barrier * np.ptp(w) / w.max()
        return 0.3 * abs(self.pressure - trial.pressure) + scale * (
            self.size * (0.1 + 5 * self.size) + self.lag / 20
        )

    def distance(self, step: Array) -> float:
        return float(np.abs(step[:-1] * self.equations.basis.weights).max())

    def overlap(self, first: Array, second: Array) -> float:
        return float((first * second)[:-1] @ self.equations.basis.weights**2)

    def guess(self, step: Array, v_w: float) -> Guess | None:
        """The plasma's part of a Newton step."""
        if not ((guess := self.trial.guess) and self.jacobian.plasma):
            return None
        grid, derivatives = self.jacobian.plasma
        by_speed = derivatives[..., -1] * (v_w - self.v_w)
        by_shape = derivatives[..., :-1] @ (self.equations.basis.restriction @ step)
        return guess.moved(grid, by_shape + by_speed, by_speed[:, [0, -1]])

    def after(self, step: Array, v_w: float) -> "Balance":
        """With the same Jacobian."""
        trial = self.trial
        there = self.equations.trial(
            v_w, trial.wall.shape + step[:-1], trial.eta + step[-1], self.guess(step, v_w)
        )
        room = min(self.v_w, abs(self.equations.bubble.hydrodynamics.v_J - self.v_w) + 0.01, 1 - self.v_w)
        age = self.age + self.distance(step) + abs(v_w - self.v_w) / room
        return Balance(
            self.equations, there, self.jacobian, age, noise=self.noise if age < 4 * _WANDERING else Noise()
        )

    def linearised(self) -> "Balance":
        """A point on a cusp of the potential can give the exact wall's Jacobian a spurious soft mode.

        So near a solution the old one is kept, if the new one calls for a far longer step.
        """
        fresh = replace(self, jacobian=linearise(self.equations, self.trial), age=0.0)
        near = self.equations.settings.profile == "exact" and self.size < _WANDERING and self.jacobian.stable
        return replace(self, age=0.0) if near and fresh.size > max(4 * self.size, 10 * _NOISE) else fresh


def begin(equations: Equations, v_w: float, wall: Wall, near: Trial | None = None) -> Balance:
    """From a wall in any basis, and the δf of a trial that lies `near`."""
    trial = equations.trial(v_w, equations.basis.fit(wall), guess=near.guess if near else None)
    return Balance(equations, trial, linearise(equations, trial))


def transfer(known: Balance, equations: Equations) -> Balance:
    """The same wall at another resolution, with its Jacobian if the coefficients mean the same there.

    Else it gets a rough one. Neither counts as fresh, so a step that gains little renews it.
    """
    trial, old, new = known.trial, known.equations, equations
    shape = trial.wall.shape + known.step[:-1]
    alike = old.settings == new.settings and (old.kinetics is None) == (new.kinetics is None)
    if not alike or (new.settings.profile == "exact" and old.grid != new.grid):
        there = equations.trial(known.v_w, new.basis.fit(replace(trial.wall, shape=shape)), guess=trial.guess)
        return Balance(equations, there, linearise(equations, there, rough=True), 1e-9)
    there = equations.trial(known.v_w, shape, trial.eta + known.step[-1], known.guess(known.step, known.v_w))
    return Balance(equations, there, known.jacobian, known.age + 1e-9)


def improve(now: Balance) -> Balance:
    """One step at a fixed speed: Newton's near a stable wall, and else a relaxation towards one."""
    after, history = _step(now), (*now.history[1 - _PATIENCE :], (now.size, now.pressure))
    sizes, pressures = np.transpose([*history, (after.size, after.pressure)])
    if len(history) == _PATIENCE and sizes[0] / 10 < after.size and sizes[-5:].max() < _WANDERING:
        after = replace(after, noise=Noise(sizes[-5:].max(), 2 * np.ptp(pressures[-5:])))
    return replace(after, history=history)


def _step(now: Balance) -> Balance:
    if now.size < _LONGEST_STEP and (now.size < 10 * _NOISE or now.jacobian.stable):
        if after := _line_search(now):
            return after
        if not now.age and now.size < _NOISE:
            return replace(now, noise=Noise(now.size, now.doubt))
    if now.age:
        return _step(now.linearised())
    return _relax(now)


def _line_search(now: Balance) -> Balance | None:
    """A share of Newton's step that shortens the next one, as the same Jacobian gives it."""
    for share in (1.0,) if now.age else (1.0, 0.4, 0.15):
        try:
            after = now.after(share * now.step, now.v_w)
        except Tachyon:
            raise
        except NumericalError:
            continue
        # The plasma's own step moves the wall too, and may hide the gain.
        if after.size <= (1 - share / 4) * now.size or (after.size < now.lag and after.lag < now.lag / 2):
            slow = after.size > max(_SLOW * now.size, now.lag / 5)
            return after.linearised() if slow or after.age > _STALE else after
    return None


def _relax(now: Balance) -> Balance:
    """An implicit step of ∂φ/∂t = −E, over the longest time that keeps it within the radius.

    Newton's step is its limit for long times. Unlike that, it leads away from an unstable wall.
    """
    jacobian, radius = now.jacobian, min(now.radius, max(now.size, 10 * _NOISE))
    step = None
    for rate in FASTEST_MODE / 2.0 ** np.arange(13):
        damped = jacobian.damped(rate)
        longer = -damped.solve(now.trial.residual)
        if step is not None and (now.distance(longer) > radius or now.overlap(longer, step) < 0):
            break
        step = longer
    assert step is not None
    step = step * min(1.0, radius / (now.distance(step) + 1e-300))
    for share in 1.0, 0.25:
        try:
            after = now.after(share * step, now.v_w).linearised()
        except Tachyon:
            raise
        except NumericalError as error:
            failure = error
            continue
        onward = -damped.solve(after.trial.residual)
        overshot = now.overlap(onward, step) < 0
        return replace(after, radius=radius / 2 if overshot else min(2 * radius, _LONGEST_STEP))
    raise NoShape(f"the wall's shape did not settle at v_w = {now.v_w:.6g}: {failure}")


def pushed(now: Balance) -> Balance:
    """A push along a growing mode of an unstable wall, on which a symmetry can hold Newton's method.

    Its rate is found by bisection from above. The matrix is then so nearly singular that it gives the mode.
    """
    jacobian, low, high = now.jacobian, 0.0, FASTEST_MODE
    for _ in range(_BISECTIONS):
        damped = jacobian.damped(rate := (low + high) / 2)
        low, high = (rate, high) if damped.sign == jacobian.matrix.sign else (low, rate)
    anything = np.random.default_rng(0).normal(size=now.trial.force.shape)
    mode = damped.solve(now.equations.basis.project(now.trial.wall, anything[..., None])[:, 0])
    mode = mode / (now.distance(mode) * np.sign(mode[np.abs(mode[:-1]).argmax()]))
    return now.after(now.step + _LONGEST_STEP * mode, now.v_w).linearised()


def move(now: Balance, v_w: float) -> Balance:
    """The step to another speed, along the tangent of the curve of solutions."""
    drift = (v_w - now.v_w) * now.jacobian.tangent
    drift = drift * min(1.0, _LONGEST_STEP / (now.distance(drift) + 1e-300))
    after = now.after(now.step + drift, v_w)
    slow = abs(after.pressure) > _SLOW * abs(now.pressure) + now.doubt and after.age > _STALE / 50
    return after.linearised() if slow or after.age > _STALE else after


def settle(now: Balance, tolerance: float, share: float = 0.0, origin: float = 0.0) -> Balance:
    """Steps at a fixed speed, until the pressure is known well enough.

    That is to `tolerance` of the drive, or to a `share` of its distance from `origin`.
    """
    bubble, path = now.equations.bubble, list[Array]()
    tanh = now.equations.settings.profile == "tanh" and now.trial.coupled and not now.trial.flow.supersonic
    for _ in range(_MAX_STEPS):
        if tanh and now.trial.wall.length > _WIDEST_TANH * bubble.start.length:
            raise NoShape(f"the friction of δf pulls the tanh wall apart at v_w = {now.v_w:.6g}")
        wanted = max(tolerance * bubble.drive, bubble.noise, share * abs(now.pressure - origin))
        if now.stalled or (now.doubt < wanted and now.size < 0.1):
            return now
        now = improve(now)
        if abs(np.log(now.trial.wall.length / bubble.start.length)) > 6:
            break
        # The paper's moments may have no root, and the steps then circle where they come nearest to one.
        path = [*path[-_PATIENCE:], now.trial.wall.shape] if now.size > _WANDERING else []
        if now.equations.settings.has_other_moments and len(path) > _PATIENCE and _circles(path):
            break
    raise NoShape(f"the wall's shape did not settle at v_w = {now.v_w:.6g}")


def _circles(path: list[Array]) -> bool:
    """Whether these shapes lie in a region much smaller than the way through them."""
    return bool(np.ptp(path, axis=0).max() < 0.45 * np.abs(np.diff(path, axis=0)).max(axis=1).sum())
