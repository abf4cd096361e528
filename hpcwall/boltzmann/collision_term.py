"""The collision term in the momentum basis. It does not mix Legendre orders."""

from functools import cached_property, partial

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.boltzmann.basis import RadialBasis
from hpcwall.boltzmann.interpolant import MassInterpolant
from hpcwall.collisions.local import LocalOperator
from hpcwall.collisions.operator import occupation, susceptibility
from hpcwall.collisions.spectrum import Bracket
from hpcwall.collisions.table import MassTable
from hpcwall.models.base import Species

_BATCH = 2**19  # entries of the largest temporary


def mass_factors(treatment: str, species: Species, x: Array, eps: Array) -> tuple[Array, ...]:
    """a, b, c in C[wχ] = a (Γ b χ − G[c χ]), which joins the massless C₀ to a massive δf."""
    one = np.ones(np.broadcast(x, eps).shape)
    if treatment in ("conserving", "massive"):  # the second has the operator at the local masses for C₀
        return one, one, one
    w_ratio = susceptibility(species, eps) / susceptibility(species, x)
    if treatment == "massless":
        return x / eps, w_ratio, w_ratio
    return x / eps * (occupation(species, eps) / occupation(species, x)), one, w_ratio


class CollisionTerm:
    """Called with m²/T² as (species, point), it gives C/T as (point, ℓ, species, R, species, R).

    A block that depends on one mass alone is interpolated in it.
    """

    def __init__(
        self, bracket: Bracket | MassTable, treatment: str, radial: list[RadialBasis], orders: int
    ) -> None:
        self.bracket, self.treatment, self.radial, self.orders = bracket, treatment, radial, orders
        slowest = float(radial[0].x.min())
        self._own = [MassInterpolant(partial(self.own_block, i), slowest) for i in range(len(radial))]

    def __call__(self, mass2: Array) -> Array:
        S, R, momenta = len(self.radial), self.radial[0].count, len(self.radial[0].x)
        blocks = np.empty((mass2.shape[1], self.orders, S, R, S, R))
        batch = max(_BATCH // (self.orders * R * momenta), 1)
        for start in range(0, len(blocks), batch):
            part, masses = blocks[start : start + batch], mass2[:, start : start + batch]
            if isinstance(self.bracket, MassTable) and self.bracket.axes.leaders != (0,):
                part[:] = self._massive(masses)
            elif self.treatment == "conserving":
                part[:] = self._massless
            else:
                for i, j in np.ndindex(S, S):
                    if i == j:
                        self._own[i](masses[i], part[:, :, i, :, i])
                    else:
                        part[:, :, i, :, j] = self._block(i, j, masses[i], masses[j])
        return blocks

    def own_block(self, index: int, mass2: Array) -> Array:
        """How a species acts on itself, without interpolation. With a mass table it must be the only one."""
        if isinstance(self.bracket, MassTable):
            return self._massive(mass2[None])[:, :, 0, :, 0]
        return self._block(index, index, mass2, mass2)

    def _massive(self, mass2: Array) -> Array:
        assert isinstance(self.bracket, MassTable)
        values = np.array([basis.values for basis in self.radial])
        states = np.array([basis.species.states for basis in self.radial])[:, None, None, None]
        return LocalOperator(self.bracket, mass2).projected(values, self.orders) / states

    def _block(self, i: int, j: int, mass2_i: Array, mass2_j: Array) -> Array:
        """How species j acts on species i, as (point, ℓ, R, R), summed over the lattice."""
        assert isinstance(self.bracket, Bracket)
        tested, trial, x = self.radial[i], self.radial[j], self.radial[i].x
        # Ahead of the wall many points have no masses.
        masses = np.array([mass2_i, mass2_j])
        masses[masses < 1e-20] = 0
        first = np.append(True, (masses[:, 1:] != masses[:, :-1]).any(axis=0))
        eps_i, eps_j = np.sqrt(x * x + masses[:, first, None])
        a, b, _ = mass_factors(self.treatment, tested.species, x, eps_i)
        a, c = a / tested.species.states, mass_factors(self.treatment, trial.species, x, eps_j)[2]
        rows, columns = (slice(k * len(x), (k + 1) * len(x)) for k in (i, j))
        tests = (a[:, None] * tested.values.T).reshape(-1, len(x))
        left = (tests @ self.bracket.gain[: self.orders, rows, columns]).reshape(
            self.orders, len(a), -1, len(x)
        )
        blocks = -(left @ (c[:, :, None] * trial.values))
        if i == j:
            blocks += ((a * b * self.bracket.loss[rows]) @ tested.products).reshape(blocks.shape[1:])
        return blocks.swapaxes(0, 1)[first.cumsum() - 1]

    @cached_property
    def _massless(self) -> Array:
        count, zero = len(self.radial), np.zeros(1)
        rows = [np.stack([self._block(i, j, zero, zero) for j in range(count)], axis=3) for i in range(count)]
        return np.stack(rows, axis=2)
