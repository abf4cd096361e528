"""The walls of a long study, each put in a journal as soon as it is solved, and found there after a kill."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

from hpcwall.base.errors import InputError
from hpcwall.base.progress import Meter, without_progress
from hpcwall.parallel.farm import farm
from hpcwall.parallel.team import Team

R = TypeVar("R")


@dataclass
class KeptWalls:
    """Every rank has the walls that earlier runs have `stored`, by name. Only rank 0 can `append` to them.

    One that is made with no arguments keeps nothing. The runner sets `finished` once the result is safe.
    """

    stored: dict[str, Any] = field(default_factory=dict)
    append: Callable[[str, Any], None] | None = None
    finished: bool = False

    def get(self, name: str) -> Any:
        return _decoded(self.stored.get(name))

    def put(self, name: str, wall: R) -> R:
        if self.append:
            self.append(name, _encoded(wall))
        return wall

    def once(self, name: str, solve: Callable[[], R]) -> R:
        return self.get(name) if name in self.stored else self.put(name, solve())

    def farm(self, tasks: Mapping[str, Callable[[], R]], unit: str, team: Team) -> dict[str, R]:
        """Each missing task goes to one rank, in their order. Every rank calls this and gets all results."""
        done = {name: self.get(name) for name in tasks if name in self.stored}
        meter = Meter(unit, len(tasks), len(done))

        def collect(name: str, wall: R) -> None:
            done[name] = self.put(name, wall)
            meter.advance()

        with without_progress():
            farm(team, [name for name in tasks if name not in done], lambda name, _: tasks[name](), collect)
        return team.broadcast(done)


def _encoded(value: Any) -> Any:
    """As JSON. Only the same version of hpcwall reads it again, so it may name hpcwall's classes."""
    if is_dataclass(value):
        parts = {one.name: getattr(value, one.name) for one in fields(value) if one.init}
        return {"class": [type(value).__module__, type(value).__name__, _encoded(parts)]}
    if isinstance(value, np.ndarray):
        return {"array": [value.ravel().tolist(), value.dtype.str, value.shape]}
    if isinstance(value, dict):
        return {"dict": [[key, _encoded(item)] for key, item in value.items()]}
    if isinstance(value, tuple | list):
        return {"tuple" if isinstance(value, tuple) else "list": [_encoded(item) for item in value]}
    return value.item() if isinstance(value, np.generic) else value


def _decoded(value: Any) -> Any:
    match value:
        case {"class": [module, name, parts]}:
            kind: Any = module.startswith("hpcwall.") and getattr(importlib.import_module(module), name, None)
            if not (isinstance(kind, type) and is_dataclass(kind)):
                raise InputError(f"the journal holds a {name}, which is no result; --force starts anew")
            return kind(**_decoded(parts))
        case {"array": [numbers, dtype, shape]}:
            return np.array(numbers, dtype).reshape(shape)
        case {"dict": pairs}:
            return {key: _decoded(item) for key, item in pairs}
        case {"tuple": items}:
            return tuple(map(_decoded, items))
        case {"list": items}:
            return list(map(_decoded, items))
    return value
