"""Downhill to a minimum of a potential, from many starting points at once.

SciPy's minimisers take one point at a time, which is far slower here.
"""

from typing import NamedTuple

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.models.derivatives import Potential, expand

FOUND, UNFINISHED, ESCAPED, NOT_FINITE = range(4)
_SHORTEST_STEP = 1e-5  # of the differences, as a share of the distance from the origin


class Descent(NamedTuple):
    """Where each descent stopped, V there, and why: `FOUND` at a minimum, or one of the other three."""

    fields: Array
    V: Array
    outcome: Array


def descend(
    potential: Potential,
    start: Array,
    T: Array,
    step: Array,
    radius: Array,
    tolerance: Array,
    farthest: Array | float = np.inf,
    nearest: Array | float = 0.0,
    iterations: int = 60,
) -> Descent:
    """Trust-region Newton steps from each column of `start`. The other arrays have one entry for each.

    `step` is that of the finite differences. `radius` is the longest first move: a short one stays in the
    starting basin. A descent ends with a move below `tolerance`. It escapes if a field passes `farthest`, and
    is left unfinished if all come below `nearest`.
    """
    result = Descent(np.array(start, dtype=float), np.empty(len(T)), np.full(len(T), UNFINISHED))
    x, index = result.fields.T.copy(), np.arange(len(T))
    V, slope, hessian = _expand(potential, x, T, step)
    blocked, bend = ~np.isfinite(V), np.zeros_like(x)
    farthest, nearest = np.broadcast_to(farthest, len(T)), np.broadcast_to(nearest, len(T))
    for remaining in range(iterations, -1, -1):
        move, free = _newton_move(slope, hessian, radius)
        length = np.sqrt(np.einsum("pi,pi->p", move, move))
        # On a cusp or in noise, Newton's move stays long, and the radius shrinks instead.
        found = length <= np.where(free, tolerance, np.minimum(tolerance, step / 10))
        largest = np.abs(x).max(axis=1)
        escaped, left = largest > farthest[index], largest < nearest[index]
        found &= ~left
        stop = found | escaped | left | (remaining == 0)
        if stop.any():
            # The last Newton move is so short that it needs no check.
            last = move[stop] * (free & found)[stop, None]
            result.fields[:, index[stop]] = (x[stop] + last).T
            result.V[index[stop]] = V[stop] + np.einsum("pi,pi->p", slope[stop], last) / 2
            at_rest = np.where(blocked & ~free | np.isinf(V), NOT_FINITE, FOUND)
            result.outcome[index[stop]] = np.where(escaped, ESCAPED, np.where(found, at_rest, UNFINISHED))[
                stop
            ]
            if stop.all():
                break
            going = np.flatnonzero(~stop)
            index, x, V, slope, hessian = index[going], x[going], V[going], slope[going], hessian[going]
            T, step, tolerance, blocked = T[going], step[going], tolerance[going], blocked[going]
            move, length, radius, bend = move[going], length[going], radius[going], bend[going]
        trial = x + move + bend
        V_trial, slope_trial, hessian_trial = _expand(potential, trial, T, step)
        lower = V_trial < V
        blocked = np.isinf(V_trial) | blocked & lower
        if lower.all():
            x, V, slope, hessian, bend = trial, V_trial, slope_trial, hessian_trial, 0 * bend
        else:
            # A straight move climbs the side of a curved valley. It is tried again, bent to the floor.
            climbed, bend = ~lower & ~bend.any(axis=1) & (x.shape[1] > 1), 0 * bend
            if climbed.any():
                excess = (V_trial - V)[climbed]
                bend[climbed] = _bend(slope_trial[climbed], hessian_trial[climbed], move[climbed], excess)
            x[lower], V[lower] = trial[lower], V_trial[lower]
            slope[lower], hessian[lower] = slope_trial[lower], hessian_trial[lower]
        shorter = np.where(bend.any(axis=1), radius, length / 4)
        radius = np.where(lower, np.maximum(2.5 * length, radius / 2), shorter)
    return result


def across(slope: Array, hessian: Array, along: Array) -> Array:
    """Newton's move to the floor of a valley, at right angles to `along`. All are by point first."""
    unit = along / (np.linalg.norm(along, axis=1, keepdims=True) + 1e-300)
    plane = np.eye(unit.shape[1]) - unit[:, :, None] * unit[:, None]
    curvature, axes = np.linalg.eigh(plane @ hessian @ plane)
    force = np.einsum("pi,pij->pj", slope, plane @ axes)
    # An axis that would take the fields further than a third of `along` is no side of this valley.
    steep = curvature * np.linalg.norm(along, axis=1, keepdims=True) > 3 * np.abs(force)
    return -np.einsum("pij,pj->pi", plane @ axes, steep * force / np.where(steep, curvature, 1.0))


def _bend(slope: Array, hessian: Array, move: Array, excess: Array) -> Array:
    """The way from the end of a move to the floor, if V should fall there by most of its `excess`."""
    bend = across(slope, hessian, move)
    return bend * (-np.einsum("pi,pi->p", slope, bend) / 2 > 0.8 * excess)[:, None]


def _expand(potential: Potential, x: Array, T: Array, step: Array) -> tuple[Array, Array, Array]:
    """Where the potential is not finite, it counts as a flat and infinitely high plateau."""
    V, slope, hessian = expand(potential, x.T, T, np.maximum(step, _SHORTEST_STEP * np.abs(x).max(axis=1)))
    if not np.isfinite(hessian.sum()):
        bad = ~np.isfinite(hessian.sum(axis=(1, 2)))
        V[bad], slope[bad], hessian[bad] = np.inf, 0.0, 0.0
    return V, slope, hessian


def _newton_move(slope: Array, hessian: Array, radius: Array) -> tuple[Array, Array]:
    """Newton's move along each axis of the Hessian, cut to the radius; and where no axis was cut.

    The axes that are cut share the radius as their slopes do, so the move follows the steepest way down.
    Each gets a little in any case, which takes it off a saddle.
    """
    curvature, axes = np.linalg.eigh(hessian)
    along = np.einsum("pi,pij->pj", slope, axes)
    cut = curvature * radius[:, None] <= np.abs(along)
    move = -along / np.where(cut, 1.0, curvature)
    if cut.any():
        steepness = np.abs(along) * cut + 1e-300
        share = np.maximum(steepness / steepness.max(axis=1, keepdims=True), 0.1)
        flat = (curvature == 0) & (along == 0)
        move = np.where(cut & ~flat, -np.copysign(share * radius[:, None], along), move)
    return np.einsum("pij,pj->pi", axes, move), ~cut.any(axis=1)
