"""The collision operator C₀ = Γ − G on a momentum lattice, one share of its rows at a time.

A radial row is one species at one momentum. With the measure μ = N f₀(x) x dx, the gain term G is the
symmetric operator O of the paper; entries are stored as √μ K √μ, a plain symmetric matrix.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpcwall.arrays import Array, gauss, legendre
from hpcwall.collisions.kernels import legendre_kernel
from hpcwall.collisions.processes import Process
from hpcwall.models.base import Species

_TAIL, _KINK_NODES = 24.0, 16


def around_kink(p: float, reach: float, count: int) -> tuple[Array, Array]:
    """Nodes and weights in k: `count` below p, and as many up to `reach` above it, crowded at 0 and at p."""
    t, weights = gauss(count, 0, 1)
    nodes = np.append(p * t * t * (3 - 2 * t), p + reach * t * t)
    return nodes, np.append(6 * p * t * (1 - t) * weights, 2 * reach * t * weights)


def occupation(species: Species, energy: Array) -> Array:
    """f₀ at E/T = `energy`."""
    decay = np.exp(-energy)
    return decay / (1 + decay if species.fermion else -np.expm1(-energy))


def susceptibility(species: Species, energy: Array) -> Array:
    """w = −f₀′ = f₀ (1 ± f₀)."""
    f = occupation(species, energy)
    return f * (1 - f if species.fermion else 1 + f)


@dataclass(frozen=True)
class Operator:
    """Everything that determines the operator. `species` are the ones out of equilibrium."""

    species: tuple[Species, ...]
    processes: tuple[Process, ...]
    momentum_points: int
    angle_points: int
    momentum_max: float

    @property
    def radial_size(self) -> int:
        return len(self.species) * self.momentum_points

    @property
    def dimension(self) -> int:
        return self.radial_size * self.angle_points

    @cached_property
    def momenta(self) -> tuple[Array, Array]:
        """Nodes and weights in x = |p|/T: Gauss–Legendre in √x, which resolves the soft region."""
        t, weights = gauss(self.momentum_points, 0, 1)
        return self.momentum_max * t**2, 2 * self.momentum_max * t * weights

    @cached_property
    def measure(self) -> Array:
        """μ of each radial row."""
        x, dx = self.momenta
        return np.concatenate([s.states * occupation(s, x) * x * dx for s in self.species])

    @cached_property
    def angles(self) -> tuple[Array, Array]:
        """Nodes and weights in cos θ."""
        return gauss(self.angle_points)

    @cached_property
    def rotation(self) -> Array:
        """The orthogonal matrix (angle, ℓ) from Legendre components to the Gauss–Legendre angles."""
        cosines, weights = self.angles
        return np.sqrt(weights)[:, None] * legendre(cosines, self.angle_points)

    def kernel(self, process: Process, leg: int, p: float, count: int) -> Array:
        """H_ℓ(p, k) as (lattice momentum, ℓ < count)."""
        return legendre_kernel(process, leg, p, self.momenta[0], count)

    def row(self, index: int) -> tuple[float, Array]:
        """One radial row: its loss term N x² dx Γ, and its gain entries as (ℓ, radial column)."""
        x, dx = self.momenta
        which, node = divmod(index, self.momentum_points)
        own = self.species[which]
        loss = 0.0
        gain = np.zeros((len(self.species), self.momentum_points, self._terms))
        for process in self.processes:
            if process.legs[0] != own:
                continue
            signs = {leg: -1 if leg == 1 else 1 for leg in (1, 2, 3) if process.legs[leg] in self.species}
            total = 0.0
            for leg, sign in signs.items():
                kernel = sign * dx[:, None] * self.kernel(process, leg, x[node], self.angle_points)
                gain[self.species.index(process.legs[leg])] += kernel
                total += kernel[:, 0].sum()
            # Every leg's ℓ = 0 row sum is Γ. Where the process keeps the number of particles, the signed
            # sum is the one to take: the lattice then conserves that number exactly.
            if signs and sum(signs.values()):
                loss += total / sum(signs.values())
            else:
                loss += dx @ self.kernel(process, 1, x[node], 1)[:, 0]
        loss += self._mend(own, x[node], loss, gain[which, node])
        weight = own.states * dx[node]
        return weight * loss, weight * gain.reshape(-1, self._terms).T / self._root_measures(index)

    def dense_rows(self, gain: Array, angles: range) -> Array:
        """Rows of the whole matrix, ordered (radial, angle), at some angles of one radial row."""
        rotated = self.rotation[angles.start : angles.stop, None, :] * gain.T
        return (rotated @ self.rotation.T).reshape(len(angles), -1)

    def _mend(self, species: Species, p: float, loss: float, diagonal: Array) -> float:
        """What the lattice's sum misses of Γ at the kink k = p; it is added to the gain's `diagonal` too.

        C₀ = Γ − G does not change. But a mass treatment that weights Γ and G apart needs each to be right.
        """
        k, dk = around_kink(p, _TAIL, _KINK_NODES)
        own = (process for process in self.processes if process.legs[0] == species)
        missed = sum(dk @ legendre_kernel(process, 1, p, k, 1)[:, 0] for process in own) - loss
        diagonal += missed
        return missed

    @property
    def _terms(self) -> int:
        """How many numbers `kernel` gives for a pair of momenta."""
        return self.angle_points

    def _root_measures(self, index: int) -> Array:
        return np.sqrt(self.measure[index] * self.measure)
