"""One model point, from its potential to its wall."""

import logging
from typing import Any

from hpcwall.errors import InputError, NumericalError, Verdict
from hpcwall.parallel.team import Team
from hpcwall.progress import timed
from hpcwall.studies.describe import describe, linearity_warnings, no_wall
from hpcwall.studies.kinetics import KineticsService, check_lattice
from hpcwall.studies.report import Report
from hpcwall.studies.settings import Settings
from hpcwall.transition.critical import find_transition
from hpcwall.wall.balance import Bubble
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.solve import solve_wall

log = logging.getLogger(__name__)


def make_bubble(settings: Settings, facts: dict[str, Any]) -> Bubble:
    """The transition at T_n. `facts` gains T_c, T_n and v_J as each is found, so a verdict keeps them."""
    T_n = settings.transition.T_n
    facts.update(T_c=None, T_n=T_n, v_J=None)
    if settings.model is None:
        raise InputError("model: this command needs a [model] section")
    if T_n is None:
        raise InputError("transition.T_n: required")
    transition = find_transition(settings.model)
    facts["T_c"] = transition.T_c
    if T_n >= transition.T_c:
        raise InputError(f"transition.T_n: must be below T_c = {transition.T_c:.8g}, got {T_n:.8g}")
    bubble = Bubble(transition, T_n)
    # Where the true phase ends first, the Jouguet velocity rests on an extrapolation and is not reported.
    if transition.true.exists_at(bubble.hydrodynamics.T_J):
        facts["v_J"] = bubble.hydrodynamics.v_J
    return bubble


def solve_point(settings: Settings, team: Team, service: KineticsService | None = None) -> Report:
    """The wall with δf, and under "equilibrium" the one without. Every rank calls this and gets the report.

    A study of many points hands in one `service` for them all.
    """
    warnings = check_lattice(settings)
    seconds: dict[str, float] = {}
    facts: dict[str, Any] = {}
    bubbles: list[Bubble] = []  # on rank 0 alone

    def wall(kinetics: Kinetics | None) -> Report:
        bubble = bubbles[0]
        try:
            solution = solve_wall(bubble, settings.wall, settings.boltzmann, kinetics)
            return describe(solution, kinetics.species if kinetics else (), bubble.T_n, bubble.drive)
        except (Verdict, NumericalError) as failure:
            return no_wall(failure)

    provenance: dict[str, Any] = {"eigensolver": None, "cached": None}
    try:
        with timed(seconds, "transition"):
            team.on_root(lambda: bubbles.append(make_bubble(settings, facts)))
    except (Verdict, NumericalError) as failure:
        full = equilibrium = no_wall(failure)
    else:
        with timed(seconds, "kernel"):
            service = service or KineticsService(settings, team)
            provenance = service.provenance
        log.info("solving the wall")
        with timed(seconds, "equilibrium"):
            equilibrium = team.on_root(lambda: wall(None))
        with timed(seconds, "wall"):
            full = service.lead(wall)

    facts = team.broadcast(facts)
    results = full.results | facts | {"equilibrium": equilibrium.results | facts}
    results |= {"warnings": warnings + linearity_warnings(results["delta_f_over_f"])}
    results |= provenance | {"ranks": team.size, "seconds": seconds}
    return Report(results, full.arrays | {f"equilibrium/{k}": v for k, v in equilibrium.arrays.items()})
