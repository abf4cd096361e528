"""The pressure on a wall of given speed, once its widths, its offsets and δf have settled."""

import logging
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from hpcwall.arrays import Array
from hpcwall.boltzmann.grid import Grid
from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.errors import NumericalError
from hpcwall.hydro.matching import Hydrodynamics
from hpcwall.transition.critical import Transition
from hpcwall.wall.coupling import Coupled, Kinetics, relax
from hpcwall.wall.moments import Moments, WallSettings, moments
from hpcwall.wall.plasma import Flow
from hpcwall.wall.profile import TanhWall, starting_wall

log = logging.getLogger(__name__)

_MAX_STEPS = 40
_LONGEST_STEP = 0.3  # in ln L and δ


class NoShape(NumericalError):
    """The equations for the widths and offsets have no root, or none was found."""


class Bubble:
    """What does not depend on δf or on the resolution: a transition at T_n, and the flow at each speed."""

    def __init__(self, transition: Transition, T_n: float) -> None:
        self.transition, self.T_n = transition, T_n
        self.start = least_tension(transition, starting_wall(transition, T_n))
        self.hydrodynamics = Hydrodynamics(transition.false, transition.true, T_n)
        self.drive = transition.driving_pressure(T_n)
        self._flows: dict[float, tuple[Flow, TanhWall]] = {}

    def flow(self, v_w: float) -> tuple[Flow, TanhWall]:
        """The flow at this speed, and a wall between its two phases."""
        if v_w not in self._flows:
            matching = self.hydrodynamics.match(v_w)
            front, back = self.transition.fields(matching.T_plus, matching.T_minus)
            flow = Flow.through(self.transition.model, matching, front)
            self._flows[v_w] = flow, replace(self.start, front=front, back=back)
        return self._flows[v_w]


@dataclass(frozen=True)
class Balance:
    """A wall at fixed speed. `pressure` has, to first order, the `step` that its shape has yet to take.

    `jacobian` holds the derivatives of the shape residuals, then of the pressure, by the shape.
    """

    flow: Flow
    wall: TanhWall
    grid: Grid
    coupled: Coupled | None
    moments: Moments
    pressure: float
    step: Array
    jacobian: Array

    @property
    def v_w(self) -> float:
        return self.flow.matching.v_w


class Equations:
    """The wall's equations at one resolution, with δf if there are `kinetics`.

    Each balance starts from those found before it.
    """

    def __init__(
        self,
        bubble: Bubble,
        settings: WallSettings,
        boltzmann: BoltzmannSettings,
        kinetics: Kinetics | None,
        seed: Balance | None = None,
    ) -> None:
        self.bubble, self.settings, self.boltzmann, self.kinetics = bubble, settings, boltzmann, kinetics
        self.seed = seed
        self.known: dict[float, Balance] = {}

    def balance(self, v_w: float, tolerance: float, slack: float = 0.0) -> Balance:
        """Solve the shape equations by Broyden's method, to `tolerance` in ln L and δ.

        A root search gives `slack`: that share of the pressure, in units of the drive, is then enough.
        """
        flow, wall = self.bubble.flow(v_w)
        nearest, shape, expected = self._predict(v_w, flow.supersonic)
        coupled, jacobian = (nearest.coupled, nearest.jacobian.copy()) if nearest else (None, None)
        target = max(tolerance, min(0.02, slack * expected))
        previous: tuple[Array, Array] | None = None
        longest = _LONGEST_STEP

        for _ in range(_MAX_STEPS):
            wall = replace(wall, shape=shape)
            grid = self._grid(wall)
            if self.kinetics:
                # The plasma converges far faster than the shape, so it may lag a step behind.
                lag = max(target, expected if previous is None else np.abs(previous[0]).max()) / 2
                coupled = relax(
                    self.kinetics, self.boltzmann, flow, wall, grid, coupled, max(lag, 10 * target)
                )
            now = self._moments(flow, wall, grid, coupled)
            residual = np.append(now.shape, now.pressure)
            if jacobian is None:
                jacobian = self._jacobian(flow, wall, coupled, residual)
            step = _newton_step(jacobian, residual)
            if previous:
                taken, before = previous
                if np.abs(step).max() > 0.7 * np.abs(taken).max() and np.abs(taken).max() > 1e-3:
                    jacobian = self._jacobian(flow, wall, coupled, residual)
                elif np.abs(taken).max() > 1e-7:
                    jacobian += np.outer(residual - before - jacobian @ taken, taken) / (taken @ taken)
                step = _newton_step(jacobian, residual)
                if step @ taken < -0.7 * (taken @ taken):
                    longest = max(np.abs(taken).max() / 2, 1e-3)

            pressure = now.pressure + float(jacobian[-1] @ step)
            target = max(tolerance, min(0.02, slack * abs(pressure) / self.bubble.drive))
            size = np.abs(step).max()
            if size < target and (coupled is None or coupled.last_step < 10 * target):
                self.known[v_w] = Balance(flow, wall, grid, coupled, now, pressure, step, jacobian)
                log.debug("v_w = %.7f: pressure/drive = %.3e", v_w, pressure / self.bubble.drive)
                return self.known[v_w]
            step = step * min(1, longest / (size + 1e-300))
            shape, previous = shape + step, (step, residual)
            if np.abs(shape - self.bubble.start.shape).max() > 8:
                break
        raise NoShape(f"the widths and offsets did not settle at v_w = {v_w:.6g}")

    def _predict(self, v_w: float, supersonic: bool) -> tuple[Balance | None, Array, float]:
        """The nearest known balance, the shape to start from, and the step that may be expected from it."""
        alike = [known for known in self.known.values() if known.flow.supersonic == supersonic]
        alike.sort(key=lambda known: abs(known.v_w - v_w))
        if not alike:
            if self.seed and self.seed.flow.supersonic == supersonic:
                return self.seed, self.seed.wall.shape + self.seed.step, 0.02
            return None, self.bubble.start.shape, 1.0
        first, second = alike[0], alike[min(1, len(alike) - 1)]
        shape = first.wall.shape + first.step
        if first is not second:
            reach = np.clip((v_w - first.v_w) / (second.v_w - first.v_w), -1, 1)
            shape = shape + reach * (second.wall.shape + second.step - shape)
        return first, shape, abs(v_w - first.v_w)

    def _grid(self, wall: TanhWall) -> Grid:
        """It follows the wall, so δf on its nodes changes little when the widths do."""
        extent = max(self.boltzmann.z_range / self.bubble.T_n, 30 * wall.widths.max())
        return Grid(wall.length, extent, self.boltzmann.z_elements)

    def _moments(self, flow: Flow, wall: TanhWall, grid: Grid, coupled: Coupled | None) -> Moments:
        species = self.kinetics.species if self.kinetics else ()
        delta_f = coupled.delta_f if coupled else None
        return moments(self.settings, flow, wall, grid, species, delta_f, self.bubble.drive)

    def _jacobian(self, flow: Flow, wall: TanhWall, coupled: Coupled | None, residual: Array) -> Array:
        """By differences with δf frozen; Broyden's updates learn the rest."""
        step, columns = 5e-3, []
        for direction in np.eye(len(wall.shape)):
            moved = replace(wall, shape=wall.shape + step * direction)
            there = self._moments(flow, moved, self._grid(moved), coupled)
            columns.append((np.append(there.shape, there.pressure) - residual) / step)
        return np.transpose(columns)


def least_tension(transition: Transition, wall: TanhWall) -> TanhWall:
    """The static wall at T_c. In a narrow, curved valley, Newton's method needs a start as good as this."""
    model, T_c = transition.model, transition.T_c
    u, du = np.linspace(-10, 10, 101, retstep=True)
    floor = model.potential(wall.front, T_c)

    def tension(shape: Array) -> float:
        trial = replace(wall, shape=shape)
        fields, slopes = trial.at(u * trial.widths.max())
        density = (slopes**2).sum(axis=0) / 2 + model.potential(fields, T_c) - floor
        return float(density.sum() * du * trial.widths.max())

    unit = tension(wall.shape)
    bounds = [(x - 2, x + 2) for x in wall.shape]
    options = {"eps": 1e-4, "ftol": 1e-5}
    return replace(
        wall, shape=minimize(lambda x: tension(x) / unit, wall.shape, bounds=bounds, options=options).x
    )


def _newton_step(jacobian: Array, residual: Array) -> Array:
    if not (np.isfinite(jacobian).all() and np.isfinite(residual).all()):
        raise NumericalError("the moments of the field equations are not finite")
    return -np.linalg.lstsq(jacobian[:-1], residual[:-1], rcond=None)[0]
