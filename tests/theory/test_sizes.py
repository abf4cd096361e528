"""Large groups and many fields: the right answer, or a refusal before the memory is taken."""

import numpy as np
import pytest

import hpcwall
from hpcwall.parallel import memory


def adjoint(N):
    theory = hpcwall.Theory()
    theory.gauge("G", f"SU({N})", g=0.3)
    return theory, theory.real_scalar("phi", G=N * N - 1)


@pytest.mark.parametrize("N", [5, pytest.param(12, marks=pytest.mark.long)])
def test_the_thermal_mass_of_an_adjoint_with_a_single_trace(N):
    """By the Fierz identity, T^a φ² T^a and T^a φ T^a φ give (N² − 1)/2N and −1/2N of tr φ²."""
    theory, phi = adjoint(N)
    theory.coupling("lambda", 0.1 * np.sum((phi @ phi) * (phi @ phi).T))
    assert theory.thermal_mass_squared("phi") == pytest.approx(
        0.09 * N / 4 + 0.1 * (2 * N * N - 3) / (12 * N)
    )


@pytest.mark.parametrize(("fields", "what"), [(150, "a tensor of the theory"), (1000, "a product of fields")])
def test_what_would_not_fit_is_refused(monkeypatch, fields, what):
    theory = hpcwall.Theory()
    phi = theory.real_scalar("phi", families=fields)
    monkeypatch.setattr(memory, "node_memory", lambda: memory._held() + 20e6)
    with pytest.raises(hpcwall.InputError, match=f"{what}.* MB of memory, and a rank has 20 MB left"):
        theory.coupling("lambda", (phi @ phi) ** 2)
