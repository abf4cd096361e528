from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpcwall.boltzmann.coefficients import MomentumBasis
from hpcwall.boltzmann.elimination import Element, Run, positions
from hpcwall.boltzmann.friction import prescribed_wall
from hpcwall.boltzmann.galerkin import Galerkin
from hpcwall.boltzmann.grid import Grid
from hpcwall.boltzmann.problem import Background, BoltzmannSettings, Feedback, Problem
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


@given(count=st.integers(1, 7), n=st.integers(1, 4), seed=st.integers(0, 100), closed=st.booleans())
def test_a_run_solves_every_element_and_knows_its_ends(count, n, seed, closed):
    normal = np.random.default_rng(seed).normal
    sources, beyond = normal(size=(count, 3 * n)), normal(size=2 * n)
    beyond[:n] *= not closed
    matrices, inflows = 9 * np.eye(3 * n) + normal(size=(count, 3 * n, 3 * n)), normal(size=(2, count, n, n))
    volumes = np.empty((count, 9 * n * n))
    volumes[:, positions(*np.indices((3 * n, 3 * n)), n)] = matrices
    run = Run(map(Element, volumes, *inflows), closed)
    eliminated, emission = run.forward(sources)
    U = run.backward(eliminated, beyond)

    near, far = U[:, :n], U[:, 2 * n :]
    jumps = near - np.vstack([beyond[:n], far[:-1]]), far - np.vstack([near[1:], beyond[n:]])
    on_near, on_far = np.einsum("seab,seb->sea", inflows, jumps)
    left = np.einsum("eab,eb->ea", matrices, U) + np.hstack([on_near, 0 * on_near, on_far])
    assert left == pytest.approx(sources, abs=1e-9)
    ends = np.append(near[0] * (not closed), far[-1])
    assert run.response @ beyond + emission == pytest.approx(ends, abs=1e-9)


@pytest.mark.parametrize("treatment", ["paper", "massless"])
def test_the_collisions_are_interpolated_in_the_mass_without_loss(bracket, treatment):
    term = MomentumBasis(bracket, treatment, 6, 10).collisions
    mass2 = np.append(0, np.geomspace(1e-5, 30, 300)) ** 2
    exact = term.own_block(0, mass2)
    errors = np.abs(term(mass2[None])[:, :, 0, :, 0] - exact).max(axis=(1, 2, 3))
    assert (errors < 1e-7 * np.abs(exact).max(axis=(1, 2, 3))).all()
