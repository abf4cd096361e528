"""A `generic_potential` of CosmoTransitions as a model."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.models.adapted import AdaptedModel, adapted_class, checked_names, instance_of
from hpcwall.models.base import Model, Species
from hpcwall.models.particles import TOP_STATES
from hpcwall.models.vacuum import find_vacuum

_TOP_MASSES = (140.0, 190.0)  # GeV: its running mass at any scale in use, and its pole mass


def from_cosmotransitions(
    potential: Any,
    /,
    *,
    field_names: Sequence[str] | None = None,
    fermions: Sequence[str | None] | None = None,
    bosons: Sequence[str | None] = (),
    masses: Mapping[str, Callable[[Array], Array]] | None = None,
    light_bosons: float = 0,
    light_fermions: float = 0,
    vacuum_guess: Sequence[float] | None = None,
    **parameters: Any,
) -> Model:
    """A model whose potential is the `Vtot` of a `generic_potential` of CosmoTransitions.

    Args:
        potential: A subclass of `generic_potential`, an object of one, or a function that returns an object.
            The arguments of a class or a function become the model's parameters, and can be scanned.
        field_names: A name for each field. The default is phi1, phi2 and so on.
        fermions: A name, or None, for each mass of `fermion_massSq` in turn. A species of `[collisions]`
            takes the mass of its name. By default the only name is "top", for the one fermion that has
            12 states and a mass of 140 to 190 in today's vacuum.
        bosons: The same for `boson_massSq`, which is called at T = 0.
        masses: More masses squared, by name, as functions of `X`.
        light_bosons: Massless bosonic states that `Vtot` leaves out. Their radiation is added to it.
        light_fermions: The same for fermions.
        vacuum_guess: Fields near today's vacuum. The default is the model's own `approxZeroTMin`, if it
            has one, and else the deepest minimum at T = 0.
        **parameters: Arguments for the class or the function.

    Example:
        ``hpcwall.transition(hpcwall.from_cosmotransitions(model1, m1=120.0))``
    """
    for name, names in ("fermions", fermions), ("bosons", bosons):
        if isinstance(names, str):
            raise InputError(f'{name}: expected a list of names, such as ["top"]; got {names!r}')
    for name, states in ("light_bosons", light_bosons), ("light_fermions", light_fermions):
        if not (isinstance(states, Real) and float(states) >= 0):
            raise InputError(f"{name}: expected a number of states, 0 or more; got {states!r}")
    kind = cosmotransitions_class(
        potential,
        parameters,
        given_names=checked_names(field_names),
        given_vacuum=vacuum_guess,
        _fermion_names=fermions,
        _boson_names=bosons,
        _more_masses=dict(masses or {}),
        _light_states=light_bosons + 7 / 8 * light_fermions,
    )
    return instance_of(kind)


def cosmotransitions_class(
    potential: Any, parameters: Mapping[str, Any], **choices: Any
) -> type[AdaptedModel]:
    return adapted_class(_CosmoTransitionsModel, potential, parameters, **choices)


def is_generic_potential(item: Any) -> bool:
    return callable(getattr(item, "Vtot", None))


class _CosmoTransitionsModel(AdaptedModel):
    _fermion_names: ClassVar[Sequence[str | None] | None] = None
    _boson_names: ClassVar[Sequence[str | None]] = ()
    _more_masses: ClassVar[Mapping[str, Callable[[Array], Array]]] = {}
    _light_states: ClassVar[float] = 0.0

    def potential(self, fields: Array, T: Array | float) -> Array:
        return super().potential(fields, T) - self._light_states * np.pi**2 / 90 * np.asarray(T, float) ** 4

    @property
    def vacuum_guess(self) -> Sequence[float] | None:
        if self.given_vacuum is not None or not self._listed_minima:
            return self.given_vacuum
        return min(self._listed_minima, key=lambda minimum: float(self._coldest_potential(minimum))).tolist()

    @cached_property
    def _listed_minima(self) -> list[Array]:
        """The minima to which the points of the model's own `approxZeroTMin` lead."""
        if not hasattr(self.wrapped, "approxZeroTMin") or self._inherits("approxZeroTMin"):
            return []
        count = len(self.field_names)
        guesses = np.reshape(np.array(self.wrapped.approxZeroTMin(), dtype=float), (-1, count))
        return [find_vacuum(self._coldest_potential, count, guess, self._domain) for guess in guesses]

    def mass_squared(self, species: str, fields: Array) -> Array:
        try:
            return super().mass_squared(species, fields)
        except InputError as error:
            advice = "name the masses with the arguments fermions, bosons or masses of from_cosmotransitions"
            raise InputError(f"{str(error).removesuffix('; define masses_squared')}; {advice}") from None

    def declared_scheme(self) -> tuple[str | None, float | None]:
        """The Coleman–Weinberg term of CosmoTransitions is MS-bar, unless the model has one of its own."""
        if not all(self._inherits(name) for name in ("V1", "Vtot")):
            return None, None
        return "msbar", float(self.wrapped.renormScaleSq) ** 0.5

    @cached_property
    def named_species(self) -> tuple[Species, ...]:
        origin = np.zeros(len(self.field_names))
        found = []
        for fermion, names in (True, self._fermions), (False, self._boson_names):
            if any(names):
                _, states = self._spectrum(fermion, origin)
                found += [Species(x, fermion, round(n)) for x, n in zip(names, states, strict=False) if x]
        return tuple(found)

    def warnings(self, species: Sequence[Species], states: float) -> list[str]:
        warnings, unset, counted, T = [], [], 0.0, self._domain.T_min
        for fermion, name in enumerate(("num_boson_dof", "num_fermion_dof")):
            if (number := getattr(self.wrapped, name, None)) is None:
                unset.append(name)
                number = self._spectrum(bool(fermion), self.vacuum, T)[1].sum()
            counted += (7 / 8 if fermion else 1) * number
        # A model may have a Vtot of its own, so only the enthalpy shows which states are in it.
        if self._light_states and not unset and states > counted + self._light_states / 2:
            warnings.append(
                "the model sets its numbers of states, so light_bosons and light_fermions count some twice"
            )
        if unset and not self._light_states and states < 1.1 * counted + 1:
            warnings.append(
                f"the model does not set {' and '.join(unset)}, so its plasma holds only the particles that "
                f"it lists, and has {states:.0f} degrees of freedom; alpha, v_w and the signal depend on that"
            )
        if self.given_vacuum is None and len(self._listed_minima) > 1:
            first, vacuum = self._listed_minima[0], self.vacuum
            if not np.allclose(np.abs(first), np.abs(vacuum), atol=1e-3 * self.scale):
                warnings.append(
                    "today's vacuum is taken to be the deepest minimum of approxZeroTMin, which is not its "
                    "first; give vacuum_guess to choose"
                )
        return warnings

    def _field_count(self) -> int:
        if not (is_generic_potential(self.wrapped) and hasattr(self.wrapped, "Ndim")):
            raise InputError(f"model: {type(self.wrapped).__name__} has no Vtot and Ndim of CosmoTransitions")
        return int(self.wrapped.Ndim)

    def _evaluate(self, points: Array, T: Array | float) -> Any:
        return self.wrapped.Vtot(points, T)

    def _masses(self, points: Array) -> Mapping[str, Any]:
        found: dict[str, Any] = {}
        for fermion, names in (True, self._fermions), (False, self._boson_names):
            if any(names):
                m2, _ = self._spectrum(fermion, points)
                if len(names) > m2.shape[-1]:
                    kind = "fermions" if fermion else "bosons"
                    raise InputError(f"{kind}: {len(names)} names for the model's {m2.shape[-1]} masses")
                found |= {name: m2[..., index] for index, name in enumerate(names) if name}
        return found | {name: mass(points) for name, mass in self._more_masses.items()}

    def _spectrum(self, fermion: bool, points: Array, T: float = 0.0) -> tuple[Array, Array]:
        """The masses squared along the last axis, and the states of each."""
        if not hasattr(self.wrapped, "fermion_massSq" if fermion else "boson_massSq"):
            return np.zeros((*points.shape[:-1], 0)), np.zeros(0)
        # Either may also give the constants of the Coleman–Weinberg term, which are not needed here.
        if fermion:
            m2, states, *_ = self.wrapped.fermion_massSq(points)
        else:
            m2, states, *_ = self.wrapped.boson_massSq(points, np.full(points.shape[:-1], T))
        return np.asarray(m2), np.broadcast_to(states, np.shape(m2)[-1:])

    @cached_property
    def _fermions(self) -> Sequence[str | None]:
        if self._fermion_names is not None:
            return self._fermion_names
        if "top" in self._more_masses:
            return ()
        m2, states = self._spectrum(True, self.vacuum)
        tops = (states == TOP_STATES) & (_TOP_MASSES[0] ** 2 < m2) & (m2 < _TOP_MASSES[1] ** 2)
        return ["top" if top else None for top in tops] if tops.sum() == 1 else ()

    def _inherits(self, method: str) -> bool:
        owner = next((one for one in type(self.wrapped).__mro__ if method in vars(one)), None)
        return owner is not None and owner.__name__ == "generic_potential"
