"""What the adapters share. They wrap an object of another code, which has its fields on the last axis.

They call that object's methods by name, and import nothing of the other code.
"""

import inspect
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, make_dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np

from hpcwall.base import schema
from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.models.base import Model, Species
from hpcwall.models.batches import same_values

A = TypeVar("A", bound="AdaptedModel")
# Takes fields of the shape (points, fields), and one temperature for each point.
Evaluation = Callable[[Array, Array], Array]

# Each temperature has another number of points, so that a wrong broadcast cannot succeed for all of them.
_PROBE_T = np.repeat([0.007, 0.4, 0.7], [1, 5, 7])  # as shares of the way from the lowest T to 100 above it


class AdaptedModel(Model):
    """Its parameters are the arguments with which `build` makes the other code's object."""

    build: ClassVar[Callable[..., Any]]
    given_names: ClassVar[tuple[str, ...] | None] = None
    given_vacuum: ClassVar[Sequence[float] | None] = None
    _recipe: ClassVar[tuple]  # the arguments of `adapted_class` that made this class

    def __reduce__(self) -> tuple:
        """The class has no place in a module, so pickle must make it again."""
        return _rebuilt, (*self._recipe, {name: getattr(self, name) for name in schema.keys(type(self))})

    @cached_property
    def wrapped(self) -> Any:
        return type(self).build(**{name: getattr(self, name) for name in schema.keys(type(self))})

    @cached_property
    def field_names(self) -> tuple[str, ...]:  # type: ignore[override]
        count = self._field_count()
        if self.given_names is not None and len(self.given_names) != count:
            raise InputError(f"field_names: the model has {count} fields, but got {self.given_names}")
        return self.given_names or tuple(f"phi{index + 1}" for index in range(count))

    @property
    def vacuum_guess(self) -> Sequence[float] | None:
        return self.given_vacuum

    @property
    @abstractmethod
    def named_species(self) -> tuple[Species, ...]:
        """The particles that have a name, with the statistics and the states that the other code gives."""

    @abstractmethod
    def declared_scheme(self) -> tuple[str | None, float | None]:
        """The renormalisation scheme and scale, as far as they can be told."""

    @abstractmethod
    def warnings(self, species: Sequence[Species], states: float) -> list[str]:
        """Where hpcwall may not compute what the model's author expects.

        `species` leave equilibrium, and the potential's own enthalpy gives the plasma so many `states`.
        """

    @abstractmethod
    def _field_count(self) -> int: ...

    @abstractmethod
    def _evaluate(self, points: Array, T: Array | float) -> Any:
        """The other code's potential, at (points, fields) or at the fields of a single point."""

    @abstractmethod
    def _masses(self, points: Array) -> Mapping[str, Any]:
        """The masses squared by name, likewise."""

    def potential(self, fields: Array, T: Array | float) -> Array:
        shape = np.broadcast_shapes(np.shape(fields)[1:], np.shape(T))
        temperatures = np.array(np.broadcast_to(T, shape), dtype=float).ravel()
        if not temperatures.size:
            return np.zeros(shape)
        return self._evaluation(_as_points(fields, shape), temperatures).reshape(shape)[()]

    def masses_squared(self, fields: Array) -> Mapping[str, Array]:
        shape = np.shape(fields)[1:]
        points = _as_points(fields, shape)
        if self._evaluation.__name__ == "_point_by_point":
            rows = [self._masses(point) for point in points]
            masses: Mapping[str, Any] = {name: np.ravel([row[name] for row in rows]) for name in rows[0]}
        else:
            masses = self._masses(points)
        return {name: (_real(m2) + np.zeros(len(points))).reshape(shape) for name, m2 in masses.items()}

    @cached_property
    def _evaluation(self) -> Evaluation:
        """The fastest way to call the other code that gives the values of single points.

        Many models are vectorised over the fields alone, and some not at all.
        """
        draws = np.random.default_rng(0).uniform(0.2, 1.0, (len(_PROBE_T), len(self.field_names)))
        domain = self._domain
        T = domain.T_min + _PROBE_T * min(100.0, domain.T_max - domain.T_min)
        points = np.minimum(2 * T[:, None], domain.field_max) * draws
        with np.errstate(all="ignore"):
            alone = self._point_by_point(points, T)
            for evaluation in self._all_at_once, self._by_temperature:
                try:
                    if same_values(evaluation(points, T), alone):
                        return evaluation
                except (IndexError, TypeError, ValueError):
                    continue
        return self._point_by_point

    def _all_at_once(self, points: Array, T: Array) -> Array:
        return _real(self._evaluate(points, T)).reshape(len(points))

    def _by_temperature(self, points: Array, T: Array) -> Array:
        values = np.empty(len(points))
        for temperature in np.unique(T):
            chosen = temperature == T
            values[chosen] = _real(self._evaluate(points[chosen], float(temperature)))
        return values

    def _point_by_point(self, points: Array, T: Array) -> Array:
        return np.array([_real(self._evaluate(x, float(t))).item() for x, t in zip(points, T, strict=True)])


def adapted_class(base: type[A], source: Any, values: Mapping[str, Any], **attributes: Any) -> type[A]:
    """A model class for `source`: an object, or a class or a function that makes one.

    `values` are arguments of the class or function. With its own defaults, they become the parameters.
    """
    makes = inspect.isclass(source) or inspect.isroutine(source)
    if values and not makes:
        raise InputError(f"{', '.join(values)}: parameters need the model's class, not an object made of it")
    arguments = (_arguments(source) if makes else {}) | dict(values)
    arguments = {name: x.item() if isinstance(x, np.generic) else x for name, x in arguments.items()}
    parameters: list[tuple[str, type, Any]] = []
    taken = {*dir(base), *attributes, "build", "name", "fingerprint", "T_n"}
    for name, value in arguments.items():
        if name in taken:
            continue  # it keeps its value, but cannot be scanned
        if value is inspect.Parameter.empty:
            parameters.append((name, float, field()))
        elif isinstance(value, bool | str):
            parameters.append((name, type(value), field(default=value)))
        elif isinstance(value, int | float):
            parameters.append((name, float, field(default=value)))
    names = {name for name, *_ in parameters}
    fixed = {name: value for name, value in values.items() if name not in names}
    whole = {name for name, value in arguments.items() if type(value) is int} & names

    def build(**given: Any) -> Any:
        # `n=30` may be a count, and `mass=125` a real number. So each stays an int while it is whole.
        given |= {name: int(given[name]) for name in whole if float(given[name]).is_integer()}
        return source(**fixed, **given) if makes else source

    named = source if makes else type(source)
    kind = make_dataclass(
        named.__name__,
        parameters,
        bases=(base,),
        namespace={"build": staticmethod(build), "_recipe": (base, source, values, attributes), **attributes},
        frozen=True,
        kw_only=True,
    )
    kind.__module__ = named.__module__
    return kind


def _rebuilt(base: type[A], source: Any, values: dict, attributes: dict, parameters: dict) -> A:
    return adapted_class(base, source, values, **attributes)(**parameters)


def instance_of(kind: type[A]) -> A:
    """The model at the defaults of its parameters."""
    problems: list[str] = []
    model = schema.build(kind, "model", {}, problems)
    if problems:
        raise InputError("\n".join(f"{problem}; give it to the adapter by name" for problem in problems))
    return model


def checked_names(names: Sequence[str] | None) -> tuple[str, ...] | None:
    if isinstance(names, str):
        raise InputError(f'field_names: expected a list of names, such as ["h", "s"]; got {names!r}')
    return None if names is None else tuple(names)


def _arguments(maker: Any) -> dict[str, Any]:
    """Its named arguments and their defaults. A class of CosmoTransitions takes them in `init`."""
    forwards = inspect.isclass(maker) and hasattr(maker, "init")
    for function in (maker, maker.init) if forwards else (maker,):
        found = list(inspect.signature(function).parameters.values())[function is not maker :]
        named = {p.name: p.default for p in found if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
        if named:
            return named
    return {}


def _as_points(fields: Array, shape: tuple[int, ...]) -> Array:
    """A copy, which the other code may write to."""
    return np.stack([np.broadcast_to(one, shape).ravel() for one in np.asarray(fields, dtype=float)], axis=-1)


def _real(values: Any) -> Array:
    """Both codes take the real part of a potential."""
    return np.asarray(np.real(values), dtype=float)
