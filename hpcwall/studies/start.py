"""The first stage of every study of a wall: from the model to its bubble at T_n."""

from dataclasses import dataclass, replace

from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.parallel.team import Team
from hpcwall.studies.results import merged
from hpcwall.studies.settings import Settings
from hpcwall.studies.transition import ChosenStep, onset_of
from hpcwall.transition.onset import Onset
from hpcwall.wall.bubble import Bubble


@dataclass(frozen=True)
class Conditions:
    """Those in which the wall moves, as far as they were found."""

    chosen: ChosenStep = merged()
    v_J: float | None = None


@dataclass(frozen=True)
class Start:
    """After a `failure` there is no bubble. Of a team, rank 0 alone has the `onset` and the `bubble`."""

    conditions: Conditions
    warnings: tuple[str, ...]
    failure: Verdict | NumericalError | None
    onset: Onset | None = None
    bubble: Bubble | None = None


def find_start(settings: Settings, team: Team, walls: bool = True) -> Start:
    """Every rank calls this. Without `walls` it stops at T_n, with the verdict `not_solved`."""
    own: list[Start] = []

    def find() -> Start:
        own.append(_start(settings, walls))
        return replace(own[0], onset=None, bubble=None)

    shared = team.on_root(find)
    return own[0] if own else shared


def make_bubble(settings: Settings) -> Bubble:
    """On this rank alone. A failure is raised."""
    nucleation, T_n = onset_of(settings).require()
    return Bubble(nucleation.transition, T_n)


def _start(settings: Settings, walls: bool) -> Start:
    onset = onset_of(settings)
    conditions = Conditions(ChosenStep.of(onset, settings))
    try:
        nucleation, T_n = onset.require()
        if not walls:
            raise Verdict("not_solved", "no wall was asked for")
        bubble = Bubble(nucleation.transition, T_n)
    except (Verdict, NumericalError) as failure:
        return Start(conditions, onset.warnings, failure, onset)
    # Where the true phase ends first, the Jouguet velocity rests on an extrapolation and is not reported.
    if bubble.transition.true.exists_at(bubble.hydrodynamics.T_J):
        conditions = replace(conditions, v_J=bubble.hydrodynamics.v_J)
    return Start(conditions, onset.warnings, None, onset, bubble)
