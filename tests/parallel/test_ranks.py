"""Real ranks under mpirun."""

import numpy as np
import pytest

from hpcwall.parallel.machine import THREAD_VARIABLES
from tests import support
from tests.support import INPUT, SMALL, hpcwall, hpcwall_json

pytestmark = pytest.mark.mpi
BP1 = INPUT / "bp1.toml"
DENSE = "--set", "collisions.layout=dense"


@pytest.mark.parametrize(
    "lattice", [SMALL, pytest.param([], marks=pytest.mark.long)], ids=["small", "default"]
)
def test_one_two_and_three_ranks_give_one_speed(tmp_path, lattice):
    runs = [
        hpcwall_json("solve", BP1, *lattice, ranks=ranks, env={"HPCWALL_CACHE": str(tmp_path / str(ranks))})
        for ranks in (1, 2, 3)
    ]
    assert [(run["ranks"], run["eigensolver"], run["cached"]) for run in runs] == [
        (n, "slepc", False) for n in (1, 2, 3)
    ]
    assert np.ptp([run["v_w"] for run in runs]) < 1e-6


def test_dense_and_blocks_give_one_spectrum_and_one_speed(empty_cache):
    dense, blocks = (hpcwall_json("kernel", BP1, *SMALL, *layout, ranks=2) for layout in (DENSE, ()))
    assert (dense["eigensolver"], dense["dimension"], len(dense["eigenvalues"])) == ("slepc", 360, 360)
    assert np.sort(dense["eigenvalues"]) == pytest.approx(np.sort(blocks["eigenvalues"]), abs=1e-10)
    # Each cache is read back on another number of ranks than wrote it.
    dense, blocks = hpcwall_json("solve", BP1, *SMALL, *DENSE, ranks=3), hpcwall_json("solve", BP1, *SMALL)
    assert dense["cached"]
    assert blocks["cached"]
    assert dense["v_w"] == pytest.approx(blocks["v_w"], abs=1e-8)


@pytest.mark.long
def test_more_ranks_than_slabs_or_blocks(empty_cache):
    """Five blocks, and six elements on the grid that estimates the error, for seven ranks."""
    sizes = "collisions.angle_points=5", "collisions.momentum_points=16", "boltzmann.angular_functions=3"
    arguments = ["friction", BP1, "--speed=0.4", "--width=5", "--mass=1", "--tolerance=1"]
    arguments += [f"--set={key}" for key in (*sizes, "boltzmann.z_elements=12")]
    many = hpcwall_json(*arguments, ranks=7)
    one = hpcwall_json(*arguments, "--set=collisions.eigensolver=lapack")
    assert (many["eigensolver"], one["eigensolver"]) == ("slepc", "lapack")
    assert many["friction"] == pytest.approx(one["friction"], rel=1e-9)
    assert many["friction_error"] == pytest.approx(one["friction_error"], rel=1e-6)


@pytest.mark.parametrize("change", ["transition.T_n=140", "model.lamda_s=1", "wall.moments=3"])
def test_bad_input_is_reported_once(change):
    done = hpcwall("solve", BP1, "--set", change, ranks=2)
    assert done.returncode == 2
    assert done.stderr.count(change.split("=")[0]) == 1
    assert "Traceback" not in done.stderr


FAULT = """
import importlib, os, sys
from hpcwall.cli.main import main
def fail(*arguments, **options):
    raise ZeroDivisionError("planted")
module, owner, name, rank = sys.argv[1:5]
if os.environ.get("OMPI_COMM_WORLD_RANK", os.environ.get("PMI_RANK")) == rank:
    target = importlib.import_module(module)
    setattr(getattr(target, owner) if owner else target, name, fail)
sys.exit(main(sys.argv[5:]))
"""


@pytest.mark.parametrize(
    "place",
    [
        ("hpcwall.io.document", "", "read_text", 0),
        ("hpcwall.studies.transition", "", "find_onset", 0),
        ("hpcwall.collisions.operator", "Operator", "half_row", 1),
        ("hpcwall.boltzmann.coefficients", "Coefficients", "source", 0),
        ("hpcwall.boltzmann.coefficients", "Coefficients", "source", 1),
        ("hpcwall.cli.solve", "", "summary", 0),
    ],
    ids=lambda place: f"{place[2]}-{place[3]}",
)
def test_an_exception_on_one_rank_ends_all(empty_cache, place):
    done = support.python("-c", FAULT, *place, "solve", BP1, *SMALL, ranks=2)
    assert done.returncode not in (0, 2)
    assert done.stderr.count(f"ZeroDivisionError on rank {place[3]}: planted") == 1
    assert "Traceback" not in done.stderr


ALONE = """
import numpy as np
from hpcwall.parallel.eigen import solve_slepc
from hpcwall.parallel.launch import world
team = world()
values = solve_slepc(np.diag([1.0, 2.0]))[0] if team.rank == 1 else []
assert sorted(team.allgather(values)[1]) == [1, 2]
"""


def test_one_rank_may_load_slepc_while_the_others_do_not():
    assert support.finish(support.start("-c", ALONE, ranks=2), timeout=60).returncode == 0


LATER = """
import subprocess, sys
from hpcwall.parallel.eigen import slepc_modules
slepc_modules()
sys.exit(subprocess.run([sys.argv[1], "-n", "2", sys.executable, "-m", "hpcwall", "--version"]).returncode)
"""


def test_a_script_that_has_used_slepc_can_still_start_mpirun():
    done = support.python("-c", LATER, support.MPIRUN)
    assert (done.returncode, done.stdout.count("hpcwall")) == (0, 1)


def test_copies_without_mpi4py_refuse_to_run(tmp_path):
    script = "import sys; sys.modules['mpi4py'] = None; from hpcwall.cli.main import main; sys.exit(main())"
    done = support.python("-c", script, "solve", BP1, "--output", tmp_path / "one.h5", ranks=2)
    assert done.returncode == 2
    assert "pip install" in done.stderr
    assert not list(tmp_path.iterdir())


def test_copies_that_mpi4py_cannot_join_refuse_to_run():
    done = hpcwall("solve", BP1, env={"SLURM_STEP_NUM_TASKS": "4", "HPCWALL_TRUST_LAUNCHER": "1"})
    assert done.returncode == 2
    assert "started on 4 ranks, but mpi4py sees 1" in done.stderr


def test_each_rank_has_one_blas_thread_whatever_another_blas_is_told():
    unset = dict.fromkeys(THREAD_VARIABLES, "")
    blas = hpcwall_json("doctor", ranks=2, env=unset | {"MKL_NUM_THREADS": "1"})["blas"]
    assert "threads: 1" in blas["detail"]
    assert blas["mend"] is None
