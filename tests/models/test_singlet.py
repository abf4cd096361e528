import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpcwall.models.derivatives import taylor, thermodynamics
from hpcwall.models.singlet import Singlet


@given(m_s=st.floats(60, 115), lambda_hs=st.floats(0.1, 1.5), lambda_s=st.floats(0.2, 2))
def test_on_shell_scheme_keeps_the_vacuum_and_the_singlet_mass(m_s, lambda_hs, lambda_s):
    model = Singlet(m_s, lambda_hs, lambda_s)
    _, slope, hessian = taylor(model, np.array([[246.0], [0.0]]), np.zeros(1))
    assert np.abs(slope).max() / 125**2 < 1e-5  # the shift of v, in GeV
    assert hessian[0, 1, 1] == pytest.approx(m_s**2, rel=1e-5)


def test_hot_plasma_has_the_states_of_the_standard_model_and_the_singlet():
    model = Singlet(100, 0.7, 1, resummation="none")
    T = np.array([1e5])
    p, w, nu = thermodynamics(model, np.zeros((2, 1)), T)
    assert p / T**4 == pytest.approx(107.75 * np.pi**2 / 90, rel=1e-6)
    assert w == pytest.approx(4 * p, rel=1e-6)
    assert nu == pytest.approx(4, rel=1e-5)
