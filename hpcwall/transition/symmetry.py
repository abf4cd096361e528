"""The symmetries of a potential, so that the images of one phase are not searched for as many.

A continuous symmetry moves φ along ξ = Aφ + b, with A antisymmetric, as the kinetic terms are canonical.
The condition ξ·∇V = 0 is linear in A and b, so a few gradients give all the generators. A plane that is
orthogonal to the orbit of one point cuts every orbit, and has no flat directions left: the search runs in it.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.linalg import expm

from hpcwall.base.arrays import Array
from hpcwall.models.base import Model, even_coordinates


@dataclass(frozen=True)
class Symmetry:
    """The plane φ = centre + axes·y in which minima are sought, and the generators that lead out of it.

    A generator acts on (φ, 1). `mirrors` marks the coordinates y whose sign does not matter.
    """

    generators: Array
    centre: Array
    axes: Array
    mirrors: Array
    landmark: Array  # the point to whose orbit the plane is orthogonal

    def fields(self, y: Array) -> Array:
        """From coordinates in the plane, on the first axis, to the model's fields."""
        if not len(self.generators):
            return y
        return np.tensordot(self.axes, y, 1) + self.centre.reshape(-1, *[1] * (y.ndim - 1))

    def coordinates(self, fields: Array) -> Array:
        """Those of an image of this point that lies in the plane: the one nearest to the landmark."""
        turned = self.nearest_turn(fields, self.landmark) @ np.append(fields, 1)
        return self.axes.T @ (turned[:-1] - self.centre)

    def nearest_turn(self, point: Array, target: Array) -> Array:
        """The continuous symmetry, as a matrix on (φ, 1), that takes `point` nearest to `target`."""
        if not len(self.generators):
            return np.eye(len(point) + 1)
        from scipy.optimize import minimize

        size = float(np.linalg.norm(point - target)) or 1.0

        def distance(angles: Array) -> float:
            moved = expm(np.tensordot(angles, self.generators, 1)) @ np.append(point, 1)
            return float(np.sum((moved[:-1] - target) ** 2)) / size**2

        # The second start leaves the far side of an orbit, where the gradient vanishes too.
        tries = [minimize(distance, np.full(len(self.generators), start), tol=1e-9) for start in (0.0, 1.0)]
        best = min(tries, key=lambda one: one.fun)
        return expm(np.tensordot(best.x * (best.fun < 1 - 1e-9), self.generators, 1))


def find_symmetry(model: Model, size: float) -> Symmetry:
    """`size` is that of the region around the vacuum in which the potential is sampled."""
    count, size = len(model.field_names), min(size, model._domain.field_max / len(model.field_names) ** 0.5)
    generators = _generators(model, size) if count > 1 else np.zeros((0, 2, 2))
    if not len(generators):
        return Symmetry(generators, np.zeros(count), np.eye(count), model.even_fields, np.zeros(count))
    turns, shifts = generators[:, :-1, :-1].reshape(-1, count), generators[:, :-1, -1].ravel()
    centre = np.linalg.lstsq(np.where(np.abs(turns) > 1e-7, turns, 0.0), -shifts, rcond=1e-6)[0]
    centre[np.abs(centre) < 1e-6 * size] = 0.0
    axes, landmark = _plane(generators, centre, size)

    def in_plane(y: Array, T: Array) -> Array:
        return model.potential(centre[:, None, None] + np.tensordot(axes, y, 1), T)

    mirrors = even_coordinates(model, in_plane, axes.shape[1], size)
    return Symmetry(generators, centre, axes, mirrors, landmark)


def _generators(model: Model, size: float) -> Array:
    """All the motions of the fields that leave V alone, as matrices on (φ, 1)."""
    count = len(model.field_names)
    motions = np.zeros((count * (count + 1) // 2, count + 1, count + 1))
    for index, (i, j) in enumerate(combinations(range(count + 1), 2)):
        motions[index, i, j], motions[index, j, i] = (size, 0) if j == count else (1, -1)

    random, samples, step = np.random.default_rng(0), 3 * len(motions), 1e-3 * size
    points = 0.5 * model.vacuum[:, None] + 0.6 * size * random.uniform(-1, 1, (count, samples))
    T = model._domain.temperature(size * random.uniform(0.3, 0.7, samples))
    stencil = np.multiply.outer(np.eye(count), step * np.array([-2, -1, 1, 2]))
    slope = np.array([1, -8, 8, -1]) @ model.potential(points[:, None, None] + stencil[..., None], T) / step
    finite = np.isfinite(slope).all(axis=0) & slope.any(axis=0)
    if finite.sum() < 2 * len(motions):
        return motions[:0]
    slope, points, T = (
        slope[:, finite] / np.linalg.norm(slope[:, finite], axis=0),
        points[:, finite],
        T[finite],
    )
    lifted = np.vstack([points, np.ones(len(T))])
    _, values, combos = np.linalg.svd(np.einsum("ip,aij,jp->pa", slope, motions[:, :-1], lifted) / size)
    generators = np.tensordot(combos[values < 1e-4], motions, 1)
    if not len(generators):
        return generators

    # A finite turn is the sharper test. It keeps out a symmetry that is slightly broken, or that of a light
    # field beside a far heavier one.
    moved = np.stack([points, *((expm(0.5 * one) @ lifted)[:-1] for one in generators)], axis=1)
    V = model.potential(moved, T)
    change = np.nanmedian(np.abs(V[1:] - V[0]) / (np.abs(V[0]) + size**4), axis=1)
    return generators[change < max(1e-11, 1e3 * model._noise)]


def _plane(generators: Array, centre: Array, size: float) -> tuple[Array, Array]:
    """Orthonormal axes of the plane, as columns, and its landmark. The first fields are preferred as axes."""
    count, random = len(centre), np.random.default_rng(1)

    def tangents(offset: Array) -> Array:
        return generators[:, :-1] @ np.append(centre + size * offset, 1) / size

    def normal(offset: Array) -> Array:
        _, lengths, directions = np.linalg.svd(tangents(offset))
        return directions[np.count_nonzero(lengths > 1e-6) :].T

    offset = random.uniform(0.5, 1.0, count)
    axes = normal(offset)
    for index in reversed(range(count)):
        simpler = np.where(np.arange(count) == index, 0.0, offset)
        plane = normal(simpler)
        if plane.shape == axes.shape:
            offset, axes = simpler, plane
    # Unless the plane is orthogonal to all orbits, one could lie within it. A slanted plane holds none.
    if np.abs(tangents(axes @ random.uniform(0.5, 1.0, axes.shape[1])) @ axes).max() > 1e-6:
        offset = random.uniform(0.5, 1.0, count)
        return normal(offset), centre + size * offset
    own = np.flatnonzero(np.sum(axes**2, axis=1) > 1e-9)
    return np.eye(count)[:, own] if len(own) == axes.shape[1] else axes, centre + size * offset
