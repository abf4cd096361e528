"""Each resolution as a ladder of ever finer settings, and the limit of the numbers found along one."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from hpcwall.studies.settings import Settings

# The factor from one rung to the next, by input key.
FACTORS = {
    "collisions.momentum_points": 1.5,
    "collisions.angle_points": 1.5,
    "collisions.momentum_max": 1.25,
    "boltzmann.radial_functions": 1.5,
    "boltzmann.angular_functions": 1.5,
    "boltzmann.z_elements": 1.5,
    "boltzmann.z_range": 4.0,
    "wall.quadrature_points": 1.5,
}
_STEADY = 0.6  # steps that shrink by this ratio or faster are summed as a geometric series


class Limit(NamedTuple):
    """`settled` is false if the last step was the largest, so that `error` is no bound."""

    value: float
    error: float
    settled: bool


def value_of(settings: Settings, key: str) -> float:
    section, name = key.split(".")
    return getattr(getattr(settings, section), name)


def rung(settings: Settings, key: str, level: int) -> Settings:
    """With `key` raised `level` times. A longer range gains points too, so that its spacing stays."""
    start, factor = value_of(settings, key), FACTORS[key] ** level
    changes: dict[str, Any] = {key: math.ceil(start * factor) if isinstance(start, int) else start * factor}
    if key == "collisions.momentum_max":
        changes["collisions.momentum_points"] = round(settings.collisions.momentum_points * factor**0.5)
    if key == "boltzmann.z_range":
        # The elements are even in asinh(z/L), here for L T = 6. They are added in pairs, one at each end.
        growth = math.log(factor) / math.asinh(start / 6)
        changes["boltzmann.z_elements"] = (n := settings.boltzmann.z_elements) + 2 * round(n * growth / 2)
    if (
        settings.collisions.lattice == "gauss"
        and key.startswith("collisions.")
        and not settings.collisions.truncates
    ):
        changes["collisions.layout"] = (
            "blocks"  # the same spectrum as the dense one, at a fraction of the cost
        )
    for place, value in changes.items():
        section, name = place.split(".")
        part: Any = replace(getattr(settings, section), **{name: value})
        settings = replace(settings, **{section: part})
    return settings


def all_raised(settings: Settings) -> Settings:
    """With every resolution on its first rung at once."""
    for key in FACTORS:
        settings = rung(settings, key, 1)
    return settings


def limit(values: Sequence[float], noise: float) -> Limit:
    """Of three or more numbers at rising resolution, each known to `noise`.

    Steps that keep their sign and shrink steadily are continued, as any power of the spacing would do.
    Otherwise the finest number stands. The last step is the error, or the largest if they do not shrink.
    """
    steps = [after - before for before, after in zip(values, values[1:], strict=False)]
    before, last = steps[-2:]
    if abs(last) <= 2 * noise:
        return Limit(values[-1], abs(last), True)
    ratio = last / before if before else math.inf
    if 0 < ratio < _STEADY:
        rest = last * ratio / (1 - ratio)
        return Limit(values[-1] + rest, max(abs(rest), abs(last) / 2), True)
    largest = max(map(abs, steps))
    return Limit(values[-1], abs(last) if abs(ratio) < 1 else largest, abs(last) < largest)
