"""A species from a file has two counts of states: those in its amplitudes, and those that the wall pushes.

An amplitude is given per state of its first leg, so δf does not depend on either count. The first makes the
operator symmetric. The second weights δf in the friction, in T30 and in T33.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.models.adapted import AdaptedModel
from hpcwall.models.base import Model, Species
from hpcwall.models.particles import OneLoopModel


@dataclass(frozen=True)
class Recounted(Species):
    """The collisions count its `states`, and the friction and the stress those `given` in the input."""

    given: int


def pushed_states(species: Species) -> int:
    return species.given if isinstance(species, Recounted) else species.states


def count_warnings(species: Sequence[Species], model: Model) -> list[str]:
    """Where the two counts differ, and where bosons of the model share a species' mass but not its δf."""
    warnings = [
        f"{one.name} has {one.given} states in the friction and the stress, as given, but {one.states:.5g} "
        "in the collisions, as the matrix elements imply beside the other species"
        for one in species
        if isinstance(one, Recounted)
    ]
    fields = np.linspace(1.0, 1.7, len(model.field_names))
    masses = {one: model.mass_squared(one.name, fields[:, None])[0] for one in species if not one.fermion}
    for one, mass2 in masses.items():
        alike = [other for other in masses if np.isclose(masses[other], mass2, rtol=1e-9, atol=0)]
        if one != alike[0] or not mass2:
            continue
        count, reason = _model_states(model, fields, one.name, mass2), "states with that mass"
        weak = {"w": 6 if any(other.name.lower() == "z" for other in species) else 9, "z": 3, "wz": 9}
        if weak.get(one.name.lower(), 0) > count:
            count = weak[one.name.lower()]
            reason = f"states{' in W and Z together' * (count == 9)}, as a massive vector has 3 polarisations"
        if count > (given := sum(map(pushed_states, alike))):
            names = " and ".join(other.name for other in alike)
            warnings.append(
                f"the friction of {names} is that of {given} states, but the model has {count:g} {reason}; "
                "v_w is too high unless collisions.out_of_equilibrium counts them"
            )
    return warnings


def _model_states(model: Model, fields: Array, name: str, mass2: float) -> float:
    """Of the bosons with this vacuum mass, or of this name. A hand-written potential states none."""
    if isinstance(model, OneLoopModel):
        return sum(
            one.states * np.isclose(np.linalg.eigvalsh(np.atleast_2d(one.m2)), mass2, rtol=1e-9, atol=0).sum()
            for one in model.particles(fields, 0.0)
            if one.kind != "fermion"
        )
    named = model.named_species if isinstance(model, AdaptedModel) else ()
    return sum(one.states for one in named if one.name.lower() == name.lower())
