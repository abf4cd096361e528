"""The built-in singlet again, as a model of your own. See my_singlet.toml."""

from dataclasses import dataclass

import numpy as np

import hpcwall

v, m_h, m_t, m_W, m_Z = 246.0, 125.0, 173.0, 80.379, 91.1876  # GeV
lambda_h = m_h**2 / (2 * v**2)


@dataclass(frozen=True)
class MySinglet(hpcwall.OneLoopModel):
    m_s: float = hpcwall.parameter(above=0)
    lambda_hs: float = hpcwall.parameter(least=-13, most=13)
    lambda_s: float = hpcwall.parameter(1.0, above=0, most=13)

    field_names = ("h", "s")
    light_bosons, light_fermions = 14, 78  # the rest of the Standard Model

    @property
    def mu_s2(self) -> float:
        return self.m_s**2 - self.lambda_hs * v**2 / 2

    def tree(self, fields: np.ndarray) -> np.ndarray:
        h2, s2 = fields**2
        higgs = lambda_h * h2 * (h2 / 4 - v**2 / 2)
        return higgs + s2 * (self.mu_s2 / 2 + self.lambda_s * s2 / 4 + self.lambda_hs * h2 / 4)

    def particles(self, fields: np.ndarray, T: np.ndarray | float) -> list[hpcwall.Particle]:
        h, s = fields
        Pi_h = (2 * m_W**2 + m_Z**2 + 2 * m_t**2) / (4 * v**2) + lambda_h / 2 + self.lambda_hs / 24
        Pi_s = self.lambda_hs / 6 + self.lambda_s / 4
        goldstone = lambda_h * (h**2 - v**2) + self.lambda_hs * s**2 / 2 + Pi_h * T**2
        hh = goldstone + 2 * lambda_h * h**2
        ss = self.mu_s2 + 3 * self.lambda_s * s**2 + self.lambda_hs * h**2 / 2 + Pi_s * T**2
        hs = self.lambda_hs * h * s
        return [
            hpcwall.Particle("scalars", [[hh, hs], [hs, ss]]),
            hpcwall.Particle("goldstone", goldstone, states=3),
            *hpcwall.standard_particles(h, T),
        ]
