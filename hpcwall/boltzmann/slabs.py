"""A chain of elements, cut into slabs across the ranks and solved by Schur complements on the faces.

Neighbours see each other only through their values on the shared face. So any run of elements is summed
up by its *response*: the matrix from (value beyond the left face, value beyond the right face, 1) to its
own values on (left face, right face). Each rank joins its elements into one response; the slabs are then
joined pairwise up a binary tree, and the face values flow back down. A rank holds its own slab and one
response for each level of the tree.
"""

from collections.abc import Iterable

import numpy as np

from hpcwall.arrays import Array
from hpcwall.parallel.team import Team


def solve_chain(responses: Iterable[Array], active: int, team: Team) -> list[Array]:
    """What each of this rank's elements sees, (beyond left, beyond right, 1), with zero beyond both ends.

    The first `active` ranks hold the slabs, in order; only they call this.
    """
    responses = iter(responses)
    slab, seams = next(responses), []
    for response in responses:
        slab, seam = _join(slab, response)
        seams.append(seam)

    partners, distance = [], 1
    while distance < active and team.rank % (2 * distance) == 0:
        if team.rank + distance < active:
            slab, seam = _join(slab, team.receive(team.rank + distance))
            partners.append((team.rank + distance, seam))
        distance *= 2
    if team.is_root:
        outside = np.append(np.zeros(len(slab)), 1.0)
    else:
        team.send(slab, team.rank - distance)
        outside = team.receive(team.rank - distance)

    for partner, seam in reversed(partners):
        outside, theirs = _split(seam, outside)
        team.send(theirs, partner)
    seen = []
    for seam in reversed(seams):
        outside, last = _split(seam, outside)
        seen.append(last)
    return [outside, *reversed(seen)]


def solve_or_nan(matrix: Array, right: Array) -> Array:
    """A singular matrix gives NaN, which reaches every rank; an exception would leave the others waiting."""
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        return np.full(right.shape, np.nan)


def _join(a: Array, b: Array) -> tuple[Array, Array]:
    """The response of a followed by b, and the seam: the matrix that gives their values where they meet."""
    n = len(a) // 2
    left, right = slice(0, n), slice(n, 2 * n)
    bounced = a[right, right] @ b[left]
    known = np.hstack([a[right, left], bounced[:, n:]])
    known[:, -1] += a[right, -1]
    of_a = solve_or_nan(np.eye(n) - bounced[:, left], known)
    of_b = b[left, left] @ of_a
    of_b[:, n:] += b[left, n:]

    joined = np.vstack([a[left, right] @ of_b, b[right, left] @ of_a])
    joined[left, left] += a[left, left]
    joined[left, -1] += a[left, -1]
    joined[right, n:] += b[right, n:]
    return joined, np.vstack([of_a, of_b])


def _split(seam: Array, outside: Array) -> tuple[Array, Array]:
    """What the left part and the right part see, given what the joined run sees."""
    n = len(seam) // 2
    inner = seam @ outside
    return np.concatenate([outside[:n], inner[n:], [1.0]]), np.concatenate([inner[:n], outside[n:]])
