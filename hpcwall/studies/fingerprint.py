"""What a model computes at one point, in a few numbers that are stored with the results of that point.

The numbers are compared within a tolerance, since another processor rounds in another way.
"""

import hashlib
import math
from contextlib import suppress
from typing import Any

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.models.base import Model
from hpcwall.models.checks import errors_as_bad_input
from hpcwall.studies.settings import Settings

Fingerprint = dict[str, Any]  # by the name of each part: a text, or what `condensed` gives

GOLDEN = (5**0.5 - 1) / 2  # its multiples, modulo 1, fill the unit interval evenly and never repeat
_TOLERANCE = 1e-7  # relative
_AT_T_N = 64  # points in the space of the fields


def condensed(values: Any) -> list[float]:
    """The count, the largest size and a weighted sum of many numbers."""
    values = np.ravel(values)
    values = np.hstack([values.real, values.imag]) if np.iscomplexobj(values) else values.astype(float)
    values = np.where(np.isfinite(values), values, 0.0)
    largest = np.abs(values).max(initial=0.0)
    weights = 1 + np.arange(values.size) * GOLDEN % 1
    total = weights @ np.arcsinh(values / (largest or 1.0))
    return [values.size, float(f"{largest:.10g}"), round(float(total), 9)]


def differences(stored: Fingerprint, now: Fingerprint) -> list[str]:
    """The parts that have changed, of those that both have."""
    return [name for name in stored if name in now and not _alike(stored[name], now[name])]


def is_users(model: Model | None) -> bool:
    """A built-in model changes only with the version of hpcwall."""
    return model is not None and not type(model).__module__.startswith("hpcwall.")


def point_fingerprint(settings: Settings, like: Fingerprint | None = None) -> Fingerprint:
    """Taken at the same fields as a stored one, it needs no search for the vacuum, nor depends on one."""
    found: Fingerprint = {}
    if settings.collisions.fingerprint:
        found["processes"] = settings.collisions.fingerprint
    if is_users(settings.model) and (size := field_size(settings) if like is None else like.get("size")):
        cold, hot, masses = map(condensed, _samples(settings, size))
        found |= {"size": size, "cold potential": cold, "hot potential": hot, "masses": masses}
        found |= transition_fingerprint(settings, size, (like or {}).get("T_n"))
    return found


def transition_fingerprint(settings: Settings, size: float | None, T_n: float | None) -> Fingerprint:
    """The potential at the temperature that a solved point depends on most, at many more fields."""
    model = settings.model
    if not (model and size and T_n):
        return {}
    fields = _fields(model, size, _AT_T_N)
    with suppress(InputError), errors_as_bad_input("model"), np.errstate(all="ignore"):
        return {"T_n": T_n, "potential at T_n": condensed(model.potential(fields, T_n))}
    return {}


def short_fingerprint(settings: Settings, size: float | None) -> str | None:
    """The `model.fingerprint` of a result's input. Stored scans are checked by it, so it must not change."""
    values = np.hstack(_samples(settings, size)) if size else np.empty(0)
    text = " ".join(f"{value:.7e}" for value in values)
    return hashlib.sha256(text.encode()).hexdigest()[:16] if text else None


def field_size(settings: Settings) -> float | None:
    """The power of two nearest to the model's scale; None if its vacuum cannot be found."""
    assert settings.model is not None
    with suppress(InputError), errors_as_bad_input("model"), np.errstate(all="ignore"):
        return 2.0 ** round(np.log2(settings.model.scale))
    return None


def _samples(settings: Settings, size: float) -> list[Array]:
    """The potential at two temperatures, and the masses. They are empty if the model fails there."""
    model = settings.model
    assert model is not None
    temperatures = model._domain.T_min, float(model._domain.temperature(0.5 * size))
    with suppress(InputError), errors_as_bad_input("model"), np.errstate(all="ignore"):
        fields = _fields(model, size, 8)
        potentials = [np.ravel(model.potential(fields, T)) for T in temperatures]
        return [*potentials, np.hstack([[], *model.masses_squared(fields).values()])]
    return [np.empty(0)] * 3


def _fields(model: Model, size: float, count: int) -> Array:
    spread = np.sin(np.arange(1, len(model.field_names) + 1)[:, None] * np.arange(1, count + 1))
    return min(size, model._domain.field_max) * spread


def _alike(stored: Any, now: Any) -> bool:
    if not (isinstance(stored, list) and isinstance(now, list)):
        return stored == now
    count, largest, total = stored
    return (
        count == now[0]
        and math.isclose(largest, now[1], rel_tol=_TOLERANCE)
        and abs(total - now[2]) <= _TOLERANCE * count**0.5
    )
