"""The eigenpairs of the gain operator, computed and held in shares across the ranks."""

import logging
from dataclasses import dataclass

import numpy as np

from hpcwall.arrays import Array
from hpcwall.collisions.operator import Operator
from hpcwall.parallel import eigen
from hpcwall.parallel.team import Team
from hpcwall.progress import track

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Bracket:
    """C₀ in its lowest Legendre orders, as the bilinear form Σ N ∫ x² dx u C₀[v] on the radial rows.

    It is small, and every rank holds it whole.
    """

    operator: Operator
    loss: Array  # (radial,)
    gain: Array  # (ℓ, radial, radial)


@dataclass(frozen=True)
class Spectrum:
    """This rank's eigenpairs, and the whole loss term.

    The first axis of `values` and `vectors` is shared out by `Team.share`. With the layout "blocks" they
    are (ℓ, k) and (ℓ, k, radial); with "dense", (k,) and (k, radial × angle).
    """

    operator: Operator
    layout: str
    eigensolver: str
    loss: Array
    values: Array
    vectors: Array

    def eigenvalues(self, team: Team) -> Array:
        """All of them, by falling magnitude."""
        values = np.concatenate(team.allgather(self.values.ravel()))
        return values[np.argsort(-np.abs(values), kind="stable")]

    def bracket(self, orders: int, team: Team) -> Bracket:
        """Sum λ ψ ψ over every rank's eigenpairs, for ℓ < `orders`."""
        size, angles = self.operator.radial_size, self.operator.angle_points
        gain = np.zeros((orders, size, size))
        if self.layout == "blocks":
            for order, values, vectors in zip(team.share(angles), self.values, self.vectors, strict=True):
                if order < orders:
                    gain[order] = (vectors.T * values) @ vectors
        else:
            for order in range(orders):
                vectors = self.vectors.reshape(-1, size, angles) @ self.operator.rotation[:, order]
                gain[order] = (vectors.T * self.values) @ vectors
        root = np.sqrt(self.operator.measure)
        return Bracket(self.operator, self.loss, root[:, None] * team.sum(gain) * root)


def leading_size(operator: Operator, layout: str) -> int:
    """The length of the axis that the ranks share."""
    return operator.angle_points if layout == "blocks" else operator.dimension


def build_spectrum(operator: Operator, layout: str, eigensolver: str, team: Team) -> Spectrum:
    build = _build_blocks if layout == "blocks" else _build_dense
    return Spectrum(operator, layout, eigensolver, *build(operator, eigensolver, team))


def _build_blocks(operator: Operator, eigensolver: str, team: Team) -> tuple[Array, Array, Array]:
    """A pair of momenta gives every ℓ at once, so ranks compute by rows and then trade them for blocks."""
    size, angles = operator.radial_size, operator.angle_points
    mine = team.share(size)
    loss, rows = np.zeros(size), np.empty((angles, len(mine), size))
    for place, index in enumerate(track(mine, "collision kernel")):
        loss[index], rows[:, place] = operator.row(index)

    blocks = np.empty((len(team.share(angles)), size, size))
    for distance in range(team.size):
        wanted = team.share(angles, (team.rank + distance) % team.size)
        given = team.share(size, (team.rank - distance) % team.size)
        blocks[:, given.start : given.stop] = team.swap(rows[wanted.start : wanted.stop], distance)
    del rows

    solve = eigen.solve_slepc if eigensolver == "slepc" else eigen.solve_lapack
    values = np.empty(blocks.shape[:2])
    for place in track(range(len(blocks)), "eigenpairs"):
        values[place], blocks[place] = solve(blocks[place])
    return team.sum(loss), values, blocks


def _build_dense(operator: Operator, eigensolver: str, team: Team) -> tuple[Array, Array, Array]:
    angles, mine = operator.angle_points, team.share(operator.dimension)
    matrix = eigen.DistributedMatrix(operator.dimension, team) if eigensolver == "slepc" else None
    whole = np.empty((0 if matrix else operator.dimension, operator.dimension))
    loss = np.zeros(operator.radial_size)
    touched = range(mine.start // angles, -(-mine.stop // angles)) if mine else range(0)
    for index in track(touched, "collision kernel"):
        start = index * angles
        own = range(max(mine.start - start, 0), min(mine.stop - start, angles))
        row_loss, gain = operator.row(index)
        if own.start == 0:
            loss[index] = row_loss
        if matrix:
            matrix.set_rows(start + own.start, operator.dense_rows(gain, own))
        else:
            whole[start : start + angles] = operator.dense_rows(gain, own)
    log.info("diagonalising the %d × %d operator in one step", operator.dimension, operator.dimension)
    return team.sum(loss), *(matrix.solve() if matrix else eigen.solve_lapack(whole))
