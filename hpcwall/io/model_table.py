"""The `[model]` section: which model, and its parameters."""

import hashlib
import sys
import types
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from hpcwall.errors import InputError, Verdict
from hpcwall.io.document import MOST_MEGABYTES, Document
from hpcwall.io.text import read_text
from hpcwall.models.base import Model
from hpcwall.models.checks import blaming_user, check_class
from hpcwall.models.singlet import Singlet
from hpcwall.schema import keys, match_name, suggestion

_BUILT_IN: dict[str, type[Model]] = {"singlet": Singlet}
_LOADED = "hpcwall_model_"  # how the module of a user's file is named


def model_class(table: dict[str, Any], folder: Path) -> tuple[type[Model], dict[str, Any]]:
    """The class that the table names, and the rest of the table. `folder` is that of the input file.

    From Python, the name may be the class itself.
    """
    parameters = dict(table)
    name = parameters.pop(match_name("name", table) or "name", None)
    if isinstance(name, type):
        kind = name
    elif not isinstance(name, str):
        raise InputError(
            'model.name: required, as text in quotes, such as "singlet" or "my_model.py:MyModel"'
        )
    elif ":" in name or name.strip().endswith(".py"):
        kind = _from_file(name, folder)
    elif known := match_name(name, _BUILT_IN):
        return _BUILT_IN[known], parameters
    else:
        raise InputError(
            f"model.name: unknown model {name!r}; {suggestion(name, _BUILT_IN)} "
            '(a model of your own is named as "my_model.py:MyModel")'
        )
    check_class(kind)
    return kind, parameters


def model_table(model: Model) -> dict[str, Any]:
    """The section with every default filled in. A user's model adds a fingerprint of what it computes."""
    kind = type(model)
    parameters = {name: getattr(model, name) for name in keys(kind)}
    for name, built_in in _BUILT_IN.items():
        if kind is built_in:
            return {"name": name, **parameters}
    source = kind.__module__
    if source.startswith(_LOADED):
        source = Path(sys.modules[source].__file__ or "").name
    return {"name": f"{source}:{kind.__name__}", **parameters, "fingerprint": _fingerprint(model)}


def _from_file(name: str, folder: Path) -> Any:
    file, _, attribute = (part.strip() for part in name.rpartition(":"))
    if not (file.endswith(".py") and attribute):
        raise InputError(f'model.name: expected a file and a class, as "my_model.py:MyModel"; got {name!r}')
    path = Document({}, folder).locate(file)
    try:
        source = read_text(path, MOST_MEGABYTES)
    except InputError as error:
        raise InputError(f"model.name: {error}") from None
    found = vars(_run(path, source))
    if attribute not in found:
        models = [key for key, item in found.items() if getattr(item, "__module__", "") == found["__name__"]]
        hint = suggestion(attribute, models) if models else "it defines no class"
        raise InputError(f"model.name: {path} has no {attribute}; {hint}")
    return found[attribute]


@cache
def _run(path: Path, source: str) -> types.ModuleType:
    """Run the file as a module that may import its neighbours. No rank writes a .pyc file for it."""
    module = types.ModuleType(_LOADED + hashlib.sha256(f"{path}\n{source}".encode()).hexdigest()[:16])
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    sys.path.append(str(path.parent))
    try:
        with blaming_user(f"model.name: {path}"):
            exec(compile(source, path, "exec"), vars(module))
    finally:
        sys.path.remove(str(path.parent))
    return module


def _fingerprint(model: Model) -> str | None:
    """It follows the potential and the masses, not the text, so a scan resumes after a comment is edited."""
    try:
        with blaming_user(f"model {type(model).__name__}"), np.errstate(all="ignore"):
            size = 2.0 ** round(np.log2(model.scale))
            fields = size * np.sin(np.arange(1, len(model.field_names) + 1)[:, None] * np.arange(1, 9))
            values = [model.potential(fields, share * size) for share in (0.0, 0.5)]
            values += model.masses_squared(fields).values()
    except InputError as error:
        if not isinstance(error.__cause__, Verdict):
            raise
        return None
    text = " ".join(f"{value:.7e}" for value in np.hstack(values))
    return hashlib.sha256(text.encode()).hexdigest()[:16]
