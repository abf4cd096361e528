"""The banded form of the Jacobian, against NumPy's dense algebra."""

import numpy as np
import pytest

from hpcwall.wall.bordered import Bordered


@pytest.mark.parametrize("inner", [0, 25])
@pytest.mark.parametrize("rank", [0, 4])
def test_solutions_and_signs_are_those_of_the_dense_matrix(inner, rank):
    rng, width, size = np.random.default_rng(0), 3, inner + 2
    for _ in range(10):
        dense, band = rng.normal(size=(size, size)), np.zeros((2 * width + 1, inner))
        for i, j in np.ndindex(inner, inner):
            if abs(i - j) <= width:
                band[width + i - j, j] = dense[i, j]
            else:
                dense[i, j] = 0
        left, right, vector = (
            rng.normal(size=(size, rank)),
            rng.normal(size=(rank, size)),
            rng.normal(size=size),
        )
        matrix = Bordered(band, dense[inner:, :inner], dense[:, inner:], (left, right) if rank else None)
        whole = dense + left @ right
        assert matrix.solve(vector) == pytest.approx(np.linalg.solve(whole, vector), rel=1e-7)
        assert matrix.sign == np.sign(np.linalg.det(whole))
