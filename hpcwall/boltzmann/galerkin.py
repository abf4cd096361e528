"""Upwind discontinuous Galerkin in z. Each rank assembles and keeps only its own slab of elements.

The plasma's ln T and rapidity are unknowns beside χ, held by the two equations of `Feedback`. Near the
sound speed a small T_out moves the plasma a long way, and iterating between the two would diverge.
"""

from functools import cached_property

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.boltzmann.assembly import Assembler, to_nodes
from hpcwall.boltzmann.coefficients import Coefficients, MomentumBasis, Points
from hpcwall.boltzmann.elimination import Run
from hpcwall.boltzmann.grid import NODES
from hpcwall.boltzmann.problem import Background, Perturbation, Problem
from hpcwall.boltzmann.response import Response, Variation, respond
from hpcwall.boltzmann.slabs import Chain
from hpcwall.collisions.spectrum import Bracket
from hpcwall.collisions.table import MassTable
from hpcwall.parallel.team import Team

_TO_NODES = {order: to_nodes(order) for order in (1, -1)}


class Galerkin:
    """A `Solver` that the whole team calls together, with the same problem.

    It keeps its last factors, so a `Variation` of the problem that it has just solved costs no new ones.
    """

    _last: "Slab | None" = None

    def __init__(self, bracket: Bracket | MassTable, mass_treatment: str, team: Team) -> None:
        self.bracket, self.mass_treatment, self.team = bracket, mass_treatment, team
        self._assemblers: dict[tuple[int, int], Assembler] = {}

    def __call__(self, problem: Problem) -> Perturbation:
        if isinstance(problem, Variation):
            return self._response(problem)
        slab = self.factor(problem)
        return gather(problem.background, slab.nodes, slab.moments() if slab.elements else None, self.team)

    def factor(self, problem: Problem) -> "Slab":
        shape = problem.settings.radial_functions, problem.settings.angular_functions
        if shape not in self._assemblers:
            self._assemblers[shape] = Assembler(MomentumBasis(self.bracket, self.mass_treatment, *shape))
        self._last = None  # two sets of factors would double the memory
        self._last = Slab(self._assemblers[shape], problem, self.team)
        return self._last

    def _response(self, variation: Variation) -> Response:
        slab = self._last if self._last and variation.varies(self._last.problem) else self.factor(variation)
        rows = np.zeros((len(variation.m2) + 4, *variation.m2.shape[1:]))
        if slab.elements:
            rows[:, slab.nodes] = respond(variation, slab.coefficients, slab.nodes, slab.solution, slab.solve)
        rows = self.team.sum(rows)
        return Response(rows[:-4], rows[-4:-2], rows[-2:], np.zeros(rows.shape[1]))


def gather(background: Background, nodes: slice, mine: Array | None, team: Team) -> Perturbation:
    """From each rank's rows: the densities, T30_out, T33_out, the two shifts, and the size of δf."""
    moments = np.zeros((len(background.m2) + 5, len(background.T)))
    if mine is not None:
        moments[:, nodes] = mine
    moments = team.sum(moments)
    return Perturbation(moments[:-5], moments[-5:-3], moments[-3:-1], moments[-1])


class Slab:
    """One rank's elements, factored. A rank beyond the last element has none, and must not `solve`."""

    def __init__(self, assembler: Assembler, problem: Problem, team: Team) -> None:
        self.problem, background = problem, problem.background
        self.elements = team.share(background.grid.elements)
        self.plasma = background.plasma().T
        self.nodes = slice(self.elements.start * NODES, self.elements.stop * NODES)
        self.at = Points(*(column[..., self.nodes, None] for column in _columns(background)))
        self.coefficients = Coefficients(assembler.basis, self.at)
        if not self.elements:
            return
        # The slabs at the two ends of the grid are eliminated from there inwards.
        active = min(background.grid.elements, team.size)
        self._order = -1 if 0 < team.rank == active - 1 else 1
        elements = assembler.elements(self.coefficients, problem, self.elements, self._order)
        self._run = Run(elements, closed=team.rank in (0, active - 1))
        self._chain = Chain(self._turned(self._run.response, (0, 1)), active, team)

    def solve(self, right: Array) -> Array:
        """U as (node, χ and plasma[, column]), for tested sources and targets of `Feedback` in that shape."""
        count, values = len(self.elements), _TO_NODES[self._order]
        tested = (values.T @ right.reshape(count, NODES, -1)).reshape(count, -1, *right.shape[2:])
        partial, emission = self._run.forward(tested[:: self._order])
        beyond = self._turned(self._chain.solve(self._turned(emission)))
        U = self._run.backward(partial, beyond)[:: self._order]
        return (values @ U.reshape(count, NODES, -1)).reshape(right.shape)

    @cached_property
    def solution(self) -> Array:
        """U of the problem itself. All the ranks with elements ask for it together."""
        nodes, feedback = self.nodes, self.problem.feedback
        push = self.problem.background.grid.weights[nodes, None] * self.coefficients.source(self.at)
        current = (feedback.plasma[nodes] @ self.plasma[nodes, :, None])[:, :, 0]
        return self.solve(np.hstack([push, feedback.target[nodes] + current]))

    def moments(self) -> Array:
        """The rows that `gather` takes, of the problem's own solution."""
        at, chi = self.at, self.solution[:, :-2]
        moments = (self.coefficients.moments(at) @ chi[:, :, None])[:, :, 0]
        shift = self.solution[:, -2:] - self.plasma[self.nodes]
        return np.vstack([moments.T, shift.T, self.coefficients.relative_size(chi)])

    def _turned(self, ends: Array, axes: tuple[int, ...] = (0,)) -> Array:
        """Between the run's (near, far) and the grid's (left, right), along these axes."""
        return ends if self._order > 0 else np.roll(ends, len(ends) // 2, axes)


def _columns(background: Background) -> tuple[Array, ...]:
    """The fields of `Points`, on all the nodes."""
    T, y, slope = background.T, background.rapidity, background.grid.derivative
    return T, y, background.m2 / T**2, background.m2_slope / (2 * T**2), slope(np.log(T)), slope(y)
