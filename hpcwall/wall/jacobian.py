"""The derivatives of the wall's equations, with the plasma and δf following the wall.

The whole Newton system is in the fields, the plasma, δf and v_w. The plasma and δf are eliminated from it
with the Boltzmann solver's own factors. What is left has two parts. At a fixed δf, a change of the fields
acts only where it is made, which gives a band. The response of δf reaches far, but is smooth: of low rank.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import NumericalError
from hpcwall.boltzmann.grid import Grid
from hpcwall.boltzmann.problem import Perturbation
from hpcwall.boltzmann.response import Variation
from hpcwall.models.derivatives import curvature
from hpcwall.wall.bordered import Bordered
from hpcwall.wall.bubble import FlowSlope
from hpcwall.wall.equations import NEAR_SONIC, Equations, Trial
from hpcwall.wall.forces import force_and_heating
from hpcwall.wall.plasma import Plasma
from hpcwall.wall.profile import Sample, Wall

_AT_SONIC = 1e-3  # the `mach_gap` at which the pole of the plasma's response is cut, in equilibrium
_SPEED_STEP = 1e-4
# The tail behind a hybrid has no stiffness, so Newton's steps are damped there. The root stays as it is.
# δf is viscous, and steadies the tail within its own range.
_TAIL_DAMPING, _TAIL_FROM = 0.5, (5.0, 40.0)  # in units of 1/L²; and of L, without δf and with it
FASTEST_MODE = 256.0  # in units of 1/L², where a tanh's own modes have 3 or 4; no mode grows as fast


@dataclass(frozen=True)
class Jacobian:
    """The unknowns at a fixed speed are the shape and then η; `gradient` is that of the pressure by them.

    Along the curve of solutions they change with v_w by `tangent`, and the pressure by `slope`.
    `inertia` is the matrix of ∫ test × δφ, by which a wall that relaxes in time would change.
    With δf, `plasma` holds a grid, and on it the derivatives of ln T and the rapidity by the coarse
    coefficients and v_w.
    """

    matrix: Bordered
    inertia: Bordered
    gradient: Array
    tangent: Array
    slope: float
    plasma: tuple[Grid, Array] | None

    def damped(self, rate: float) -> Bordered:
        """The matrix of an implicit step over the time 1/`rate`; singular if a mode grows at that rate."""
        return self.matrix.plus(self.inertia, rate)

    @cached_property
    def stable(self) -> bool:
        """False if an odd number of the wall's modes would grow."""
        return self.matrix.sign == self.damped(FASTEST_MODE).sign


@dataclass(frozen=True)
class _Columns:
    """A wall at some points, and its changes along the last axis: by the shape and then by v_w."""

    base: Sample
    change: Sample
    stretch: Array
    force: Array
    force_by_log_T: Array
    excess: Array  # the change of T30 and T33 over those of the flow, at a fixed plasma


def linearise(equations: Equations, trial: Trial, rough: bool = False) -> Jacobian:
    """If `rough`, δf responds in the small momentum basis."""
    wall, basis, plasma = trial.wall, equations.basis, trial.plasma
    flow_slope = equations.bubble.flow_slope(trial.flow)
    faster = replace(
        wall,
        front=wall.front + _SPEED_STEP * flow_slope.front,
        back=wall.back + _SPEED_STEP * flow_slope.back,
    )
    at = _columns(equations, wall, faster, flow_slope, basis.u, plasma, basis.variations(wall, basis.u))
    slopes, change = at.base.slopes, at.change

    if trial.coupled:
        log_T = _dot(plasma.heating(NEAR_SONIC), at.excess)
        by_mass, mass_hessian = curvature(equations.masses, at.base.fields, equations.bubble.field_step)
        density = equations.from_nodes(trial.coupled.delta_f.density)
        drag = _apply((density[..., None, None] * mass_hessian).sum(axis=0), change.fields)
        work = _dot(slopes, drag) + _dot(trial.force - at.force, change.slopes)
    else:
        held = -1 / (plasma.conservation_matrix()[0, 0] * plasma.state.w)
        log_T = _dot(np.where(plasma.sonic, [held, 0 * held], plasma.heating(_AT_SONIC)), at.excess)
        drag, work = np.zeros_like(change.fields), np.zeros_like(log_T)

    # At a cusp of the potential the curvature is infinite. Its mean between two points is what counts.
    steps = np.maximum(np.linalg.norm(slopes, axis=0) * basis.du, equations.bubble.field_step)
    hessian = curvature(lambda points: trial.flow.model.potential(points, plasma.T), at.base.fields, steps)[1]
    force = _apply(hessian, change.fields) + at.force_by_log_T[..., None] * log_T + drag
    pulls = wall.length**2 * (force + 2 * trial.force[..., None] * at.stretch) + trial.eta * change.slopes
    if equations.settings.profile == "exact":
        tail = np.maximum(basis.u, 0) ** 4
        damping = _TAIL_DAMPING * tail / (tail + _TAIL_FROM[bool(trial.coupled)] ** 4)
        pulls[..., :-1] += damping[:, None] * change.fields[..., :-1]
    by_speed = basis.project(wall, pulls[..., -1:])[:, 0]
    by_speed += (basis.residual(faster, trial.pull) - trial.residual) / _SPEED_STEP
    pulls[..., -1] = slopes
    matrix = basis.matrix(wall, pulls).plus(basis.stiffness(wall, trial.pull))

    # By parts, δ∫(∂V/∂φ) φ′ dz = ∫(∂²V/∂φ∂T)(φ′ δT − T′ δφ) dz, which is free of the noise of cusps.
    cooling = np.gradient(np.log(plasma.T), basis.u)
    work += _dot(at.force_by_log_T, slopes[..., None] * log_T - cooling[:, None] * change.fields)
    gradient, slope = np.append(basis.integrals(work[:, :-1]), 0.0), basis.du @ work[:, -1]

    shifts = None
    if trial.coupled:
        response = _response(equations, trial, faster, flow_slope, rough)
        forces = _forces(equations, plasma, response, at.force_by_log_T, by_mass)
        tested, pressure = wall.length**2 * basis.project(wall, forces), basis.du @ _dot(slopes, forces)
        matrix = replace(matrix, low_rank=(tested[:, :-1], basis.restriction))
        by_speed, slope = by_speed + tested[:, -1], slope + pressure[-1]
        gradient += pressure[:-1] @ basis.restriction
        shifts = equations.grid, response.shift.copy()

    tangent = -matrix.solve(by_speed)
    if not (np.isfinite(tangent).all() and np.isfinite(slope := slope + gradient @ tangent)):
        raise NumericalError(f"the wall's Jacobian is singular at v_w = {trial.v_w:.6g}")
    motion: Array = change.fields - (slopes * basis.u)[..., None] * at.stretch
    motion[..., -1] = 0
    return Jacobian(matrix, basis.matrix(wall, motion), gradient, tangent, float(slope), shifts)


def _forces(
    equations: Equations, plasma: Plasma, response: Perturbation, by_log_T: Array, by_mass: Array
) -> Array:
    """What a response adds to the force, through T and the densities, as (field, point, variation)."""
    faded = NEAR_SONIC**2 / (plasma.mach_gap**2 + NEAR_SONIC**2)
    heats = np.array([faded, *plasma.heating(NEAR_SONIC)])
    factors = np.concatenate([heats[:, None] * by_log_T, by_mass])
    moments = equations.from_nodes(np.concatenate([response.shift[:1], response.stress, response.density]))
    return _apply(factors.T, moments)


def _columns(
    equations: Equations,
    wall: Wall,
    faster: Wall,
    flow_slope: FlowSlope,
    u: Array,
    plasma: Plasma,
    variations: tuple[Sample, Array],
) -> _Columns:
    basis, bubble = equations.basis, equations.bubble
    base, (by_shape, stretch) = basis.sample(wall, u), variations
    by_speed = np.subtract(basis.sample(faster, u), base)[..., None] / _SPEED_STEP
    change = Sample(*(np.concatenate(pair, axis=-1) for pair in zip(by_shape, by_speed, strict=True)))
    stretch = np.append(stretch, 0.0)
    force, by_log_T = force_and_heating(bubble.model, base.fields, plasma.T, bubble.field_step)

    enthalpy, y = -_dot(by_log_T, change.fields), plasma.rapidity[:, None]
    kinetic = _dot(base.slopes, change.slopes) - np.outer((base.slopes**2).sum(axis=0), stretch)
    T33 = enthalpy * np.sinh(y) ** 2 - _dot(force, change.fields) + kinetic / wall.length**2
    excess = np.array([enthalpy * np.sinh(2 * y) / 2, T33])
    excess[..., -1] -= [[flow_slope.T30], [flow_slope.T33]]
    return _Columns(base, change, stretch, force, by_log_T, excess)


def _response(
    equations: Equations, trial: Trial, faster: Wall, flow_slope: FlowSlope, rough: bool
) -> Perturbation:
    """Of δf and the plasma, on the nodes. The lattice method's comes from its Galerkin preconditioner."""
    assert trial.coupled
    assert equations.kinetics
    problem, around, u = trial.coupled.problem, trial.coupled.around, equations.grid.z
    coarse = equations.basis.coarse_variations(trial.wall, u)
    at = _columns(equations, trial.wall, faster, flow_slope, u, around, coarse)
    by_mass, hessian = curvature(equations.masses, at.base.fields, equations.bubble.field_step)
    bending = np.einsum("spij,jp->sip", hessian, at.base.slopes)
    m2 = np.array([_dot(row, at.change.fields) for row in by_mass])
    m2_slope = np.array(
        [
            _dot(row, at.change.slopes) + _dot(bent, at.change.fields)
            for row, bent in zip(by_mass, bending, strict=True)
        ]
    )
    target = -(at.excess / around.state.w[:, None]).transpose(1, 0, 2)
    target[around.sonic, 1] = 0
    settings = problem.settings.rough() if rough else problem.settings
    if settings.method != "galerkin":
        settings = replace(settings.preconditioner(), method="galerkin")
    changes = m2, m2_slope / trial.wall.length, at.stretch, target
    return equations.kinetics.solver(Variation(settings, problem.background, problem.feedback, *changes))


def _dot(vectors: Array, columns: Array) -> Array:
    """(i, point) with (i, point, column), summed over i."""
    return np.einsum("ip,ipc->pc", vectors, columns)


def _apply(matrices: Array, columns: Array) -> Array:
    """(point, i, j) on (j, point, column)."""
    return (matrices @ columns.transpose(1, 0, 2)).transpose(1, 0, 2)
