"""The pressure and the enthalpy of a phase, as tables that are made when a temperature is first asked for."""

from bisect import bisect_right
from collections.abc import Callable
from math import ceil, exp, floor, log
from typing import Protocol

import numpy as np

from hpcwall.base.arrays import Array

_SPAN = 0.5  # of one table, in ln T
_RESOLVED = 1e-9  # the least w/|p| at which differences of the potential still give w and c_s
_STEP = 2e-5  # of w: a mean slope of p that is this far outside those at the knots is a step

Table = tuple[list[float], list[list[float]], float]


class Fluid(Protocol):
    """Anything with an equation of state."""

    def state(self, T: float, /) -> tuple[float, float, float]:
        """The pressure p, the enthalpy w, and ν = d ln w/d ln T = 1 + 1/c_s²."""


class EquationOfState:
    """`thermodynamics` gives p and w at an array of T. The knots of a table are `spacing` apart in ln T.

    `extra` are more knots, where the phase changes fast. `noise` is the potential's, as a share of |V|.
    """

    def __init__(
        self,
        thermodynamics: Callable[[Array], tuple[Array, Array]],
        T_min: float,
        T_max: float,
        spacing: float,
        extra: Array,
        noise: float,
    ) -> None:
        self._thermodynamics, self._spacing = thermodynamics, spacing
        # Between knots that are any closer, noise would spoil the speed of sound.
        self._closest = min(200 * noise**0.5, spacing / 2)
        # Towards an end the pressure goes as a power 3/2, so the knots crowd there.
        distances = 4 * spacing / 1.4 ** np.arange(27)
        self._extra = np.hstack([extra, T_min * (1 + distances), T_max * (1 - distances)])
        self.T_min, self.T_max = T_min, T_max
        self._tables: dict[int, Table] = {}
        self._last: Table = [np.inf], [], 0.0

    def state(self, T: float) -> tuple[float, float, float]:
        """The pressure p, the enthalpy w, and ν = d ln w/d ln T = 1 + 1/c_s².

        Past its ends the phase is continued as radiation, for the trial points of root searches.
        This is the inner loop of the shock integration, so it stays in plain floats.
        ν is bounded, as it spikes where the phase ends or takes a jump too small to count.
        """
        knots, cubics, a = self._last
        if not knots[0] <= T <= knots[-1]:
            if not self.T_min <= T <= self.T_max:
                end = self.T_min if self.T_min > T else self.T_max
                p, w, _ = self.state(end)
                return p + w / 4 * ((T / end) ** 4 - 1), w * (T / end) ** 4, 4.0
            index = floor(log(T) / _SPAN)
            knots, cubics, a = self._last = self._tables.get(index) or self._tabulate(index)
        piece = max(min(bisect_right(knots, T), len(cubics)) - 1, 0)
        c3, c2, c1, c0 = cubics[piece]
        x, radiation = T - knots[piece], a * T**4
        w = 4 * radiation + T * (c1 + x * (2 * c2 + 3 * c3 * x))
        nu = 1 + (12 * radiation + T * T * (2 * c2 + 6 * c3 * x)) / w if w else 4.0
        nu = 2.5 if nu < 2.5 else 20.0 if nu > 20 else nu
        return radiation + c0 + x * (c1 + x * (c2 + x * c3)), w, nu

    def _tabulate(self, index: int) -> Table:
        """Knots, cubics and a in p = a T⁴ + cubic. Each cubic takes the exact entropy at both of its ends."""
        low, high = max(exp(index * _SPAN), self.T_min), min(exp((index + 1) * _SPAN), self.T_max)
        low = min(low, high * (1 - 1e-6))
        even = np.geomspace(low, high, ceil(log(high / low) / self._spacing) + 1)
        knots = [low]
        for T in np.sort(np.append(even, self._extra[(self._extra > low) & (self._extra < high)])).tolist():
            if min(T / knots[-1], high / T) > 1 + self._closest:
                knots.append(T)
        T = np.array([*knots, high])
        p, w = self._thermodynamics(T)
        if np.abs(w).max() < _RESOLVED * np.abs(p).max() and high < self.T_max:
            # Vacuum energy hides the plasma in round-off, so it is continued as radiation from above.
            p_hot, w_hot, _ = self.state(T_hot := min(high * (1 + 1e-9), self.T_max))
            self._tables[index] = [low, high], [[0.0, 0.0, 0.0, p_hot - w_hot / 4]], w_hot / (4 * T_hot**4)
            return self._tables[index]
        a = float(w[-1] / (4 * T[-1] ** 4))
        value, slope, width = p - a * T**4, (w - 4 * a * T**4) / T, np.diff(T)
        secant = np.diff(value) / width
        # Where a ripple's branches meet, p may have a tiny step. A cubic would turn that into a spike of w.
        mean, spread = (slope[:-1] + slope[1:]) / 2, np.abs(np.diff(slope)) / 2
        secant = np.where(np.abs(secant - mean) > spread + _STEP * np.abs(w[1:]) / T[1:], mean, secant)
        c3 = (slope[:-1] + slope[1:] - 2 * secant) / width**2
        cubics = np.column_stack([c3, (secant - slope[:-1]) / width - c3 * width, slope[:-1], value[:-1]])
        self._tables[index] = T.tolist(), cubics.tolist(), a
        return self._tables[index]
