"""A `GenericModel` or an `EffectivePotential` of WallGo as a model."""

import re
import sys
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.models.adapted import AdaptedModel, adapted_class, checked_names, instance_of
from hpcwall.models.base import Model, Species


def from_wallgo(
    model: Any,
    /,
    *,
    field_names: Sequence[str] | None = None,
    vacuum_guess: Sequence[float] | None = None,
    **parameters: Any,
) -> Model:
    """A model with the potential of a WallGo model, and the masses of its particles out of equilibrium.

    `[collisions]` still says which species leave equilibrium, and how they collide.

    Args:
        model: A `GenericModel` whose parameters are set, or an `EffectivePotential`. Or a class or a function
            that makes one: its arguments become the model's parameters, and can be scanned.
        field_names: A name for each field. The default is phi1, phi2 and so on.
        vacuum_guess: Fields near today's vacuum. Without it, that is the deepest minimum at T = 0.
        **parameters: Arguments for the class or the function.

    Example:
        ``hpcwall.solve(hpcwall.from_wallgo(model), T_n=100.0)``
    """
    return instance_of(
        wallgo_class(model, parameters, given_names=checked_names(field_names), given_vacuum=vacuum_guess)
    )


def wallgo_class(model: Any, parameters: Mapping[str, Any], **choices: Any) -> type[AdaptedModel]:
    return adapted_class(_WallGoModel, model, parameters, **choices)


def is_wallgo_model(item: Any) -> bool:
    return hasattr(item, "fieldCount") and any(
        hasattr(item, x) for x in ("getEffectivePotential", "evaluate")
    )


class _Points(np.ndarray):
    """Stands for WallGo's array of (points, fields) where WallGo is not loaded."""

    def getField(self, index: int) -> Array:
        return np.asarray(self)[:, index]

    def numPoints(self) -> int:
        return self.shape[0]

    def numFields(self) -> int:
        return self.shape[1]


def _as_fields(points: Array) -> Any:
    return np.atleast_2d(points).view(getattr(sys.modules.get("WallGo"), "Fields", _Points))


def _without_chirality(name: str) -> str:
    return re.sub(r"_?[LR]$", "", name)


class _WallGoModel(AdaptedModel):
    def declared_scheme(self) -> tuple[str | None, float | None]:
        """WallGo has no name for the scheme. Its example models call the scale RGScale."""
        scale = getattr(self.wrapped, "modelParameters", {}).get("RGScale")
        return None, None if scale is None else float(scale)

    @cached_property
    def named_species(self) -> tuple[Species, ...]:
        found = [Species(one.name, one.statistics == "Fermion", one.totalDOFs) for one in self._particles]
        for name, pair in self._chiral_pairs.items():
            found.append(Species(name, True, sum(one.totalDOFs for one in pair)))
        return tuple(found)

    def warnings(self, species: Sequence[Species], states: float) -> list[str]:
        present = {_without_chirality(one.name).lower() for one in species}
        present |= {"w", "z"} if "wz" in present else set()
        absent = [one.name for one in self._particles if _without_chirality(one.name).lower() not in present]
        if not (species and absent):
            return []
        return [f"the WallGo model has {', '.join(absent)} out of equilibrium, but [collisions] does not"]

    def _field_count(self) -> int:
        if not is_wallgo_model(self.wrapped):
            name = type(self.wrapped).__name__
            raise InputError(f"model: {name} is neither a GenericModel nor an EffectivePotential of WallGo")
        return int(self.wrapped.fieldCount)

    def _evaluate(self, points: Array, T: Array | float) -> Any:
        return self._potential.evaluate(_as_fields(points), T)

    def _masses(self, points: Array) -> Mapping[str, Any]:
        found = {one.name: one.msqVacuum(_as_fields(points)) for one in self._particles}
        pairs = self._chiral_pairs.items()
        return found | {name: (found[left.name] + found[right.name]) / 2 for name, (left, right) in pairs}

    @cached_property
    def _potential(self) -> Any:
        return getattr(self.wrapped, "getEffectivePotential", lambda: self.wrapped)()

    @cached_property
    def _particles(self) -> list[Any]:
        return list(getattr(self.wrapped, "outOfEquilibriumParticles", ()))

    @cached_property
    def _chiral_pairs(self) -> dict[str, list[Any]]:
        """The fermions TopL and TopR together are also the species Top."""
        groups: dict[str, list[Any]] = {}
        for one in self._particles:
            if one.statistics == "Fermion":
                groups.setdefault(_without_chirality(one.name), []).append(one)
        taken = {one.name for one in self._particles}
        return {name: pair for name, pair in groups.items() if len(pair) == 2 and name not in taken}
