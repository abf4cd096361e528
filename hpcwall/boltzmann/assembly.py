"""The matrices of the z-elements. Only the entries that can differ from zero are ever computed."""

from collections.abc import Iterator

import numpy as np

from hpcwall.base.arrays import Array, gauss
from hpcwall.boltzmann.coefficients import Coefficients, MomentumBasis
from hpcwall.boltzmann.elimination import Element, positions
from hpcwall.boltzmann.grid import NODES, differentiation, interpolation
from hpcwall.boltzmann.problem import Problem

_FACES = interpolation(np.array([-1.0, 1.0]))
_BATCH = 2**19  # entries of whole matrices that are assembled at a time


def to_nodes(order: int) -> Array:
    """From an element's values on its near face, middle and far face, to those on its Gauss nodes."""
    return np.linalg.inv(interpolation(order * np.array([-1.0, 0.0, 1.0])))


def _mixing(order: int) -> Array:
    """From B dz and then A at each node, to the nine blocks of an element's matrix."""
    unit, stiffness = np.eye(NODES), gauss(NODES)[1][:, None] * differentiation()
    terms = np.array([np.diag(row) for row in unit] + [row[:, None] * stiffness for row in unit])
    return (to_nodes(order).T @ terms @ to_nodes(order)).reshape(-1, NODES**2).T


_MIXING = {order: _mixing(order) for order in (1, -1)}


class Assembler:
    """A node's entries are each species' band in ℓ, the collisions between species, and the plasma's."""

    def __init__(self, basis: MomentumBasis) -> None:
        self.basis, (S, L, R), m = basis, basis.shape, basis.size
        index, (left, right) = np.arange(m).reshape(S, L, R), basis.angular.band
        self._pairs = [(i, j) for i in range(S) for j in range(S) if i != j]
        groups = [(index[i, left, :, None], index[i, right, None]) for i in range(S)]
        groups += [(index[i, :, :, None], index[j, :, None]) for i, j in self._pairs]
        groups += [(np.arange(m), m + np.arange(2)[:, None]), (m + np.arange(2)[:, None], np.arange(m + 2))]
        places = [np.reshape(np.broadcast_arrays(*group), (2, -1)) for group in groups]
        self._ends = np.cumsum([0, *(one.shape[1] for one in places)]).tolist()
        (rows, columns), (i, j) = np.hstack(places), (m + 2) * np.indices((NODES, NODES)).reshape(2, -1, 1)
        self._positions = positions(i + rows, j + columns, m + 2).ravel()
        self._drift, self._transport = (terms[:, left, right].T for terms in (basis.drift, basis.transport))

    def elements(self, own: Coefficients, problem: Problem, share: range, order: int) -> Iterator[Element]:
        """Those of `share`, on whose nodes `own` is given; from the right for an `order` of −1."""
        at, n, grid = own.at, self.basis.size + 2, problem.background.grid
        nodes = slice(NODES * share.start, NODES * share.stop)
        dz, feedback = grid.weights[nodes, None], problem.feedback
        factors = dz * own.drift_factors(at), own.transport_factors(at)
        rows = np.concatenate(
            [feedback.stress[nodes] @ own.moments(at)[:, -2:], feedback.plasma[nodes]], axis=2
        )
        border = own.plasma_columns(at), rows
        rapidity, mass2 = (
            (values.reshape(*values.shape[:-2], -1, NODES) @ _FACES.T).reshape(*values.shape[:-2], -1, 1)
            for values in (at.rapidity, at.mass2)
        )
        batch = max(1, _BATCH // (NODES * n) ** 2)
        for start in range(0, len(share), batch)[::order]:
            part, faces = share[start : start + batch], slice(2 * start, 2 * (start + batch))
            side = np.tile([1.0, -1.0], len(part))[:, None]
            inflow = self.basis.inflow(rapidity[faces], np.maximum(mass2[:, faces], 0), side)
            for face, edge in (0, 0), (-1, grid.elements - 1):
                if edge in part:  # the plasma is smooth across the ends of the grid
                    inflow[face, :, -2:] = 0
            entries = self._entries(own, slice(NODES * start, NODES * (start + batch)), dz, factors, border)
            for sites, both in zip(entries[::order], inflow.reshape(-1, 2, n, n)[::order], strict=True):
                volume = np.zeros((NODES * n) ** 2)
                volume[self._positions] = (_MIXING[order] @ sites).ravel()
                from_near, from_far = both[::order]
                yield Element(volume, from_near.copy(), from_far)

    def _entries(
        self,
        own: Coefficients,
        nodes: slice,
        dz: Array,
        factors: tuple[Array, Array],
        border: tuple[Array, Array],
    ) -> Array:
        """Of B dz and then of A, as (element, 2 × node, entry)."""
        _, L, R = self.basis.shape
        collisions = own.collisions[nodes] * dz[nodes, :, None, None, None, None]
        drift, transport = factors[0][:, nodes, :, None], factors[1][nodes, :, None]
        entries = np.zeros((len(collisions) // NODES, 2, NODES, self._ends[-1]))
        groups = (entries[..., low:high] for low, high in zip(self._ends, self._ends[1:], strict=False))
        shape = len(entries), NODES, -1
        for i, (integrals, group) in enumerate(zip(own.integrals, groups, strict=False)):
            band = self._drift @ (drift[i] * integrals.drift[nodes])
            band[:, :L] += collisions[:, :, i, :, i].reshape(-1, L, R * R)
            group[:, 0] = band.reshape(shape)
            group[:, 1] = (self._transport @ (transport * integrals.transport[nodes])).reshape(shape)
        for (i, j), group in zip(self._pairs, groups, strict=False):
            group[:, 0] = collisions[:, :, i, :, j].reshape(shape)
        next(groups)[:, 1], next(groups)[:, 0] = (one[nodes].reshape(shape) for one in border)
        return entries.reshape(len(entries), 2 * NODES, -1)
