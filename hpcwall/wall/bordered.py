"""The form of the wall's Jacobian, whose time and memory grow only in proportion to its size."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs, dgetrf, dgetrs

from hpcwall.base.arrays import Array


class _Factors(NamedTuple):
    """LU of the band, its solutions for the dense columns, and LU of the Schur complement."""

    band: Array
    band_pivots: Array
    solved: Array
    schur: Array
    schur_pivots: Array


@dataclass(frozen=True)
class Bordered:
    """A band in the first unknowns and equations, dense borders in the last few, and a part of low rank.

    `band[w + i − j, j]` is the entry (i, j), within w of the diagonal. `columns` are the whole last columns,
    and `rows` what the last rows have beneath the band. The product of the pair `low_rank` is added to all.
    The band may be empty, as it is for a tanh.
    """

    band: Array
    rows: Array
    columns: Array
    low_rank: tuple[Array, Array] | None = None

    @staticmethod
    def dense(matrix: Array) -> "Bordered":
        return Bordered(np.zeros((1, 0)), np.zeros((len(matrix), 0)), matrix)

    def plus(self, other: "Bordered", factor: float = 1.0) -> "Bordered":
        """With a multiple of a matrix of the same form that has no part of low rank."""
        return replace(
            self,
            band=self.band + factor * other.band,
            rows=self.rows + factor * other.rows,
            columns=self.columns + factor * other.columns,
        )

    def solve(self, right: Array) -> Array:
        """For one vector. A singular matrix gives numbers that are not finite."""
        factors, inner, border = self._factors, self.band.shape[1], len(self.rows)
        alone = self._solve_band(factors.band, factors.band_pivots, right[:inner])
        left_over = -self._beneath(alone)
        left_over[:border] += right[inner:]
        outer = dgetrs(factors.schur, factors.schur_pivots, left_over)[0]
        with np.errstate(invalid="ignore"):
            return np.concatenate([alone - factors.solved @ outer, outer[:border]])

    @property
    def sign(self) -> float:
        """Of the determinant."""
        factors = self._factors
        diagonal = np.append(factors.band[len(self.band) - 1], np.diag(factors.schur))
        swaps = sum((p != np.arange(len(p))).sum() for p in (factors.band_pivots, factors.schur_pivots))
        return float(np.sign(diagonal).prod() * (-1) ** swaps)

    @cached_property
    def _factors(self) -> _Factors:
        """The part of low rank is a further border: its second factor gives new unknowns from the old."""
        width, inner = len(self.band) // 2, self.band.shape[1]
        columns, corner = self.columns[:inner], self.columns[inner:]
        if self.low_rank:
            left, right = self.low_rank
            columns = np.hstack([columns, left[:inner]])
            corner = np.block([[corner, left[inner:]], [-right[:, inner:], np.eye(len(right))]])
        band, pivots = self.band, np.zeros(0, int)
        if inner:
            band, pivots, _ = dgbtrf(np.vstack([np.zeros((width, inner)), band]), width, width)
        solved = self._solve_band(band, pivots, columns)
        return _Factors(band, pivots, solved, *dgetrf(corner - self._beneath(solved))[:2])

    def _beneath(self, inner: Array) -> Array:
        """What these values of the band's unknowns give in the rows of both borders."""
        if not self.low_rank:
            return self.rows @ inner
        return np.concatenate([self.rows @ inner, -(self.low_rank[1][:, : len(inner)] @ inner)])

    def _solve_band(self, factors: Array, pivots: Array, right: Array) -> Array:
        width = len(self.band) // 2
        return dgbtrs(factors, width, width, right, pivots)[0] if len(right) else right
