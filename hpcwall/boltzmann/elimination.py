"""Block elimination along one rank's run of elements, from its near end to its far end.

The unknowns of an element are its values on the near face, in the middle, and on the far face. It sees its
neighbours only through the jumps on those faces:

    volume · U + from_near · (U_near − the value before) + from_far · (U_far − the value after) = source,

where the two jumps add to the rows of their own face. The next element couples to the far value alone. So the
other two are eliminated first, which takes 22 n³ operations where a solve with the whole matrix takes 38 n³.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dgetrf, dgetrs, dlaswp

from hpcwall.base.arrays import Array

_FEW_COLUMNS = 12


class Factors:
    """LU factors. A singular matrix gives NaN, which reaches every rank; an exception would not."""

    def __init__(self, matrix: Array) -> None:
        # LAPACK reads by columns, so it factors the transpose where it lies.
        self._lu, self._pivots, self._singular = dgetrf(matrix.T, 1)

    def solve(self, right: Array) -> Array:
        if self._singular:
            return np.full(right.shape, np.nan)
        if right.size <= _FEW_COLUMNS * len(right):
            return dgetrs(self._lu, self._pivots, right, 1)[0]
        # The same steps from the right, where OpenBLAS's triangular solves run faster.
        rows = dtrsm(1.0, self._lu, right.T, side=1)
        rows = dtrsm(1.0, self._lu, rows, side=1, lower=1, diag=1, overwrite_b=1)
        order = dlaswp(np.arange(len(right), dtype=float), self._pivots, inc=-1, overwrite_a=1)
        return rows.T.take(order.astype(np.intp), axis=0)


class Element(NamedTuple):
    """`volume` holds the 9 n² entries of that matrix, in the order of `positions`."""

    volume: Array
    from_near: Array
    from_far: Array


def positions(rows: Array, columns: Array, n: int) -> Array:
    """Where `Element.volume` keeps these entries of its 3n × 3n matrix, so that each block is contiguous."""
    inner_row, inner_column = rows < 2 * n, columns < 2 * n
    start = n * n * np.where(inner_row, np.where(inner_column, 0, 4), np.where(inner_column, 6, 8))
    return start + rows % (2 * n) * np.where(inner_column, 2 * n, n) + columns % (2 * n)


class _Eliminated(NamedTuple):
    """The inner unknowns are the near and the middle value. Two matrices give them and the far value.

    inner = the sources' part − `inner_by` · (far value[, the value before the run]), and
    far = the sources' part + `far_by` · (the value after[, the value before the run]).
    """

    from_near: Array
    inner: Factors
    coupling: Array
    far: Factors
    inner_by: Array
    far_by: Array


class Run:
    """Factored once, and then solved for any sources. It overwrites the elements' volumes.

    `response` takes the values beyond the (near, far) ends to the run's own there. A `closed` run has
    nothing beyond its near end and is not seen from there, which spares half the work.
    """

    def __init__(self, elements: Iterable[Element], closed: bool) -> None:
        self.closed = closed
        self._steps: list[_Eliminated] = []
        # The faces of the elements so far, by the value after them and then by that before them.
        at_near = at_far = np.empty((0, 0))
        for volume, from_near, from_far in elements:
            n = len(from_near)
            if not self._steps:
                at_near, at_far = np.eye(n, n if closed else 2 * n), np.eye(n, n if closed else 2 * n, n)
            inner, by_far = (
                volume[: 4 * n * n].reshape(-1, 2 * n),
                volume[4 * n * n : 6 * n * n].reshape(-1, n),
            )
            coupling, corner = volume[6 * n * n : 8 * n * n].reshape(n, -1), volume[8 * n * n :].reshape(n, n)
            inflow = from_near @ at_far
            inner[:n, :n] += from_near - inflow[:, :n]
            inner_factors = Factors(inner)
            if closed:
                by_far[:] = inner_by = inner_factors.solve(by_far)
            else:
                inner_by = inner_factors.solve(np.hstack([by_far, np.pad(-inflow[:, n:], ((0, n), (0, 0)))]))
            felt = coupling @ inner_by
            corner += from_far
            corner -= felt[:, :n]
            far_factors = Factors(corner)
            at_far = far_factors.solve(from_far if closed else np.hstack([from_far, felt[:, n:]]))
            if not closed:
                own = -inner_by[:n, :n] @ at_far
                own[:, n:] -= inner_by[:n, n:]
                direct, at_near = at_near[:, n:], at_near[:, :n] @ own
                at_near[:, n:] += direct
            kept = by_far if closed else inner_by
            self._steps.append(_Eliminated(from_near, inner_factors, coupling, far_factors, kept, at_far))
        self.response = np.zeros((2 * n, 2 * n))
        if closed:
            self.response[n:, n:] = at_far
        else:
            self.response[:] = np.roll(np.vstack([at_near, at_far]), n, axis=1)

    def forward(self, sources: Array) -> tuple[Array, Array]:
        """The sources eliminated, and the run's end values if they act alone.

        Sources are (element, 3n), with one more axis if there are several.
        """
        partial, n = sources.copy(), sources.shape[1] // 3
        face = np.zeros(partial[0, :n].shape)
        for own, (from_near, inner, coupling, far, _, _) in zip(partial, self._steps, strict=True):
            own[:n] += from_near.dot(face)
            own[: 2 * n] = values = inner.solve(own[: 2 * n])
            own[2 * n :] = face = far.solve(own[2 * n :] - coupling.dot(values))
        at_near = np.zeros(face.shape)
        if not self.closed:
            at_near = self.backward(partial, np.concatenate([at_near, at_near]))[0, :n]
        return partial, np.concatenate([at_near, face])

    def backward(self, partial: Array, beyond: Array) -> Array:
        """U, from the eliminated sources and the values beyond the (near, far) ends."""
        U, n = partial.copy(), partial.shape[1] // 3
        known = beyond[n:].copy() if self.closed else np.roll(beyond, n, axis=0)
        for own, step in zip(U[::-1], reversed(self._steps), strict=True):
            own[2 * n :] += step.far_by.dot(known)
            known[:n] = own[2 * n :]
            own[: 2 * n] -= step.inner_by.dot(known)
            known[:n] = own[:n]
        return U
