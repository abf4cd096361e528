"""Processes from WallGo's matrix elements.

An entry [a, b, c, d] is |M|² of ab → cd, summed over all states but those of a. Both orders of c and d are
listed, and WallGo's collision term carries a factor 1/4, so our amplitude is a quarter of the entry.
"""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.base.schema import suggestion
from hpcwall.models.base import Species
from hpcwall.processes.counting import Recounted
from hpcwall.processes.expression import parse
from hpcwall.processes.reactions import Legs, Process, merged
from hpcwall.processes.recognise import amplitudes, samples
from hpcwall.processes.wallgo_files import read_element_file

MOST_SPECIES = 32
NAMING = (
    'to name it, put a line such as {{"0", "Top"}, {"1", "Gluon"}} above the entries of a text file, '
    'or add it to the "particles" of a JSON file'
)
_MOST_PROBLEMS = 8


def read_matrix_elements(
    path: Path, parameters: Mapping[str, float], statistics: Mapping[str, str], states: Mapping[str, int]
) -> tuple[tuple[Species, ...], tuple[Process, ...]]:
    """The species that `states` names, in the file's order, and their processes."""
    file = read_element_file(path)
    known, entries = file.names, file.entries
    for key, table in ("statistics", statistics), ("out_of_equilibrium", states):
        for name in table:
            if name not in known:
                unnamed = f". A particle without a name goes by its index; {NAMING}" if file.unnamed else ""
                raise InputError(
                    f"collisions.{key}: {path} has no particle {name}; {suggestion(name, known)}{unnamed}"
                )
    entries = [(legs, text) for legs, text in entries if legs[0] in states]
    for name in states:
        if not re.fullmatch(r"[\w+~-]+", name):
            raise InputError(f"collisions.out_of_equilibrium: {name!r} cannot be part of a file's name")
        if not any(legs[0] == name for legs, _ in entries):
            raise InputError(f"collisions.out_of_equilibrium: {path} has no entry that starts with {name}")
    if lacking := [name for name in known if name not in statistics and any(name in e[0] for e in entries)]:
        index = next((name for name in lacking if name in file.unnamed), None)
        how = (
            f'. {path} gives the particle {index} no name, so use its index: {{ ..., "{index}" = "fermion" }}'
        )
        raise InputError(
            f'collisions.statistics: needs "fermion" or "boson" for {", ".join(lacking)}'
            + (how if index else "")
        )

    particles = {
        name: Species(name, statistics[name] == "fermion", states.get(name, 0)) for name in statistics
    }
    species = tuple(particles[name] for name in known if name in states)
    processes = []
    problems: dict[str, str] = {}  # each cause once
    for legs, text in entries:
        a, b, c, d = (particles[name] for name in legs)
        try:
            if sum(leg.fermion for leg in (a, b, c, d)) % 2:
                raise InputError("has an odd number of fermions; see collisions.statistics")
            terms = amplitudes(parse(text, parameters), 1 / 4)
            processes.append(Process(_title((a, b, c, d)), (a, b, c, d), tuple(terms)))
        except InputError as error:
            problems.setdefault(str(error), f"{path}: {_title((a, b, c, d))}: {error}")
    if problems:
        raise InputError("\n".join(list(problems.values())[:_MOST_PROBLEMS]))
    counted = _recounted(species, processes)
    species = tuple(counted[one] for one in species)
    for place, process in enumerate(processes):
        a, b, c, d = (counted.get(leg, leg) for leg in process.legs)
        processes[place] = replace(process, legs=(a, b, c, d))
    _check_balance(path, species, processes)
    return species, merged(species, processes)


def _summed(processes: list[Process]) -> dict[Legs, Array]:
    """Each reaction at some momenta, per state of its first leg, with both orders of the outgoing legs."""
    s, t, u = samples()
    summed: dict[Legs, Array] = defaultdict(lambda: np.zeros(len(s)))
    for process in processes:
        a, b, c, d = process.legs
        for term in process.amplitude:
            summed[a, b, c, d] += term(s, t, u)
            summed[a, b, d, c] += term(s, u, t)
    return summed


def _recounted(species: tuple[Species, ...], processes: list[Process]) -> dict[Species, Species]:
    """Each species with the states that the file implies, by detailed balance with those that it meets.

    The file fixes only ratios. Of species that meet, the first fermion keeps its count.
    """
    summed = _summed(processes)
    ratios: dict[Species, dict[Species, float]] = defaultdict(dict)
    for (a, b, c, d), here in summed.items():
        for legs in (b, a, d, c), (c, d, a, b):
            if (there := summed.get(legs)) is not None and here @ there > 0:
                ratios[a].setdefault(legs[0], float(here @ there / (there @ there)))
    found: dict[Species, Species] = {}
    for first in sorted(species, key=lambda one: not one.fermion):
        found.setdefault(first, first)
        reached = [first]
        for one in reached:
            for other in (other for other in ratios[one] if other not in found):
                count: Any = found[one].states * ratios[one][other]
                count = (
                    round(count) if math.isclose(count, round(count), rel_tol=2e-5) else float(f"{count:.9g}")
                )
                changed = Recounted(other.name, other.fermion, count, other.states)
                found[other] = other if count == other.states else changed
                reached.append(other)
    return found


def _check_balance(path: Path, species: tuple[Species, ...], processes: list[Process]) -> None:
    """The operator is Hermitian only if every leg out of equilibrium sees the same summed amplitude."""
    summed = {legs: legs[0].states * values for legs, values in _summed(processes).items()}
    nothing = np.zeros(len(samples()[0]))
    for one in species:
        total = sum((values for legs, values in summed.items() if legs[0] == one), nothing)
        if not np.median(total) > 0:
            raise InputError(
                f"{path}: the entries that start with {one.name} do not add up to a positive rate"
            )
    for (a, b, c, d), here in summed.items():
        for other in (b, a, d, c), (c, d, a, b):
            there = summed.get(other, nothing)
            if other[0] in species and not np.allclose(
                here, there, rtol=1e-5, atol=1e-12 * np.abs(here).max()
            ):
                fault = "differ, whatever the numbers of states" if there.any() else "are not both there"
                raise InputError(
                    f"{path}: {_title((a, b, c, d))} and {_title(other)} are one reaction, but their entries "
                    f"{fault}; the operator would not be Hermitian"
                )


def _title(legs: Legs) -> str:
    return "{} {} -> {} {}".format(*(leg.name for leg in legs))
