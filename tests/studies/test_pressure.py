"""`hpcwall pressure`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpcwall.base.errors import NumericalError
from hpcwall.io.plots import pressure as plot
from hpcwall.io.results import read_result
from hpcwall.studies import pressure
from tests import support
from tests.support import INPUT, REFERENCE, SMALL

BP1 = REFERENCE["points"]["BP1"]
FEW = "pressure", INPUT / "bp1.toml", *SMALL, "--set", "boltzmann.z_elements=16", "--points", 8


def test_the_curves_vanish_at_the_reference_speeds(results, monkeypatch):
    speeds = [0.01, BP1["paper"]["v_w"], BP1["equilibrium"]["v_w"], 0.613, 0.62, 0.95]
    monkeypatch.setattr(pressure, "speeds", lambda *_: speeds)
    found = results("pressure", INPUT / "bp1.toml")
    slow, root, bare_root, peak, beyond, fast = points = found["points"]
    drive = -BP1["delta_V_at_Tn"] / BP1["T_n"] ** 4
    assert found["drive"] == pytest.approx(drive, rel=1e-3)
    assert slow["equilibrium_pressure"] == pytest.approx(-drive, rel=0.01)
    assert abs(root["pressure"]) < 0.003 * drive
    assert abs(bare_root["equilibrium_pressure"]) < 0.003 * drive
    assert peak["pressure"] == max(point["pressure"] for point in points)
    assert [point["regime"] for point in (root, peak, beyond, fast)] == [
        "deflagration",
        "hybrid",
        *["detonation"] * 2,
    ]
    assert all(point["pressure"] > point["equilibrium_pressure"] for point in points)


@pytest.mark.mpi
def test_ranks_give_the_same_curve_and_it_is_drawn(results, tmp_path):
    shared = support.hpcwall_json(*FEW, "--output", tmp_path / "p.h5", ranks=2)
    alone = [point["pressure"] for point in results(*FEW)["points"]]
    assert [point["pressure"] for point in shared["points"]] == pytest.approx(alone, rel=1e-6)
    curve = plot.draw(read_result(tmp_path / "p.h5")).axes[0].lines[0].get_ydata()
    assert np.isnan(curve[6])
    assert np.delete(curve, 6) == pytest.approx(alone, rel=1e-6)


def test_a_failed_speed_has_no_number(command, monkeypatch):
    def fail(*_):
        raise NumericalError("made to fail")

    monkeypatch.setattr(pressure, "_with_delta_f", fail)
    done = command(*FEW, "--json")
    found = support.strict_loads(done.stdout)
    assert (done.returncode, found["status"]) == (1, "not_converged")
    assert {(point["pressure"], point["message"]) for point in found["points"]} == {(None, "made to fail")}


def test_a_verdict_has_no_curve(results):
    found = results(*FEW, "--set", "model.lambda_hs=0.05")
    assert (found["status"], found["points"]) == ("phase_ends", [])


@given(c_s=st.floats(0.4, 0.58), gap=st.floats(1e-6, 0.41), count=st.integers(8, 200))
def test_speeds_rise_and_flank_the_jump(c_s, gap, count):
    speeds = np.array(pressure.speeds(c_s, c_s + gap, count))
    assert len(speeds) == count
    assert (np.diff([0, *speeds, 1]) > 0).all()
    assert np.sort(np.abs(speeds - c_s - gap))[1] < 0.005


@pytest.mark.long
def test_the_lattice_method_follows_hybrids_and_detonations(results, monkeypatch):
    monkeypatch.setattr(pressure, "speeds", lambda *_: [0.6, 0.8])
    galerkin, lattice = (
        results(*FEW, "--set", f"boltzmann.method={name}")["points"] for name in ("galerkin", "lattice")
    )
    assert [point["regime"] for point in lattice] == ["hybrid", "detonation"]
    for found, expected in zip(lattice, galerkin, strict=True):
        assert found["pressure"] == pytest.approx(expected["pressure"], abs=0.01 * expected["friction"])
