"""`hpcwall converge`."""

import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hpcwall
from hpcwall.base.errors import NumericalError
from hpcwall.studies import converge
from hpcwall.studies.ladders import FACTORS, limit
from tests import support
from tests.support import INPUT

TINY = [
    *("--set", "collisions.momentum_points=20", "--set", "collisions.angle_points=14"),
    *("--set", "boltzmann.radial_functions=4", "--set", "boltzmann.angular_functions=6"),
    *("--set", "boltzmann.z_elements=16"),
]
STUDY = "converge", INPUT / "bp1.toml", *TINY


@given(
    end=st.floats(0.1, 0.9),
    first=st.floats(1e-4, 1e-2),
    order=st.floats(1.5, 5),
    sign=st.sampled_from([1, -1]),
)
def test_a_power_law_is_extrapolated_exactly(end, first, order, sign):
    found = limit([end + sign * first * 1.5 ** (-order * level) for level in range(3)], 1e-12)
    assert found.value == pytest.approx(end, abs=1e-9)
    assert found.settled


def test_swinging_and_growing_steps_are_not_continued():
    assert limit([1.0, 1.4, 1.3], 0) == pytest.approx((1.3, 0.1, True))
    assert limit([1.0, 1.1, 1.4], 0) == pytest.approx((1.4, 0.3, False))


@pytest.fixture
def made_up(monkeypatch):
    """Walls that cost nothing. The list holds the settings of each, and `stop` interrupts the study."""

    class Walls(list):
        stop = None

        def __call__(self, bubble, settings, kinetics):
            if len(self) == self.stop:
                raise KeyboardInterrupt
            self.append(settings)
            return converge.RefinedWall(0.39 + 0.1 / settings.boltzmann.z_elements**2, "deflagration")

    class Service:
        def __init__(self, *_):
            self.lead = lambda driver: driver(None)

    monkeypatch.setattr(converge, "KineticsService", Service)
    monkeypatch.setattr(converge, "_wall", Walls())
    return converge._wall


def test_an_interrupted_study_repeats_nothing(command, results, made_up, tmp_path):
    study = *STUDY, "--output", tmp_path / "c.h5"
    made_up.stop = 5
    assert command(*study).returncode != 0
    refused = command(*study, "--set", "collisions.alpha_s=0.1")
    assert refused.returncode == 2
    assert "collisions.alpha_s" in refused.stderr
    made_up.stop = None
    resumed = results(*study)
    assert len(made_up) == len(set(made_up)) == 2 * len(FACTORS) + 1
    assert [path.name for path in tmp_path.iterdir()] == ["c.h5"]
    assert resumed["resolutions"] == results(*study)["resolutions"]


def test_the_walls_of_a_release_are_solved_again(command, made_up, tmp_path):
    """That journal has three of the refined walls of this very study."""
    shutil.copy(support.DATA / "second-release" / "converge.h5.journal", tmp_path)
    done = command(*STUDY, "--output", tmp_path / "converge.h5")
    assert (done.returncode, len(made_up)) == (0, 2 * len(FACTORS) + 1)
    assert "are of another version of hpcwall, so they are solved again" in done.stderr


def test_a_failed_rung_leaves_no_extrapolation(command, made_up, monkeypatch, tmp_path):
    def wall(bubble, settings, kinetics):
        if settings.boltzmann.z_range > 20_000:
            raise NumericalError("made to fail")
        return made_up(bubble, settings, kinetics)

    monkeypatch.setattr(converge, "_wall", wall)
    done = command(*STUDY, "--output", tmp_path / "c.h5", "--json")
    found = support.strict_loads(done.stdout)
    assert (done.returncode, found["status"], found["v_w"]) == (1, "not_converged", None)
    assert "boltzmann.z_range" in found["message"]
    assert command("plot", tmp_path / "c.h5").returncode == 0
    assert hpcwall.load(tmp_path / "c.h5").results == found


def test_a_rung_that_cannot_be_solved_is_refused_at_once(command, tmp_path):
    done = command(*STUDY, "--levels", 3, "--output", tmp_path / "c.h5")
    assert done.returncode == 2
    assert "the study raises boltzmann." in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.mpi
def test_a_coarse_start_is_extrapolated_to_a_fine_run(command, results, tmp_path):
    found = support.hpcwall_json(*STUDY, "--output", tmp_path / "c.h5", ranks=2)
    expected = results("solve", INPUT / "bp1.toml", "--set", "wall.tolerance=5e-5")["v_w"]
    assert abs(found["v_w"] - expected) < found["v_w_error"] < 0.002
    assert found["limited_by"] in ("boltzmann.radial_functions", "boltzmann.angular_functions")
    assert command("plot", tmp_path / "c.h5").returncode == 0
