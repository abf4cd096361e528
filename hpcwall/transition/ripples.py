"""Ripples: small splits of one phase that a cusp of the loop terms makes.

Where a mass squared passes through zero, the term −T m³ and the logarithm of m² are not smooth. That can
raise a small barrier in the middle of a phase, just where perturbation theory fails. If the barrier is
tiny, the two minima are joined into one phase, which is the lower of them at each temperature. A higher one
stays a step of the history, but the plasma around the bubbles of another step passes over it freely.
"""

from dataclasses import replace
from itertools import pairwise
from math import dist

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.transition.ladder import Ladder
from hpcwall.transition.landscape import Crossing, Minimum
from hpcwall.transition.phases import are_images

WEAK_JUMP = 0.4  # of the fields, over T
_SHARE = 0.3  # of the way that the same fields have come from the hot phase
_MISFIT = 2e-3  # of a polynomial to the potential; a smooth barrier this narrow is nearly a quartic
_TINY = 1e-4  # the height of a barrier, over T⁴


def ripple_height(ladder: Ladder, first: Array, second: Array, T: float) -> float | None:
    """The barrier between two places, over T⁴, if it is a ripple; else None."""
    landscape, jump = ladder.landscape, second - first
    top = next(rung.minima for rung in ladder.rungs if rung.minima)
    hot = np.array(min(top, key=lambda one: one.V).place)
    length = float(np.linalg.norm(jump))
    if length > WEAK_JUMP * T or length**2 >= _SHARE * abs((first + jump / 2 - hot) @ jump):
        return None
    along = np.linspace(-0.25, 1.25, 43)
    V = landscape.potential(first[:, None] + jump[:, None] * along, T)
    noise, V = float(landscape.noise(V[0], T)), V - V[0]
    if np.abs(V - np.polyval(np.polyfit(along, V, 6), along)).max() < _MISFIT * np.ptp(V) + 10 * noise:
        return None
    return float(V[7:-7].max() - max(V[7], V[-8])) / T**4


def join_ripples(ladder: Ladder) -> None:
    """Take the higher minimum of each tiny ripple off its rung, and link what is left across the jump."""
    rungs = ladder.rungs
    ends = [(one, cold, "hotter") for top, cold in pairwise(rungs) for one in top.minima if not one.colder]
    ends += [(one, top, "colder") for top, cold in pairwise(rungs) for one in cold.minima if not one.hotter]
    removed: set[Minimum] = set()
    for end, beyond, back in ends:
        others = [one for one in beyond.minima if one not in removed]
        if end in removed or not others:
            continue
        # The two branches side by side, from the end back to where one of them begins.
        successor = min(others, key=lambda one: dist(one.place, end.place))
        pairs = [(end, getattr(successor, back))]
        while all(pairs[-1]) and pairs[-1][0] is not pairs[-1][1] and not removed.intersection(pairs[-1]):
            pairs.append((getattr(pairs[-1][0], back), getattr(pairs[-1][1], back)))
        rest = pairs.pop()[0]
        a, b = min(pairs, key=lambda pair: abs(pair[0].V - pair[1].V), default=(end, successor))
        if any(dist(one.place, other.place) > WEAK_JUMP * one.T for one, other in pairs):
            continue
        height: float | None = 0.0
        if not all(
            ladder.landscape.are_one(one.place, other.place, one.T) for one, other in [(a, b), *pairs]
        ):
            height = ripple_height(ladder, np.array(a.place), np.array(b.place), a.T)
        if height is None:
            continue
        for first, second in pairwise(pairs if back == "colder" else pairs[::-1]):
            # Two images are equally deep, and only round-off makes them change their order.
            if not (are_images(ladder.landscape, *first) and are_images(ladder.landscape, *second)):
                _mark_crossing(first, second)
        if height > _TINY:
            continue
        lower = [min(pair, key=lambda one: one.V) for pair in pairs]
        removed.update(one for pair in pairs for one in pair if one not in lower)
        # The joined phase goes on along whichever branch reaches further.
        onward = rest if not pairs or (rest and rest not in removed) else getattr(pairs[-1][1], back)
        for one, other in pairwise([successor, *lower, onward]):
            if other:
                setattr(other, "colder" if back == "hotter" else "hotter", one)
            setattr(one, back, other)
    for rung in rungs:
        rung.minima = [one for one in rung.minima if one not in removed]
        for one in rung.minima:
            one.colder = None if one.colder in removed else one.colder
            one.hotter = None if one.hotter in removed else one.hotter


def _mark_crossing(hot: tuple[Minimum, Minimum], cold: tuple[Minimum, Minimum]) -> None:
    """If the two branches swap their order between these rungs, note where."""
    before, after = hot[0].V - hot[1].V, cold[0].V - cold[1].V
    if before * after < 0:
        share, first = min(max(before / (before - after), 1e-3), 1 - 1e-3), int(before > 0)

        def side(branch: int, nudge: float) -> Minimum:
            a, b = hot[branch], cold[branch]
            place = [x + share * (y - x) for x, y in zip(a.place, b.place, strict=True)]
            return replace(a, T=a.T + (share + nudge) * (b.T - a.T), place=place)

        crossing = Crossing(hot[first], cold[1 - first], (side(first, -1e-4), side(1 - first, 1e-4)))
        crossing.hot.crossing = crossing.cold.crossing = crossing
