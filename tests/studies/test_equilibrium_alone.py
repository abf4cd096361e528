"""`out_of_equilibrium = []`: a model with no top gets its wall, and no collision operator is built."""

import pytest

import hpcwall
from tests import support
from tests.cases.tree_barrier import TreeBarrier

MODEL, NONE = TreeBarrier(A_over_v=0.05, D=0.2, E=0.05), {"out_of_equilibrium": []}


def test_solve_scan_and_waves_conserve_entropy_with_no_operator(empty_cache):
    options = {"collisions": NONE, "wall": {"profile": "exact"}}
    wall, signal = hpcwall.solve(MODEL, **options), hpcwall.waves(MODEL, **options)
    point, _ = hpcwall.scan(MODEL, {"E": [0.05, 0.06]}, **options).points
    assert wall.v_w == pytest.approx(wall.v_w_from_entropy, abs=2e-5)
    assert [wall.equilibrium.v_w, signal.v_w, point.v_w] == pytest.approx([wall.v_w] * 3, abs=1e-9)
    assert (wall.friction, wall.eigensolver, signal.status) == (0, None, "ok")
    assert signal.v_w_p > signal.v_w
    assert not empty_cache.exists()


def test_it_is_the_equilibrium_wall_of_any_input(results, command, empty_cache):
    arguments = "solve", support.INPUT / "bp1.toml", "--set=collisions.out_of_equilibrium=[]"
    assert results(*arguments)["v_w"] == pytest.approx(0.56819, abs=2e-5)
    assert "with δf" not in command(*arguments).stdout
    assert results(*arguments, "--dry-run")["input"]["collisions"]["out_of_equilibrium"] == []
    assert not empty_cache.exists()


@pytest.mark.mpi
def test_a_scan_on_two_ranks(tmp_path):
    keys = "collisions.out_of_equilibrium=[]", "scan.m_s=[103.8, 104]", "scan.ranks_per_point=2"
    arguments = "scan", support.INPUT / "bp1.toml", *(f"--set={key}" for key in keys)
    first, second = support.hpcwall_json(*arguments, "--output", tmp_path / "scan.h5", ranks=2)["points"]
    assert (first["v_w"], second["status"]) == (pytest.approx(0.56819, abs=2e-5), "ok")


def test_a_model_with_no_top_is_told_of_it():
    with pytest.raises(hpcwall.InputError, match=r"out_of_equilibrium = \[\]"):
        hpcwall.solve(MODEL)


@pytest.mark.parametrize("study", [hpcwall.pressure, hpcwall.converge, hpcwall.uncertainty, hpcwall.kernel])
def test_the_studies_of_delta_f_refuse_it(study):
    with pytest.raises(hpcwall.InputError, match="names no species"):
        study(MODEL, collisions=NONE)
