"""`uncertainty` and `waves` keep their walls through a kill."""

import os
import signal
from functools import partial
from pathlib import Path

import pytest

import hpcwall
from hpcwall.io.document import read_document
from hpcwall.io.resuming import Resumable, kept_walls
from hpcwall.io.settings import read_settings
from hpcwall.parallel.team import Team
from hpcwall.storage.journal import Journal
from hpcwall.studies.uncertainty import uncertainty_study
from tests import support
from tests.support import INPUT, SMALL

UNCERTAINTY = "uncertainty", INPUT / "bp1.toml", *SMALL, "--vary=alpha_s,second_order"
SECOND_ORDER = *UNCERTAINTY[:-1], "--vary=second_order"
WAVES = "waves", INPUT / "bp2.toml", *SMALL
KILLED_AFTER = """
import os, signal, sys
from hpcwall.cli.main import main
from hpcwall.storage.journal import Journal
real = Journal.append
def append(self, *arguments):
    real(self, *arguments)
    if self.done == int(sys.argv[1]):
        os.kill(os.getpid(), signal.SIGKILL)
Journal.append = append
sys.exit(main(sys.argv[2:]))
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def solved(monkeypatch):
    """The names of the walls that are solved in this process. It is interrupted after `stop` of them."""

    class Names(list):
        stop = None

    names, real = Names(), Journal.append

    def append(self, index, record):
        real(self, index, record)
        names.append(record[0])
        if len(names) == names.stop:
            raise KeyboardInterrupt

    monkeypatch.setattr(Journal, "append", append)
    return names


@pytest.fixture(scope="module")
def whole():
    """The results of runs that were not killed, by their command line."""
    return {}


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for key in found.keys() & {"v_w", "v_w_range", "second_order_friction", "T_p", "v_w_p", "snr", "widths"}:
        assert found[key] == pytest.approx(expected[key], rel=2e-4)
    for key in found.keys() & {"variations", "walls"}:
        speeds = [[one["v_w"] for one in result[key]] for result in (found, expected)]
        assert speeds[0] == pytest.approx(speeds[1], abs=2e-5)
    assert found["warnings"] == expected["warnings"]


@pytest.mark.parametrize(
    ("study", "output", "ranks", "kept", "left"),
    [
        (WAVES, (), None, 1, 1),
        pytest.param(WAVES, ("--output=out.h5",), 2, 2, 0, marks=[pytest.mark.mpi, pytest.mark.long]),
        pytest.param(SECOND_ORDER, ("--output=out.h5",), None, 1, 1, marks=pytest.mark.long),
        pytest.param(UNCERTAINTY, (), None, 2, 2, marks=pytest.mark.long),
        pytest.param(UNCERTAINTY, (), 2, 3, 1, marks=[pytest.mark.mpi, pytest.mark.long]),
    ],
)
def test_a_killed_run_solves_only_what_is_missing(results, solved, whole, study, output, ranks, kept, left):
    killed = support.python("-c", KILLED_AFTER, kept, *study, *output, ranks=ranks)
    assert killed.returncode in (-signal.SIGKILL, 128 + signal.SIGKILL, signal.SIGKILL)
    (journal,) = Path().iterdir()
    before = [name for name, _ in Journal(journal).records()]
    resumed = results(*study, *output)
    assert (len(before), len(solved), set(solved) & set(before)) == (kept, left, set())
    assert os.listdir() == ["out.h5"] * len(output)
    assert_same(resumed, whole.get(study) or whole.setdefault(study, results(*study)))


@pytest.mark.long
def test_the_function_keeps_the_walls_of_the_band_only_with_an_output(solved, monkeypatch):
    monkeypatch.setattr(
        "hpcwall.studies.waves.uncertainty_study", partial(uncertainty_study, kinds=("alpha_s",))
    )
    lattice = {"momentum_points": 24, "angle_points": 15}
    run = partial(hpcwall.waves, hpcwall.Singlet(80.0, 0.76, 1.0), collisions=lattice, waves={"band": True})
    expected = run()
    assert (solved, os.listdir()) == ([], [])
    solved.stop = 4
    with pytest.raises(KeyboardInterrupt):
        run(output="out.h5")
    found = run(output="out.h5")
    assert len(solved) == len(set(solved)) == 5
    assert found.band.snr == pytest.approx(expected.band.snr, rel=1e-3)
    assert found.arrays["profiles/T"] == pytest.approx(expected.arrays["profiles/T"])
    assert os.listdir() == ["out.h5"]


def opened(*overrides, source=INPUT / "bp1.toml", output=None, command="waves", force=False):
    settings, study = read_settings(read_document(source, overrides)), Resumable(command)
    return kept_walls(study, settings, output or study.stand_in(settings, source), Team(), force)


def test_runs_in_one_folder_neither_block_nor_mix():
    with opened() as one, opened() as twin, opened("model.m_s=104") as other:
        for name, kept in ("a", one), ("b", twin), ("c", other):
            kept.put(name, 0.5)
    with opened() as one, opened() as twin, opened("model.m_s=104") as other:
        assert (one.stored, other.stored) == ({"a": 0.5, "b": 0.5}, {"c": 0.5})
        one.finished = twin.finished = other.finished = True
    assert os.listdir() == []


def test_the_walls_of_another_input_or_model_are_never_taken(caplog):
    for name in "cubic.py", "cubic.toml":
        Path(name).write_bytes((support.ROOT / "tests" / "cases" / name).read_bytes())
    run = partial(opened, source=Path("cubic.toml"), output=Path("out.h5"))
    with run() as first:
        first.put("a", 0.1)
        with run("model.E=0.04") as second:
            first.put("b", 0.2)
            second.put("c", 0.3)
        first.finished = True
    with run("model.E=0.04") as second:
        assert second.stored == {"c": 0.3}
    with pytest.raises(hpcwall.InputError, match="unfinished `hpcwall waves`"), run(command="uncertainty"):
        pass
    Path("cubic.py").write_bytes(Path("cubic.py").read_bytes().replace(b"8e6", b"4e6"))
    with run("model.E=0.04") as edited:
        assert edited.stored == {}
    assert caplog.text.count("are of another input or model") == 2


def test_an_interrupted_uncertainty_repeats_nothing(command, results, solved):
    study = *UNCERTAINTY[:-1], "--vary=resummation,scale"
    solved.stop = 2
    assert command(*study).returncode == 130
    assert results(*study)["variations"][0]["status"] == "ok"
    assert (len(solved), len(set(solved)), os.listdir()) == (3, 3, [])


def test_a_folder_that_cannot_be_written_stops_nothing(command, monkeypatch):
    def refuse(path):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("hpcwall.storage.files.replacing", refuse)
    done = command("waves", INPUT / "bp2.toml", "--set=waves.v_w=0.5")
    assert (done.returncode, "snr" in done.stdout) == (0, True)
