"""One model point, from its potential to its gravitational waves."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.base.progress import timed
from hpcwall.parallel.team import Team
from hpcwall.studies.kept import KeptWalls
from hpcwall.studies.kinetics import KineticsService
from hpcwall.studies.point import Point, PointResult, Service, study_point
from hpcwall.studies.results import Ending, merged
from hpcwall.studies.settings import Settings
from hpcwall.studies.signal import SignalResult, describe_signal, with_band
from hpcwall.studies.start import find_start
from hpcwall.studies.uncertainty import UncertaintyResult, uncertainty_study
from hpcwall.transition.critical import Transition
from hpcwall.transition.expansion import radiation_warnings
from hpcwall.transition.nucleation import Nucleation
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.solve import Solution, steady_wall
from hpcwall.waves.band import make_band
from hpcwall.waves.forecast import ROUGH_ACTION, Forecast, Forecaster
from hpcwall.waves.rate import Rate
from hpcwall.waves.settings import WavesSettings
from hpcwall.waves.speeds import Wall
from hpcwall.waves.universe import Universe

log = logging.getLogger(__name__)

_COLDEST = 1e-9  # bounces are sought down to this share of the T below which the phases change no more
_SAME_T = 1e-6  # relative: a resumed run asks for its walls at the same T, but for round-off


@dataclass(frozen=True)
class WavesResult:
    """The point's ending is that of the signal, which a runaway has too."""

    point: PointResult = merged()
    signal: SignalResult = merged()


def waves_study(
    settings: Settings, team: Team, kept: KeptWalls, service: Service | None = None
) -> WavesResult:
    """Every rank calls this and gets the result."""
    options = settings.waves or WavesSettings()
    settings, point = _nucleated_point(settings, team, kept, service)
    solved, status = point.result, point.result.wall.ending.status
    blank = SignalResult(wall_status=status, noise=options.detector.name, years=options.years)
    if status not in ("ok", "runaway", "not_solved"):
        return WavesResult(solved, blank)

    found: list[tuple[Forecaster, Forecast]] = []  # on rank 0 alone

    def compute(kinetics: Kinetics | None) -> WavesResult:
        found.append(_forecast(point, settings, options, kinetics, kept))
        return _result(point, blank, *found[0])

    try:
        with timed(solved.seconds, "waves"):
            if options.v_w is None and point.service is not None:
                result = point.service.lead(compute)
            else:
                result = team.on_root(lambda: compute(None))
    except (Verdict, NumericalError) as failure:
        return WavesResult(replace(solved, wall=replace(solved.wall, ending=Ending.of(failure))), blank)
    if options.band:
        with timed(solved.seconds, "band"):
            spread = uncertainty_study(settings, team, kept)
            result = team.on_root(lambda: _with_band(result, spread, *found[0]))
    return replace(result, point=replace(result.point, seconds=solved.seconds))


def _nucleated_point(
    settings: Settings, team: Team, kept: KeptWalls, service: Service | None
) -> tuple[Settings, Point]:
    """A threshold on S₃/T is only a rule of thumb. Where it is missed, bubbles may still fill space."""
    point = _point(settings, team, kept, service)
    missed, criterion = point.result, settings.transition.criterion
    unfound = missed.wall.ending.status in ("no_nucleation", "not_converged")
    if missed.conditions.chosen.T_n or not unfound or criterion == "count":
        return settings, point
    counting = replace(settings, transition=replace(settings.transition, criterion="count"))
    again = _point(counting, team, kept, service)
    result = again.result
    if result.conditions.chosen.T_n:
        warning = f'criterion = "{criterion}" gives no T_n, so "count" was used'
        result = replace(result, warnings=(*result.warnings, warning))
    result.seconds["transition"] += missed.seconds["transition"]
    return counting, replace(again, result=result)


def _point(settings: Settings, team: Team, kept: KeptWalls, service: Service | None) -> Point:
    """The journal has only the wall at T_n. The phases and the bounces are quickly found again."""
    name = f"at T_n, by the criterion {settings.transition.criterion}"
    if result := kept.get(name):
        onset = find_start(settings, team).onset
        service = KineticsService(settings, team) if settings.solves_boltzmann else None
        return Point(replace(result, ranks=team.size), service, onset, None)
    point = study_point(settings, team, service, settings.solves_wall)
    if point.result.wall.ending.status in ("ok", "runaway"):
        kept.put(name, point.result)
    return point


def _forecast(
    point: Point, settings: Settings, options: WavesSettings, kinetics: Kinetics | None, kept: KeptWalls
) -> tuple[Forecaster, Forecast]:
    assert point.onset is not None
    assert point.onset.step is not None
    solved, (nucleation, T_n) = point.result.wall, point.onset.require()
    forecaster = _forecaster(nucleation, T_n, options)
    if options.v_w is not None:
        forecast = forecaster.at_speed(options.v_w)
    else:
        first = Wall(T_n, 1.0, True)
        if solved.v_w is not None:
            first = Wall(T_n, solved.v_w, solved.regime == "detonation", solved.v_w_error)
        wall_at = _wall_solver(nucleation.transition, point.solution, settings, kinetics)
        forecast = forecaster.following(_keeping(wall_at, kept), first)
    if forecast.percolation.T_birth > (T_entered := point.onset.step.T_entered):
        raise NumericalError(
            f"these bubbles form as soon as the plasma enters their false phase, at T = {T_entered:.6g}; "
            "two steps that overlap are not computed"
        )
    return forecaster, forecast


def _result(point: Point, blank: SignalResult, forecaster: Forecaster, forecast: Forecast) -> WavesResult:
    assert point.onset is not None
    solved, wall = point.result, replace(point.result.wall, ending=Ending())
    if (given := forecaster.settings.v_w) is not None:
        wall = replace(wall, v_w=given)
    elif blank.wall_status == "runaway":
        wall = replace(wall, v_w=1.0, regime="runaway")
    signal = describe_signal(blank, forecaster, forecast)
    nucleation, T_n = point.onset.require()
    doubts = _check_rate(nucleation, forecaster.rate, forecast.percolation.T_birth)
    doubts += radiation_warnings(nucleation.transition.false, T_n, nucleation.settings.gev)
    warnings = tuple(dict.fromkeys([*solved.warnings, *forecaster.warnings(forecast), *doubts]))
    return WavesResult(replace(solved, wall=wall, warnings=warnings), signal)


def _with_band(
    result: WavesResult, spread: UncertaintyResult, forecaster: Forecaster, central: Forecast
) -> WavesResult:
    point = result.point
    assert point.wall.v_w
    assert spread.v_w_range
    band = make_band(forecaster, central, point.wall.v_w, *spread.v_w_range)
    warnings = tuple(dict.fromkeys([*point.warnings, *spread.warnings, *band.warnings]))
    return WavesResult(replace(point, warnings=warnings), with_band(result.signal, band, forecaster.settings))


def _forecaster(nucleation: Nucleation, T_n: float, options: WavesSettings) -> Forecaster:
    transition = nucleation.transition
    false, true = transition.false, transition.true
    universe = Universe(
        false, true, transition.V_today, nucleation.settings.planck_mass, nucleation.settings.gev
    )
    T_floor = transition.T_bottom or max(_COLDEST * false.T_last, false.landscape.coldest)
    advice = "; widen transition.T_range" * (T_floor == false.landscape.coldest)
    rate = Rate(nucleation.bounce, universe, T_n, T_floor, transition.T_top, false.T_last, advice)
    return Forecaster(transition, rate, options)


def _check_rate(nucleation: Nucleation, rate: Rate, T_birth: float) -> list[str]:
    """Compare the interpolated action with a bounce on a finer grid, where it matters most."""
    T = max(T_birth, rate.T_cold)
    miss = abs(nucleation.checked(T).action / T - float(rate.action_over_T(T)))
    return [f"S3/T is uncertain by {miss:.2g} where the bubbles form"] if miss > ROUGH_ACTION else []


def _keeping(solve: Callable[[float], Wall], kept: KeptWalls) -> Callable[[float], Wall]:
    numbers = count(1)

    def wall_at(T: float) -> Wall:
        name = f"below T_n, number {next(numbers)}"
        if (stored := kept.get(name)) and math.isclose(stored[0], T, rel_tol=_SAME_T):
            return Wall(T, *stored[1:])
        return kept.put(name, solve(T))

    return wall_at


def _wall_solver(
    transition: Transition, last: Solution | None, settings: Settings, kinetics: Kinetics | None
) -> Callable[[float], Wall]:
    """Each wall meets `wall.tolerance`, and starts from the `last`."""

    def wall_at(T: float) -> Wall:
        nonlocal last
        log.info("solving the wall at T = %.6g", T)
        try:
            last = steady_wall(transition, T, settings.wall, settings.boltzmann, kinetics, start=last)
        except Verdict as verdict:
            if verdict.status == "runaway":
                return Wall(T, 1.0, True)
            raise Verdict(verdict.status, f"for the wall at T = {T:.6g}, {verdict}") from None
        except NumericalError as error:
            raise NumericalError(f"for the wall at T = {T:.6g}, {error}") from None
        return Wall(T, last.v_w, last.matching.regime == "detonation", last.v_w_error)

    return wall_at
