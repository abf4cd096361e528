"""A user's model, loaded from its Python file."""

import hashlib
import sys
import types
from functools import cache
from pathlib import Path
from typing import Any

from hpcwall.base.errors import InputError
from hpcwall.base.schema import suggestion
from hpcwall.io.document import MOST_MEGABYTES, Document
from hpcwall.models.checks import errors_as_bad_input
from hpcwall.storage.text import read_text

_LOADED = "hpcwall_model_"  # how the module of a user's file is named


def class_name(kind: type) -> str:
    """As a result records it: "file.py:Class", or "module:Class" for one that the user imported."""
    source = kind.__module__
    if source.startswith(_LOADED):
        source = Path(sys.modules[source].__file__ or "").name
    return f"{source}:{kind.__name__}"


def load_class(name: str, folder: Path) -> Any:
    """What "file.py:Class" names. The path is relative to `folder`."""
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
        with errors_as_bad_input(f"model.name: {path}"):
            exec(compile(source, path, "exec"), vars(module))
    finally:
        sys.path.remove(str(path.parent))
    return module
