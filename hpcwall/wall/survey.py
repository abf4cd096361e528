"""The profiles of a solved wall along z, and the numbers that sum them up."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.models.derivatives import gradient, taylor
from hpcwall.wall.newton import Balance
from hpcwall.wall.profile import Wall
from hpcwall.wall.tanh import Axes, Tanh, widths_and_centres

_POINTS = 12  # in each z-element


class Sizes(NamedTuple):
    """Of the wall along each moving one of these `axes`: its width, and the z of its centre."""

    axes: Axes
    widths: Array
    centres: Array

    @property
    def offsets(self) -> Array:
        return (self.centres - self.centres[0]) / self.widths


@dataclass(frozen=True)
class Survey:
    """z = 0 is the centre of the first moving field. There are sizes `along_axes` only if the fields mix.

    `tanh` is the tanh wall with the sizes `of_fields`. `F` and its integral `friction` go by species.
    `T33_miss` is the largest miss of T33, and `flux_error` the largest of either flux, over its size.
    """

    z: Array
    fields: Array
    tanh: Array
    T: Array
    v: Array
    stress: Array
    F: Array
    friction: Array
    of_fields: Sizes
    along_axes: Sizes | None
    T33_miss: float
    flux_error: float


def survey(balance: Balance) -> Survey:
    equations, trial = balance.equations, balance.trial
    bubble, flow, wall, grid = equations.bubble, trial.flow, trial.wall, equations.grid
    z, dz = wall.length * np.array(grid.quadrature(_POINTS))
    fields, slopes = wall.at(z)
    stress, F = np.zeros((2, len(z))), np.zeros((0, len(z)))
    if trial.coupled:
        delta_f = trial.coupled.delta_f
        stress = grid.refine(delta_f.stress, _POINTS)
        m2_slope = (gradient(equations.masses, fields, bubble.field_step) * slopes).sum(axis=1)
        F = grid.refine(delta_f.density, _POINTS) * m2_slope
    kinetic = (slopes**2).sum(axis=0) / 2
    plasma = flow.plasma(fields, kinetic, stress)
    plasma = plasma._replace(state=flow.state(fields, plasma.T))
    misses = np.abs(flow.excess(plasma, kinetic) + stress).max(axis=1)
    # The constant in V, and so in T33, is a convention. The enthalpy gives that flux its size.
    sizes = flow.T30, flow.T30 * flow.matching.v_plus + plasma.state.w[0] / 4

    of_fields, along_axes = Sizes(bubble.axes, *widths_and_centres(wall, bubble.axes)), None
    if bubble.axes.mixed:
        named = Axes.along(np.eye(len(fields)), wall.front, wall.back)
        of_fields, along_axes = Sizes(named, *widths_and_centres(wall, named)), of_fields
    z, shape = z - of_fields.centres[0], np.append(np.log(of_fields.widths), of_fields.offsets[1:])
    tanh = Wall(Tanh(of_fields.axes, "action", z, dz), shape, wall.front, wall.back).at(z)[0]
    plasma_profiles = plasma.T, np.tanh(plasma.rapidity), stress
    errors = float(misses[1]), float((misses / sizes).max())
    return Survey(z, fields, tanh, *plasma_profiles, F, F @ dz, of_fields, along_axes, *errors)


def off_valley(balance: Balance) -> float:
    """The share of the wall's tension that it would lose if its fields could move across their path.

    A tanh has a nearly straight path. That climbs the sides of a narrow, curved valley of the potential.
    """
    trial, basis = balance.trial, balance.equations.basis
    (fields, slopes), length = trial.sample, trial.wall.length
    speed = np.linalg.norm(slopes, axis=0)
    inside = speed > 0.01 * speed.max()
    miss = (length**2 * trial.force - np.gradient(slopes, basis.u, axis=1))[:, inside].T
    along = (slopes[:, inside] / speed[inside]).T
    across = np.eye(len(fields)) - along[:, :, None] * along[:, None]
    hessian = taylor(trial.flow.model, fields[:, inside], trial.plasma.T[inside])[2]
    masses, axes = np.linalg.eigh(across @ hessian @ across)
    # A change of the path that is as wide as the wall also costs gradient energy, like a mass of 2/L.
    gains = np.einsum("pi,pij->pj", miss, across @ axes) ** 2 / (np.abs(masses) * length**2 + 4) / 2
    return float(gains.sum(axis=1) @ basis.du[inside] / (speed**2 @ basis.du))
