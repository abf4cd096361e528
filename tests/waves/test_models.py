"""Whole models: against TransitionSolver's baselines, in other units, and at the edge of completion."""

from dataclasses import dataclass

import numpy as np
import pytest

import hpcwall
from tests.support import ROOT

CASES = ROOT / "tests" / "cases"


@pytest.fixture
def luminal(results):
    def run(name, *keys):
        return results("waves", CASES / f"{name}.toml", *(f"--set={key}" for key in ("waves.v_w=1", *keys)))

    return run


@pytest.mark.parametrize(
    ("name", "T_p", "T_f", "R_star", "tolerance"),
    [
        ("one_step", 67.284, 66.252, 3.75e12, 0.005),
        pytest.param("missed_phase", 81.781, 81.285, 1.17e12, 0.005, marks=pytest.mark.long),
        pytest.param("stranded_phase", 51.34, 42.28, 8.05e13, 0.015, marks=pytest.mark.long),
    ],
)
def test_against_transitionsolver(luminal, name, T_p, T_f, R_star, tolerance):
    found = luminal(name)
    assert (found["T_p"], found["T_f"]) == pytest.approx((T_p, T_f), rel=tolerance)
    assert found["R_star"] == pytest.approx(R_star, rel=0.2)
    # The last never reaches S₃/T = 140, and still percolates.
    assert any('"count" was used' in text for text in found["warnings"]) == (name == "stranded_phase")


def test_the_signal_does_not_depend_on_the_unit(luminal):
    in_MeV, in_GeV = luminal("hubble_units", "transition.unit=MeV"), luminal("hubble_units", "model.v=0.5")
    for key, factor in {"T_p": 1e3, "R_star": 1e-3, "peak_frequency": 1, "peak_amplitude": 1}.items():
        assert in_MeV[key] == pytest.approx(factor * in_GeV[key], rel=2e-3, abs=0)


def test_a_supercooled_runaway_drives_the_fluid_or_keeps_its_energy(luminal):
    stopped, free = luminal("supercooled"), luminal("supercooled", "waves.gauge_friction=0")
    vacuum_energy = 3 * (0.6 * 0.14) ** 4 / (128 * np.pi**2)
    g_star = 28 + 7 / 8 * 90
    assert stopped["T_reheat"] == pytest.approx((30 * vacuum_energy / (np.pi**2 * g_star)) ** 0.25, rel=0.01)
    expected = vacuum_energy / (stopped["T_p"] ** 3 * 0.6**3 * 0.14)
    assert stopped["gamma_terminal"] == pytest.approx(expected, rel=0.01)
    assert (stopped["kinetic_fraction_p"], stopped["wall_energy_fraction"]) == pytest.approx((1, 0), abs=3e-3)
    assert (free["kinetic_fraction_p"], free["wall_energy_fraction"]) == pytest.approx((0, 1), abs=3e-3)
    assert free["gamma_terminal"] is None


def test_a_transition_that_nucleates_but_never_completes(luminal):
    found = luminal("supercooled", "model.g=0.55", "model.v=1e8")
    assert found["status"] == "no_completion"
    assert found["T_n"] > 0
    assert (found["T_p"], found["snr"]) == (None, None)


@dataclass(frozen=True)
class TwoSteps(hpcwall.Model):
    """X breaks first, at T_c = 109.5, and h at 89.8. `trigger` holds h at zero until X has broken."""

    v: float = 246.0
    radiation: float = 120.0
    trigger: float = 0.0

    field_names = ("h", "X")

    def potential(self, fields, T):
        def sector(x, v):
            return (0.4 * T**2 - 0.05 * v**2) * x**2 - 0.05 * T * np.abs(x) ** 3 + 0.025 * x**4

        h, X = fields
        held = self.trigger * h**2 * np.exp(-((X / 30) ** 2))
        return sector(h, self.v) + sector(X, 300) + held - self.radiation * np.pi**2 / 90 * T**4


def test_each_step_has_its_own_signal():
    first, last = (hpcwall.waves(TwoSteps(), transition={"step": n}, waves={"v_w": 0.9}) for n in (1, 2))
    assert first.T_p / last.T_p == pytest.approx(300 / 246, rel=1e-3)
    assert last.T_p == hpcwall.waves(TwoSteps(), waves={"v_w": 0.9}).T_p


def test_a_step_that_another_sets_off_gives_no_number():
    found = hpcwall.waves(TwoSteps(v=300.8, trigger=2e3), waves={"v_w": 0.9})
    assert (found.status, found.T_p) == ("not_converged", None)
    assert "two steps that overlap" in found.message


def test_a_potential_with_too_little_radiation_is_named():
    found = hpcwall.waves(TwoSteps(radiation=10.0), waves={"v_w": 0.9})
    assert (found.status, found.snr) == ("negative_enthalpy", None)


def test_a_barrier_that_lasts_to_zero_temperature(luminal):
    """The false phase's volume grows at T_p, but shrinks by T_f."""
    found = luminal("tree_barrier")
    assert [found["T_p"], found["T_f"]] == pytest.approx([33.79, 18.38], rel=3e-4)
    assert "still grows at T_p" in " ".join(found["warnings"])
