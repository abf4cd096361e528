"""Upwind discontinuous Galerkin in z. Each rank assembles and keeps only its own slab of elements.

The plasma's ln T and rapidity are unknowns beside χ, held by the two equations of `Feedback`. Near the
sound speed a small T_out moves the plasma a long way, and iterating between the two would diverge.
"""

from collections.abc import Iterator

import numpy as np

from hpcwall.arrays import Array, gauss
from hpcwall.boltzmann.coefficients import Coefficients, Points
from hpcwall.boltzmann.grid import NODES, differentiation, interpolation
from hpcwall.boltzmann.problem import Background, Perturbation, Problem
from hpcwall.boltzmann.slabs import solve_chain, solve_or_nan
from hpcwall.collisions.spectrum import Bracket
from hpcwall.parallel.team import Team

_FACES = interpolation(np.array([-1.0, 1.0]))
_BATCH = 2**19  # matrix entries assembled at a time


class Galerkin:
    """A `Solver` that the whole team calls together, with the same problem."""

    def __init__(self, bracket: Bracket, mass_treatment: str, team: Team) -> None:
        self.bracket, self.mass_treatment, self.team = bracket, mass_treatment, team
        self._coefficients: dict[tuple[int, int], Coefficients] = {}

    def __call__(self, problem: Problem) -> Perturbation:
        shape = problem.settings.radial_functions, problem.settings.angular_functions
        if shape not in self._coefficients:
            self._coefficients[shape] = Coefficients(self.bracket, self.mass_treatment, *shape)
        count, species = problem.background.grid.elements, len(problem.background.m2)
        mine = self.team.share(count)

        moments = np.zeros((species + 5, count * NODES))
        if mine:
            slab = _Slab(self._coefficients[shape], problem, mine)
            seen = solve_chain(slab.responses(), min(count, self.team.size), self.team)
            moments[:, mine.start * NODES : mine.stop * NODES] = slab.moments(seen)
        moments = self.team.sum(moments)
        return Perturbation(moments[:species], moments[-5:-3], moments[-3:-1], moments[-1])


class _Slab:
    """One rank's elements, each solved for whatever its neighbours may hold."""

    def __init__(self, coefficients: Coefficients, problem: Problem, elements: range) -> None:
        self.coefficients, self.problem, self.elements = coefficients, problem, elements
        background = problem.background
        # Measured from their values far ahead, as only their differences are sources.
        plasma = np.array([np.log(background.T), background.rapidity])
        self.plasma = (plasma - plasma[:, :1]).T
        self.columns = _columns(background)
        self.interiors: list[Array] = []

    def responses(self) -> Iterator[Array]:
        n = self.coefficients.size + 2
        batch = max(1, _BATCH // (NODES * n) ** 2)
        for start in range(0, len(self.elements), batch):
            for matrix, right in zip(*self._assemble(self.elements[start : start + batch]), strict=True):
                self.interiors.append(solve_or_nan(matrix, right))
                yield (_FACES @ self.interiors[-1].reshape(NODES, -1)).reshape(2 * n, -1)

    def moments(self, seen: list[Array]) -> Array:
        """Rows: the densities, T30_out, T33_out, the two shifts, and the size of δf."""
        at, nodes = self._points(self.elements)
        U = np.array([interior @ outside for interior, outside in zip(self.interiors, seen, strict=True)])
        U = U.reshape(len(at.T), -1)
        chi = U[:, :-2]
        moments = (self.coefficients.moments(at) @ chi[:, :, None])[:, :, 0]
        shift = U[:, -2:] - self.plasma[nodes]
        return np.vstack([moments.T, shift.T, self.coefficients.relative_size(at, chi)])

    def _points(self, elements: range) -> tuple[Points, slice]:
        nodes = slice(elements.start * NODES, elements.stop * NODES)
        return Points(*(column[..., nodes, None] for column in self.columns)), nodes

    def _assemble(self, elements: range) -> tuple[Array, Array]:
        """Each element's matrix, and its right-hand sides for (left neighbour, right neighbour, source)."""
        coefficients, feedback, grid = self.coefficients, self.problem.feedback, self.problem.background.grid
        at, nodes = self._points(elements)
        count, m, n = len(elements), coefficients.size, coefficients.size + 2

        def by_element(values: Array) -> Array:
            return values.reshape(count, NODES, *values.shape[1:])

        A = by_element(coefficients.transport(at.rapidity, at.mass2))
        inflows = []
        for side, sign, edge in (0, 1, 0), (1, -1, grid.elements - 1):
            rapidity = at.rapidity.reshape(count, NODES) @ _FACES[side, :, None]
            mass2 = np.maximum(at.mass2.reshape(-1, count, NODES) @ _FACES[side, :, None], 0)
            inflow = sign / 2 * coefficients.transport(rapidity, mass2, dissipation=sign)
            if edge in elements:
                inflow[edge - elements.start, :, m:] = 0  # the plasma is smooth across the ends of the grid
            inflows.append(inflow)

        weights, dz = gauss(NODES)[1], by_element(grid.weights[nodes])
        stiffness = weights[:, None] * differentiation()
        matrix = np.zeros((count, NODES, n, NODES, n))
        right = np.zeros((count, NODES, n, 2 * n + 1))
        B = by_element(coefficients.relaxation(at))
        stress = by_element(feedback.stress[nodes] @ coefficients.moments(at)[:, -2:])
        for i in range(NODES):
            left_in, right_in = _FACES[0, i] * inflows[0], _FACES[1, i] * inflows[1]
            for j in range(NODES):
                matrix[:, i, :m, j] = (
                    stiffness[i, j] * A[:, i] + _FACES[0, j] * left_in + _FACES[1, j] * right_in
                )
            matrix[:, i, :m, i, :m] += dz[:, i, None, None] * B[:, i]
            matrix[:, i, m:, i, :m] = stress[:, i]
            matrix[:, i, m:, i, m:] = by_element(feedback.plasma[nodes])[:, i]
            right[:, i, :m, :n], right[:, i, :m, n:-1] = left_in, right_in
        right[:, :, :m, -1] = dz[:, :, None] * by_element(coefficients.source(at))
        current = (feedback.plasma[nodes] @ self.plasma[nodes, :, None])[:, :, 0]
        right[:, :, m:, -1] = by_element(feedback.target[nodes] + current)
        return matrix.reshape(count, NODES * n, NODES * n), right.reshape(count, NODES * n, -1)


def _columns(background: Background) -> tuple[Array, ...]:
    """The fields of `Points`, on all the nodes."""
    T, y, slope = background.T, background.rapidity, background.grid.derivative
    return T, y, background.m2 / T**2, background.m2_slope / (2 * T**2), slope(np.log(T)), slope(y)
