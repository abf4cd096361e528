import csv
import json
import os
import re
import signal
import time
from types import SimpleNamespace

import numpy as np
import pytest

from hpcwall.io.scan_file import open_scan
from hpcwall.models.singlet import Singlet
from hpcwall.storage.journal import Journal, journal_path
from tests import support
from tests.support import REFERENCE, TOLERANCE

MODEL = '[model]\nname = "singlet"\nm_s = 80\nlambda_s = 1\n'
# Two walls, and quick verdicts around them.
MIXED = MODEL + "[scan]\nlambda_hs = [1.3, 0.76, 1.25, 0.9, 1.2, 0.74, 1.15, 1.1]\n"


@pytest.fixture
def scan(tmp_path):
    """The arguments that scan this text into `scan.h5`."""

    def arguments(text):
        (tmp_path / "scan.toml").write_text(text)
        return "scan", tmp_path / "scan.toml", "--output", tmp_path / "scan.h5"

    return arguments


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    (folder / "mixed.toml").write_text(MIXED)
    points = support.hpcwall_json("scan", "mixed.toml", cwd=folder)["points"]
    assert sorted(path.name for path in folder.iterdir()) == ["mixed.h5", "mixed.toml"]
    return points, folder / "mixed.h5"


def assert_same(records, expected):
    for record, other in zip(records, expected, strict=True):
        assert record.keys() == other.keys()
        for key in record.keys() - {"seconds"}:
            value = other[key]
            assert record[key] == (
                pytest.approx(value, rel=1e-6, abs=1e-6) if isinstance(value, float) else value
            )


def test_records_are_flat_and_equal_single_solves(uninterrupted):
    points, _ = uninterrupted
    assert [point["lambda_hs"] for point in points] == [1.3, 0.76, 1.25, 0.9, 1.2, 0.74, 1.15, 1.1]
    assert {point["status"] for point in points} == {"ok", "no_nucleation", "unstable_vacuum"}
    assert all(
        (point["v_w"] is None) == bool(point["message"]) == (point["status"] != "ok") for point in points
    )
    assert points[1]["v_w"] == pytest.approx(REFERENCE["points"]["BP2"]["paper"]["v_w"], abs=TOLERANCE["v_w"])


def test_export_and_plot(command, uninterrupted, tmp_path):
    points, path = uninterrupted
    assert command("export", path, "--output", tmp_path / "points.csv").returncode == 0
    with open(tmp_path / "points.csv") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["v_w"]) if row["v_w"] else None for row in rows] == [point["v_w"] for point in points]
    assert command("export", path, "--output", tmp_path / "points.csv").returncode == 2
    assert command("plot", path, "--output", tmp_path / "map.png").returncode == 0
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.mpi
@pytest.mark.parametrize(("ranks", "together"), [(2, 1), (2, 2), pytest.param(4, 2, marks=pytest.mark.long)])
def test_any_sharing_of_ranks_gives_the_same_records(scan, uninterrupted, ranks, together):
    found = support.hpcwall_json(*scan(MIXED), "--set", f"scan.ranks_per_point={together}", ranks=ranks)
    assert_same(found["points"], uninterrupted[0])


@pytest.mark.parametrize(
    ("ranks", "how", "seed"),
    [
        (None, signal.SIGKILL, 0),
        pytest.param(None, signal.SIGKILL, 1, marks=pytest.mark.long),
        (None, signal.SIGTERM, 2),
        pytest.param(2, signal.SIGTERM, 3, marks=pytest.mark.mpi),
    ],
)
def test_a_killed_scan_resumes(scan, results, uninterrupted, tmp_path, ranks, how, seed):
    arguments, journal, rng = scan(MIXED), journal_path(tmp_path / "scan.h5"), np.random.default_rng(seed)
    job, wanted = support.start("-m", "hpcwall", *arguments, ranks=ranks), rng.integers(1, 4)
    while job.poll() is None and not (journal.exists() and Journal(journal).done >= wanted):
        time.sleep(0.01)
    time.sleep(rng.uniform(0, 0.1))
    os.killpg(job.pid, how)
    support.finish(job)
    # mpirun gives its ranks a second's grace, in which they may finish.
    before = list(open_scan(tmp_path / "scan.h5").records())
    assert len(before) >= wanted

    resumed = results(*arguments)
    assert resumed["solved"] == 8 - len(before)
    assert all(record in resumed["points"] for record in before)  # their times too: none was repeated
    assert_same(resumed["points"], uninterrupted[0])


def test_a_journal_cut_at_any_byte_loses_only_its_last_record(tmp_path):
    path, records = tmp_path / "journal", [{"text": "é\n" * n, "number": n / 3} for n in range(4)]
    journal = Journal.resume(path, {}, 4)
    header = path.stat().st_size
    for index in 2, 0, 3, 1:
        journal.append(index, records[index])
    journal.close()
    whole = path.read_bytes()
    for length in range(header, len(whole) + 1):
        path.write_bytes(whole[:length])
        journal = Journal.resume(path, {}, 4)
        assert journal.done >= whole[header + 1 : length].count(b"\n")
        for index in journal.missing():
            journal.append(index, records[index])
        journal.close()
        assert list(journal.records()) == list(Journal(path).records()) == records


KILL_IN = """
import os, signal, sys
from hpcwall.cli.main import main
import hpcwall.cli.scan
name, count, real = sys.argv[1], int(sys.argv[2]), getattr(os, sys.argv[1])
def dying(*arguments):
    global count
    count -= 1
    if count == 0:
        if name == "write":
            real(arguments[0], arguments[1][:200])
        os.kill(os.getpid(), signal.SIGKILL)
    return real(*arguments)
setattr(os, name, dying)
sys.exit(main(sys.argv[3:]))
"""


@pytest.mark.parametrize(("call", "count", "left"), [("write", 4, 6), ("replace", 2, 0)])
def test_a_scan_killed_in_a_write_resumes(scan, results, uninterrupted, call, count, left):
    """In the third record, and just before the result file takes its name."""
    assert support.python("-B", "-c", KILL_IN, call, count, *scan(MIXED)).returncode == -signal.SIGKILL
    resumed = results(*scan(MIXED))
    assert resumed["solved"] == left
    assert_same(resumed["points"], uninterrupted[0])


def test_other_physics_is_refused_and_a_finished_scan_is_not_repeated(scan, results, command):
    arguments = scan(MODEL + "[scan]\nlambda_hs = [1.3]")
    first = results(*arguments)
    for change in "collisions.alpha_s=0.1", "scan.lambda_hs=[1.2]", "scan.m_s=[70]", "transition.T_n=90":
        done = command(*arguments, "--set", change)
        assert done.returncode == 2
        assert change.split("=")[0] + ": was" in done.stderr
    again = results(*arguments, "--set", "scan.time_limit=5")
    assert (again["solved"], again["points"]) == (0, first["points"])
    assert results(*arguments, "--set", "scan.lambda_hs=[1.2]", "--force")["points"][0]["lambda_hs"] == 1.2


def test_a_point_that_throws_or_hangs_is_recorded(scan, results, monkeypatch):
    """The alarm's clock moves only while the third point hangs."""
    real, clock = Singlet.potential, SimpleNamespace(now=0.0, monotonic=lambda: clock.now)

    def potential(self, fields, T):
        while self.lambda_hs == 1.2:
            clock.now += 1
        if self.lambda_hs == 1.1:
            raise ZeroDivisionError("words of the exception")
        return real(self, fields, T)

    monkeypatch.setattr(Singlet, "potential", potential)
    monkeypatch.setattr("hpcwall.parallel.alarm.time", clock)
    points = results(*scan(MODEL + "[scan]\ntime_limit = 3\nlambda_hs = [1.3, 1.1, 1.2, 1.25]"))["points"]
    assert [point["status"] for point in points] == [
        "unstable_vacuum",
        *["not_converged"] * 2,
        "unstable_vacuum",
    ]
    assert re.match(
        r"the model's code failed here, in .*test_scan.py, line \d+ .ZeroDivisionError", points[1]["message"]
    )
    assert "words of" not in points[1]["message"]
    assert "scan.time_limit" in points[2]["message"]


LATE_IN_A_SOLVE = """
import sys, types
from hpcwall.cli.main import main
from hpcwall.parallel import alarm
from hpcwall.studies.kinetics import KineticsService
alarm.time = clock = types.SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
real = KineticsService.solver
def solver(*arguments):
    clock.now += 10
    return real(*arguments)
KineticsService.solver = solver
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.mpi
def test_a_group_of_ranks_outlives_a_time_limit(scan):
    """The time runs out while both ranks solve a Boltzmann equation."""
    text = MODEL + "[scan]\ntime_limit = 3\nranks_per_point = 2\nlambda_hs = [0.76, 1.3]"
    points = json.loads(support.python("-c", LATE_IN_A_SOLVE, *scan(text), "--json", ranks=2).stdout)[
        "points"
    ]
    assert [point["status"] for point in points] == ["not_converged", "unstable_vacuum"]


def test_other_columns_are_listed_and_carried_along(scan, command, tmp_path):
    (tmp_path / "points.csv").write_text("lambda_hs,T_n,a/b,v_w\n1.3,,=x,7\n0.76,200,007,8\n")
    done = command(*scan(MODEL + '[scan]\npoints = "points.csv"'), "--json")
    assert "a/b, v_w" in done.stderr
    found = [
        [point[key] for key in ("a/b", "input_v_w", "status")] for point in json.loads(done.stdout)["points"]
    ]
    assert found == [["=x", "7", "unstable_vacuum"], ["007", "8", "no_transition"]]


HUGE = "--set=collisions.momentum_points=4000", "--set=collisions.angle_points=1000"


@pytest.mark.parametrize("flags", [(), ("--dry-run",), ("--force",)])
def test_a_scan_that_cannot_fit_is_refused_and_touches_nothing(scan, command, tmp_path, flags):
    arguments, journal = scan(MIXED), journal_path(tmp_path / "scan.h5")
    if "--force" in flags:
        journal.write_text("a week of points")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = command(*arguments, *HUGE, "--set=collisions.layout=dense", *flags)
    assert done.returncode == 2
    assert "GB of memory" in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_scan_stopped_before_its_first_point_accepts_another_input(scan, command, results, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("hpcwall.io.scanning.run_scan", interrupt)
        assert command(*scan(MIXED)).returncode == 130
    assert results(*scan(MODEL + "[scan]\nlambda_hs = [1.3]"))["solved"] == 1


def test_a_dry_run_lists_the_other_columns(scan, command, tmp_path):
    (tmp_path / "points.csv").write_text("lambda_hs,remark\n1.3,deep\n")
    done = command(*scan(MODEL + '[scan]\npoints = "points.csv"'), "--dry-run")
    assert "the columns remark" in done.stderr


def test_a_plot_of_an_unfinished_scan_says_so(command):
    done = command("plot", support.DATA / "format-1" / "unfinished.h5")
    assert done.returncode == 2
    assert "unfinished.h5: is unfinished" in done.stderr
