"""What a scan takes as its points, how it grows, and what it gives back.

Most of these tests put a formula in the place of the solver, so that each record shows the settings it had.
"""

import csv
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hpcwall
from hpcwall.studies.describe import WallResult
from hpcwall.studies.point import Equilibrium, PointResult
from hpcwall.studies.results import Ending, Provenance
from hpcwall.studies.start import Conditions
from hpcwall.studies.transition import ChosenStep
from tests import support

BP1 = hpcwall.Singlet(103.8, 0.72, 1.0)
SMALL = {"momentum_points": 24, "angle_points": 15}
WARNING = 'δf/f reaches {:.2f}, too large; see "S₃/T" in #1'
FRAME = pd.DataFrame({"M S": [80.0, 90.0], "Lambda Hs": [0.7, 0.8]})


@dataclass(frozen=True)
class Named(hpcwall.Singlet):
    alpha: float = 0.0
    seed: float = 0.0

    def potential(self, fields, T):
        return super().potential(fields, T) + (self.alpha + self.seed) * fields[0] ** 2


@pytest.fixture
def solved(monkeypatch):
    """The settings of each point that was solved."""
    seen = []

    def solve(point, team, service):
        seen.append(point)
        model = point.model
        wall = WallResult(Ending(), v_w=model.m_s / 1000 + model.lambda_hs / 100)
        conditions = Conditions(ChosenStep(None, point.transition.T_n or 99.0, 0.5, None, 1, "GeV"))
        return PointResult(
            wall=wall,
            conditions=conditions,
            equilibrium=Equilibrium(WallResult(Ending()), conditions),
            warnings=(WARNING.format(model.m_s / 100),) * (model.m_s > 85),
            provenance=Provenance(),
            ranks=1,
            seconds={},
        )

    monkeypatch.setattr("hpcwall.studies.scan.solve_point", solve)
    return seen


def scan(over, model=BP1, **more):
    return hpcwall.scan(model, over, collisions=SMALL, **more)


@pytest.mark.parametrize(
    "over",
    [
        FRAME,
        FRAME.set_index("M S"),
        FRAME.convert_dtypes(),
        FRAME.to_dict("records"),
        FRAME.to_records(index=False),
        {"points": FRAME, "time_limit": 100},
        "points.csv",
    ],
    ids=["frame", "index", "nullable", "dictionaries", "structured", "section", "file"],
)
def test_every_form_of_a_table_gives_its_rows(solved, tmp_path, monkeypatch, over):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "points.csv").write_text("M S, Lambda Hs\n80, 0.7\n90, 0.8\n")
    assert [(point.m_s, point.lambda_hs) for point in scan(over).points] == [(80, 0.7), (90, 0.8)]


def test_a_series_is_a_column_or_a_row(solved):
    for over in FRAME["M S"], {"m_s": FRAME["M S"]}, pd.Series({"a": 80, "b": 90}, name="m_s"):
        assert [point.m_s for point in scan(over).points] == [80, 90]
    assert [(point.m_s, point.lambda_hs) for point in scan(FRAME.iloc[1]).points] == [(90, 0.8)]


@pytest.mark.parametrize(
    ("over", "cause"),
    [
        (pd.Series([80, 90]), "needs the name of its key"),
        (FRAME.iloc[:0], "0 points"),
        (FRAME[["M S", "M S"]], "stands twice"),
        ([{"m_s": 80}, {"lambda_hs": 1}], "row 1, m_s: is blank"),
        ([{"m_s": "80"}], "expected a number"),
        ([{"m_s": 80, "lamda_hs": 1}], "did you mean lambda_hs"),
        ([{"mass": 80}], "no column names a parameter"),
        ([80, 90], "must be a table of keys"),
        ({"alpha_s": [0.1], "collisions.alpha_s": [0.2]}, "given twice"),
        ({"alpha_s": [5]}, "must be at most 1"),
        ({"alpha_w": [0.05]}, "has no meaning unless"),
    ],
)
def test_unclear_points_are_refused(over, cause):
    with pytest.raises(hpcwall.InputError, match=cause):
        scan(over)


def test_any_number_is_scanned_whatever_its_name(solved):
    over = {
        "alpha": [0.25],
        "model.seed": [2],
        "wall": {"tolerance": [0.01]},
        "z_elements": [30],
        "action": [130],
    }
    found = scan(over, Named(80, 0.7, 1))
    (point,), (used,) = found.points, solved
    assert found.warnings == ["the scanned alpha is in the column input_alpha; the column alpha is a result"]
    assert (used.model.alpha, used.model.seed, used.wall.tolerance) == (0.25, 2, 0.01)
    assert (used.boltzmann.z_elements, used.transition.action) == (30, 130)
    assert (point.input_alpha, point.alpha, point.model_seed, point.z_elements) == (0.25, 0.5, 2, 30)


def test_alpha_s_gives_each_point_its_own_collisions():
    points = scan({"alpha_s": [0.12, 0.2]}, transition={"T_n": 129.9}).points
    assert points[1].v_w == pytest.approx(hpcwall.solve(BP1, 129.9, collisions=SMALL | {"alpha_s": 0.2}).v_w)
    assert points[1].v_w > points[0].v_w + 0.02


@pytest.mark.mpi
@pytest.mark.long
@pytest.mark.parametrize("together", [1, 2])
def test_groups_of_ranks_change_their_collisions(tmp_path, together):
    keys = "scan.alpha_s=[0.12, 0.2, 0.15]", f"scan.ranks_per_point={together}"
    arguments = "scan", support.INPUT / "bp1.toml", *support.SMALL, *(f"--set={key}" for key in keys)
    points = support.hpcwall_json(*arguments, ranks=2, cwd=tmp_path)["points"]
    alone = scan({"alpha_s": [0.12, 0.2, 0.15]}, transition={"T_n": 129.9}).points
    assert [point["v_w"] for point in points] == pytest.approx([point.v_w for point in alone], abs=1e-6)


@settings(max_examples=6)
@given(
    st.lists(st.lists(st.sampled_from([70, 80, 90, 100]), min_size=1, unique=True), min_size=2, max_size=3)
)
def test_a_scan_grows_in_any_order_and_solves_each_point_once(solved, tmp_path_factory, lists):
    solved.clear()
    path, known = tmp_path_factory.mktemp("scan") / "scan.h5", {}
    for masses in lists:
        points = scan({"m_s": masses}, output=path, extend=True).points
        assert [point.m_s for point in points[: len(masses)]] == masses
        assert [point.point for point in points] == list(range(len(known.keys() | masses)))
        assert all(known.setdefault(point.m_s, point.seconds) == point.seconds for point in points)
    assert sorted(point.model.m_s for point in solved) == sorted(known)


def test_more_points_extend_a_scan_unasked_but_none_is_dropped(solved, tmp_path):
    model, path = Named(80, 0.7, 1), tmp_path / "scan.h5"
    scan({"alpha": [1, 2]}, model, output=path)
    larger = {"m_s": [70, 80], "alpha": {"from": 0, "to": 2, "count": 3}}
    points = scan(larger, model, output=path).points
    assert len(solved) == len(points) == 6
    assert [point.v_w for point in points] == pytest.approx([0.077] * 3 + [0.087] * 3)
    stored = path.read_bytes()
    with pytest.raises(hpcwall.InputError, match="--extend .* keep the 4 not listed"):
        scan(larger | {"alpha": [0, 5]}, model, output=path)
    with pytest.raises(hpcwall.InputError, match="model.lambda_s: was 1"):
        scan(larger | {"m_s": [60, 70, 80]}, Named(80, 0.7, 2), output=path, extend=True)
    assert path.read_bytes() == stored


def test_a_computed_T_n_is_not_taken_for_a_given_one(solved, tmp_path):
    scan([{"m_s": 80, "T_n": None}], output=tmp_path / "scan.h5")
    points = scan([{"m_s": 80, "T_n": 99}, {"m_s": 80}], output=tmp_path / "scan.h5").points
    assert [point.transition.T_n for point in solved] == [None, 99]
    assert [(point.T_n, point.T_n_computed) for point in points] == [(99, 0), (99, 1)]


def test_a_scan_of_the_first_release_is_extended(solved, tmp_path):
    path = tmp_path / "scan.h5"
    path.write_bytes((support.DATA / "format-1" / "scan.h5").read_bytes())
    before = hpcwall.load(path)
    fixed = {key: value for key, value in before.input.model.items() if key != "name"}
    new = {name: before.points[0][name] * 1.01 for name in before.input.scan.order}
    sections = {name: before.input[name] for name in ("transition", "collisions", "boltzmann", "wall")}
    after = hpcwall.scan(hpcwall.Singlet(**fixed | new), [new], output=path, extend=True, **sections)
    assert len(solved) == 1
    for old, kept in zip(before.points, after.points[1:], strict=True):
        assert (kept | {"point": old.point}).items() >= old.items()


def test_the_summary_and_the_plot_count_the_warnings(solved, command, tmp_path):
    keys = "--set=scan.m_s=[80, 86, 90]", "--output", tmp_path / "scan.h5", *support.SMALL
    text = command("scan", support.INPUT / "bp1.toml", *keys).stdout
    assert "3, of which 2 with warnings" in text
    assert text.count("warning: 2 of 3 points, such as point 1: δf/f reaches 0.86") == 1
    found = hpcwall.load(tmp_path / "scan.h5")
    assert (found.statuses, found.warned) == ({"ok": 3}, {"ok": 2})
    assert found.scheme == found.points[0].scheme == "on-shell"
    labels = [label.get_text() for label in found.plot().axes[-1].get_yticklabels()]
    assert labels == ["ok (1)", "ok, with warnings (2)"]


def test_the_arrays_of_a_scan_are_its_columns(solved):
    found = scan(FRAME.assign(name=["a", None], weight=[0.5, 2]))
    assert found.arrays.keys() == {f"points/{name}" for name in found.points[0]}
    assert found.arrays["points/v_w"].tolist() == [point.v_w for point in found.points]
    columns = found.arrays.points
    assert (columns.name.tolist(), columns.weight.tolist()) == (["a", ""], [0.5, 2])
    assert np.isnan(columns.T_c).all()
    assert columns.message.tolist() == ["", ""]


@pytest.mark.parametrize("label", ["plain", "Bénin"])
def test_every_reader_takes_the_exported_table(solved, tmp_path, label):
    found, path = scan(FRAME.assign(alpha=[1, 2], name=label), Named(80, 0.7, 1)), tmp_path / "scan.csv"
    found.export(path)
    with open(path, encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    frame = pd.read_csv(path, float_precision="round_trip")
    table = np.genfromtxt(path, names=True, delimiter=",", dtype=None, encoding="utf-8")
    for name in "point", "v_w", "seconds":
        expected = [point[name] for point in found.points]
        assert [float(row[name]) for row in rows] == frame[name].tolist() == table[name].tolist() == expected
    assert rows[1]["warnings"] == "deltaf/f reaches 0.90; too large; see 'S3/T' in no.1"
    assert rows[0]["name"] == frame["name"][0] == table["name"][0] == label
    # A spreadsheet takes a file for UTF-8 only if it has the mark.
    assert path.read_bytes().isascii() != path.read_bytes().startswith(b"\xef\xbb\xbf")
    assert [point.input_alpha for point in scan(path, Named(80, 0.7, 1)).points] == [1, 2]
