from dataclasses import dataclass

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hpcwall
from hpcwall.waves.runaway import gauge_friction, run_away, share_kept

ORIGIN, VACUUM = np.zeros(1), np.ones(1)


@dataclass(frozen=True)
class Higgs(hpcwall.OneLoopModel):
    """A gauge boson of mass g φ, and a Dirac fermion of mass y φ."""

    g: float = 0.3
    y: float = 0.2

    field_names = ("phi",)
    light_bosons, light_fermions = 28, 90

    def tree(self, fields):
        return 0.01 * (fields[0] ** 2 - 1) ** 2

    def particles(self, fields, T):
        return [
            hpcwall.Particle("A", (self.g * fields[0]) ** 2, 3, "vector"),
            hpcwall.Particle("psi", (self.y * fields[0]) ** 2, 4, "fermion"),
        ]


@dataclass(frozen=True)
class Electroweak(Higgs):
    def particles(self, fields, T):
        return hpcwall.standard_particles(fields[0], T, v=1.0, m_t=0.7, m_W=0.33, m_Z=0.37)


@dataclass(frozen=True)
class Bare(hpcwall.Model):
    field_names = ("phi",)

    def potential(self, fields, T):
        return Higgs().potential(fields, T)


def test_the_gauge_bosons_of_each_kind_of_model():
    assert gauge_friction(Higgs(), ORIGIN, VACUUM) == pytest.approx(0.3**3)
    assert gauge_friction(Electroweak(), ORIGIN, VACUUM) == pytest.approx(2 * 0.66**2 * 0.33 + 0.74**2 * 0.37)
    singlet = hpcwall.Singlet(80, 0.76, 1)
    expected = sum(count * (2 * m / 246) ** 2 * m for count, m in ((2, singlet.m_W), (1, singlet.m_Z)))
    assert gauge_friction(singlet, np.array([0.0, 100]), singlet.vacuum) == pytest.approx(expected)
    assert gauge_friction(Higgs(), VACUUM, ORIGIN + 0.1) == 0
    assert gauge_friction(Bare(), ORIGIN, VACUUM) is None


@pytest.mark.parametrize("x", [0.005, 0.02, 1.0, 30.0])
def test_the_share_in_the_wall_solves_its_equation_of_motion(x):
    path = solve_ivp(lambda R, E: R * R - E, (0, x), [0.0], rtol=1e-9, atol=1e-18)  # E = R² γ
    assert share_kept(x) == pytest.approx(path.y[0, -1] / (x**3 / 3), rel=1e-6)


def test_the_energy_goes_to_the_walls_only_if_they_meet_before_their_terminal_speed():
    def bubble(model=Higgs(), T=1e-3, radius=1e12, friction=None):  # noqa: B008
        return run_away(model, ORIGIN, VACUUM, T, 140 * T, radius, friction)

    released = float(Higgs().potential(ORIGIN, 0.0) - Higgs().potential(VACUUM, 0.0))
    late, early, free = bubble(radius=1e16), bubble(radius=1e4), bubble(friction=0.0)
    assert late.gamma == pytest.approx(late.gamma_terminal) == pytest.approx(released / 1e-9 / 0.3**3, 1e-4)
    assert late.wall_energy < 1e-5 * released
    assert early.gamma < 1e-4 * early.gamma_terminal
    assert early.wall_energy == pytest.approx(released, rel=1e-4) == free.wall_energy
    assert free.gamma_terminal is None
    for unknown, cause in (bubble(Bare()), "gauge_friction"), (bubble(T=1.0), "leading friction"):
        assert (unknown.gamma, unknown.wall_energy) == (None, 0)
        assert cause in unknown.doubt
