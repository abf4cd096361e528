"""The Liouville and loss terms of one species, integrated along its flow paths.

With δf = w(ε) χ, the time dτ = T dz/p_z and the rate ν = εT a Γ/w(ε), a path obeys

    dχ + (ν b dτ + (w′/w) dε) χ = ν h dτ + dε,

where h = G[cχ]/Γ is given on the lattice, and a, b, c are the `mass_factors`. Each segment is one step of
upwind discontinuous Galerkin, which stays right where a step is many mean free paths long.
"""

import numpy as np
import scipy.sparse
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import splu

from hpcwall.base.arrays import Array, gauss
from hpcwall.base.stencils import line_matrix, plane_matrix, stencil
from hpcwall.boltzmann.collision_term import mass_factors
from hpcwall.boltzmann.grid import NODES, differentiation, interpolation
from hpcwall.boltzmann.paths import SIGNS, Paths
from hpcwall.boltzmann.problem import PathCounts, Problem, path_counts
from hpcwall.collisions.operator import Operator, occupation, susceptibility
from hpcwall.parallel.team import Team

_FACES = interpolation(np.array([-1.0, 1.0]))  # also the entry of each direction, and in reverse its exit
_SOFT = 0.5  # in units of T: paths are spaced evenly below this momentum
_GROWTH = 2.0  # of ln χ in one segment, at most: the step has a pole at 3.6. Only far tails come near it.


class Sweep:
    """From h on this rank's slab of the lattice to χ there. The whole team makes it, and calls it.

    Arrays on the paths run over (direction, element, q, point, p_⊥).
    """

    def __init__(
        self, operator: Operator, loss: Array, mass_treatment: str, index: int, problem: Problem, team: Team
    ) -> None:
        self.operator, self.team, self.index = operator, team, index
        self.background = background = problem.background
        self.elements = team.share(background.grid.elements)
        counts, T, m2 = path_counts(problem.settings), background.T, background.m2[index]
        # The wall-frame p_z of the fastest momenta on the lattice, forwards and backwards.
        x_max, y, soft = operator.momentum_max, background.rapidity, _SOFT * T[0]
        ahead = (np.cosh(y) * x_max * T + np.sinh(y) * np.sqrt((x_max * T) ** 2 + m2)).max()
        self.reach = -(np.exp(-y) * x_max * T).max(), ahead
        self.paths = paths = Paths(
            background.grid, m2, background.m2_slope[index], self.elements, counts[1:3], soft, ahead
        )
        across = (np.arange(counts.across) + 0.5) / (counts.across - 0.5)
        self.p_perp = soft * np.sinh(across * np.arcsinh(x_max * T.max() / soft))
        self.shape = (2, len(self.elements), len(paths.q2), NODES, counts.across)
        self._mine = slice(self.elements.start, self.elements.stop)

        self._ends = (*self.shape[:3], counts.across)  # of the values at one end of each segment
        transmission = np.zeros(self._ends)
        if self.elements:
            self._prepare_steps(loss, mass_treatment)
            self._prepare_transfers(counts)
            transmission = self._exit(self._entering)
        self._upstream = paths.upstream()
        self._slabs = [len(team.share(background.grid.elements, rank)) for rank in range(team.size)]
        transmission = self._whole_paths(transmission)
        self._chain = _link(self._upstream, transmission) if transmission.size else None

    def __call__(self, h: Array, plasma: Array, push: bool) -> Array:
        """χ as (node, momentum, angle). The sources are h, the gradients of ln T and the rapidity given in
        `plasma` on the whole grid, and, if asked for, the push of the wall."""
        emitted = np.zeros(self._ends)
        if self.elements:
            source = self._rate * self._to_paths(h) + self._heating(plasma) + push * self._push
            alone = np.einsum("deqijp,deqjp->deqip", self._inverse, source)
            alone += self._entering * self._kicks(plasma)[:, :, :, None]
            emitted = self._exit(alone)
        entries = emitted = self._whole_paths(emitted)
        if self._chain:
            exits = self._chain.solve(emitted.ravel()).reshape(-1, emitted.shape[-1])
            entries = exits[self._upstream] * (self._upstream >= 0)[..., None]
        entries = self.team.scatter_rows(entries.transpose(3, 1, 0, 2), self._slabs, len(self.p_perp))
        if not self.elements:
            return h
        entries = entries.transpose(2, 1, 3, 0)
        return self._to_lattice(alone + self._entering * entries[:, :, :, None]).reshape(h.shape)

    def _whole_paths(self, ends: Array) -> Array:
        """From this rank's slab at every p_⊥ to every slab at its share of the p_⊥.

        Each path runs through every slab, but keeps its p_⊥. So the ranks share those out to link them.
        """
        return self.team.gather_rows(ends.transpose(3, 1, 0, 2), self._slabs).transpose(2, 1, 3, 0)

    def _prepare_steps(self, loss: Array, mass_treatment: str) -> None:
        operator, paths, background = self.operator, self.paths, self.background
        species, (nodes, dx) = operator.species[self.index], operator.momenta
        self._to_points = interpolation(paths.t)
        T, y = (self._on_points(self._to_points, values) for values in (background.T, background.rapidity))
        p_z = (SIGNS[:, None, None, None] * paths.speed)[..., None]
        mass2 = paths.m2[..., None] / T**2
        x, c = _plasma_frame(self.p_perp / T, p_z / T, mass2, y)
        # Paths that leave the lattice far behind carry no weight, and are held at its edge.
        x = np.clip(x, nodes[0], 1.5 * operator.momentum_max)
        self._eps, self._x_c = np.sqrt(x * x + mass2), x * c

        rates = loss / (species.states * nodes**2 * dx * susceptibility(species, nodes))
        # With massive legs, Γ is the massless rate at the same energy, and h holds the rest of the operator.
        massless = self._eps if mass_treatment == "massive" else x
        rate = np.exp(CubicSpline(np.log(nodes), np.log(rates))(np.log(np.minimum(massless, nodes[-1]))))
        a, b, _ = mass_factors(mass_treatment, species, x, self._eps)
        w_ratio = susceptibility(species, self._eps) / susceptibility(species, massless)
        time = T * (paths.dz / paths.speed)[..., None]
        self._rate = time * T * self._eps * a * rate / w_ratio
        self._push = time * np.sinh(y) * paths.m2_slope[..., None] / (2 * T**2)

        falloff = 1 + (-2 if species.fermion else 2) * occupation(species, self._eps)
        weights = gauss(NODES)[1][:, None]
        damping = self._rate * b - falloff * (self._push + self._heating(background.plasma()))
        damping = np.maximum(damping, -_GROWTH / 2 * weights)
        steps = SIGNS[:, None, None] * weights * differentiation() + _FACES[:, :, None] * _FACES[:, None]
        self._inverse = _invert(
            steps[:, None, None, :, :, None] + np.eye(NODES)[..., None] * damping[..., None, :]
        )
        self._entering = np.einsum("deqijp,dj->deqip", self._inverse, _FACES)

    def _prepare_transfers(self, counts: PathCounts) -> None:
        """Both ways lead through planes of (p_z, p_⊥) at the nodes, where the paths differ in p_z alone."""
        operator, paths, background = self.operator, self.paths, self.background
        nodes = slice(self.elements.start * NODES, self.elements.stop * NODES)
        T, y, m2 = (
            a[nodes, None, None] for a in (background.T, background.rapidity, background.m2[self.index])
        )
        x, c = operator.momenta[0], operator.angles[0]

        def plane(count: int) -> Array:
            low, high = np.arcsinh(np.divide(self.reach, paths.scale))
            return paths.scale * np.sinh(np.linspace(low, high, count))

        p_z = plane(counts.outward)
        there = _plasma_frame(self.p_perp / T, p_z[:, None] / T, m2 / T**2, y)
        radial = stencil(np.sqrt(x), np.sqrt(np.clip(there[0], x[0], x[-1])))
        self._lattice_to_plane = plane_matrix(radial, stencil(c, there[1]), (len(x), len(c)))
        in_momentum = line_matrix(p_z, np.clip(SIGNS[:, None, None, None] * paths.speed, *self.reach))
        self._plane_to_paths = (self._to_points[..., None] * in_momentum[..., None, :]).reshape(
            2, len(self.elements), -1, NODES * len(p_z)
        )

        p_z = plane(counts.homeward)
        self._paths_to_plane = paths.to_momenta(p_z)
        x = x[:, None]
        along = T * (np.cosh(y) * x * c + np.sinh(y) * np.sqrt(x * x + m2 / T**2))
        self._plane_to_lattice = plane_matrix(
            stencil(p_z, along, 2),
            stencil(self.p_perp, T * x * np.sqrt(1 - c * c)),
            (len(p_z), len(self.p_perp)),
        )

    def _to_paths(self, h: Array) -> Array:
        planes = (self._lattice_to_plane @ h.ravel()).reshape(len(self.elements), -1, len(self.p_perp))
        return (self._plane_to_paths @ planes).reshape(self.shape)

    def _to_lattice(self, chi: Array) -> Array:
        at_nodes = (self.paths.to_nodes @ chi).transpose(1, 3, 0, 2, 4)
        planes = self._paths_to_plane @ at_nodes.reshape(len(self.elements) * NODES, -1, len(self.p_perp))
        return self._plane_to_lattice @ planes.ravel()

    def _on_points(self, matrix: Array, values: Array) -> Array:
        return matrix @ values.reshape(-1, 1, NODES, 1)[self._mine]

    def _heating(self, plasma: Array) -> Array:
        """The part of dε that the plasma's gradients make within the segments."""
        steps = self.paths.dt[..., None] * (self._to_points @ differentiation())
        log_T, y = (SIGNS[:, None, None, None, None] * self._on_points(steps, values) for values in plasma)
        return -self._eps * log_T - self._x_c * y

    def _kicks(self, plasma: Array) -> Array:
        """The same across the face by which a segment is entered, where the plasma's polynomials jump."""
        faces = plasma.reshape(2, -1, NODES) @ _FACES.T
        jumps = np.pad(faces[:, 1:, 0] - faces[:, :-1, 1], ((0, 0), (1, 1)))[..., None] * self.paths.open
        log_T, y = np.stack([jumps[:, :-1], -jumps[:, 1:]], axis=1)[:, :, self._mine, :, None]
        eps, x_c = (np.einsum("deqip,di->deqp", values, _FACES) for values in (self._eps, self._x_c))
        return -eps * log_T - x_c * y

    def _exit(self, chi: Array) -> Array:
        return np.einsum("deqip,di->deqp", chi, _FACES[::-1])


def _plasma_frame(p_perp: Array, p_z: Array, mass2: Array, rapidity: Array) -> tuple[Array, Array]:
    """x and c of a wall-frame momentum; all in units of T."""
    along = np.cosh(rapidity) * p_z - np.sinh(rapidity) * np.sqrt(p_perp**2 + p_z**2 + mass2)
    x = np.sqrt(p_perp**2 + along**2)
    return x, along / x


def _invert(matrices: Array) -> Array:
    """Of 3 × 3 matrices on the two axes before the last, by cofactors, which is far quicker than LAPACK."""
    m = np.moveaxis(matrices, (-3, -2), (0, 1))
    inverse = np.empty_like(matrices)
    for i, j in np.ndindex(3, 3):
        inverse[..., j, i, :] = m[i - 2, j - 2] * m[i - 1, j - 1] - m[i - 2, j - 1] * m[i - 1, j - 2]
    determinant = sum(m[0, j] * inverse[..., j, 0, :] for j in range(3))
    return inverse / np.expand_dims(determinant, (-3, -2))


def _link(upstream: Array, transmission: Array) -> "scipy.sparse.linalg.SuperLU":
    """Factors of: exit = transmission × the exit upstream + emission. Trapped paths close on themselves."""
    across, size = transmission.shape[-1], transmission.size
    columns = (upstream[..., None] * across + np.arange(across)).ravel()
    rows = np.flatnonzero(columns >= 0)
    links = scipy.sparse.csc_matrix((transmission.ravel()[rows], (rows, columns[rows])), (size, size))
    return splu(scipy.sparse.identity(size, format="csc") - links, permc_spec="NATURAL", diag_pivot_thresh=0)
