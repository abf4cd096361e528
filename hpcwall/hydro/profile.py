"""The self-similar flow around a bubble, and the share of the energy that it holds as motion."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import simpson

from hpcwall.base.arrays import Array
from hpcwall.hydro.junction import boost
from hpcwall.hydro.matching import Hydrodynamics, Matching
from hpcwall.hydro.shock import WEAKEST, find_shock, self_similar_flow
from hpcwall.transition.equation_of_state import Fluid

_POINTS = 241  # on each wave


@dataclass(frozen=True)
class FluidProfile:
    """v, T and w against ξ = r/t from 0 to 1, in the frame of the centre. At a jump, ξ stands twice.

    `kinetic_energy` is ∫ w γ² v² d³r over the volume of the bubble.
    """

    xi: Array
    v: Array
    T: Array
    w: Array
    kinetic_energy: float


def fluid_profile(hydrodynamics: Hydrodynamics, wall: Matching) -> FluidProfile:
    false, true, T_n = hydrodynamics.false, hydrodynamics.true, hydrodynamics.T_n
    behind, kinetic = _at_rest(true, wall.T_minus, wall.v_w), 0.0
    if wall.regime != "deflagration":
        wave, kinetic = _wave(true, wall.v_w, wall.v_minus, wall.T_minus, WEAKEST)
        behind = wave[:, ::-1]
    pieces = [_at_rest(true, behind[2, 0], 0.0), behind]
    if wall.regime != "detonation" and wall.v_plus < wall.v_w:
        fall = find_shock(false, wall.v_w, wall.v_plus, wall.T_plus)[0]
        wave, energy = _wave(false, wall.v_w, wall.v_plus, wall.T_plus, fall)
        pieces.append(wave)
        kinetic += energy
    pieces.append(_at_rest(false, T_n, pieces[-1][0, -1], 1.0))
    xi, v, T, w = np.hstack(pieces)
    return FluidProfile(xi, v, T, w, kinetic / wall.v_w**3)


def _at_rest(fluid: Fluid, T: float, *places: float) -> Array:
    return np.array([[xi, 0.0, T, fluid.state(T)[1]] for xi in places]).T


def _wave(fluid: Fluid, v_w: float, v_flow: float, T: float, fall: float) -> tuple[Array, float]:
    """Rows ξ, v, T, w away from the wall while ln v drops by `fall`, and ∫ w γ² v² dξ³."""
    # The points crowd at the wall, where nearly all the energy is.
    t = np.linspace(0, 1, _POINTS)
    log_v = math.log(boost(v_w, v_flow)) - max(fall, 1e-9) * t**2
    (xi, temperatures), v = self_similar_flow(fluid, log_v, v_w, T).T, np.exp(log_v)
    w = np.array([fluid.state(T)[1] for T in temperatures.tolist()])
    energy = simpson(w * v**2 / (1 - v**2) * np.gradient(xi**3, t, edge_order=2), x=t)
    return np.array([xi, v, temperatures, w]), abs(float(energy))
