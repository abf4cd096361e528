"""Many model points."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hpcwall.api.result import Result, load
from hpcwall.api.running import File, Section, read_arguments, working_team
from hpcwall.base.errors import InputError
from hpcwall.base.schema import match_name
from hpcwall.io.scan_table import GivenPoints
from hpcwall.io.scanning import scan_to_file
from hpcwall.models.base import Model


def scan(
    model: Model,
    over: Any,
    *,
    output: File | None = None,
    transition: Section = None,
    collisions: Section = None,
    boltzmann: Section = None,
    wall: Section = None,
    force: bool = False,
    comm: Any = None,
    extend: bool = False,
    waves: Section = None,
    physics: Section = None,
) -> Result:
    """Solve many points, as `hpcwall scan`. The arguments not listed here are those of `solve`.

    Args:
        model: It gives the parameters that are not scanned.
        over: The points. A dictionary is the `[scan]` section, and its lists span a grid. A DataFrame, a list
            of dictionaries, a structured array or the path of a CSV file has a row for each point. A Series
            holds the values of the key that is its name, or else it is one row of a DataFrame.
        output: An HDF5 file. The same call then resumes the scan, and a call with more points extends it.
            Without one, nothing is kept if the scan is interrupted.
        extend: Also keep the points of `output` that `over` does not list.
        waves: The `[waves]` section. If it is given, even as `{}`, each point gets its gravitational waves.

    Returns:
        A result with a flat record in `points` for each point, which `pandas.DataFrame` accepts.
        `statuses` counts the points of each status, and `warned` those of them that have warnings.

    Example:
        ``hpcwall.scan(model, {"m_s": [80, 90], "alpha_s": [0.11, 0.12]}, output="scan.h5")``
    """
    sections = {"transition": transition, "collisions": collisions, "boltzmann": boltzmann, "wall": wall}
    sections["physics"] = physics
    with working_team(comm) as team, ExitStack() as stack:
        sections |= {"waves": waves, "scan": team.agree(lambda: _section(over))}
        settings, plan = read_arguments("scan", model, None, sections, team)
        assert plan is not None
        if output is None:  # only rank 0 uses the file
            folder = team.on_root(lambda: stack.enter_context(TemporaryDirectory(prefix="hpcwall-")))
            output = Path(folder, "result.h5")
        path = Path(output)
        scan_to_file(settings, plan, path, team, force, extend)
        return team.on_root(lambda: load(path))


def _section(over: Any) -> dict[str, Any]:
    if isinstance(over, Mapping):
        return {key: _points(x) if match_name(str(key), ["points"]) else x for key, x in over.items()}
    return {} if over is None else {"points": _points(over)}


def _points(table: Any) -> Any:
    """A path, a list of rows, or the columns of a table. pandas is recognised by its attributes."""
    if table is None or isinstance(table, str | os.PathLike):
        return table
    if hasattr(table, "columns"):
        if any(getattr(getattr(table, "index", None), "names", ())):
            table = table.reset_index()
        if len(set(names := list(table.columns))) < len(names):
            raise InputError(f"over: a column stands twice among {', '.join(map(str, names))}")
        return GivenPoints({str(name): _cells(table[name]) for name in names})
    if fields := getattr(getattr(table, "dtype", None), "names", None):
        return GivenPoints({name: table[name].ravel().tolist() for name in fields})
    if hasattr(table, "index") and hasattr(table, "name"):
        # A row of a DataFrame has text for its index, and any label for its name.
        is_row = all(isinstance(label, str) for label in table.index)
        row = {str(label): [cell] for label, cell in zip(table.index, _cells(table), strict=True)}
        if not (is_row or isinstance(table.name, str)):
            raise InputError('over: a Series needs the name of its key, as in series.rename("m_s")')
        column = {str(table.name): _cells(table)}
        return GivenPoints(row, otherwise=column) if is_row else GivenPoints(column)
    if isinstance(table, Iterable) and not isinstance(table, Mapping):
        return list(table)
    raise InputError(f"over: expected a dictionary, a DataFrame or a list of dictionaries; got {table!r}")


def _cells(column: Any) -> list[Any]:
    """pandas has several kinds of missing value."""
    cells = [cell.item() if hasattr(cell, "item") else cell for cell in column]
    missing = column.isna() if hasattr(column, "isna") else [False] * len(cells)
    return [None if blank else cell for cell, blank in zip(cells, missing, strict=True)]
