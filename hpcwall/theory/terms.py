"""From one term of a Lagrangian to its vertices, and the checks that it must pass."""

import cmath
import math
from collections import defaultdict
from itertools import permutations

import numpy as np

from hpcwall.base.errors import InputError
from hpcwall.theory.polynomial import VECTOR, Polynomial
from hpcwall.theory.sparse import Sparse, check_entries, total

# The kinds of the legs of each vertex, in the order of its axes.
YUKAWA, CUBIC, QUARTIC = "SFF", "SSS", "SSSS"
MOST_FIELDS = 1000  # of one kind
_TOLERANCE = 1e-10


def vertices_of(term: Polynomial) -> dict[str, Sparse]:
    """The derivatives of the term by its fields, for each kind of vertex that it has."""
    if not all(map(cmath.isfinite, term.terms.values())):
        raise InputError("holds a number that is not finite")
    size = max(map(abs, term.terms.values()), default=0.0)
    entries = defaultdict(list)
    for product, value in term.terms.items():
        if abs(value) > 1e-13 * size:
            entries["".join(kind for kind, _ in product)].append(([index for _, index in product], value))
    for kinds in entries:
        if kinds not in ("FFS", "Sff", CUBIC, QUARTIC):
            raise InputError(_fault(kinds))
    if any(abs(value) > _TOLERANCE * size for value in (term - term.conj()).terms.values()):
        raise InputError("is not Hermitian; give hc=True to add its conjugate")

    vertices = {}
    for legs, kinds in (YUKAWA, "FFS"), (CUBIC, CUBIC), (QUARTIC, QUARTIC):
        if kinds in entries:
            check_entries(len(entries[kinds]) * math.factorial(len(legs)), len(legs))
            indices, values = (np.array(part) for part in zip(*entries[kinds], strict=True))
            orders = [(2, 0, 1), (2, 1, 0)] if legs == YUKAWA else permutations(range(len(legs)))
            vertices[legs] = total(len(legs), (Sparse(indices.T[list(order)], values) for order in orders))
    return vertices


def is_invariant(legs: str, vertex: Sparse, generators: dict[str, Sparse]) -> bool:
    """Whether the changes of its legs under one group cancel. `generators` are by kind of field.

    Each leg is given a state of random phases. The change is linear in each, so one that vanishes there
    vanishes everywhere. The tensor of all the changes would be some hundred times the vertex in size.
    """
    states = np.exp(2j * np.pi * np.random.default_rng(0).random((len(legs), MOST_FIELDS)))
    value = vertex.values
    for state, index in zip(states, vertex.indices, strict=True):
        value = value * state[index]
    change, size = np.zeros(MOST_FIELDS, complex), 0.0
    for state, index, kind in zip(states, vertex.indices, legs, strict=True):
        slope = Sparse(index[None], value).dense(MOST_FIELDS) / state
        (boson, out, into), T = generators[kind]
        np.add.at(change, boson, slope[out] * T * state[into])
        strongest = np.zeros(MOST_FIELDS)
        np.maximum.at(strongest, out, np.abs(T))
        size = max(size, np.abs(vertex.values * strongest[index]).max(initial=0))
    return bool(np.abs(change).max() <= _TOLERANCE * size)


def _fault(kinds: str) -> str:
    fermions = kinds.upper().count("F")
    if VECTOR in kinds:
        return "holds a gauge boson, whose couplings follow from the charges"
    if fermions % 2:
        return "has an odd number of fermions"
    if len(kinds) + fermions / 2 > 4:
        return "is not renormalisable"
    if kinds.count("F") == 1:
        return "is no Lorentz scalar: ψ̄ χ needs opposite chiralities, and ψ χ equal ones"
    return (
        "has a part with fewer than three fields. Leave mass terms out: the amplitudes are those of "
        "massless fields, and a species takes its mass from the model"
    )
