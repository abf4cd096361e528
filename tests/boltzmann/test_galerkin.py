from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpcwall.boltzmann.friction import prescribed_wall
from hpcwall.boltzmann.galerkin import Galerkin
from hpcwall.boltzmann.grid import Grid
from hpcwall.boltzmann.problem import Background, BoltzmannSettings, Feedback, Problem
from hpcwall.boltzmann.slabs import Chain
from hpcwall.collisions.provide import CollisionSettings, provide_spectrum
from hpcwall.parallel.team import Team


@pytest.fixture(scope="module")
def bracket():
    return provide_spectrum(CollisionSettings(), Team())[0].bracket(16, Team())


def test_without_collisions_the_particles_ignore_the_plasma(bracket):
    """Massless particles stream through a bump in T and v, so T_out undoes the bump's share exactly."""
    free = replace(bracket, loss=1e-9 * bracket.loss, gain=1e-9 * bracket.gain)
    grid = Grid(1.0, 10.0, 20)
    bump = np.exp(-(grid.z**2))
    T, y = 1 + 0.1 * bump, 0.5 - 0.15 * bump
    background = Background(grid, T, y, np.zeros((1, len(T))), np.zeros((1, len(T))))
    delta_f = Galerkin(free, "paper", Team())(Problem(BoltzmannSettings(), background, Feedback.none(len(T))))

    p = 12 * 7 / 8 * np.pi**2 / 90 * T**4
    stress = np.array([4 * p * np.sinh(y) * np.cosh(y), p + 4 * p * np.sinh(y) ** 2])
    expected = stress[:, :1] - stress
    assert delta_f.stress == pytest.approx(expected, abs=5e-3 * np.abs(expected).max())


def test_a_thick_wall_has_friction_in_proportion_to_gamma_v_over_its_width(bracket):
    solver = Galerkin(bracket, "conserving", Team())

    def scaled(v, width):
        return (
            prescribed_wall(solver, BoltzmannSettings(), v, width, 1.0).total * width * np.sqrt(1 - v * v) / v
        )

    assert [scaled(0.5, 5000), scaled(0.2, 10000)] == pytest.approx([scaled(0.2, 5000)] * 2, rel=2e-3)


@given(v=st.floats(0.01, 0.95), width=st.floats(2, 40), mass=st.floats(0.05, 3))
def test_friction_never_pushes(bracket, v, width, mass):
    solver = Galerkin(bracket, "conserving", Team())
    assert prescribed_wall(solver, BoltzmannSettings().rough(), v, width, mass).total > 0


@given(count=st.integers(1, 7), size=st.integers(1, 4), seed=st.integers(0, 100))
def test_a_chain_meets_at_every_face(count, size, seed):
    responses = np.random.default_rng(seed).normal(0, 0.2, (count, 2 * size, 2 * size + 1))
    seen = Chain(responses[..., :-1], 1, Team()).solve(responses[..., -1])
    faces = np.einsum("eij,ej->ei", responses[..., :-1], seen) + responses[..., -1]
    beyond = np.zeros((1, size))
    assert seen[:, :size] == pytest.approx(np.vstack([beyond, faces[:-1, size:]]), abs=1e-12)
    assert seen[:, size:] == pytest.approx(np.vstack([faces[1:, :size], beyond]), abs=1e-12)
