"""`Theory`: how a user states gauge groups, fields and couplings."""

import math
import numbers
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.base.schema import suggestion
from hpcwall.theory import groups
from hpcwall.theory.polynomial import ANTIFERMION, FERMION, SCALAR, VECTOR, Multiplet, Polynomial
from hpcwall.theory.sparse import Sparse, sparse, total
from hpcwall.theory.states import Content, Span, padded, sort_states, span
from hpcwall.theory.terms import CUBIC, MOST_FIELDS, QUARTIC, YUKAWA, is_invariant, vertices_of
from hpcwall.theory.vertices import KINDS, Vertices, thermal_masses


class _Group(NamedTuple):
    colours: int
    coupling: float
    first: int  # the index of its first boson
    generators: dict[str, list[Sparse]]  # on each multiplet, by kind


class Theory:
    """A renormalisable gauge theory in its unbroken phase, from which a model's collisions are derived.

    State the gauge groups, then the fields, then the couplings. A field is returned as a NumPy array of
    symbols, and its terms are written with `*`, `@`, `.conj()` and `abs(...)**2`.

    A field takes its representation under each group as a keyword of that group's name. For a U(1) that is
    the charge. For SU(N) it is the dimension (1, N, −N for the antifundamental, or N² − 1), or a list of
    generators. The array has an axis for `families`, if given, and then one for each SU(N) in the order of
    the keywords. An adjoint has two: it is the matrix φ^a T^a.

    Example:
        >>> theory = Theory()
        >>> photon = theory.gauge("dark", "U(1)", g=1.0)
        >>> phi = theory.complex_scalar("phi", dark=1)
        >>> theory.coupling("lambda", 0.03 * abs(phi) ** 4)
        >>> round(theory.thermal_mass_squared("phi"), 6)
        0.26
    """

    def __init__(self) -> None:
        self._sizes = dict.fromkeys(KINDS, 0)
        self._groups: dict[str, _Group] = {}
        self._fields: dict[str, Any] = {}
        self._species: dict[str, Span] = {}
        self._couplings: dict[str, dict[str, Sparse]] = {}
        self._masses: dict[str, float] = {}  # those asked for by name since the last change

    def gauge(self, name: str, group: str, g: float) -> Any:
        """Add a gauge group, and return its bosons. Fields stated before it are its singlets.

        Args:
            name: the keyword by which fields take their charges, and the name of the bosons as a species.
            group: "U(1)", "SU(2)", "SU(3)" and so on.
            g: the coupling in D = ∂ − i g A^a T^a, with Tr T^a T^b = δ^ab/2 for a fundamental.
        """
        with self._adding("gauge group", name):
            if name == "families":
                raise InputError("that name is a keyword of the fields; choose another")
            N, first = groups.colours(group), self._sizes[VECTOR]
            if not (_is_real(g) and g >= 0):
                raise InputError(f"g must be a real number, and not negative; got {g!r}")
            bosons = self._symbols(VECTOR, len(groups.adjoint(N)))
            generators: dict[str, list[Sparse]] = {kind: [] for kind in KINDS}
            generators[VECTOR].append(sparse(groups.adjoint(N)).shifted(first, first, first))
            self._groups[name] = _Group(N, float(g), first, generators)
            return self._keep(name, bosons if N > 1 else bosons[0], VECTOR, first)

    def real_scalar(self, name: str, /, *, families: int | None = None, **charges: Any) -> Any:
        """Add a real scalar, with the kinetic term (Dφ)²/2, and return it."""
        return self._matter(name, ["real"], families, charges)

    def complex_scalar(self, name: str, /, *, families: int | None = None, **charges: Any) -> Any:
        """Add a complex scalar, with the kinetic term |Dφ|², and return it."""
        return self._matter(name, ["complex"], families, charges)

    def weyl(self, name: str, /, chirality: str, *, families: int | None = None, **charges: Any) -> Any:
        """Add a Weyl or Majorana fermion, and return it. `chirality` is "left" or "right"."""
        if chirality not in ("left", "right"):
            raise InputError(f'field {name}: the chirality must be "left" or "right", got {chirality!r}')
        return self._matter(name, [chirality], families, charges)

    def dirac(self, name: str, /, *, families: int | None = None, **charges: Any) -> Any:
        """Add a Dirac fermion, and return its left-handed and its right-handed part."""
        return self._matter(name, ["left", "right"], families, charges)

    def coupling(self, name: str, term: Any, *, hc: bool = False, T: float | None = None) -> None:
        """Add a term of −L: a Yukawa coupling, or a cubic or quartic term of the potential.

        A term that breaks a gauge symmetry, or is not Hermitian or not renormalisable, is refused.

        Args:
            name: what messages call it.
            term: such as `lam * (H.conj() @ H) ** 2`, or `y * phi * psi_R.conj() * psi_L`.
            hc: add the Hermitian conjugate too, as "+ h.c." does.
            T: for a cubic term, which has the dimension of a mass: a temperature near T_n, in the same unit.
        """
        with self._adding("coupling", name, self._couplings):
            if isinstance(term, np.ndarray) and term.ndim:
                raise InputError(f"has free indices, of shape {term.shape}; contract them with @ or sum them")
            (term,) = self._components([term])
            vertices = vertices_of(term + term.conj() if hc else term)
            if CUBIC in vertices:
                if T is None or not (_is_real(T) and T > 0):
                    raise InputError("is cubic, so it has the dimension of a mass; give T, near T_n")
                vertices[CUBIC] = vertices[CUBIC].scaled(1 / T)
            broken = [
                title
                for title, group in self._groups.items()
                for generators in [{kind: total(3, parts) for kind, parts in group.generators.items()}]
                if not all(is_invariant(legs, vertex, generators) for legs, vertex in vertices.items())
            ]
            if broken:
                raise InputError(f"breaks the gauge symmetry {' and '.join(broken)}")
            self._couplings[name] = vertices

    def species(self, name: str, *components: Any) -> None:
        """Name some states, so that they can leave equilibrium together. Each field is a species already.

        Antiparticles, and both helicities of a gauge boson, are always included.

        Args:
            name: the name in `collisions.out_of_equilibrium`, under which the model also gives the mass.
            components: parts of fields or their sums, such as `eta[0]`, `eta[1].real` or `c * W[2] - s * B`.
        """
        with self._adding("species", name):
            self._species[name] = span(self._components(components))

    def thermal_mass_squared(self, field: Any) -> float:
        """m²/T² at one loop: a scalar's thermal mass, a vector's Debye mass, or a fermion's plasma frequency.

        Args:
            field: the name of a field or a species, or components of fields. All must have the same mass.
        """
        if isinstance(field, str) and field in self._masses:
            return self._masses[field]
        with _blaming(f"the thermal mass of {field if isinstance(field, str) else 'these fields'}"):
            if isinstance(field, str) and field not in self._species:
                raise InputError(f"unknown field; {suggestion(field, self._species)}")
            own = self._species[field] if isinstance(field, str) else span(self._components([field]))
            matrices = thermal_masses(vertices(self))
            states = {kind: padded(part, self._sizes[kind]) for kind, part in own.items()}
            values = np.hstack([np.linalg.eigvalsh(U.conj().T @ matrices[k] @ U) for k, U in states.items()])
            if np.ptp(values) > 1e-9 * np.abs(values).max():
                raise InputError(f"ranges from {values.min():.6g} to {values.max():.6g}; ask for a component")
        if isinstance(field, str):
            self._masses[field] = float(values.mean())
        return float(values.mean())

    def __getitem__(self, name: str) -> Any:
        """A field that was stated before, such as one of `standard_model`."""
        if name not in self._fields:
            raise InputError(f"the theory has no field {name}; {suggestion(str(name), self._fields)}")
        field = self._fields[name]
        return field.copy() if isinstance(field, np.ndarray) else field

    def __repr__(self) -> str:
        return f"<hpcwall.Theory of {', '.join(self._fields) or 'no field'}>"

    def _matter(self, name: str, parts: list[str], families: int | None, charges: dict[str, Any]) -> Any:
        with self._adding("field", name):
            if not (families is None or (isinstance(families, numbers.Integral) and int(families) > 0)):
                raise InputError(f"families must be a positive whole number, got {families!r}")
            representations = {}
            for title, given in charges.items():
                if title not in self._groups:
                    hint = suggestion(title, self._groups) if self._groups else "state the groups first"
                    raise InputError(f"unknown gauge group {title}; {hint}")
                with _blaming(title):
                    own = representations[title] = groups.representation(self._groups[title].colours, given)
                    if parts == ["real"] and np.abs(own.generators.real).max() > 1e-11:
                        raise InputError("a real scalar needs imaginary generators; use complex_scalar")
            kind = SCALAR if parts[0] in ("real", "complex") else FERMION
            first = self._sizes[kind]
            fields = [self._multiplet(part, families, representations) for part in parts]
            return self._keep(name, tuple(fields) if len(fields) > 1 else fields[0], kind, first)

    def _multiplet(self, part: str, families: int | None, charges: dict[str, groups.Representation]) -> Any:
        shape = [families or 1, *(len(own.generators[0]) for own in charges.values())]
        size, kind = math.prod(shape), SCALAR if part in ("real", "complex") else FERMION
        first, field = self._sizes[kind], self._symbols(kind, size * (2 if part == "complex" else 1))
        if part == "complex":
            field = (field[:size] + 1j * field[size:]) / math.sqrt(2)
        elif part == "right":
            field = np.array([Polynomial(self, {((ANTIFERMION, first + i),): 1 + 0j}) for i in range(size)])
        for axis, (title, own) in enumerate(charges.items(), 1):
            group = self._groups[title]
            for block in groups.on_fields(own.generators, shape, axis, part):
                group.generators[kind].append(block.shifted(group.first, first, first))

        field = field.reshape(shape)
        for axis, (title, own) in reversed(list(enumerate(charges.items(), 1))):
            if own.adjoint:
                matrices = np.tensordot(field, groups.fundamental(self._groups[title].colours), (axis, 0))
                field = np.moveaxis(matrices, (-2, -1), (axis, axis + 1))
            elif shape[axis] == 1:
                field = field.squeeze(axis)
        field = field.view(Multiplet)
        return field[0] if families is None else field

    def _symbols(self, kind: str, count: int) -> Array:
        first = self._sizes[kind]
        if first + count > MOST_FIELDS:
            raise InputError(f"the theory would have more than {MOST_FIELDS} fields of one spin")
        self._sizes[kind] += count
        symbols = [Polynomial(self, {((kind, first + index),): 1 + 0j}) for index in range(count)]
        return np.array(symbols).view(Multiplet)

    def _keep(self, name: str, field: Any, kind: str, first: int) -> Any:
        self._fields[name], self._species[name] = field, {kind: np.eye(self._sizes[kind])[:, first:]}
        return self[name]

    def _components(self, given: Sequence[Any]) -> list[Polynomial]:
        components = [one for part in given for one in np.array(part, object).ravel()]
        for one in components:
            if not isinstance(one, Polynomial):
                raise InputError(f"expected a polynomial in the fields, got {one!r}")
            if one.owner is not self:
                raise InputError("holds the fields of another theory")
        return components

    @contextmanager
    def _adding(self, what: str, name: Any, taken: dict[str, Any] | None = None) -> Iterator[None]:
        with _blaming(f"{what} {name}"):
            if not isinstance(name, str) or (taken is None and not name.isidentifier()):
                raise InputError("its name must be text, of letters, digits and underscores")
            if name in (self._species if taken is None else taken):
                raise InputError("that name is taken")
            if taken is None and name.endswith("_rest"):
                raise InputError("names that end in _rest are kept for what the species leave of a field")
            self._masses.clear()
            yield


def vertices(theory: Theory) -> Vertices:
    charges = {
        kind: total(
            3, (part.scaled(one.coupling) for one in theory._groups.values() for part in one.generators[kind])
        )
        for kind in KINDS
    }
    yukawa, cubic, quartic = (
        total(len(legs), (own[legs] for own in theory._couplings.values() if legs in own))
        for legs in (YUKAWA, CUBIC, QUARTIC)
    )
    return Vertices(dict(theory._sizes), charges, yukawa, cubic, quartic)


def content(theory: Theory, first: Sequence[str] = ()) -> Content:
    """Its states, sorted into species that begin with `first`."""
    return sort_states(theory._sizes, theory._species, list(theory._fields), first)


def field_names(theory: Theory) -> dict[str, list[str]]:
    """By kind, the multiplet that each field is in."""
    names: dict[str, list[str]] = {kind: [] for kind in KINDS}
    for name in theory._fields:
        for kind, states in theory._species[name].items():
            names[kind] += [name] * states.shape[1]
    return names


def _is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


@contextmanager
def _blaming(title: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{title}: {error}") from None
