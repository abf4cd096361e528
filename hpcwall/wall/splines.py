"""The exact wall: a common tanh, plus cubic B-splines in asinh(u) for every field, over the whole z-grid.

The field equations hold in the weak form with free ends, so the fields follow their local minimum through
the long tails of T(z). The splines are kept orthogonal to a shift and to a stretch of the tanh. That fixes
z = 0 and makes ln L an unknown, so that a change of the width is no large change of the splines.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import splu

from hpcwall.base.arrays import Array, gauss
from hpcwall.boltzmann.grid import Grid
from hpcwall.wall.bordered import Bordered
from hpcwall.wall.profile import Basis, Sample, Wall

OVERLAP = 4  # so many cubic splines differ from zero at any point
# δf responds to the splines of at most so many z-elements. Finer ripples of the fields are held by their own
# stiffness, so Newton's steps hardly miss that response. The equations, and so their root, keep all of it.
COARSE_ELEMENTS = 24
_CORE = 2.3  # in asinh(u); each element within it has four intervals, and the outer ones have fewer
# A weak spring ties the far tails to the two phases. It removes the zero modes of a flat direction, and that
# of a hybrid, where the fields lose their stiffness at the speed of sound. It moves the pressure by < 1e-6.
_SPRING, _SPRING_FROM = 0.04, 40.0  # in units of 1/L² and of L


class _Table(NamedTuple):
    """The splines and their derivatives by u at some points, as (point, spline).

    `columns` holds their entries as (2, point, column), where spline n has the column n mod `OVERLAP`.
    """

    values: csr_matrix
    slopes: csr_matrix
    columns: Array


class Splines(Basis):
    """The coefficients are those of each spline for every field, in units of `scale`, and then ln L."""

    def __init__(self, grid: Grid, points: int, fields: int, scale: float) -> None:
        """`grid` is in u, and `points` is the size of the Gauss rule between two knots."""
        self._grid, self._points = grid, points
        self._knots = knots = _knots(grid)
        nodes, weights = gauss(points, 0, 1)
        xi = knots[:-1, None] + np.diff(knots)[:, None] * nodes
        self.u, self.du = np.sinh(xi).ravel(), (np.cosh(xi) * np.diff(knots)[:, None] * weights).ravel()
        self.fields, self.scale, self.size = fields, scale, len(knots) + 2
        padded = np.pad(knots, 3, mode="edge")
        self._splines = BSpline(padded, np.eye(OVERLAP)[np.arange(self.size) % OVERLAP], 3)
        self._tables: dict[bytes, _Table] = {}

        self._own = values, slopes, _ = self._table(self.u)
        self._tests = values.multiply(self.du[:, None]).T.tocsr()
        self._spring = _SPRING / (1 + (_SPRING_FROM / self.u) ** 4)
        self._elastic = slopes.T @ slopes.multiply(self.du[:, None])
        self._elastic += self._tests @ values.multiply(self._spring[:, None])
        bell = 1 - np.tanh(self.u) ** 2
        self._of_step = slopes.T @ (self.du * bell / 2)
        self._fixed = np.array([self._tests @ bell, self._tests @ (bell * self.u)])
        places = np.sinh(padded[2:-2])
        self.weights = np.append(np.repeat(2 / np.hypot(1, places / 3), fields), 1.0)

    def length(self, shape: Array) -> float:
        return float(np.exp(shape[-1]))

    def fit(self, wall: Wall) -> Array:
        change, tanh = wall.back - wall.front, np.tanh(self.u)
        modes = np.array([1 - tanh**2, self.u * (1 - tanh**2)])
        centre, length = 0.0, wall.length
        for _ in range(8):  # Gauss–Newton steps to the nearest common tanh
            rest = wall.at(centre + length * self.u)[0] - wall.front[:, None] - np.outer(change, 1 + tanh) / 2
            shift, stretch = (
                -2 * (modes * self.du) @ (change @ rest) / (change @ change) / (modes**2 @ self.du)
            )
            if max(abs(shift), abs(stretch)) < 1e-3:
                break
            centre, length = centre + length * shift, length * np.exp(np.clip(stretch, -0.5, 0.5))
        weighted = self._weighted(self._own.values)
        splines = splu((weighted @ self._own.values).tocsc()).solve(weighted @ rest.T)
        return np.append(splines / self.scale, np.log(length))

    def sample(self, wall: Wall, u: Array) -> Sample:
        (values, slopes, _), splines = self._table(u), self._coefficients(wall) * self.scale
        tanh, half = np.tanh(u), (wall.back - wall.front)[:, None] / 2
        return Sample(
            wall.front[:, None] + half * (1 + tanh) + (values @ splines).T,
            half * (1 - tanh**2) + (slopes @ splines).T,
        )

    def variations(self, wall: Wall, u: Array) -> tuple[Sample, Array]:
        return self._for_each_field(self._table(u).columns)

    def coarse_variations(self, wall: Wall, u: Array) -> tuple[Sample, Array]:
        values, slopes, _ = (self._coarse or self)._table(u)
        return self._for_each_field(np.array([values.toarray(), slopes.toarray()]))

    @cached_property
    def restriction(self) -> Array:
        if not self._coarse:
            return super().restriction
        coarse = self._coarse._table(self.u).values
        weighted = self._weighted(coarse)
        nearest = np.linalg.solve((weighted @ coarse).toarray(), (weighted @ self._own.values).toarray())
        matrix = np.pad(np.kron(nearest, np.eye(self.fields)), ((0, 1), (0, 2)))
        matrix[-1, -2] = 1
        return matrix

    def integrals(self, columns: Array) -> Array:
        weighted = self.du[:, None] * columns
        by_interval = weighted[:, :-1].reshape(len(self._owners), self._points, -1).sum(axis=1)
        return np.append(np.bincount(self._owners.ravel(), by_interval.ravel()), weighted[:, -1].sum())

    def residual(self, wall: Wall, pull: Array) -> Array:
        splines, change = self._coefficients(wall), (wall.back - wall.front) / self.scale
        weak = self._elastic @ splines + np.outer(self._of_step, change) + self._tests @ pull.T / self.scale
        return np.append(weak, self._fixed @ (splines @ change))

    def stiffness(self, wall: Wall, pull: Array) -> Bordered:
        rows = np.kron(self._fixed, (wall.back - wall.front) / self.scale)
        return Bordered(self._elastic_band, rows, np.zeros((len(self.weights) + 1, 2)))

    def project(self, wall: Wall, pulls: Array) -> Array:
        weak = np.zeros((len(self.weights) + 1, pulls.shape[-1]))
        for index, pull in enumerate(pulls):
            weak[index : -2 : self.fields] = self._tests @ pull / self.scale
        return weak

    def matrix(self, wall: Wall, pulls: Array) -> Bordered:
        band = self._band(self._own.columns[0], pulls[..., :-2])
        return Bordered(band, np.zeros((2, band.shape[1])), self.project(wall, pulls[..., -2:]))

    @cached_property
    def _coarse(self) -> "Splines | None":
        """The splines to which δf responds, if not these."""
        if self._grid.elements <= COARSE_ELEMENTS:
            return None
        return Splines(Grid(1.0, self._grid.extent, COARSE_ELEMENTS), self._points, self.fields, self.scale)

    @cached_property
    def _owners(self) -> Array:
        """The coefficient of each column, as (interval, column)."""
        splines = _splines_in(np.arange(len(self._knots) - 1))
        return (self.fields * splines[..., None] + np.arange(self.fields)).reshape(len(splines), -1)

    @cached_property
    def _elastic_band(self) -> Array:
        (values, slopes), (changes, _) = self._own.columns, self._for_each_field(self._own.columns)
        spring = self._band(values, self._spring[:, None] * changes.fields[..., :-1])
        return spring + self._band(slopes, changes.slopes[..., :-1])

    def _band(self, tests: Array, pulls: Array) -> Array:
        """Of ∫ test × pull du, for the tests (point, column) and the pulls (field, point, column)."""
        owners, inner, width = self._owners, len(self.weights) - 1, OVERLAP * self.fields - 1
        tests = (tests * self.du[:, None] / self.scale).reshape(len(owners), self._points, OVERLAP)
        blocks = tests.swapaxes(1, 2) @ pulls.swapaxes(0, 1).reshape(len(owners), self._points, -1)
        places = (width + owners[:, :, None] - owners[:, None]) * inner + owners[:, None]
        return np.bincount(places.ravel(), blocks.ravel(), (2 * width + 1) * inner).reshape(-1, inner)

    def _for_each_field(self, table: Array) -> tuple[Sample, Array]:
        """Variations from the values and slopes (2, point, column), with a last column for ln L."""
        count = self.fields * table.shape[-1] + 1
        changes = np.zeros((2, self.fields, table.shape[1], count))
        for index in range(self.fields):
            changes[:, index, :, index : -1 : self.fields] = self.scale * table
        return Sample(*changes), np.eye(1, count, count - 1)[0]

    def _weighted(self, values: csr_matrix) -> csr_matrix:
        """The tests of a least-squares fit that is even in asinh(u)."""
        return values.multiply((self.du / np.hypot(1, self.u))[:, None]).T.tocsr()

    def _coefficients(self, wall: Wall) -> Array:
        return wall.shape[:-1].reshape(self.size, self.fields)

    def _table(self, u: Array) -> _Table:
        """The splines are constant beyond the grid."""
        if (key := u.tobytes()) not in self._tables:
            if len(self._tables) > 4:
                self._tables.clear()
            end = self._knots[-1]
            xi = np.clip(np.arcsinh(u), -end, end)
            rate = (np.abs(xi) < end) / np.cosh(xi)
            columns = np.array([self._splines(xi), self._splines(xi, 1) * rate[:, None]])
            splines = _splines_in(np.searchsorted(self._knots[1:-1], xi, side="right")).ravel()
            starts = OVERLAP * np.arange(len(u) + 1)
            # A sparse matrix may sort its entries in place, so each gets its own copy.
            values, slopes = (
                csr_matrix((one.ravel(), splines, starts), (len(u), self.size), copy=True) for one in columns
            )
            self._tables[key] = _Table(values, slopes, columns)
        return self._tables[key]


def points_between_knots(quadrature_points: int) -> int:
    """The size of the Gauss rule, for a wall that asks for so many points in each z-element."""
    return max(4, -(-3 * quadrature_points // 8))


def _knots(grid: Grid) -> Array:
    """In asinh(u)."""
    faces = np.linspace(-1, 1, grid.elements + 1) * np.arcsinh(grid.extent)
    inner = np.minimum(np.abs(faces[:-1]), np.abs(faces[1:]))
    counts = np.where(inner < _CORE, 4, np.where(inner < 1.5 * _CORE, 2, 1))
    return np.interp(np.arange(counts.sum() + 1), np.append(0, counts.cumsum()), faces)


def _splines_in(intervals: Array) -> Array:
    """The splines that are not zero in each of these intervals, in the order of their columns."""
    return intervals[:, None] + (np.arange(OVERLAP) - intervals[:, None]) % OVERLAP
