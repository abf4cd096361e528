"""Which species leave equilibrium, and the 2 → 2 processes that return them to it."""

import hashlib
from dataclasses import InitVar, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from hpcwall.base.errors import InputError
from hpcwall.base.options import Allowed, option
from hpcwall.base.schema import check_value
from hpcwall.models.base import Model, Species
from hpcwall.models.checks import check_behaviour
from hpcwall.processes.counting import count_warnings
from hpcwall.processes.expression import VARIABLES
from hpcwall.processes.heavy_quark import tree_processes
from hpcwall.processes.listing import Listing, listing, theory_listing
from hpcwall.processes.matrix_elements import MOST_SPECIES, NAMING, read_matrix_elements
from hpcwall.processes.reactions import Process, merged
from hpcwall.processes.standard_model import (
    TOP,
    WZ,
    coupling,
    electroweak_processes,
    gauge_processes,
    top_processes,
)
from hpcwall.processes.stated import Stated, state, stated_processes, stated_warnings, theory_of
from hpcwall.processes.variants import divided, screened
from hpcwall.theory.standard import standard_model

Physics = tuple[tuple[Species, ...], tuple[Process, ...]]
S = TypeVar("S", bound="ProcessSettings")

_W_AND_Z = Species("W", fermion=False, states=6), Species("Z", fermion=False, states=3)
_BUILT_IN_KEYS = ("species", "alpha_s", "alpha_w", "electroweak")
_FILE_TABLES = {
    "parameters": (float, Allowed()),
    "statistics": (str, Allowed(choices=("fermion", "boson"))),
    "out_of_equilibrium": (int, Allowed(least=1, most=10**4)),
}


@dataclass(frozen=True)
class ProcessSettings:
    """The keys of `[collisions]` that say what collides, and how.

    The processes are built in, or those of `matrix_elements`, or those of the model's theory. For the last
    two, `fingerprint` is filled in. So two settings are equal only if their processes are, and a scan is not
    resumed with others.
    """

    alpha_s: float = option(0.12, least=0.01, most=1)
    self_scattering: bool = False
    mass_treatment: str = option("paper", choices=("paper", "conserving", "massless", "massive"))
    species: str = option("top", choices=("top", "top+WZ", "top+W+Z"))
    alpha_w: float = option(0.034, least=0.01, most=1)
    matrix_elements: Path | None = None
    parameters: dict[str, float] | None = field(default=None, hash=False)
    statistics: dict[str, str] | None = field(default=None, hash=False)
    out_of_equilibrium: dict[str, int] | list[str] | None = field(default=None, hash=False)
    fingerprint: str | None = None
    amplitudes: str = option("leading-log", choices=("leading-log", "tree"))
    screening_factor: float = option(1.0, least=0.01, most=100)
    electroweak: bool = False
    stated: InitVar[Stated | None] = None  # no input key: `for_model` sets it, and `replace` keeps it

    def __post_init__(self, stated: Stated | None) -> None:
        object.__setattr__(self, "stated", stated if self.from_theory else None)
        if self.in_equilibrium:
            object.__setattr__(self, "fingerprint", None)  # nothing collides, so the other keys are idle
        elif self.matrix_elements is not None:
            self._check_file()
        elif self.from_theory:
            self._check_names()
        else:
            if self.out_of_equilibrium is not None:
                raise InputError(
                    "collisions.out_of_equilibrium: a table of states has no meaning without "
                    'collisions.matrix_elements; for a model\'s theory, give a list such as ["top", "W"]'
                )
            self._refuse((*_FILE_TABLES, "fingerprint"), "without collisions.matrix_elements")
            if self.species == "top" and not self.electroweak:
                self._refuse(("alpha_w",), 'unless species = "top+WZ", or electroweak = true')

    @property
    def in_equilibrium(self) -> bool:
        """Whether no species leaves equilibrium, so that there is no δf and no collision operator."""
        return self.out_of_equilibrium in ([], ())

    @property
    def from_theory(self) -> bool:
        """Whether the model's theory gives the processes. Their couplings are then the model's."""
        named = isinstance(self.out_of_equilibrium, list | tuple) and not self.in_equilibrium
        return named and self.matrix_elements is None

    def for_model(self: S, model: Model | None) -> S:
        """With the theory of this model, if the processes come from one."""
        if model is None or not self.from_theory:
            return self
        if (theory := theory_of(model)) is None:
            raise InputError(
                "collisions.out_of_equilibrium: a list of names needs a model whose `theory` returns a "
                f"hpcwall.Theory, and {type(model).__name__} has none"
            )
        stated = state(theory, list(self.out_of_equilibrium or ()))
        return replace(self, stated=stated, fingerprint=None if self._stated else self.fingerprint)

    def physics(self) -> Physics:
        """The species out of equilibrium, and their processes."""
        return self._physics

    def listing(self, model: Model | None, everything: bool = False) -> Listing:
        """The processes for massless legs, each with its own bath. `everything` asks for every species."""
        if everything:
            theory = theory_of(model) if model else None
            theory = theory or standard_model(g_s=coupling(self.alpha_s), g=coupling(self.alpha_w))
            stated = self._stated or state(theory, [])
            return theory_listing(stated, self._tree, self.screening_factor, everything)
        if self.from_theory:
            return theory_listing(self._own_theory(), self._tree, self.screening_factor, everything)
        if self.matrix_elements is not None:
            return listing(*self.physics(), {})
        return listing(*self._built_in(heavy=False), {})

    def check_model(self, model: Model) -> None:
        """Refuse a model that misbehaves or lacks a species' mass, and species that have no bath."""
        species, processes = self.physics()
        try:
            check_behaviour(model, [one.name for one in species])
        except InputError as error:
            hints = self._unused_theory(model) + [
                f"the particle {one.name} of the matrix elements needs the name of its mass; {NAMING}"
                for one in species
                if one.name.isdigit()
            ]
            if "gives no mass for" in str(error):
                hints.append("for the wall in equilibrium alone, set collisions.out_of_equilibrium = []")
            raise InputError("\n".join([str(error), *hints])) from error.__cause__
        if all(leg in species for process in processes for leg in process.legs):
            raise InputError(
                "collisions.out_of_equilibrium: some particle must stay in equilibrium, "
                "or δf cannot be told from a change of the plasma's T and v"
            )

    def warnings(self, model: Model) -> list[str]:
        if self.matrix_elements is not None:
            return count_warnings(self.physics()[0], model)
        return (
            stated_warnings(self._stated, model, self._tree) if self._stated else self._unused_theory(model)
        )

    @property
    def _stated(self) -> Stated | None:
        return vars(self)["stated"]

    @property
    def _tree(self) -> bool:
        return self.amplitudes == "tree"

    @cached_property
    def _physics(self) -> Physics:
        if self.matrix_elements is not None:
            tables = (getattr(self, key) for key in _FILE_TABLES)
            species, processes = read_matrix_elements(self.matrix_elements, *tables)
            return species, screened(processes, self.screening_factor)
        if self.from_theory:
            stated = self._own_theory()
            return stated.species, stated_processes(stated, self._tree, self.screening_factor)
        species, processes = self._built_in(heavy=True)
        plain = self.species == "top" and not self.electroweak
        return species, processes if plain else merged(species, processes)

    def _built_in(self, heavy: bool) -> Physics:
        """With `heavy`, the top's QCD at tree level is in the form that can take its mass."""
        alpha_s, alpha_w, tree, screening = self.alpha_s, self.alpha_w, self._tree, self.screening_factor
        weak = self.species != "top"
        gauge = gauge_processes(alpha_s, alpha_w, tree, screening) if weak or (tree and not heavy) else []
        if tree and not heavy:
            processes = [one for one in gauge if WZ not in one.legs]
        else:
            processes = list((tree_processes if tree else top_processes)(alpha_s, True, screening))
        processes += [one for one in gauge if weak and WZ in one.legs]
        if self.electroweak:
            processes += electroweak_processes(alpha_s, alpha_w, weak, tree, screening)
        processes = [one for one in processes if self.self_scattering or one.legs != (TOP,) * 4]
        if self.species == "top+W+Z":
            return (TOP, *_W_AND_Z), tuple(divided(processes, WZ, _W_AND_Z))
        return (TOP, WZ) if weak else (TOP,), tuple(processes)

    def _own_theory(self) -> Stated:
        if self._stated is None:
            raise InputError("collisions.out_of_equilibrium: a list of names needs a [model] with a theory")
        return self._stated

    def _unused_theory(self, model: Model) -> list[str]:
        if self.from_theory or self.matrix_elements is not None or theory_of(model) is None:
            return []
        return [
            "the model's theory is not used, as collisions.out_of_equilibrium names none of its species; "
            f'the processes are the built-in ones of species = "{self.species}"'
        ]

    def _check_names(self) -> None:
        self._refuse(
            _BUILT_IN_KEYS, "with a list in out_of_equilibrium: the model's theory has the couplings"
        )
        self._refuse(("parameters", "statistics"), "without collisions.matrix_elements")
        names = list(self.out_of_equilibrium or ())
        if not all(isinstance(name, str) for name in names) or not 0 < len(names) <= MOST_SPECIES:
            raise InputError(
                f'collisions.out_of_equilibrium: needs 1 to {MOST_SPECIES} names, such as ["top", "W"]'
            )
        if len(set(names)) < len(names):
            raise InputError("collisions.out_of_equilibrium: a name is given twice")
        object.__setattr__(self, "out_of_equilibrium", names)
        if self._stated:
            if [one.name for one in self._stated.species] == names:
                self._set_fingerprint(self._stated.fingerprint)
            else:
                vars(self).update(stated=None, fingerprint=None)

    def _check_file(self) -> None:
        self._refuse(
            (*_BUILT_IN_KEYS, "self_scattering", "amplitudes"),
            "with matrix_elements; use collisions.parameters and out_of_equilibrium",
        )
        for key, (kind, allowed) in _FILE_TABLES.items():
            object.__setattr__(self, key, _checked_table(key, getattr(self, key), kind, allowed))
        if not 0 < len(self.out_of_equilibrium or ()) <= MOST_SPECIES:
            raise InputError(
                f"collisions.out_of_equilibrium: needs the states of 1 to {MOST_SPECIES} particles, "
                "such as { Top = 12 }"
            )
        if taken := sorted(VARIABLES.keys() & (self.parameters or {})):
            raise InputError(f"collisions.parameters: {taken[0]} is a Mandelstam variable")
        self._set_fingerprint(hashlib.sha256(repr(self.physics()).encode()).hexdigest()[:16])

    def _set_fingerprint(self, found: str) -> None:
        if self.fingerprint not in (None, found):
            raise InputError(
                f"collisions.fingerprint: the processes now give {found}, not {self.fingerprint}"
            )
        object.__setattr__(self, "fingerprint", found)

    def _refuse(self, keys: tuple[str, ...], reason: str) -> None:
        for key in keys:
            if getattr(self, key) != getattr(ProcessSettings, key):
                raise InputError(f"collisions.{key}: has no meaning {reason}")


def _checked_table(key: str, table: Any, kind: type, allowed: Allowed) -> dict[str, Any]:
    if not isinstance(table, dict | None):
        raise InputError(f"collisions.{key}: expected a table such as {{ name = value }}, got {table!r}")
    checked = {}
    for name, value in (table or {}).items():
        try:
            checked[name] = check_value(value, kind, allowed)
        except InputError as error:
            raise InputError(f"collisions.{key}.{name}: {error}") from None
    return checked
