"""An estimate of what the linearised collision term leaves out.

The term of second order is taken as C₂ = C[δf] δf/f. For the annihilation of classical particles that is
twice the true term, and scattering on a bath has still less, so it errs on the large side. C₂ is the source
of a correction δf₂, which obeys the same linear equation as δf.
"""

import numpy as np

from hpcwall.base.arrays import Array, gauss, legendre
from hpcwall.boltzmann.coefficients import Coefficients
from hpcwall.boltzmann.galerkin import Galerkin, Slab
from hpcwall.boltzmann.problem import Problem
from hpcwall.collisions.operator import occupation, susceptibility


class SecondOrder(Galerkin):
    """A `Solver` whose answer is that of δf + δf₂."""

    def factor(self, problem: Problem) -> Slab:
        slab = super().factor(problem)
        if slab.elements:
            source = -quadratic_term(slab.coefficients, slab.solution[:, :-2])
            source *= problem.background.grid.weights[slab.nodes, None]
            slab.solution = slab.solution + slab.solve(np.pad(source, ((0, 0), (0, 2))))
        return slab


def quadratic_term(coefficients: Coefficients, chi: Array) -> Array:
    """T C₂ tested with the basis, as (point, size), where δf = w χ."""
    count, orders = len(chi), coefficients.basis.angular.count
    c, dc = gauss(2 * orders)
    angular, shape = legendre(c, orders), (count, *coefficients.basis.shape)
    collided = coefficients.collide(chi).reshape(shape)
    parts = []
    for index, basis in enumerate(coefficients.basis.radial):
        species, radial, volume = basis.species, basis.values, basis.x**2 * basis.dx
        eps = np.sqrt(basis.x**2 + coefficients.at.mass2[index])
        w, f = susceptibility(species, eps), occupation(species, eps)
        tests = radial.T * (volume * w)[:, None]
        # C[δf]/w and δf/f, as (point, momentum, angle). The expansion ends where δf is as large as f.
        rate = radial @ np.linalg.solve(tests @ radial, collided[:, index].swapaxes(1, 2)) @ angular.T
        excess = (w / f)[..., None] * (radial @ chi.reshape(shape)[:, index].swapaxes(1, 2) @ angular.T)
        parts.append((tests @ (rate * np.clip(excess, -1, 1)) @ (dc[:, None] * angular)).swapaxes(1, 2))
    return np.stack(parts, axis=1).reshape(chi.shape)
