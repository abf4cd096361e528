"""The one-loop terms of an effective potential. Masses squared come with the particles on the first axis."""

import numpy as np

from hpcwall.arrays import Array
from hpcwall.models.thermal import J_B, J_F


def coleman_weinberg(m2: Array, states: Array, mu2: Array, constant: Array) -> Array:
    """Σ n m⁴/64π² [ln(|m²|/μ²) − c], with n negative for fermions, and μ² and c by particle."""
    m4 = m2**2
    logarithms = _weighted_sum(states, m4 * np.log(np.abs(m2) + 1e-300))
    return (logarithms - _weighted_sum(states * (np.log(mu2) + constant), m4)) / (64 * np.pi**2)


def on_shell(m2: Array, states: Array, vacuum_m2: Array, goldstone: Array, higgs_m2: float) -> Array:
    """The one-loop term that moves neither the vacuum nor its masses.

    Goldstones are massless in the vacuum, so their logarithm is cut at the Higgs mass.
    """
    mu2 = np.where(goldstone, higgs_m2, np.abs(vacuum_m2))
    linear = _weighted_sum(np.where(goldstone, 0, 2 * states * vacuum_m2), m2) / (64 * np.pi**2)
    return coleman_weinberg(m2, states, mu2, np.full(len(states), 1.5)) + linear


def thermal(m2: Array, states: Array, T: Array, fermion: bool) -> Array:
    """T⁴/2π² Σ n J(m²/T²), with n positive; it vanishes at T = 0."""
    T2 = T**2
    y = m2 * np.divide(1.0, T2, out=np.zeros_like(T2), where=T2 > 0)
    return T2**2 / (2 * np.pi**2) * _weighted_sum(states, -J_F(y) if fermion else J_B(y))


def radiation(bosons: float, fermions: float, T: Array) -> Array:
    """The free energy of so many massless states."""
    return -(bosons + 7 / 8 * fermions) * np.pi**2 / 90 * (T**2) ** 2


def eigenvalues_2x2(a: Array, b: Array, off_diagonal: Array) -> tuple[Array, Array]:
    """The lower and the higher eigenvalue of a symmetric matrix with the diagonal (a, b)."""
    mean, split = (a + b) / 2, np.sqrt((a - b) ** 2 / 4 + off_diagonal**2)
    return mean - split, mean + split


def _weighted_sum(weights: Array, values: Array) -> Array:
    return (weights @ values.reshape(len(weights), -1)).reshape(values.shape[1:])
