"""Which step of the thermal history is solved, or the verdict that there is none."""

import numpy as np

from hpcwall.base.errors import InputError, Verdict
from hpcwall.models.base import Model
from hpcwall.models.descent import ESCAPED
from hpcwall.models.domain import OutOfRange
from hpcwall.transition.critical import Transition
from hpcwall.transition.history import History, Step, thermal_history
from hpcwall.transition.phases import Phase, are_images, depth_error
from hpcwall.transition.search import are_frozen
from hpcwall.transition.settings import TransitionSettings


class NoSuchStep(InputError):
    """The history has no step with the given number, or the step is not open at the given T_n."""


def find_transition(model: Model) -> Transition:
    """The last real step into today's vacuum."""
    return choose_step(thermal_history(model, TransitionSettings()), None).transition


def choose_step(history: History, number: int | None) -> Step:
    """The step with this number, or by default the last real one. It may be one that never nucleates."""
    step = _last_real_step(history) if number is None else _numbered_step(history, number)
    if step.order == 2:
        raise Verdict(
            "no_transition", f"step {number}, at T = {step.T_c:.6g}, is of second order and has no wall"
        )
    if step.nucleation is None:
        raise Verdict("phase_ends", f"the false phase ends at T = {step.T_c:.6g}, before bubbles form")
    return step


def _numbered_step(history: History, number: int) -> Step:
    count = len(history.steps)
    if number == count + 1 and history.blocked:
        return _blocked_step(history)
    if number > count:
        steps = "no step" if not count else "one step" if count == 1 else f"{count} steps"
        within = " within T_range" * (history.last.landscape.domain.T_max < np.inf)
        raise NoSuchStep(f"transition.step: the plasma takes {steps}{within}, got {number}")
    return history.steps[number - 1]


def _last_real_step(history: History) -> Step:
    _check_vacuum(history)
    if not _is_today(history, history.last):
        return _blocked_step(history)
    steps = [step for step in history.steps if step.order == 1]
    if steps:
        return ([step for step in steps if not step.is_ripple] or steps)[-1]
    landscape = history.last.landscape
    _check_range(history)
    if np.linalg.norm(history.today.place) < history.today.resolution and landscape.model.vacuum.any():
        raise Verdict(
            "unstable_vacuum",
            f"at T = 0 the origin lies below the minimum at {landscape.name(landscape.vacuum)}",
        )
    raise Verdict("no_transition", "today's vacuum joins the hot phase with no first-order transition")


def _check_range(history: History) -> None:
    """With no step inside `T_range`, the model has none only if its phases are at rest at both ends.

    With several fields that cannot be told at the cold end: another direction may still give way.
    """
    ladder, landscape, chain = history.last.ladder, history.last.landscape, history.last.chain
    if ladder.changes_at_top:
        raise OutOfRange(f"there is no step, but the phases still change at T = {landscape.domain.T_max:g}")
    if not landscape.coldest:
        return
    last, hot = chain[-1], history.first.chain[0]
    before = next((one for one in reversed(chain) if one.T > 1.1 * last.T), chain[0])
    alone = landscape.count == 1 and all(are_images(landscape, last, one) for one in ladder.rungs[-1].minima)
    if not (alone and last.masses[0] > before.masses[0]) or landscape.are_one(last.place, hot.place, last.T):
        raise OutOfRange(f"there is no step down to T = {landscape.domain.T_min:g}, but one may follow below")


def _blocked_step(history: History) -> Step:
    """Of the ways that never nucleate, the one into today's vacuum."""
    if not history.blocked:
        place = history.last.landscape.name(history.last.chain[-1].place)
        raise Verdict("no_nucleation", f"the plasma stays in the phase at {place}")
    return next((way for way in history.blocked if _is_today(history, way.true)), history.blocked[0])


def _is_today(history: History, phase: Phase) -> bool:
    return not phase.T_min and are_images(phase.landscape, phase.chain[-1], history.today)


def _check_vacuum(history: History) -> None:
    """Today's vacuum must be the lowest state at T = 0."""
    ladder, landscape, today = history.last.ladder, history.last.landscape, history.today
    minima = [today, *ladder.rungs[-1].minima]
    # A high-temperature expansion may have no meaning at T = 0. Then its minima never come to rest.
    T = landscape.coldest if are_frozen(landscape, minima) else today.T
    V = landscape.potential(np.array([one.place for one in minima]).T, T)
    lowest = minima[int(V.argmin())]
    if V.min() < V[0] - depth_error(landscape, today) and not are_images(landscape, today, lowest):
        place = landscape.name(lowest.place)
        if landscape.coldest:
            raise OutOfRange(f"at T = {landscape.domain.T_min:g} the phase at {place} lies below today's")
        if any(step.order == 1 and _is_today(history, step.false) for step in history.steps):
            raise Verdict("inverse_transition", f"on cooling, today's phase gives way to the one at {place}")
        if _is_today(history, history.last) and any(way.T_c for way in history.blocked):
            raise Verdict(
                "inverse_transition",
                f"on cooling, the phase at {place} falls below today's, though its bubbles never form",
            )
        raise Verdict("unstable_vacuum", f"at T = 0 the minimum at {place} lies below today's vacuum")
    if ladder.escapes:
        # Far from the vacuum, a fall is a fault of the approximations. Only one that begins near it counts.
        axes = np.eye(landscape.count)
        starts = landscape.vacuum[:, None] + 0.5 * landscape.sizes[0] * np.hstack([axes, -axes])
        if (landscape.descend(starts, np.full(2 * landscape.count, today.T)).outcome == ESCAPED).any():
            raise landscape.domain.no_rest("at large fields the potential falls")
