"""The inert doublet model, at one loop and on shell. See inert_doublet.toml.

V₀ = μ₁²|Φ|² + μ₂²|η|² + λ₁|Φ|⁴ + λ₂|η|⁴ + λ₃|Φ|²|η|² + λ₄|Φ†η|² + λ₅ Re (Φ†η)².
The inert doublet η is held at zero, which is right only while its thermal masses squared stay positive.
"""

from dataclasses import dataclass

import numpy as np

import hpcwall

v, m_h, m_t, m_W, m_Z = 246.0, 125.0, 173.0, 80.379, 91.1876  # GeV
lambda_1 = m_h**2 / (2 * v**2)


@dataclass(frozen=True)
class InertDoublet(hpcwall.OneLoopModel):
    """Masses are in GeV, and λ_L = (λ₃ + λ₄ + λ₅)/2."""

    m_H: float = hpcwall.parameter(above=0)
    m_A: float = hpcwall.parameter(above=0)
    m_charged: float = hpcwall.parameter(above=0)
    lambda_L: float = hpcwall.parameter(least=-13, most=13)
    lambda_2: float = hpcwall.parameter(0.1, above=0, most=13)

    field_names = ("h",)
    light_bosons, light_fermions = 14, 78
    vacuum_guess = (v,)

    def __post_init__(self) -> None:
        if self.mu_2_squared < 0:
            raise hpcwall.InputError("model: m_H² is below λ_L v², so η may not stay at zero")

    @property
    def mu_2_squared(self) -> float:
        return self.m_H**2 - self.lambda_L * v**2

    def tree(self, fields: np.ndarray) -> np.ndarray:
        return lambda_1 * (fields[0] ** 2 - v**2) ** 2 / 4

    def particles(self, fields: np.ndarray, T: np.ndarray | float) -> list[hpcwall.Particle]:
        h, mu2 = fields[0], self.mu_2_squared
        inert = {"H": (self.m_H, 1), "A": (self.m_A, 1), "charged": (self.m_charged, 2)}
        portal = sum(states * (m**2 - mu2) for m, states in inert.values()) / v**2  # 2λ₃ + λ₄
        shared = (2 * m_W**2 + m_Z**2) / (4 * v**2) + portal / 12
        Pi_h, Pi_inert = shared + lambda_1 / 2 + m_t**2 / (2 * v**2), shared + self.lambda_2 / 2
        goldstone = lambda_1 * (h**2 - v**2) + Pi_h * T**2
        return [
            hpcwall.Particle("higgs", goldstone + 2 * lambda_1 * h**2),
            hpcwall.Particle("goldstone", goldstone, states=3),
            *(
                hpcwall.Particle(name, mu2 + (m**2 - mu2) * (h / v) ** 2 + Pi_inert * T**2, states)
                for name, (m, states) in inert.items()
            ),
            *hpcwall.standard_particles(h, T, debye=2),
        ]
