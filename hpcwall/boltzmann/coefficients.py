"""The Boltzmann equation projected on the momentum basis: A(z) U′ + B(z) U = S(z).

U holds χ of every species, then ln T and the rapidity y of the plasma. The gradients of these two are
sources of δf, so they are two more columns of A. With P = γ(xc + vε) and M = (m²)′/2T², a particle obeys

    dz = P,   dε = γvM − P(y′xc + ε (ln T)′),   dx = −cg − Px (ln T)′,   dc = −(1 − c²) g/x,

where g = Pεy′ + γM, and the equation is d(wχ) + εT C[δf] = w dε. It is tested with the measure x² dx dc/ε.
But for the collisions, A and B are sums of terms: a factor at each point × a matrix in c ⊗ a matrix in x.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.boltzmann.basis import AngularBasis, RadialBasis
from hpcwall.boltzmann.collision_term import CollisionTerm
from hpcwall.boltzmann.integrals import RadialIntegrals
from hpcwall.collisions.spectrum import Bracket
from hpcwall.collisions.table import MassTable
from hpcwall.processes.counting import pushed_states

# The force turns momenta ever more finely, which no basis can follow, and a mode that rides along with the
# wall is pumped without end. So a spectral viscosity damps the highest modes: at the rate at which they are
# turned, and on fast walls also at this multiple of the pumping. Its effect vanishes as the basis grows.
_PUMPING = 4.0


@dataclass(frozen=True)
class Points:
    """The background at some points, as columns (point, 1); masses have the species in front."""

    T: Array
    rapidity: Array
    mass2: Array  # m²/T²
    force: Array  # M
    log_T_slope: Array
    rapidity_slope: Array


class MomentumBasis:
    """Rows and the χ columns are ordered (species, ℓ, radial function).

    `drift` and `transport` are the angular matrices of the terms of B and of A.
    """

    def __init__(self, bracket: Bracket | MassTable, mass_treatment: str, radial: int, angular: int) -> None:
        self.species = bracket.operator.species
        self.radial = [RadialBasis(bracket.operator, species, radial) for species in self.species]
        self.angular = AngularBasis(angular)
        self.shape = len(self.species), angular, radial
        self.size = len(self.species) * angular * radial
        self.collisions = CollisionTerm(bracket, mass_treatment, self.radial, angular)
        (one, c, c2), (turn, c_turn), rough = self.angular.powers, self.angular.turns, self.angular.roughness
        self.drift = np.array([one, c, c, c2, turn, c_turn, one, c, turn, rough, rough, one])
        self.transport = np.array([c, one])

    def integrals(self, mass2: Array) -> list[RadialIntegrals]:
        return [RadialIntegrals(basis, row) for basis, row in zip(self.radial, mass2, strict=True)]

    def inflow(self, rapidity: Array, mass2: Array, side: Array) -> Array:
        """A on some faces, as (face, size + 2, size + 2), with (|P| + `side` · P)/2 in the place of P.

        That is the flux to the right for a side of 1, and to the left for −1. Any positive stand-in for |P|
        is consistent and stable; this one is its massless form, rounded off at zero.
        """
        angular, (S, L, R), count = self.angular, self.shape, len(side)
        c, v, half = angular.c, np.tanh(rapidity), np.cosh(rapidity) / 2
        # The factors of x and of ε, as (face, 2, angle).
        in_angle = np.stack([half * side * c, half * (side * v + np.sqrt((c + v) ** 2 + 0.01))], axis=1)
        matrices = angular.times(in_angle).reshape(count, 2, L * L).swapaxes(1, 2)
        by_heat, by_shear = (angular.project(one).swapaxes(1, 2) for one in (in_angle, in_angle * c))
        flux = np.zeros((count, self.size + 2, self.size + 2))
        blocks = flux[:, :-2, :-2].reshape(count, S, L, R, S, L, R)
        for index, own in enumerate(self.integrals(mass2)):
            blocks[:, index, :, :, index] = (matrices @ own.transport).reshape(-1, L, L, R, R).swapaxes(2, 3)
            rows, vectors = slice(index * L * R, (index + 1) * L * R), own.vectors.swapaxes(0, 1)
            flux[:, rows, -2] = (by_heat @ vectors[:, [2, 1]]).reshape(count, -1)
            flux[:, rows, -1] = (by_shear @ vectors[:, [3, 2]]).reshape(count, -1)
        return flux


class Coefficients:
    """The equation at some points. Its methods take the plasma and the force from any points `at`."""

    def __init__(self, basis: MomentumBasis, at: Points) -> None:
        self.basis, self.at = basis, at
        self.integrals = basis.integrals(at.mass2)

    def heavier(self, step: float) -> "Coefficients":
        """With m²/T² of every species raised."""
        return Coefficients(self.basis, replace(self.at, mass2=self.at.mass2 + step))

    @cached_property
    def collisions(self) -> Array:
        """Their part of B, as (point, ℓ, species, R, species, R)."""
        return self.basis.collisions(self.at.mass2[..., 0]) * self.at.T[..., None, None, None, None]

    def collide(self, chi: Array) -> Array:
        """Their part of B χ, for χ as (point, size)."""
        S, L, R = self.basis.shape
        by_order = chi.reshape(-1, S, L, R).swapaxes(1, 2).reshape(-1, L, S * R, 1)
        collided = self.collisions.reshape(-1, L, S * R, S * R) @ by_order
        return collided.reshape(-1, L, S, R).swapaxes(1, 2).reshape(chi.shape)

    def drift_factors(self, at: Points) -> Array:
        """Of the drift in momentum that the wall and the plasma's gradients make: (species, point, term)."""
        v, heat, shear, M = np.tanh(at.rapidity), at.log_T_slope, at.rapidity_slope, at.force
        factors = np.empty((*M.shape[:2], len(self.basis.drift)))
        factors[..., :6] = np.concatenate([v * heat, heat, v * shear, shear, v * shear, shear], axis=1)
        factors[..., 6:7], factors[..., 7:9] = v * M, M
        factors[..., 9:10] = self.basis.angular.count * np.abs(M)
        factors[..., 10:] = _PUMPING * v**8 * np.abs(M)
        return factors * np.cosh(at.rapidity)

    def transport_factors(self, at: Points) -> Array:
        """Of the two terms of P, as (point, term)."""
        return np.concatenate([np.cosh(at.rapidity), np.sinh(at.rapidity)], axis=1)

    def plasma_columns(self, at: Points) -> Array:
        """The last two columns of A, as (point, 2, size)."""
        _, ee, ez, zz = self._vectors
        gamma, gamma_v = np.cosh(at.rapidity), np.sinh(at.rapidity)
        return np.stack([gamma * ez + gamma_v * ee, gamma * zz + gamma_v * ez], axis=1)

    def source(self, at: Points) -> Array:
        """S, as (point, size): the push of the wall."""
        push = (np.sinh(at.rapidity) * at.force).swapaxes(0, 1)
        return (push * self._vectors[0].reshape(*push.shape[:2], -1)).reshape(len(push), -1)

    def moments(self, at: Points) -> Array:
        """Rows that take χ to the density of each species, to T30_out and to T33_out: (point, row, size)."""
        S, L, R = self.basis.shape
        states = np.repeat([pushed_states(one) / (4 * np.pi**2) for one in self.basis.species], L * R)
        one, ee, ez, zz = self._vectors * (states * at.T**2)
        v, boost = np.tanh(at.rapidity), (at.T * np.cosh(at.rapidity)) ** 2
        rows = np.empty((len(v), S + 2, self.basis.size))
        rows[:, :S] = one[:, None] * np.repeat(np.eye(S) / 2, L * R, axis=1)
        rows[:, -2] = boost * (v * (ee + zz) + (1 + v * v) * ez)
        rows[:, -1] = boost * (v * v * ee + 2 * v * ez + zz)
        return rows

    def relative_size(self, chi: Array) -> Array:
        """The root mean square of δf/f over the particles of a species; the largest of the species."""
        by_species = chi.reshape(-1, *self.basis.shape).swapaxes(0, 1)
        squares = [own.mean_square(part) for own, part in zip(self.integrals, by_species, strict=True)]
        return np.sqrt(np.max(squares, axis=0))

    @cached_property
    def _vectors(self) -> Array:
        """The components of 1, ε², ε xc and (xc)², as (4, point, size)."""
        radial = np.stack([own.vectors for own in self.integrals], axis=2)
        angular = self.basis.angular.monomials[[0, 0, 1, 2]]
        return (angular[:, None, None, :, None] * radial[..., None, :]).reshape(4, -1, self.basis.size)
