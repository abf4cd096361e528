"""The energy density of the false phase, and the part of it that sets the Hubble rate.

`V_today` is the energy density of today's vacuum. It is None if the potential does not hold at T = 0.
"""

import numpy as np

from hpcwall.transition.equation_of_state import Fluid

# Above each temperature in GeV, the Standard Model's radiation has at least so many degrees of freedom.
_STANDARD_STATES = (30.0, 85.0), (2.0, 70.0), (0.3, 45.0), (1e-3, 10.5), (0.0, 3.3)
_TOO_FEW = 2 / 3  # as a share of those; a particle that is heavy at T counts for less than its states


def energy_density(false: Fluid, true: Fluid, V_today: float | None, T: float) -> float:
    """With today's vacuum as the zero. Where that is unknown, the true phase counts as pure radiation."""
    p, w, _ = false.state(T)
    if V_today is None:
        p_true, w_true, _ = true.state(T)
        V_today = w_true / 4 - p_true
    return w - p - V_today


def hubble_density(false: Fluid, true: Fluid, V_today: float | None, T: float) -> float:
    """3 H² M², with the reduced Planck mass M. Without today's vacuum, it is the radiation's alone."""
    return 0.75 * false.state(T)[1] if V_today is None else energy_density(false, true, V_today, T)


def radiation_warnings(false: Fluid, T: float, gev: float) -> list[str]:
    """For a result that uses the Hubble rate, if the plasma cannot be all the radiation in the universe."""
    states = 45 * false.state(T)[1] / (2 * np.pi**2 * T**4)
    least = next(standard for above, standard in _STANDARD_STATES if T * gev >= above)
    if states >= _TOO_FEW * least:
        return []
    return [
        f"no universe has g* = {states:.3g} at T = {T * gev:.3g} GeV, where the Standard Model alone has "
        f"{least:g} or more: the Hubble rate, and all that follows from it, leaves that radiation out"
    ]
