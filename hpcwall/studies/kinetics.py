"""The Boltzmann solver that the settings ask for, run by a whole team on behalf of its rank 0."""

from collections.abc import Callable
from typing import Any, TypeVar

from hpcwall.boltzmann.accuracy import REFINEMENTS
from hpcwall.boltzmann.galerkin import Galerkin
from hpcwall.boltzmann.problem import BoltzmannSettings, Perturbation, Problem
from hpcwall.collisions.provide import CollisionSettings, provide_spectrum
from hpcwall.errors import InputError, NumericalError
from hpcwall.parallel.team import Team
from hpcwall.studies.settings import Settings
from hpcwall.wall.coupling import Kinetics

R = TypeVar("R")


class KineticsService:
    """Every rank of the team makes one, and calls `lead`."""

    def __init__(self, settings: Settings, team: Team) -> None:
        self.collisions, self.team = settings.collisions, team
        spectrum, cached = provide_spectrum(settings.collisions, team)
        finest = settings.boltzmann
        for _ in range(REFINEMENTS + 1):
            finest = finest.refined()
        bracket = spectrum.bracket(min(finest.angular_functions, self.collisions.angle_points), team)
        self.species = spectrum.operator.species
        self.solver = Galerkin(bracket, self.collisions.mass_treatment, team)
        self.provenance: dict[str, Any] = {"eigensolver": spectrum.eigensolver, "cached": cached}

    def lead(self, driver: Callable[[Kinetics], R]) -> R:
        """Run `driver` on rank 0; all ranks solve its Boltzmann equations, and all get its result."""

        def drive(call: Callable[[Problem], Perturbation]) -> R:
            def solve(problem: Problem) -> Perturbation:
                if shortage := _shortage(self.collisions, problem.settings):
                    raise NumericalError(f"the basis had to grow to meet the tolerance, and {shortage}")
                return call(problem)

            return driver(Kinetics(self.species, solve))

        return self.team.lead(drive, self.solver)


def check_lattice(settings: Settings) -> list[str]:
    """Refuse a collision lattice too small for the basis. Return warnings if it is merely coarse."""
    collisions = settings.collisions
    if shortage := _shortage(collisions, settings.boltzmann.refined()):
        raise InputError(f"{shortage}, to hold the basis in [boltzmann] and estimate its error")
    if collisions.momentum_points < 2.5 * collisions.momentum_max or collisions.momentum_max < 15:
        return ["the collision lattice is coarse or short in momentum, and the stated error leaves that out"]
    return []


def _shortage(collisions: CollisionSettings, boltzmann: BoltzmannSettings) -> str | None:
    if collisions.angle_points < boltzmann.angular_functions:
        return f"collisions.angle_points must be at least {boltzmann.angular_functions}"
    if collisions.momentum_points < 2 * boltzmann.radial_functions:
        return f"collisions.momentum_points must be at least {2 * boltzmann.radial_functions}"
    return None
