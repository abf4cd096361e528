"""A wall's profile as coefficients in some basis. The coordinate u = z/L stretches with the wall."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.wall.bordered import Bordered


class Sample(NamedTuple):
    """The fields and their derivatives by u, as (field, point); or their changes, with one more axis."""

    fields: Array
    slopes: Array


@dataclass(frozen=True)
class Wall:
    """From the fields `front` at z = −∞ to `back` at +∞."""

    basis: "Basis"
    shape: Array
    front: Array
    back: Array

    @cached_property
    def length(self) -> float:
        return self.basis.length(self.shape)

    def at(self, z: Array) -> tuple[Array, Array]:
        """The fields and their derivatives by z."""
        fields, slopes = self.basis.sample(self, z / self.length)
        return fields, slopes / self.length


class Basis(ABC):
    """Trial and test functions for the field equations, −∂²φ/∂u² + pull = 0, on the quadrature `u`, `du`.

    There is one equation more than there are coefficients, as the wall's position is fixed.
    `weights` make the coefficients comparable: a weighted change of 1 is a wholly different wall.

    Derivatives by the coefficients come in columns. Coefficients that act in separate places may share one,
    so the number of columns need not grow with the basis. δf carries a change far along z, so it responds to
    coarse coefficients instead, whose number is bounded too. By default, both are the coefficients.
    """

    u: Array
    du: Array
    weights: Array

    @abstractmethod
    def length(self, shape: Array) -> float:
        """L, the unit of u."""

    @abstractmethod
    def fit(self, wall: Wall) -> Array:
        """The coefficients that come nearest to a wall in another basis."""

    @abstractmethod
    def sample(self, wall: Wall, u: Array) -> Sample: ...

    @abstractmethod
    def variations(self, wall: Wall, u: Array) -> tuple[Sample, Array]:
        """The derivatives of `sample` and of ln L, in columns."""

    def coarse_variations(self, wall: Wall, u: Array) -> tuple[Sample, Array]:
        """The same by each coarse coefficient."""
        return self.variations(wall, u)

    @cached_property
    def restriction(self) -> Array:
        """The matrix from a step in the coefficients and one more unknown to the nearest coarse change."""
        return np.eye(len(self.weights), len(self.weights) + 1)

    def integrals(self, columns: Array) -> Array:
        """∫du of a function, given as (point, column), for each coefficient."""
        return self.du @ columns

    @abstractmethod
    def residual(self, wall: Wall, pull: Array) -> Array: ...

    @abstractmethod
    def stiffness(self, wall: Wall, pull: Array) -> Bordered:
        """The derivatives of `residual` by the coefficients at a fixed pull, and a last column of zeros."""

    @abstractmethod
    def project(self, wall: Wall, pulls: Array) -> Array:
        """What each of `pulls`, as (field, point, any), adds to `residual`."""

    def matrix(self, wall: Wall, pulls: Array) -> Bordered:
        """The same for each coefficient and one more unknown, from `pulls` in columns and one for that."""
        return Bordered.dense(self.project(wall, pulls))

    def spurious_pressure(self, wall: Wall, force: Array, entropy: Array) -> float:
        """The part of the pressure that is an artefact of this basis, given the flux of entropy over v."""
        return 0.0
