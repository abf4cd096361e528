"""From the `[collisions]` section to a spectrum: out of the cache, or built and then stored."""

import logging
from dataclasses import dataclass

from hpcwall.collisions import cache
from hpcwall.collisions.operator import Operator
from hpcwall.collisions.processes import ProcessSettings
from hpcwall.collisions.spectrum import Spectrum, build_spectrum
from hpcwall.errors import InputError
from hpcwall.options import option
from hpcwall.parallel.eigen import slepc_problem
from hpcwall.parallel.team import Team

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CollisionSettings(ProcessSettings):
    """The whole `[collisions]` section. `momentum_max` is in units of T."""

    momentum_points: int = option(100, least=16, most=4000)
    angle_points: int = option(51, least=4, most=1000)
    momentum_max: float = option(20.0, least=10, most=100)
    layout: str = option("blocks", choices=("blocks", "dense"))
    eigensolver: str = option("auto", choices=("auto", "slepc", "lapack"))

    def operator(self) -> Operator:
        return Operator(*self.physics(), self.momentum_points, self.angle_points, self.momentum_max)


def provide_spectrum(settings: CollisionSettings, team: Team) -> tuple[Spectrum, bool]:
    """The spectrum, and whether it came from the cache. A warm cache spares loading SLEPc."""
    operator, layout = settings.operator(), settings.layout
    first_choice = "lapack" if settings.eigensolver == "lapack" else "slepc"
    spectrum = cache.load(operator, layout, first_choice, team)
    if spectrum:
        return spectrum, True
    eigensolver = _eigensolver(settings, team)
    if eigensolver != first_choice and (spectrum := cache.load(operator, layout, eigensolver, team)):
        return spectrum, True
    log.info("building the collision spectrum, of dimension %d, with %s", operator.dimension, eigensolver)
    spectrum = build_spectrum(operator, layout, eigensolver, team)
    cache.save(spectrum, team)
    return spectrum, False


def _eigensolver(settings: CollisionSettings, team: Team) -> str:
    dense = settings.layout == "dense"
    problem: str | None = 'collisions.eigensolver = "lapack"'
    if settings.eigensolver != "lapack":
        problem = next(filter(None, team.allgather(slepc_problem(distributed=dense))), None)
    if problem is None:
        return "slepc"
    if settings.eigensolver == "slepc":
        raise InputError(f"collisions.eigensolver: SLEPc is not usable ({problem}); see `hpcwall doctor`")
    if dense and team.size > 1:
        raise InputError(
            f'collisions.layout: "dense" on several ranks needs SLEPc with ScaLAPACK ({problem}); '
            'use "blocks", or one rank'
        )
    return "lapack"
