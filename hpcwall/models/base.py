"""What the solver needs to know of a model."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass
from functools import cache, cached_property, partial
from types import MemberDescriptorType
from typing import Any, ClassVar, TypeVar

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.base.options import option
from hpcwall.base.schema import match_name
from hpcwall.models.domain import Domain
from hpcwall.models.noise import measure_noise
from hpcwall.models.vacuum import anharmonic_length, find_vacuum

M = TypeVar("M", bound="Model")


@dataclass(frozen=True)
class Species:
    """Particles that share one distribution function."""

    name: str
    fermion: bool
    states: int


def parameter(
    default: Any = MISSING,
    *,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
    choices: Sequence[str] = (),
) -> Any:
    """A parameter of a model, with limits for inputs and scans.

    Args:
        default: Its value when none is given. Without one, the parameter is required.
        above: It must be greater than this.
        least: It must be at least this.
        most: It must be at most this.
        choices: The allowed values of a text.

    Example:
        ``quartic: float = hpcwall.parameter(0.1, above=0, most=4)``
    """
    return option(default, above=above, least=least, most=most, choices=tuple(choices))


class Model(ABC):
    """A potential of any number of scalar fields. A subclass is a frozen dataclass of its parameters.

    It sets `field_names` and defines `potential`; for a wall with δf, also `masses_squared`. `fields` always
    has the fields on its first axis, and its other axes broadcast with T. Fields, masses and T share one unit
    of energy, and the kinetic terms are canonical.
    """

    field_names: ClassVar[tuple[str, ...]]
    _domain: ClassVar[Domain] = Domain()  # `restricted` sets it

    @abstractmethod
    def potential(self, fields: Array, T: Array | float) -> Array:
        """The free energy density V(φ, T), with the field-independent radiation term.

        It must hold for all T ≥ 0, or else within `transition.T_range`.
        """

    def masses_squared(self, fields: Array) -> Mapping[str, Array]:
        """The vacuum mass squared, by name, of each particle that may leave equilibrium."""
        return {}

    @cached_property
    def theory(self) -> Any:
        """A `hpcwall.Theory`, from which the collisions of `collisions.out_of_equilibrium` are derived."""
        return None

    @property
    def vacuum_guess(self) -> Sequence[float] | None:
        """A hint: fields near today's vacuum. Without it, that is the deepest minimum at T = 0."""
        return None

    @cached_property
    def vacuum(self) -> Array:
        """Fields near today's vacuum."""
        return find_vacuum(self._coldest_potential, len(self.field_names), self.vacuum_guess, self._domain)

    def _coldest_potential(self, fields: Array) -> Array:
        """At T = 0, or as near to that as the potential holds."""
        return self.potential(fields, self._domain.T_min)

    @cached_property
    def scale(self) -> float:
        """The size of the fields: the distance of the vacuum from the origin, if it does not lie there."""
        distance = float(np.linalg.norm(self.vacuum))
        return distance or anharmonic_length(self._coldest_potential, self.vacuum) or self._domain.T_min

    @cached_property
    def _noise(self) -> float:
        """The scatter of the potential about a smooth function, as a share of |V|."""
        return measure_noise(self.potential, self.vacuum, self.scale, self._domain)

    @cached_property
    def even_fields(self) -> Array:
        """True for each field whose sign does not matter; phases are reported with these positive."""
        return even_coordinates(self, self.potential, len(self.field_names), self.scale)

    def mass_squared(self, species: str, fields: Array) -> Array:
        """The vacuum mass squared of a species, from those of the particles that it stands for."""
        masses = self.masses_squared(fields)
        shares = _shares(species, tuple(masses))
        return sum((share * masses[name] for name, share in shares), np.zeros(np.shape(fields)[1:]))


def altered(model: M, **attributes: Any) -> M:
    """A copy with these attributes, which keeps what the model has computed so far."""
    copy = object.__new__(type(model))
    vars(copy).update(vars(model), **attributes)
    for name in getattr(model, "__dataclass_fields__", {}).keys() - vars(model).keys():
        if isinstance(getattr(type(model), name, None), MemberDescriptorType):  # a dataclass with slots
            object.__setattr__(copy, name, getattr(model, name))
    return copy


def restricted(model: M, domain: Domain) -> M:
    """A copy whose potential is asked within this domain alone."""
    if domain == model._domain:
        return model
    copy = altered(model, _domain=domain)
    for owner in type(model).__mro__:
        for name, attribute in vars(owner).items():
            if isinstance(attribute, cached_property) and name != "wrapped":
                vars(copy).pop(name, None)
    vars(copy)["potential"] = partial(domain.ask, type(model).potential.__get__(copy))
    return copy


def even_coordinates(
    model: Model, potential: Callable[[Array, Array], Array], count: int, size: float
) -> Array:
    """True for each coordinate whose sign leaves the potential alone, at three points of about this size.

    `potential` is the model's, in these coordinates.
    """
    size, noise = min(size, model._domain.field_max), model._noise
    points = size * np.random.default_rng(0).uniform(0.2, 1.0, (count, 1, 3))
    signs = np.hstack([np.ones((count, 1)), 1 - 2 * np.eye(count)])[:, :, None]
    V = potential(points * signs, model._domain.temperature(size / 2))
    return np.all(np.abs(V[1:] - V[0]) < max(1e-13, 10 * noise) * (np.abs(V[0]) + size**4), axis=1)


@cache
def _shares(species: str, particles: tuple[str, ...]) -> tuple[tuple[str, float], ...]:
    """A species is the particle of its name, in any letter case and less a final L or R for chirality."""
    for spelling in species, re.sub(r"_?[LR]$", "", species):
        if name := match_name(spelling, particles):
            return ((name, 1.0),)
    if species == "WZ" and {"W", "Z"} <= set(particles):
        return ("W", 2 / 3), ("Z", 1 / 3)
    if species.lower() == "gluon":
        return ()
    wanted = "W and Z" if species == "WZ" else species
    raise InputError(
        f"model: gives no mass for {wanted}, which [collisions] puts out of equilibrium; "
        f"it has masses for {', '.join(particles) or 'no particle; define masses_squared'}"
    )
