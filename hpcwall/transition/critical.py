"""A first-order transition: its two phases, and the range of temperatures in which it can happen."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from math import dist

import numpy as np
from scipy.optimize import brentq

from hpcwall.base.arrays import Array
from hpcwall.base.errors import Verdict
from hpcwall.models.base import Model, altered
from hpcwall.models.derivatives import FIELD_STEP
from hpcwall.transition.expansion import energy_density
from hpcwall.transition.landscape import Minimum
from hpcwall.transition.phases import Phase, depth_error, same_phase, settle


@dataclass(frozen=True)
class Transition:
    """The plasma passes from the `false` phase, in front of the wall, to the `true` one behind it.

    The true phase exists and is the lower one from `T_top` down to `T_bottom`. `T_c`, at which the two are
    equally deep, is None if the true phase is born below the false one. `V_today` is the energy density of
    today's vacuum, and None if the potential does not hold at T = 0.
    """

    false: Phase
    true: Phase
    T_c: float | None
    T_top: float
    T_bottom: float
    V_today: float | None
    _known: dict[tuple[float, float], tuple[Array, Array]] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @cached_property
    def model(self) -> Model:
        """The model, with a `scale` that suits this step: far from the model's own if the step is."""
        landscape, T = self.true.landscape, self.T_top
        model, (places, V) = landscape.model, self._both(T, T)
        fitting = max(
            float(np.linalg.norm(places[:, 0] - places[:, 1])), float(landscape.step(V, T).max()) / FIELD_STEP
        )
        return model if 1 / 3 < fitting / model.scale < 3 else altered(model, scale=fitting)

    def fields(self, T_plus: float, T_minus: float) -> tuple[Array, Array]:
        """The false phase at T_plus and the true one at T_minus, or the verdict `phase_ends`."""
        for name, phase, T in (("false", self.false, T_plus), ("true", self.true, T_minus)):
            phase.landscape.require(f"the {name} phase", T)
            if not phase.exists_at(T):
                raise Verdict(
                    "phase_ends",
                    f"the {name} phase is needed at T = {T:.6g}, "
                    f"but exists only from {phase.T_min:.6g} to {phase.T_max:.6g}",
                )
        places = self._both(T_plus, T_minus)[0].copy()
        if (
            np.linalg.norm(places[:, 0] - places[:, 1])
            < self.true.landscape.resolution(np.zeros(1), T_plus) / 2
        ):
            raise Verdict("phase_ends", f"the two phases have merged at T = {T_plus:.6g}")
        return self.false.fields(places[:, :1])[:, 0], self.true.fields(places[:, 1:])[:, 0]

    def driving_pressure(self, T: float) -> float:
        """V(false) − V(true), positive below T_c, from the tables of the two phases."""
        return self.true.state(T)[0] - self.false.state(T)[0]

    def exact_driving_pressure(self, T: float) -> float:
        """The same from the minima themselves. Very near T_c it is as small as the error of the tables."""
        return float(np.subtract(*self._both(T, T)[1]))

    def energy_density(self, T: float) -> float:
        """Of the false phase."""
        return energy_density(self.false, self.true, self.V_today, T)

    def alpha(self, T: float) -> float:
        """The strength 4Δθ/3w, with the trace anomaly θ = (e − 3p)/4 and the false phase's enthalpy."""
        w_false, w_true = self.false.state(T)[1], self.true.state(T)[1]
        return (w_false - w_true + 4 * self.driving_pressure(T)) / (3 * w_false)

    def _both(self, T_false: float, T_true: float) -> tuple[Array, Array]:
        if (T_false, T_true) not in self._known:
            self._known[T_false, T_true] = _both(self.false, self.true, T_false, T_true)
        return self._known[T_false, T_true]


def transitions_from(false: Phase, T: float, V_today: float | None) -> list[Transition]:
    """Every way out of this phase below T, each to the nearest image of its target; the nearest first."""
    ladder, landscape = false.ladder, false.landscape
    own_chain, found = set(false.chain), []
    seen = own_chain.copy()
    for rung in ladder.rungs:
        own = false.at_rung.get(rung.T)
        if own is None or rung.T > T:
            continue
        # Of two images that are equally near, keep the one taken, or else that on the side of the vacuum.
        nearness = {
            one: dist(one.place, own.place) + 1e-3 * one.remoteness - 2 * own.resolution * (one in seen)
            for one in rung.minima
        }
        by_distance = sorted(nearness, key=nearness.__getitem__)
        for index, other in enumerate(by_distance):
            if other in seen or own.V - depth_error(landscape, own) < other.V:
                continue
            true = Phase(ladder, other)
            # The two branches of one ripple stay apart. For any other step, a ripple is part of its phase.
            partners = any(
                one.crossing and {one.crossing.hot, one.crossing.cold} & own_chain for one in true.chain
            )
            true = true if partners else Phase(ladder, other, over_ripples=True)
            nearer = (Phase(ladder, one) for one in by_distance[:index])
            if not any(same_phase(true, one) for one in nearer):
                seen.update(true.chain)
                true = Phase(ladder, other, _nearest_turn(other, own, false), not partners)
                wide = Phase(ladder, own, false.turn, not partners, came_by=false.chain)
                windows = _windows(wide, true, T, V_today)
                found += [(dist(other.place, own.place), one) for one in windows if one.T_top > false.T_min]
    return [transition for _, transition in sorted(found, key=lambda pair: pair[0])]


def _nearest_turn(minimum: Minimum, own: Minimum, false: Phase) -> Array | None:
    """The continuous symmetry that takes a minimum nearest to the false phase's own."""
    symmetry = false.landscape.symmetry
    if not len(symmetry.generators):
        return None
    return symmetry.nearest_turn(
        symmetry.fields(np.array(minimum.place)), false.fields(np.array([own.place]).T)[:, 0]
    )


def _windows(false: Phase, true: Phase, below: float, V_today: float | None) -> list[Transition]:
    """One transition for each range of temperatures in which the true phase is the lower."""
    pairs = [(one, true.at_rung[one.T]) for one in false.chain if one.T in true.at_rung]
    pairs = [(a, b) for a, b in pairs if a is not b]

    def crossing(index: int) -> float:
        """Where the two are equally deep, between this rung and the one before."""

        def gap(T: float) -> float:
            return float(np.subtract(*_both(false, true, T, T)[1]))

        (a, b), (c, d) = pairs[index - 1], pairs[index]
        known = {a.T: a.V - b.V, c.T: c.V - d.V}
        return float(brentq(lambda T: known[T] if T in known else gap(T), c.T, a.T, rtol=1e-11, xtol=1e-300))

    windows = []
    for lower, run in groupby(range(len(pairs)), key=lambda index: pairs[index][1].V < pairs[index][0].V):
        indices = list(run)
        gaps = (a.V - b.V - depth_error(false.landscape, a) for a, b in pairs[indices[0] : indices[-1] + 1])
        if lower and any(gap > 0 for gap in gaps) and below >= pairs[indices[-1]][0].T:
            T_c = crossing(indices[0]) if indices[0] else None
            bottom = crossing(indices[-1] + 1) if indices[-1] + 1 < len(pairs) else pairs[-1][0].T
            if bottom == false.ladder.rungs[-1].T:
                bottom = 0.0
            windows.append(Transition(false, true, T_c, T_c or pairs[0][0].T, bottom, V_today))
    return windows


def _both(false: Phase, true: Phase, T_false: float, T_true: float) -> tuple[Array, Array]:
    """The places of the two phases as columns, and their V, from one descent."""
    T = np.array([T_false, T_true])
    guess, leeway = (np.hstack(parts) for parts in zip(false.guess(T[:1]), true.guess(T[1:]), strict=True))
    return settle(false.landscape, guess, leeway, T)
