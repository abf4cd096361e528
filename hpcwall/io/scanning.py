"""A scan from its input to its result file: begun, resumed, extended, or found already done."""

import json
import logging
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from hpcwall.base.errors import InputError
from hpcwall.io.definition import definition, edits
from hpcwall.io.results import check_output
from hpcwall.io.resuming import scan_journal, with_later_keys
from hpcwall.io.scan_extension import Extension, begin_extension, find_extension, fixed_tables, stored_values
from hpcwall.io.scan_file import StoredScan, consolidate, open_scan
from hpcwall.models.checks import errors_as_bad_input
from hpcwall.parallel.team import Team
from hpcwall.storage.journal import ADVICE, journal_path, require_same_input
from hpcwall.studies.fingerprint import (
    Fingerprint,
    differences,
    field_size,
    point_fingerprint,
    short_fingerprint,
)
from hpcwall.studies.kinetics import check_lattice
from hpcwall.studies.memory import check_memory
from hpcwall.studies.points import Plan, settings_at
from hpcwall.studies.records import FINGERPRINT, Record, input_columns
from hpcwall.studies.scan import FREE_KEYS, OutOfTime, check_plan, ran_out_of_time, run_scan, within_limit
from hpcwall.studies.settings import Settings

log = logging.getLogger(__name__)

_ALREADY = "%d of the %d points are already in %s"
# The model is built again at so many stored points, and at no more once it has taken so many seconds.
_MOST_CHECKED, _FEWEST_CHECKED, _CHECKING_SECONDS = 256, 4, 3.0


@dataclass(frozen=True)
class Start:
    """Where a run begins. `count` also has the stored points that the plan does not list."""

    count: int
    definition: Fingerprint
    finished: bool = False
    extension: Extension | None = None


def scan_tables(settings: Settings, plan: Plan) -> dict[str, Any]:
    """The whole input. A scanned key stands under `scan` alone, with its column if that has another name."""
    names = input_columns(settings, plan)
    columns = [names[name] for name in plan.values]
    renamed = {} if columns == list(plan.values) else {"columns": columns}
    return fixed_tables(settings, list(plan.keys.values())) | {"scan": plan.table | renamed}


def check_scan(
    settings: Settings, plan: Plan, output: Path, team: Team, force: bool = False, extend: bool = False
) -> Start:
    """All that can be refused without computing or writing."""
    check_plan(plan, team)
    if settings.solves_boltzmann:
        check_lattice(settings)
    if force and extend:
        raise InputError("--force discards the stored points and --extend keeps them; give only one")
    start = team.on_root(lambda: _start(settings, plan, output, force, extend))
    if settings.solves_boltzmann and not start.finished:
        group = team.split(team.rank // plan.options.ranks_per_point)
        check_memory(settings, group, team)
    if plan.labels:
        log.warning(
            "the columns %s are not parameters; they are copied to the output", ", ".join(plan.labels)
        )
    return start


def scan_to_file(
    settings: Settings, plan: Plan, output: Path, team: Team, force: bool = False, extend: bool = False
) -> int:
    """Every rank calls this. Rank 0 returns how many points were solved in this run; `force` starts anew."""
    start, tables = check_scan(settings, plan, output, team, force, extend), scan_tables(settings, plan)
    if start.finished:
        log.info(_ALREADY, start.count, start.count, output)
        return 0
    if extension := start.extension:
        team.on_root(lambda: begin_extension(extension, settings, plan, tables, start.definition))
    with scan_journal(output, tables, start.count, start.definition, team, force) as journal:
        before = journal.done if journal else 0
        if before:
            log.info(_ALREADY, before, start.count, output)
        run_scan(settings, plan, journal, team)
        if journal:
            consolidate(journal, output, start.definition)
    return start.count - before


def _start(settings: Settings, plan: Plan, output: Path, force: bool, extend: bool) -> Start:
    check_output(output, "scan", force)
    defined = definition(settings)
    if force or not (output.exists() or journal_path(output).exists()):
        return Start(plan.count, defined)
    stored, tables, extension = open_scan(output), scan_tables(settings, plan), None
    try:
        require_same_input(output, with_later_keys(stored.input, tables), tables, FREE_KEYS)
    except InputError as difference:
        if (extension := find_extension(stored, settings, plan)) is None:
            raise
        if extension.beyond and not extend:
            advice = f"or give --extend to add the new points, and keep the {extension.beyond} not listed now"
            raise InputError(f"{difference}\n{advice}") from None
        stored = extension.stored
    if stored.definition is None:
        lines = _changed_first_point(stored, settings, plan, extension is not None)
    else:
        lines = edits(stored.definition, defined)
    lines += _changed_points(stored, settings, plan)
    if lines:
        raise InputError("\n".join([*(f"{line}, since {output} was begun" for line in lines), ADVICE]))
    if stored.definition is None and defined:
        log.warning(
            "warning: %s has the fingerprint of an earlier release, which sees an edit of the model "
            "only at the first point, and none of a noise curve",
            output,
        )
    longer = plan.options.time_limit > stored.input["scan"]["time_limit"]
    if longer and any(ran_out_of_time(record, plan) for record in stored.records()):
        extension = extension or find_extension(stored, settings, plan)
    if extension:
        return Start(plan.count + extension.beyond, defined, extension=extension)
    return Start(stored.count, defined, finished=stored.journal is None)


def _changed_points(stored: StoredScan, settings: Settings, plan: Plan) -> list[str]:
    """What the model now computes otherwise, at the first of a sample of stored points where it does."""

    def changes(record: Record) -> list[str]:
        then = json.loads(record[FINGERPRINT])
        point = _built(settings, plan, stored_values(stored, plan, record))
        return differences(then, {"processes": None} | point_fingerprint(point, like=then))

    deadline = time.monotonic() + _CHECKING_SECONDS
    sample = (record for record in stored.whole_records(_MOST_CHECKED) if record.get(FINGERPRINT))
    for checked, record in enumerate(sample, 1):
        place = f"at point {record['point']}"
        try:
            if changed := within_limit(plan, partial(changes, record)):
                keys = ("collisions" if part == "processes" else "model" for part in changed)
                return [f"{key}.fingerprint: has changed {place}" for key in dict.fromkeys(keys)]
        except OutOfTime as error:  # the limit is free to change, and so is the machine
            log.warning("warning: %s %s, so that point was not checked", error, place)
            break
        except InputError as error:
            return [f"model.fingerprint: the model has come to fail {place} ({error})"]
        if checked >= _FEWEST_CHECKED and time.monotonic() > deadline:
            break
    return []


def _changed_first_point(stored: StoredScan, settings: Settings, plan: Plan, extends: bool) -> list[str]:
    """Earlier releases kept two fingerprints in the input, both taken at the scan's first point."""
    then = {section: stored.input[section].get("fingerprint") for section in ("model", "collisions")}
    values = plan.parameters(0)
    if extends and any(then.values()):
        if (first := next(stored.records(), None)) is None or first["point"] != 0:
            raise InputError(f"{stored.path}: lacks its first point; finish it before you add points")
        values = stored_values(stored, plan, first)

    def changed() -> list[str]:
        point = _built(settings, plan, values)
        keys = ["collisions"] * (then["collisions"] != point.collisions.fingerprint)
        if then["model"]:
            # That release may have found another vacuum, and so have sampled fields of another size.
            sizes = ((field_size(point) or 1.0) * 2.0**n for n in sorted(range(-24, 25), key=abs))
            keys += ["model"] * all(short_fingerprint(point, size) != then["model"] for size in sizes)
        return [f"{key}.fingerprint: has changed at the first point" for key in keys]

    return within_limit(plan, changed) if any(then.values()) else []


def _built(settings: Settings, plan: Plan, values: dict[str, Any]) -> Settings:
    with errors_as_bad_input("model"):
        return settings_at(settings, plan, values)
