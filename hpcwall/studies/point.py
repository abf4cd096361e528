"""One model point, from its potential to its wall."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

from hpcwall.base.progress import timed
from hpcwall.parallel.team import Team
from hpcwall.studies.describe import WallResult, describe
from hpcwall.studies.kinetics import KineticsService, check_lattice
from hpcwall.studies.memory import check_memory
from hpcwall.studies.results import Ending, Provenance, Seconds, linearity_warnings, merged
from hpcwall.studies.settings import Settings
from hpcwall.studies.start import Conditions, find_start
from hpcwall.studies.walls import find_walls
from hpcwall.transition.onset import Onset
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.solve import Solution

R = TypeVar("R")
log = logging.getLogger(__name__)


class Service(Protocol):
    """What `solve_point` needs of a `KineticsService`."""

    @property
    def provenance(self) -> Provenance: ...

    def lead(self, driver: Callable[[Kinetics], R]) -> R: ...


@dataclass(frozen=True)
class Equilibrium:
    """The wall without δf."""

    wall: WallResult = merged()
    conditions: Conditions = merged()


@dataclass(frozen=True, kw_only=True)
class PointResult:
    """`wall` is the one with δf, or the one without if no species leaves equilibrium."""

    wall: WallResult = merged()
    conditions: Conditions = merged()
    equilibrium: Equilibrium
    warnings: tuple[str, ...]
    provenance: Provenance = merged()
    ranks: int
    seconds: Seconds


@dataclass(frozen=True)
class Point:
    """A result, and what a longer study goes on from, as far as it was found.

    Rank 0 alone has the `onset`, and the `solution` with δf.
    """

    result: PointResult
    service: Service | None
    onset: Onset | None
    solution: Solution | None


def solve_point(settings: Settings, team: Team, service: Service | None = None) -> PointResult:
    """Every rank calls this and gets the result. A study of many points hands in one `service` for all."""
    return study_point(settings, team, service).result


def study_point(settings: Settings, team: Team, service: Service | None = None, walls: bool = True) -> Point:
    """As `solve_point`. Without `walls` it stops at T_n, with the status `not_solved`."""
    collides = walls and not settings.collisions.in_equilibrium
    doubts = check_lattice(settings) if collides else []
    if service is None and collides:
        check_memory(settings, team)
    seconds: Seconds = {}
    solution: Solution | None = None
    with timed(seconds, "transition"):
        start = find_start(settings, team, walls)
    warnings = (*doubts, *start.warnings)

    def solve(kinetics: Kinetics | None) -> tuple[WallResult, tuple[str, ...]]:
        nonlocal solution
        assert start.bubble
        found = find_walls(start.bubble, settings, kinetics)
        if (kinetics or not collides) and found.solutions:
            solution = found.solutions[0]
        return describe(found, start.bubble), found.warnings

    if start.failure:
        wall = without = WallResult(Ending.of(start.failure))
        service = None
    else:
        if collides:
            with timed(seconds, "kernel"):
                service = service or KineticsService(settings, team)
        log.info("solving the wall")
        with timed(seconds, "equilibrium"):
            without, doubts_without = team.on_root(lambda: solve(None))
        wall, warnings = without, warnings + doubts_without
        if service:
            with timed(seconds, "wall"):
                wall, doubts_with = service.lead(solve)
            warnings += doubts_with + linearity_warnings(wall.delta_f_over_f)

    result = PointResult(
        wall=wall,
        conditions=start.conditions,
        equilibrium=Equilibrium(without, start.conditions),
        warnings=warnings,
        provenance=service.provenance if service else Provenance(),
        ranks=team.size,
        seconds=seconds,
    )
    return Point(result, service, start.onset, solution)
