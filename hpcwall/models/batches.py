"""Check that a user's function gives a batch of points the values that it gives each point alone."""

from collections.abc import Callable

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.models.base import Model

AXES = "the fields lie along the first axis: write fields[0], not fields[..., 0] or fields[:, 0]"
_SHAPE = (2, 3)

Function = Callable[[Array, Array], Array]


def sample(model: Model, size: float) -> tuple[Array, Array]:
    """Fields and temperatures of about this size, which broadcast to a batch of 2 × 3 points."""
    domain, shares = model._domain, np.random.default_rng(0).uniform(0.2, 1.0, (len(model.field_names), 1, 3))
    return min(size, domain.field_max) * shares, np.array([[domain.T_min], [domain.temperature(size / 2)]])


def one_by_one(function: Function, fields: Array, T: Array) -> Array:
    """The values at single points, where every way of indexing the fields means the same."""
    fields = np.broadcast_to(fields, (len(fields), *_SHAPE))
    values = [function(fields[:, i, j], T[i, 0]) for i, j in np.ndindex(_SHAPE)]
    return np.array(values).reshape(*_SHAPE, *np.shape(values[0]))


def same_values(first: Array, second: Array) -> bool:
    if np.shape(first) != np.shape(second):
        return False
    largest = np.abs(second[np.isfinite(second)]).max(initial=0.0)
    return bool(np.allclose(first, second, rtol=1e-9, atol=1e-9 * largest, equal_nan=True))


def check_batch(what: str, function: Function, fields: Array, T: Array, alone: Array) -> None:
    """`alone` is what `one_by_one` gave."""
    if alone.shape != _SHAPE:
        raise InputError(
            f"{what} must give one number for one point, not the shape {alone.shape[2:]}; "
            "unpack the fields, as in h = fields[0], and write a mass matrix as a list of rows"
        )
    try:
        whole = np.asarray(function(fields, T))
    except (IndexError, ValueError):
        if _reads_last_axis(function, fields, T, alone):
            raise InputError(f"{what} reads the fields from the last axis, but {AXES}") from None
        raise
    if same_values(whole, alone):
        return
    if _reads_last_axis(function, fields, T, alone):
        raise InputError(f"{what} reads the fields from the last axis, but {AXES}")
    if whole.shape != _SHAPE:
        raise InputError(
            f"{what} must give one value for each point: the shape {_SHAPE}, not {whole.shape}; {AXES}"
        )
    raise InputError(f"{what} mixes the points of a batch; reduce over axis 0 of the fields alone; {AXES}")


def _reads_last_axis(function: Function, fields: Array, T: Array, alone: Array) -> bool:
    """Whether it is right for the arrays of CosmoTransitions and WallGo."""
    points = np.broadcast_to(fields, (len(fields), *_SHAPE)).reshape(len(fields), -1).T
    try:
        return same_values(np.asarray(function(points, np.broadcast_to(T, _SHAPE).ravel())), alone.ravel())
    except (IndexError, ValueError):
        return False
