"""From a model to the step that is solved, and the temperature at which its bubbles form."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.models.base import Model
from hpcwall.models.domain import ADVICE, Domain
from hpcwall.models.particles import OneLoopModel
from hpcwall.models.singlet import Singlet
from hpcwall.transition.cautions import given_T_n_warnings, hubble_warnings, step_warnings
from hpcwall.transition.choice import NoSuchStep, choose_step
from hpcwall.transition.history import History, Step, nucleation_temperature, thermal_history
from hpcwall.transition.nucleation import Nucleation, beta_over_H
from hpcwall.transition.settings import TransitionSettings


@dataclass(frozen=True)
class Onset:
    """What is known of the chosen step. After a `failure`, the entries that were not reached are None.

    `number` counts the steps from the hottest. `beta_over_H` is None too if T_n was given.
    """

    history: History | None = None
    step: Step | None = None
    number: int | None = None
    T_c: float | None = None
    T_n: float | None = None
    alpha: float | None = None
    beta_over_H: float | None = None
    warnings: tuple[str, ...] = ()
    failure: Verdict | NumericalError | None = None

    def require(self) -> tuple[Nucleation, float]:
        """The bounces of the step, which hold its transition, and T_n; or else the failure is raised."""
        if self.failure:
            raise self.failure
        assert self.step
        assert self.step.nucleation
        assert self.T_n
        return self.step.nucleation, self.T_n


def find_onset(model: Model, settings: TransitionSettings, every_T_n: bool = False) -> Onset:
    """T_n is as given, or else computed. With `every_T_n`, the other steps of the history get theirs too."""
    onset = Onset(T_n=settings.T_n)
    try:
        history = thermal_history(model, settings, every_T_n)
        onset = replace(onset, history=history)
        step = choose_step(history, settings.step)
        T_n = settings.T_n or step.T_n
        if T_n is None and step in history.steps and not every_T_n:
            with suppress(NumericalError):
                T_n = nucleation_temperature(step)
            if T_n is None:
                # The step did not go as it seemed it must, so the history is followed with all its bounces.
                return find_onset(model, settings, every_T_n=True)
        number = (history.steps.index(step) if step in history.steps else len(history.steps)) + 1
        onset = replace(
            onset, step=step, number=number, T_c=step.T_c, warnings=tuple(step_warnings(history, step))
        )
        if T_n is None:
            raise _no_nucleation(step)
        if settings.T_n is None:
            assert step.nucleation
            onset = replace(onset, T_n=T_n, beta_over_H=beta_over_H(step.nucleation.checked(T_n)))
        else:
            _check_given_T_n(history, step, T_n)
            onset = replace(onset, warnings=(*onset.warnings, *given_T_n_warnings(history, step, T_n)))
        warnings = (*onset.warnings, *hubble_warnings(step, T_n, settings))
        return replace(onset, alpha=step.transition.alpha(T_n), warnings=warnings)
    except (Verdict, NumericalError) as failure:
        # Only a potential that the user has written can have been used where it does not hold.
        by_hand = not isinstance(model, OneLoopModel | Singlet)
        if failure.status == "unstable_vacuum" and by_hand and settings.domain == Domain():
            failure = Verdict(failure.status, f"{failure}; {ADVICE}")
        return replace(onset, failure=failure)


def _no_nucleation(step: Step) -> Verdict:
    assert step.nucleation
    lowest = min((bounce.action / T for T, bounce in step.nucleation.known.items()), default=np.inf)
    place = step.false.landscape.name(step.false.chain[-1].place)
    return Verdict(
        "no_nucleation", f"S3/T never falls below {lowest:.4g}, so the false phase persists, at {place}"
    )


def _check_given_T_n(history: History, step: Step, T_n: float) -> None:
    transition = step.transition
    if T_n >= transition.T_top:
        limit = (
            f"T_c = {step.T_c:.8g}" if step.T_c else f"{transition.T_top:.8g}, where the true phase is born"
        )
        open_steps = [
            f"; at that T_n, step = {number} is open"
            for number, other in enumerate(history.steps, 1)
            if other.nucleation and other.transition.T_bottom < T_n < other.transition.T_top
        ]
        raise NoSuchStep(f"transition.T_n: must be below {limit}, got {T_n:.8g}{''.join(open_steps)}")
    transition.fields(T_n, T_n)
    if T_n < transition.T_bottom:
        raise Verdict(
            "no_transition", f"below T = {transition.T_bottom:.6g} the false phase is the lower one again"
        )
