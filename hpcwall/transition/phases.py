"""A phase: one minimum of the potential, followed in temperature from one of its ends to the other."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from math import dist, hypot

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.models.derivatives import temperature_step, thermodynamics
from hpcwall.models.descent import FOUND
from hpcwall.transition.equation_of_state import EquationOfState
from hpcwall.transition.kinks import sharpen
from hpcwall.transition.ladder import Ladder, is_smooth
from hpcwall.transition.landscape import Landscape, Minimum


class Phase:
    """The chain of linked minima through `minimum`. It runs on through steps of second order.

    `turn` is a continuous symmetry, as a matrix on (φ, 1), which picks another image of the phase.
    `over_ripples` lets the chain pass to the other branch of a ripple, wherever that becomes the lower.
    Where a symmetry is restored on cooling, several images lead into one. The chain `came_by` then picks one.
    """

    def __init__(
        self,
        ladder: Ladder,
        minimum: Minimum,
        turn: Array | None = None,
        over_ripples: bool = False,
        came_by: Sequence[Minimum] = (),
    ) -> None:
        self.ladder, self.landscape, self.turn = ladder, ladder.landscape, turn
        hotter, colder = [minimum], [minimum]
        before = {cold: hot for hot, cold in pairwise(came_by)}
        while True:
            one, crossing = hotter[-1], hotter[-1].crossing if over_ripples else None
            if not (
                following := crossing.hot
                if crossing and crossing.cold is one
                else before.get(one, one.hotter)
            ):
                break
            hotter.append(following)
        while True:
            one, crossing = colder[-1], colder[-1].crossing if over_ripples else None
            if not (following := crossing.cold if crossing and crossing.hot is one else one.colder):
                break
            colder.append(following)
        self.chain = hotter[:0:-1] + colder  # from the hottest
        self.at_rung = {one.T: one for one in self.chain}
        self.T_max, self.T_last = self.chain[0].T, self.chain[-1].T
        # A phase that reaches the coldest rung has no end. It is known down to `landscape.coldest`.
        self.T_min = 0.0 if self.T_last == ladder.rungs[-1].T else self.T_last

    @cached_property
    def state(self) -> Callable[[float], tuple[float, float, float]]:
        """The pressure p, the enthalpy w, and ν = 1 + 1/c_s², as a function of T."""
        model, rungs = self.landscape.model, self._pieces[0]
        spacing = max(0.004, temperature_step(model))
        T_min = self.T_min or self.landscape.coldest or 1e-70
        return EquationOfState(self._thermodynamics, T_min, self.T_max, spacing, rungs, model._noise).state

    def exists_at(self, T: float) -> bool:
        return self.T_min <= T <= self.T_max

    def minima(self, T: Array) -> tuple[Array, Array]:
        """The fields, as (fields, temperatures), and V there."""
        places, V = settle(self.landscape, *self.guess(T), T)
        return self.fields(places), V

    def place(self, T: float) -> Array:
        """The minimum in the coordinates of the search. Beyond an end of the phase, that at the end."""
        here = np.array([min(max(T, self.T_min, self.landscape.coldest), self.T_max)])
        return settle(self.landscape, *self.guess(here), here)[0][:, 0]

    def near(self, T: float) -> Array:
        """The fields, as interpolated along the chain."""
        return self.fields(self.guess(np.array([T]))[0])[:, 0]

    def fields(self, places: Array) -> Array:
        """From the coordinates of the search, as columns, to the model's fields."""
        fields = self.landscape.symmetry.fields(places)
        return fields if self.turn is None else self.turn[:-1, :-1] @ fields + self.turn[:-1, -1:]

    def guess(self, T: Array) -> tuple[Array, Array]:
        """Interpolated places, and how far from each the true minimum may lie."""
        knots, cubics, leeway = self._pieces
        piece = np.clip(np.searchsorted(knots, T) - 1, 0, len(knots) - 2)
        x = np.clip((T - knots[piece]) / (knots[piece + 1] - knots[piece]), 0, 1)
        c3, c2, c1, c0 = cubics[:, :, piece]
        drift = 3 * hypot(*self.chain[-1].velocity) * np.maximum(self.T_last - T, 0)
        return c0 + x * (c1 + x * (c2 + x * c3)), leeway[piece] + drift

    @cached_property
    def _pieces(self) -> tuple[Array, Array, Array]:
        """Rising temperatures, and between them cubics, or straight lines where the link is not smooth."""
        nodes = self.chain[:1]
        for hot, cold in pairwise(self.chain):
            jumps = hot.crossing and hot.crossing.hot is hot and hot.crossing.cold is cold
            nodes += [*hot.crossing.sides, cold] if hot.crossing and jumps else [cold]
        links = list(pairwise(nodes[::-1])) or [(nodes[0],) * 2]
        knots = np.array([links[0][0].T * (1 - 1e-15), *(b.T for _, b in links)])
        start, end, first, last = np.array(
            [(a.place, b.place, a.velocity, b.velocity) for a, b in links]
        ).transpose(1, 2, 0)
        smooth, change = np.array([is_smooth(a, b) for a, b in links]), end - start
        first, last = (np.where(smooth, slope * np.diff(knots), change) for slope in (first, last))
        cubics = np.array([first + last - 2 * change, 3 * change - 2 * first - last, first, start])
        leeway = np.array([2 * b.resolution for _, b in links]) + np.linalg.norm(change, axis=0) * np.where(
            smooth, 0.1, 1
        )
        return knots, cubics, leeway

    def _thermodynamics(self, T: Array) -> tuple[Array, Array]:
        return thermodynamics(self.landscape.model, self.minima(T)[0], T)[:2]


def settle(landscape: Landscape, guess: Array, leeway: Array, T: Array) -> tuple[Array, Array]:
    """The minima next to these places, and V there. At the very end of a phase the guess may stand in."""
    found = landscape.descend(guess, T, radius=leeway / 8, precise=True)
    lost = (found.outcome != FOUND) | (np.linalg.norm(found.fields - guess, axis=0) > leeway)
    return sharpen(landscape, np.where(lost, guess, found.fields), T, ~lost)


def are_images(landscape: Landscape, a: Minimum, b: Minimum) -> bool:
    """Whether a symmetry of the potential takes one minimum to the other, as far as their invariants tell."""
    if dist(a.place, b.place) < a.resolution:
        return True
    error, noise = depth_error(landscape, a), float(landscape.noise(np.array(a.V), a.T))
    drift = 0.1 * a.resolution * a.T * abs(a.masses[0]) * hypot(*a.velocity)  # from the error of the place
    masses = zip(a.masses, b.masses, strict=True)
    return (
        abs(a.V - b.V) < error
        and abs(a.enthalpy - b.enthalpy) < 1e4 * error + drift
        and all(abs(x - y) < 0.05 * abs(x) + 1e-3 * a.T**2 + 20 * noise / a.step**2 for x, y in masses)
    )


def same_phase(first: Phase, second: Phase) -> bool:
    """Whether two chains are images of one another. Next to a step of second order one rung may not tell."""
    pairs = [(one, second.at_rung[one.T]) for one in first.chain if second.at_rung.get(one.T, one) is not one]
    sample = pairs[:: len(pairs) // 7 + 1]
    return 2 * sum(are_images(first.landscape, a, b) for a, b in sample) > len(sample)


def depth_error(landscape: Landscape, minimum: Minimum) -> float:
    """By how much V may differ between two images of this minimum."""
    noise = float(landscape.noise(np.array(minimum.V), minimum.T))
    return 20 * noise + 1e-4 * (abs(minimum.masses[0]) + minimum.resolution**2) * minimum.resolution**2


def all_phases(ladder: Ladder) -> list[Phase]:
    """One image of each phase, the nearest to today's vacuum; from the one that is born hottest."""
    phases: list[Phase] = []
    seen: set[Minimum] = set()
    for rung in ladder.rungs:
        for minimum in sorted(rung.minima, key=lambda one: one.remoteness):
            if minimum not in seen:
                phase = Phase(ladder, minimum)
                seen.update(phase.chain)
                if not any(same_phase(phase, other) for other in phases):
                    phases.append(phase)
    return phases
