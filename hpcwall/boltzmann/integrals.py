"""The integrals over the size of the momentum, which depend on a species' m²/T² and on nothing else.

Each term of the Boltzmann equation is a number at each point, times a matrix in the angle, times one of
these. They have the measure w x² dx/ε.
"""

from functools import cached_property

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.boltzmann.basis import RadialBasis
from hpcwall.collisions.operator import occupation


class RadialIntegrals:
    """Of one species, at the masses (point, 1). Matrices are (point, term, R²)."""

    def __init__(self, basis: RadialBasis, mass2: Array) -> None:
        self.basis, x = basis, basis.x
        self._eps = np.sqrt(x * x + mass2)
        self._f = occupation(basis.species, self._eps)
        self._blocking = 1 - self._f if basis.species.fermion else 1 + self._f
        self._weight = self._f * self._blocking * (basis.dx * x * x) / self._eps

    @cached_property
    def transport(self) -> Array:
        """Of x and of ε."""
        weight = self._weight
        return np.stack([weight * self.basis.x, weight * self._eps], axis=1) @ self.basis.products

    @cached_property
    def drift(self) -> Array:
        """In the order of `Coefficients.drift_factors`.

        A rate dx acts on the slope of χ, a rate dε on w, and a rate dc on the angle alone.
        """
        basis, x, eps, weight = self.basis, self.basis.x, self._eps, self._weight
        plain = np.array([weight, weight * eps, weight * eps * eps])
        cooled = plain * (2 * self._blocking - 1)  # times −w′/w
        products, slopes, x = basis.products, basis.slope_products, x[:, None]
        f_1, f_ee = cooled[::2] @ products
        f_xe, f_xx = cooled[1] @ (x * products), cooled[0] @ (x * x * products)
        s_1, s_ee = plain[::2] @ slopes
        s_xe, s_xx = plain[1] @ (x * slopes), weight @ (x * x * slopes)
        over_x, ee_over_x = plain[::2] @ (products / x)
        one, e = plain[:2] @ products
        by_heat = f_ee - s_xe, f_xe - s_xx
        by_shear = f_xe - s_ee, f_xx - s_xe, -ee_over_x, -e
        by_force = -f_1, -s_1, -over_x
        viscous = over_x, one, one * basis.roughness
        return np.array([*by_heat, *by_shear, *by_force, *viscous]).transpose(1, 0, 2)

    @cached_property
    def vectors(self) -> Array:
        """Of 1, ε², εx and x² with each radial function, as (4, point, R)."""
        x, eps, weight, values = self.basis.x[:, None], self._eps, self._weight, self.basis.values
        energy = weight * eps
        return np.array(
            [weight @ values, (energy * eps) @ values, energy @ (x * values), weight @ (x * x * values)]
        )

    def mean_square(self, chi: Array) -> Array:
        """Of δf/f over the particles, for χ as (point, ℓ, R)."""
        particles = self._f * (self.basis.x**2 * self.basis.dx)
        gram = (particles * self._blocking**2) @ self.basis.products
        squares = (chi.swapaxes(1, 2) @ chi).reshape(gram.shape)
        return np.maximum((gram * squares).sum(axis=1), 0) / (2 * particles.sum(axis=1) + 1e-300)
