"""The `[physics]` section: a name for a set of choices in the other sections."""

import json
from dataclasses import dataclass
from typing import Any

from hpcwall.base import schema
from hpcwall.base.errors import InputError
from hpcwall.base.options import option
from hpcwall.collisions.provide import CollisionSettings

PRESETS: dict[str, dict[str, dict[str, Any]]] = {
    "paper": {},
    "extended": {
        "collisions": {"mass_treatment": "massive", "amplitudes": "tree"},
        "wall": {"profile": "exact"},
    },
    "wallgo": {
        "collisions": {"mass_treatment": "massless", "self_scattering": True},
        "wall": {"moments": "action"},
    },
}
_FIXED_BY_A_FILE = ("amplitudes", "self_scattering")


@dataclass(frozen=True)
class PhysicsSettings:
    """The record of the preset. `with_preset` puts its keys in their sections as the input is read."""

    preset: str = option("paper", choices=tuple(PRESETS))


def with_preset(tables: dict[str, Any]) -> dict[str, Any]:
    """The unchecked tables of an input, with the keys of its preset wherever it gives none."""
    try:
        preset = schema.check(PhysicsSettings, "preset", _given(tables, "physics", "preset"))
    except InputError:
        return tables  # none is named, or a wrong one, which the reader reports
    file = _given(tables, "collisions", "matrix_elements")
    fixed = (
        () if file is None or schema.unsets(CollisionSettings, "matrix_elements", file) else _FIXED_BY_A_FILE
    )
    filled = dict(tables)
    for section, keys in PRESETS[preset].items():
        if isinstance(table := tables.get(section, {}), dict):
            left = [key for key in keys if key not in fixed and _given(tables, section, key) is None]
            filled[section] = {key: keys[key] for key in left} | table
    return filled


def preset_warnings(settings: Any) -> list[str]:
    """Of checked `Settings`. A key differs from its preset only if the input gave it."""
    preset, fixed = settings.physics.preset, _FIXED_BY_A_FILE if settings.collisions.matrix_elements else ()
    return [
        f"{section}.{key} = {json.dumps(given)} overrides the {json.dumps(value)} of the preset {preset}"
        for section, keys in PRESETS[preset].items()
        for key, value in keys.items()
        if key not in fixed and (given := getattr(getattr(settings, section), key)) != value
    ]


def _given(tables: dict[str, Any], section: str, key: str) -> Any:
    table = tables.get(section)
    return table.get(schema.match_name(key, table)) if isinstance(table, dict) else None
