"""The phase transition by itself: the thermal history, and T_c, T_n, α and β/H of the chosen step."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from hpcwall.base.errors import InputError, NumericalError, Verdict
from hpcwall.base.progress import timed
from hpcwall.parallel.team import Team
from hpcwall.studies.history import HistoryResult, describe_history
from hpcwall.studies.results import Arrays, Ending, Fields, Seconds, merged
from hpcwall.studies.settings import Settings
from hpcwall.transition.critical import Transition
from hpcwall.transition.landscape import named_fields
from hpcwall.transition.nucleation import Nucleation, beta_over_H
from hpcwall.transition.onset import Onset, find_onset


@dataclass(frozen=True)
class ChosenStep:
    """What every result with a transition says of it. `step` counts from the hottest."""

    T_c: float | None
    T_n: float | None
    alpha: float | None
    beta_over_H: float | None
    step: int | None
    unit: str

    @staticmethod
    def of(onset: Onset, settings: Settings) -> "ChosenStep":
        numbers = onset.T_c, onset.T_n, onset.alpha, onset.beta_over_H
        return ChosenStep(*numbers, onset.number, settings.transition.unit)


@dataclass(frozen=True)
class CriticalBubble:
    """At T_n."""

    action_over_T: float | None = None
    fields_false: Fields | None = None
    fields_true: Fields | None = None
    fields_centre: Fields | None = None
    arrays: Arrays = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class TransitionResult:
    ending: Ending = merged()
    chosen: ChosenStep = merged()
    bubble: CriticalBubble = merged()
    history: HistoryResult = merged()
    warnings: tuple[str, ...]
    ranks: int
    seconds: Seconds


def onset_of(settings: Settings) -> Onset:
    """The step of the model's history that the settings choose, at its T_n."""
    if settings.model is None:
        raise InputError("model: this command needs a [model] section")
    return find_onset(settings.model, settings.transition)


def transition_study(settings: Settings, team: Team) -> TransitionResult:
    """Rank 0 does the work, which is short, and every rank gets the result."""

    def study() -> TransitionResult:
        seconds: Seconds = {}
        with timed(seconds, "transition"):
            onset = onset_of(settings)
            try:
                nucleation, T_n = onset.require()
                bubble = _critical_bubble(nucleation, T_n)
                onset = replace(onset, beta_over_H=beta_over_H(nucleation.checked(T_n)))
            except (Verdict, NumericalError) as failure:
                onset, bubble = replace(onset, failure=failure), CriticalBubble()
            history, warnings = describe_history(onset.history)
        return TransitionResult(
            ending=Ending.of(onset.failure),
            chosen=ChosenStep.of(onset, settings),
            bubble=bubble,
            history=history,
            warnings=(*onset.warnings, *warnings),
            ranks=team.size,
            seconds=seconds,
        )

    return team.on_root(study)


def _critical_bubble(nucleation: Nucleation, T_n: float) -> CriticalBubble:
    transition, model = nucleation.transition, nucleation.transition.model
    false, true = transition.fields(T_n, T_n)
    bounce = nucleation.checked(T_n)
    fields = false[:, None] + bounce.excursion
    if len(nucleation.known) < 8:
        with suppress(NumericalError, Verdict):  # these only fill in the curve
            for share in 0.85, 0.7, 0.55, 0.4:
                nucleation.bounce(transition.T_top * (T_n / transition.T_top) ** share)
    T = np.array(sorted(nucleation.known))
    arrays = {"action/T": T, "action/over_T": np.array([nucleation.known[t].action for t in T]) / T}
    arrays |= {"bounce/r": bounce.r, "bounce/fields": fields}
    false_at, true_at, centre_at = (named_fields(model, one) for one in (false, true, fields[:, 0]))
    return CriticalBubble(
        bounce.action / T_n, false_at, true_at, centre_at, arrays | _phases(transition, T_n)
    )


def _phases(transition: Transition, T_n: float) -> Arrays:
    arrays: Arrays = {}
    for name, phase in ("false", transition.false), ("true", transition.true):
        coldest = max(phase.T_min, phase.landscape.coldest, 0.7 * T_n)
        T = np.linspace(coldest, min(phase.T_max, 1.6 * transition.T_top), 200)
        fields, V = phase.minima(T)
        arrays |= {f"phases/{name}/T": T, f"phases/{name}/fields": fields, f"phases/{name}/V": V}
    return arrays
