"""The points of a scan, each made from its number when it is needed."""

import math
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.options import option
from hpcwall.studies.fingerprint import GOLDEN
from hpcwall.studies.settings import Settings
from hpcwall.waves.settings import WavesSettings

MOST_POINTS = 10**7


@dataclass(frozen=True)
class ScanOptions:
    """The keys of `[scan]` that are not parameters. `time_limit` is in seconds for each point."""

    points: str | None = None
    samples: int | None = option(None, least=1, most=MOST_POINTS)
    seed: int = option(0, least=0, most=2**32 - 1)
    ranks_per_point: int = option(1, least=1, most=10**6)
    time_limit: float = option(600.0, above=0, most=1e8)


@dataclass(frozen=True)
class Key:
    """A number of the input. `entry` names it within a table, such as `collisions.parameters`."""

    section: str
    name: str
    entry: str | None = None

    def __str__(self) -> str:
        return ".".join(filter(None, (self.section, self.name, self.entry)))


@dataclass(frozen=True)
class Plan:
    """Values by parameter. They span a `grid`, with the last parameter fastest, or else run side by side.

    `labels` are columns that are only carried along, and `table` is the `[scan]` section, filled in.
    `keys` says where in the input each parameter belongs.
    """

    options: ScanOptions
    table: dict[str, Any]
    values: dict[str, Array]
    grid: bool
    keys: dict[str, Key]
    labels: dict[str, list[Any]] = field(default_factory=dict)

    @property
    def count(self) -> int:
        lengths = [len(values) for values in self.values.values()]
        return math.prod(lengths) if self.grid else lengths[0]

    @cached_property
    def leaves_T_n_open(self) -> bool:
        """Whether T_n is scanned, but computed at some points."""
        return "T_n" in self.values and bool(np.isnan(self.values["T_n"]).any())

    def parameters(self, index: int) -> dict[str, Any]:
        """A NaN, which is a blank T_n, is given as None."""
        lengths = [len(values) for values in self.values.values()]
        places: Any = np.unravel_index(index, lengths) if self.grid else [index] * len(lengths)
        point = {
            name: values[i].item() for (name, values), i in zip(self.values.items(), places, strict=True)
        }
        return {name: None if value != value else value for name, value in point.items()}


def spread(count: int, most: int) -> list[int]:
    """Up to `most` numbers below `count`: both ends first, and then evenly, in step with no grid."""
    between = (int(count * (n * GOLDEN % 1)) for n in range(1, most))
    return list(dict.fromkeys([0, count - 1, *between, *range(min(count, most))]))[: min(count, most)]


def stretch(fractions: Array, low: float, high: float, log: bool) -> Array:
    """From [0, 1] to a range, rounded so that 0.3 + 0.1 reads 0.4."""
    values = low * (high / low) ** fractions if log else low + (high - low) * fractions
    return np.array([float(f"{value:.14g}") for value in values]) if len(values) <= 10**5 else values


def sobol(dimensions: int, count: int, seed: int) -> Array:
    """A Sobol sequence on the unit cube, as (dimension, point), with a seeded random digital shift.

    SciPy's own scrambling is not used, since it differs between versions and a scan must resume under any.
    """
    from scipy.stats import qmc

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # any count is allowed, though powers of two are the most even
        points = qmc.Sobol(dimensions, scramble=False).random(count)
    shift = np.random.SeedSequence(seed).generate_state(dimensions).astype(np.int64)
    return ((points * 2**32).astype(np.int64) ^ shift).T / 2**32


def settings_at(settings: Settings, plan: Plan, values: dict[str, Any]) -> Settings:
    """The settings with the plan's keys at these values."""
    changes: dict[str, dict[str, Any]] = {}
    for name, key in plan.keys.items():
        section = changes.setdefault(key.section, {})
        if key.entry:
            table = section.get(key.name) or getattr(getattr(settings, key.section), key.name)
            section[key.name] = table | {key.entry: values[name]}
        else:
            section[key.name] = values[name]
    if "collisions" in changes:
        changes["collisions"]["fingerprint"] = None  # it is taken anew
    if "waves" in changes and settings.waves is None:
        settings = replace(settings, waves=WavesSettings())
    return replace(settings, **{name: replace(getattr(settings, name), **x) for name, x in changes.items()})
