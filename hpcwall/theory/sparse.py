"""Tensors of which few entries are non-zero, as generators and couplings are.

A four-fermion amplitude of the Standard Model has 45⁴ entries, and only some thousands of them count.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.parallel.memory import check_fits

MOST_STATES = 2**15  # along one axis, so that four indices fit one integer
_ROUND_OFF = 1e-13
_COPIES = 3  # of its entries, while a tensor is made or sorted


class Sparse(NamedTuple):
    """`indices` is (axis, entry). Entries at the same place add up."""

    indices: Array
    values: Array

    def scaled(self, factor: complex | Array) -> "Sparse":
        return Sparse(self.indices, self.values * factor)

    def conj(self) -> "Sparse":
        return Sparse(self.indices, self.values.conj())

    def shifted(self, *offsets: int) -> "Sparse":
        return Sparse(self.indices + np.array(offsets)[:, None], self.values)

    def where(self, axis: int, wanted: Array) -> "Sparse":
        """The entries whose index on this axis is `wanted`, a mask."""
        kept = wanted[self.indices[axis]]
        return Sparse(self.indices[:, kept], self.values[kept])

    def dense(self, *shape: int) -> Array:
        array = np.zeros(shape, complex)
        np.add.at(array, tuple(self.indices), self.values)
        return array


def check_entries(count: int, rank: int) -> None:
    """Refuse a tensor that would not fit, before it is made."""
    check_fits(_COPIES * count * (8 * rank + 16), f"a tensor of the theory, with {count:,} entries,")


def sparse(array: Array) -> Sparse:
    places = np.nonzero(np.abs(array) > _ROUND_OFF * np.abs(array).max(initial=0))
    return Sparse(np.array(places), array[places].astype(complex))


def places(indices: Array) -> Array:
    """One integer for each entry, which grows with its indices."""
    return MOST_STATES ** np.arange(len(indices) - 1, -1, -1, dtype=np.int64) @ indices


def total(rank: int, parts: Iterable[Sparse]) -> Sparse:
    """The sum, with each place once and in order. Entries that cancel are dropped."""
    indices, values = zip(Sparse(np.zeros((rank, 0), int), np.zeros(0, complex)), *parts, strict=True)
    check_entries(sum(map(len, values)), rank)
    index, value = np.concatenate(indices, axis=1), np.concatenate(values)
    if not len(value):
        return Sparse(index, value)
    keys = places(index)
    order = keys.argsort(kind="stable")
    keys, value = keys[order], value[order]
    starts = np.concatenate([[True], keys[1:] != keys[:-1]]).nonzero()[0]
    sums = np.add.reduceat(value, starts)
    kept = np.abs(sums) > _ROUND_OFF * np.add.reduceat(np.abs(value), starts)
    return Sparse(index[:, order[starts[kept]]], sums[kept])


def contract(rule: str, first: Sparse, second: Sparse) -> Sparse:
    """As `np.einsum(rule, first, second)`, for tensors that share exactly one index."""
    left, right, result = rule.replace("->", ",").split(",")
    (shared,) = set(left) & set(right)
    mine, theirs = first.indices[left.index(shared)], second.indices[right.index(shared)]
    order = theirs.argsort(kind="stable")
    starts, stops = (theirs[order].searchsorted(mine, side) for side in ("left", "right"))
    counts = stops - starts
    check_entries(int(counts.sum()), len(result))
    i = np.arange(len(mine)).repeat(counts)
    j = order[np.arange(len(i)) + (stops - counts.cumsum()).repeat(counts)]
    rows = [
        first.indices[left.index(axis), i] if axis in left else second.indices[right.index(axis), j]
        for axis in result
    ]
    return Sparse(np.array(rows), first.values[i] * second.values[j])


def rotated(tensor: Sparse, *bases: Sparse | None) -> Sparse:
    """In a new basis on each axis, given as (old, new). None keeps an axis as it is."""
    axes = "abcd"[: len(bases)]
    for axis, basis in zip(axes, bases, strict=True):
        if basis is not None:
            rule = f"{axes},{axis}n->{axes.replace(axis, 'n')}"
            tensor = total(len(axes), [contract(rule, tensor, basis)])
    return total(len(axes), [tensor])
