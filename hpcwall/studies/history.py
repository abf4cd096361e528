"""A thermal history as a user gets it: its steps, every phase, and the plasma's path through them."""

from dataclasses import dataclass

import numpy as np

from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.studies.results import Arrays, Fields
from hpcwall.transition.history import History, Step, nucleation_temperature
from hpcwall.transition.landscape import named_fields
from hpcwall.transition.nucleation import beta_over_H
from hpcwall.transition.phases import Phase, all_phases


@dataclass(frozen=True)
class StepResult:
    order: int
    T_c: float | None
    T_n: float | None
    alpha: float | None
    beta_over_H: float | None
    fields_false: Fields
    fields_true: Fields
    ripple: bool


@dataclass(frozen=True)
class PhaseResult:
    T_max: float
    T_min: float
    fields_hot: Fields
    fields_cold: Fields


@dataclass(frozen=True)
class HistoryResult:
    """`fields_hot` and `fields_cold` are where the plasma begins and ends."""

    steps: tuple[StepResult, ...]
    phases: tuple[PhaseResult, ...]
    fields_hot: Fields | None
    fields_cold: Fields | None
    arrays: Arrays


def describe_history(history: History | None) -> tuple[HistoryResult, list[str]]:
    """With warnings of missing numbers."""
    if history is None:
        return HistoryResult((), (), None, None, {}), []
    steps, warnings = [], []
    for number, step in enumerate(history.steps, 1):
        try:
            steps.append(_step(step, *_numbers(step)))
        except (NumericalError, Verdict) as failure:
            # The plasma must take this step in any case, so the history stands without its T_n.
            steps.append(_step(step, None, None, None))
            warnings.append(f"step {number} has no T_n: {failure}")
    phases, edge = all_phases(history.last.ladder), history.last.landscape.domain.T_min
    ranges = (
        PhaseResult(one.T_max, one.T_min or edge, _at(one, one.T_max), _at(one, one.T_last)) for one in phases
    )
    ends = _at(history.first, history.first.T_max), _at(history.last, 0.0)
    return HistoryResult(tuple(steps), tuple(ranges), *ends, _arrays(history, phases, steps)), warnings


def _arrays(history: History, phases: list[Phase], steps: list[StepResult]) -> Arrays:
    """T, the fields and V along each phase and along the path."""
    ladder = history.last.ladder
    jumps = [
        (step, entry.T_n or step.transition.T_top)
        for step, entry in zip(history.steps, steps, strict=True)
        if step.order == 1
    ]
    hottest = ladder.rungs[0].T
    coldest = min([max(ladder.rungs[-1].T, hottest / 1e3), *(T / 3 for _, T in jumps)])
    coldest = max(coldest, ladder.landscape.coldest)
    arrays: Arrays = {}
    for number, phase in enumerate(phases, 1):
        curve = _curve(phase, phase.T_max, max(phase.T_min, min(coldest, phase.T_max)))
        arrays |= {f"history/phases/{number}/{name}": values for name, values in curve.items()}
    stays = [step.false for step, _ in jumps] + [history.last]
    bounds = [hottest, *(T for _, T in jumps), coldest]
    curves = [
        _curve(phase, min(top, phase.T_max), bottom)
        for phase, top, bottom in zip(stays, bounds, bounds[1:], strict=False)
    ]
    return arrays | {
        f"history/path/{name}": np.hstack([curve[name] for curve in curves]) for name in curves[0]
    }


def _numbers(step: Step) -> tuple[float | None, float | None, float | None]:
    """T_n, α and β/H."""
    if step.nucleation is None:
        return step.T_n, None, None
    T_n = step.T_n or nucleation_temperature(step)
    if T_n is None:
        raise NumericalError("its false phase ends before S3/T has reached the threshold")
    return T_n, step.transition.alpha(T_n), beta_over_H(step.nucleation.checked(T_n))


def _step(step: Step, T_n: float | None, alpha: float | None, rate: float | None) -> StepResult:
    T = T_n or step.transition.T_top
    false, true = _at(step.false, T), _at(step.true, T)
    return StepResult(step.order, step.T_c, T_n, alpha, rate, false, true, step.is_ripple)


def _at(phase: Phase, T: float) -> Fields:
    return named_fields(phase.landscape.model, phase.fields(phase.place(T)[:, None])[:, 0])


def _curve(phase: Phase, hottest: float, coldest: float) -> Arrays:
    rungs = [T for T in phase.at_rung if coldest < T < hottest]
    T = np.unique([*np.geomspace(coldest, hottest, 150), *rungs])[::-1]
    places = phase.guess(T)[0]
    return {"T": T, "fields": phase.fields(places), "V": phase.landscape.potential(places, T)}
