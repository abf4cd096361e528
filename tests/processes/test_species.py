import math

import numpy as np
import pytest

from hpcwall.boltzmann.friction import prescribed_wall
from hpcwall.boltzmann.galerkin import Galerkin
from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.collisions.operator import Operator
from hpcwall.collisions.spectrum import build_spectrum
from hpcwall.parallel.team import Team
from hpcwall.processes.reactions import merged
from hpcwall.processes.settings import ProcessSettings, top_processes
from hpcwall.processes.standard_model import GLUON, LEPTON, LIGHT_QUARK, TOP, WZ, gauge_processes
from tests.collisions.rates import G2, matrices
from tests.support import INPUT, hpcwall_json

ALL = gauge_processes(0.12, 0.034)


def test_group_theory_gives_the_table_of_the_top():
    strong = merged((TOP,), (process for process in ALL if WZ not in process.legs))
    found, table = (matrices((TOP,), one, 16, 3)[0] for one in (strong, top_processes(0.12, True)))
    assert np.abs(found - table).max() < 1e-10 * np.abs(table).max()


def test_weak_amplitudes_equal_a_count_by_hand():
    """Twelve fermion doublets with their antiparticles are 48 states, 36 of them quarks; a W has 6."""
    s, t, u, g2 = 5.0, -2.0, -3.0, 4 * math.pi * 0.034

    def total(*legs):
        """Both orders of the outgoing legs are listed, with half the amplitude each."""
        chosen = (p for p in ALL if all(leg in among for leg, among in zip(p.legs, legs, strict=True)))
        return 2 * sum(term(s, t, u) for process in chosen for term in process.amplitude)

    quarks, compton = (TOP, LIGHT_QUARK), -2 * s * u / 6
    mixed = 36 * G2 * g2 * (4 / 3) * (3 / 4) * compton / (u - G2 / 6) ** 2
    assert total([WZ], quarks, [GLUON], quarks) == pytest.approx(mixed)
    # Three doublets of leptons: Tr T^A T^B = 3 δ with their antiparticles, and 4 δ for the W.
    exchange = 3 * 3 * 4 * (s * s + u * u) / 6 / (t - 11 / 6 * g2) ** 2
    leptons = g2**2 * (exchange + 12 * (3 / 4) ** 2 * compton / (u - 3 * g2 / 32) ** 2)
    assert total([WZ], [LEPTON], [WZ], [LEPTON]) == pytest.approx(leptons)


def test_the_top_and_the_weak_bosons_couple_symmetrically_and_no_mode_grows():
    C, _, weight = matrices(*ProcessSettings(species="top+WZ").physics(), 20, 3)
    assert np.abs(C - C.transpose(0, 2, 1)).max() < 1e-12 * np.abs(C).max()
    assert np.abs(C[:, :20, 20:]).max() > 1e-4 * np.abs(C).max()
    assert np.linalg.eigvalsh(C / np.sqrt(np.outer(weight, weight))).min() > 0


@pytest.mark.parametrize("place", [0, pytest.param(1, marks=pytest.mark.long)])
def test_a_species_relaxes_as_fast_whether_the_other_is_in_the_bath_or_just_at_rest(place):
    def rates(species, place):
        C, x, _ = matrices(species, merged(species, ALL), 32, 2)
        own = slice(32 * place, 32 * (place + 1))
        powers = np.vander(x[own], 3)
        return np.einsum("in,lij,jn->ln", powers, C[:, own, own], powers)

    pair = TOP, WZ
    assert rates(pair, place) == pytest.approx(rates((pair[place],), 0), rel=0.01)


def test_the_friction_of_bosons_settles_as_the_lowest_momentum_falls():
    def friction(momenta):
        operator = Operator((WZ,), merged((WZ,), ALL), momenta, 10, 20.0)
        bracket = build_spectrum(operator, "blocks", "lapack", Team()).bracket(10, Team())
        return prescribed_wall(
            Galerkin(bracket, "conserving", Team()), BoltzmannSettings(), 0.3, 10, 0.4
        ).total

    assert friction(48) == pytest.approx(friction(24), rel=3e-3)


@pytest.mark.mpi
@pytest.mark.long
def test_two_species_go_through_distributed_slepc():
    keys = "species=top+WZ", "momentum_points=16", "angle_points=5"
    arguments = "kernel", INPUT / "bp1.toml", *(f"--set=collisions.{key}" for key in keys)
    dense = hpcwall_json(*arguments, "--set=collisions.layout=dense", ranks=2)
    blocks = hpcwall_json(*arguments, "--set=collisions.eigensolver=lapack")
    assert (dense["dimension"], dense["eigensolver"], dense["ranks"]) == (160, "slepc", 2)
    assert np.sort(dense["eigenvalues"]) == pytest.approx(np.sort(blocks["eigenvalues"]), abs=1e-10)


@pytest.mark.long
def test_the_weak_bosons_slow_the_wall(results):
    weak = results("solve", INPUT / "bp1.toml", "--set=collisions.species=top+WZ")
    assert weak["v_w"] < results("solve", INPUT / "bp1.toml")["v_w"] - 0.05
    assert 0 < weak["friction_by_species"]["WZ"] < weak["friction_by_species"]["top"]
