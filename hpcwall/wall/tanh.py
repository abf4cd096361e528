"""The tanh ansatz, φ_i = φ_i₊ + (φ_i₋ − φ_i₊) (1 + tanh(z/L_i − δ_i))/2, and its moment equations.

With one width for each i, the ansatz depends on the directions in field space. So i runs over the mass
eigenstates of the true phase, the wall's axes. Where nothing mixes, they are the fields themselves.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from hpcwall.base.arrays import Array
from hpcwall.models.base import Model
from hpcwall.models.derivatives import taylor
from hpcwall.wall.bordered import Bordered
from hpcwall.wall.profile import Basis, Sample, Wall

REACH = 13.0  # of |z/L − δ|; beyond it φ′ is below 1e-10 of its peak
_STILL = 1e-3  # an axis that changes by less than this share of the largest change has no wall of its own
_UNMIXED = 1e-4  # of the largest mass squared; smaller entries of the mass matrix may be round-off
_STEP = 1e-7  # in ln L and δ


@dataclass(frozen=True)
class Axes:
    """An orthogonal `matrix` with an axis in each column, and the axes along which the fields change."""

    matrix: Array
    moving: Array

    @staticmethod
    def between(model: Model, front: Array, back: Array, T: float) -> "Axes":
        """Each mass eigenstate at `back` takes the place of the field that it is most like."""
        masses = taylor(model, back[:, None], np.array([T]))[2][0]
        masses[np.abs(masses) < _UNMIXED * np.abs(masses).max()] = 0
        matrix = np.eye(len(back))
        if np.triu(masses, 1).any():
            matrix = np.linalg.eigh(masses)[1]
            matrix = matrix[:, linear_sum_assignment(-(matrix**2))[1]]
            matrix = matrix * np.where(np.diag(matrix) < 0, -1, 1)
        return Axes.along(matrix, front, back)

    @staticmethod
    def along(matrix: Array, front: Array, back: Array) -> "Axes":
        change = np.abs((back - front) @ matrix)
        return Axes(matrix, np.flatnonzero(change > _STILL * change.max()))

    @property
    def mixed(self) -> bool:
        return not np.array_equal(self.matrix, np.eye(len(self.matrix)))

    @property
    def directions(self) -> Array:
        """The moving axes, as rows."""
        return self.matrix.T[self.moving]


class Tanh(Basis):
    """The coefficients are ln L of each moving axis, then δ of all but the first, which marks z = 0.

    E_i φ_i′ integrates to zero, plainly and with a weight: the tanh for `moments` = "paper", or else z.
    """

    def __init__(self, axes: Axes, moments: str, u: Array, du: Array) -> None:
        self.axes, self.moments, self.u, self.du = axes, moments, u, du
        self.count = len(axes.moving)
        self.weights = np.ones(2 * self.count - 1)
        # The axes that hardly change follow the first moving one.
        self._leader = np.zeros(len(axes.matrix), dtype=int)
        self._leader[axes.moving] = range(self.count)

    def length(self, shape: Array) -> float:
        """A smooth mean of the widths that leans to the thinnest."""
        return float(self.count / np.exp(-shape[: self.count]).sum())

    def fit(self, wall: Wall) -> Array:
        if isinstance(wall.basis, Tanh) and np.array_equal(wall.basis.axes.moving, self.axes.moving):
            return wall.shape
        widths, centres = widths_and_centres(wall, self.axes)
        return np.append(np.log(widths), ((centres - centres[0]) / widths)[1:])

    def sample(self, wall: Wall, u: Array) -> Sample:
        argument, rate = self._argument(wall.shape, u)
        tanh, matrix = np.tanh(argument)[self._leader], self.axes.matrix
        half = matrix * ((wall.back - wall.front) @ matrix / 2)
        return Sample(wall.front[:, None] + half @ (1 + tanh), half @ ((1 - tanh**2) * rate[self._leader]))

    def variations(self, wall: Wall, u: Array) -> tuple[Sample, Array]:
        fields, slopes = _differences(lambda one: np.array(self.sample(one, u)), wall)
        return Sample(fields, slopes), _differences(lambda one: np.log(one.length), wall)

    def residual(self, wall: Wall, pull: Array) -> Array:
        tests, _, curvature = self._along_axes(wall)
        return (tests * (self.axes.directions @ pull - curvature)).sum(axis=-1).ravel()

    def stiffness(self, wall: Wall, pull: Array) -> Bordered:
        by_shape = _differences(lambda one: self.residual(one, pull), wall)
        return Bordered.dense(np.column_stack([by_shape, np.zeros(len(by_shape))]))

    def project(self, wall: Wall, pulls: Array) -> Array:
        along = np.tensordot(self.axes.directions, pulls, 1)
        return (self._along_axes(wall)[0][:, :, None] @ along).reshape(2 * self.count, -1)

    def spurious_pressure(self, wall: Wall, force: Array, entropy: Array) -> float:
        """Only with the weight 1/γs does a zero of ∫E φ′ dz conserve entropy, whatever the ansatz.

        The difference from the plain integral is negligible, except that it stays when the drive vanishes.
        """
        _, slopes, curvature = self._along_axes(wall)
        work = ((self.axes.directions @ force - curvature / wall.length**2) * slopes).sum(axis=0) * self.du
        inertia = (slopes**2).sum(axis=0) * self.du
        return float(work @ (1 - inertia.sum() / (inertia @ (1 / entropy)) / entropy))

    def _argument(self, shape: Array, u: Array) -> tuple[Array, Array]:
        """z/L_i − δ_i of each moving axis, and its derivative by u."""
        rate = self.length(shape) * np.exp(-shape[: self.count, None])
        argument = rate * u
        argument[1:] -= shape[self.count :, None]
        return argument, rate

    def _along_axes(self, wall: Wall) -> tuple[Array, Array, Array]:
        """The two test functions times du, and the first and second derivatives of the fields."""
        argument, rate = self._argument(wall.shape, self.u)
        tanh = np.tanh(argument)
        bell = 1 - tanh**2
        slopes = (self.axes.directions @ (wall.back - wall.front) / 2)[:, None] * rate * bell
        tests = np.array([bell, bell * (tanh if self.moments == "paper" else argument)]) * (self.du / rate)
        return tests, slopes, -2 * rate * tanh * slopes


def widths_and_centres(wall: Wall, axes: Axes) -> tuple[Array, Array]:
    """L_i = Δφ_i²/(3 ∫φ_i′² dz), and the centroid of φ_i′², along each moving axis. A tanh gives its own."""
    basis = wall.basis
    if isinstance(basis, Tanh) and basis.axes is axes:
        widths = np.exp(wall.shape[: basis.count])
        return widths, np.append(0.0, wall.shape[basis.count :]) * widths
    squares = (axes.directions @ basis.sample(wall, basis.u).slopes) ** 2 * basis.du
    total = squares.sum(axis=1)
    change = axes.directions @ (wall.back - wall.front)
    return wall.length * change**2 / (3 * total), wall.length * (squares @ basis.u) / total


def _differences(function: Callable[[Wall], Array], wall: Wall) -> Array:
    """Derivatives by the coefficients, along a new last axis."""
    shapes, here = wall.shape + _STEP * np.eye(len(wall.shape)), function(wall)
    return np.stack([function(replace(wall, shape=shape)) - here for shape in shapes], axis=-1) / _STEP
