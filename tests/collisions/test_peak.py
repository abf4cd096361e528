"""The operator of a theory, where a narrow forward peak matters."""

import numpy as np
import pytest

import hpcwall
from hpcwall.collisions.operator import Operator
from hpcwall.collisions.provide import CollisionSettings
from hpcwall.collisions.resolved import lattice_errors
from hpcwall.collisions.spectrum import build_spectrum
from hpcwall.io.model_file import load_class
from hpcwall.parallel.team import Team
from hpcwall.processes.reactions import Process
from tests.collisions.rates import matrices
from tests.support import INPUT

DarkU1 = load_class("dark_u1.py:DarkU1", INPUT)


@pytest.mark.long
def test_a_conversion_has_its_rate_on_a_coarse_lattice():
    """χ A → A χ peaks where the fermion hands its momentum to the boson."""
    settings = CollisionSettings(out_of_equilibrium=["A", "chi"]).for_model(DarkU1(0.8, 0.7, 0.03))
    species, processes = settings.physics()

    def bracket(processes):
        operator = Operator(species, processes, 32, 2, 20.0)
        return build_spectrum(operator, "blocks", "lapack", Team()).bracket(2, Team())

    blocks, plain = bracket(processes), bracket(tuple(Process(**vars(one)) for one in processes))
    assert max(map(abs, lattice_errors(blocks).values())) < 0.02 < 0.05 < max(lattice_errors(plain).values())

    # Row by row, as the dense layout builds it, it is the same, and so symmetric. No mode grows.
    C, _, weight = matrices(species, processes, 32, 2)
    assert np.abs(C - (np.diag(blocks.loss) - blocks.gain)).max() < 1e-9 * np.abs(C).max()
    assert np.linalg.eigvalsh(C / np.sqrt(np.outer(weight, weight))).min() > 0


def test_a_coupling_too_weak_for_the_lattice_is_refused():
    keys = {"out_of_equilibrium": ["chi"], "momentum_points": 20, "angle_points": 15}
    with pytest.raises(hpcwall.InputError, match="20 do not resolve the theory.* of chi"):
        hpcwall.friction(DarkU1(0.02, 0.02, 1e-4), speed=0.4, width=5, mass=1, collisions=keys)
