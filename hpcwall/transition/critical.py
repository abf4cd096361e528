"""The first-order transition that ends in today's vacuum: its two phases and T_c."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from hpcwall.arrays import Array
from hpcwall.errors import NumericalError, Verdict
from hpcwall.models.base import Model
from hpcwall.transition.minima import lowest_minima, minimise
from hpcwall.transition.phases import COLDEST, HOTTEST, Phase, distinct

_MAX_RIVALS = 5


@dataclass(frozen=True)
class Transition:
    """The plasma passes from the `false` phase, in front of the wall, to the `true` one behind it."""

    false: Phase
    true: Phase
    T_c: float

    @property
    def model(self) -> Model:
        return self.true.model

    def fields(self, T_plus: float, T_minus: float) -> tuple[Array, Array]:
        """The false phase at T_plus and the true one at T_minus, or the verdict `phase_ends`."""
        for name, phase, T in (("false", self.false, T_plus), ("true", self.true, T_minus)):
            if not phase.exists_at(T):
                raise Verdict(
                    "phase_ends",
                    f"the {name} phase is needed at T = {T:.6g}, "
                    f"but exists only from {phase.T_min:.6g} to {phase.T_max:.6g}",
                )
        front, back = self.false.fields(T_plus), self.true.fields(T_minus)
        if not distinct(self.model, front, back):
            raise Verdict("phase_ends", f"the two phases have merged at T = {T_plus:.6g}")
        return front, back

    def driving_pressure(self, T: float) -> float:
        """V(false) − V(true), positive below T_c."""
        return self.true.state(T)[0] - self.false.state(T)[0]


def find_transition(model: Model) -> Transition:
    """Heat today's vacuum until another minimum lies as low. Read backwards, that is the last transition."""
    T_cold = COLDEST * model.scale
    true = Phase(
        model, minimise(model, _stable_vacuum(model), T_cold)[0][:, 0], T_cold, HOTTEST * model.scale
    )
    rival = _first_rival(true, true.landmarks)
    if rival is None and true.T_max < HOTTEST * model.scale:
        # The phase ends while it is still the lowest: it runs, steeply, into the next one.
        raise Verdict("no_transition", f"the transition at T = {true.T_max:.6g} is continuous")
    if rival is None:
        raise Verdict("no_transition", "today's vacuum joins the hot phase with no first-order transition")
    # The first rival found may itself give way to a phase that lies between the two.
    for _ in range(_MAX_RIVALS):
        fields, T_hot = rival
        false = Phase(model, fields, T_hot, 2 * T_hot)
        T_c = _degeneracy(false, true, T_hot)
        rival = _first_rival(true, np.array([T_c or max(false.T_min * (1 - 1e-3), T_cold)]))
        if rival is None and T_c:
            return Transition(false, true, T_c)
        if rival is None:
            raise Verdict("no_transition", f"the transition near T = {false.T_min:.6g} is continuous")
        if rival[1] == T_cold:
            raise Verdict("no_nucleation", f"another phase stays the lowest down to T = {T_cold:.4g}")
    raise NumericalError("could not tell which phase precedes today's vacuum")


def _stable_vacuum(model: Model) -> Array:
    vacuum, V = minimise(model, model.vacuum[:, None], 0.0)
    lowest, V_lowest = lowest_minima(model, np.zeros(1))
    if V_lowest[0] < V[0] - 1e-10 * model.scale**4:
        place = ", ".join(f"{n} = {x:.5g}" for n, x in zip(model.field_names, lowest[:, 0], strict=True))
        raise Verdict("unstable_vacuum", f"at T = 0 the minimum at {place} lies below today's vacuum")
    return vacuum


def _first_rival(phase: Phase, T: Array) -> tuple[Array, float] | None:
    """The fields and the first of these temperatures at which another minimum lies below the phase."""
    fields, V = phase.minima(T)
    lowest, V_lowest = lowest_minima(phase.model, T)
    beaten = distinct(phase.model, fields, lowest) & (V_lowest < V - 1e-12 * np.abs(V))
    if not beaten.any():
        return None
    first = int(beaten.argmax())
    return lowest[:, first], float(T[first])


def _degeneracy(false: Phase, true: Phase, T_hot: float) -> float | None:
    """The highest temperature below T_hot at which the two phases are distinct and equally deep."""
    T = np.geomspace(T_hot, max(false.T_min, true.T_min), 40)
    gap = false.minima(T)[1] - true.minima(T)[1]
    if not (gap > 0).any():
        return None
    cold = int((gap > 0).argmax())

    def depth(T: float) -> float:
        return float(false.minima(np.array([T]))[1][0] - true.minima(np.array([T]))[1][0])

    T_c = float(brentq(depth, T[cold], T[cold - 1], rtol=1e-14))
    return T_c if distinct(true.model, false.fields(T_c), true.fields(T_c)) else None
