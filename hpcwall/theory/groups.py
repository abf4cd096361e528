"""U(1) and SU(N), and the generators of their representations."""

import math
import numbers
import re
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.parallel.memory import check_fits
from hpcwall.theory.sparse import Sparse, sparse

MOST_COLOURS = 12


class Representation(NamedTuple):
    """`generators` is (boson, out, in). An adjoint field is shown to the user as a matrix."""

    generators: Array
    adjoint: bool = False


def colours(group: Any) -> int:
    """N of "SU(N)", or 1 for "U(1)"."""
    found = re.fullmatch(r"U\(1\)|SU\(([0-9]+)\)", group.replace(" ", "")) if isinstance(group, str) else None
    if not found or (found[1] and not 2 <= int(found[1]) <= MOST_COLOURS):
        raise InputError(f'the group must be "U(1)" or one of "SU(2)" to "SU({MOST_COLOURS})", got {group!r}')
    return int(found[1] or 1)


@cache
def fundamental(N: int) -> Array:
    """Half the Pauli or Gell-Mann matrices in their usual order, which larger N continue."""
    generators = np.zeros((N * N - 1, N, N), complex)
    for j in range(1, N):
        for i in range(j):
            first = j * j - 1 + 2 * i
            generators[first : first + 2, i, j] = 0.5, -0.5j
            generators[first : first + 2, j, i] = 0.5, 0.5j
        generators[j * j + 2 * j - 1, range(j + 1), range(j + 1)] = np.append(np.ones(j), -j)
        generators[j * j + 2 * j - 1] /= math.sqrt(2 * j * (j + 1))
    return generators


@cache
def adjoint(N: int) -> Array:
    """(T^a)_bc = −i f^abc, with [T^a, T^b] = i f^abc T^c."""
    if N == 1:
        return np.zeros((1, 1, 1), complex)
    T = fundamental(N)
    return -2 * np.tensordot(_commutators(T), T, ((2, 3), (2, 1)))


def representation(N: int, given: Any) -> Representation:
    """From a U(1) charge, the dimension of a representation of SU(N), or its generators."""
    number = isinstance(given, numbers.Real) and not isinstance(given, bool) and math.isfinite(given)
    if N == 1:
        if not number:
            raise InputError(f"a U(1) charge must be a real number, got {given!r}")
        return Representation(np.full((1, 1, 1), float(given), complex))
    if number and given == 1:
        return Representation(np.zeros((N * N - 1, 1, 1), complex))
    if number and abs(given) == N:
        return Representation(fundamental(N) if given > 0 else -fundamental(N).conj())
    if number and given == N * N - 1:
        return Representation(adjoint(N), adjoint=True)
    if number or isinstance(given, str):
        raise InputError(
            f"give 1, {N}, -{N} (the antifundamental), {N * N - 1}, or the generators; got {given!r}"
        )
    return Representation(_checked(N, given))


def on_fields(generators: Array, shape: list[int], axis: int, part: str) -> list[Sparse]:
    """Generators that act on one axis of a multiplet, as they act on its real scalars or left-handed spinors.

    A "complex" multiplet is its real parts and then its imaginary ones; a "right" one is kept conjugated.
    """
    (boson, out, into), values = sparse(generators)
    others = np.arange(math.prod(shape)).reshape(shape).take([0], axis).ravel()
    step, size = math.prod(shape[axis + 1 :]), math.prod(shape)
    rows = [boson.repeat(len(others)), *((step * index[:, None] + others).ravel() for index in (out, into))]
    T = Sparse(np.array(rows), values.repeat(len(others)))
    if part == "complex":
        even, odd = Sparse(T.indices, 1j * T.values.imag), Sparse(T.indices, 1j * T.values.real)
        return [even, even.shifted(0, size, size), odd.shifted(0, 0, size), odd.conj().shifted(0, size, 0)]
    return [T.conj().scaled(-1) if part == "right" else T]


def _checked(N: int, given: Any) -> Array:
    try:
        T = np.array(given, complex)
    except (TypeError, ValueError):
        T = np.zeros(0)
    if not (T.ndim == 3 and len(T) == N * N - 1 and T.shape[1] == T.shape[2] > 0 and np.isfinite(T).all()):
        raise InputError(f"the generators of SU({N}) must be {N * N - 1} square matrices of numbers")
    if not np.allclose(T, T.conj().transpose(0, 2, 1), rtol=0, atol=1e-11):
        raise InputError("the generators must be Hermitian")
    if not np.allclose(_commutators(T), -np.tensordot(adjoint(N), T, 1), rtol=0, atol=1e-11):
        raise InputError(
            "the generators must commute as half the Pauli or Gell-Mann matrices do, in their usual order"
        )
    return T


def _commutators(T: Array) -> Array:
    check_fits(4 * len(T) * T.nbytes, "the commutators of the generators")
    products = T[:, None] @ T
    return products - products.swapaxes(0, 1)
