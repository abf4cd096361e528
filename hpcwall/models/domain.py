"""The temperatures and fields at which a potential holds. It is asked nowhere else."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import Verdict

ADVICE = "if the potential holds only at some temperatures or fields, give transition.T_range or field_max"


class OutOfRange(Verdict):
    """The answer lies beyond the domain. As after a verdict, no other start can help; but it is none."""

    def __init__(self, message: str, advice: str = "widen transition.T_range") -> None:
        super().__init__("not_converged", f"{message}; {advice}")

    def __reduce__(self) -> tuple:
        return Verdict, (self.status, self.message)


@dataclass(frozen=True)
class Domain:
    """`field_max` bounds the size of each field."""

    T_min: float = 0.0
    T_max: float = inf
    field_max: float = inf

    def temperature(self, T: Array | float) -> Array:
        """The nearest temperature that leaves room for finite differences on both sides."""
        room = min(1.1, (self.T_max / self.T_min) ** (1 / 3)) if self.T_min else 1.1
        return np.clip(T, room * self.T_min, self.T_max / room)

    def ask(self, potential: Callable[..., Array], fields: Array, T: Array | float) -> Array:
        """The potential, with NaN beyond `field_max`."""
        for one in (np.min(T), np.max(T)) if np.size(T) else ():
            if one < self.T_min or one > self.T_max:
                raise OutOfRange(f"the potential is needed at T = {one:.6g}")
        beyond = np.abs(fields).max(axis=0) > self.field_max
        if not beyond.any():
            return potential(fields, T)
        return np.where(beyond, np.nan, potential(np.clip(fields, -self.field_max, self.field_max), T))

    def no_rest(self, what: str) -> Verdict:
        """The error for fields that roll on. Beyond `field_max` they may still find a minimum."""
        if self.field_max < inf:
            return OutOfRange(f"{what} out to {self.field_max:g}", "raise transition.field_max")
        return Verdict("unstable_vacuum", f"{what} without bound")
