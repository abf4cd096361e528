"""A model's own theory, with the species of it that leave equilibrium."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from hpcwall.base.errors import InputError
from hpcwall.models.base import Model, Species
from hpcwall.models.checks import errors_as_bad_input
from hpcwall.models.particles import OneLoopModel
from hpcwall.processes.derived import derive_merged
from hpcwall.processes.reactions import Process
from hpcwall.theory.lagrangian import Theory, content, field_names, vertices
from hpcwall.theory.polynomial import SCALAR
from hpcwall.theory.sparse import sparse
from hpcwall.theory.states import Content
from hpcwall.theory.vertices import Plasma, Vertices, diagonalised


@dataclass(frozen=True)
class Stated:
    """Two are equal if their processes are. The first `count` species of `content` leave equilibrium."""

    fingerprint: str
    count: int
    vertices: Vertices = field(compare=False, repr=False)
    content: Content = field(compare=False, repr=False)
    fields: dict[str, list[str]] = field(compare=False, repr=False)  # the name of each field, by kind

    @cached_property
    def plasma(self) -> Plasma:
        return diagonalised(self.vertices)

    @property
    def species(self) -> tuple[Species, ...]:
        return self.content.species[: self.count]

    @property
    def scalars(self) -> list[str]:
        """The species out of equilibrium that hold scalars."""
        return [one.name for place, one in enumerate(self.species) if place in self.content.labels[SCALAR]]


def theory_of(model: Model) -> Theory | None:
    """The hook may be a method or a property. In a model of an earlier release, it may be a parameter."""
    with errors_as_bad_input(f"model {type(model).__name__}"):
        found: Any = model.theory
        found = found() if callable(found) else found
    return found if isinstance(found, Theory) else None


def state(theory: Theory, names: Sequence[str]) -> Stated:
    try:
        tensors, states = vertices(theory), content(theory, names)
    except InputError as error:
        raise InputError(f"collisions.out_of_equilibrium: {error}") from None
    parts = [*tensors.charges.values(), tensors.yukawa, tensors.cubic, tensors.quartic]
    for kind, basis in states.bases.items():
        for own in (basis[:, states.labels[kind] == place] for place in range(len(names))):
            parts.append(sparse(own @ own.conj().T))
    # To nine digits, so that a scan resumes on another processor.
    text = repr((list(names), tensors.sizes))
    for indices, values in parts:
        phases = np.round(values / np.abs(values), 9) + 0j
        text += repr((indices.tolist(), [f"{size:.8e}" for size in np.abs(values)], phases.tolist()))
    return Stated(
        hashlib.sha256(text.encode()).hexdigest()[:16], len(names), tensors, states, field_names(theory)
    )


@lru_cache(maxsize=8)
def stated_processes(stated: Stated, tree: bool, screening: float) -> tuple[Process, ...]:
    """They are kept, as most points of a scan may have one theory."""
    processes = derive_merged(stated.plasma.screened(screening), stated.content, tree, stated.count)
    advice = "" if tree else ' at leading log; set amplitudes = "tree"'
    for one in stated.species:
        if not any(process.legs[0] == one for process in processes):
            raise InputError(f"collisions.out_of_equilibrium: {one.name} has no 2 → 2 process{advice}")
    changes = [[one.legs[2:].count(x) - one.legs[:2].count(x) for x in stated.species] for one in processes]
    _, sizes, numbers = np.linalg.svd(np.array(changes, float))
    if kept := np.flatnonzero(np.abs(numbers[sizes < 1e-9]).sum(axis=0) > 1e-9).tolist():
        names = " and ".join(stated.species[place].name for place in kept)
        raise InputError(
            f"collisions.out_of_equilibrium: an excess of {names} would never decay, "
            f"as no process changes their total number{advice}"
        )
    return processes


def stated_warnings(stated: Stated, model: Model, tree: bool) -> list[str]:
    warnings = []
    if stated.scalars and not tree:
        warnings.append(
            f"at leading log, {' and '.join(stated.scalars)} cannot annihilate into gauge bosons or collide "
            'through a quartic coupling; scalars need collisions.amplitudes = "tree"'
        )
    if isinstance(model, OneLoopModel):
        # Such as a real field for a complex one. `state_warnings` tells of too many fermions.
        particles = {one.name: one for one in model.particles(np.ones(len(model.field_names)), 1.0)}
        for one in stated.species:
            states = particles[one.name].states if one.name in particles else one.states
            if (one.fermion and states > one.states) or (one.name in stated.scalars and states != one.states):
                warnings.append(
                    f"{one.name} has {states:g} states in the model, but {one.states} in its theory"
                )
    return warnings
