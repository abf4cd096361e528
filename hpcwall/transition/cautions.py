"""Warnings about a step: reasons why its numbers may not mean what they seem to."""

import numpy as np

from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.models.noise import NOISY
from hpcwall.transition.expansion import radiation_warnings
from hpcwall.transition.history import History, Step
from hpcwall.transition.nucleation import beta_over_H
from hpcwall.transition.ripples import WEAK_JUMP
from hpcwall.transition.settings import TransitionSettings

# Bubbles fill space before S₃/T has fallen to half its threshold, and at twice that there are none at all.
_ABSURD = 2.0


def step_warnings(history: History, step: Step) -> list[str]:
    """Those that hold at any T_n."""
    transition, landscape = step.transition, step.true.landscape
    T, warnings = transition.T_top, []
    jump = float(np.linalg.norm(np.subtract(*transition.fields(T, T)))) / T
    if jump < WEAK_JUMP:
        cause = "a cusp of the loop terms makes it" if step.is_ripple else "it may be a crossover"
        warnings.append(
            f"the barrier is too weak for perturbation theory to be believed: the fields jump by only "
            f"{jump:.2g} T, and {cause}"
        )
    if step in history.steps:
        for later in history.steps[history.steps.index(step) + 1 :]:
            if later.is_ripple:
                warnings.append(
                    f"a later small jump, near T = {later.transition.T_top:.5g}, is a ripple of the loop "
                    "terms and was passed over"
                )
    if landscape.model._noise > NOISY:
        warnings.append(
            f"the potential is noisy, or a coarse table: it scatters by {landscape.model._noise:.0e} of its "
            "value, and no stated error covers that"
        )
    if step.true.ladder.escapes:
        warnings.append("the potential falls without bound at large fields; no decay that way was computed")
    if step.true.ladder.changes_at_top:
        warnings.append(
            "the phases still change at the top of T_range, so the plasma may start in another one"
        )
    return warnings


def hubble_warnings(step: Step, T_n: float, settings: TransitionSettings) -> list[str]:
    """What the Hubble rate leaves out."""
    transition, warnings = step.transition, []
    if transition.V_today is None:
        warnings.append(
            f"T_range stops at {settings.domain.T_min:g}, so later steps are unknown, and the Hubble rate "
            "comes from the radiation alone; at T_n, this step's vacuum energy would raise it by "
            f"{max(1 + transition.alpha(T_n), 1) ** 0.5 - 1:.1%}"
        )
    if settings.criterion != "action":
        warnings += radiation_warnings(transition.false, T_n, settings.gev)
    return warnings


def given_T_n_warnings(history: History, step: Step, T_n: float) -> list[str]:
    """Whether the plasma is ever in the false phase at this temperature, and whether bubbles form there."""
    nucleation = step.nucleation
    assert nucleation
    never = f"the plasma never reaches the given T_n = {T_n:.6g} in this false phase"
    if T_n > step.T_entered:
        return [f"{never}, which it enters only at T = {step.T_entered:.6g}"]
    try:
        bounce = nucleation.bounce(T_n)
        action, threshold = bounce.action / T_n, nucleation.threshold(T_n)
        # Below a dip of the action, a large one does not show that the plasma is still there.
        if step in history.steps and (action < threshold / _ABSURD or beta_over_H(bounce) < 0):
            left = step.T_n or nucleation.temperature(step.T_entered)
            if left > T_n:
                return [f"{never}: bubbles form at T = {left:.6g}, and at T_n S3/T is {action:.3g}"]
    except (NumericalError, Verdict) as failure:
        return [f"could not check that bubbles form at the given T_n: {failure}"]
    if action > _ABSURD * threshold:
        return [f"S3/T is {action:.3g} at the given T_n, far above {threshold:.4g}: no bubble forms there"]
    if step not in history.steps:
        return [
            f"S3/T is {action:.4g} at the given T_n, and never falls to its threshold: the plasma may "
            "never take this step"
        ]
    return []
