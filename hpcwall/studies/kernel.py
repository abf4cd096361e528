"""The collision spectrum by itself. With massive legs, it is that at zero mass; the table is built too."""

from dataclasses import dataclass

from hpcwall.base.progress import timed
from hpcwall.collisions.cache import cache_path
from hpcwall.collisions.massive import MassiveOperator
from hpcwall.collisions.provide import provide_spectrum
from hpcwall.parallel.machine import peak_megabytes
from hpcwall.parallel.team import Team
from hpcwall.studies.results import Arrays, Provenance, Seconds, merged
from hpcwall.studies.settings import Settings


@dataclass(frozen=True, kw_only=True)
class KernelResult:
    """`masses` are m/T of the species, at each further spectrum of the table."""

    dimension: int
    layout: str
    provenance: Provenance = merged()
    ranks: int
    cache_file: str
    masses: tuple[tuple[float, ...], ...]
    peak_megabytes: tuple[float | None, ...]
    seconds: Seconds
    eigenvalues: tuple[float, ...]
    arrays: Arrays


def kernel_study(settings: Settings, team: Team) -> KernelResult:
    seconds: Seconds = {}
    collisions = settings.collisions
    knots = collisions.table_in_advance(settings.model)
    with timed(seconds, "kernel"):
        found = [provide_spectrum(collisions, team, operator)[1] for operator in knots]
        spectrum, cached = provide_spectrum(collisions, team)
    leading = collisions.leading() if spectrum.eigensolver == "slepc" else None
    kept = spectrum.truncated(collisions.eigenpairs, collisions.eigenvalue_cut, team)
    eigenvalues = spectrum.eigenvalues(team)
    truncation = kept.truncation(team) if collisions.truncates else None
    return KernelResult(
        dimension=spectrum.operator.dimension,
        layout=spectrum.layout,
        provenance=Provenance(spectrum.eigensolver, cached and all(found), truncation),
        ranks=team.size,
        cache_file=str(cache_path(spectrum.operator, spectrum.layout, spectrum.eigensolver, leading)),
        masses=tuple(knot.masses for knot in knots if isinstance(knot, MassiveOperator)),
        peak_megabytes=tuple(team.allgather(peak_megabytes())),
        seconds=seconds,
        eigenvalues=tuple(eigenvalues.tolist()),
        arrays={"eigenvalues": eigenvalues},
    )
