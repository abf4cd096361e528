"""The band of signals that the uncertainty of v_w allows."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import hpcwall
from hpcwall.studies.uncertainty import uncertainty_study

BP2 = hpcwall.Singlet(80.0, 0.76, 1.0)
SMALL = {"momentum_points": 24, "angle_points": 15}


def with_band(monkeypatch, study):
    monkeypatch.setattr("hpcwall.studies.waves.uncertainty_study", study)
    return hpcwall.waves(BP2, collisions=SMALL, waves={"band": True})


def test_the_band_follows_the_uncertainty_and_is_drawn(monkeypatch):
    found = with_band(monkeypatch, partial(uncertainty_study, kinds=("alpha_s",)))
    spread = hpcwall.uncertainty(BP2, collisions=SMALL, vary=["alpha_s"])
    band, arrays = found.results["band"], found.arrays
    assert band["v_w"] == pytest.approx(np.array(spread.v_w_range) * found.v_w_p / found.v_w)
    assert band["snr"][0] < found.snr < band["snr"][1]
    fastest = hpcwall.waves(BP2, waves={"v_w": band["v_w"][1]})
    assert band["peak_frequency"][1] == pytest.approx(fastest.peak_frequency)
    assert (arrays["spectrum/lowest"] <= arrays["spectrum/total"]).all()
    assert (arrays["spectrum/total"] <= arrays["spectrum/highest"]).all()
    assert "range of $v_w$" in found.plot().axes[0].get_legend_handles_labels()[1]


def test_a_range_up_to_a_runaway_has_its_strongest_signal_inside(monkeypatch):
    found = with_band(monkeypatch, lambda *_: SimpleNamespace(v_w_range=(0.3, 1.0), warnings=["runs away"]))
    band = found.results["band"]
    ends = [hpcwall.waves(BP2, waves={"v_w": v_w}).peak_amplitude for v_w in band["v_w"]]
    assert band["v_w"][1] == 1
    assert band["peak_amplitude"][1] > 1.5 * max(ends)
    assert "runs away" in found.warnings


def test_a_scan_refuses_the_band():
    with pytest.raises(hpcwall.InputError, match="a scan has no band"):
        hpcwall.scan(BP2, {"m_s": [80]}, waves={"band": True})
