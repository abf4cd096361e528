from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hpcwall
from hpcwall.io.model_table import model_class
from hpcwall.models.derivatives import taylor
from hpcwall.models.domain import Domain
from hpcwall.models.thermal import thermal_function
from hpcwall.models.vacuum import find_vacuum
from tests.support import INPUT

SMALL = {"momentum_points": 24, "angle_points": 15}
BP1, T_N = hpcwall.Singlet(103.8, 0.72, 1.0), 129.9
MySinglet, DimensionSix, InertDoublet = (
    model_class({"name": name}, INPUT)[0]
    for name in ("my_singlet.py:MySinglet", "dimension_six.py:DimensionSix", "inert_doublet.py:InertDoublet")
)


@dataclass(frozen=True)
class Disguised(hpcwall.Model):
    """BP1 in a turned basis and another unit, with no hints."""

    angle: float = 0.0
    unit: float = 1.0

    field_names = ("a", "b")

    def plain(self, fields):
        c, s = np.cos(self.angle), np.sin(self.angle)
        return np.array([c * fields[0] + s * fields[1], c * fields[1] - s * fields[0]]) / self.unit

    def potential(self, fields, T):
        return self.unit**4 * BP1.potential(self.plain(fields), T / self.unit)

    def masses_squared(self, fields):
        return {"top": self.unit**2 * BP1.mass_squared("top", self.plain(fields))}


@dataclass(frozen=True)
class WithSpectator(hpcwall.Model):
    field_names = ("x", "h", "s")

    def potential(self, fields, T):
        x2 = fields[0] ** 2
        return BP1.potential(fields[1:], T) + x2 * (200**2 + 0.3 * fields[1] ** 2 + x2) / 2

    def masses_squared(self, fields):
        return BP1.masses_squared(fields[1:])


SAME_PHYSICS = {
    "file": (MySinglet(103.8, 0.72), T_N),
    "turned": (Disguised(angle=0.6), T_N),
    "spectator": (WithSpectator(), T_N),
    "MeV": (Disguised(unit=1e3), T_N * 1e3),
    "TeV": (Disguised(unit=1e-3), T_N * 1e-3),
}


@cache
def built_in():
    return hpcwall.solve(BP1, T_N, collisions=SMALL)


@pytest.mark.parametrize("name", SAME_PHYSICS)
def test_the_same_physics_gives_the_same_wall(name):
    found = hpcwall.solve(*SAME_PHYSICS[name], collisions=SMALL)
    assert found.v_w == pytest.approx(built_in().v_w, abs=1e-4)
    assert found.equilibrium["v_w"] == pytest.approx(built_in().equilibrium["v_w"], abs=1e-4)
    widths = sorted(filter(None, (found.axis_widths or found.widths).values()))
    assert widths == pytest.approx(sorted(built_in().widths.values()), rel=1e-3)
    if name == "turned":
        assert found.wall_axes["a"] == pytest.approx({"a": np.cos(0.6), "b": np.sin(0.6)}, abs=1e-3)
    else:
        assert found.wall_axes is None


def test_nucleation_needs_no_hint_in_another_basis_and_unit():
    found, plain = hpcwall.transition(Disguised(angle=2.0, unit=1e3)), hpcwall.transition(BP1)
    assert found.T_n == pytest.approx(1e3 * plain.T_n, rel=1e-5)


def test_the_singlet_takes_under_sixty_lines():
    assert len((INPUT / "my_singlet.py").read_text(encoding="utf-8").splitlines()) < 60


def test_msbar_and_larger_matrices_give_the_built_in_potential():
    @dataclass(frozen=True)
    class Bare(MySinglet):
        renormalisation_scale = 125.0

        def particles(self, fields, T):
            scalars, goldstone, *rest = super().particles(fields, 0.0)
            rows = [[*scalars.m2[0], 0], [*scalars.m2[1], 0], [0, 0, goldstone.m2]]
            return [hpcwall.Particle("three", rows), hpcwall.Particle("two", goldstone.m2, 2), *rest]

    fields, T = np.random.default_rng(0).uniform(0, 300, (2, 20)), np.array([[0.0], [60.0], [150.0]])
    singlet = hpcwall.Singlet(120, 0.9, 1.0, scheme="msbar", mu=125.0, resummation="none")
    assert Bare(120, 0.9).potential(fields, T) == pytest.approx(singlet.potential(fields, T), rel=1e-11)


@pytest.mark.parametrize("model", [DimensionSix(630), InertDoublet(66, 350, 300, 0.01)], ids=["six", "inert"])
class TestExamples:
    def test_the_vacuum_and_the_higgs_mass_are_todays(self, model):
        v = np.array([[246.0]])
        assert taylor(model, v, np.zeros(1))[1] == pytest.approx(0, abs=1e-6 * 246**3)
        tree = model.tree(v + [-0.1, 0, 0.1])
        assert tree @ [1, -2, 1] / 0.01 == pytest.approx(125**2, rel=1e-5)

    def test_the_thermal_mass_is_that_of_the_particles(self, model):
        """At high T each state adds m² T²/24 to V, or half of that for a fermion."""

        def thermal(h):
            def trace(m2):
                return np.trace(m2) if isinstance(m2, list) else m2

            particles = model.particles(np.array([h]), 0.0)
            return sum(p.states * trace(p.m2) / (48 if p.kind == "fermion" else 24) for p in particles)

        hot, cold = (model.particles(np.zeros(1), T)[0].m2 for T in (1.0, 0.0))
        assert hot - cold == pytest.approx(2 * (thermal(0.1) - thermal(0.0)) / 0.01, rel=1e-5)


@pytest.mark.parametrize(("name", "v_w"), [("dimension_six", 0.5977), ("inert_doublet", 0.5610)])
def test_the_examples_meet_wallgo_in_equilibrium(results, name, v_w):
    """The speeds are WallGo 1.1.2's, from benchmarks/wallgo_agreement.py."""
    keys = "wall.moments=action", "collisions.momentum_points=24", "collisions.angle_points=15"
    found = results("solve", INPUT / f"{name}.toml", *(f"--set={key}" for key in keys))
    assert found["equilibrium"]["v_w"] == pytest.approx(v_w, abs=0.002)
    assert found["v_w"] < v_w


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), count=st.integers(1, 4), decades=st.floats(-9, 16))
def test_the_vacuum_is_found_in_any_direction_and_unit(seed, count, decades):
    rng, v = np.random.default_rng(seed), 10.0**decades
    axes, stiffness = np.linalg.qr(rng.normal(size=(count, count)))[0], rng.uniform(0.05, 1, count - 1)

    def potential(fields):
        x = np.tensordot(axes.T, fields, 1)
        return ((x**2).sum(axis=0) - v**2) ** 2 + v**2 * np.tensordot(stiffness, x[1:] ** 2, 1)

    assert np.abs(axes.T @ find_vacuum(potential, count, None, Domain())) / v == pytest.approx(
        np.eye(count)[0], abs=1e-7
    )


def test_a_guess_picks_a_shallower_vacuum_and_gets_its_verdict():
    @dataclass(frozen=True)
    class Hinted(MySinglet):
        vacuum_guess = (200, 10)

    assert MySinglet(60, 1.2, 0.5).vacuum[0] == pytest.approx(0, abs=1e-5)
    assert Hinted(60, 1.2, 0.5).vacuum == pytest.approx([246, 0], abs=1e-5)
    assert hpcwall.transition(Hinted(60, 1.2, 0.5)).status == "unstable_vacuum"


@pytest.mark.parametrize("fermion", [False, True])
def test_very_tachyonic_masses_end_and_join_the_quadrature(fermion):
    inside, outside, huge = thermal_function(-(np.array([100 - 1e-9, 100 + 1e-9, 1e20]) ** 2), fermion)
    assert outside == pytest.approx(inside, rel=1e-4)
    assert np.isfinite(huge)


GOOD = """
import math
from dataclasses import dataclass
import numpy as np
import hpcwall

@dataclass(frozen=True)
class M(hpcwall.Model):
    a: float = hpcwall.parameter(1.0, above=0)
    field_names = ("h",)
    def potential(self, fields, T):
        h = fields[0]
        return self.a * (h**2 - 1) ** 2 + T**2 * h**2 - 10 * T**4
    def masses_squared(self, fields):
        return {"top": fields[0] ** 2}
"""


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("class M(", "class Model2(", "has no M"),
        ("hpcwall.Model", "object", "not a subclass"),
        ("@dataclass(frozen=True)", "", "needs the decorator"),
        ("def potential", "def V", "must define potential"),
        ('("h",)', '("h")', "needs field_names"),
        ('("h",)', '("v",)', "must differ"),
        ("    a: float", "    scale: float = 1.0\n    a: float", "scale cannot be a parameter"),
        ("1.0, above=0", "above=0", "model.a: required"),
        ("import math", "import math)", "SyntaxError"),
        ("import math", "raise SystemExit(0)", "SystemExit"),
        ("h = fields[0]", "h = fields[1]", "m.py, line 12"),
        ("h = fields[0]", "h = math.fabs(fields[0])", "NumPy arrays"),
        ("T**2 * h**2", "T**2 * np.mean(h**2)", "mixes the points"),
        ("T**2 * h**2", "T**4 * (h / T) ** 2", "at T = 0"),
        ("- 10 * T**4", "", "no enthalpy"),
        ('"top"', '"quark"', "no mass for top"),
        ('"top": ', '"top": -', "is negative"),
        ("    field_names", "    vacuum_guess = (1, 0)\n    field_names", "one number for each field"),
    ],
)
def test_a_slip_in_a_model_is_named_before_any_work(command, tmp_path, old, new, cause):
    (tmp_path / "m.py").write_text(GOOD.replace(old, new))
    (tmp_path / "m.toml").write_text('[model]\nname = "m.py:M"')
    done = command("solve", tmp_path / "m.toml", "--dry-run")
    assert done.returncode == 2
    assert cause in done.stderr
