"""The Standard Model with the operator |H|⁶/Λ², at one loop and on shell. See dimension_six.toml."""

from dataclasses import dataclass

import numpy as np

import hpcwall

v, m_h, m_t, m_W, m_Z = 246.0, 125.0, 173.0, 80.379, 91.1876  # GeV


@dataclass(frozen=True)
class DimensionSix(hpcwall.OneLoopModel):
    """V₀ = μ² h²/2 + λ h⁴/4 + h⁶/8Λ², with μ² and λ fixed by v and m_h."""

    cutoff: float = hpcwall.parameter(above=0)  # Λ, in GeV

    field_names = ("h",)
    light_bosons, light_fermions = 14, 78
    vacuum_guess = (v,)

    @property
    def couplings(self) -> tuple[float, float, float]:
        """μ², λ and 1/Λ²."""
        c = self.cutoff**-2
        return 3 * c * v**4 / 4 - m_h**2 / 2, m_h**2 / (2 * v**2) - 3 * c * v**2 / 2, c

    def tree(self, fields: np.ndarray) -> np.ndarray:
        (mu2, quartic, c), h2 = self.couplings, fields[0] ** 2
        return h2 * (mu2 / 2 + h2 * (quartic / 4 + c * h2 / 8))

    def particles(self, fields: np.ndarray, T: np.ndarray | float) -> list[hpcwall.Particle]:
        (mu2, quartic, c), h = self.couplings, fields[0]
        # The thermal mass at h = 0, to order T².
        dressed = mu2 + ((2 * m_W**2 + m_Z**2 + 2 * m_t**2) / (4 * v**2) + quartic / 2) * T**2
        return [
            hpcwall.Particle("higgs", dressed + 3 * quartic * h**2 + 15 * c * h**4 / 4),
            hpcwall.Particle("goldstone", dressed + quartic * h**2 + 3 * c * h**4 / 4, states=3),
            *hpcwall.standard_particles(h, T),
        ]
