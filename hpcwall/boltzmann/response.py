"""The linear response of δf and the plasma to changes of the wall, which is their part of its Jacobian.

The equation A U′ + B U = S depends on the wall through a few numbers at each node. So its derivative by one
of them takes one difference for all the nodes, and every column is then one solve with the known factors.
A and B also depend on the plasma, which is among the unknowns. That matters little unless the speed changes,
and for that one column it is added by iteration.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.boltzmann.coefficients import Coefficients, Points
from hpcwall.boltzmann.grid import NODES, differentiation
from hpcwall.boltzmann.problem import Perturbation, Problem

_STEP = 1e-4  # in m²/T² and the rapidity
_PASSES = 2
BATCH = 2**20  # numbers of χ that are solved for at a time, unless that is fewer columns than
LEAST_COLUMNS = 8


@dataclass(frozen=True)
class Variation(Problem):
    """Changes of a problem along a last axis, of which the last is one of speed. The answer is a `Response`.

    `stretch` is the change of ln z: the grid moves with the wall, and `m2_slope` is changed before that.
    """

    m2: Array
    m2_slope: Array
    stretch: Array
    target: Array

    def varies(self, problem: Problem) -> bool:
        """Whether this is the same linear system as `problem`, which another process may have copied."""

        def parts(one: Problem) -> tuple[object, ...]:
            basis = one.settings.radial_functions, one.settings.angular_functions
            return basis, *vars(one.background).values(), *vars(one.feedback).values()

        return all(np.array_equal(a, b) for a, b in zip(parts(self), parts(problem), strict=True))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Response(Perturbation):
    """The changes of `density`, `stress` and the plasma, with the variations on a last axis. `size` is 0."""


def respond(
    variation: Variation, coefficients: Coefficients, nodes: slice, U: Array, solve: Callable[[Array], Array]
) -> Array:
    """The rows of a `Response` on these nodes, where the solution is U.

    The equations of a species are taken to feel no mass but its own.
    """
    grid, chi, at = variation.background.grid, U[:, :-2, None], coefficients.at
    (species, orders, radial), T = coefficients.basis.shape, at.T
    owner = np.repeat(np.arange(species), orders * radial)
    still = np.zeros_like(T)

    def slope(values: Array) -> Array:
        by_element = differentiation() @ values.reshape(-1, NODES, values.shape[1])
        return by_element.reshape(values.shape) / grid.jacobian.reshape(-1, 1)[nodes]

    # The derivatives of S − B χ − A U′, as (node, row, 1).
    heavier, faster = coefficients.heavier(_STEP), replace(at, rapidity=at.rapidity + _STEP)
    here, with_mass = (_imbalance(one, U, slope(U)) for one in (coefficients, heavier))
    known, collided = here(at), coefficients.collide(chi)
    by_mass = (with_mass(at) - heavier.collide(chi) - known + collided) / _STEP
    by_speed = (here(faster) - known) / _STEP
    by_force, by_heat, by_shear = (
        (here(replace(at, **{name: getattr(at, name) + T})) - known) / T[..., None]
        for name in ("force", "log_T_slope", "rapidity_slope")
    )
    rows = coefficients.moments(at)
    by_species = owner[:, None] == np.arange(species)
    moments_by_mass = (heavier.moments(at) - rows) @ (chi * by_species) / _STEP
    moments_by_speed = (coefficients.moments(faster) - rows) @ chi / _STEP
    moments_by_T = rows @ chi * np.append(np.full(len(at.mass2), 2), [4, 4])[:, None]

    def answer(columns: slice, log_T: Array, rapidity: Array) -> Array:
        """With this change of the plasma, as (node, 1), in the coefficients of the equation."""
        mass2 = (variation.m2[:, nodes, columns] / T**2 - 2 * at.mass2 * log_T).transpose(1, 0, 2)
        push = (variation.m2_slope[:, nodes, columns] / (2 * T**2) - 2 * at.force * log_T).transpose(1, 0, 2)
        # A stretch leaves every term as it is but for the collisions, whose rate goes as T.
        right = by_mass * mass2[:, owner] + by_force * push[:, owner]
        right -= collided * (variation.stretch[columns] + log_T)[:, None]
        right += (
            by_speed * rapidity[:, None]
            + by_heat * slope(log_T)[:, None]
            + by_shear * slope(rapidity)[:, None]
        )
        moments = moments_by_mass @ mass2 + (
            moments_by_speed * rapidity[:, None] + moments_by_T * log_T[:, None]
        )
        target = variation.target[nodes, :, columns] - variation.feedback.stress[nodes] @ moments[:, -2:]
        change = solve(np.concatenate([grid.weights[nodes, None, None] * right, target], axis=1))
        return np.concatenate([moments + rows @ change[:, :-2], change[:, -2:]], axis=1)

    count, batch = len(variation.stretch), max(BATCH // U.size, LEAST_COLUMNS)
    response = np.empty((len(U), species + 4, count))
    for start in range(0, count, batch):
        response[..., start : start + batch] = answer(slice(start, start + batch), still, still)
    for _ in range(_PASSES):
        response[..., -1:] = answer(slice(-1, None), response[:, -2, -1:], response[:, -1, -1:])
    return response.transpose(1, 0, 2)


def _imbalance(coefficients: Coefficients, U: Array, slope: Array) -> Callable[[Points], Array]:
    """S − B χ − A U′ without the collisions, as (node, row, 1), for any plasma and force at these masses."""
    basis = coefficients.basis
    chi, chi_slope = (one[:, :-2].reshape(-1, *basis.shape).swapaxes(0, 1) for one in (U, slope))

    def terms(angular: Array, radial: Array, values: Array) -> Array:
        """Each angular ⊗ radial on the values (node, ℓ, R), as (node, term, ℓ × R)."""
        count, L, R = values.shape
        turned = (angular.reshape(-1, L) @ values).reshape(count, -1, L, R)
        return (turned @ radial.reshape(count, -1, R, R).swapaxes(2, 3)).reshape(count, -1, L * R)

    own = coefficients.integrals
    drift = np.array([terms(basis.drift, one.drift, chi[i]) for i, one in enumerate(own)])
    transport = np.array([terms(basis.transport, one.transport, chi_slope[i]) for i, one in enumerate(own)])

    def imbalance(at: Points) -> Array:
        moved = coefficients.drift_factors(at)[:, :, None] @ drift
        moved += coefficients.transport_factors(at)[:, None] @ transport
        heated = slope[:, None, -2:] @ coefficients.plasma_columns(at)
        return (coefficients.source(at) - moved.swapaxes(0, 1).reshape(len(U), -1) - heated[:, 0])[..., None]

    return imbalance
