"""Many model points, farmed out to groups of ranks, each on disk as soon as it is solved."""

import json
import re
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
from hpcwall.parallel.limits import out_of_memory
from hpcwall.parallel.team import Team
from hpcwall.storage.journal import Journal
from hpcwall.storage.version import exact_version
from hpcwall.studies.context import ModelFacts, check_settings, model_facts
from hpcwall.studies.fingerprint import Fingerprint, point_fingerprint, transition_fingerprint
from hpcwall.studies.kept import KeptWalls
from hpcwall.studies.kinetics import KineticsService, check_lattice
from hpcwall.studies.point import solve_point
from hpcwall.studies.points import Plan, settings_at
from hpcwall.studies.presets import preset_warnings
from hpcwall.studies.records import FINGERPRINT, Record, flatten, point_record
from hpcwall.studies.results import Ending, Provenance
from hpcwall.studies.settings import Settings
from hpcwall.studies.waves import waves_study
from hpcwall.transition.choice import NoSuchStep
from hpcwall.wall.coupling import Kinetics

R = TypeVar("R")

# How the work is shared out may change when a scan is resumed; the physics may not.
# The two fingerprints of the input hold for one point alone. Each stored point is checked by its own.
FREE_KEYS = (
    "scan.ranks_per_point",
    "scan.time_limit",
    "scan.points",
    "scan.columns",
    "collisions.layout",
    "collisions.eigensolver",
    "model.fingerprint",
    "collisions.fingerprint",
)
_LATE = "passed scan.time_limit"


class OutOfTime(InputError):
    """The model's code did not return within `scan.time_limit`."""


def check_plan(plan: Plan, team: Team) -> None:
    if team.size % plan.options.ranks_per_point:
        raise InputError(
            f"scan.ranks_per_point: {plan.options.ranks_per_point} does not divide the {team.size} ranks"
        )


def within_limit(plan: Plan, task: Callable[[], R]) -> R:
    """Run the model's code before the scan, under the limit of a point. Passing it raises `OutOfTime`."""
    try:
        with Alarm() as alarm, alarm.limit(plan.options.time_limit):
            return task()
    except TimeLimit:
        raise OutOfTime(f"model: building and checking it {_late(plan)}") from None


def run_scan(settings: Settings, plan: Plan, journal: Journal | None, team: Team) -> None:
    """Solve the points that the journal lacks. Every rank calls this; only rank 0 has the journal."""
    if not team.broadcast(journal is not None and journal.done < journal.header["count"]):
        return
    group = team.split(team.rank // plan.options.ranks_per_point)
    leaders = team.split(0 if group.is_root else None)
    service = KineticsService(settings, group, team) if settings.solves_boltzmann else None
    solver = _GroupSolver(settings, plan, group, service)
    if not group.is_root:
        while (index := group.broadcast(None)) is not None:
            solver.follow(index)
        return
    meter = Meter("points", journal.header["count"] if journal else 0, journal.done if journal else 0)

    def work(index: int, alarm: Alarm) -> Record:
        return solver.solve(group.broadcast(index), alarm)

    def collect(index: int, record: Record) -> None:
        assert journal is not None
        journal.append(index, record | {"solved_by": exact_version()})
        meter.advance()

    with without_progress():
        farm(leaders, journal.missing() if journal else (), work, collect)
    group.broadcast(None)


@dataclass
class _Point:
    """As far as it is known before its study. The `seconds` that this took count towards its time limit."""

    settings: Settings
    ending: Ending = Ending()
    facts: ModelFacts = ModelFacts()
    fingerprint: Fingerprint | None = None
    seconds: float = 0.0


@dataclass
class _GroupSolver:
    """The ranks that share each point. They keep their Boltzmann solver until a point needs another.

    A scan that needs no δf has no `service`, and the group's rank 0 works alone.
    """

    settings: Settings
    plan: Plan
    group: Team
    service: KineticsService | None

    def solve(self, index: int, alarm: Alarm) -> Record:
        """The group's rank 0 calls this, and the others `follow`."""
        start = time.perf_counter()
        point, flat = self._begin(index, alarm), None
        ready, service, shared = self._is_ready(point), self.service, self.group.size > 1
        if ready and service:
            flat = service.lead(
                lambda kinetics: _solve(
                    point, self.plan, alarm, _Leader(kinetics, service.provenance, alarm, shared)
                )
            )
        elif ready:
            flat = _solve(point, self.plan, alarm, None)
        flat = flat or flatten(point.ending, point.facts, self.settings)
        flat |= {"seconds": time.perf_counter() - start}
        record = point_record(self.settings, self.plan, index, flat)
        return record | ({FINGERPRINT: json.dumps(point.fingerprint)} if point.fingerprint else {})

    def follow(self, index: int) -> None:
        with Alarm() as alarm:
            point = self._begin(index, alarm)
        if self._is_ready(point) and self.service:
            self.service.lead(lambda _: None)

    def _begin(self, index: int, alarm: Alarm) -> _Point:
        """Build and check the model. No rank waits for another here, so each can be stopped by itself."""
        point, start = _Point(self.settings), time.perf_counter()
        try:
            with alarm.limit(self.plan.options.time_limit):
                with errors_as_bad_input("model"):
                    point.settings = settings = settings_at(
                        self.settings, self.plan, self.plan.parameters(index)
                    )
                if self.group.is_root:
                    point.fingerprint = point_fingerprint(settings)
                    if settings.solves_boltzmann:
                        check_settings(settings)
                    elif settings.model is not None:
                        check_behaviour(settings.model, species=())
                    facts = model_facts(settings, settings.solves_boltzmann)
                    point.facts = replace(facts, warnings=(*preset_warnings(settings), *facts.warnings))
        except TimeLimit:
            point.ending = Ending("not_converged", _late(self.plan))
        except Exception as error:
            point.ending = Ending("not_converged", _explain(error))
        point.seconds = time.perf_counter() - start
        return point

    def _is_ready(self, point: _Point) -> bool:
        """Every rank of the group calls this, and gets the same answer. If not, the point has its ending."""
        point.ending = next((one for one in self.group.allgather(point.ending) if not one.ok), Ending())
        try:
            if point.ending.ok:
                self._prepare(point.settings)
        except (InputError, NumericalError) as error:
            point.ending = Ending("not_converged", _explain(error))
        return point.ending.ok

    def _prepare(self, point: Settings) -> None:
        now = self.service.settings if self.service else point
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


def _solve(point: _Point, plan: Plan, alarm: Alarm, leader: _Leader | None) -> Record:
    """The results of one point. Whatever goes wrong with it, the scan goes on."""
    settings, facts = point.settings, point.facts
    try:
        with alarm.limit(plan.options.time_limit - point.seconds):
            if settings.waves is None:
                flat = flatten(solve_point(settings, Team(), leader), facts, settings)
            else:
                flat = flatten(waves_study(settings, Team(), KeptWalls(), leader), facts, settings)
            if point.fingerprint:
                size = point.fingerprint.get("size")
                point.fingerprint |= transition_fingerprint(settings, size, flat["T_n"])
            return flat
    except TimeLimit:
        ending = Ending("not_converged", _late(plan))
    except NoSuchStep as error:
        ending = Ending("no_transition", str(error))
    except Exception as error:
        if leader and leader.broken:
            raise
        ending = Ending("not_converged", _explain(error))
    return flatten(ending, facts, settings)


def ran_out_of_time(record: Record, plan: Plan) -> bool:
    """Whether this point was stopped by a shorter limit than the plan's."""
    limit = re.match(rf"{_LATE} = (\S+) s", record.get("message") or "")
    return bool(limit and float(limit[1]) < float(f"{plan.options.time_limit:g}"))


def _late(plan: Plan) -> str:
    return f"{_LATE} = {plan.options.time_limit:g} s"


def _explain(error: Exception) -> str:
    """hpcwall's own errors are sentences. The text of any other means little without its traceback."""
    if sentence := out_of_memory(error):
        return sentence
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
