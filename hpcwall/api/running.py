"""The course of a call, from its arguments to its stored result."""

import json
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hpcwall.api.result import Result
from hpcwall.api.tables import Attributes
from hpcwall.base import schema
from hpcwall.base.errors import InputError
from hpcwall.base.options import Allowed
from hpcwall.io.document import Document
from hpcwall.io.reports import make_report
from hpcwall.io.results import check_output, strict_json, try_write_result
from hpcwall.io.resuming import Resumable, is_final, kept_walls
from hpcwall.io.settings import needs_collisions, read_for, settings_tables
from hpcwall.models.base import Model
from hpcwall.models.checks import check_class
from hpcwall.models.cosmotransitions import is_generic_potential
from hpcwall.models.wallgo import is_wallgo_model
from hpcwall.parallel.launch import world
from hpcwall.parallel.machine import keep_freed_memory, limited_threads
from hpcwall.parallel.team import Team
from hpcwall.studies.points import Plan
from hpcwall.studies.settings import Settings

Section = Mapping[str, Any] | None
File = str | os.PathLike[str]

_WITHOUT_MODEL = ("kernel", "friction", "amplitudes")


def run_study(
    kind: str,
    study: Callable[..., object],
    model: Model | None,
    T_n: float | None,
    sections: Mapping[str, Section],
    output: File | None,
    force: bool,
    comm: Any,
    resumable: Resumable | None = None,
    check: Callable[[Settings, Team], None] | None = None,
) -> Result:
    """The whole of a function that turns one model into one report. `kind` is the name of its command.

    A `resumable` study also gets the kept walls. `check` may refuse the input before any file is touched.
    """
    path = None if output is None else Path(output)
    with working_team(comm) as team:
        settings, _ = read_arguments(kind, model, T_n, sections, team)
        tables = team.agree(lambda: settings_tables(settings))
        if path:
            team.on_root(lambda: check_output(path, kind, force))
        if check:
            check(settings, team)
        with kept_walls(resumable, settings, path, team, force) as kept:
            result = study(settings, team, kept) if resumable else study(settings, team)
            report = make_report(team.broadcast(result), settings, needs_collisions(kind, settings))
            problem = team.on_root(lambda: try_write_result(path, kind, tables, report)) if path else None
            if problem:
                warnings.warn(problem, RuntimeWarning, stacklevel=3)
            kept.finished = not problem and is_final(resumable, report)
    return Result(
        kind,
        json.loads(strict_json(tables)),
        json.loads(strict_json(report.results)),
        Attributes(report.arrays),
    )


def read_arguments(
    kind: str, model: Model | None, T_n: float | None, sections: Mapping[str, Section], team: Team
) -> tuple[Settings, Plan | None]:
    """The arguments go through the reader of input files, so they meet the same checks."""
    tables = team.agree(lambda: _tables(kind, model, T_n, sections))
    return read_for(kind, Document(tables, Path.cwd()), team)


def _tables(
    kind: str, model: Model | None, T_n: float | None, sections: Mapping[str, Section]
) -> dict[str, Any]:
    tables = {name: _plain(table) for name, table in sections.items() if table is not None}
    if T_n is not None and isinstance(tables.setdefault("transition", {}), dict):
        if schema.match_name("T_n", tables["transition"]):
            raise InputError("transition.T_n: given twice")
        tables["transition"]["T_n"] = _plain(T_n)
    if model is not None or kind not in _WITHOUT_MODEL:
        tables["model"] = _model_table(model)
    return tables


def check_argument(name: str, value: Any, kind: type, allowed: Allowed) -> Any:
    try:
        return schema.check_value(_plain(value), kind, allowed)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _model_table(model: Any) -> dict[str, Any]:
    if not isinstance(model, Model):
        hint = ""
        if is_generic_potential(model) or is_wallgo_model(model):
            adapter = "from_cosmotransitions" if is_generic_potential(model) else "from_wallgo"
            hint = f"; hpcwall.{adapter}(...) makes one of it"
        raise InputError(
            f"model: expected an instance of hpcwall.Model, such as MyModel(...); got {model!r}{hint}"
        )
    check_class(type(model))
    return {"name": type(model)} | {key: _plain(getattr(model, key)) for key in schema.keys(type(model))}


def _plain(value: Any) -> Any:
    """As TOML would give it."""
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers, and pandas' columns
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


@contextmanager
def working_team(comm: Any) -> Iterator[Team]:
    """One BLAS thread unless the user has chosen. A failure on one of several ranks ends them all."""
    team = world() if comm is None else Team(comm)
    keep_freed_memory()
    try:
        with limited_threads():
            yield team
    except InputError:
        raise
    except BaseException:
        if team.size > 1:
            traceback.print_exc()
            sys.stderr.flush()
            team.abort(1)
        raise
