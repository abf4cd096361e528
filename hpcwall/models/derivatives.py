"""Finite-difference derivatives of a model, each from one vectorised call."""

from collections.abc import Callable
from functools import cache
from itertools import combinations, product
from typing import NamedTuple, Protocol

import numpy as np

from hpcwall.base.arrays import Array

FIELD_STEP = 5e-5  # of the model's scale
_T4_STEP = 1e-3

Potential = Callable[[Array, Array], Array]


class Differentiable(Protocol):
    """The part of a model that derivatives need."""

    @property
    def scale(self) -> float: ...

    @property
    def _noise(self) -> float: ...

    def potential(self, fields: Array, T: Array | float) -> Array: ...


class Thermodynamics(NamedTuple):
    """Pressure p = −V, enthalpy w = −T ∂V/∂T, and ν = ∂ ln w/∂ ln T = 1 + 1/c_s²."""

    p: Array
    w: Array
    nu: Array


def temperature_step(model: Differentiable) -> float:
    """The relative step in T⁴ of the differences. A noisy potential needs a longer one."""
    return max(_T4_STEP, 3 * model._noise**0.25)


def thermodynamics(model: Differentiable, fields: Array, T: Array) -> Thermodynamics:
    """At fixed fields. The differences are taken in T⁴, which makes them exact for radiation."""
    step = temperature_step(model)
    factors = (1 + step * np.array([-1.0, 0.0, 1.0])) ** 0.25
    cold, V, hot = model.potential(fields[:, None], np.multiply.outer(factors, T))
    w = -2 * (hot - cold) / step
    return Thermodynamics(-V, w, 4 - 16 * (hot - 2 * V + cold) / (step**2 * np.where(w == 0, np.inf, w)))


def gradient(function: Callable[[Array], Array], fields: Array, step: float) -> Array:
    """As (..., field, point), where the function's own axes come first."""
    count = len(fields)
    values = function(fields[:, None] + step * neighbours(count)[:, 1 : 2 * count + 1, None])
    return (values[..., :count, :] - values[..., count:, :]) / (2 * step)


def curvature(function: Callable[[Array], Array], fields: Array, step: Array | float) -> tuple[Array, Array]:
    """The gradient, and the Hessian as (..., point, field, field). Each point may have its own step.

    It takes two corners for each pair of fields. `expand` takes four, and so keeps a mirror symmetry exactly.
    """
    count = len(fields)
    places, weights = _two_corners(count)
    values = function(fields[:, None] + step * places)
    changes = weights @ (values[..., 1:, :] - values[..., :1, :]) / step
    hessian = np.swapaxes(changes[..., count:, :] / step, -1, -2)
    return changes[..., :count, :], hessian.reshape(*hessian.shape[:-1], count, count)


def taylor(model: Differentiable, fields: Array, T: Array) -> tuple[Array, Array, Array]:
    """V, its gradient (points, fields) and its Hessian (points, fields, fields)."""
    return expand(model.potential, fields, T, FIELD_STEP * model.scale)


def expand(potential: Potential, fields: Array, T: Array, step: Array | float) -> tuple[Array, Array, Array]:
    """As `taylor`, with a given step, which may differ from point to point."""
    count = len(fields)
    values = potential(fields[:, None] + neighbours(count)[:, :, None] * step, T)
    changes = _differences(count) @ (values[1:] - values[0]) / step
    return values[0], changes[:count].T, (changes[count:] / step).T.reshape(-1, count, count)


@cache
def neighbours(count: int) -> Array:
    """Columns: the centre, +e_i, −e_i, then four corners for each pair of fields."""
    unit = np.eye(count)
    corners = [a * u + b * v for u, v in combinations(unit, 2) for a, b in product((1, -1), repeat=2)]
    return np.array([np.zeros(count), *unit, *-unit, *corners]).T


@cache
def _differences(count: int) -> Array:
    """The weights of the neighbours in the gradient, and then in the flattened Hessian."""
    places = neighbours(count)[:, 1:]
    on_axis = np.abs(places).sum(axis=0) == 1
    products = places[:, None] * places
    hessian = np.where(np.eye(count, dtype=bool)[:, :, None], products * on_axis, products / 4)
    return np.vstack([places * on_axis / 2, hessian.reshape(count**2, -1)])


@cache
def _two_corners(count: int) -> tuple[Array, Array]:
    """The `neighbours` but for the corners ±(e_i − e_j), and their weights as in `_differences`."""
    places = neighbours(count)
    places = places[:, (places.min(axis=0) >= 0) | (places.max(axis=0) <= 0)]
    others = places[:, 1:]
    on_axis, reach = np.abs(others).sum(axis=0) == 1, np.abs(others)
    mixed = np.where(on_axis, -(reach[:, None] + reach), reach[:, None] * reach) / 2
    hessian = np.where(np.eye(count, dtype=bool)[:, :, None], reach * on_axis, mixed)
    return places[:, :, None], np.vstack([others * on_axis / 2, hessian.reshape(count**2, -1)])
