"""The fluid state that carries given fluxes: w γ² v = T30 and p + w γ² v² = T33."""

from typing import NamedTuple

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.transition.equation_of_state import Fluid


class Shifted(NamedTuple):
    """A fluid with `constant` + `radiation` × T⁴ added to its pressure."""

    fluid: Fluid
    constant: float
    radiation: float

    def state(self, T: float) -> tuple[float, float, float]:
        p, w, nu = self.fluid.state(T)
        added = self.radiation * T**4
        return p + (self.constant + added), w + 4 * added, nu + (4 - nu) * added / (w / 4 + added)


class FluxStep(NamedTuple):
    """`gap` is the discriminant: zero where the two roots merge, negative where there is none."""

    log_T: Array
    v: Array
    gap: Array


def flux_step(
    state: tuple[Array | float, ...], T30: Array | float, T33: Array | float, supersonic: bool
) -> FluxStep:
    """The change of ln T from `state` = (p, w, ν) that meets the fluxes, and the speed there.

    At a constant sound speed the two equations are a quadratic in v, so repeating this step converges as
    Newton's method does, yet keeps to its branch. Without a root it gives the sonic point, which is the
    minimum of the residual of T33.
    """
    p, w, nu = state
    b = (nu * (T33 - p) + w) / (2 * T30)
    gap = b * b - (nu - 1)
    root = np.sqrt(nu - 1)
    larger = np.maximum(b, root) + np.sqrt(np.maximum(gap, 0)) * (b > 0)
    v = np.minimum(larger / (nu - 1), 1 - 1e-12) if supersonic else 1 / larger
    return FluxStep(np.log(T30 * (1 - v * v) / (v * w)) / nu, v, np.asarray(b / root - 1))


def fluxes(p: float, w: float, v: float) -> tuple[float, float]:
    """T30 and T33 of a perfect fluid that moves with speed v."""
    T30 = w * v / (1 - v * v)
    return T30, p + T30 * v


def sound_speed(fluid: Fluid, T: float) -> float:
    return (fluid.state(T)[2] - 1) ** -0.5


def boost(xi: float, v: float) -> float:
    """μ(ξ, v): the fluid's speed as seen from a front that moves with ξ."""
    return (xi - v) / (1 - xi * v)
