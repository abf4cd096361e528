"""The O(3) bounce of any number of fields, as a minimum rather than a saddle.

With K = ∫ ½ φ′² d³r and U = ∫ (V − V_false) d³r < 0, stretching r by λ gives the action λK + λ³U, which
peaks at (2/3) K^{3/2} (−3U)^{−1/2}. The bounce minimises that peak. It is sought among cubic splines on a
grid that crowds around the wall, so a thin wall costs no more than a thick one, and nothing is shot.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg.lapack import dposv

from hpcwall.base.arrays import Array, gauss
from hpcwall.base.errors import NumericalError
from hpcwall.models.base import Model
from hpcwall.models.derivatives import Potential, expand, thermodynamics
from hpcwall.models.noise import difference_step, noise_of
from hpcwall.transition.kinks import rounded
from hpcwall.transition.landscape import describe_fields

INTERVALS = 28
_MAX_STEPS, _MAX_DAMPINGS, _MAX_GRIDS = 15, 60, 30


@dataclass(frozen=True)
class Bounce:
    """`excursion` is φ − φ_false at the radii `r`, and `slope` is dS₃/dT."""

    T: float
    action: float
    slope: float
    r: Array
    excursion: Array
    scatter: float = 0.0  # the share of the action that is the potential's noise

    def at(self, r: Array) -> Array:
        return np.array([np.interp(r, self.r, field) for field in self.excursion])


def find_bounce(
    model: Model, T: float, false: Array, true: Array, guess: Bounce | None = None, intervals: int = INTERVALS
) -> Bounce:
    """The bounce out of the minimum `false`, started from a nearby one or from a bubble of `true`."""
    well = _Well.around(model, false, T, float(np.linalg.norm(true - false)))

    def on_grid(radius: float, width: float) -> _Functional:
        return _Functional(well, radius, width, intervals)

    # Far below every other scale, a bounce grows in r as T falls, and its fields shrink.
    guesses = [guess] if guess else []
    if guess and abs(np.log(T / guess.T)) > 0.3:
        guesses.append(replace(guess, r=guess.r * guess.T / T, excursion=guess.excursion * T / guess.T))
    starts = [start for one in guesses if (start := _fit(on_grid(*_extent(one.r, one.excursion)), one.at))]
    functional, profile = min(
        starts or [_bubble_of(true - false, on_grid, well)], key=lambda one: one[1].value
    )
    before = np.inf
    for _ in range(_MAX_GRIDS):
        profile, settled = functional.minimise(profile)
        bounce = functional.bounce(profile)
        # A wall in two layers settles very slowly. Far above any threshold, its last digits do not matter.
        settled |= abs(before / bounce.action - 1) < (3e-4 if bounce.action > 2e3 * T else 1e-5)
        stretch, before = bounce.r[-1] / functional.r[-1], bounce.action
        radius, width = _extent(bounce.r, bounce.excursion)
        tail = well.tail(radius, width)
        misfit = np.log([width / stretch / functional.width, tail / stretch / functional.tail])
        if abs(radius / stretch - functional.radius) > functional.width or abs(misfit).max() > 0.4:
            functional, profile = _fit(on_grid(radius, width), bounce.at) or (functional, profile)
        elif settled:
            return replace(bounce, scatter=functional.scatter(profile))
    raise NumericalError(f"the bounce did not converge at T = {T:.6g}")


@dataclass(frozen=True)
class _Well:
    """The potential around the false minimum at T, with the step for its differences there."""

    model: Model
    potential: Potential
    T: float
    false: Array
    V: float
    noise: float
    step: float
    lightest: float  # the lowest mass that is not a Goldstone boson's

    @classmethod
    def around(cls, model: Model, false: Array, T: float, jump: float) -> "_Well":
        V = float(model.potential(false, T))
        noise = float(noise_of(model, np.array(V), T))
        step = float(difference_step(np.array(noise), T))
        # Rounding a kink off over a long step would change the action more than the kink does.
        potential = rounded(model.potential, false, T, step, noise) if step < 1e-3 * jump else model.potential
        masses = np.linalg.eigvalsh(expand(potential, false[:, None], np.array([T]), step)[2][0])
        massive = masses[masses > min(1e-6 * T**2 + 10 * noise / step**2, masses[-1] / 2)]
        return cls(
            model,
            potential,
            T,
            false[:, None],
            V,
            noise,
            step,
            np.sqrt(massive.min(initial=np.inf)) if massive.size else 1e-150,
        )

    def tail(self, radius: float, width: float) -> float:
        """How far the grid of a bubble of this size reaches beyond its wall."""
        return min(max(10 / self.lightest, 10 * width), 300 * (radius + width))

    def height(self, excursion: Array) -> Array:
        """V − V_false."""
        V = self.potential(self.false + excursion, np.array(self.T)) - self.V
        return np.where(np.isnan(V), np.inf, V)


class _Profile(NamedTuple):
    """Spline coefficients (field, spline), with their K and U."""

    coefficients: Array
    K: float
    U: float

    @property
    def value(self) -> float:
        """ln(K^{3/2} (−U)^{−1/2})."""
        return 1.5 * math.log(self.K) - 0.5 * math.log(-self.U) if self.U < 0 < self.K else math.inf


class _Functional:
    """The peak of the action, for profiles on r = radius + width·sinh ξ."""

    def __init__(self, well: _Well, radius: float, width: float, intervals: int) -> None:
        self.well = well
        self.radius, self.width, self.tail = radius, width, well.tail(radius, width)
        t, dt, self.splines, slopes, self.projection = _splines(intervals)
        low, high = -math.asinh(radius / width), math.asinh(self.tail / width)
        xi = low + (high - low) * t
        self.r = radius + width * np.sinh(xi)
        dr_dt = width * np.cosh(xi) * (high - low)
        self.volume = 4 * np.pi * self.r**2 * dr_dt * dt
        self.slopes = slopes / dr_dt[:, None]
        self.weighted = self.splines.T * self.volume
        self.stiffness = (self.slopes.T * self.volume) @ self.slopes
        self.metric = self.stiffness + self.weighted @ self.splines / (width + self.tail / 10) ** 2

    def profile(self, coefficients: Array) -> _Profile:
        U = self.well.height(coefficients @ self.splines.T) @ self.volume
        return _Profile(
            coefficients, float(np.vdot(coefficients @ self.stiffness, coefficients)) / 2, float(U)
        )

    def scatter(self, profile: _Profile) -> float:
        """The share of U that is noise."""
        inside = self.volume[self.r < self.radius + 3 * self.width]
        return float(self.well.noise * np.linalg.norm(inside) / abs(profile.U))

    def minimise(self, profile: _Profile) -> tuple[_Profile, bool]:
        """Levenberg–Marquardt steps; also says whether they came to rest.

        At a kink of the potential the gradient never vanishes, so four steps without gain count as rest too.
        """
        values, damping, shape = [profile.value], 1e-3, profile.coefficients.shape
        least_gain, metric = max(1e-8, self.scatter(profile) / 10), np.kron(np.eye(shape[0]), self.metric)
        for _ in range(_MAX_STEPS):
            slope, hessian = self._derivatives(profile)
            for _ in range(_MAX_DAMPINGS):
                _, step, indefinite = dposv((hessian + damping / profile.K * metric).T, -slope, overwrite_a=1)
                gain = math.nan if indefinite else -slope @ step
                if gain * (1 + damping) < least_gain or gain < 1e-4 * least_gain:
                    return profile, True
                if (
                    gain > 0
                    and (trial := self.profile(profile.coefficients + step.reshape(shape))).value < values[-1]
                ):
                    # Where the functional is a parabola, a step that is hardly damped leaves little to gain.
                    misfit = abs(2 * (values[-1] - trial.value) / gain - 1)
                    if 10 * gain * (misfit + 0.005) ** 2 < least_gain and damping < 0.01:
                        return trial, True
                    profile, damping = trial, damping / 6
                    values.append(trial.value)
                    break
                damping = max(4 * damping, 1e-2)
            if len(values) > 4 and values[-5] - values[-1] < max(2e-6, 10 * least_gain):
                return profile, True
        return profile, False

    def bounce(self, profile: _Profile) -> Bounce:
        """Stretched to the peak of the action. As that is stationary, dS₃/dT needs no new solution."""
        stretch, excursion = math.sqrt(profile.K / (-3 * profile.U)), profile.coefficients @ self.splines.T
        T, false = self.well.T, self.well.false
        w = thermodynamics(self.well.model, np.hstack([false + excursion, false]), np.array([T])).w
        slope = stretch**3 * (w[-1] - w[:-1]) @ self.volume / T
        return Bounce(T, 2 / 3 * stretch * profile.K, float(slope), stretch * self.r, excursion)

    def _derivatives(self, profile: _Profile) -> tuple[Array, Array]:
        """The gradient and the Hessian."""
        (coefficients, K, U), well, weighted = profile, self.well, self.weighted
        fields, (count, size) = well.false + coefficients @ self.splines.T, coefficients.shape
        step = np.maximum(well.step, 1e-5 * np.abs(fields).max(axis=0))
        _, V_1, V_2 = expand(well.potential, fields, np.array(well.T), step)
        K_1, U_1 = (coefficients @ self.stiffness).ravel() / K, (weighted @ V_1).T.ravel() / U
        hessian = np.empty((count, size, count, size))
        for i, j in combinations_with_replacement(range(count), 2):
            block = (weighted * (-0.5 / U * V_2[:, i, j])) @ self.splines
            hessian[i, :, j] = hessian[j, :, i] = block + 1.5 / K * self.stiffness if i == j else block

        # Stretching changes nothing, so it is pinned: the wall then stays where the grid is fine.
        stretching = self.r * (coefficients @ self.slopes.T)
        pin = (stretching @ weighted.T).ravel() / (stretching**2 @ self.volume).sum()
        vectors, weights = np.array([K_1, U_1, pin]), [-1.5, 0.5, 10 * (1 + self.radius / self.width) ** 2]
        return 1.5 * K_1 - 0.5 * U_1, hessian.reshape(count * size, -1) + (vectors.T * weights) @ vectors


@cache
def _splines(intervals: int) -> tuple[Array, Array, Array, Array, Array]:
    """Nodes and weights on [0, 1]; there the cubic B-splines that vanish at 1; their slopes; and the fit."""
    nodes, weights = gauss(4, 0, 1)
    t = (np.arange(intervals)[:, None] + nodes).ravel() / intervals
    knots = np.pad(np.linspace(0, 1, intervals + 1), 3, mode="edge")
    splines = BSpline(knots, np.eye(intervals + 3)[:, :-1], 3)
    values = splines(t)
    fit = np.linalg.solve(values.T @ values, values.T).T
    return t, np.tile(weights, intervals) / intervals, values, splines(t, 1), fit


def _extent(r: Array, excursion: Array) -> tuple[float, float]:
    """The radius at which half the path is covered, and the wall's half-width about it."""
    covered = np.append(0, np.cumsum(np.linalg.norm(np.diff(excursion), axis=0)))
    inner, middle, outer = np.interp([0.2, 0.5, 0.8], covered / covered[-1], r)
    return float(middle), float(outer - inner) / 1.4


def _fit(functional: _Functional, fields: Callable[[Array], Array]) -> tuple[_Functional, _Profile] | None:
    """These fields as splines, or None if they would not lower the energy at any size."""
    profile = functional.profile(fields(functional.r) @ functional.projection)
    return (functional, profile) if math.isfinite(profile.value) else None


def _bubble_of(
    change: Array, on_grid: Callable[..., _Functional], well: _Well
) -> tuple[_Functional, _Profile]:
    """A tanh bubble along the straight path, a little larger than the one with U = 0.

    After strong supercooling the barrier lies very near the false phase, and the bubble stops short of the
    true one. So its centre is put where a rough estimate of the action is least.
    """
    along = np.append(
        np.geomspace(min(well.step / float(np.linalg.norm(change)), 0.01), 1 / 32, 40), np.arange(2, 33) / 32
    )
    V = well.height(change[:, None] * along)
    if np.isinf(V).any():
        place = describe_fields(
            well.model.field_names, (well.false + change[:, None] * along)[:, np.isinf(V).argmax()]
        )
        raise NumericalError(f"the potential is NaN (not a number) at {place} and T = {well.T:.6g}")
    if not V[-1] < 0:
        raise NumericalError(f"the true phase is not the lower one at T = {well.T:.6g}")
    barrier = np.maximum(np.maximum.accumulate(V), 0)
    past = (V < 0) & (along > along[V.argmax()])
    end = np.flatnonzero(past)[
        np.argmin(along[past] ** 3 * (3 * barrier[past] - V[past]) ** 1.5 / V[past] ** 2)
    ]
    change = change * along[end]
    width = np.linalg.norm(change) / np.sqrt(8 * (barrier[end] - V[end] / 4))

    for radius in width * np.geomspace(1, 1e9, 31):

        def profile(r: Array, radius: float = radius) -> Array:
            step = (1 - np.tanh((r - radius) / width)) / 2
            # The bump lets the path leave a plane of symmetry, should that be cheaper.
            return change[:, None] * step + 0.02 * np.linalg.norm(change) * step * (1 - step)

        start = _fit(on_grid(radius, width), profile)
        if start and start[1].U < -start[1].K / 5:
            return start
    raise NumericalError(f"T = {well.T:.10g} is too close to T_c for a bounce")
