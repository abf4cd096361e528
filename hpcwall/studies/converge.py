"""How far v_w is from converged: each resolution is raised in turn, and the changes are extrapolated.

Each refined wall is a task for one rank, and goes into the journal as soon as it is solved.
One more wall, with all of them raised at once, shows how far their changes fail to add up.
"""

import logging
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hpcwall.base.errors import InputError, NumericalError, Verdict
from hpcwall.base.progress import timed, without_progress
from hpcwall.parallel.team import Team
from hpcwall.studies.kept import KeptWalls
from hpcwall.studies.kinetics import KineticsService, check_lattice
from hpcwall.studies.ladders import FACTORS, all_raised, limit, rung, value_of
from hpcwall.studies.memory import check_memory
from hpcwall.studies.point import PointResult, study_point
from hpcwall.studies.results import Arrays, Ending, Provenance, Seconds, merged
from hpcwall.studies.settings import Settings
from hpcwall.studies.start import make_bubble
from hpcwall.wall.bubble import Bubble
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.equations import Equations
from hpcwall.wall.solve import solve_wall

log = logging.getLogger(__name__)

_FIRST, _JOINT = "as in the input", "all resolutions raised"


@dataclass(frozen=True)
class RefinedWall:
    v_w: float | None
    regime: str | None
    message: str | None = None


@dataclass(frozen=True)
class Refinement:
    """The speeds at the `values` of one resolution, and the `shift` from the first to their limit."""

    values: tuple[float, ...]
    v_w: tuple[float | None, ...]
    shift: float | None = None
    error: float | None = None


@dataclass(frozen=True)
class AtInput:
    v_w: float | None
    v_w_error: float | None


@dataclass(frozen=True, kw_only=True)
class ConvergenceResult:
    """`v_w` is extrapolated, and `limited_by` names the resolution that moves it most.

    `cross_term` is the change with all resolutions raised once, less the sum of their separate changes.
    """

    ending: Ending = merged()
    T_c: float | None
    T_n: float | None
    v_J: float | None
    regime: str | None
    provenance: Provenance = merged()
    v_w: float | None = None
    v_w_error: float | None = None
    limited_by: str | None = None
    cross_term: float | None = None
    resolutions: dict[str, Refinement]
    at_input: AtInput
    warnings: tuple[str, ...]
    ranks: int
    seconds: Seconds
    arrays: Arrays


def tasks(levels: int) -> list[tuple[str, int]]:
    """The key and the level of each refined wall, the dearest first."""
    return [(key, level) for level in range(levels, 0, -1) for key in FACTORS]


def check_study(settings: Settings, team: Team, levels: int) -> None:
    """Refuse at once a rung that one rank could not solve."""
    check_lattice(settings)
    if settings.collisions.eigenpairs is not None:
        raise InputError(
            "collisions.eigenpairs: a fixed number has no limit as the lattice grows; leave it out"
        )
    for key, level in tasks(levels):
        finer = rung(settings, key, level)
        try:
            check_lattice(finer, estimating=False)
            team.agree(partial(check_memory, finer, Team()))
        except InputError as error:
            raise InputError(
                f"the study raises {key} to {value_of(finer, key):g} on a single rank, and then: {error}"
            ) from None
    try:
        check_memory(all_raised(settings), team)
    except InputError as error:
        raise InputError(f"the study raises all resolutions at once, and then: {error}") from None


def converge_study(settings: Settings, team: Team, kept: KeptWalls, levels: int) -> ConvergenceResult:
    """Every rank calls this and gets the result."""
    point, noise = kept.get(_FIRST) or _first_wall(settings, team, kept)
    first, chosen = point.wall, point.conditions.chosen
    result = ConvergenceResult(
        ending=first.ending,
        T_c=chosen.T_c,
        T_n=chosen.T_n,
        v_J=point.conditions.v_J,
        regime=first.regime,
        provenance=point.provenance,
        resolutions={},
        at_input=AtInput(first.v_w, first.v_w_error),
        warnings=point.warnings,
        ranks=team.size,
        seconds=point.seconds,
        arrays={},
    )
    if not (chosen.T_n and first.ending.ok):
        return result
    # The solver may have left the input's ansatz. All refinements must then use the one that gave the wall.
    assert first.moments
    assert first.profile
    settings = replace(settings, wall=replace(settings.wall, moments=first.moments, profile=first.profile))
    with timed(result.seconds, "refinements"):
        bubble = make_bubble(replace(settings, transition=replace(settings.transition, T_n=chosen.T_n)))
        names = {(key, level): f"{key}, level {level}" for key, level in tasks(levels)}
        rungs = {name: partial(_refined, bubble, rung(settings, *x), Team()) for x, name in names.items()}
        walls = kept.farm(rungs, "refined walls", team)
        if (joint := kept.get(_JOINT)) is None:
            log.info("raising all resolutions at once")
            with without_progress():
                joint = _refined(bubble, all_raised(settings), team)
            if joint.v_w is not None:  # one that has failed may do better with the memory of more ranks
                kept.put(_JOINT, joint)
    return _extrapolated(result, settings, {task: walls[name] for task, name in names.items()}, joint, noise)


def _first_wall(settings: Settings, team: Team, kept: KeptWalls) -> tuple[PointResult, float]:
    """The wall at the input's own resolution, and the error that the search for its root has left."""
    unrefined = replace(settings, wall=replace(settings.wall, tolerance=1.0, all_solutions=False))
    start = study_point(unrefined, team)
    found = start.result, team.broadcast(start.solution.root.error if start.solution else 0.0)
    return kept.put(_FIRST, found) if start.result.wall.ending.ok else found


def _extrapolated(
    result: ConvergenceResult,
    settings: Settings,
    walls: dict[tuple[str, int], RefinedWall],
    joint: RefinedWall,
    noise: float,
) -> ConvergenceResult:
    """`noise` is the error of the root at the input's own resolution."""
    v_w, own_error = result.at_input.v_w, result.at_input.v_w_error or 0.0
    assert v_w is not None
    levels, first = range(len(walls) // len(FACTORS) + 1), RefinedWall(v_w, result.regime)
    resolutions, ends, problems, warnings = {}, {}, [], list(result.warnings)
    for key in FACTORS:
        ladder = [walls.get((key, level), first) for level in levels]
        values = tuple(value_of(rung(settings, key, level), key) for level in levels)
        resolutions[key] = Refinement(values, tuple(wall.v_w for wall in ladder))
        if reason := next(filter(None, (_fault(wall, first) for wall in ladder)), None):
            problems.append(f"with {key} raised, {reason}")
            continue
        end = ends[key] = limit([wall.v_w for wall in ladder if wall.v_w is not None], noise)
        resolutions[key] = replace(resolutions[key], shift=end.value - v_w, error=end.error)
        if not end.settled and end.error > own_error / 2:
            warnings.append(f"the steps of {key} do not shrink yet; raise it, or --levels")
    arrays = {f"ladders/{key}": np.array([one.values, one.v_w], float) for key, one in resolutions.items()}
    result = replace(result, resolutions=resolutions, warnings=tuple(warnings), arrays=arrays)
    if not problems and (reason := _fault(joint, first)):
        problems.append(f"with all resolutions raised, {reason}")
    if problems or joint.v_w is None:
        return replace(result, ending=Ending("not_converged", "; ".join(problems)))
    cross_term = joint.v_w - v_w - sum((walls[key, 1].v_w or 0.0) - v_w for key in FACTORS)
    return replace(
        result,
        cross_term=cross_term,
        v_w=v_w + cross_term + sum(end.value - v_w for end in ends.values()),
        v_w_error=noise + abs(cross_term) + sum(end.error for end in ends.values()),
        limited_by=max(ends, key=lambda key: abs(ends[key].value - v_w)),
    )


def _refined(bubble: Bubble, settings: Settings, team: Team) -> RefinedWall:
    try:
        return KineticsService(settings, team).lead(partial(_wall, bubble.afresh(), settings))
    except (Verdict, NumericalError, InputError) as failure:
        return RefinedWall(None, None, str(failure))


def _wall(bubble: Bubble, settings: Settings, kinetics: Kinetics) -> RefinedWall:
    """The speed alone, at exactly this resolution."""
    found = solve_wall(Equations(bubble, settings.wall, settings.boltzmann, kinetics), estimate_error=False)
    if found.equations.settings != settings.wall:
        return RefinedWall(None, None, "the wall needs another profile, or other moments")
    return RefinedWall(found.root.v_w, found.matching.regime)


def _fault(wall: RefinedWall, first: RefinedWall) -> str | None:
    """Why this wall does not continue the first one."""
    if wall.v_w is not None and (wall.regime == "detonation") != (first.regime == "detonation"):
        return f"the {first.regime} becomes a {wall.regime}"
    return wall.message
