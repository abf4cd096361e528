"""The derivatives of the potential and of the masses along a wall, each from one vectorised call."""

from collections.abc import Callable

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.models.base import Model, Species
from hpcwall.models.derivatives import gradient

_HOTTER = 1e-3  # in ln T


def masses(model: Model, species: tuple[Species, ...]) -> Callable[[Array], Array]:
    """From fields to m², with the species on a new first axis."""
    return lambda fields: np.array([model.mass_squared(one.name, fields) for one in species])


def force_and_heating(model: Model, fields: Array, T: Array, step: float) -> tuple[Array, Array]:
    """∂V/∂φ, and its derivative by ln T."""
    both = np.concatenate([T, T * np.exp(_HOTTER)])
    force, hotter = np.split(
        gradient(lambda points: model.potential(points, both), np.tile(fields, 2), step), 2, axis=1
    )
    return force, (hotter - force) / _HOTTER
