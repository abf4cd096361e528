"""The pressure on a wall that is so fast that every particle crosses it without a collision.

This is the leading order of Bödeker and Moore, *Can electroweak bubble walls run away?* A wall can do so only
if its drive exceeds the friction of all particles that gain mass, whether or not their δf is solved for.
"""

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.models.base import Model

_STEP = 0.02  # of the fields, in units of T: small enough that every mass changes by much less than T
_LEAST_STEP = 1e-4  # as a share of the jump of the fields; below it, the round-off of V would swamp P₀


def ultrarelativistic_drive(model: Model, false: Array, true: Array, T: float) -> float:
    """ΔV of the vacuum, less P₀ = Σ Δm² ∂V_T/∂m² in the false phase; Σ c n Δm² T²/24 for light particles.

    P₀ is the rise of the thermal potential V_T, expanded to second order in the fields about the false phase.
    Only T = 0 tells V_T from the vacuum's part. A potential that ends at a higher T gives an upper
    bound, as the plasma that is left there counts as if in equilibrium. A negative value still stops a wall.
    """
    T_cold = model._domain.T_min
    released = model.potential(false, T_cold) - model.potential(true, T_cold)
    step = np.clip(_STEP * T / np.linalg.norm(true - false), _LEAST_STEP, _STEP)
    fields = false[:, None] + (true - false)[:, None] * np.array([-step, 0, step])
    before, here, after = model.potential(fields, T) - model.potential(fields, T_cold)
    return float(released - (after - before) / (2 * step) - (after - 2 * here + before) / (2 * step**2))
