"""A forecast of gravitational waves, in the numbers and the arrays that a user gets."""

from dataclasses import dataclass, field, replace

import numpy as np

from hpcwall.studies.results import Arrays
from hpcwall.waves.band import Band
from hpcwall.waves.forecast import Forecast, Forecaster
from hpcwall.waves.settings import WavesSettings

Range = tuple[float, float]  # the lowest and the highest


@dataclass(frozen=True)
class Headline:
    T_p: float
    T_f: float | None
    R_star: float
    R_template: float
    peak_frequency: float
    peak_amplitude: float
    snr: float


@dataclass(frozen=True)
class HeatedShell:
    """Its `volume` over a bubble's, and the signal if bubbles formed in it as they do outside."""

    volume: float
    without: Headline


@dataclass(frozen=True)
class WallAt:
    T: float
    v_w: float
    v_w_error: float | None


@dataclass(frozen=True)
class BandResult:
    v_w: Range
    peak_frequency: Range
    peak_amplitude: Range
    snr: Range


@dataclass(frozen=True, kw_only=True)
class SignalResult:
    """`wall_status` is that of the wall at T_n. What was not found is None."""

    wall_status: str
    T_p: float | None = None
    T_f: float | None = None
    T_reheat: float | None = None
    R_star: float | None = None
    R_template: float | None = None
    H_R_star: float | None = None
    v_w_p: float | None = None
    regime_p: str | None = None
    alpha_p: float | None = None
    beta_over_H_p: float | None = None
    kinetic_fraction_p: float | None = None
    shell_thickness: float | None = None
    gamma_terminal: float | None = None
    gamma_collision: float | None = None
    wall_energy_fraction: float | None = None
    peak_frequency: float | None = None
    peak_amplitude: float | None = None
    snr: float | None = None
    noise: str
    years: float
    g_star: float | None = None
    g_star_s: float | None = None
    sound: str | None = None
    sound_lifetime: float | None = None
    walls: tuple[WallAt, ...] | None = None
    heated_shell: HeatedShell | None = None
    band: BandResult | None = None
    arrays: Arrays = field(default_factory=dict)


def describe_signal(blank: SignalResult, forecaster: Forecaster, forecast: Forecast) -> SignalResult:
    T_p, flow, signal = forecast.percolation.T_p, forecast.flow, forecast.signal
    universe, runaway, shell = forecaster.rate.universe, forecast.runaway, None
    if any(forecast.speeds.shielded):
        without = _headline(forecaster.without_shell(forecast), forecaster.settings)
        shell = HeatedShell(float(forecast.speeds.f(T_p)), without)
    walls = tuple(WallAt(wall.T, wall.v_w, wall.error) for wall in forecast.speeds.walls[::-1])
    return replace(
        blank,
        **vars(_headline(forecast, forecaster.settings)),
        T_reheat=signal.reheated.T,
        H_R_star=universe.hubble(T_p) * forecast.percolation.R_star,
        v_w_p=flow.v_w,
        regime_p=flow.regime,
        alpha_p=forecaster.transition.alpha(T_p),
        beta_over_H_p=forecaster.rate.beta_over_H(T_p),
        kinetic_fraction_p=flow.kinetic_fraction,
        shell_thickness=flow.thickness,
        gamma_terminal=runaway.gamma_terminal if runaway else None,
        gamma_collision=runaway.gamma if runaway else None,
        wall_energy_fraction=runaway.wall_energy / universe.energy_density(T_p) if runaway else 0.0,
        g_star=signal.reheated.g,
        g_star_s=signal.reheated.g_s,
        sound=signal.sound,
        sound_lifetime=signal.lifetime,
        walls=walls if forecaster.settings.v_w is None else None,
        heated_shell=shell,
        arrays=_arrays(forecaster, forecast),
    )


def with_band(signal: SignalResult, band: Band, options: WavesSettings) -> SignalResult:
    """The lowest and the highest of each number, and of the spectrum at each frequency."""
    headlines = [(one.flow.v_w, _headline(one, options)) for one in band.forecasts]
    rows = [(v_w, one.peak_frequency, one.peak_amplitude, one.snr) for v_w, one in headlines]
    ranges = BandResult(*((min(column), max(column)) for column in zip(*rows, strict=True)))
    spectra = np.array([one.signal(signal.arrays["spectrum/frequency"]) for one in band.forecasts])
    edges = {"spectrum/lowest": spectra.min(axis=0), "spectrum/highest": spectra.max(axis=0)}
    return replace(signal, band=ranges, arrays=signal.arrays | edges)


def _headline(forecast: Forecast, options: WavesSettings) -> Headline:
    percolation, (frequency, amplitude) = forecast.percolation, forecast.signal.peak()
    snr = options.detector.snr(forecast.signal, options.years)
    lengths = percolation.R_star, forecast.signal.R_template
    return Headline(percolation.T_p, percolation.T_f, *lengths, frequency, amplitude, snr)


def _arrays(forecaster: Forecaster, forecast: Forecast) -> Arrays:
    noise, T = forecaster.settings.detector, forecast.percolation.T
    own = forecast.signal.frequencies()
    low, high = np.log10([min(own[0], noise.frequency[0]), max(own[-1], noise.frequency[-1])])
    frequency = np.logspace(low, high, int(40 * (high - low)) + 1)
    profile = forecast.flow.profile
    arrays = {f"spectrum/{name}": part for name, part in forecast.signal.parts(frequency).items()}
    return arrays | {
        "spectrum/frequency": frequency,
        "spectrum/total": forecast.signal(frequency),
        "noise/frequency": noise.frequency,
        "noise/omega": noise.omega,
        "noise/sensitivity": noise.sensitivity(forecaster.settings.years),
        "percolation/T": T,
        "percolation/P": forecast.percolation.P,
        "percolation/v_w": forecast.speeds.v_w(T),
        "percolation/action_over_T": forecaster.rate.action_over_T(T),
        "percolation/fluid/xi": profile.xi,
        "percolation/fluid/v": profile.v,
        "percolation/fluid/T": profile.T,
    }
