"""The field equations E_i = −φ_i″ + ∂V/∂φ_i + Σ density · ∂m²/∂φ_i = 0, at one resolution.

At a speed that is not the wall's own they have no solution. So a uniform friction η φ′ is added, as one more
unknown, and the pressure Σ ∫E_i φ_i′ dz says how far the speed is off. It is positive if it slows the wall.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse

from hpcwall.base.arrays import Array
from hpcwall.base.errors import NumericalError
from hpcwall.boltzmann.grid import NODES, Grid
from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.hydro.junction import sound_speed
from hpcwall.models.base import Species
from hpcwall.models.derivatives import gradient
from hpcwall.wall.bubble import Bubble
from hpcwall.wall.coupling import Coupled, Guess, Kinetics, relax
from hpcwall.wall.failures import Tachyon
from hpcwall.wall.forces import masses
from hpcwall.wall.plasma import Flow, Plasma
from hpcwall.wall.profile import Basis, Sample, Wall
from hpcwall.wall.settings import WallSettings
from hpcwall.wall.tanh import REACH, Tanh

# With δf, T between the nodes is their interpolant, corrected to carry the fluxes. Within this `mach_gap` of
# the speed of sound the correction would amplify the interpolant's error, and it fades out.
NEAR_SONIC = 0.1
_TAIL = 0.05  # of the change of the fields
_MOST_SPURIOUS = 0.01  # of the drive; a larger spurious pressure of the tanh is taken out


@dataclass(frozen=True)
class Trial:
    """A wall of some speed and shape, with its δf. Arrays are on the quadrature of the wall's basis.

    `force` is E without −φ″, `eta` is η L, and `friction` is the part ∫F dz of the pressure.
    """

    flow: Flow
    wall: Wall
    eta: float
    coupled: Coupled | None
    sample: Sample
    plasma: Plasma
    force: Array
    residual: Array
    pressure: float
    friction: float

    @property
    def v_w(self) -> float:
        return self.flow.matching.v_w

    @property
    def guess(self) -> Guess | None:
        """The plasma, as the start for that of another trial."""
        if not self.coupled:
            return None
        grid, ends = self.coupled.grid, self.flow.ends
        unit = Grid(1.0, grid.extent / grid.length, grid.elements)
        return Guess(unit, self.coupled.plasma, self.coupled.sonic, ends)

    @property
    def pull(self) -> Array:
        return self.wall.length**2 * self.force + self.eta * self.sample.slopes


class Equations:
    """With δf if there are `kinetics`. The z-grid is fixed in u = z/L, so it follows the wall."""

    def __init__(
        self, bubble: Bubble, settings: WallSettings, boltzmann: BoltzmannSettings, kinetics: Kinetics | None
    ) -> None:
        self.bubble, self.settings, self.boltzmann, self.kinetics = bubble, settings, boltzmann, kinetics
        self.masses = masses(bubble.model, kinetics.species if kinetics else ())
        extent = max(boltzmann.z_range / (bubble.T_n * bubble.start.length), 4 * REACH)
        self.grid = Grid(1.0, extent, boltzmann.z_elements)
        self.basis = self._basis()

    def at(self, boltzmann: BoltzmannSettings) -> "Equations":
        """The same at another resolution."""
        return Equations(self.bubble, self.settings, boltzmann, self.kinetics)

    def in_equilibrium(self) -> "Equations":
        return Equations(self.bubble, self.settings, self.boltzmann, None)

    def trial(self, v_w: float, shape: Array, eta: float | None = None, guess: Guess | None = None) -> Trial:
        """δf and the plasma start from `guess`. By default, `eta` cancels the pressure."""
        flow, basis, step = self.bubble.flow(v_w), self.basis, self.bubble.field_step
        wall = Wall(basis, shape, flow.front, flow.back)
        fields, slopes = sample = basis.sample(wall, basis.u)
        kinetic = (slopes**2).sum(axis=0) / (2 * wall.length**2)
        if self.kinetics:
            coupled = self._coupled(flow, wall, guess)
            plasma = self._between_nodes(flow, coupled, fields, kinetic)
            density = self.from_nodes(coupled.delta_f.density)
            drag = (density[:, None] * gradient(self.masses, fields, step)).sum(axis=0)
        else:
            coupled, drag = None, np.zeros_like(fields)
            plasma = flow.plasma(fields, kinetic, fastest=self._fastest(flow, fields))
        force = gradient(lambda points: flow.model.potential(points, plasma.T), fields, step) + drag

        pressure = (force * slopes).sum(axis=0) @ basis.du - self._quadrature_error(flow, sample)
        if eta is None:
            eta = -pressure / (2 * kinetic @ basis.du)
        spurious = basis.spurious_pressure(wall, force, plasma.state.w * np.cosh(plasma.rapidity) / plasma.T)
        allowed = _MOST_SPURIOUS * self.bubble.drive
        pressure -= spurious - min(max(spurious, -allowed), allowed)
        residual = basis.residual(wall, wall.length**2 * force + eta * slopes)
        if not (np.isfinite(residual).all() and np.isfinite(pressure)):
            raise NumericalError(f"the potential is not finite inside the wall at v_w = {v_w:.6g}")
        friction = float((drag * slopes).sum(axis=0) @ basis.du)
        return Trial(flow, wall, eta, coupled, sample, plasma, force, residual, float(pressure), friction)

    def from_nodes(self, values: Array) -> Array:
        """From (row, node, ...) to (row, point, ...) on the quadrature of the basis."""
        result = np.empty((len(values), len(self.basis.u), *values.shape[2:]))
        for index, row in enumerate(values):
            result[index] = self._interpolation @ row
        return result

    @cached_property
    def _interpolation(self) -> "scipy.sparse.csr_matrix":
        nodes, weights = self.grid.stencil(self.basis.u)
        rows = NODES * np.arange(len(nodes) + 1)
        return scipy.sparse.csr_matrix((weights.ravel(), nodes.ravel(), rows), (len(nodes), len(self.grid.z)))

    def _basis(self) -> Basis:
        bubble, points = self.bubble, self.settings.quadrature_points
        if self.settings.profile == "exact":
            # Imported here, to spare the tanh the start-up of SciPy's splines.
            from hpcwall.wall.splines import Splines, points_between_knots

            return Splines(self.grid, points_between_knots(points), len(bubble.start.front), bubble.jump)
        u, du = self.grid.quadrature(points)
        inside = np.abs(u) < 6 * REACH
        return Tanh(bubble.axes, self.settings.moments, u[inside], du[inside])

    def _fastest(self, flow: Flow, fields: Array) -> Array | None:
        """The flow behind a hybrid tends to the speed of sound of a phase whose fields follow T.

        That lies below the one at fixed fields. Between the two, the tail of an exact wall is unstable, and
        would slide away from the true phase. So there the flow is held at the lower one.
        """
        if self.settings.profile != "exact" or flow.supersonic:
            return None
        in_tail = np.linalg.norm(fields - flow.back[:, None], axis=0) < _TAIL * self.bubble.jump
        # At a cusp c_s jumps, and a hybrid may leave at any speed within that jump.
        wall = flow.matching
        c_s = (
            wall.v_minus
            if wall.regime == "hybrid"
            else sound_speed(self.bubble.transition.true, wall.T_minus)
        )
        return np.where(in_tail, c_s, 1.0)

    def _coupled(self, flow: Flow, wall: Wall, guess: Guess | None) -> Coupled:
        assert self.kinetics
        length, (fields, slopes) = wall.length, self.basis.sample(wall, self.grid.z)
        m2 = self.masses(fields)
        _check_masses(self.kinetics.species, m2, self.bubble.T_n)
        m2_slope = (gradient(self.masses, fields, self.bubble.field_step) * slopes).sum(axis=1) / length
        grid = Grid(length, length * self.grid.extent, self.grid.elements)
        kinetic = (slopes**2).sum(axis=0) / (2 * length**2)
        along = np.maximum(m2, 0), m2_slope
        return relax(self.kinetics.solver, self.boltzmann, flow, grid, fields, kinetic, along, guess)

    def _between_nodes(self, flow: Flow, coupled: Coupled, fields: Array, kinetic: Array) -> Plasma:
        log_T, rapidity = self.from_nodes(coupled.plasma)
        T = np.exp(log_T)
        plasma = Plasma(T, rapidity, flow.state(fields, T), np.zeros(len(T), bool))
        excess = flow.excess(plasma, kinetic) + self.from_nodes(coupled.delta_f.stress)
        return plasma._replace(T=T * np.exp((plasma.heating(NEAR_SONIC) * excess).sum(axis=0)))

    def _quadrature_error(self, flow: Flow, sample: Sample) -> float:
        """Of ∫V′ dz at one temperature, where it is known. The cusps of V cause it, and it stays at T_c.

        The last small way from the ends of the grid to the two phases is added at their own temperatures.
        """
        potential, T_plus, T_minus = flow.model.potential, flow.matching.T_plus, flow.matching.T_minus
        T, (first, last) = (T_plus + T_minus) / 2, sample.fields.T[[0, -1]]
        force = gradient(lambda points: potential(points, T), sample.fields, self.bubble.field_step)
        stops = np.array([flow.front, first, first, last, last, flow.back]).T
        V = potential(stops, np.repeat([T_plus, T, T_minus], 2))
        return float((force * sample.slopes).sum(axis=0) @ self.basis.du - (V[1::2] - V[::2]).sum())


def _check_masses(species: tuple[Species, ...], m2: Array, T: float) -> None:
    for one, row in zip(species, m2, strict=True):
        if not (least := row.min()) >= -1e-9 * T**2:
            ahead, behind = np.isclose(row[[0, -1]], least, rtol=1e-2)
            place = "ahead of" if ahead else "behind" if behind else "inside"
            raise Tachyon(
                f"the species {one.name} has m² = {least:.4g} {place} the wall, and its Boltzmann equation "
                "needs m² ≥ 0; mend its mass, or leave it in equilibrium"
            )
