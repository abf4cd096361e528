"""A stored scan with another list of points. Its records are found again by the values of their keys."""

from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

from hpcwall.base.errors import InputError
from hpcwall.io.resuming import with_later_keys
from hpcwall.io.scan_file import StoredScan
from hpcwall.io.settings import settings_tables
from hpcwall.storage import files
from hpcwall.storage.journal import Journal, journal_path, require_same_input
from hpcwall.studies.fingerprint import Fingerprint
from hpcwall.studies.points import Key, Plan
from hpcwall.studies.records import Record, input_columns, point_record
from hpcwall.studies.scan import FREE_KEYS, ran_out_of_time
from hpcwall.studies.settings import Settings


@dataclass(frozen=True)
class Extension:
    """`places` has the new number of each stored record. Those beyond the plan follow its last point."""

    stored: StoredScan
    places: list[int]
    beyond: int


def fixed_tables(settings: Settings, scanned: list[Key]) -> dict[str, Any]:
    """The input, less the keys that a scan varies."""
    return _without(settings_tables(settings), scanned)


def find_extension(stored: StoredScan, settings: Settings, plan: Plan) -> Extension | None:
    """None if the records cannot be placed in the plan. Raises `InputError` if another key differs."""
    before = stored.input["scan"]["order"]
    if not set(before) <= set(plan.values):
        return None
    old_keys = [plan.keys[name] for name in before]
    stored = replace(stored, input=with_later_keys(stored.input, fixed_tables(settings, old_keys)))
    try:
        then = _without(stored.input, [key for key in plan.keys.values() if key not in old_keys])
    except (KeyError, AttributeError):
        return None  # the stored input lacks a section or a parameter that is scanned now
    del then["scan"]
    require_same_input(stored.path, then, fixed_tables(settings, list(plan.keys.values())), FREE_KEYS)

    waiting: dict[tuple, list[int]] = {}
    places = []
    for number, record in enumerate(stored.records()):
        waiting.setdefault(_rounded(stored_values(stored, plan, record)), []).append(number)
        places.append(-1)
    for index in range(plan.count):
        if numbers := waiting.get(_rounded(plan.parameters(index))):
            places[numbers.pop(0)] = index
    beyond = [number for number, place in enumerate(places) if place < 0]
    for place, number in enumerate(beyond, plan.count):
        places[number] = place
    return Extension(stored, places, len(beyond))


def begin_extension(
    extension: Extension, settings: Settings, plan: Plan, tables: dict[str, Any], defined: Fingerprint
) -> None:
    """Write the new journal, which appears with all the stored records or not at all.

    Points that ran out of a shorter time than the plan allows are left out, and so are solved again.
    """
    stored, columns = extension.stored, input_columns(settings, plan)
    try:
        with files.replacing(journal_path(stored.path)) as scratch:
            journal = Journal.resume(scratch, tables, plan.count + extension.beyond, definition=defined)
            for place, record in zip(extension.places, stored.whole_records(), strict=True):
                if place < plan.count and ran_out_of_time(record, plan):
                    continue
                if place < plan.count:
                    record = point_record(settings, plan, place, record)
                else:
                    values = stored_values(stored, plan, record)
                    inputs = {columns[name]: value for name, value in values.items()}
                    record = {"point": place} | inputs | record | {"point": place}
                    if values.get("T_n", 0) is None:
                        record["T_n_computed"] = 1
                journal.append(place, record)
            journal.close()
    except OSError as error:
        raise InputError(f"{files.failure(stored.path, error)}; the stored scan is unchanged") from None


def stored_values(stored: StoredScan, plan: Plan, record: Record) -> dict[str, Any]:
    """What the plan's keys were at a stored point, whether they were scanned then or fixed."""
    scan, values = stored.input["scan"], {}
    columns = dict(zip(scan["order"], scan.get("columns", scan["order"]), strict=True))
    for name, key in plan.keys.items():
        if name in columns:
            values[name] = None if name == "T_n" and record.get("T_n_computed") else record[columns[name]]
        else:
            value = stored.input[key.section][key.name]
            values[name] = value[key.entry] if key.entry else value
    return values


def _without(tables: dict[str, Any], keys: list[Key]) -> dict[str, Any]:
    tables = deepcopy(tables)
    for key in keys:
        table = tables[key.section]
        (table[key.name] if key.entry else table).pop(key.entry or key.name)
    return tables


def _rounded(values: dict[str, Any]) -> tuple:
    """The same point of two grids may differ by round-off."""
    return tuple(None if value is None else f"{value + 0.0:.11e}" for _, value in sorted(values.items()))
