"""The Standard Model with a real, Z₂-symmetric singlet."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from hpcwall.arrays import Array
from hpcwall.errors import InputError
from hpcwall.models import one_loop
from hpcwall.models.base import Model
from hpcwall.options import option

# Light scalar, heavy scalar, Goldstones, W, Z, top.
_STATES = np.array([1.0, 1, 3, 6, 3, -12])
_GOLDSTONE = np.array([False, False, True, False, False, False])
_MSBAR_CONSTANTS = np.array([3 / 2, 3 / 2, 3 / 2, 5 / 6, 5 / 6, 3 / 2])
# Light scalar, heavy scalar, Goldstones, W_T, Z_T, W_L, γ_L, Z_L.
_THERMAL_BOSONS = np.array([1.0, 1, 3, 4, 2, 2, 1, 1])
_LIGHT_BOSONS, _LIGHT_FERMIONS = 14, 78


class _Couplings(NamedTuple):
    lambda_h: float
    mu_h2: float
    mu_s2: float
    g2: float
    g_prime2: float
    y_t2: float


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
        h, s = fields
        T = np.asarray(T, dtype=float)
        # Equal ranks keep the particle axis of the mass arrays in front when they meet T.
        h = np.reshape(h, (1,) * (T.ndim - np.ndim(h)) + np.shape(h))
        s = np.reshape(s, h.shape)
        c, h2, s2 = self._couplings, h**2, s**2
        tree = h2 * (c.mu_h2 / 2 + c.lambda_h / 4 * h2 + self.lambda_hs / 4 * s2)
        tree += s2 * (c.mu_s2 / 2 + self.lambda_s / 4 * s2)

        m2 = self._vacuum_masses(h, s)
        if self.mu is None:
            loop = one_loop.on_shell(m2, _STATES, self._masses_today, _GOLDSTONE, self.m_h**2)
        else:
            loop = one_loop.coleman_weinberg(m2, _STATES, np.array(self.mu**2), _MSBAR_CONSTANTS)

        bosons = self._thermal_masses(h, s, T**2 if self.resummation == "parwani" else 0.0)
        return (
            (tree + loop)
            + one_loop.thermal(bosons, _THERMAL_BOSONS, T, fermion=False)
            + one_loop.thermal(m2[-1:], -_STATES[-1:], T, fermion=True)
            + one_loop.radiation(_LIGHT_BOSONS, _LIGHT_FERMIONS, T)
        )

    @cached_property
    def _couplings(self) -> _Couplings:
        v2 = self.v**2
        return _Couplings(
            lambda_h=self.m_h**2 / (2 * v2),
            mu_h2=-(self.m_h**2) / 2,
            mu_s2=self.m_s**2 - self.lambda_hs * v2 / 2,
            g2=4 * self.m_W**2 / v2,
            g_prime2=4 * (self.m_Z**2 - self.m_W**2) / v2,
            y_t2=2 * self.m_t**2 / v2,
        )

    @cached_property
    def _masses_today(self) -> Array:
        return self._vacuum_masses(*self.vacuum)

    def _scalar_masses(self, h: Array, s: Array, T2: Array | float) -> tuple[Array, Array, Array]:
        """The light scalar, the heavy scalar and the Goldstones, dressed at T² = T2."""
        c, h2, s2 = self._couplings, h**2, s**2
        Pi_h = (3 * c.g2 + c.g_prime2) / 16 + c.lambda_h / 2 + c.y_t2 / 4 + self.lambda_hs / 24
        Pi_s = self.lambda_hs / 6 + self.lambda_s / 4
        goldstone = c.mu_h2 + c.lambda_h * h2 + self.lambda_hs / 2 * s2 + Pi_h * T2
        singlet = c.mu_s2 + 3 * self.lambda_s * s2 + self.lambda_hs / 2 * h2 + Pi_s * T2
        higgs = goldstone + 2 * c.lambda_h * h2
        return *one_loop.eigenvalues_2x2(higgs, singlet, self.lambda_hs * h * s), goldstone

    def _vacuum_masses(self, h: Array, s: Array) -> Array:
        ratio = (h / self.v) ** 2
        heavy = [mass**2 * ratio for mass in (self.m_W, self.m_Z, self.m_t)]
        return np.array([*self._scalar_masses(h, s, 0.0), *heavy])

    def _thermal_masses(self, h: Array, s: Array, T2: Array | float) -> Array:
        c, quarter = self._couplings, h**2 / 4
        longitudinal = quarter + 11 / 6 * T2
        mixing = np.sqrt(c.g2 * c.g_prime2) * quarter
        photon, Z = one_loop.eigenvalues_2x2(c.g2 * longitudinal, c.g_prime2 * longitudinal, mixing)
        masses = np.empty((len(_THERMAL_BOSONS), *np.shape(longitudinal)))
        masses[:3] = self._scalar_masses(h, s, T2)
        masses[3], masses[4] = c.g2 * quarter, (c.g2 + c.g_prime2) * quarter
        masses[5:] = c.g2 * longitudinal, photon, Z
        return masses
