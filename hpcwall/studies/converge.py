"""How far v_w is from converged: each resolution is raised in turn, and the changes are extrapolated.

Each refined wall is a task for one rank, and goes into the journal as soon as it is solved.
"""

import logging
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np

from hpcwall.base.errors import InputError, NumericalError, Verdict
from hpcwall.base.progress import Meter, hushed, timed
from hpcwall.parallel.farm import farm
from hpcwall.parallel.team import Team
from hpcwall.storage.journal import Journal
from hpcwall.studies.kinetics import KineticsService, check_lattice
from hpcwall.studies.ladders import FACTORS, limit, rung, value_of
from hpcwall.studies.memory import check_memory
from hpcwall.studies.point import solve_point
from hpcwall.studies.results import Arrays, Ending, Provenance, Seconds, merged
from hpcwall.studies.settings import Settings
from hpcwall.studies.start import make_bubble
from hpcwall.wall.bubble import Bubble
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.equations import Equations
from hpcwall.wall.solve import solve_wall

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RefinedWall:
    """A record of the journal."""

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
    """`v_w` is extrapolated, and `limited_by` names the resolution that moves it most."""

    ending: Ending = merged()
    T_c: float | None
    T_n: float | None
    v_J: float | None
    regime: str | None
    provenance: Provenance = merged()
    v_w: float | None = None
    v_w_error: float | None = None
    limited_by: str | None = None
    resolutions: dict[str, Refinement]
    at_input: AtInput
    warnings: tuple[str, ...]
    ranks: int
    seconds: Seconds
    arrays: Arrays


def tasks(levels: int) -> list[tuple[str, int]]:
    """The key and the level of each refined wall, in the journal's order: the dearest first."""
    return [(key, level) for level in range(levels, 0, -1) for key in FACTORS]


def check_study(settings: Settings, levels: int, team: Team) -> None:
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


def converge_study(settings: Settings, levels: int, journal: Journal | None, team: Team) -> ConvergenceResult:
    """Every rank calls this; only rank 0 has the journal, and its result alone is complete."""
    unrefined = replace(settings, wall=replace(settings.wall, tolerance=1.0, all_solutions=False))
    point = solve_point(unrefined, team)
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
    if not (chosen.T_n and first.error_budget):
        return result
    with timed(result.seconds, "refinements"):
        _climb(settings, chosen.T_n, levels, journal, team)
    if journal is None:
        return result
    walls = {
        task: RefinedWall(**record) for task, record in zip(tasks(levels), journal.records(), strict=True)
    }
    return _extrapolated(result, settings, walls, first.error_budget["root"])


def _extrapolated(
    result: ConvergenceResult, settings: Settings, walls: dict[tuple[str, int], RefinedWall], noise: float
) -> ConvergenceResult:
    """Each speed is known to `noise`."""
    v_w, own_error = result.at_input.v_w or 0.0, result.at_input.v_w_error or 0.0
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
    if problems:
        return replace(result, ending=Ending("not_converged", "; ".join(problems)))
    return replace(
        result,
        v_w=v_w + sum(end.value - v_w for end in ends.values()),
        v_w_error=noise + sum(end.error for end in ends.values()),
        limited_by=max(ends, key=lambda key: abs(ends[key].value - v_w)),
    )


def _climb(settings: Settings, T_n: float, levels: int, journal: Journal | None, team: Team) -> None:
    """Solve the walls that the journal lacks."""
    plan = tasks(levels)
    bubble = make_bubble(replace(settings, transition=replace(settings.transition, T_n=T_n)))
    if journal and journal.done:
        log.info("%d of the %d refined walls are already in %s", journal.done, len(plan), journal.path)
    meter = Meter("refined walls", len(plan), journal.done if journal else 0)

    def work(index: int, _: object) -> RefinedWall:
        finer = rung(settings, *plan[index])
        try:
            return KineticsService(finer, Team()).lead(partial(_wall, bubble.afresh(), finer))
        except (Verdict, NumericalError, InputError) as failure:
            return RefinedWall(None, None, str(failure))

    def collect(index: int, wall: RefinedWall) -> None:
        assert journal is not None
        journal.append(index, asdict(wall))
        meter.advance()

    with hushed():
        farm(team, journal.missing() if journal else (), work, collect)


def _wall(bubble: Bubble, settings: Settings, kinetics: Kinetics) -> RefinedWall:
    """The speed alone, at exactly this resolution."""
    found = solve_wall(Equations(bubble, settings.wall, settings.boltzmann, kinetics), estimate_error=False)
    return RefinedWall(found.v_w, found.matching.regime)


def _fault(wall: RefinedWall, first: RefinedWall) -> str | None:
    """Why this wall does not continue the first one."""
    if wall.v_w is not None and (wall.regime == "detonation") != (first.regime == "detonation"):
        return f"the {first.regime} becomes a {wall.regime}"
    return wall.message
