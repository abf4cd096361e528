"""The universe around a transition: its expansion before, its reheating after, and the redshift since."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from hpcwall.base.arrays import Array
from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.hydro.junction import sound_speed
from hpcwall.transition.equation_of_state import Fluid
from hpcwall.transition.expansion import energy_density, hubble_density

# Today's frequency of the horizon in Hz, and the dilution h²F, from T = 100 GeV and g = g_s = 100.
_HORIZON, _DILUTION = 1.65e-5, 1.64e-5


@dataclass(frozen=True)
class Reheated:
    """The true phase just after the transition. `g` and `g_s` count the states in its energy and entropy.

    A wave of frequency H then has `horizon_frequency` today, in Hz; a share Ω of the energy then is
    h²Ω = `dilution` × Ω today.
    """

    T: float
    g: float
    g_s: float
    sound_speed: float
    horizon_frequency: float
    dilution: float


@dataclass(frozen=True)
class Universe:
    """Two phases, the energy density of today's vacuum if it is known, and the model's unit: `gev` GeV."""

    false: Fluid
    true: Fluid
    V_today: float | None
    planck_mass: float
    gev: float = 1.0

    def energy_density(self, T: float) -> float:
        """Of the false phase."""
        return energy_density(self.false, self.true, self.V_today, T)

    def hubble(self, T: float) -> float:
        density = hubble_density(self.false, self.true, self.V_today, T)
        if not min(self.false.state(T)[1], density) > 0:
            raise Verdict(
                "negative_enthalpy",
                f"the false phase's enthalpy or energy density is not positive at T = {T:.6g}, so it sets no "
                "Hubble rate; check the potential's terms in T",
            )
        return math.sqrt(density / 3) / self.planck_mass

    def expansion(self, T: Array) -> tuple[Array, Array]:
        """ln a, up to a constant, and ln H. The false phase keeps its entropy, so dT/dt = −3 c_s² H T."""
        H, w = np.array([(self.hubble(one), self.false.state(one)[1]) for one in T.tolist()]).T
        return -np.log(w / T) / 3, np.log(H)

    def reheat(self, T: float) -> Reheated:
        """The true phase that has the energy density of the false one at T."""
        p_false, w_false, _ = self.false.state(T)
        density = 3 * (self.hubble(T) * self.planck_mass) ** 2

        def excess(T_true: float) -> float:
            p, w, _ = self.true.state(T_true)
            return w - p - (w_false - p_false)

        T_hot = root_near(excess, T, "the reheated plasma")
        g = 30 * density / (math.pi**2 * T_hot**4)
        g_s = 45 * self.true.state(T_hot)[1] / (2 * math.pi**2 * T_hot**4)
        horizon = _HORIZON * (T_hot * self.gev / 100) * (g / 100) ** (1 / 2) * (100 / g_s) ** (1 / 3)
        dilution = _DILUTION * (g / 100) * (100 / g_s) ** (4 / 3)
        return Reheated(T_hot, g, g_s, sound_speed(self.true, T_hot), horizon, dilution)


def root_near(rising: Callable[[float], float], T: float, what: str) -> float:
    """The temperature at which a rising function vanishes, sought outwards from T."""
    factor = 1.25 if rising(T) < 0 else 0.8
    for _ in range(200):
        if rising(T) * rising(T * factor) <= 0:
            return float(brentq(rising, T, T * factor, xtol=1e-15 * T, rtol=1e-14))
        T *= factor
    raise NumericalError(f"found no temperature for {what}")
