"""Polynomials in the fields, in which a user writes the terms of a Lagrangian.

All symbols commute: the Lorentz scalar of two Weyl spinors is symmetric in them.
"""

import numbers
from collections import defaultdict
from typing import Any

import numpy as np

from hpcwall.base.errors import InputError
from hpcwall.parallel.memory import check_fits

# A symbol is a kind and an index. Scalars and vectors are real. A fermion is a left-handed Weyl spinor.
SCALAR, VECTOR, FERMION, ANTIFERMION = "S", "V", "F", "f"
Symbol = tuple[str, int]
_CONJUGATE = {SCALAR: SCALAR, VECTOR: VECTOR, FERMION: ANTIFERMION, ANTIFERMION: FERMION}
_ROUND_OFF = 1e-13
_TERM_BYTES = 250  # of an entry in a dictionary, with its key, its value and one copy


class Polynomial:
    """The coefficient of each sorted product of symbols. `owner` is the theory that the symbols are of."""

    def __init__(self, owner: object, terms: dict[tuple[Symbol, ...], complex]) -> None:
        self.owner, self.terms = owner, terms

    def __add__(self, other: Any) -> Any:
        if (theirs := self._terms_of(other)) is None:
            return NotImplemented
        terms = dict(self.terms)
        for product, value in theirs.items():
            terms[product] = terms.get(product, 0) + value
            if abs(terms[product]) <= _ROUND_OFF * abs(value):
                del terms[product]
        return Polynomial(self.owner, terms)

    def __mul__(self, other: Any) -> Any:
        if (theirs := self._terms_of(other)) is None:
            return NotImplemented
        if (count := len(self.terms) * len(theirs)) > 10_000:
            check_fits(count * _TERM_BYTES, f"a product of fields, with up to {count:,} terms,")
        terms: dict[tuple[Symbol, ...], complex] = defaultdict(complex)
        for first, a in self.terms.items():
            for second, b in theirs.items():
                terms[tuple(sorted(first + second))] += a * b
        return Polynomial(self.owner, {product: value for product, value in terms.items() if value})

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Polynomial":
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / other)

    def __pow__(self, power: Any) -> "Polynomial":
        if power not in (1, 2, 3, 4):
            raise InputError(f"a power of fields must be 1, 2, 3 or 4, got {power!r}")
        return self if power == 1 else self * self ** (power - 1)

    def __abs__(self) -> "_Modulus":
        return _Modulus(self)

    def conj(self) -> "Polynomial":
        """The Hermitian conjugate. For a fermion it is the bar: ψ̄_R ψ_L is `psi_R.conj() * psi_L`."""
        terms = {
            tuple(sorted((_CONJUGATE[kind], index) for kind, index in product)): value.conjugate()
            for product, value in self.terms.items()
        }
        return Polynomial(self.owner, terms)

    conjugate = conj  # the name that NumPy calls

    @property
    def real(self) -> "Polynomial":
        return (self + self.conj()) / 2

    @property
    def imag(self) -> "Polynomial":
        return (self - self.conj()) / 2j

    def __repr__(self) -> str:
        return f"<polynomial in the fields, of {len(self.terms)} terms>"

    def _terms_of(self, other: Any) -> dict[tuple[Symbol, ...], complex] | None:
        if isinstance(other, numbers.Complex):
            return {(): complex(other)} if other else {}
        if not isinstance(other, Polynomial):
            return None
        if other.owner is not self.owner:
            raise InputError("a term mixes the fields of two theories")
        return other.terms


class _Modulus:
    """abs(x), which only an even power makes a polynomial."""

    def __init__(self, inside: Polynomial) -> None:
        self.inside = inside

    def __pow__(self, power: Any) -> Polynomial:
        if power not in (2, 4):
            raise InputError(f"abs() of fields needs the power 2 or 4, got {power!r}")
        return (self.inside.conj() * self.inside) ** (power // 2)


class Multiplet(np.ndarray):
    """An array of polynomials. NumPy's own `real` and `imag` would ignore what the entries are."""

    @property  # type: ignore[misc]
    def real(self) -> Any:
        return (self + self.conj()) / 2

    @property  # type: ignore[misc]
    def imag(self) -> Any:
        return (self - self.conj()) / 2j

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array.view(Multiplet) if array.ndim else array[()]
