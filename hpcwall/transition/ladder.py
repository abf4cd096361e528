"""The minima on a ladder of temperatures, and the links that join them into phases.

Two minima on neighbouring rungs are linked if their velocities dφ/dT lead from one to the other. Where a
minimum has no such partner, new rungs are put in, until it either proves continuous or its end is pinned
down. All phases are traced together, so that the potential is called a few times with many points.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import dist, log

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import NumericalError
from hpcwall.models.descent import ESCAPED, FOUND
from hpcwall.transition.landscape import FLAT, Landscape, Minimum

_PIECES = 7  # an interval is split into so many
# Widths of an interval, in ln T.
_ROUGH_LINK = (
    3e-3  # in a narrower one, two minima that are close enough are linked, whatever their velocities
)
_END = 1e-4  # an end is pinned down at least this well
_NARROWEST = 1e-9
_SOFT = 0.03  # a phase is near its end when its lowest mass squared is this share of that of the next phase
_REACH = 10  # rungs
_STIFF = 100.0  # a minimum whose lowest mass squared is this many times `FLAT` is surely one
_MAX_ROUNDS, _MAX_MINIMA = 100, 20_000


@dataclass(eq=False, slots=True)
class Rung:
    T: float
    minima: list[Minimum] = field(default_factory=list)
    checked: bool = False  # the interval from here to the next colder rung needs no more work


Seed = tuple[Rung, list[float]]


class Ladder:
    """`sharp` pins the ends of all phases down as far as round-off allows."""

    def __init__(self, landscape: Landscape, sharp: bool = False) -> None:
        self.landscape, self.sharp = landscape, sharp
        self.rungs: list[Rung] = []  # from the hottest
        self.escapes: list[float] = []  # temperatures at which a descent fell without bound
        self.changes_at_top = False  # the range of temperatures ends before the phases have come to rest
        self._tried: set[tuple[Minimum, Rung]] = set()  # a descent from this minimum was made on that rung
        self._inserted: set[Minimum] = set()  # found on a new rung, in one batch with its neighbours
        self._late: set[Minimum] = set()  # found on an old rung, where the first descents missed it

    def rung(self, T: float) -> Rung:
        """The rung at T, which is put in if it is new."""
        index = bisect_left(self.rungs, -T, key=lambda rung: -rung.T)
        if index == len(self.rungs) or self.rungs[index].T != T:
            self.rungs.insert(index, Rung(T))
            self.rungs[max(index - 1, 0)].checked = False
        return self.rungs[index]

    def sow(self, seeds: list[Seed], radius: Array | None = None) -> list[Minimum]:
        """Descend from each place on its rung, and keep the minima that are new."""
        if not seeds:
            return []
        T = np.array([rung.T for rung, _ in seeds])
        found = self.landscape.descend(np.array([place for _, place in seeds]).T, T, radius)
        self.escapes += T[found.outcome == ESCAPED].tolist()
        resolution = self.landscape.resolution(self.landscape.step(found.V, T), T).tolist()
        places, new = found.fields.T.tolist(), []
        taken: dict[Rung, list[list[float]]] = {}
        for index in sorted(
            np.flatnonzero(found.outcome == FOUND).tolist(), key=found.V.tolist().__getitem__
        ):
            rung = seeds[index][0]
            known = taken.setdefault(rung, [one.place for one in rung.minima])
            if all(dist(place, places[index]) > resolution[index] for place in known):
                known.append(places[index])
                new.append(index)
        if not new:
            return []
        minima = self.landscape.minima(found.fields[:, new], T[new], found.V[new])
        changed = {seeds[index][0] for index in new}
        kept = []
        for index, minimum in zip(new, minima, strict=True):
            others = seeds[index][0].minima
            if minimum and not any(self._share_valley(minimum, other) for other in others):
                others.append(minimum)
                kept.append(minimum)
        for hot, cold in pairwise(self.rungs):
            hot.checked &= hot not in changed and cold not in changed
        return kept

    def trace(self) -> None:
        """Link all minima, with as many new rungs as that takes."""
        for _ in range(_MAX_ROUNDS):
            intervals = [(hot, cold) for hot, cold in pairwise(self.rungs) if not hot.checked]
            old = set(self.rungs)
            seeds = [seed for hot, cold in intervals for seed in self._work(hot, cold)]
            if not seeds:
                return
            if sum(len(rung.minima) for rung in self.rungs) > _MAX_MINIMA:
                break
            fresh = {rung.T for rung in self.rungs if rung not in old}
            for minimum in self.sow(seeds):
                (self._inserted if minimum.T in fresh else self._late).add(minimum)
        rung, place = seeds[len(seeds) // 2]
        raise NumericalError(
            f"could not follow the minima near {self.landscape.name(place)} at T = {rung.T:.6g}: "
            "the potential has a cusp, a nearly flat valley or many small dips there"
        )

    def _work(self, hot: Rung, cold: Rung) -> list[Seed]:
        """Link what can be linked across one interval, and return the seeds that the rest calls for."""
        width = log(hot.T / cold.T)
        self._link(hot, cold, rough=width < _ROUGH_LINK)
        loose = [(one, cold) for one in hot.minima if not one.colder]
        loose += [(one, hot) for one in cold.minima if not one.hotter]
        pinned = all(self._is_pinned(one, other, width) for one, other in loose)
        # A minimum may have no partner only because no descent has found it yet.
        untried = [
            pair for pair in loose if pair not in self._tried and (pinned or pair[0] not in self._inserted)
        ]
        if untried:
            self._tried.update(untried)
            return [
                (rung, _predict(one, rung.T)) for one, other in untried for rung in self._onward(one, other)
            ]
        if pinned:
            hot.checked = True
            return []
        return list(self._split(hot, cold, [one for one, _ in loose]))

    def _onward(self, minimum: Minimum, rung: Rung) -> list[Rung]:
        """This rung; and for a phase that the first descents missed, the next few too."""
        if minimum not in self._late:
            return [rung]
        index = self.rungs.index(rung)
        return self.rungs[index : index + _REACH] if rung.T < minimum.T else self.rungs[: index + 1][-_REACH:]

    def _is_pinned(self, end: Minimum, beyond: Rung, width: float) -> bool:
        """Whether this is the end of a phase, known well enough. Its barrier is then nearly gone."""
        if width < _NARROWEST * _PIECES:
            return True
        if self.sharp or width > _END:
            return False
        successor = min(beyond.minima, key=lambda one: dist(one.place, end.place), default=None)
        if successor is None:
            return True
        coexists = successor.hotter if beyond.T < end.T else successor.colder
        return bool(coexists) and (end.masses[0] < _SOFT * successor.masses[0] or width < _END / 50)

    def _split(self, hot: Rung, cold: Rung, loose: list[Minimum]) -> Iterator[Seed]:
        rungs = [self.rung(hot.T * (cold.T / hot.T) ** (piece / _PIECES)) for piece in range(1, _PIECES)]
        for rung in rungs:
            yield from ((rung, _between(one, one.colder, rung.T)) for one in hot.minima if one.colder)
            yield from ((rung, _predict(one, rung.T)) for one in loose)
        self._tried.update((one, rungs[0] if one.T == hot.T else rungs[-1]) for one in loose)

    def _link(self, hot: Rung, cold: Rung, rough: bool) -> None:
        """Set the links across one interval. Several minima may lead to one, where a symmetry breaks."""
        for one in hot.minima:
            one.colder = None
        for one in cold.minima:
            one.hotter = None
        pairs = [(dist(a.place, b.place), a, b) for a in hot.minima for b in cold.minima]
        for distance, a, b in sorted(pairs, key=lambda pair: pair[0]):
            if not (a.colder and b.hotter) and (
                (rough and (distance < max(a.resolution, b.resolution) or self._share_valley(a, b)))
                or (not a.colder and not b.hotter and is_smooth(a, b))
            ):
                a.colder, b.hotter = a.colder or b, b.hotter or a

    def _share_valley(self, a: Minimum, b: Minimum) -> bool:
        """Whether two minima are ends of descents on one level floor. A stiff one spares the measurement."""
        T = (a.T + b.T) / 2
        if max(a.masses[0], b.masses[0]) > _STIFF * FLAT * T**2:
            return False
        return self.landscape.separation(a.place, b.place, T) < 1


def is_smooth(a: Minimum, b: Minimum) -> bool:
    """Whether the trapezoid rule leads from one minimum to the other, along a path that bends little."""
    change, resolution = b.T - a.T, max(min(a.resolution, b.resolution), 3 * max(a.step, b.step))
    arrival = [x + (u + v) * change / 2 for x, u, v in zip(a.place, a.velocity, b.velocity, strict=True)]
    bend = dist(a.velocity, b.velocity) * abs(change)
    return dist(arrival, b.place) < resolution / 2 and bend < 0.8 * dist(a.place, b.place) + resolution / 2


def _predict(minimum: Minimum, T: float) -> list[float]:
    """A step along the velocity. Near an end the velocity is huge and no guide, so the step is limited."""
    change = T - minimum.T
    length = abs(change) * dist(minimum.velocity, [0.0] * len(minimum.place))
    longest = minimum.resolution * (1 + 200 * abs(change) / minimum.T)
    change *= min(1.0, longest / (length + 1e-300))
    return [x + v * change for x, v in zip(minimum.place, minimum.velocity, strict=True)]


def _between(a: Minimum, b: Minimum, T: float) -> list[float]:
    share = (T - a.T) / (b.T - a.T)
    return [x + share * (y - x) for x, y in zip(a.place, b.place, strict=True)]
