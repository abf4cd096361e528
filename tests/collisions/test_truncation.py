"""Keeping only the largest eigenpairs."""

import numpy as np
import pytest

from hpcwall.collisions.provide import CollisionSettings, provide_spectrum
from hpcwall.parallel.team import Team
from tests import support
from tests.support import INPUT, SMALL

BP1 = INPUT / "bp1.toml"


def test_the_stated_error_is_that_of_the_summed_kernel():
    whole, _ = provide_spectrum(CollisionSettings(momentum_points=24, angle_points=15), Team())
    cut = whole.truncated(200, 0.0, Team())
    exact, summed = (np.einsum("lk,lki,lkj->lij", s.values, s.vectors, s.vectors) for s in (whole, cut))
    error = np.linalg.norm(summed - exact) / np.linalg.norm(exact)
    assert cut.truncation(Team()) == pytest.approx({"kept": 200, "kernel_error": error})


def test_a_relative_size(results):
    found = results("kernel", BP1, *SMALL, "--set", "collisions.eigenvalue_cut=0.01")
    sizes = np.abs(found["eigenvalues"])
    assert found["truncation"]["kept"] == (sizes >= 0.01 * sizes[0]).sum() < len(sizes)


def test_the_error_of_the_friction(results):
    arguments = "friction", BP1, *SMALL, "--speed", 0.4, "--width", 5, "--mass", 1, "--tolerance", 1
    whole, cut = results(*arguments), results(*arguments, "--set", "collisions.eigenpairs=150")
    assert whole["truncation"] is None
    assert whole["resolution"] == cut["resolution"]
    assert cut["truncation"]["friction_error"] == pytest.approx(cut["friction"] / whole["friction"] - 1)
    assert abs(cut["truncation"]["friction_error"]) > 1e-3
    assert any("truncated" in warning for warning in cut["warnings"])


@pytest.mark.mpi
def test_krylov_schur_finds_the_largest(results, empty_cache):
    few = "kernel", BP1, *SMALL, "--set", "collisions.eigenpairs=25"
    blocks = results(*few)
    built = support.hpcwall_json(*few, "--set", "collisions.layout=dense", ranks=2)
    loaded = results(*few, "--set", "collisions.layout=dense")
    assert (built["cached"], loaded["cached"]) == (False, True)
    for found in built, loaded:
        assert found["eigenvalues"] == pytest.approx(blocks["eigenvalues"][:25], rel=1e-7)
        assert found["truncation"] == pytest.approx(blocks["truncation"], rel=1e-6)
