"""How far v_w is from converged: each resolution is raised in turn, and the changes are extrapolated.

Each refined wall is a task for one rank, and goes into the journal as soon as it is solved.
"""

import logging
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hpcwall.base.errors import InputError, NumericalError, Verdict
from hpcwall.base.progress import Meter, hushed, timed
from hpcwall.parallel.farm import farm
from hpcwall.parallel.team import Team
from hpcwall.storage.journal import Journal
from hpcwall.studies.kinetics import KineticsService, check_lattice
from hpcwall.studies.ladders import FACTORS, limit, rung, value_of
from hpcwall.studies.memory import check_memory
from hpcwall.studies.point import make_bubble, solve_point
from hpcwall.studies.report import Report
from hpcwall.studies.settings import Settings
from hpcwall.wall.bubble import Bubble
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.equations import Equations
from hpcwall.wall.solve import solve_wall

log = logging.getLogger(__name__)

_FACTS = ("T_c", "T_n", "v_J", "regime", "eigensolver", "cached")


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


def converge_study(settings: Settings, levels: int, journal: Journal | None, team: Team) -> Report:
    """Every rank calls this; only rank 0 has the journal, and its report alone is complete."""
    unrefined = replace(settings, wall=replace(settings.wall, tolerance=1.0, all_solutions=False))
    start = solve_point(unrefined, team).results
    seconds = start["seconds"]
    results: dict[str, Any] = {key: start[key] for key in ("status", "message", *_FACTS)}
    results |= dict.fromkeys(("v_w", "v_w_error", "limited_by")) | {"resolutions": {}}
    results |= {"at_input": {key: start[key] for key in ("v_w", "v_w_error")}}
    results |= {"warnings": start["warnings"], "ranks": team.size, "seconds": seconds}
    if start["status"] != "ok":
        return Report(results)

    with timed(seconds, "refinements"):
        _climb(settings, start["T_n"], levels, journal, team)
    if journal is None:
        return Report(results)
    records = dict(zip(tasks(levels), journal.records(), strict=True))
    noise, arrays, problems = start["error_budget"]["root"], {}, []
    for key in FACTORS:
        walls = [start, *(records[key, level] for level in range(1, levels + 1))]
        values = [value_of(rung(settings, key, level), key) for level in range(levels + 1)]
        speeds = [wall["v_w"] for wall in walls]
        ladder: dict[str, Any] = {"values": values, "v_w": speeds, "shift": None, "error": None}
        results["resolutions"][key] = ladder
        arrays[f"ladders/{key}"] = np.array([values, speeds], float)
        if reasons := [_fault(wall, start) for wall in walls if _fault(wall, start)]:
            problems.append(f"with {key} raised, {reasons[0]}")
            continue
        end = limit(speeds, noise)
        ladder |= {"shift": end.value - speeds[0], "error": end.error}
        if not end.settled and end.error > start["v_w_error"] / 2:
            results["warnings"].append(f"the steps of {key} do not shrink yet; raise it, or --levels")
    if problems:
        return Report(results | {"status": "not_converged", "message": "; ".join(problems)}, arrays)

    ladders = results["resolutions"]
    results["v_w"] = start["v_w"] + sum(ladder["shift"] for ladder in ladders.values())
    results["v_w_error"] = noise + sum(ladder["error"] for ladder in ladders.values())
    results["limited_by"] = max(ladders, key=lambda key: abs(ladders[key]["shift"]))
    return Report(results, arrays)


def _climb(settings: Settings, T_n: float, levels: int, journal: Journal | None, team: Team) -> None:
    """Solve the walls that the journal lacks."""
    plan = tasks(levels)
    bubble = make_bubble(replace(settings, transition=replace(settings.transition, T_n=T_n)), {})
    if journal and journal.done:
        log.info("%d of the %d refined walls are already in %s", journal.done, len(plan), journal.path)
    meter = Meter("refined walls", len(plan), journal.done if journal else 0)

    def work(index: int, _: object) -> dict[str, Any]:
        finer = rung(settings, *plan[index])
        try:
            return KineticsService(finer, Team()).lead(partial(_wall, bubble.afresh(), finer))
        except (Verdict, NumericalError, InputError) as failure:
            return {"v_w": None, "regime": None, "message": str(failure)}

    def collect(index: int, record: dict[str, Any]) -> None:
        assert journal is not None
        journal.append(index, record)
        meter.advance()

    with hushed():
        farm(team, journal.missing() if journal else (), work, collect)


def _wall(bubble: Bubble, settings: Settings, kinetics: Kinetics) -> dict[str, Any]:
    """The speed alone, at exactly this resolution."""
    found = solve_wall(Equations(bubble, settings.wall, settings.boltzmann, kinetics), estimate_error=False)
    return {"v_w": found.v_w, "regime": found.matching.regime, "message": None}


def _fault(wall: dict[str, Any], start: dict[str, Any]) -> str | None:
    """Why this wall does not continue the first one."""
    if wall["v_w"] is not None and (wall["regime"] == "detonation") != (start["regime"] == "detonation"):
        return f"the {start['regime']} becomes a {wall['regime']}"
    return wall["message"]
