"""The refusal of what cannot fit."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.collisions.provide import CollisionSettings
from hpcwall.parallel import memory
from hpcwall.studies.memory import bytes_per_rank, spectrum_size
from hpcwall.studies.settings import Settings
from tests import support
from tests.support import INPUT, ROOT

BP1 = INPUT / "bp1.toml"
WALL = "--speed", 0.4, "--width", 5, "--mass", 1


def sets(**keys):
    return [part for key, value in keys.items() for part in ("--set", f"{key.replace('__', '.')}={value}")]


@pytest.fixture
def eight_gigabytes(monkeypatch, empty_cache):
    monkeypatch.setattr(memory, "node_memory", lambda: 8e9)
    return empty_cache


@pytest.mark.parametrize("name", ["kernel", "solve", "kernel --dry-run"])
def test_the_refusal_names_enough_ranks(command, eight_gigabytes, name):
    large = {"momentum_points": 400, "angle_points": 128, "layout": "dense"}
    done = command(*name.split(), BP1, *sets(**{f"collisions__{key}": value for key, value in large.items()}))
    assert done.returncode == 2
    assert "collisions.momentum_points" in done.stderr
    assert not eight_gigabytes.exists()
    ranks = int(re.search(r"take (\d+) ranks", done.stderr)[1])
    settings = Settings(collisions=CollisionSettings(**large))
    assert bytes_per_rank(settings, ranks) <= 8e9 < bytes_per_rank(settings, ranks - 1)


def test_a_large_basis_is_refused_before_the_spectrum_is_built(command, eight_gigabytes):
    large = sets(boltzmann__radial_functions=20, boltzmann__angular_functions=32, boltzmann__z_elements=1000)
    done = command("friction", BP1, *WALL, *large)
    assert done.returncode == 2
    assert "boltzmann.radial_functions" in done.stderr
    assert not eight_gigabytes.exists()


@pytest.mark.mpi
@pytest.mark.long
def test_all_ranks_refuse_together():
    huge = sets(collisions__momentum_points=4000, collisions__angle_points=1000, collisions__layout="dense")
    done = support.hpcwall("kernel", BP1, *huge, ranks=2)
    assert done.returncode == 2
    assert done.stderr.count("GB of memory a rank on 2 ranks") == 1


@given(
    ranks=st.integers(1, 2000),
    layout=st.sampled_from(["blocks", "dense"]),
    method=st.sampled_from(["galerkin", "lattice"]),
)
def test_twice_the_ranks_never_need_much_more(ranks, layout, method):
    collisions = CollisionSettings(momentum_points=800, angle_points=100, layout=layout)
    settings = Settings(collisions=collisions, boltzmann=BoltzmannSettings(method, z_elements=200))
    assert bytes_per_rank(settings, 2 * ranks) <= 1.01 * bytes_per_rank(settings, ranks)


def test_a_spectrum_that_was_built_elsewhere_needs_only_room_to_be_read(command, monkeypatch, empty_cache):
    job = "kernel", BP1, *support.SMALL, *sets(collisions__layout="dense")
    size = spectrum_size(CollisionSettings(momentum_points=24, angle_points=15, layout="dense"))
    with monkeypatch.context() as patch:
        patch.setattr(memory, "node_memory", lambda: size.loaded_bytes(1))
        assert command(*job).returncode == 2
    assert command(*job).returncode == 0
    monkeypatch.setattr(memory, "node_memory", lambda: size.loaded_bytes(1))
    assert command(*job).returncode == 0


@pytest.mark.mpi
@pytest.mark.parametrize("ranks", [1, *(pytest.param(n, marks=pytest.mark.long) for n in (2, 3, 7))])
def test_a_dry_run_predicts_the_peak(empty_cache, ranks):
    """benchmarks/memory.py does the same for every kind of job."""
    keys = {"momentum_points": 60, "angle_points": 50, "layout": "dense"}
    job = "kernel", BP1, *sets(**{f"collisions__{key}": value for key, value in keys.items()})
    predicted = support.hpcwall_json(*job, "--dry-run", ranks=ranks)["megabytes_per_rank"]
    assert predicted == pytest.approx(
        max(support.hpcwall_json(*job, ranks=ranks)["peak_megabytes"]), rel=0.25
    )


@pytest.mark.parametrize(
    ("elements", "ranks"),
    [
        (120, None),
        pytest.param(2400, None, marks=pytest.mark.long),
        pytest.param(480, 2, marks=[pytest.mark.long, pytest.mark.mpi]),
    ],
)
def test_a_dry_run_predicts_the_peak_of_an_exact_wall(elements, ranks):
    job = "solve", BP1, *sets(wall__profile="exact", boltzmann__z_elements=elements)
    predicted = support.hpcwall_json(*job, "--dry-run", ranks=ranks)["megabytes_per_rank"]
    peak = support.python(ROOT / "benchmarks" / "memory.py", "--worker", *job, "--json", ranks=ranks)
    assert predicted == pytest.approx(support.strict_loads(peak.stdout)["peak"], rel=0.25)
