"""δf on the whole lattice of z and momenta, with no ansatz. Each rank holds a slab of z.

One step of the plain iteration applies the bracket and sweeps along the flow paths. Its fixed point is found
by GMRES, together with the plasma's `Feedback`. The slow modes are smooth in momentum, so a small Galerkin
solve takes them out as the preconditioner; it sets the number of steps, and has no say in the answer.
"""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.boltzmann.collision_term import mass_factors
from hpcwall.boltzmann.galerkin import Galerkin, gather
from hpcwall.boltzmann.problem import Perturbation, Problem
from hpcwall.boltzmann.sweep import Sweep
from hpcwall.collisions.local import LocalOperator
from hpcwall.collisions.operator import occupation, susceptibility
from hpcwall.collisions.table import MassTable
from hpcwall.parallel.krylov import gmres
from hpcwall.processes.counting import pushed_states

log = logging.getLogger(__name__)

TOLERANCE = 1e-6  # of the preconditioned residual, which is about the relative error of χ

# From χ as (node, radial, angle) to N x² dx G[χ]; all ranks call it together.
Gain = Callable[[Array], Array]


class Lattice:
    """A `Solver` that the whole team calls together. `loss` is N x² dx Γ, on the radial rows.

    `loss` and `gain` are the massless ones. A mass table, if `galerkin` has one, takes the place of the gain.
    """

    def __init__(self, loss: Array, gain: Gain, galerkin: Galerkin) -> None:
        # A species that never collides still needs a rate to divide by.
        self.loss, self.gain, self.galerkin = np.maximum(loss, 1e-200), gain, galerkin
        self.steps = 0  # of the last solve

    def __call__(self, problem: Problem) -> Perturbation:
        system = System(self, problem)
        solution, self.steps = gmres(system.product, system.right(), TOLERANCE, self.galerkin.team)
        log.debug("the lattice took %d steps of GMRES", self.steps)
        return system.perturbation(*system.unpack(solution))

    def split(self, mass2: Array) -> tuple[Array, Gain, Gain]:
        """C = Γ − G at these m²/T²: the loss, the gain, and the gain of the low orders (ℓ, node, radial)."""
        bracket = self.galerkin.bracket
        if not isinstance(bracket, MassTable):
            return self.loss, self.gain, lambda parts: parts @ bracket.gain[: len(parts)]
        local = LocalOperator(bracket, mass2)
        loss = local.typical_loss.reshape(local.shape)
        return (
            loss,
            lambda chi: loss[..., None] * chi - local.apply_on_lattice(chi, self.galerkin.team),
            lambda parts: loss * parts - local.apply(parts),
        )


class System:
    """One problem on this rank's nodes. χ is (node, species, momentum, angle), and the shift (node, 2)."""

    def __init__(self, lattice: Lattice, problem: Problem) -> None:
        self.problem, galerkin = problem, lattice.galerkin
        self.team, self.operator = galerkin.team, galerkin.bracket.operator
        operator, settings, treatment = self.operator, problem.settings, galerkin.mass_treatment
        self.coarse = galerkin.factor(replace(problem, settings=settings.preconditioner()))
        self.nodes, at = self.coarse.nodes, self.coarse.at
        losses = lattice.loss.reshape(len(operator.species), -1)
        self.sweeps = [
            Sweep(operator, loss, treatment, i, problem, self.team) for i, loss in enumerate(losses)
        ]
        self.loss, self.gain, self.low_gain = lattice.split(at.mass2[..., 0])

        x, dx = operator.momenta
        self.shape = (len(at.T), *losses.shape, operator.angle_points)
        self.eps = np.sqrt(x * x + at.mass2).transpose(1, 0, 2)
        self.f, self.w, self.a, self.c = np.empty((4, *self.eps.shape))
        for i, species in enumerate(operator.species):
            eps = self.eps[:, i]
            self.f[:, i], self.w[:, i] = occupation(species, eps), susceptibility(species, eps)
            self.a[:, i], _, self.c[:, i] = mass_factors(treatment, species, x, eps)
        self.states = np.array([species.states for species in operator.species])[:, None]
        massless = np.array([susceptibility(species, x) for species in operator.species])
        self.norm = np.sqrt((x * x * dx * massless)[..., None] * operator.angles[1])

    def iterate(self, chi: Array, shift: Array, driven: bool) -> Array:
        """One plain iteration. Unless `driven`, the wall and the background's gradients are left out."""
        h = np.zeros(self.shape)
        if not driven or any(self.team.allgather(bool(chi.any()))):
            flat = (self.c[..., None] * chi).reshape(len(chi), self.operator.radial_size, self.shape[-1])
            h = (self.gain(flat) / self.loss[..., None]).reshape(self.shape)
        plasma = np.zeros((2, len(self.problem.background.T)))
        plasma[:, self.nodes] = shift.T
        plasma = self.team.sum(plasma)
        if driven:
            plasma += self.problem.background.plasma()
        return np.stack([sweep(h[:, i], plasma, driven) for i, sweep in enumerate(self.sweeps)], axis=1)

    def right(self) -> Array:
        chi = self.iterate(np.zeros(self.shape), np.zeros((self.shape[0], 2)), driven=True)
        return self._precondition(chi, self.problem.feedback.target[self.nodes])

    def product(self, vector: Array) -> Array:
        chi, shift = self.unpack(vector)
        moved = (self.problem.feedback.plasma[self.nodes] @ shift[..., None])[..., 0]
        return self._precondition(chi - self.iterate(chi, shift, driven=False), moved + self.pull(chi))

    def unpack(self, vector: Array) -> tuple[Array, Array]:
        cut = len(vector) - 2 * self.shape[0]
        return vector[:cut].reshape(self.shape) / self.norm, vector[cut:].reshape(-1, 2)

    def pull(self, chi: Array) -> Array:
        """The term of δf in the two equations of `Feedback`."""
        return (self.problem.feedback.stress[self.nodes] @ self._moments(chi)[:, -2:, None])[..., 0]

    def perturbation(self, chi: Array, shift: Array) -> Perturbation:
        x, dx = self.operator.momenta
        mean_square = chi**2 @ self.operator.angles[1] / 2 * self.w * (self.w / (self.f + 1e-300))
        size = np.sqrt(mean_square @ (x * x * dx) / (self.f @ (x * x * dx) + 1e-300)).max(axis=1)
        rows = np.vstack([self._moments(chi).T, shift.T, size])
        return gather(self.problem.background, self.nodes, rows, self.team)

    def _moments(self, chi: Array) -> Array:
        """The density of each species, T30_out and T33_out, as (node, moment)."""
        (x, dx), (c, dc), at = self.operator.momenta, self.operator.angles, self.coarse.at
        states = np.array([pushed_states(species) for species in self.operator.species])[:, None]
        weight = states * x * x * dx * self.w / self.eps * at.T[..., None] ** 2 / (4 * np.pi**2)
        powers = chi @ (dc[:, None] * np.vander(c, 3, increasing=True))
        density = (weight * powers[..., 0]).sum(axis=-1) / 2
        ee, ez, zz = (
            (weight * x**n * self.eps ** (2 - n) * powers[..., n]).sum(axis=(1, 2))[:, None] for n in range(3)
        )
        v, boost = np.tanh(at.rapidity), (at.T * np.cosh(at.rapidity)) ** 2
        stress = v * (ee + zz) + (1 + v * v) * ez, v * v * ee + 2 * v * ez + zz
        return np.hstack([density, boost * np.hstack(stress)])

    def _precondition(self, change: Array, feedback: Array) -> Array:
        """Add what the later iterations would make of one iteration's `change`, in the Galerkin basis."""
        count, species, momenta, _ = self.shape
        if not count:
            return np.zeros(0)
        basis, operator = self.coarse.coefficients.basis, self.operator
        orders, root = basis.angular.count, np.sqrt(operator.angles[1])[:, None]
        radial = np.array([functions.values for functions in basis.radial])
        rotation = operator.rotation[:, :orders]

        parts = (self.c[..., None] * (change @ (root * rotation))).reshape(count, -1, orders)
        gain = self.low_gain(parts.transpose(2, 0, 1)).reshape(orders, count, species, momenta)
        dz = self.problem.background.grid.weights[self.nodes, None]
        weight = self.a / self.states * (dz * self.coarse.at.T)[..., None]
        source = (gain.transpose(1, 2, 0, 3) * weight[:, :, None]) @ radial
        U = self.coarse.solve(np.hstack([source.reshape(count, -1), feedback - self.pull(change)]))

        smooth = radial @ U[:, :-2].reshape(source.shape).transpose(0, 1, 3, 2) @ (rotation / root).T
        return np.append(self.norm * (change + smooth), U[:, -2:])
