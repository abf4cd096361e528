"""The whole chain for one transition: walls, percolation, the flow at T_p, and the signal."""

from collections.abc import Callable
from dataclasses import dataclass

from hpcwall.transition.critical import Transition
from hpcwall.waves.flow import Flow, luminal_flow
from hpcwall.waves.percolation import Percolation, percolate
from hpcwall.waves.rate import Rate
from hpcwall.waves.runaway import Runaway, run_away
from hpcwall.waves.settings import WavesSettings
from hpcwall.waves.signal import Signal, make_signal, outside_fits
from hpcwall.waves.speeds import Speeds, Wall, doubt, follow_walls

_UNSURE_SPEED = 0.05  # the relative change from the nearest solved wall to T_p that is warned of
ROUGH_ACTION = 1.0  # the error of S₃/T that is warned of
_ROUGH_HUBBLE = 0.05  # the share of H that `T_range` may leave out, before the signal is warned of
_REHEATED = 0.5  # the share of the supercooling whose loss to reheating is warned of


@dataclass(frozen=True)
class Forecast:
    """`flow` is that at T_p, and `runaway` is None unless its wall is one."""

    speeds: Speeds
    percolation: Percolation
    flow: Flow
    runaway: Runaway | None
    signal: Signal


@dataclass(frozen=True)
class Forecaster:
    """Forecasts for one transition, which share its bounces."""

    transition: Transition
    rate: Rate
    settings: WavesSettings

    def following(self, wall_at: Callable[[float], Wall], first: Wall) -> Forecast:
        """With walls solved where they are needed, after the `first`."""
        return self._finish(*follow_walls(self.rate, wall_at, first, self.settings.heated_shell))

    def at_speed(self, v_w: float) -> Forecast:
        return self.following(lambda T: Wall(T, v_w), Wall(self.rate.T_cold, v_w))

    def without_shell(self, forecast: Forecast) -> Forecast:
        """The same walls, with bubbles forming freely ahead of them."""
        speeds = forecast.speeds.without_shell()
        return self._finish(speeds, percolate(self.rate, speeds.v_w))

    def warnings(self, forecast: Forecast) -> list[str]:
        alpha = self.transition.alpha(forecast.percolation.T_p)
        found = outside_fits(forecast.signal, forecast.flow, alpha, self.settings)
        if forecast.runaway and forecast.runaway.doubt:
            found.append(forecast.runaway.doubt)
        if self.transition.V_today is None:
            missing = max(1 + self.transition.alpha(forecast.percolation.T_f), 1) ** 0.5 - 1
            if missing > _ROUGH_HUBBLE:
                found.append(
                    f"by T_f the vacuum energy would raise the Hubble rate by {missing:.0%}, so do not trust "
                    "T_p, T_f or the signal; they need a potential that holds down to T = 0"
                )
        if forecast.percolation.late:
            found.append(
                "the false phase's volume still grows at T_p, and shrinks only by T_f, so the bubbles may "
                "percolate later than T_p says"
            )
        if self.rate.roughness > ROUGH_ACTION:
            found.append(f"S3/T is not smooth in T: it jumps by about {self.rate.roughness:.2g}")
        found += self.settings.detector.warnings
        return found + self._reheating_warnings(forecast) + _speed_warnings(forecast)

    def _reheating_warnings(self, forecast: Forecast) -> list[str]:
        T_c, T_p, T_reheat = self.transition.T_c, forecast.percolation.T_p, forecast.signal.reheated.T
        undone = (T_reheat - T_p) / (T_c - T_p) if T_c else 0.0
        found = []
        if undone > _REHEATED and forecast.flow.regime in ("deflagration", "hybrid"):
            effect = (
                "slows the walls once their shells meet; T_f and the signal may be too high"
                if undone < 1
                else "stalls the walls at T_c; T_p, T_f and the signal leave that out, so do not trust them"
            )
            found.append(f"reheating undoes {undone:.0%} of the supercooling, which {effect}")
        if not self.transition.true.exists_at(T_reheat):
            found.append("the true phase does not exist at T_reheat, and was continued there as radiation")
        return found

    def _finish(self, speeds: Speeds, percolation: Percolation) -> Forecast:
        T_p, universe, runaway = percolation.T_p, self.rate.universe, None
        if speeds.v_w(T_p) < 1:
            flow = speeds.flow(self.rate, T_p)
        else:
            runaway = self._runaway(percolation)
            flow = luminal_flow(universe, T_p, runaway.wall_energy)
        wall_energy = runaway.wall_energy if runaway else 0.0
        alpha = self.transition.alpha(T_p)
        signal = make_signal(universe, flow, alpha, percolation.separation, wall_energy, self.settings)
        # The tables of the phases go on beyond `T_range` as radiation, which serves only trial points.
        reached = percolation.T_f, flow.profile.T.min(), flow.profile.T.max(), signal.reheated.T
        self.transition.true.landscape.require("the plasma", *reached)
        return Forecast(speeds, percolation, flow, runaway, signal)

    def _runaway(self, percolation: Percolation) -> Runaway:
        """Bubbles meet when their radius is about half their separation."""
        T, model = percolation.T_p, self.transition.model
        action = T * float(self.rate.action_over_T(T))
        false, true = self.transition.fields(T, T)
        return run_away(model, false, true, T, action, percolation.R_star / 2, self.settings.gauge_friction)


def _speed_warnings(forecast: Forecast) -> list[str]:
    speeds, percolation = forecast.speeds, forecast.percolation
    found = [
        f"v_w jumps from {hot.v_w:.3f} to {cold.v_w:.3f} between T = {hot.T:.6g} and {cold.T:.6g}, "
        "while the bubbles grow; the jump was put half-way"
        for cold, hot in speeds.jumps()
        if percolation.T_birth > cold.T and percolation.T_f < hot.T
    ]
    if not found and len(speeds.walls) > 1 and (change := doubt(speeds, percolation.T_p)) > _UNSURE_SPEED:
        found.append(f"no wall was solved at T_p, and the nearest may differ in speed by {change:.0%}")
    return found
