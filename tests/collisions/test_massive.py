"""The operator with massive legs, at one set of masses and as a table."""

import json
from pathlib import Path

import numpy as np
import pytest

from hpcwall.base.errors import InputError
from hpcwall.collisions.axes import MassAxes, knot_operators
from hpcwall.collisions.kernels import legendre_kernel
from hpcwall.collisions.massive import MassiveOperator
from hpcwall.collisions.massive_kernels import massive_kernel
from hpcwall.collisions.operator import Operator, susceptibility
from hpcwall.models.base import Species
from hpcwall.processes.amplitudes import Exchange, Formula
from hpcwall.processes.reactions import Process
from hpcwall.processes.settings import ProcessSettings
from hpcwall.processes.standard_model import GLUON, LIGHT_QUARK, TOP, WZ
from tests.collisions import monte_carlo
from tests.collisions.rates import bracket_of, local_matrices, matrices

MASSIVE = json.loads(Path(__file__).with_name("massive.json").read_text())
SETS = {
    name: ProcessSettings(amplitudes=name, self_scattering=True).physics()[1] for name in MASSIVE["rates"]
}
MODES = [(0, lambda x, E: x**0), (0, lambda x, E: E), (1, lambda x, E: x), (2, lambda x, E: x * x)]


def direct(species, processes, momenta, masses, orders=3):
    """C at these masses with no table, x, and E."""
    operator = MassiveOperator(species, processes, momenta, orders, 20.0, masses)
    bracket, _ = bracket_of(operator)
    return np.diag(bracket.loss) - bracket.gain, operator.momenta[0], operator.energies


def forms(C, x, E, amounts=(1,)):
    """⟨χ, C χ⟩ of the four modes, in which each species takes part by its amount."""
    vectors = [(order, (np.array(amounts)[:, None] * (u(x, E) + 0 * E)).ravel()) for order, u in MODES]
    return np.array([chi @ C[order] @ chi for order, chi in vectors])


def two_species():
    """A fermion and a boson that scatter on each other. Each has a process with the bath too."""
    exchange = Exchange((("ss", 1.0), ("uu", 1.0)), "t", 1.0)
    return (TOP, WZ), (
        Process("tW>tW", (TOP, WZ, TOP, WZ), (exchange.scaled(1 / 12),)),
        Process("Wt>Wt", (WZ, TOP, WZ, TOP), (exchange.scaled(1 / 9),)),
        Process("Wq>Wq", (WZ, LIGHT_QUARK, WZ, LIGHT_QUARK), (exchange,)),
        SETS["leading-log"][0],
    )


@pytest.mark.parametrize("mass", "012")
@pytest.mark.parametrize("amplitudes", SETS)
def test_rates_meet_the_reference(amplitudes, mass):
    reference, m = dict(MASSIVE["rates"][amplitudes][mass]), float(mass)
    for process in SETS[amplitudes][:-1]:
        C, x, E = direct((TOP,), (process,), 44, (m,))
        weight = np.diag(
            12 * x * x * Operator((TOP,), (), 44, 3, 20.0).momenta[1] * susceptibility(TOP, E[0])
        )
        rates = forms(C, x, E) / forms([weight] * 3, x, E)
        assert rates == pytest.approx(
            reference.pop(process.name), rel=MASSIVE["tolerance"]["rates_relative"], abs=1e-14
        )
    assert not reference


@pytest.mark.parametrize("leg", [1, 2, 3])
def test_the_kernel_tends_to_the_massless_one(leg):
    k = np.geomspace(1e-2, 20, 9)
    for process in *SETS["leading-log"], *SETS["tree"]:
        massless = legendre_kernel(process, leg, 0.7, k, 4)
        masses = tuple(1e-10 * (one == TOP) for one in process.legs)
        assert massive_kernel(process, masses, leg, 0.7, k, 4) == pytest.approx(
            massless, abs=1e-7 * abs(massless).max()
        )


def test_at_zero_mass_the_table_gives_the_conserving_operator():
    processes = SETS["leading-log"]
    C = local_matrices((TOP,), processes, 16, 3, [[0, 0.01]])[0]
    assert C[0] == pytest.approx(matrices((TOP,), processes, 16, 3)[0], abs=1e-14)


def test_rows_that_are_computed_apart_make_a_symmetric_matrix():
    species, processes = ProcessSettings(species="top+WZ").physics()
    operator = MassiveOperator(species, processes, 8, 3, 10.0, (1.4, 0.6))
    gain = np.stack([operator.row(index)[1] for index in range(16)], axis=1)
    assert np.abs(gain - gain.transpose(0, 2, 1)).max() < 1e-7 * np.abs(gain).max()


@pytest.mark.parametrize("amplitudes", SETS)
def test_at_every_mass_it_is_symmetric_and_positive(amplitudes):
    masses = np.append(np.geomspace(1e-6, 0.1, 10), np.random.default_rng(0).uniform(0, 3, 40))
    C, *_, weight = local_matrices((TOP,), SETS[amplitudes], 16, 3, [masses])
    C /= np.sqrt(weight[:, None, :, None] * weight[:, None, None])
    assert np.abs(C - C.swapaxes(2, 3)).max() < 1e-14
    assert np.linalg.eigvalsh(C).min() > 0


@pytest.mark.long
def test_so_it_is_with_bosons_and_up_to_the_largest_mass():
    scalar = Species("S", False, 1)
    contact = [
        Process("", legs, (Formula(1.0),)) for legs in ((scalar, GLUON) * 2, (scalar, scalar, GLUON, GLUON))
    ]
    for physics, ratios, top in (
        (ProcessSettings(amplitudes="tree").physics(), [1], 100),
        (ProcessSettings(species="top+WZ").physics(), [1, 0.49], 5),
        (((scalar,), tuple(contact)), [1], 5),
    ):
        C, *_, weight = local_matrices(*physics, 16, 3, np.outer(ratios, np.geomspace(1e-5, top, 200)))
        assert (
            np.linalg.eigvalsh(C / np.sqrt(weight[:, None, :, None] * weight[:, None, None])).min() > -1e-14
        )


def test_scattering_conserves_the_number_of_each_species_between_the_knots():
    (C,), *_ = local_matrices((TOP,), SETS["tree"][1:3], 16, 1, [[0.57]])
    assert np.abs(C[0].sum(axis=0)).max() < 1e-14 * np.abs(C).max()
    species, processes = two_species()
    (C,), *_ = local_matrices(species, processes[:3], 16, 1, [[0.57], [0.3]])
    assert np.abs(C[0].reshape(2, 16, -1).sum(axis=1)).max() < 1e-14 * np.abs(C).max()


@pytest.mark.long
def test_the_tree_level_agrees_with_a_sum_over_four_vectors():
    modes = [(order, lambda _, x, E, u=u: u(x, E)) for order, u in MODES]
    expected = monte_carlo.rates({TOP: 1.0}, SETS["tree"], modes, power=18)
    assert forms(*direct((TOP,), SETS["tree"], 40, (1.0,))) == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("masses", [(1.5, 0.7), (0.4, 2.0)])
def test_so_do_reactions_in_which_one_heavy_leg_turns_into_another(masses):
    species, processes = ProcessSettings(species="top+WZ").physics()
    mixed = tuple(one for one in processes if sorted(one.legs.count(kind) for kind in species) == [1, 1])
    amounts = {TOP: 1.0, WZ: 0.4}
    modes = [(order, lambda kind, x, E, u=u: amounts[kind] * u(x, E)) for order, u in MODES]
    expected = monte_carlo.rates(dict(zip(species, masses, strict=True)), mixed, modes)
    assert forms(*direct(species, mixed, 40, masses), (1.0, 0.4)) == pytest.approx(expected, rel=0.01)


def test_between_the_knots_the_table_gives_the_operator_of_that_mass():
    masses = [0.17, 0.57, 1.2, 2.6]
    tabled, x, energies, _ = local_matrices((TOP,), SETS["leading-log"], 16, 3, [masses])
    for mass, C, E in zip(masses, tabled, energies, strict=True):
        assert forms(C, x, E) == pytest.approx(
            forms(*direct((TOP,), SETS["leading-log"], 16, (mass,))), rel=4e-3
        )


def test_so_it_does_for_two_masses_that_keep_no_ratio():
    masses = [[0.3, 0.4], [0.9, 0.8]]
    tabled, x, energies, _ = local_matrices(*two_species(), 12, 3, masses)
    expected = forms(*direct(*two_species(), 12, (0.3, 0.9)), (1, -2))
    assert forms(tabled[0], x, energies[0], (1, -2)) == pytest.approx(expected, rel=3e-3)


def test_masses_from_one_field_share_an_axis_at_every_point_of_a_scan():
    def axes(h):
        return MassAxes.of(np.array([0.1 * h * h, 0 * h, h * h / 2, 1 + h * h]))

    assert axes(np.linspace(0, 1, 5)) == axes(np.linspace(0, 2.9, 7))
    assert axes(np.linspace(0, 1, 5)) == MassAxes((2, None, 2, 3), (0.447214, 0.0, 1.0, 1.0))
    whole = Operator(*two_species(), 16, 3, 20.0)
    assert len(knot_operators(whole, np.outer([1, 0.2], np.linspace(0, 0.9, 50)))) == 7


@pytest.mark.parametrize("masses", [(1.75, 0.85108975), (0.3, 7.1)])
def test_tree_level_amplitudes_stay_bounded_for_two_particles_at_rest(masses):
    """There the shifted s vanishes, and some terms divide by it."""
    species, processes = ProcessSettings(species="top+WZ", amplitudes="tree", self_scattering=True).physics()
    k = np.array([1e-10, 4e-7, 6e-6, 1e-4])
    for process in processes:
        leg_masses = tuple(dict(zip(species, masses, strict=True)).get(one, 0.0) for one in process.legs)
        for leg in (leg for leg in (1, 2, 3) if leg_masses[leg]):
            for p in k:
                assert np.abs(massive_kernel(process, leg_masses, leg, p, k, 2).T / (p * k)).max() < 1


def test_amplitudes_that_make_a_mode_grow_are_refused():
    wrong = Process("negative", (TOP, TOP, GLUON, GLUON), (Formula(-1e4),))
    with pytest.raises(InputError, match="make a mode grow"):
        local_matrices((TOP,), (wrong,), 16, 2, [[0.2]])
