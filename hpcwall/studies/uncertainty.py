"""How far each approximation moves v_w. Each changed wall is a task for one rank."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

from hpcwall.base import schema
from hpcwall.base.errors import InputError, NumericalError, Verdict
from hpcwall.base.progress import timed, without_progress
from hpcwall.boltzmann.galerkin import Galerkin
from hpcwall.boltzmann.second_order import SecondOrder
from hpcwall.models.checks import errors_as_bad_input
from hpcwall.parallel.team import Team
from hpcwall.studies.context import check_settings
from hpcwall.studies.describe import WallResult
from hpcwall.studies.kept import KeptWalls
from hpcwall.studies.kinetics import KineticsService
from hpcwall.studies.point import PointResult, solve_point, study_point
from hpcwall.studies.results import Ending, Provenance, Seconds, merged
from hpcwall.studies.settings import Settings
from hpcwall.studies.start import make_bubble
from hpcwall.studies.variations import KINDS, SECOND_ORDER, Variation, variations
from hpcwall.transition.choice import NoSuchStep
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.equations import Equations
from hpcwall.wall.solve import Solution, solve_wall

log = logging.getLogger(__name__)

# The kinds of variation that change the collisions.
_DEAREST_FIRST = ("species", "amplitudes", "screening", "alpha_s", "mass_treatment")
_NOT_VARIED = "not_varied"
_CENTRAL = "as in the input"
_SMALL_LATTICE = {"momentum_points": 50, "angle_points": 28}  # its operators cost a sixth of the default's
_SAME_SPEED = 5e-4


@dataclass(frozen=True)
class Outcome:
    """The wall of one variation, and its `shift` from that of the input."""

    name: str
    kind: str
    status: str
    message: str | None = None
    regime: str | None = None
    v_w: float | None = None
    v_w_error: float | None = None
    T_n: float | None = None
    warnings: tuple[str, ...] = ()
    shift: float | None = None


@dataclass(frozen=True)
class NotVaried:
    name: str
    kind: str
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class UncertaintyResult:
    """The numbers before `v_w_range` are those of the input's own wall."""

    ending: Ending = merged()
    regime: str | None
    v_w: float | None
    v_w_error: float | None
    T_c: float | None
    T_n: float | None
    v_J: float | None
    delta_f_over_f: float | None
    v_w_range: tuple[float, float] | None
    variations: tuple[Outcome, ...]
    not_varied: tuple[NotVaried, ...]
    second_order_friction: float | None
    warnings: tuple[str, ...]
    provenance: Provenance = merged()
    ranks: int
    seconds: Seconds


def checked_kinds(kinds: Iterable[str] | str | None) -> tuple[str, ...]:
    """From a list of the kinds of variation, or from text with commas. None is all of them."""
    if kinds is None:
        return KINDS
    names = kinds.split(",") if isinstance(kinds, str) else list(kinds) if isinstance(kinds, Iterable) else []
    if not names:
        raise InputError(f"vary: needs some of {', '.join(KINDS)}")
    for name in map(str, names):
        if not schema.match_name(name, KINDS):
            raise InputError(f"vary: unknown approximation {name!r}; {schema.suggestion(name, KINDS)}")
    return tuple(kind for kind in KINDS if any(schema.match_name(name, [kind]) for name in names))


def uncertainty_study(
    settings: Settings, team: Team, kept: KeptWalls, kinds: tuple[str, ...] = KINDS
) -> UncertaintyResult:
    """The wall of the input, and then its variations. Every rank calls this and gets the result."""
    settings = replace(settings, wall=replace(settings.wall, all_solutions=False))
    central, solution = kept.get(_CENTRAL), None
    if central is None:
        point = study_point(settings, team)
        central, solution = kept.put(_CENTRAL, point.result), point.solution
        del point  # its collision operator is needed no longer
    wall, seconds, friction_ratio = central.wall, central.seconds, None
    with timed(seconds, "variations"):
        small = _small_lattice(settings, wall, team, kept) if set(kinds) & set(_DEAREST_FIRST) else None
        outcomes = _solve_all(_planned(settings, small, kinds), team, kept)
    if SECOND_ORDER in kinds:
        with timed(seconds, "second order"):
            second = partial(_second_order, settings, central, solution)
            outcome, friction_ratio = team.on_root(lambda: kept.once(SECOND_ORDER, second))
        outcomes.append(outcome)

    solved = [one for one in outcomes if one.status != _NOT_VARIED]
    speeds = [_speed(wall.ending.status, wall.v_w), *(_speed(one.status, one.v_w) for one in solved)]
    found = [speed for speed in speeds if speed is not None]
    return UncertaintyResult(
        ending=wall.ending,
        regime=wall.regime,
        v_w=wall.v_w,
        v_w_error=wall.v_w_error,
        T_c=central.conditions.chosen.T_c,
        T_n=central.conditions.chosen.T_n,
        v_J=central.conditions.v_J,
        delta_f_over_f=wall.delta_f_over_f,
        v_w_range=(min(found), max(found)) if found else None,
        variations=tuple(_compared(one, central) for one in solved),
        not_varied=tuple(NotVaried(one.name, one.kind, one.message) for one in outcomes if one not in solved),
        second_order_friction=friction_ratio,
        warnings=(*central.warnings, *_warnings(solved, wall.ending.status)),
        provenance=central.provenance,
        ranks=team.size,
        seconds=seconds,
    )


def _small_lattice(settings: Settings, central: WallResult, team: Team, kept: KeptWalls) -> Settings | None:
    """The input on a smaller lattice, if that gives the same speed. One that the user chose is kept."""
    collisions, keys = settings.collisions, (*_SMALL_LATTICE, "momentum_max", "lattice", "eigenpairs")
    if central.v_w is None or any(getattr(collisions, x) != getattr(type(collisions), x) for x in keys):
        return None
    small = replace(settings, collisions=replace(collisions, **_SMALL_LATTICE))  # type: ignore[arg-type]
    try:
        with without_progress():
            v_w = kept.once("on a small lattice", lambda: solve_point(small, team).wall.v_w)
    except InputError:
        return None
    return small if v_w is not None and abs(v_w - central.v_w) < _SAME_SPEED else None


def _planned(settings: Settings, small: Settings | None, kinds: tuple[str, ...]) -> list[Variation]:
    """Those that change the collisions take the `small` lattice, if there is one."""
    pairs = zip(variations(settings, kinds), variations(small or settings, kinds), strict=True)
    return [cheap if whole.kind in _DEAREST_FIRST else whole for whole, cheap in pairs]


def _solve_all(planned: list[Variation], team: Team, kept: KeptWalls) -> list[Outcome]:
    log.info("solving %d variations; those with new collisions build them first", len(planned))
    dearest_first = sorted(planned, key=lambda one: (*_DEAREST_FIRST, one.kind).index(one.kind))
    done = kept.farm({one.name: partial(_solve, one) for one in dearest_first}, "variations", team)
    return [done[one.name] for one in planned]


def _solve(variation: Variation) -> Outcome:
    """A variation that fails costs its own row alone."""
    try:
        with errors_as_bad_input("model"):
            settings = variation.make()
        check_settings(settings)
    except InputError as reason:
        return Outcome(variation.name, variation.kind, _NOT_VARIED, str(reason))
    try:
        with errors_as_bad_input("model"):
            point = solve_point(settings, Team())
    except InputError as error:
        status = "no_transition" if isinstance(error, NoSuchStep) else "not_converged"
        return Outcome(variation.name, variation.kind, status, str(error))
    wall, T_n = point.wall, point.conditions.chosen.T_n
    numbers = wall.regime, wall.v_w, wall.v_w_error, T_n
    return Outcome(
        variation.name, variation.kind, wall.ending.status, wall.ending.message, *numbers, point.warnings
    )


def _second_order(
    settings: Settings, central: PointResult, start: Solution | None
) -> tuple[Outcome, float | None]:
    """The wall with δf₂, and the friction of δf₂ over that of δf on the first wall.

    Both walls are found in one Galerkin basis, and their difference is added to the input's speed.
    There is no `start` if the input's wall came from the journal.
    """
    name, wall, T_n = "second order in delta f", central.wall, central.conditions.chosen.T_n
    if wall.v_w is None or wall.resolution is None or wall.moments is None:
        return Outcome(name, SECOND_ORDER, _NOT_VARIED, "the input has no steady wall"), None
    boltzmann, used = (
        replace(wall.resolution, method="galerkin"),
        replace(settings.wall, moments=wall.moments, profile=wall.profile or "tanh"),
    )
    bubble = start.bubble if start else make_bubble(settings)

    def solve(kinetics: Kinetics) -> Solution:
        return solve_wall(Equations(bubble, used, boltzmann, kinetics), start=start, estimate_error=False)

    ratio = None
    try:
        with without_progress():
            service = KineticsService(
                replace(settings, boltzmann=replace(settings.boltzmann, method="galerkin")), Team()
            )
            linear, methods = service.lead(solve), service.solvers.methods
            start = start or linear
            first, coupled = methods["galerkin"], linear.root.balance.trial.coupled
            assert isinstance(first, Galerkin)
            assert coupled is not None
            methods["galerkin"] = SecondOrder(first.bracket, first.mass_treatment, Team())
            background = coupled.problem.background
            both = service.solver(coupled.problem)
            before, after = (
                background.grid.weights @ one.friction(background) for one in (coupled.delta_f, both)
            )
            ratio = float(after / before - 1) if before else 0.0
            second = service.lead(solve)
    except (Verdict, NumericalError) as failure:
        return Outcome(name, SECOND_ORDER, failure.status, str(failure), T_n=T_n), ratio
    except InputError as reason:
        return Outcome(name, SECOND_ORDER, _NOT_VARIED, str(reason)), None
    if linear.equations.settings != second.equations.settings:
        return Outcome(name, SECOND_ORDER, "not_converged", "its wall needs another profile", T_n=T_n), ratio
    v_w, regime = wall.v_w + second.v_w - linear.v_w, second.matching.regime
    return Outcome(name, SECOND_ORDER, "ok", None, regime, v_w, wall.v_w_error, T_n), ratio


def _speed(status: str, v_w: float | None) -> float | None:
    return 1.0 if status == "runaway" else v_w


def _compared(outcome: Outcome, central: PointResult) -> Outcome:
    """With its shift, and those warnings that the input does not have too."""
    shift = None if outcome.v_w is None or central.wall.v_w is None else outcome.v_w - central.wall.v_w
    own = tuple(warning for warning in outcome.warnings if warning not in central.warnings)
    return replace(outcome, shift=shift, warnings=own)


def _warnings(outcomes: list[Outcome], status: str) -> list[str]:
    """`status` is that of the input."""
    warnings = []
    for one in outcomes:
        if one.status == "runaway" != status:
            warnings.append(f"with {one.name} the wall runs away, so v_w_range ends at 1")
        elif _speed(one.status, one.v_w) is None and one.status != status:
            warnings.append(f"v_w_range leaves out {one.name}, which is {one.status}: {one.message}")
    return warnings
