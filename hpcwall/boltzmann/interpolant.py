"""A matrix as a function of one species' m/T, from Chebyshev pieces that are made when first needed."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from hpcwall.base.arrays import Array
from hpcwall.collisions.axes import KNOTS

_DEGREE = 8
_LIGHT = 3e-5, 6e-4, 6e-3, 0.03  # m/T; a light mass changes little, so its pieces can be long
_HEAVIEST = 12.0  # m/T; beyond it, few points share a piece
# They stop just short of a piece's ends, which may belong to its neighbours.
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE) * (1 - 1e-10)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))


class MassInterpolant:
    """Of `exact`, which takes m²/T² at some points to an array with the points on its first axis.

    The variable is the logarithm of the energy at the `slowest` momentum of the lattice, in which a sum over
    the lattice is smooth. The pieces end at the knots of the massive operator, where that one is not.
    """

    def __init__(self, exact: Callable[[Array], Array], slowest: float) -> None:
        self._exact, self._slowest = exact, slowest
        self._masses = np.concatenate([[0], _LIGHT, KNOTS[1:][KNOTS[1:] < _HEAVIEST]])
        self._edges = self._variable(self._masses**2)
        self._pieces: dict[int, Array] = {}

    def __call__(self, mass2: Array, out: Array) -> None:
        """The values are put in `out`."""
        pieces = np.maximum(np.searchsorted(self._masses, np.sqrt(np.maximum(mass2, 0))) - 1, 0)
        if (heavy := pieces == len(self._masses) - 1).any():
            out[heavy] = self._exact(mass2[heavy])
        low, high = self._edges[pieces - heavy], self._edges[pieces - heavy + 1]
        place = np.clip(2 * (self._variable(np.maximum(mass2, 0)) - low) / (high - low) - 1, -1, 1)
        polynomials = np.cos(np.arccos(place)[:, None] * np.arange(_DEGREE + 1))
        for piece in set(pieces[~heavy].tolist()):
            inside = np.flatnonzero(pieces == piece)
            out[inside] = polynomials[inside].dot(self._piece(piece)).reshape(-1, *out.shape[1:])

    def _piece(self, piece: int) -> Array:
        if piece not in self._pieces:
            low, high = self._edges[piece : piece + 2]
            mass2 = self._slowest**2 * np.expm1(low + (high - low) * (1 + _NODES) / 2)
            self._pieces[piece] = _TO_CHEBYSHEV @ self._exact(mass2).reshape(len(mass2), -1)
        return self._pieces[piece]

    def _variable(self, mass2: Array) -> Array:
        return np.log1p(mass2 / self._slowest**2)
