"""The total pressure on the wall against its speed. Each speed is a task for one rank."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.base.progress import Meter, timed
from hpcwall.boltzmann.accuracy import REFINEMENTS, refine_worst
from hpcwall.hydro.junction import sound_speed
from hpcwall.parallel.farm import farm
from hpcwall.parallel.team import Team
from hpcwall.studies.kinetics import KineticsService, check_lattice
from hpcwall.studies.memory import check_memory
from hpcwall.studies.results import Arrays, Ending, Provenance, Seconds, linearity_warnings, merged
from hpcwall.studies.settings import Settings
from hpcwall.studies.start import Conditions, find_start, make_bubble
from hpcwall.wall.bubble import Bubble
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.equations import Equations
from hpcwall.wall.errors import pressure_errors
from hpcwall.wall.newton import Balance, settle, transfer
from hpcwall.wall.search import balance_at

_SLOWEST, _FASTEST = 0.05, 0.95
_SETTLED = 1e-4  # of the drive; the change of the pressure that Newton's steps may leave out
_TOLERANCE = 0.02  # on the pressure, as a share of the drive or the friction, whichever is larger
_COLUMNS = "v_w", "pressure", "pressure_error", "friction", "delta_f_over_f", "equilibrium_pressure"


@dataclass(frozen=True)
class Speed:
    """One point of the curve. The status is that of the wall with δf."""

    v_w: float
    status: str = "ok"
    message: str | None = None
    regime: str | None = None
    pressure: float | None = None
    pressure_error: float | None = None
    friction: float | None = None
    delta_f_over_f: float | None = None
    equilibrium_pressure: float | None = None


@dataclass(frozen=True, kw_only=True)
class PressureResult:
    """Pressures are in units of T_n⁴, and positive where they slow the wall."""

    ending: Ending = merged()
    drive: float | None
    points: tuple[Speed, ...]
    provenance: Provenance = merged()
    conditions: Conditions = merged()
    warnings: tuple[str, ...]
    ranks: int
    seconds: Seconds
    arrays: Arrays


def pressure_study(settings: Settings, team: Team, points: int) -> PressureResult:
    warnings = check_lattice(settings)
    team.agree(lambda: check_memory(settings, Team()))
    seconds: Seconds = {}
    with timed(seconds, "transition"):
        start = find_start(settings, team)
    ending, drive, found, provenance = Ending.of(start.failure), None, list[Speed](), Provenance()
    if ending.ok:
        with timed(seconds, "kernel"):
            service = KineticsService(settings, Team(), team)
        with timed(seconds, "pressure"):
            bubble = start.bubble or make_bubble(settings)
            found = service.lead(lambda kinetics: _curve(bubble, settings, kinetics, points, team))
        drive, provenance = bubble.drive / bubble.T_n**4, service.provenance
        failed = sum(point.status == "not_converged" for point in found)
        if failed and not any(point.status == "ok" for point in found):
            ending = Ending("not_converged", "no speed gave a pressure with δf")
        elif failed:
            warnings.append(f"{failed} of the {points} speeds did not converge with δf, and have no pressure")
        warnings += linearity_warnings(max(point.delta_f_over_f or 0 for point in found))
    return PressureResult(
        ending=ending,
        drive=drive,
        points=tuple(found),
        provenance=provenance,
        conditions=start.conditions,
        warnings=(*start.warnings, *warnings),
        ranks=team.size,
        seconds=seconds,
        arrays={key: np.array([getattr(point, key) for point in found], float) for key in _COLUMNS},
    )


def speeds(c_s: float, v_J: float, count: int) -> list[float]:
    """Deflagrations, hybrids up to the Jouguet peak, and detonations from just beyond its jump."""
    hybrids, detonations = count // 4, count // 3
    top, fastest = v_J - 1e-4, max(_FASTEST, (1 + v_J) / 2)
    c_s = min(c_s, top - 1e-4)
    slow = np.linspace(_SLOWEST, c_s, count - hybrids - detonations, endpoint=False)
    beyond = np.linspace(0, 1, detonations) ** 1.5 * 0.995 + 0.005
    return [
        *slow.tolist(),
        *np.linspace(c_s, top, hybrids).tolist(),
        *(v_J + (fastest - v_J) * beyond).tolist(),
    ]


def _curve(bubble: Bubble, settings: Settings, kinetics: Kinetics, count: int, team: Team) -> list[Speed]:
    hydrodynamics, found, meter = bubble.hydrodynamics, [], Meter("speeds", count)

    def collect(_: float, point: Speed) -> None:
        found.append(point)
        meter.advance()

    tasks = speeds(sound_speed(hydrodynamics.true, bubble.T_n), hydrodynamics.v_J, count)
    farm(team, tasks, lambda v_w, _: _point(bubble.afresh(), settings, kinetics, v_w), collect)
    return team.broadcast(sorted(found, key=lambda point: point.v_w))


def _point(bubble: Bubble, settings: Settings, kinetics: Kinetics, v_w: float) -> Speed:
    """No speed starts from another, so the curve does not depend on the number of ranks."""
    unit, equations = bubble.T_n**4, Equations(bubble, settings.wall, settings.boltzmann, kinetics)
    try:
        without = balance_at(equations.in_equilibrium(), v_w, _SETTLED)
        point = Speed(
            v_w, regime=without.trial.flow.matching.regime, equilibrium_pressure=without.pressure / unit
        )
    except (Verdict, NumericalError) as failure:
        point = Speed(v_w, message=f"in equilibrium: {failure}")
    try:
        balance, error = _with_delta_f(equations, v_w)
    except (Verdict, NumericalError) as failure:
        return replace(point, status=failure.status, message=str(failure))
    trial = balance.trial
    assert trial.coupled
    return replace(
        point,
        regime=trial.flow.matching.regime,
        pressure=balance.pressure / unit,
        pressure_error=error / unit,
        friction=trial.friction / unit,
        delta_f_over_f=float(trial.coupled.delta_f.size.max()),
    )


def _with_delta_f(equations: Equations, v_w: float) -> tuple[Balance, float]:
    """The balance, refined until the error of its pressure is small, and that error."""
    drive, error = equations.bubble.drive, math.inf
    try:
        balance = balance_at(equations.at(equations.boltzmann.rough()), v_w, 0.01)
    except NumericalError:
        balance = balance_at(equations, v_w, 0.01)
    for _ in range(REFINEMENTS + 1):
        balance = settle(transfer(balance, equations), _SETTLED)
        budget = pressure_errors(balance)
        error = sum(budget.values()) + balance.doubt
        if error <= _TOLERANCE * max(drive, abs(balance.trial.friction)):
            return balance, error
        equations = equations.at(refine_worst(equations.boltzmann, budget))
    raise NumericalError(
        f"the error of the pressure is still {error / drive:.1%} of the drive after {REFINEMENTS} "
        "refinements; raise the resolution in [boltzmann]"
    )
