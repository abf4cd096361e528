"""What the solver needs to know of a model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from hpcwall.arrays import Array


@dataclass(frozen=True)
class Species:
    """Particles that share one distribution function."""

    name: str
    fermion: bool
    states: int


class Model(ABC):
    """A potential of any number of scalar fields.

    `fields` always has the fields on its first axis; its other axes broadcast with T.
    """

    field_names: ClassVar[tuple[str, ...]]

    @property
    @abstractmethod
    def vacuum(self) -> Array:
        """Fields near today's vacuum. Their size also sets the scale of every search."""

    @abstractmethod
    def potential(self, fields: Array, T: Array | float) -> Array:
        """The free energy density V(φ, T), with the field-independent radiation term."""

    @abstractmethod
    def mass_squared(self, species: str, fields: Array) -> Array:
        """The vacuum mass squared of a species that may leave equilibrium."""

    @cached_property
    def scale(self) -> float:
        return float(np.linalg.norm(self.vacuum))

    @cached_property
    def even_fields(self) -> Array:
        """True for each field whose sign does not matter; phases are reported with these positive."""
        count = len(self.field_names)
        points = self.scale * np.random.default_rng(0).uniform(0.2, 1.0, (count, 1, 3))
        mirrors = (1 - 2 * np.eye(count))[:, :, None]
        T = self.scale / 2
        change = self.potential(points * mirrors, T) - self.potential(points, T)
        return np.all(np.abs(change) < 1e-12 * self.scale**4, axis=1)
