"""How rough a potential is: round-off, the error of a table, or the noise of a numerical integral."""

from math import comb, sqrt

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.models.derivatives import Differentiable, Potential
from hpcwall.models.domain import Domain

ROUND_OFF = float(np.finfo(float).eps)
_SMOOTH = 100 * ROUND_OFF  # less than this is the round-off of a long formula
NOISY = 1e-11  # more than this can show in the results
_ORDER, _LINES, _LENGTH = 8, 9, 14
_SPACING = 3e-3  # of the scale: so short that a smooth potential has no eighth difference


def measure_noise(potential: Potential, vacuum: Array, scale: float, domain: Domain) -> float:
    """The scatter of V about a smooth function, as a share of |V|; `ROUND_OFF` for a plain formula.

    It is read from high differences along short lines in the fields and T. Noise shows on every line and a
    cusp on only some, so the quieter lines count.
    """
    random = np.random.default_rng(0)
    centres = np.append(0.6 * vacuum, 0.5 * scale)[:, None]
    centres = centres + 0.25 * scale * random.uniform(-1, 1, (len(centres), _LINES))
    directions = random.uniform(0.5, 1, centres.shape) * _SPACING * scale / sqrt(len(centres))
    centres[-1] = domain.temperature(centres[-1])
    directions[-1] = np.minimum(directions[-1], (domain.T_max - centres[-1]) / _LENGTH)
    points = centres[:, :, None] + directions[:, :, None] * np.arange(_LENGTH)
    with np.errstate(all="ignore"):
        V = potential(points[:-1], points[-1])
        scatter = np.sqrt(np.mean(np.diff(V, _ORDER) ** 2, axis=1) / comb(2 * _ORDER, _ORDER))
        shares = scatter / (np.abs(V).max(axis=1) + points[-1, :, 0] ** 4)
    noise = float(np.quantile(shares[np.isfinite(shares)], 0.2)) if np.isfinite(shares).any() else 0.0
    return 3 * noise if noise > _SMOOTH else ROUND_OFF


def noise_of(model: Differentiable, V: Array, T: Array | float) -> Array:
    """The scatter of the potential where it is V. Unlike round-off, noise need not shrink with V."""
    least = (model.scale / 2) ** 4 if model._noise > ROUND_OFF else 0.0
    return model._noise * np.maximum(np.abs(V) + T**4, least)


def difference_step(noise: Array, T: Array | float) -> Array:
    """The shortest step in the fields at which this noise leaves the Hessian well below T².

    It stays near the fourth root of the noise, where the errors from noise and from a quartic term balance.
    """
    root = np.sqrt(noise)
    balance = np.sqrt(root)
    return np.minimum(np.maximum(100 * root / (T + 1e-150), 0.4 * balance), 1.2 * balance)
