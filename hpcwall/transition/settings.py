"""The `[transition]` section."""

import math
from dataclasses import dataclass

from hpcwall.base.errors import InputError
from hpcwall.base.options import Allowed, option
from hpcwall.base.schema import check_value
from hpcwall.models.domain import Domain

_PLANCK_MASS = 2.435e18  # reduced, in GeV
_IN_GEV = {"eV": 1e-9, "keV": 1e-6, "MeV": 1e-3, "GeV": 1.0, "TeV": 1e3, "PeV": 1e6}


@dataclass(frozen=True)
class TransitionSettings:
    """`action` is the threshold of S₃/T for the criterion "action". `step` counts from the hottest.

    The potential is asked only within `T_range`, and where no field is larger than `field_max`.
    """

    T_n: float | None = option(None, above=0)
    criterion: str = option("action", choices=("action", "hubble", "count"))
    action: float = option(140.0, least=1, most=1e4)
    step: int | None = option(None, least=1, most=100)
    unit: str = option("GeV", choices=tuple(_IN_GEV))
    T_range: tuple[float, float] | None = None
    field_max: float | None = option(None, above=0)

    def __post_init__(self) -> None:
        if self.T_range is None:
            return
        try:
            if not (isinstance(self.T_range, list | tuple) and len(self.T_range) == 2):
                raise InputError(f"expected two temperatures, such as [50, 1000]; got {self.T_range!r}")
            low, high = (check_value(T, float, Allowed(least=0)) for T in self.T_range)
            if not high > 1.02 * low:
                raise InputError(
                    f"its second temperature must be at least 2% above its first; got {[low, high]}"
                )
        except InputError as error:
            raise InputError(f"transition.T_range: {error}") from None
        if self.T_n is not None and not low < self.T_n < high:
            raise InputError(
                f"transition.T_n: must lie between the ends of T_range, [{low:g}, {high:g}], got {self.T_n:g}"
            )
        object.__setattr__(self, "T_range", (low, high))

    @property
    def domain(self) -> Domain:
        return Domain(*self.T_range or (0.0, math.inf), self.field_max or math.inf)

    @property
    def gev(self) -> float:
        """The model's unit of energy, in GeV."""
        return _IN_GEV[self.unit]

    @property
    def planck_mass(self) -> float:
        """The reduced Planck mass, in the model's unit."""
        return _PLANCK_MASS / self.gev
