"""The `[model]` section: which model, and its parameters."""

from pathlib import Path
from typing import Any

from hpcwall.base.errors import InputError
from hpcwall.base.schema import keys, match_name, suggestion
from hpcwall.io.model_file import class_name, load_class
from hpcwall.models.base import Model
from hpcwall.models.checks import check_class
from hpcwall.models.cosmotransitions import cosmotransitions_class, is_generic_potential
from hpcwall.models.singlet import Singlet
from hpcwall.models.wallgo import is_wallgo_model, wallgo_class
from hpcwall.studies.fingerprint import field_size, short_fingerprint
from hpcwall.studies.settings import Settings

_BUILT_IN: dict[str, type[Model]] = {"singlet": Singlet}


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
        kind, defaults = _as_class(load_class(name, folder))
        parameters = {key: x for key, x in defaults.items() if not match_name(key, parameters)} | parameters
    elif known := match_name(name, _BUILT_IN):
        return _BUILT_IN[known], parameters
    else:
        raise InputError(
            f"model.name: unknown model {name!r}; {suggestion(name, _BUILT_IN)} "
            '(a model of your own is named as "my_model.py:MyModel")'
        )
    check_class(kind)
    return kind, parameters


def _as_class(found: Any) -> tuple[Any, dict[str, Any]]:
    """A file may also hold a model with its parameters set, or a model of CosmoTransitions or WallGo."""
    if isinstance(found, Model):
        check_class(type(found))
        return type(found), {name: getattr(found, name) for name in keys(type(found))}
    if not (isinstance(found, type) and issubclass(found, Model)):
        if is_generic_potential(found):
            return cosmotransitions_class(found, {}), {}
        if is_wallgo_model(found):
            return wallgo_class(found, {}), {}
    return found, {}


def model_table(settings: Settings) -> dict[str, Any]:
    """The section with every default filled in. A user's model adds a fingerprint of what it computes."""
    model = settings.model
    assert model is not None
    kind = type(model)
    parameters = {name: getattr(model, name) for name in keys(kind)}
    for name, built_in in _BUILT_IN.items():
        if kind is built_in:
            return {"name": name, **parameters}
    fingerprint = short_fingerprint(settings, field_size(settings))
    return {"name": class_name(kind), **parameters, "fingerprint": fingerprint}
