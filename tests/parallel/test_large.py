"""Arrays shared among ranks, up to the sizes at which the libraries' 32-bit counts end."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpcwall.collisions.provide import CollisionSettings
from hpcwall.parallel import memory
from hpcwall.parallel.cyclic import BLOCK, ProcessGrid
from hpcwall.studies.memory import spectrum_size
from tests import support
from tests.support import INPUT

BP1 = INPUT / "bp1.toml"

SHARING = """
import numpy as np
from hpcwall.parallel import launch, team as module
module._PIECE = 5
team, random = launch.world(), np.random.default_rng(0)
for _ in range(30):
    whole = random.normal(size=(random.integers(9), random.integers(9), 2))
    rows, columns = team.share(len(whole)), np.sort(random.integers(whole.shape[1] + 1, size=team.size + 1))
    columns[[0, -1]] = 0, whole.shape[1]
    part, lengths = whole[:, slice(*columns[team.rank : team.rank + 2])], np.diff(columns).tolist()
    assert np.array_equal(team.gather_rows(part, lengths), whole[rows])
    assert np.array_equal(team.scatter_rows(whole[rows], lengths, len(whole)), part)
    wanted = range(*np.sort(random.integers(len(whole) + 1, size=(team.size, 2)))[team.rank])
    assert np.array_equal(team.move(whole[rows], wanted), whole[wanted])
    group = team.split(team.rank // 2)
    assert np.array_equal(team.regroup(whole[rows], group), whole[group.share(len(whole))])
    assert launch.world().split(team.rank // 2).comm == group.comm
"""


@pytest.mark.mpi
def test_shares_change_hands_whole():
    done = support.python("-c", SHARING, ranks=3)
    assert done.returncode == 0, done.stderr


@given(dimension=st.integers(1, 10**5), ranks=st.integers(1, 3000))
def test_the_rows_lie_as_scalapack_wants_them(dimension, ranks):
    grid = ProcessGrid.fitting(dimension, ranks)
    used = grid.height * grid.width
    lengths = [len(grid.share(rank)) for rank in range(ranks)]
    assert sum(lengths[:used]) == sum(lengths) == dimension
    assert set(lengths[: used - 1]) <= {lengths[0]}
    assert 0 < lengths[used - 1] <= lengths[0]
    assert grid.height <= grid.width <= -(-dimension // BLOCK)
    assert dimension**2 <= used * grid.piece
    assert used >= 0.85 * ranks or dimension < BLOCK * ranks


@pytest.mark.mpi
@pytest.mark.parametrize(("pairs", "words"), [(None, "2 GiB that ScaLAPACK"), (5, "16 GiB that PETSc")])
def test_a_piece_that_no_memory_would_mend_is_refused(command, monkeypatch, empty_cache, pairs, words):
    monkeypatch.setattr(memory, "node_memory", lambda: 1e12)
    keys = {"momentum_points": 800, "angle_points": 128, "layout": "dense"} | (
        {"eigenpairs": 5} if pairs else {}
    )
    done = command("kernel", BP1, *(f"--set=collisions.{key}={value}" for key, value in keys.items()))
    assert (done.returncode, empty_cache.exists()) == (2, False)
    assert words in done.stderr
    ranks, size = (
        int(re.search(r"take (\d+) ranks", done.stderr)[1]),
        spectrum_size(CollisionSettings(**keys)),
    )
    assert size.limit(ranks - 1)
    assert not size.limit(ranks)


# Only the marked pages of the array that is sent take memory.
MESSAGES = """
import numpy as np
from hpcwall.parallel.launch import world
team, count = world(), 2**28 + 2**20
big = np.zeros((count // 1024, 1024))
big[::999, -1] = team.rank + 1
def holds(found, mark):
    assert found.shape == big.shape and found.sum() == found[::999, -1].sum() == mark * len(big[::999])
holds(team.swap(big, 1), 2 - team.rank)
holds(team.broadcast(big), 1)
holds(team.sum(big), 3)
holds(team.allgather(big if team.rank else None)[1], 2)
holds(team.move(big, team.swap(team.run_of(len(big)), 1)), 2 - team.rank)
team.send(big, 1) if team.is_root else holds(team.receive(0), 1)
"""


def needs(gigabytes):
    return pytest.mark.skipif(memory.node_memory() < gigabytes * 1e9, reason=f"needs {gigabytes} GB")


@pytest.mark.mpi
@pytest.mark.long
@needs(12)
def test_messages_past_two_gibibytes():
    done = support.finish(support.start("-c", MESSAGES, ranks=2), 900)
    assert done.returncode == 0, done.stderr


@pytest.mark.mpi
@pytest.mark.long
@needs(12)
def test_pieces_past_two_gibibytes(empty_cache):
    """Two ranks hold 11,700 rows of 23,400 each."""
    job = "kernel", BP1, "--set=collisions.momentum_points=180", "--set=collisions.angle_points=130", "--json"
    few = "--set=collisions.layout=dense", "--set=collisions.eigenpairs=4"
    dense, blocks = (
        support.strict_loads(support.finish(support.start("-m", "hpcwall", *job, *more, ranks=2), 900).stdout)
        for more in (few, ())
    )
    assert min(dense["peak_megabytes"]) > 2**31 / 1e6
    assert dense["eigenvalues"] == pytest.approx(blocks["eigenvalues"][:4], rel=1e-9)
    predicted = spectrum_size(
        CollisionSettings(momentum_points=180, angle_points=130, layout="dense", eigenpairs=4)
    ).peak_bytes(2)
    assert predicted / 1e6 == pytest.approx(max(dense["peak_megabytes"]), rel=0.25)


# The eigensolver's room for all the vectors, without the days that it would take to fill it.
VECTORS = """
from hpcwall.parallel import eigen
from hpcwall.parallel.launch import world
team, rows = world(), 46_400
A = eigen.slepc_modules()[0].Mat().createAIJ((rows, rows), nnz=1, comm=team.comm)
A.assemble()
vectors = eigen._solver(A, "scalapack", rows).getBV()
vectors.setSizesFromVec(A.createVecRight(), rows)
last = vectors.getColumn(rows - 1)
last.set(1.0)
vectors.restoreColumn(rows - 1, last)
assert round(vectors.normColumn(rows - 1) ** 2) == rows and vectors.normColumn(0) == 0
"""


@pytest.mark.mpi
@pytest.mark.long
@needs(20)
def test_more_entries_in_the_eigenvectors_than_32_bits_count():
    done = support.finish(support.start("-c", VECTORS, ranks=2), 900)
    assert done.returncode == 0, done.stderr
