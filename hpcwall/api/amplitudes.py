"""`hpcwall amplitudes`, as a function."""

import json
from pathlib import Path
from typing import Any

from hpcwall.api.result import Result
from hpcwall.api.running import File, Section, read_arguments, working_team
from hpcwall.api.tables import Attributes
from hpcwall.io.amplitudes import list_amplitudes
from hpcwall.io.results import strict_json
from hpcwall.io.settings import settings_tables
from hpcwall.models.base import Model


def amplitudes(
    model: Model | None = None,
    *,
    collisions: Section = None,
    all_species: bool = False,
    output: File | None = None,
    force: bool = False,
    comm: Any = None,
    physics: Section = None,
) -> Result:
    """The 2 → 2 processes of the species that leave equilibrium, as `hpcwall amplitudes`.

    Args:
        model: It is needed only if the collisions come from its theory.
        collisions: The keys of `[collisions]`, such as ``{"out_of_equilibrium": ["top", "W"]}``.
        all_species: List every species of the model's theory, or else of the Standard Model.
        output: A JSON file in which to write the matrix elements, as WallGoCollision reads them.
        force: Replace that file even if hpcwall did not write it.
        comm: An mpi4py communicator. The default is that of all the launched processes.
        physics: The keys of `[physics]`.

    Returns:
        A result with `species`, each with its damping rates in units of T, and `processes`, each with its
        `legs` and its shares of those rates.

    Example:
        ``hpcwall.amplitudes(collisions={"electroweak": True}).processes``
    """
    with working_team(comm) as team:
        sections = {"collisions": collisions, "physics": physics}
        settings, _ = read_arguments("amplitudes", model, None, sections, team)
        tables = team.agree(lambda: settings_tables(settings))
        report = list_amplitudes(settings, team, all_species, None if output is None else Path(output), force)
    tables, results = (json.loads(strict_json(part)) for part in (tables, report.results))
    return Result("amplitudes", Attributes(tables), results, Attributes())
