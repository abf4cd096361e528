"""A model made of a tree potential and its particles, whose one-loop potential is built here."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.models import one_loop
from hpcwall.models.base import Model
from hpcwall.models.domain import Domain
from hpcwall.models.vacuum import curvature, find_vacuum

TOP_STATES = 12
_MSBAR_CONSTANT = {"scalar": 3 / 2, "fermion": 3 / 2, "vector": 5 / 6}
_MASSLESS = 1e-6  # of the vacuum's own curvature


class DefaultKind(str):
    """The `kind` of a particle that was given none. The checks tell it from a stated "scalar"."""


@dataclass(frozen=True)
class Particle:
    """One entry of `OneLoopModel.particles`.

    Args:
        name: The name under which a species of `[collisions]` finds its mass.
        m2: The mass squared. For particles that mix, a symmetric matrix as a list of rows.
        states: Spins, colours and antiparticles: 12 for the top. Each eigenvalue of a matrix has this many.
        kind: "scalar", "vector" or "fermion".

    Example:
        ``Particle("top", (173 * h / 246) ** 2, states=12, kind="fermion")``
    """

    name: str
    m2: Any
    states: float = 1
    kind: str = DefaultKind("scalar")

    def __post_init__(self) -> None:
        if self.kind not in _MSBAR_CONSTANT:
            raise InputError(f"particle {self.name}: kind must be one of {', '.join(_MSBAR_CONSTANT)}")
        if not self.states > 0:
            raise InputError(f'particle {self.name}: states must be positive, also for kind = "fermion"')


def standard_particles(
    h: Array,
    T: Array | float,
    *,
    v: float = 246.0,
    m_t: float = 173.0,
    m_W: float = 80.379,
    m_Z: float = 91.1876,
    debye: float = 11 / 6,
) -> list[Particle]:
    """The top, the transverse W and Z, and the four longitudinal bosons.

    Args:
        h: The Higgs field.
        T: The temperature.
        v: The Higgs field today. It and the three masses are in GeV; for another unit, give all four.
        m_t: The top's mass at h = v.
        m_W: The W boson's mass at h = v.
        m_Z: The Z boson's mass at h = v.
        debye: The longitudinal bosons' thermal mass squared, over g²T². A second doublet makes it 2.
    """
    g2, g_prime2, quarter = 4 * m_W**2 / v**2, 4 * (m_Z**2 - m_W**2) / v**2, h**2 / 4
    longitudinal, mixing = quarter + debye * T**2, -((g2 * g_prime2) ** 0.5) * quarter
    return [
        Particle("top", (m_t * h / v) ** 2, TOP_STATES, "fermion"),
        Particle("W", g2 * quarter, 4, "vector"),
        Particle("Z", (g2 + g_prime2) * quarter, 2, "vector"),
        Particle("W_L", g2 * longitudinal, 2, "vector"),
        Particle("neutral_L", [[g2 * longitudinal, mixing], [mixing, g_prime2 * longitudinal]], 1, "vector"),
    ]


class _Content(NamedTuple):
    """One entry for each mass eigenvalue; `states` is negative for fermions."""

    states: Array
    constants: Array


class OneLoopModel(Model):
    """V = tree + Coleman–Weinberg + thermal + radiation, with thermal masses in the thermal part alone.

    A subclass is a frozen dataclass of its parameters. It defines `field_names`, `tree` and `particles`, and
    counts in `light_bosons` and `light_fermions` the massless states that `particles` leaves out.
    """

    light_bosons: ClassVar[float]
    light_fermions: ClassVar[float]
    renormalization_scale: ClassVar[float | None] = None

    @abstractmethod
    def tree(self, fields: Array) -> Array:
        """The tree-level potential."""

    @abstractmethod
    def particles(self, fields: Array, T: Array | float) -> Sequence[Particle]:
        """The same particles at every call, with their thermal masses at T; T = 0 gives the vacuum masses."""

    @cached_property
    def renormalisation_scale(self) -> float | None:
        """The MS-bar scale, also spelt with z. None is on shell, which keeps the tree's vacuum and masses."""
        return self.renormalization_scale

    @cached_property
    def vacuum(self) -> Array:
        cold = self.tree if self.renormalisation_scale is None else self._cold
        domain = Domain(field_max=self._domain.field_max)
        return find_vacuum(cold, len(self.field_names), self.vacuum_guess, domain)

    def masses_squared(self, fields: Array) -> Mapping[str, Array]:
        """The vacuum masses squared of the particles that do not mix."""
        return {one.name: one.m2 for one in self.particles(fields, 0.0) if not _is_matrix(one.m2)}

    def potential(self, fields: Array, T: Array | float) -> Array:
        """The free energy density at one loop."""
        fields, T = np.asarray(fields, dtype=float), np.asarray(T, dtype=float)
        m2 = self._eigenvalues(fields, T)
        T2 = np.broadcast_to(T * T, m2.shape[1:])
        return self._cold(fields) + self._thermal_loop(m2.reshape(len(m2), -1), T2.ravel()).reshape(T2.shape)

    def _cold(self, fields: Array) -> Array:
        m2 = self._eigenvalues(fields, 0.0)
        return self.tree(fields) + self._vacuum_loop(m2.reshape(len(m2), -1)).reshape(m2.shape[1:])

    def _eigenvalues(self, fields: Array, T: Array | float) -> Array:
        rows = [m2 for particle in self.particles(fields, T) for m2 in _diagonalise(particle.m2)]
        stacked = np.empty((len(rows), *np.broadcast_shapes(fields.shape[1:], np.shape(T))))
        for index, row in enumerate(rows):
            stacked[index] = row
        return stacked

    @cached_property
    def _content(self) -> _Content:
        particles = self.particles(np.linspace(1.0, 1.7, len(self.field_names)), 1.0)
        names = [particle.name for particle in particles]
        if not names or len(set(names)) < len(names):
            raise InputError(f"model: `particles` must give particles with distinct names, got {names}")
        for one in particles:
            if _is_matrix(one.m2) and not _is_symmetric(one.m2):
                raise InputError(f"particle {one.name}: a mass matrix must be real, square and symmetric")
        each = [one for one in particles for _ in _diagonalise(one.m2)]
        states = [-one.states if one.kind == "fermion" else one.states for one in each]
        return _Content(np.array(states, dtype=float), np.array([_MSBAR_CONSTANT[one.kind] for one in each]))

    @cached_property
    def _thermal_loop(self) -> one_loop.ThermalLoop:
        return one_loop.ThermalLoop(self._content.states, self.light_bosons, self.light_fermions)

    @cached_property
    def _vacuum_loop(self) -> one_loop.VacuumLoop:
        states, constants = self._content
        if self.renormalisation_scale is not None:
            return one_loop.coleman_weinberg(states, self.renormalisation_scale**2, constants)
        if not self.vacuum.any():
            raise InputError("model: with the vacuum at the origin, give a renormalisation_scale")
        m2, cut = self._eigenvalues(self.vacuum, 0.0), abs(curvature(self.tree, self.vacuum))
        return one_loop.on_shell(states, m2, np.abs(m2) < _MASSLESS * cut, cut)


def _is_matrix(m2: Any) -> bool:
    return isinstance(m2, list | tuple)


def _is_symmetric(rows: Any) -> bool:
    if not all(_is_matrix(row) and len(row) == len(rows) for row in rows):
        return False
    matrix = np.array(rows)
    return np.isrealobj(matrix) and np.allclose(matrix, matrix.T, rtol=1e-10, atol=0)


def _diagonalise(m2: Any) -> Sequence[Array]:
    """The eigenvalues, from the lowest."""
    if not _is_matrix(m2):
        return [m2]
    if len(m2) == 2:
        (a, mixing), (_, b) = m2
        mean, split = (a + b) / 2, np.sqrt((a - b) ** 2 / 4 + mixing**2)
        return mean - split, mean + split
    entries = np.stack(np.broadcast_arrays(*(entry for row in m2 for entry in row)), axis=-1)
    values = np.linalg.eigvalsh(entries.reshape(*entries.shape[:-1], len(m2), len(m2)))
    return list(np.moveaxis(values, -1, 0))
