"""`T_range` and `field_max`: the potential is asked nowhere else, and their edges are never a verdict."""

from dataclasses import dataclass

import numpy as np
import pytest

import hpcwall
from tests.support import ROOT

CASES = ROOT / "tests" / "cases"
SMALL = {"momentum_points": 24, "angle_points": 15}
LIMITS = {"T_range": [60, 200], "field_max": 260}
T_C, T_N = 89.8265, 89.4221  # the first is √(0.05/0.375) × 246


@dataclass(frozen=True)
class Cubic(hpcwall.Model):
    E: float = 0.05
    c6: float = 0.0

    field_names = ("h",)

    def potential(self, fields, T):
        (h,) = fields
        V = (0.4 * T**2 - 0.05 * 246**2) * h**2 - self.E * T * h**3 + 0.025 * h**4 + self.c6 * h**6
        return V - 106.75 * np.pi**2 / 90 * T**4

    def masses_squared(self, fields):
        return {"top": (173 * fields[0] / 246) ** 2}


@dataclass(frozen=True)
class Strict(Cubic):
    """Like a table, it refuses what it does not hold."""

    def potential(self, fields, T):
        if np.min(T) < 60 or np.max(T) > 200 or np.abs(fields).max() > 260:
            raise ValueError("outside the table")
        return super().potential(fields, T)


class StrictLastAxis:
    Ndim = 1

    def Vtot(self, X, T):
        return Strict().potential(np.moveaxis(X, -1, 0), T)


@pytest.mark.parametrize(
    ("command", "options"),
    [
        (hpcwall.solve, {}),
        (hpcwall.solve, {"wall": {"profile": "exact"}}),
        (hpcwall.waves, {}),
        (hpcwall.waves, {"waves": {"v_w": 1}}),
        (hpcwall.pressure, {"points": 8}),
        (hpcwall.uncertainty, {"vary": ["profile", "resummation", "scale"]}),
        pytest.param(
            hpcwall.converge,
            {"collisions": {"momentum_points": 32, "angle_points": 25}},
            marks=pytest.mark.long,
        ),
    ],
    ids=["solve", "exact", "waves", "runaway", "pressure", "uncertainty", "converge"],
)
def test_every_command_keeps_within_the_limits(command, options):
    found = command(Strict(), transition=LIMITS, **{"collisions": SMALL} | options)
    assert (found.status, found.T_n) == ("ok", pytest.approx(T_N, rel=1e-5))
    assert any("Hubble rate comes from the radiation" in warning for warning in found.warnings)


def test_the_limits_do_not_move_the_wall(tmp_path):
    whole = hpcwall.solve(Cubic(), collisions=SMALL)
    options = {"transition": LIMITS, "collisions": SMALL, "output": tmp_path / "scan.h5"}
    hpcwall.scan(Strict(), {"E": [0.05]}, **options)
    first, second = hpcwall.scan(Strict(), {"E": [0.05, 0.055]}, **options).points
    assert [first.T_c, first.T_n, first.v_w] == pytest.approx([whole.T_c, whole.T_n, whole.v_w], rel=2e-5)
    assert second.status == "ok"


def test_an_adapter_keeps_within_the_limits():
    found = hpcwall.transition(hpcwall.from_cosmotransitions(StrictLastAxis), transition=LIMITS)
    assert (found.T_c, found.phases[-1].T_min) == (pytest.approx(T_C, rel=1e-5), 60)


def test_the_hubble_rate_is_that_of_the_radiation():
    found = hpcwall.waves(Strict(), transition=LIMITS, waves={"v_w": 0.5})
    H = (106.75 * np.pi**2 / 90) ** 0.5 * found.T_p**2 / 2.435e18
    assert found.H_R_star / found.R_star == pytest.approx(H, rel=1e-6)


@pytest.mark.parametrize(
    ("limits", "key"),
    [
        ({"T_range": [95, 300]}, "T_range"),
        ({"T_range": [89.84, 300]}, "T_range"),
        ({"T_range": [89.6, 300]}, "T_range"),
        ({"T_range": [30, 80]}, "T_range"),
        ({"T_range": [0, 89.6]}, "T_range"),
        ({"field_max": 200}, "field_max"),
    ],
    ids=["above the step", "above T_c", "above T_n", "below the step", "below T_c", "short of the vacuum"],
)
def test_an_edge_is_no_verdict(limits, key):
    found = hpcwall.transition(Cubic(), transition=limits)
    assert found.status == "not_converged"
    assert key in found.message


def test_a_wall_that_heats_the_plasma_beyond_the_range_has_no_answer():
    """T_c is 92.85, and the wall has T₊ = 93.47 or more."""
    model, options = Cubic(E=0.07), {"transition": {"T_range": [0, 93.1]}}
    assert hpcwall.transition(model, **options).status == "ok"
    wall = hpcwall.solve(model, collisions={"out_of_equilibrium": []}, **options)
    for found in wall, hpcwall.waves(model, waves={"v_w": 0.6}, **options):
        assert (found.status, "T_range" in found.message) == ("not_converged", True)


def test_a_second_step_may_lie_below_the_range():
    found = hpcwall.transition(hpcwall.Singlet(103.8, 0.72, 1), transition={"T_range": [160, 400]})
    assert (found.status, "T_range" in found.message) == ("not_converged", True)


def test_a_signal_that_needs_the_vacuum_energy_is_warned_of(results):
    found = results("waves", CASES / "tree_barrier.toml", "--set=transition.T_range=[5, 400]")
    assert "do not trust T_p" in " ".join(found["warnings"])


def test_a_model_with_slots():
    @dataclass(frozen=True, slots=True)
    class Slots(Cubic):
        E: float = 0.04
        c6: float = 0.0

    assert hpcwall.transition(Slots(E=0.05), transition=LIMITS).T_c == pytest.approx(T_C, rel=1e-5)


def test_a_model_without_a_step_has_none_within_a_range():
    assert hpcwall.transition(Cubic(E=0), transition={"T_range": [30, 300]}).status == "no_transition"


def test_field_max_hides_a_fall_where_the_theory_does_not_hold():
    model = Cubic(c6=-3e-8)
    assert "falls without bound" in " ".join(hpcwall.transition(model).warnings)
    found = hpcwall.transition(model, transition={"field_max": 500})
    assert (found.status, list(found.warnings)) == ("ok", [])


def test_a_potential_from_dimensional_reduction(results, command):
    """T_n is CosmoTransitions'."""
    found = results("transition", CASES / "abelian_3d.toml", "--set=transition.T_range=[50, 1000]")
    assert [found["T_c"], found["T_n"]] == pytest.approx([239.675, 233.895], rel=5e-5)
    refused = command("transition", CASES / "abelian_3d.toml")
    assert (refused.returncode, "transition.T_range" in refused.stderr) == (2, True)
    assert "T_range" in results("transition", CASES / "abelian_3d.toml", "--set=model.floor=1")["message"]


def test_a_table_that_ends_in_the_fields_is_told_of_the_key():
    with pytest.raises(hpcwall.InputError, match="outside the table.*transition.field_max"):
        hpcwall.transition(Strict(), transition={"T_range": [60, 200]})


def test_a_potential_that_raises_at_low_temperature_is_told_of_the_key():
    with pytest.raises(hpcwall.InputError, match="outside the table.*fails at low T.*transition.T_range"):
        hpcwall.transition(Strict())


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"T_range": 50}, "expected two temperatures"),
        ({"T_range": [1000, 50]}, "above its first"),
        ({"T_range": [-1, 50]}, "at least 0"),
        ({"T_range": [50, "hot"]}, "expected a number"),
        ({"T_range": [50, 80], "T_n": 89}, "between the ends of T_range"),
        ({"field_max": 200}, "must exceed the 246 of today's vacuum"),
    ],
)
def test_bad_limits_are_refused(limits, cause):
    with pytest.raises(hpcwall.InputError, match=cause):
        hpcwall.transition(hpcwall.Singlet(80, 0.76, 1), transition=limits)
