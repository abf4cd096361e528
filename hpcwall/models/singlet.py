"""The Standard Model with a real, Z₂-symmetric singlet."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.base.options import option
from hpcwall.models import one_loop
from hpcwall.models.base import Model

# In the vacuum loop: light scalar, heavy scalar, Goldstones, W, Z, top.
_STATES = np.array([1.0, 1, 3, 6, 3, -12])
_GOLDSTONE = np.array([False, False, True, False, False, False])
_MSBAR_CONSTANTS = np.array([3 / 2, 3 / 2, 3 / 2, 5 / 6, 5 / 6, 3 / 2])
# In the thermal one: light scalar, heavy scalar, Goldstones, W_T, Z_T, W_L, γ_L, Z_L, top.
_THERMAL = one_loop.ThermalLoop(np.array([1.0, 1, 3, 4, 2, 2, 1, 1, -12]), light_bosons=14, light_fermions=78)
# Three 2 × 2 mass matrices give the pairs that start at these places in the two lists, taken as one.
_PAIRS = np.array([0, 6, 12])
_SPLITTING = np.eye(15)[:, _PAIRS + 1] - np.eye(15)[:, _PAIRS]


@dataclass(frozen=True)
class Singlet(Model):
    """V₀ = μ_h² h²/2 + λ_h h⁴/4 + μ_s² s²/2 + λ_s s⁴/4 + λ_hs h² s²/4, at one loop. Masses are in GeV."""

    field_names: ClassVar[tuple[str, ...]] = ("h", "s")

    m_s: float = option(above=0, most=1e5)
    lambda_hs: float = option(least=-13, most=13)
    lambda_s: float = option(above=0, most=13)
    scheme: str = option("on-shell", choices=("on-shell", "msbar"))
    mu: float | None = option(None, above=0, most=1e6)
    resummation: str = option("parwani", choices=("parwani", "none"))
    v: float = option(246.0, above=0, most=1e6)
    m_h: float = option(125.0, above=0, most=1e6)
    m_t: float = option(173.0, above=0, most=1e6)
    m_W: float = option(80.379, above=0, most=1e6)
    m_Z: float = option(91.1876, above=0, most=1e6)

    def __post_init__(self) -> None:
        if self.scheme == "msbar" and self.mu is None:
            raise InputError('model.mu: required with scheme = "msbar"')
        if self.scheme != "msbar" and self.mu is not None:
            raise InputError('model.mu: has no meaning on shell; remove it, or set scheme = "msbar"')
        if self.m_Z < self.m_W:
            raise InputError(f"model.m_Z: must be at least m_W = {self.m_W}, got {self.m_Z}")

    @cached_property
    def vacuum(self) -> Array:
        return np.array([self.v, 0.0])

    def masses_squared(self, fields: Array) -> dict[str, Array]:
        ratio = (fields[0] / self.v) ** 2
        return {"top": self.m_t**2 * ratio, "W": self.m_W**2 * ratio, "Z": self.m_Z**2 * ratio}

    def potential(self, fields: Array, T: Array | float) -> Array:
        (h, s), T = np.asarray(fields), np.asarray(T)
        monomials = np.empty((5, *np.broadcast(h, T).shape))
        monomials[0], monomials[1], monomials[2], monomials[3], monomials[4] = 1, h * h, s * s, h * s, T * T
        shape, monomials = monomials.shape[1:], monomials.reshape(5, -1)
        m2, tree = self._evaluate(monomials)
        return (tree + self._vacuum_loop(m2[:6]) + _THERMAL(m2[6:], monomials[4])).reshape(shape)[()]

    def _evaluate(self, monomials: Array) -> tuple[Array, Array]:
        """The masses squared of both loops, and the tree's potential."""
        forms = self._forms.dot(monomials)
        squares = np.square(forms[15:21])
        m2 = forms[:15] + _SPLITTING.dot(np.sqrt(squares[:3] + squares[3:]))
        return m2, forms[21] * monomials[1] + forms[22] * monomials[2]

    @cached_property
    def _vacuum_loop(self) -> one_loop.VacuumLoop:
        if self.mu is not None:
            return one_loop.coleman_weinberg(_STATES, self.mu**2, _MSBAR_CONSTANTS)
        today = self._evaluate(np.array([1, self.v**2, 0, 0, 0]))[0][:6]
        return one_loop.on_shell(_STATES, today, _GOLDSTONE, self.m_h**2)

    @cached_property
    def _forms(self) -> Array:
        """Linear forms in 1, h², s², hs and T², so that one product gives them all.

        First come the 15 masses, with the mean for both of a pair; then half the difference of each pair's
        diagonal; their off-diagonal entries; and the factors of h² and of s² in the tree.
        """
        one, h2, s2, hs, T2 = np.eye(5)
        v2, lambda_hs, lambda_s = self.v**2, self.lambda_hs, self.lambda_s
        lambda_h, mu_h2, mu_s2 = self.m_h**2 / (2 * v2), -(self.m_h**2) / 2, self.m_s**2 - lambda_hs * v2 / 2
        g2, g_prime2, y_t2 = 4 * self.m_W**2 / v2, 4 * (self.m_Z**2 - self.m_W**2) / v2, 2 * self.m_t**2 / v2

        goldstone = mu_h2 * one + lambda_h * h2 + lambda_hs / 2 * s2
        higgs, singlet = goldstone + 2 * lambda_h * h2, mu_s2 * one + 3 * lambda_s * s2 + lambda_hs / 2 * h2
        W, Z, top = g2 / 4 * h2, (g2 + g_prime2) / 4 * h2, y_t2 / 2 * h2

        T2 = T2 * (self.resummation == "parwani")
        Pi_h = ((3 * g2 + g_prime2) / 16 + lambda_h / 2 + y_t2 / 4 + lambda_hs / 24) * T2
        Pi_s, longitudinal = (lambda_hs / 6 + lambda_s / 4) * T2, h2 / 4 + 11 / 6 * T2
        first, second, mixing = np.array(
            [
                [higgs, higgs + Pi_h, g2 * longitudinal],
                [singlet, singlet + Pi_s, g_prime2 * longitudinal],
                [lambda_hs * hs, lambda_hs * hs, np.sqrt(g2 * g_prime2) / 4 * h2],
            ]
        )
        cold, hot, neutral = (first + second) / 2
        vacuum = cold, cold, goldstone, W, Z, top
        thermal = hot, hot, goldstone + Pi_h, W, Z, g2 * longitudinal, neutral, neutral, top
        tree = mu_h2 / 2 * one + lambda_h / 4 * h2 + lambda_hs / 4 * s2, mu_s2 / 2 * one + lambda_s / 4 * s2
        return np.array([*vacuum, *thermal, *(first - second) / 2, *mixing, *tree])
