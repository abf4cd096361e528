"""The friction on a prescribed wall, refined until its error is small."""

import math
from dataclasses import dataclass, replace

from hpcwall.base.errors import InputError, NumericalError
from hpcwall.base.options import Allowed
from hpcwall.base.progress import timed
from hpcwall.boltzmann.accuracy import REFINEMENTS, error_budget, refine_worst
from hpcwall.boltzmann.friction import Friction, prescribed_wall
from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.parallel.team import Team
from hpcwall.studies.kinetics import KineticsService, check_lattice
from hpcwall.studies.results import Arrays, Ending, Provenance, Seconds, linearity_warnings, merged
from hpcwall.studies.settings import Settings
from hpcwall.wall.coupling import Kinetics

WALL_LIMITS = {
    "speed": Allowed(above=0, most=0.999),
    "width": Allowed(least=0.1, most=1e4),
    "mass": Allowed(least=1e-6, most=10),
    "tolerance": Allowed(above=0, most=1),
}


@dataclass(frozen=True, kw_only=True)
class FrictionResult:
    """With a truncated spectrum, the provenance also gives the relative `friction_error` that it makes."""

    ending: Ending = merged()
    speed: float
    width: float
    mass: float
    friction: float | None
    friction_error: float | None
    resolution: BoltzmannSettings | None
    delta_f_over_f: float | None
    provenance: Provenance = merged()
    warnings: tuple[str, ...]
    ranks: int
    seconds: Seconds
    arrays: Arrays


def friction_study(
    settings: Settings, team: Team, speed: float, width: float, mass: float, tolerance: float
) -> FrictionResult:
    """`width` is L·T, `mass` is m/T behind the wall, and `tolerance` is relative."""
    warnings = check_lattice(settings, measured=False)
    if len(settings.collisions.physics()[0]) > 1:
        raise InputError(
            "collisions: a prescribed wall has one mass, so it takes one species out of equilibrium"
        )

    def converge(kinetics: Kinetics) -> tuple[Friction, float, BoltzmannSettings]:
        """With its error, and the resolution that it needed."""

        def total(resolution: BoltzmannSettings) -> float:
            return prescribed_wall(kinetics.solver, resolution, speed, width, mass).total

        resolution = settings.boltzmann
        for _ in range(REFINEMENTS + 1):
            friction = prescribed_wall(kinetics.solver, resolution, speed, width, mass)
            budget = error_budget(friction.total, resolution, total)
            error = sum(budget.values())
            if not math.isfinite(error):
                raise NumericalError("the Boltzmann equation gave no finite solution")
            if error <= tolerance * abs(friction.total):
                return friction, error, resolution
            resolution = refine_worst(resolution, budget)
        raise NumericalError(
            f"the error of the friction is still {error / abs(friction.total):.1%} after {REFINEMENTS} "
            "refinements; raise the resolution in [boltzmann], or --tolerance"
        )

    seconds: Seconds = {}
    with timed(seconds, "kernel"):
        service = KineticsService(settings, team)
    ending, found, error, resolution = Ending(), None, None, None
    try:
        with timed(seconds, "boltzmann"):
            found, error, resolution = service.lead(converge)
    except NumericalError as failure:
        ending = Ending.of(failure)
    provenance = service.provenance
    if provenance.truncation and found and resolution:
        with timed(seconds, "truncation"):
            whole = replace(settings, collisions=settings.collisions.untruncated())
            exact = KineticsService(whole, team).lead(
                lambda kinetics: prescribed_wall(kinetics.solver, resolution, speed, width, mass).total
            )
        change = {"friction_error": found.total / exact - 1}
        provenance = replace(provenance, truncation=provenance.truncation | change)
    size = found.delta_f_over_f if found else None
    return FrictionResult(
        ending=ending,
        speed=speed,
        width=width,
        mass=mass,
        friction=found.total if found else None,
        friction_error=error,
        resolution=resolution,
        delta_f_over_f=size,
        provenance=provenance,
        warnings=(*warnings, *linearity_warnings(size)),
        ranks=team.size,
        seconds=seconds,
        arrays={f"profiles/{name}": values for name, values in found.profiles.items()} if found else {},
    )
