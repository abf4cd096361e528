"""The Boltzmann solver that the settings ask for, run by a whole team on behalf of its rank 0."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from hpcwall.base.errors import InputError, NumericalError
from hpcwall.base.progress import without_progress
from hpcwall.boltzmann.accuracy import largest_order
from hpcwall.boltzmann.problem import BoltzmannSettings, OnCoarseLattice, Perturbation, Problem
from hpcwall.collisions.provide import CollisionSettings
from hpcwall.collisions.resolved import check_resolved
from hpcwall.parallel import memory
from hpcwall.parallel.team import Team
from hpcwall.studies.memory import check_memory, solver_bytes
from hpcwall.studies.results import Provenance
from hpcwall.studies.settings import Settings
from hpcwall.studies.solvers import Solvers
from hpcwall.wall.coupling import Kinetics

R = TypeVar("R")
log = logging.getLogger(__name__)


class KineticsService:
    """Every rank of the team makes one, and calls `lead`.

    Teams that split a `world` among them make theirs at once, and build the spectrum together.
    """

    def __init__(self, settings: Settings, team: Team, world: Team | None = None) -> None:
        self.collisions = collisions = settings.collisions
        self.team = team
        self._admitted: set[tuple[BoltzmannSettings, float]] = set()
        self.settings, self.allowed = settings, check_memory(settings, team, world)
        orders, lattice = largest_order(settings.boltzmann), settings.boltzmann.method == "lattice"
        self.solvers = Solvers(collisions, settings.model, orders, lattice, team, world)
        if collisions.from_theory and not collisions.truncates:
            (world or team).agree(lambda: check_resolved(self.solvers.bracket))
        self.species = self.solvers.species
        self._coarse = self._coarse_solvers(world) if world else None  # a lone team makes it when asked
        self._finer: Solvers | None = None

    @property
    def provenance(self) -> Provenance:
        return self.solvers.provenance

    def solver(self, problem: Problem) -> Perturbation:
        """Every rank calls this. The lattice method too leaves the rough search to Galerkin's."""
        if isinstance(problem, OnCoarseLattice):
            self._coarse = self._coarse or self._coarse_solvers(None)
            return self._coarse(problem)
        if not _shortage(self.collisions, problem.settings):
            return self.solvers(problem)
        if not self._finer:
            finer = _finer_lattice(self.settings)
            log.info(
                "the basis has outgrown the lattice; going on with %d × %d",
                finer.momentum_points,
                finer.angle_points,
            )
            self._finer = Solvers(finer, self.settings.model, finer.angle_points, False, self.team)
        return self._finer(problem)

    def _coarse_solvers(self, world: Team | None) -> Solvers:
        """On half the momenta and a shorter range. Galerkin's method needs the rough basis alone of it."""
        collisions, lattice = self.collisions, self.settings.boltzmann.method == "lattice"
        if collisions.lattice == "paper" or collisions.truncates:
            return self.solvers  # their own error is far larger, and is warned of
        coarse = replace(
            collisions,
            momentum_points=collisions.momentum_points // 2,
            momentum_max=0.85 * collisions.momentum_max,
            angle_points=max(2 * collisions.angle_points // 3 if lattice else 0, 8),
            layout="blocks",
            eigensolver="lapack",
        )
        with without_progress():
            return Solvers(coarse, self.settings.model, 8, lattice, self.team, world)

    def lead(self, driver: Callable[[Kinetics], R]) -> R:
        """Run `driver` on rank 0; all ranks solve its Boltzmann equations, and all get its result."""

        def drive(call: Callable[[Problem], Perturbation | InputError]) -> R:
            def solve(problem: Problem) -> Perturbation:
                self._admit(problem)
                delta_f = call(problem)
                if isinstance(delta_f, InputError):
                    raise delta_f
                if not np.isfinite(delta_f.size).all():
                    cause = (
                        "GMRES did not converge" if problem.settings.method == "lattice" else "it is singular"
                    )
                    raise NumericalError(
                        f"the Boltzmann equation has no solution at this resolution: {cause}"
                    )
                return delta_f

            return driver(Kinetics(self.species, solve))

        def serve(problem: Problem) -> Perturbation | InputError:
            # A mass table that cannot grow fails on all ranks alike. Rank 0 alone may end the service.
            try:
                return self.solver(problem)
            except InputError as error:
                return error

        return self.team.lead(drive, serve)

    def _admit(self, problem: Problem) -> None:
        """A resolution beyond the input's must still fit the collision lattice, and the memory."""
        resolution, table = problem.settings, partial(self.solvers.table_bytes, problem.background)
        if (state := (resolution, table(self.team.size))) in self._admitted:
            return
        settings = self.settings
        if _shortage(self.collisions, resolution):
            settings = replace(settings, collisions=_finer_lattice(settings))
        if shortage := _shortage(settings.collisions, resolution):
            raise NumericalError(f"the basis had to grow to meet the tolerance, and {shortage}")
        estimate = partial(solver_bytes, settings, solves=(resolution,))
        if shortfall := memory.shortfall(estimate, self.team.size, self.allowed):
            raise NumericalError(f"the basis had to grow to meet the tolerance, and then {shortfall}")
        if shortfall := memory.shortfall(lambda n: estimate(n) + table(n), self.team.size, self.allowed):
            raise NumericalError(
                f"the table of the massive operator {shortfall}; or lower collisions.momentum_points"
            )
        self._admitted.add(state)


def check_lattice(settings: Settings, estimating: bool = True, measured: bool = True) -> list[str]:
    """Refuse a collision lattice that does not suit the solver. Return warnings if it is merely coarse.

    `estimating` the error takes a basis one step larger. That error includes the lattice's, if `measured`.
    """
    collisions = settings.collisions
    if collisions.lattice == "paper" and settings.boltzmann.method != "lattice":
        raise InputError('collisions.lattice: "paper" needs boltzmann.method = "lattice"')
    if shortage := _shortage(collisions, settings.boltzmann.refined() if estimating else settings.boltzmann):
        raise InputError(f"{shortage}, to hold the basis in [boltzmann] and estimate its error")
    coarse = collisions.momentum_points < 2.5 * collisions.momentum_max or collisions.momentum_max < 15
    doubts = {
        "the collision lattice is coarse or short in momentum": coarse,
        "the uniform angles of the paper's lattice converge slowly": collisions.lattice == "paper",
        "the collision spectrum is truncated": collisions.truncates,
    }
    if coarse and measured and sum(doubts.values()) == 1:
        return ["the collision lattice is coarse or short in momentum, so its error is only roughly known"]
    return [f"{doubt}, and the stated error leaves that out" for doubt, holds in doubts.items() if holds]


def _finer_lattice(settings: Settings) -> CollisionSettings:
    """For a basis that outgrows the input's lattice: every order that it can need, on the default's momenta.

    Only the plain blocks are raised. Any other lattice is dear, or was chosen for its own sake.
    """
    collisions, boltzmann = settings.collisions, settings.boltzmann
    plain = collisions.layout == "blocks" and not collisions.truncates and boltzmann.method == "galerkin"
    if not plain or collisions.mass_treatment == "massive":
        return collisions
    return replace(
        collisions,
        momentum_points=max(collisions.momentum_points, CollisionSettings.momentum_points),
        angle_points=max(collisions.angle_points, largest_order(boltzmann)),
    )


def _shortage(collisions: CollisionSettings, boltzmann: BoltzmannSettings) -> str | None:
    if collisions.angle_points < boltzmann.angular_functions:
        return f"collisions.angle_points must be at least {boltzmann.angular_functions}"
    if collisions.momentum_points < 2 * boltzmann.radial_functions:
        return f"collisions.momentum_points must be at least {2 * boltzmann.radial_functions}"
    return None
