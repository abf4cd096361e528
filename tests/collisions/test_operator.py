import numpy as np
import pytest

from hpcwall.collisions.operator import Operator, susceptibility
from hpcwall.collisions.spectrum import build_spectrum
from hpcwall.parallel.team import Team
from hpcwall.processes.settings import TOP, top_processes
from tests.support import REFERENCE, TOLERANCE

PROCESSES = top_processes(0.12, self_scattering=True)


def collision_matrices(processes, momenta, orders):
    """C₀ by Legendre order, rebuilt from its eigenpairs; the momenta; and the weight of ⟨u, w u⟩."""
    operator = Operator((TOP,), processes, momenta, orders, 20.0)
    bracket = build_spectrum(operator, "blocks", "lapack", Team()).bracket(orders, Team())
    x, dx = operator.momenta
    return np.diag(bracket.loss) - bracket.gain, x, TOP.states * dx * x**2 * susceptibility(TOP, x)


@pytest.mark.parametrize("process", PROCESSES, ids=lambda process: process.name)
def test_rates_meet_the_reference(process):
    C, x, weight = collision_matrices((process,), 100, 3)
    rates = [
        x**n @ C[order] @ x**n / (weight @ x ** (2 * n)) for n, order in ((0, 0), (1, 0), (1, 1), (2, 2))
    ]
    # The zeros of the reference are given to six decimals.
    assert rates == pytest.approx(REFERENCE["rates"][process.name], rel=TOLERANCE["rates_relative"], abs=5e-7)


def test_the_dense_matrix_is_symmetric():
    """Each row is computed by itself, so nothing makes it so but the physics."""
    operator = Operator((TOP,), PROCESSES, 20, 7, 20.0)
    matrix = np.vstack([operator.dense_rows(operator.row(index)[1]) for index in range(20)])
    assert np.abs(matrix - matrix.T).max() < 1e-12 * np.abs(matrix).max()


@pytest.mark.parametrize("processes", [PROCESSES[:3], PROCESSES], ids=["default", "self-scattering"])
def test_no_mode_grows(processes):
    C, _, weight = collision_matrices(processes, 100, 51)
    assert np.linalg.eigvalsh(C / np.sqrt(np.outer(weight, weight))).min() > 0


@pytest.mark.parametrize("process", PROCESSES[1:], ids=lambda process: process.name)
def test_scattering_conserves_number(process):
    C, *_ = collision_matrices((process,), 30, 1)
    assert np.abs(C[0].sum(axis=0)).max() < 1e-12 * np.abs(C[0]).max()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("momenta", [400, pytest.param(4000, marks=pytest.mark.long)])
def test_the_softest_rate_of_a_fine_lattice_is_in_proportion_to_the_momentum(momenta):
    def rate(count):
        operator = Operator((TOP,), PROCESSES, count, 4, 20.0)
        (x, dx), (loss, gain) = operator.momenta, operator.row(0)
        assert np.isfinite(gain).all()
        return loss / (x[0] ** 3 * dx[0])

    assert rate(momenta) == pytest.approx(rate(100), rel=1e-3)


def test_dense_and_blocks_give_one_spectrum_and_one_bracket():
    operator, team = Operator((TOP,), PROCESSES, 24, 11, 20.0), Team()
    dense, blocks = (build_spectrum(operator, layout, "lapack", team) for layout in ("dense", "blocks"))
    assert np.sort(dense.eigenvalues(team)) == pytest.approx(np.sort(blocks.eigenvalues(team)), abs=1e-10)
    assert dense.bracket(11, team).gain == pytest.approx(blocks.bracket(11, team).gain, abs=1e-12)
