import numpy as np
import pytest

from tests import support
from tests.support import INPUT, SMALL

KERNEL = "kernel", INPUT / "bp1.toml", *SMALL, "--set", "collisions.eigensolver=lapack"


def test_reused_for_the_same_collision_physics_alone(results, empty_cache):
    first = results(*KERNEL)
    again = results(*KERNEL, "--set", "model.m_s=90", "--set", "collisions.mass_treatment=massless")
    assert (first["cached"], again["cached"]) == (False, True)
    assert again["eigenvalues"] == first["eigenvalues"]
    for change in "alpha_s=0.11", "self_scattering=true", "momentum_max=19", "layout=dense":
        assert not results(*KERNEL, "--set", f"collisions.{change}")["cached"]


@pytest.mark.parametrize("ranks", [None, pytest.param(2, marks=pytest.mark.mpi)])
@pytest.mark.parametrize("damage", ["truncate", "flip"])
def test_a_damaged_cache_is_rebuilt(results, empty_cache, damage, ranks):
    first = results(*KERNEL)
    (path,) = empty_cache.iterdir()
    data = bytearray(path.read_bytes())
    if damage == "flip":
        data[-3000] ^= 0x10
    path.write_bytes(data if damage == "flip" else data[: len(data) // 2])

    done = support.hpcwall(*KERNEL, "--json", ranks=ranks)
    assert done.stderr.count("building it again") == 1
    assert support.strict_loads(done.stdout)["eigenvalues"] == pytest.approx(first["eigenvalues"], abs=1e-13)
    assert results(*KERNEL)["cached"]


def test_no_flipped_byte_changes_the_spectrum(results, empty_cache):
    wall = "friction", *KERNEL[1:], "--speed", 0.4, "--width", 5, "--mass", 1
    expected = results(*wall)["friction"]
    (path,) = empty_cache.iterdir()
    whole = path.read_bytes()
    for place in np.random.default_rng(1).integers(len(whole), size=6):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x40]) + whole[place + 1 :])
        assert results(*wall)["friction"] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("ranks", [None, pytest.param(2, marks=pytest.mark.mpi)])
def test_a_folder_that_cannot_be_written_costs_a_warning(tmp_path, ranks):
    (tmp_path / "file").touch()  # root ignores permissions, but not this
    done = support.hpcwall(*KERNEL, ranks=ranks, env={"HPCWALL_CACHE": str(tmp_path / "file" / "cache")})
    assert done.returncode == 0
    assert done.stderr.count("could not cache") == 1


def test_two_jobs_may_build_one_cache(results, empty_cache):
    jobs = [support.start("-m", "hpcwall", *KERNEL) for _ in range(2)]
    assert [support.finish(job).returncode for job in jobs] == [0, 0]
    assert len(list(empty_cache.iterdir())) == 1
    assert results(*KERNEL)["cached"]
