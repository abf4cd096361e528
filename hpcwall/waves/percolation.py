"""How the bubbles fill space.

The false phase holds the share P = exp(−I), with I = 4π J₃/3 and

    J₀′ = Γ a³ exp(−f I),   J_n′ = n (v_w/a) J_{n−1},   (n a³)′ = P J₀′.

f is the volume in which a bubble's heated shell prevents nucleation, over the bubble's own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from hpcwall.base.arrays import Array
from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.waves.rate import NEGLIGIBLE, Rate

PERCOLATED, FINISHED = 0.71, 0.01  # P at T_p and at T_f
_STEP_RATE, _STEP_T = 0.02, 1e-3  # of the quadrature, in ln Γ and in ln T
_SAMPLES = 32  # of the expansion, between two bounces
_TAIL = 12.0  # in ln T: how far the bubbles are followed once no more can form
_ALL_SHIELDED = 50.0  # the f I at which no more bubbles form, whatever the rate

Curve = Callable[[Array], Array]


class NoCompletion(Verdict):
    """The false phase expands faster than the bubbles consume it."""

    def __init__(self, reason: str) -> None:
        super().__init__("no_completion", f"too few bubbles form to complete the transition: {reason}")


@dataclass(frozen=True)
class Percolation:
    """`R_star` is n^(−1/3) at T_p, and `separation` the same with all the bubbles that will ever form.

    The bubbles that hold the true phase at T_p were born around `T_birth`. `T` and `P` give the history.
    If `late`, the false phase's physical volume still grows at T_p, and begins to shrink only after it.
    """

    T_p: float
    T_f: float
    T_birth: float
    R_star: float
    separation: float
    T: Array
    P: Array
    late: bool


@dataclass(frozen=True)
class _Growth:
    """The solution on a grid of falling T. Lengths are comoving, in units of 1/H at the first point."""

    T: Array
    log_a: Array
    shielded: Array  # f I
    radius: Array  # of a bubble born at the first point
    filled: Array  # I
    bubbles: Array  # n a³
    unit: float

    def when(self, P: float) -> float | None:
        """The place on the grid, as a fractional index, at which the false phase has this share."""
        after = int(np.searchsorted(self.filled, -math.log(P)))
        if after == len(self.T):
            return None
        before, now = self.filled[after - 1 : after + 1]
        if not now < 1.5 * before:
            raise NumericalError(
                f"bubbles fill space too suddenly to be followed, at T = {self.T[after]:.6g}"
            )
        return after - math.log(now / -math.log(P)) / math.log(now / before)

    def at(self, index: float, values: Array) -> float:
        return float(np.interp(index, np.arange(len(values)), values))

    def shrinks(self, index: float) -> bool:
        """Whether the false phase's physical volume a³P is falling at this place on the grid."""
        step = slice(int(index), int(index) + 2)
        return bool(np.diff(self.filled[step])[0] > 3 * np.diff(self.log_a[step])[0])


def percolate(rate: Rate, speed: Curve, shell: Curve = np.zeros_like) -> Percolation:
    """Walls move with v_w = `speed`(T), and f = `shell`(T). The `rate` is extended as far as is needed."""
    while True:
        growth = _grow(rate, rate.temperatures, speed, shell)
        if growth.when(FINISHED) is not None:
            return _summary(growth)
        if not rate.extend():
            break
    if not (rate.has_ceased or growth.shielded[-1] > _ALL_SHIELDED):
        raise NumericalError(f"bubbles may form below T = {rate.T_cold:.6g}, but {rate.obstacle}")
    # Nucleation has ceased, but the bubbles grow on. Vacuum energy sets a horizon to how far they get.
    tail = rate.T_cold * np.exp(-np.geomspace(1e-6, _TAIL, 40))
    growth = _grow(rate, np.append(rate.temperatures, tail), speed, shell)
    if growth.when(FINISHED) is None:
        raise NoCompletion(f"{math.exp(-growth.filled[-1]):.1%} of space stays in the false phase")
    return _summary(growth)


def _summary(growth: _Growth) -> Percolation:
    percolated, finished = growth.when(PERCOLATED), growth.when(FINISHED)
    assert percolated is not None
    assert finished is not None
    if not (growth.shrinks(percolated) or growth.shrinks(finished)):
        T_f = growth.at(finished, growth.T)
        raise NoCompletion(f"at T = {T_f:.6g}, where P = {FINISHED}, the false phase's volume still grows")
    length = growth.unit * math.exp(growth.at(percolated, growth.log_a))
    # At an exponential rate, the share of the bubbles still to come is that of the space left for them.
    to_come = FINISHED * math.exp(-growth.at(finished, growth.shielded))
    final = growth.at(finished, growth.bubbles) / (1 - to_come)
    # Weighted by their volume, the bubbles' mean radius is J₄/J₃.
    J_4 = 4 * _integral(growth.filled, growth.radius)
    born = growth.at(percolated, growth.radius) - growth.at(percolated, J_4) / -math.log(PERCOLATED)
    kept = np.unique(np.linspace(np.searchsorted(growth.filled, 1e-6), finished + 1, 200).astype(int))
    return Percolation(
        T_p=growth.at(percolated, growth.T),
        T_f=growth.at(finished, growth.T),
        T_birth=float(np.interp(born, growth.radius, growth.T)),
        R_star=length * growth.at(percolated, growth.bubbles) ** (-1 / 3),
        separation=length * final ** (-1 / 3),
        T=growth.T[kept],
        P=np.exp(-growth.filled[kept]),
        late=not growth.shrinks(percolated),
    )


def _grow(rate: Rate, knots: Array, speed: Curve, shell: Curve) -> _Growth:
    T, log_a, log_H = _grid(rate, knots)
    slowness = np.exp(log_H[0] - log_H)
    time, radius = _integral(slowness, log_a), _integral(speed(T) * slowness * np.exp(-log_a), log_a)
    unhindered, f = np.exp(rate.log_rate(T) - 4 * log_H[0] + 3 * log_a), shell(T)

    # I depends only on earlier times, so repeating the integrals converges, from both sides in turn.
    filled = np.zeros_like(T)
    for _ in range(200):
        shielded = f * filled
        births = unhindered * np.exp(-shielded)
        J = _integral(births, time)
        for order in 1, 2, 3:
            J = order * _integral(J, radius)
        filled = 4 * np.pi / 3 * J
        relevant = filled < -2 * math.log(FINISHED)
        if np.allclose((f * filled)[relevant], shielded[relevant], rtol=1e-6, atol=1e-9):
            bubbles = _integral(births * np.exp(-filled), time)
            return _Growth(T, log_a, shielded, radius, filled, bubbles, math.exp(-log_H[0]))
    raise NumericalError("the heated shells' effect on nucleation did not converge")


def _grid(rate: Rate, knots: Array) -> tuple[Array, Array, Array]:
    """Falling T, in steps that resolve both Γ and the expansion, with ln a from 0, and ln H."""
    places = np.linspace(0, len(knots) - 1, _SAMPLES * (len(knots) - 1) + 1)
    x = np.interp(places, np.arange(len(knots)), np.log(knots))
    log_a, log_H = rate.universe.expansion(np.exp(x))
    per_hubble = np.maximum(rate.log_rate(np.exp(x)) - 4 * log_H, 2 * NEGLIGIBLE)
    steps = np.append(0, np.cumsum(abs(np.diff(per_hubble)) / _STEP_RATE - np.diff(x) / _STEP_T + 1))
    even = np.linspace(0, steps[-1], int(steps[-1]) + 2)
    x, log_a, log_H = (np.interp(even, steps, values) for values in (x, log_a - log_a[0], log_H))
    return np.exp(x), log_a, log_H


def _integral(y: Array, x: Array) -> Array:
    return cumulative_trapezoid(y, x, initial=0)
