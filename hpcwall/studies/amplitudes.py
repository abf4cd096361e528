"""The processes of a model, and the share of each in the damping of its species."""

import time
from dataclasses import dataclass
from pathlib import Path

from hpcwall.parallel.team import Team
from hpcwall.processes.damping import damping
from hpcwall.processes.listing import Listing
from hpcwall.studies.results import Seconds


@dataclass(frozen=True)
class SpeciesResult:
    """The rates are in units of T."""

    name: str
    statistics: str
    states: int
    momentum_rate: float
    number_rate: float


@dataclass(frozen=True)
class ProcessResult:
    """The shares are those of the rates of its first leg."""

    legs: tuple[str, ...]
    mechanism: str | None
    momentum_share: float
    number_share: float


@dataclass(frozen=True)
class AmplitudesResult:
    """`amplitudes` is "leading-log" or "tree", or None for the processes of a file. `file` was written."""

    amplitudes: str | None
    species: tuple[SpeciesResult, ...]
    processes: tuple[ProcessResult, ...]
    ranks: int
    seconds: Seconds
    file: Path | None = None


def amplitudes_study(listing: Listing, level: str | None, team: Team) -> AmplitudesResult:
    start = time.perf_counter()
    species, processes = [], []
    for one in listing.species:
        own = [(process, damping(process)) for process in listing.processes if process.legs[0] == one]
        number, momentum = (sum(rates[place] for _, rates in own) for place in (0, 1))
        species.append(
            SpeciesResult(one.name, "fermion" if one.fermion else "boson", one.states, momentum, number)
        )
        for process, rates in sorted(own, key=lambda pair: (-pair[1].momentum, pair[0].name)):
            shares = rates.momentum / momentum if momentum else 0.0, rates.number / number if number else 0.0
            legs = tuple(leg.name for leg in process.legs)
            processes.append(ProcessResult(legs, listing.mechanism(process), *shares))
    seconds = {"damping": time.perf_counter() - start}
    return AmplitudesResult(level, tuple(species), tuple(processes), team.size, seconds)
