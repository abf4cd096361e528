"""The tanh ansatz, φ_i = φ_i₊ + (φ_i₋ − φ_i₊) (1 + tanh(z/L_i − δ_i))/2."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpcwall.arrays import Array
from hpcwall.errors import NumericalError
from hpcwall.transition.critical import Transition

_STILL = 1e-3  # a field that changes by less than this share of the largest change has no wall of its own


@dataclass(frozen=True)
class TanhWall:
    """`shape` holds ln L of each `moving` field, then δ of all but the first, which marks z = 0."""

    front: Array
    back: Array
    moving: Array
    shape: Array

    @cached_property
    def widths(self) -> Array:
        return np.exp(self.shape[: len(self.moving)])

    @cached_property
    def offsets(self) -> Array:
        return np.append(0.0, self.shape[len(self.moving) :])

    @cached_property
    def change(self) -> Array:
        return (self.back - self.front)[self.moving]

    @property
    def length(self) -> float:
        """A smooth mean of the widths that leans to the thinnest."""
        return float(1 / np.mean(1 / self.widths))

    def argument(self, z: Array) -> Array:
        """z/L − δ of each moving field."""
        return z / self.widths[:, None] - self.offsets[:, None]

    def at(self, z: Array) -> tuple[Array, Array]:
        """All the fields and their z-derivatives. The others follow the first moving field."""
        which = np.zeros(len(self.front), dtype=int)
        which[self.moving] = range(len(self.moving))
        tanh, half = np.tanh(self.argument(z))[which], (self.back - self.front)[:, None] / 2
        return self.front[:, None] + half * (1 + tanh), half * (1 - tanh**2) / self.widths[which, None]


def starting_wall(transition: Transition, T_n: float) -> TanhWall:
    """The wall of least tension at T_c among those with equal widths.

    Its tension is K/L + U·L, so L = √(K/U), and the best offsets make the barrier U least.
    """
    model, T_c = transition.model, transition.T_c
    change = np.abs(np.subtract(*transition.fields(T_n, T_n)))
    moving = np.flatnonzero(change > _STILL * change.max())
    front, back = transition.fields(T_c, T_c)
    z, dz = np.linspace(-10, 10, 81, retstep=True)
    count, floor = len(moving), model.potential(front, T_c)

    def barrier(shape: Array) -> float:
        return float(dz * (model.potential(TanhWall(front, back, moving, shape).at(z)[0], T_c) - floor).sum())

    shape = np.zeros(2 * count - 1)
    for index in range(count, len(shape)):
        trials = np.tile(shape, (17, 1))
        trials[:, index] = np.linspace(-2, 2, len(trials))
        shape = min(trials, key=barrier)
    if not barrier(shape) > 0:
        raise NumericalError("found no barrier between the phases at T_c")
    shape[:count] = np.log(np.sum((back - front) ** 2) / (6 * barrier(shape))) / 2
    return TanhWall(front, back, moving, shape)
