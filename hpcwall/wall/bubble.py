"""What depends neither on δf nor on the resolution: a transition at T_n, and the flow at each speed."""

import math
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.hydro.junction import Shifted
from hpcwall.hydro.matching import Hydrodynamics
from hpcwall.models.derivatives import taylor, thermodynamics
from hpcwall.transition.critical import Transition
from hpcwall.wall.entropy import EntropyBound, entropy_bound
from hpcwall.wall.plasma import Flow
from hpcwall.wall.start import least_tension
from hpcwall.wall.tanh import Axes

_FLAT = 1e-3  # a direction with |m² L²| below this is flat
_LATENT_HEAT = 1e-3  # tables that miss it by a larger share are corrected
_ROUND_OFF = 1e-16  # of the potential, as a share of the enthalpy


class FlowSlope(NamedTuple):
    """Derivatives by v_w."""

    T30: float
    T33: float
    front: Array
    back: Array


class Bubble:
    """`drive` is the difference of the potential at T_n, and `barrier` the scale of φ′² inside the wall.

    `table_error` is the share by which the tables of the phases miss the latent heat at T_n.
    """

    def __init__(self, transition: Transition, T_n: float) -> None:
        self.transition, self.model, self.T_n = transition, transition.model, T_n
        front, back = transition.fields(T_n, T_n)
        self.drive = transition.exact_driving_pressure(T_n)
        if not self.drive > 0:
            raise NumericalError(
                f"T = {T_n:.10g} is so near to T_c that round-off hides the driving pressure"
            )
        # A very weak transition may lie between two knots of the tables. Their error is then as large as the
        # drive and the latent heat, so the table of the true phase is made to give the exact ones.
        ahead, behind = thermodynamics(self.model, np.array([front, back]).T, np.full(2, T_n)).w.tolist()
        excess = (transition.false.state(T_n)[1] - transition.true.state(T_n)[1]) - (ahead - behind)
        self.table_error = abs(excess) / max(abs(ahead - behind), self.drive)
        added = excess / 4 if self.table_error > _LATENT_HEAT else 0.0
        true = Shifted(transition.true, self.drive - transition.driving_pressure(T_n) - added, added / T_n**4)
        self.hydrodynamics = Hydrodynamics(transition.false, true, T_n)
        self._match = cache(self.hydrodynamics.match)
        self.axes = Axes.between(self.model, front, back, T_n)
        self.start = least_tension(self.model, self.axes, front, back, T_n)
        self.jump = float(np.linalg.norm(back - front))
        self.barrier = (self.jump / self.start.length) ** 2 / 8
        round_off = _ROUND_OFF * transition.false.state(T_n)[1]
        # Second differences balance their round-off against their truncation.
        self.field_step = self.jump * min(max((round_off / self.barrier) ** 0.25, 1e-4), 1e-2)
        # Near T_c the drive sinks towards the round-off that the differences leave in the pressure.
        self.noise = 2 * round_off * self.jump / self.field_step
        masses, directions = np.linalg.eigh(taylor(self.model, np.array([front, back]).T, np.full(2, T_n))[2])
        noise = 10 * round_off / (5e-5 * self.model.scale) ** 2
        stiff = np.abs(masses) > _FLAT / self.start.length**2
        stiff |= noise > _FLAT / self.start.length**2
        self._stiff = [axes[:, kept] for axes, kept in zip(directions, stiff, strict=True)]
        self._flows: dict[float, Flow] = {}

    def afresh(self) -> "Bubble":
        """Without the flows found so far. They start later ones, so a task would depend on its rank."""
        return Bubble(self.transition, self.T_n)

    @cached_property
    def entropy_bound(self) -> EntropyBound | None:
        """None if the hydrodynamics fails on the way. The search for the wall then finds out where."""
        try:
            return entropy_bound(self.hydrodynamics, self._match)
        except (NumericalError, Verdict):
            return None

    def flow(self, v_w: float) -> Flow:
        if v_w not in self._flows:
            matching = self._match(v_w)
            front, back = self.transition.fields(matching.T_plus, matching.T_minus)
            front = self._anchored(front, self.start.front, self._stiff[0], matching.T_plus)
            back = self._anchored(back, self.start.back, self._stiff[1], matching.T_minus)
            self._flows[v_w] = Flow.through(self.model, matching, front, back)
        return self._flows[v_w]

    def phases_exist(self, v_w: float) -> bool:
        """On the two sides of this wall. The hydrodynamics alone continues a phase past its end."""
        matching, transition = self._match(v_w), self.transition
        return transition.false.exists_at(matching.T_plus) and transition.true.exists_at(matching.T_minus)

    def flow_slope(self, flow: Flow) -> FlowSlope:
        """By a secant. The fluxes follow from the state behind the wall, where a hybrid is delicate."""
        here, other = flow.matching, self._neighbour(flow)
        there, step = other.matching, other.matching.v_w - here.v_w
        _, w, nu = self.transition.true.state(here.T_minus)
        v, heating = here.v_minus, math.log(there.T_minus / here.T_minus) / step
        rapidity = (math.atanh(there.v_minus) - math.atanh(v)) / step
        T30 = flow.T30 * (nu * heating + (v + 1 / v) * rapidity)
        T33 = w * heating + v * T30 + flow.T30 * (1 - v * v) * rapidity
        return FlowSlope(T30, T33, (other.front - flow.front) / step, (other.back - flow.back) / step)

    def _neighbour(self, flow: Flow) -> Flow:
        """A flow at a nearby speed, and if possible one that is already known."""
        v_w, v_J = flow.matching.v_w, self.hydrodynamics.v_J
        reach = 0.1 * min(v_w, abs(v_J - v_w) + 1e-3, 1 - v_w)
        alike = [v for v, other in self._flows.items() if other.matching.regime == flow.matching.regime]
        if near := [v for v in alike if reach / 100 < abs(v - v_w) < reach]:
            return self._flows[min(near, key=lambda v: abs(v - v_w))]
        step = math.copysign(reach / 20, v_w - v_J)
        try:
            return self.flow(v_w + step)
        except (NumericalError, Verdict):
            return self.flow(v_w - step)

    def _anchored(self, minimum: Array, anchor: Array, stiff: Array, T: float) -> Array:
        """A phase may wander along a flat direction. This is its point that lies across from `anchor`."""
        if stiff.shape[1] in (0, len(minimum)):
            return minimum
        fields = anchor + stiff @ ((minimum - anchor) @ stiff)
        if np.linalg.norm(fields - minimum) < 1e-6 * self.jump:
            return minimum
        fields = anchor
        for _ in range(20):
            _, (slope,), (masses,) = taylor(self.model, fields[:, None], np.array([T]))
            step = -stiff @ np.linalg.solve(stiff.T @ masses @ stiff, slope @ stiff)
            fields = fields + step
            if np.linalg.norm(step) < 1e-7 * self.jump:
                return fields
        return minimum
