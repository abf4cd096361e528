"""The `[model]` section: which model, and its parameters."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from hpcwall.errors import InputError
from hpcwall.models.base import Model
from hpcwall.models.singlet import Singlet
from hpcwall.schema import match_name, suggestion

_BUILT_IN: dict[str, type[Model]] = {"singlet": Singlet}


def model_class(table: dict[str, Any], folder: Path) -> tuple[type[Model], dict[str, Any]]:
    """The class that the table names, and the rest of the table. `folder` is that of the input file."""
    parameters = dict(table)
    name = parameters.pop(match_name("name", table) or "name", None)
    if not isinstance(name, str):
        raise InputError('model.name: required, as text in quotes, such as "singlet"')
    known = match_name(name, _BUILT_IN)
    if known is None:
        raise InputError(f"model.name: unknown model {name!r}; {suggestion(name, _BUILT_IN)}")
    return _BUILT_IN[known], parameters


def model_table(model: Any) -> dict[str, Any]:
    """The section that gives this model again, with every default filled in."""
    name = next(name for name, kind in _BUILT_IN.items() if type(model) is kind)
    return {"name": name, **asdict(model)}
