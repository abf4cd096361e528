"""Real processes under `ulimit`."""

import sys

import pytest

from tests import support
from tests.support import INPUT, SMALL

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="others do not enforce these limits")

BP1 = INPUT / "bp1.toml"


def limited(flag, megabytes, *arguments, ranks=None):
    shell = "sh", "-c", f'ulimit {flag} {megabytes * 10**6 // 1024}; exec "$@"', "sh"
    launcher = [support.MPIRUN, "-n", ranks] if ranks else []
    return support.finish(support.start_command(*launcher, *shell, sys.executable, *arguments))


@pytest.mark.parametrize(("flag", "megabytes"), [("-v", 60), ("-v", 200), ("-v", 270), ("-d", 100)])
def test_a_limit_too_small_to_start_is_named(flag, megabytes):
    done = limited(flag, megabytes, "-m", "hpcwall", "solve", BP1)
    assert done.returncode == 2
    assert f"`ulimit {flag}` limits each process to {megabytes} MB" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("flag", ["-v", "-d"])
def test_work_beyond_the_limit_is_refused_before_it_starts(flag):
    done = limited(flag, 1500, "-m", "hpcwall", "kernel", BP1, "--set", "collisions.momentum_points=2500")
    assert done.returncode == 2
    assert "this resolution needs about" in done.stderr
    assert f"`ulimit {flag}` limits each process to 1.5 GB" in done.stderr


def test_an_ample_limit_is_no_hindrance(empty_cache):
    done = limited("-v", 1500, "-m", "hpcwall", "kernel", BP1, *SMALL)
    assert done.returncode == 0, done.stderr


# The last rank asks for too much in mid-work, while any other waits for it.
GREEDY = """
import sys, numpy, hpcwall, hpcwall.collisions.provide as provide
from hpcwall.cli.main import main

def build(operator, layout, eigensolver, team, leading):
    team.allgather(numpy.empty(2**29 * (team.rank == team.size - 1)).size)

provide.build_spectrum = build
"""


@pytest.mark.parametrize("ranks", [None, pytest.param(2, marks=[pytest.mark.mpi, pytest.mark.long])])
@pytest.mark.parametrize(
    "call", ["hpcwall.kernel()", f"sys.exit(main(['kernel', {str(BP1)!r}]))"], ids=["api", "cli"]
)
def test_memory_that_runs_out_ends_all_ranks_and_names_the_limit(empty_cache, call, ranks):
    done = limited("-v", 2000, "-c", GREEDY + call, ranks=ranks)
    assert done.returncode
    assert "the memory ran out: `ulimit -v` limits each process to 2.0 GB" in done.stderr
