"""The one-loop terms of an effective potential. Masses squared come as (particle, point).

Most calls hold only a few points, so whatever does not depend on them is worked out beforehand.
"""

from typing import NamedTuple

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.models.thermal import ThermalFunctions


class VacuumLoop(NamedTuple):
    """Σ (a m⁴ ln|m²| + b m⁴ + c m²), with a, b and c by particle."""

    a: Array
    b: Array
    c: Array

    def __call__(self, m2: Array) -> Array:
        m4 = m2 * m2
        return self.a.dot(m4 * np.log(np.abs(m2) + 1e-300)) + self.b.dot(m4) + self.c.dot(m2)


def coleman_weinberg(states: Array, mu2: Array | float, constant: Array | float) -> VacuumLoop:
    """Σ n m⁴/64π² [ln(|m²|/μ²) − c], with n negative for fermions, and μ² and c by particle."""
    a = states / (64 * np.pi**2)
    return VacuumLoop(a, -a * (np.log(mu2) + constant), np.zeros(len(a)))


def on_shell(states: Array, vacuum_m2: Array, goldstone: Array, higgs_m2: float) -> VacuumLoop:
    """The one-loop term that moves neither the vacuum nor its masses.

    Goldstones are massless in the vacuum, so their logarithm is cut at the Higgs mass.
    """
    a, b, _ = coleman_weinberg(states, np.where(goldstone, higgs_m2, np.abs(vacuum_m2)), 1.5)
    return VacuumLoop(a, b, np.where(goldstone, 0, 2 * a * vacuum_m2))


class ThermalLoop:
    """T⁴/2π² Σ n J(m²/T²), with n negative for fermions, and the radiation of so many massless states."""

    def __init__(self, states: Array, light_bosons: float, light_fermions: float) -> None:
        self._weights, self._J = states / (2 * np.pi**2), ThermalFunctions(states[:, None] < 0)
        self._radiation = -(light_bosons + 7 / 8 * light_fermions) * np.pi**2 / 90

    def __call__(self, m2: Array, T2: Array) -> Array:
        y = m2 / (T2 if np.count_nonzero(T2) == T2.size else np.where(T2 > 0, T2, np.inf))
        return T2 * T2 * (self._weights.dot(self._J(y)) + self._radiation)
