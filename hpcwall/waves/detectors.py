"""Noise curves as h²Ω, and the signal-to-noise ratio of a spectrum."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.integrate import trapezoid

from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.storage.cells import Numbers, read_numbers

H_100 = 100e3 / 3.0856775814913673e22  # 100 km/s/Mpc, in Hz
YEAR = 365.25 * 86400  # in seconds
THRESHOLD = 10.0  # the SNR that counts as a detection
_PER_DECADE = 200

# What the noise of a file may hold: its name in results, and the way from it to h²Ω.
QUANTITIES: dict[str, tuple[str, Callable[[Array, Array], Array]]] = {
    "omega": ("h²Ω", lambda f, omega: omega),
    "psd": ("S_h", lambda f, S_h: _energy_density(f, S_h)),
    "asd": ("√S_h", lambda f, amplitude: _energy_density(f, amplitude**2)),
    "strain": ("h_c", lambda f, h_c: _energy_density(f, h_c**2 / f)),
}
# How headings name them. The first that fits counts, as a root may be that of S_h.
_HEADINGS = {
    "strain": re.compile(r"charac|\bh_?\{?c\b", re.IGNORECASE),
    "asd": re.compile(r"asd|sqrt|√|rtHz|amplitude spectral", re.IGNORECASE),
    "psd": re.compile(r"psd|\bS_?\{?[hn]\b|power spectral", re.IGNORECASE),
    "omega": re.compile(r"omega|Ω", re.IGNORECASE),
}
_FREQUENCY = re.compile(r"\W*(log(10)?[\W_]*)?(freq|(f|nu|ν|.?Hz)(\b|_))", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Noise:
    """h²Ω_n on rising frequencies in Hz. The detector is deaf outside them."""

    name: str
    frequency: Array
    omega: Array
    warnings: tuple[str, ...] = ()  # doubts about how its file was read

    def snr(self, spectrum: Callable[[Array], Array], years: float) -> float:
        """SNR² = T ∫ df (Ω/Ω_n)²."""
        return float(self._snr(spectrum(self.frequency), years))

    def sensitivity(self, years: float) -> Array:
        """The envelope of the power laws whose SNR is `THRESHOLD`. A broad spectrum above it is seen."""
        x = self.frequency / self.frequency[self.omega.argmin()]
        laws = x ** np.linspace(-8, 8, 65)[:, None]
        return (THRESHOLD * laws / self._snr(laws, years)[:, None]).max(axis=0)

    def _snr(self, omega: Array, years: float) -> Array:
        f = self.frequency
        return np.sqrt(years * YEAR * trapezoid(f * (omega / self.omega) ** 2, np.log(f)))


def lisa() -> Noise:
    """The instrument's noise as its science requirements have it, without the foreground of binaries."""
    f = _frequencies(1e-5, 1.0)
    acceleration = 5.76e-48 * (1 + (0.4e-3 / f) ** 2)
    S_h = 10 / 3 * (acceleration / (2 * np.pi * f) ** 4 + 3.6e-41) * (1 + (f / 25e-3) ** 2)
    return Noise("LISA (science requirements without foregrounds)", f, _energy_density(f, S_h))


def read_noise(path: Path, quantity: str, column: int | None = None) -> Noise:
    """From a table with a column of frequencies in Hz, and a `column`, from 1, of one of `QUANTITIES`."""
    table = read_numbers(path)
    if len(table.lines) < 2 or len(table.numeric) < 2:
        raise InputError(f"{path}: expected two columns and at least two rows")
    if len(table.lines) == 2 and len(table.numeric) > 5:
        raise InputError(
            f"{path}: has two rows of {len(table.numeric)} numbers; give the curve as two columns"
        )
    frequency, doubts = _frequency_column(table)
    noise, more = _noise_column(table, frequency, quantity, column)
    columns = [frequency, noise]
    curve = table.values(*columns).T
    if (bad := np.flatnonzero(~(np.isfinite(curve) & (curve > 0)).all(axis=1))).size:
        raise InputError(
            f"{path}, line {table.lines[bad[0]]}: every frequency and every noise must be positive and finite"
        )
    given, values = curve[np.argsort(curve[:, 0])].T
    if (repeated := given[1:][np.diff(given) == 0]).size:
        raise InputError(f"{path}: the frequency {repeated[0]:g} is given twice")
    name, convert = QUANTITIES[quantity]
    f = np.union1d(given, _frequencies(given[0], given[-1]))
    between = np.exp(np.interp(np.log(f), np.log(given), np.log(values)))
    plain = columns == table.numeric
    which = "" if plain else f"column {columns[1] + 1} against column {columns[0] + 1} "
    warnings = tuple(f"the noise curve {path.name}: {doubt}" for doubt in doubts + more)
    return Noise(f"{path.name} ({which}read as {name})", f, convert(f, between), warnings)


def _frequency_column(table: Numbers) -> tuple[int, list[str]]:
    """The first, unless a heading names another; with warnings. A comment alone never swaps two columns."""
    places, headings = table.numeric, table.headings
    sure = not table.commented or len(places) > 2
    named = [i for i in places[: None if sure else 1] if _FREQUENCY.match(headings[i])]
    if not named:
        return places[0], []
    if not (unit := re.search(r"(?<![A-Za-z])[nuµμmkMG]Hz|(?i:log|\blg)", headings[named[0]])):
        return named[0], []
    doubt = f"the heading {headings[named[0]]!r} has {unit[0]}"
    if not table.commented:
        raise InputError(f"{table.path}: {doubt}; give frequencies in Hz")
    return named[0], [f"{doubt}, but the frequencies are read in Hz"]


def _noise_column(table: Numbers, frequency: int, quantity: str, chosen: int | None) -> tuple[int, list[str]]:
    """The first of the others, unless the key or a heading names another; with warnings."""
    places, headings = [i for i in table.numeric if i != frequency], table.headings
    if chosen and chosen - 1 not in places:
        others = ", ".join(str(i + 1) for i in places)
        raise InputError(
            f"{table.path}: waves.noise_column is {chosen}, but a noise can be only in column {others}"
        )
    kinds = {
        i: next((kind for kind, words in _HEADINGS.items() if words.search(headings[i])), None)
        for i in places
    }
    fitting = [chosen - 1] if chosen else [i for i in places if kinds[i] == quantity] or places
    if quantity == "omega":
        fitting = [i for i in fitting if re.search(r"h\W*[2²]", headings[i])] or fitting
    noise, doubts = fitting[0], []
    title = f"column {noise + 1}" + (f", {headings[noise]!r}," if headings[noise] else "")
    if len(fitting) > 1:
        doubts.append(
            f"has {len(places) + 1} columns, and {title} is read as the noise; "
            "waves.noise_column chooses another"
        )
    if kinds[noise] not in (None, quantity):
        doubts.append(f'{title} looks like "{kinds[noise]}", but is read as "{quantity}"')
    return noise, doubts


def _frequencies(low: float, high: float) -> Array:
    return np.geomspace(low, high, math.ceil(_PER_DECADE * math.log10(high / low)) + 1)


def _energy_density(f: Array, S_h: Array) -> Array:
    return 4 * np.pi**2 * f**3 * S_h / (3 * H_100**2)
