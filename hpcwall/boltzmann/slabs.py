"""A chain of elements, cut into slabs across the ranks and solved by Schur complements on the faces.

Neighbours see each other only through their values on the shared face. So any run of elements is summed
up by its *response*: the matrix from (value beyond the left face, value beyond the right face) to its own
values on (left face, right face), and by its *emission*: those values when its sources act alone. Each rank
joins its elements into one; the slabs are then joined pairwise up a binary tree, and the face values flow
back down. A rank holds its own slab and one seam for each level of the tree.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dgetrf, dgetrs, dlaswp

from hpcwall.arrays import Array
from hpcwall.parallel.team import Team


class Factors:
    """LU factors. A singular matrix gives NaN, which reaches every rank; an exception would not."""

    def __init__(self, matrix: Array) -> None:
        # LAPACK reads by columns, so it factors the transpose where it lies.
        self._lu, self._pivots, self._singular = dgetrf(matrix.T, overwrite_a=True)

    def solve(self, right: Array) -> Array:
        if self._singular:
            return np.full(right.shape, np.nan)
        if right.ndim == 1:
            return dgetrs(self._lu, self._pivots, right, trans=1)[0]
        # The same steps from the right, where OpenBLAS's triangular solves run faster.
        rows = dtrsm(1.0, self._lu, right.T, side=1)
        rows = dtrsm(1.0, self._lu, rows, side=1, lower=1, diag=1, overwrite_b=1)
        order = dlaswp(np.arange(len(right), dtype=float)[:, None], self._pivots)[:, 0]
        return rows.T[np.argsort(order)]


class Chain:
    """Joined once, and then solved for any sources. Nothing comes in from beyond the two ends.

    The first `active` ranks hold the slabs, in order; only they make one.
    """

    def __init__(self, responses: Iterable[Array], active: int, team: Team) -> None:
        self.team = team
        responses = iter(responses)
        slab = next(responses)
        self.seams: list[_Seam] = []
        self.partners: list[int] = []
        for response in responses:
            slab = self._join(slab, response)
        distance = 1
        while distance < active and team.rank % (2 * distance) == 0:
            if team.rank + distance < active:
                self.partners.append(team.rank + distance)
                slab = self._join(slab, team.receive(team.rank + distance))
            distance *= 2
        self.parent = team.rank - distance
        if not team.is_root:
            team.send(slab, self.parent)

    def solve(self, emissions: Sequence[Array]) -> Array:
        """What each of this rank's elements sees beyond its left and its right face."""
        team, (slab, *others) = self.team, emissions
        inner = []
        for seam, emission in zip(self.seams, [*others, *map(team.receive, self.partners)], strict=True):
            slab, at_seam = seam.emit(slab, emission)
            inner.append(at_seam)
        if team.is_root:
            outside = np.zeros(len(slab))
        else:
            team.send(slab, self.parent)
            outside = team.receive(self.parent)

        partners, seen = list(self.partners), []
        for seam, at_seam in zip(reversed(self.seams), reversed(inner), strict=True):
            outside, theirs = seam.split(outside, at_seam)
            if partners:
                team.send(theirs, partners.pop())
            else:
                seen.append(theirs)
        return np.array([outside, *reversed(seen)])

    def _join(self, a: Array, b: Array) -> Array:
        self.seams.append(_Seam(a, b))
        return self.seams[-1].response(a, b)


class _Seam:
    """Where the run a meets the run b that follows it."""

    def __init__(self, a: Array, b: Array) -> None:
        self.n = n = len(a) // 2
        self.from_b, self.from_a = a[:, n:].copy(), b[:, :n].copy()
        bounced = a[n:, n:] @ b[:n]
        self.bounces = Factors(np.eye(n) - bounced[:, :n])
        self.of_a = self.bounces.solve(np.hstack([a[n:, :n], bounced[:, n:]]))
        self.of_b = b[:n, :n] @ self.of_a
        self.of_b[:, n:] += b[:n, n:]

    def response(self, a: Array, b: Array) -> Array:
        n = self.n
        joined = np.vstack([a[:n, n:] @ self.of_b, b[n:, :n] @ self.of_a])
        joined[:n, :n] += a[:n, :n]
        joined[n:, n:] += b[n:, n:]
        return joined

    def emit(self, a: Array, b: Array) -> tuple[Array, Array]:
        """From the emissions of the two runs: their joint one, and their values at the seam."""
        n = self.n
        of_a = self.bounces.solve(a[n:] + self.from_b[n:] @ b[:n])
        of_b = b[:n] + self.from_a[:n] @ of_a
        joined = np.concatenate([a[:n] + self.from_b[:n] @ of_b, b[n:] + self.from_a[n:] @ of_a])
        return joined, np.array([of_a, of_b])

    def split(self, outside: Array, emitted: Array) -> tuple[Array, Array]:
        """What a and b see, given what the joined run sees."""
        of_a, of_b = self.of_a @ outside + emitted[0], self.of_b @ outside + emitted[1]
        return np.concatenate([outside[: self.n], of_b]), np.concatenate([of_a, outside[self.n :]])
