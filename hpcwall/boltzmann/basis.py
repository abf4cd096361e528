"""The momentum basis: δf = w(ε) Σ χ_{ℓr}(z) P_ℓ(c) R_r(x)."""

import numpy as np
from numpy.polynomial import chebyshev

from hpcwall.base.arrays import Array, gauss, legendre
from hpcwall.collisions.operator import Operator, susceptibility
from hpcwall.models.base import Species

_SOFT = 0.1


class RadialBasis:
    """The powers of √(x + 0.1) from the −2nd up, orthonormal on the lattice with the weight x² w(x).

    The force on a particle goes as 1/E, and the negative powers follow that down to the mass of a light one.
    """

    def __init__(self, operator: Operator, species: Species, count: int) -> None:
        self.species, (self.x, self.dx) = species, operator.momenta
        u = np.sqrt(self.x + _SOFT)
        stretch = 2 / (u[-1] - u[0])
        t = stretch * (u - u[0]) - 1
        raw = chebyshev.chebvander(t, count - 1) / u[:, None] ** 2
        raw_slopes = chebyshev.chebval(t, chebyshev.chebder(np.eye(count))).T * (stretch / (2 * u))[:, None]
        raw_slopes = (raw_slopes - raw) / u[:, None] ** 2
        root_weight = np.sqrt(self.dx * self.x**2 * susceptibility(species, self.x))
        orthonormalise = np.linalg.inv(np.linalg.qr(root_weight[:, None] * raw, mode="r"))
        self.values = raw @ orthonormalise
        self.count = count
        self.roughness = np.outer(_highness(count), _highness(count)).ravel()
        self.products = self._outer(self.values)
        self.slope_products = self._outer(raw_slopes @ orthonormalise)

    def _outer(self, trial: Array) -> Array:
        return (self.values[:, :, None] * trial[:, None, :]).reshape(len(self.x), -1)


class AngularBasis:
    """Orthonormal Legendre polynomials, and the matrices of the operators on c that occur."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.c, self._weights = gauss(2 * count + 2)
        self._values = legendre(self.c, count)
        slopes = np.polynomial.legendre.legder(np.diag(np.sqrt(np.arange(count) + 0.5)))
        turned = (1 - self.c**2)[:, None] * np.polynomial.legendre.legval(self.c, slopes).T
        self.roughness = np.diag(_highness(count) ** 2)
        self.powers = [self.times(self.c**n) for n in range(3)]
        # (1 − c²) ∂_c, and c times that.
        self.turns = [(self._values.T * self._weights * self.c**n) @ turned for n in range(2)]
        self.monomials = self.project(self.c ** np.arange(3)[:, None])
        # All these matrices lie within two places of the diagonal. Its own entries come first.
        orders = np.arange(count)
        rows, columns = np.nonzero(np.isin(np.abs(orders[:, None] - orders), (1, 2)))
        self.band = np.append(orders, rows), np.append(orders, columns)

    def times(self, factor: Array) -> Array:
        """The matrix of multiplication by a function given on `self.c`, with any leading axes."""
        return (self._values.T * (self._weights * factor)[..., None, :]) @ self._values

    def project(self, function: Array) -> Array:
        return (self._weights * function) @ self._values


def _highness(count: int) -> Array:
    """From 0 for the first function to 1 for the last. Its square weights the spectral viscosity."""
    return np.linspace(0, 1, count) ** 3
