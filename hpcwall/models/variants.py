"""The same model with another resummation or another renormalisation scale, where it can be changed."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpcwall.base import schema
from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.models.base import Model, restricted
from hpcwall.models.particles import OneLoopModel
from hpcwall.models.schemes import renormalisation


def other_resummations(model: Model) -> list[str]:
    """The choices of the model's own parameter `resummation`, or else "none" if its loops are ours."""
    if key := schema.keys(type(model)).get("resummation"):
        choices = key.metadata["allowed"].choices if "allowed" in key.metadata else ()
        return [choice for choice in choices if choice != getattr(model, key.name)]
    return ["none"] if isinstance(model, OneLoopModel) else []


def with_resummation(model: Model, resummation: str) -> Model:
    """`resummation` is one of `other_resummations`."""
    if "resummation" in schema.keys(type(model)):
        return replace(model, resummation=resummation)  # type: ignore[type-var]
    assert isinstance(model, OneLoopModel)
    dressed = type(model).particles

    def particles(self: OneLoopModel, fields: Array, T: Array | float) -> Any:
        return dressed(self, fields, 0 * T)

    bare = _overriding(model, particles=particles)
    if _same_potential(bare, model):
        raise InputError("the model's particles have no thermal masses")
    return bare


def with_scale(model: Model, factor: float) -> Model:
    """With the scale multiplied. If a parameter sets it, whatever the model runs with it changes too."""
    scale = renormalisation(model).renormalisation_scale
    assert scale is not None
    for name in schema.keys(type(model)):
        if isinstance(value := getattr(model, name), float) and value == scale:
            changed = replace(model, **{name: factor * scale})  # type: ignore[type-var]
            if renormalisation(changed).renormalisation_scale == factor * scale and _is_named_as_scale(name):
                return changed
    if isinstance(model, OneLoopModel):
        return _overriding(model, renormalisation_scale=factor * scale, renormalization_scale=None)
    raise InputError("the model's scale is not one of its parameters")


def _is_named_as_scale(name: str) -> bool:
    """A scale that is merely set equal to a mass or to v must not move that."""
    return name.lower() in ("mu", "q", "mu_r", "mubar", "mu_bar") or "scale" in name.lower()


def _overriding(model: Model, **attributes: Any) -> Model:
    kind = type(model)
    parameters = {name: getattr(model, name) for name in schema.keys(kind)}
    return restricted(type(kind.__name__, (kind,), attributes)(**parameters), model._domain)


def _same_potential(first: Model, second: Model) -> bool:
    fields = np.full((len(second.field_names), 1), 0.6 * second.scale)
    T = second._domain.temperature(second.scale / 2)
    return bool(np.array_equal(first.potential(fields, T), second.potential(fields, T)))
