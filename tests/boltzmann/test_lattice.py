"""The lattice method, against closed forms, the reference numbers and the Galerkin method."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hpcwall.base.arrays import gauss
from hpcwall.boltzmann.friction import prescribed_wall
from hpcwall.boltzmann.galerkin import Galerkin
from hpcwall.boltzmann.grid import Grid
from hpcwall.boltzmann.lattice import Lattice
from hpcwall.boltzmann.problem import Background, BoltzmannSettings, Feedback, Problem
from hpcwall.collisions.direct import DirectBracket
from hpcwall.collisions.operator import Operator
from hpcwall.collisions.spectrum import build_spectrum
from hpcwall.parallel import eigen, krylov
from hpcwall.parallel.team import Team
from hpcwall.processes.settings import TOP, ProcessSettings, top_processes
from tests import support
from tests.support import INPUT, REFERENCE, SMALL

DEFAULT = BoltzmannSettings()
LATTICE = ["--set", "boltzmann.method=lattice"]
WALL = ["--speed", 0.4, "--width", 5, "--mass", 1]
OTHERS = "conserving", "massless"
PROCESSES = top_processes(0.12, False)


@cache
def spectrum(species=(TOP,), processes=PROCESSES, momenta=80):
    return build_spectrum(Operator(species, processes, momenta, 21, 20.0), "blocks", "lapack", Team())


def solvers(of, treatment="paper"):
    galerkin = Galerkin(of.bracket(21, Team()), treatment, Team())
    return Lattice(of.loss, partial(of.gain, team=Team()), galerkin), galerkin


def background(grid, masses, heating=0.0, rapidity=0.5):
    """`masses` are functions of tanh(z/L). T and the rapidity step by `heating` across the wall."""
    t = np.tanh(grid.z / grid.length)
    m2 = np.array([mass(t) ** 2 for mass in masses])
    slope = np.array([(mass(t + 1e-20j) ** 2).imag / 1e-20 for mass in masses]) * (1 - t * t) / grid.length
    return Background(grid, 1 - heating * t / 2, rapidity + heating * t, m2, slope)


def assert_alike(found, expected, share, names=("density", "stress")):
    for name in names:
        for one, other in zip(getattr(found, name), getattr(expected, name), strict=True):
            assert np.abs(one - other).sum() <= share * np.abs(other).sum(), name


@pytest.mark.parametrize("case", REFERENCE["friction"]["cases"], ids=lambda c: f"{c['v']}-{c['width']}")
@pytest.mark.parametrize("treatment", ["paper", *(pytest.param(t, marks=pytest.mark.long) for t in OTHERS)])
def test_reference_friction(case, treatment):
    lattice, _ = solvers(spectrum(), treatment)
    found = prescribed_wall(lattice, DEFAULT, case["v"], case["width"], case["mass"]).total
    assert found == pytest.approx(case[treatment], rel=0.005)
    assert lattice.steps < 20


def test_free_particles_give_the_ballistic_pressure():
    v, m = 0.5, 1.5
    free = replace(spectrum(), loss=1e-9 * spectrum().loss, values=1e-9 * spectrum().values)
    found = prescribed_wall(solvers(free)[0], DEFAULT.refined("z"), v, 5.0, m).total

    def pressure(v):
        """The momentum that the reflected particles, and those that pass either way, leave in the wall."""

        def flux(p_z, mass, heading):
            p, dp = gauss(80, 0, 50)
            E = np.sqrt(p**2 + p_z[:, None] ** 2 + mass**2)
            return p_z * ((p / E / (np.exp((E - heading * v * p_z[:, None]) / np.sqrt(1 - v * v)) + 1)) @ dp)

        (slow, d_slow), (inside, d_inside) = gauss(40, 0, m), gauss(120, 0, 60)
        outside = np.hypot(inside, m)
        passing = flux(outside, 0, 1) * inside / outside + flux(inside, m, -1)
        return (
            12
            / (4 * np.pi**2)
            * (d_slow @ (2 * slow * flux(slow, 0, 1)) + d_inside @ ((outside - inside) * passing))
        )

    assert found == pytest.approx(pressure(v) - pressure(0), rel=0.005)


def test_the_gap_to_galerkin_falls_under_refinement():
    lattice, galerkin = solvers(spectrum())
    gaps = [
        abs(np.subtract(*(prescribed_wall(solver, at, 0.5, 3, 2).total for solver in (lattice, galerkin))))
        for at in (replace(DEFAULT, angular_functions=6, z_elements=16), DEFAULT.refined("angular"))
    ]
    assert gaps[1] < gaps[0] / 2


SHAPES = {
    "rising": lambda t: (1 + t) / 2,
    "falling": lambda t: 0.3 + (1 - t) / 2,
    "barrier": lambda t: 1.1 - t * t,
    "well": lambda t: 0.5 + 0.7 * t * t,
    "constant": lambda t: 0.8 + 0 * t,
    "massless": lambda t: 0 * t,
}


@pytest.mark.parametrize("shape", SHAPES)
def test_any_mass_in_a_moving_plasma(shape):
    """The well traps particles. The made-up feedback is strong enough to move the plasma visibly."""
    grid = Grid(5.0, 3000.0, 36)
    nodes = len(grid.z)
    feedback = replace(Feedback.none(nodes), stress=np.tile([[0.02, -0.01], [0.01, 0.03]], (nodes, 1, 1)))
    problem = Problem(DEFAULT.refined("angular"), background(grid, [SHAPES[shape]], 0.05), feedback)
    found, expected = (solver(problem) for solver in solvers(spectrum()))
    assert_alike(found, expected, 0.01, ("density", "stress", "shift"))
    assert found.size.max() == pytest.approx(expected.size.max(), rel=0.05)


def test_a_boson_coupled_to_a_fermion():
    both = spectrum(*ProcessSettings(species="top+WZ").physics(), 24)
    grid = Grid(5.0, 3000.0, 24)
    masses = [SHAPES["rising"], lambda t: 0.25 * (1 + t)]
    problem = Problem(DEFAULT, background(grid, masses, 0.02), Feedback.none(len(grid.z)))
    found, expected = (solver(problem) for solver in solvers(both))
    assert_alike(found, expected, 0.01, ("stress",))
    # The density of a massless boson rests on its softest momenta; its friction does not.
    frictions = [(one.density * problem.background.m2_slope) @ grid.weights for one in (found, expected)]
    assert frictions[0] == pytest.approx(frictions[1], rel=0.01)


@settings(max_examples=4)
@given(v=st.floats(0.02, 0.95), width=st.floats(3, 30), mass=st.floats(0.3, 2))
def test_both_methods_agree(v, width, mass):
    found, expected = (prescribed_wall(s, DEFAULT, v, width, mass).total for s in solvers(spectrum()))
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.long
def test_the_direct_bracket_gives_the_same_moments():
    lattice, galerkin = solvers(spectrum())
    direct = DirectBracket(spectrum().operator, 24)
    found, expected = (
        prescribed_wall(solver, DEFAULT, 0.4, 5, 1).profiles
        for solver in (lattice, Lattice(direct.loss, direct.gain, galerkin))
    )
    for name in "F", "T30_out", "T33_out":
        assert np.abs(found[name] - expected[name]).max() < 0.01 * np.abs(expected[name]).max()


def test_scipy_stands_in_for_petsc(monkeypatch):
    lattice, _ = solvers(spectrum())
    expected = prescribed_wall(lattice, DEFAULT, 0.4, 5, 1).total
    monkeypatch.setattr(eigen, "slepc_problem", lambda: "no PETSc")
    monkeypatch.setattr(krylov, "_petsc", None)
    assert prescribed_wall(lattice, DEFAULT, 0.4, 5, 1).total == pytest.approx(expected, rel=1e-6)


def test_an_error_in_the_product_comes_out_as_itself():
    with pytest.raises(ZeroDivisionError):
        krylov.gmres(lambda _: 1 // 0, np.ones(3), 1e-6, Team())


def test_an_unfinished_iteration_is_no_result(command, monkeypatch):
    monkeypatch.setattr(krylov, "RESTART", 2)
    monkeypatch.setattr(krylov, "_MOST_STEPS", 2)
    done = command("friction", INPUT / "bp1.toml", *SMALL, *LATTICE, *WALL, "--json")
    found = support.strict_loads(done.stdout)
    assert (done.returncode, found["status"], found["friction"]) == (1, "not_converged", None)
    assert "GMRES" in found["message"]


@pytest.mark.parametrize(
    ("name", "lattice"),
    [("bp2", SMALL), *(pytest.param(name, [], marks=pytest.mark.long) for name in ("bp1", "bp2"))],
)
def test_wall_speed(results, name, lattice):
    found, galerkin = (results("solve", INPUT / f"{name}.toml", *lattice, *more) for more in (LATTICE, []))
    assert found["resolution"]["method"] == "lattice"
    assert found["v_w"] == pytest.approx(galerkin["v_w"], abs=0.002)


RANKS = """
import sys
if sys.argv[1] == "scipy":
    sys.modules.update(petsc4py=None, slepc4py=None)
from hpcwall.boltzmann.friction import prescribed_wall
from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.collisions.provide import CollisionSettings
from hpcwall.parallel.launch import world
from hpcwall.parallel.team import Team
from hpcwall.studies.kinetics import KineticsService
from hpcwall.studies.settings import Settings

boltzmann = BoltzmannSettings("lattice", 4, 6, int(sys.argv[3]), 100.0)
collisions = CollisionSettings(momentum_points=16, angle_points=9, layout=sys.argv[2])
for team in world(), Team():
    service = KineticsService(Settings(collisions=collisions, boltzmann=boltzmann), team)
    total = service.lead(lambda kinetics: prescribed_wall(kinetics.solver, boltzmann, 0.4, 5, 1).total)
    if world().is_root:
        print(total)
"""


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("ranks", "krylov_from", "layout", "elements"),
    [
        (2, "petsc", "dense", 13),
        (2, "scipy", "blocks", 12),
        pytest.param(5, "petsc", "blocks", 4, marks=pytest.mark.long),
    ],
)
def test_ranks_agree(ranks, krylov_from, layout, elements):
    """The last case has more ranks than elements."""
    done = support.python("-c", RANKS, krylov_from, layout, elements, ranks=ranks)
    assert done.returncode == 0, done.stderr
    shared, alone = map(float, done.stdout.split())
    assert shared == pytest.approx(alone, rel=1e-6)
