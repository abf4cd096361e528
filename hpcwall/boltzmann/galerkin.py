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
from hpcwall.boltzmann.slabs import Chain, Factors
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
        slab = self.factor(problem)
        return gather(problem.background, slab.nodes, slab.moments() if slab.elements else None, self.team)

    def factor(self, problem: Problem) -> "Slab":
        shape = problem.settings.radial_functions, problem.settings.angular_functions
        if shape not in self._coefficients:
            self._coefficients[shape] = Coefficients(self.bracket, self.mass_treatment, *shape)
        return Slab(self._coefficients[shape], problem, self.team)


def gather(background: Background, nodes: slice, mine: Array | None, team: Team) -> Perturbation:
    """From each rank's rows: the densities, T30_out, T33_out, the two shifts, and the size of δf."""
    moments = np.zeros((len(background.m2) + 5, len(background.T)))
    if mine is not None:
        moments[:, nodes] = mine
    moments = team.sum(moments)
    return Perturbation(moments[:-5], moments[-5:-3], moments[-3:-1], moments[-1])


class Slab:
    """One rank's elements, factored. A rank beyond the last element has none, and must not `solve`."""

    def __init__(self, coefficients: Coefficients, problem: Problem, team: Team) -> None:
        self.coefficients, self.problem = coefficients, problem
        background = problem.background
        self.elements = team.share(background.grid.elements)
        self.plasma = background.plasma().T
        self.columns = _columns(background)
        self.at, self.nodes = self._points(self.elements)
        self._factors: list[Factors] = []
        self._inflows: list[Array] = []
        if self.elements:
            self._chain = Chain(self._responses(), min(background.grid.elements, team.size), team)

    def solve(self, right: Array) -> Array:
        """U as (node, χ and plasma), for the tested sources and the targets of `Feedback` in that shape."""
        sources = right.reshape(len(self.elements), -1)
        alone = [factors.solve(source) for factors, source in zip(self._factors, sources, strict=True)]
        seen = self._chain.solve([(_FACES @ U.reshape(NODES, -1)).ravel() for U in alone])
        U = [
            factors.solve(source + (_FACES.T @ (inflow @ outside.reshape(2, -1, 1))[..., 0]).ravel())
            for factors, source, inflow, outside in zip(
                self._factors, sources, self._inflows, seen, strict=True
            )
        ]
        return np.reshape(U, right.shape)

    def moments(self) -> Array:
        """The rows that `gather` takes, of the problem's own solution."""
        at, nodes, feedback = self.at, self.nodes, self.problem.feedback
        push = self.problem.background.grid.weights[nodes, None] * self.coefficients.source(at)
        current = (feedback.plasma[nodes] @ self.plasma[nodes, :, None])[:, :, 0]
        U = self.solve(np.hstack([push, feedback.target[nodes] + current]))
        chi = U[:, :-2]
        moments = (self.coefficients.moments(at) @ chi[:, :, None])[:, :, 0]
        shift = U[:, -2:] - self.plasma[nodes]
        return np.vstack([moments.T, shift.T, self.coefficients.relative_size(at, chi)])

    def _responses(self) -> Iterator[Array]:
        n = self.coefficients.size + 2
        batch = max(1, _BATCH // (NODES * n) ** 2)
        for start in range(0, len(self.elements), batch):
            for matrix, inflow in zip(*self._assemble(self.elements[start : start + batch]), strict=True):
                self._factors.append(Factors(matrix))
                self._inflows.append(inflow)
                right = (_FACES[:, None, :, None] * inflow.transpose(0, 2, 1)[:, :, None]).reshape(2 * n, -1)
                interior = self._factors[-1].solve(right.T).T.reshape(2 * n, NODES, n)
                yield (_FACES @ interior).reshape(2 * n, 2 * n).T

    def _points(self, elements: range) -> tuple[Points, slice]:
        nodes = slice(elements.start * NODES, elements.stop * NODES)
        return Points(*(column[..., nodes, None] for column in self.columns)), nodes

    def _assemble(self, elements: range) -> tuple[Array, Array]:
        """Each element's matrix, and those by which its left and its right neighbour flow in."""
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
        padded = np.zeros((count, 2, n, n))
        padded[:, 0, :m], padded[:, 1, :m] = inflows
        return matrix.reshape(count, NODES * n, NODES * n), padded


def _columns(background: Background) -> tuple[Array, ...]:
    """The fields of `Points`, on all the nodes."""
    T, y, slope = background.T, background.rapidity, background.grid.derivative
    return T, y, background.m2 / T**2, background.m2_slope / (2 * T**2), slope(np.log(T)), slope(y)
