"""The search for every phase, from a temperature at which nothing happens any more down to zero.

`transition.T_range` may cut it short at either end.
"""

from dataclasses import dataclass
from itertools import combinations
from math import ceil, dist, hypot, log

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import NumericalError
from hpcwall.models.derivatives import expand
from hpcwall.transition.ladder import Ladder, Rung, Seed
from hpcwall.transition.landscape import Landscape, Minimum
from hpcwall.transition.ripples import join_ripples

_RATIO = 1.15  # of the temperatures of neighbouring rungs
_HOT, _HOTTEST = 3.0, 1e4  # the first and the last choice of the top rung, over the size of the fields
_COLD = 0.04  # below this share of the smallest scale of the vacuum, no new phase is sought
_DECADES = 20  # and so many decades below that, the Hubble rate passes T in any model
_PROBES = np.geomspace(0.04, 6.0, 16)  # distances from a minimum, over T, at which a neighbour is looked for


@dataclass(frozen=True)
class Effort:
    """What a second search does beyond the first, where the plasma's path has shown a need."""

    hints: tuple[tuple[float, Array], ...] = ()  # temperatures and places at which a minimum is known
    sharp: bool = False  # pin the ends of phases down as far as round-off allows
    deep: bool = False  # follow the phases far below the vacuum's own scales


def search(landscape: Landscape, effort: Effort) -> Ladder:
    """The linked minima at all temperatures."""
    ladder = Ladder(landscape, effort.sharp)
    top = min(max(_HOT * landscape.size, 4 * landscape.coldest), landscape.hottest)
    _explore(ladder, top, max(min(_coldest(landscape), top / 10), landscape.coldest))
    while _mass_falls(ladder) or (_may_change(ladder) and top < _HOTTEST * landscape.size):
        if top == landscape.hottest:
            ladder.changes_at_top = True
            break
        if top > _HOTTEST * landscape.size:
            raise NumericalError(f"the phases are still changing at T = {top:.4g}, where the search ends")
        below, top = top, min(4 * top, landscape.hottest)
        _explore(ladder, top, min(_RATIO * below, top))
    _refuse_plateaus(ladder)
    # Beyond the range of a table there is nothing to find.
    ladder.rungs = [rung for rung in ladder.rungs if rung.minima or landscape.sizes[0] / 4 > rung.T]
    coldest = ladder.rungs[-1]
    if effort.deep:
        lower = np.maximum(coldest.T / 10 ** (np.arange(1, 2 * _DECADES + 1) / 2), landscape.coldest)
        rungs = [ladder.rung(T) for T in np.unique(lower)[::-1].tolist()]
        ladder.sow([(rung, one.place) for rung in rungs for one in coldest.minima])
    ladder.sow([(ladder.rung(T), place.tolist()) for T, place in effort.hints])
    ladder.trace()
    join_ripples(ladder)
    _lean_to_vacuum(ladder)
    return ladder


def _refuse_plateaus(ladder: Ladder) -> None:
    """A flat place does no harm, unless it lies below every minimum."""
    lowest = {rung.T: min((one.V for one in rung.minima), default=np.inf) for rung in ladder.rungs}
    for T, V, place in sorted(ladder.landscape.plateaus, key=lambda plateau: plateau[1]):
        if lowest.get(T, -np.inf) > V:
            raise NumericalError(
                f"the potential is exactly flat next to {ladder.landscape.name(place)} at T = {T:.4g}, and "
                "lowest there, as at the edge of a table; make the table wider, and if it holds only "
                "positive fields, look it up at their absolute values"
            )


def _lean_to_vacuum(ladder: Ladder) -> None:
    """Where a symmetry breaks, let the phase go on as the image that ends nearest to today's vacuum."""
    vacuum = ladder.landscape.vacuum.tolist()
    for rung in reversed(ladder.rungs):
        for one in rung.minima:
            one.remoteness = one.colder.remoteness if one.colder else dist(one.place, vacuum)
        for one in rung.minima:
            if one.hotter and one.hotter.colder and one.remoteness < one.hotter.colder.remoteness:
                one.hotter.colder = one


def _coldest(landscape: Landscape) -> float:
    """A temperature far below every mass and length of today's vacuum, but for a Goldstone boson's."""
    T = _COLD * landscape.sizes[0]
    place, cold = landscape.vacuum[:, None], np.array([landscape.coldest])
    with np.errstate(all="ignore"):
        step = np.maximum(landscape.step(landscape.potential(place, cold), T), 1e-4 * landscape.sizes[0])
        masses = np.linalg.eigvalsh(np.nan_to_num(expand(landscape.potential, place, cold, step)[2][0]))
    return float(np.clip(0.2 * np.sqrt(np.abs(masses).min()), 1e-4 * T, T))


def _explore(ladder: Ladder, hottest: float, coldest: float) -> None:
    """Put in rungs, and look for minima on them: first all over, and then around the ones found."""
    landscape, count = ladder.landscape, ladder.landscape.count
    temperatures = np.geomspace(hottest, coldest, ceil(log(hottest / coldest) / log(_RATIO)) + 1)
    rungs = [ladder.rung(T) for T in temperatures.tolist()]
    # Each rung has its own starts, and the coldest has the most and the widest, as most minima reach it.
    # A minimum that one rung finds is later handed on to the others.
    owners = [rung for rung in rungs for _ in range(max(3, 2 * count - 1))] + rungs[-1:] * 4 * 2 ** min(
        count, 4
    )
    random, T = np.random.default_rng(0), np.array([rung.T for rung in owners])
    thermal, sizes = np.minimum(T, landscape.size), random.choice(landscape.sizes, len(T))
    lengths = np.where(random.random(len(T)) < 0.25, thermal, sizes)
    lengths[rungs[-1].T == T] *= 1.8
    # Minima often lie where some of the fields vanish, or have today's values.
    anchors = landscape.vacuum[:, None] * random.choice([0, 0, 0, 0.5, 1, 1, -1], (count, len(T)))
    offsets = random.uniform(-1.2, 1.2, (count, len(T))) * (random.random((count, len(T))) < 0.7)
    starts = landscape.fold(anchors + offsets * lengths)
    starts /= np.maximum(np.abs(starts).max(axis=0) / (0.95 * landscape.domain.field_max), 1)
    seeds = list(zip(owners, starts.T.tolist(), strict=True))
    seeds += [(rung, landscape.vacuum.tolist()) for rung in rungs]
    seeds += [(rung, [0.0] * count) for rung in rungs]
    ladder.sow(seeds, 0.2 * np.append(lengths, np.tile(np.minimum(temperatures, landscape.size), 2)))
    ladder.sow(_neighbours(landscape, rungs))


def _neighbours(landscape: Landscape, rungs: list[Rung]) -> list[Seed]:
    """Dips of V on the line from each minimum along its softest direction, and on those between minima."""
    lines: list[tuple[Rung, Array]] = []
    for rung in rungs:
        for one in rung.minima:
            reach = np.outer(one.soft_axis, _PROBES * max(rung.T, landscape.sizes[0] / 3))
            lines += [(rung, np.array(one.place)[:, None] + sign * reach) for sign in (1, -1)]
        for a, b in combinations(sorted(rung.minima, key=lambda one: one.V)[:6], 2):
            lines.append((rung, np.linspace(a.place, b.place, len(_PROBES) + 2)[1:-1].T))
    if not lines:
        return []
    points = np.stack([line for _, line in lines], axis=1)
    with np.errstate(all="ignore"):
        V = landscape.potential(points, np.array([[rung.T] for rung, _ in lines]))
    dips = np.argwhere((V[:, 1:-1] < V[:, :-2]) & (V[:, 1:-1] < V[:, 2:]))
    return [(lines[line][0], points[:, line, place + 1].tolist()) for line, place in dips]


def _top_minima(ladder: Ladder) -> tuple[list[Minimum], list[Minimum]]:
    """Those of the two hottest rungs, from the lowest."""
    top, below = (sorted(rung.minima, key=lambda one: one.V) for rung in ladder.rungs[:2])
    return top, below


def _mass_falls(ladder: Ladder) -> bool:
    """Whether heat still softens the lowest minimum, so that more of it will bring another phase."""
    top, below = _top_minima(ladder)
    if not (top and below):
        return False
    noise = 10 * float(ladder.landscape.noise(np.array(top[0].V), top[0].T)) / top[0].step ** 2
    return any(
        hot < cold * (1 - 1e-5) - noise for hot, cold in zip(top[0].masses, below[0].masses, strict=True)
    )


def _may_change(ladder: Ladder) -> bool:
    """Whether a rival with more entropy is catching up, or the lowest minimum drifts with no thermal mass."""
    top, below = _top_minima(ladder)
    if not (top and below):
        return False
    lowest = top[0]
    if any(one.enthalpy - lowest.enthalpy > 1e-6 * abs(lowest.enthalpy) for one in top[1:]):
        return True
    thermal = all(
        hot * below[0].T > cold * lowest.T for hot, cold in zip(lowest.masses, below[0].masses, strict=True)
    )
    return not thermal and hypot(*lowest.velocity) * lowest.T > 1e-4 * ladder.landscape.sizes[0]


def are_frozen(landscape: Landscape, minima: list[Minimum]) -> bool:
    """Whether these minima are held by the potential at its lowest T, and so last all the way down."""
    places, steps = np.array([one.place for one in minima]).T, np.array([one.step for one in minima])
    with np.errstate(all="ignore"):
        _, slopes, hessians = expand(landscape.potential, places, np.array(landscape.coldest), steps)
        masses = np.linalg.eigvalsh(np.nan_to_num(hessians))[:, 0]
    return all(
        mass > 0.5 * one.masses[0] and np.linalg.norm(np.linalg.solve(hessian, slope)) < 5 * one.resolution
        for one, mass, slope, hessian in zip(minima, masses, slopes, hessians, strict=True)
    )
