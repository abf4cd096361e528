"""Many model points, farmed out to groups of ranks, each on disk as soon as it is solved."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from hpcwall.base.errors import InputError, NumericalError, Verdict
from hpcwall.base.progress import Meter, without_progress
from hpcwall.boltzmann.problem import Perturbation, Problem
from hpcwall.models.checks import check_behaviour, errors_as_bad_input, users_line
from hpcwall.parallel.alarm import Alarm, TimeLimit
from hpcwall.parallel.farm import farm
from hpcwall.parallel.team import Team
from hpcwall.storage.journal import Journal
from hpcwall.studies.context import ModelFacts, check_settings, model_facts
from hpcwall.studies.kinetics import KineticsService, check_lattice
from hpcwall.studies.point import solve_point
from hpcwall.studies.points import Plan, settings_at
from hpcwall.studies.records import Record, flatten, point_record
from hpcwall.studies.results import Ending, Provenance
from hpcwall.studies.settings import Settings
from hpcwall.studies.waves import waves_study
from hpcwall.transition.choice import NoSuchStep
from hpcwall.wall.coupling import Kinetics

R = TypeVar("R")

# How the work is shared out may change when a scan is resumed; the physics may not.
FREE_KEYS = (
    "scan.ranks_per_point",
    "scan.time_limit",
    "scan.points",
    "scan.columns",
    "collisions.layout",
    "collisions.eigensolver",
)


def check_plan(plan: Plan, team: Team) -> None:
    if team.size % plan.options.ranks_per_point:
        raise InputError(
            f"scan.ranks_per_point: {plan.options.ranks_per_point} does not divide the {team.size} ranks"
        )


def run_scan(settings: Settings, plan: Plan, journal: Journal | None, team: Team) -> None:
    """Solve the points that the journal lacks. Every rank calls this; only rank 0 has the journal."""
    if not team.broadcast(journal is not None and journal.done < journal.header["count"]):
        return
    group = team.split(team.rank // plan.options.ranks_per_point)
    leaders = team.split(0 if group.is_root else None)
    solver = _GroupSolver(settings, plan, group, KineticsService(settings, group, team))
    if not group.is_root:
        while (index := group.broadcast(None)) is not None:
            solver.solve(index, Alarm())
        return
    meter = Meter("points", journal.header["count"] if journal else 0, journal.done if journal else 0)

    def work(index: int, alarm: Alarm) -> Record:
        return solver.solve(group.broadcast(index), alarm)

    def collect(index: int, record: Record) -> None:
        assert journal is not None
        journal.append(index, record)
        meter.advance()

    with without_progress():
        farm(leaders, journal.missing() if journal else (), work, collect)
    group.broadcast(None)


@dataclass
class _GroupSolver:
    """The ranks that share each point. They keep their Boltzmann solver until a point needs another."""

    settings: Settings
    plan: Plan
    group: Team
    service: KineticsService

    def solve(self, index: int, alarm: Alarm) -> Record:
        """Every rank of the group calls this."""
        start = time.perf_counter()
        try:
            point = self.group.agree(lambda: self._point(index))
            self._prepare(point)
        except (InputError, NumericalError) as error:
            flat = flatten(Ending("not_converged", _explain(error)), ModelFacts(), self.settings)
        else:
            service, shared = self.service, self.group.size > 1
            flat = service.lead(
                lambda kinetics: _solve(
                    point, self.plan, _Leader(kinetics, service.provenance, alarm, shared)
                )
            )
        return point_record(self.settings, self.plan, index, flat | {"seconds": time.perf_counter() - start})

    def _point(self, index: int) -> Settings:
        with errors_as_bad_input("model"):
            return settings_at(self.settings, self.plan, self.plan.parameters(index))

    def _prepare(self, point: Settings) -> None:
        now = self.service.settings
        if (point.collisions, point.boltzmann) != (now.collisions, now.boltzmann):
            check_lattice(point)
            self.service = KineticsService(point, self.group)


@dataclass
class _Leader:
    """A group's service as its rank 0 sees it. A point runs on that rank alone, which may drop it at will."""

    kinetics: Kinetics
    provenance: Provenance
    alarm: Alarm
    shared: bool
    broken: bool = False  # the other ranks are still inside a solve, so no further point can follow

    def lead(self, driver: Callable[[Kinetics], R]) -> R:
        return driver(replace(self.kinetics, solver=self._solve) if self.shared else self.kinetics)

    def _solve(self, problem: Problem) -> Perturbation:
        with self.alarm.hold():
            try:
                return self.kinetics.solver(problem)
            except Exception as error:
                self.broken = not isinstance(error, NumericalError)
                raise


def _solve(point: Settings, plan: Plan, leader: _Leader) -> Record:
    """The results of one point. Whatever goes wrong with it, the scan goes on."""
    limit, facts = plan.options.time_limit, ModelFacts()
    try:
        with leader.alarm.limit(limit):
            if point.solves_wall:
                check_settings(point)
            elif point.model is not None:
                check_behaviour(point.model, species=())
            facts = model_facts(point, point.solves_wall)
            study = solve_point if point.waves is None else waves_study
            return flatten(study(point, Team(), leader), facts, point)
    except TimeLimit:
        ending = Ending("not_converged", f"passed scan.time_limit = {limit:g} s")
    except NoSuchStep as error:
        ending = Ending("no_transition", str(error))
    except Exception as error:
        if leader.broken:
            raise
        ending = Ending("not_converged", _explain(error))
    return flatten(ending, facts, point)


def _explain(error: Exception) -> str:
    """hpcwall's own errors are sentences. The text of any other means little without its traceback."""
    cause: BaseException = error
    while isinstance(cause, InputError | NumericalError | Verdict):
        if cause.__cause__ is None:
            return str(error)
        cause = cause.__cause__
    if place := users_line(cause):
        what = f"the model's code failed here, in {place}"
    else:
        what = "a calculation failed here for a reason that hpcwall cannot name"
    return f"{what} ({type(cause).__name__}); solve this point alone to see the whole error"
