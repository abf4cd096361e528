"""The `[scan]` section: a grid, a file of points, or a Sobol sample."""

import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hpcwall.base import schema
from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.base.options import Allowed, option
from hpcwall.io.columns import Columns
from hpcwall.io.document import Document
from hpcwall.io.scan_keys import Scannable, energy_unit, scannable
from hpcwall.io.table import Table, read_table
from hpcwall.storage.cells import Check, first_few
from hpcwall.studies.points import MOST_POINTS, Plan, ScanOptions, sobol, stretch


@dataclass(frozen=True)
class _Range:
    """An inline table such as { from = 1, to = 2, count = 5 }, less `from`, which is a keyword in Python."""

    to: float = option()
    count: int | None = option(None, least=1, most=MOST_POINTS)
    log: bool = False


@dataclass(frozen=True)
class GivenPoints:
    """Points from Python, by column. `otherwise` is read instead if no heading of `columns` is a key."""

    columns: dict[str, list[Any]]
    otherwise: dict[str, list[Any]] | None = None


def read_plan(document: Document, model: type, problems: list[str]) -> Plan | None:
    """The plan for this class of model, or None, with the reasons added to `problems`."""
    known, count = scannable(model, document), len(problems)
    table = dict(_dotted(document.tables["scan"]))
    own = {key: value for key, value in table.items() if schema.match_name(key, schema.keys(ScanOptions))}
    rest = {key: value for key, value in table.items() if key not in own}
    key = schema.match_name("points", own) or "points"
    given = own.pop(key) if isinstance(own.get(key), list | GivenPoints) else None
    options = schema.build(ScanOptions, "scan", own, problems)
    spellings, axes = known.spellings(), {}
    for spelling, value in schema.named_items(
        "scan", rest, [*spellings, *schema.keys(ScanOptions)], problems
    ):
        if (name := spellings[spelling]) in axes:
            problems.append(f"scan.{name}: given twice")
        axes[name] = _axis(name, value, known, problems)
    if len(problems) > count:
        return None
    try:
        if options.points is None and given is None:
            return _spanned(options, axes, known)
        if axes or options.samples:
            raise InputError("scan.points: give either a file of points or ranges, not both")
        return _listed(options, given, document, known)
    except InputError as error:
        problems.append(str(error))
        return None


def _dotted(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `collisions.alpha_s = [...]` as a table within a table."""
    for key, value in table.items():
        if isinstance(value, dict) and value and all(isinstance(x, list | dict) for x in value.values()):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _axis(name: str, value: Any, known: Scannable, problems: list[str]) -> Any:
    """A checked list, or a checked range as a table."""
    try:
        if isinstance(value, list) and value:
            return [known.check(name, item) for item in value]
        start = schema.match_name("from", value) if isinstance(value, dict) else None
        if start is None:
            raise InputError("expected a list of values, or a range such as { from = 1, to = 2, count = 5 }")
        rest = schema.build(_Range, f"scan.{name}", {k: v for k, v in value.items() if k != start}, problems)
        if rest is None:
            return None
        if known.value_type(name) is int:
            raise InputError("takes whole numbers, so give them as a list")
        low, high = (
            known.check(name, schema.check_value(end, float, Allowed())) for end in (value[start], rest.to)
        )
        if rest.log:
            schema.check_value(min(low, high), float, Allowed(above=0))
        return {"from": low, **asdict(rest)}
    except InputError as error:
        problems.append(f"scan.{name}: {error}")
        return None


def _spanned(options: ScanOptions, axes: dict[str, Any], known: Scannable) -> Plan:
    if not axes:
        raise InputError('scan: names no parameter; give ranges, lists, or points = "file.csv"')
    ranges = {name: axis for name, axis in axes.items() if isinstance(axis, dict)}
    table = asdict(options) | axes | {"order": list(axes)}
    keys = {name: known.keys[name] for name in axes}

    def along(name: str, fractions: Array) -> Array:
        return stretch(fractions, axes[name]["from"], axes[name]["to"], axes[name]["log"])

    if options.samples:
        if wrong := [name for name in axes if name not in ranges or axes[name]["count"]]:
            raise InputError(
                "\n".join(f"scan.{name}: with `samples`, give a range with no count" for name in wrong)
            )
        sample = sobol(len(axes), options.samples, options.seed)
        return Plan(
            options,
            table,
            {name: along(name, row) for name, row in zip(axes, sample, strict=True)},
            False,
            keys,
        )
    if wrong := [name for name, axis in ranges.items() if not axis["count"]]:
        raise InputError(
            "\n".join(f"scan.{name}.count: required, unless scan.samples is set" for name in wrong)
        )
    count = math.prod(axis["count"] if name in ranges else len(axis) for name, axis in axes.items())
    if count > MOST_POINTS:
        raise InputError(f"scan: {count} points, but the limit is {MOST_POINTS}")
    values = {
        name: along(name, np.linspace(0, 1, axis["count"]))
        if name in ranges
        else _array(axis, known.value_type(name))
        for name, axis in axes.items()
    }
    return Plan(options, table, values, True, keys)


def _listed(options: ScanOptions, given: Any, document: Document, known: Scannable) -> Plan:
    """The points of a file, or else those `given` as a list of rows or as `GivenPoints`."""

    def check(name: str, value: Any) -> None:
        if value is None and name != "T_n":
            raise InputError("is blank")
        known.check(name, value)

    columns = known.columns(energy_unit(document))
    if given is None:
        listed = read_table(document.locate(options.points or ""), columns, check)
    else:
        listed = _given_table(given if isinstance(given, GivenPoints) else _by_column(given), columns, check)
    values = {name: _array(column, known.value_type(name)) for name, column in listed.numbers.items()}
    digest = hashlib.sha256(json.dumps([listed.numbers, listed.texts]).encode()).hexdigest()[:16]
    table = asdict(options) | {"order": list(values), "points_digest": digest}
    return Plan(options, table, values, False, {name: known.keys[name] for name in values}, listed.texts)


def _array(values: list[Any], kind: type) -> Array:
    return np.array([math.nan if value is None else kind(value) for value in values])


def _by_column(rows: list[Any]) -> GivenPoints:
    if not all(isinstance(row, dict) for row in rows):
        raise InputError("scan.points: each point of a list must be a table of keys, such as { m_s = 80 }")
    names = dict.fromkeys(name for row in rows for name in row)
    return GivenPoints({name: [row.get(name) for row in rows] for name in names})


def _given_table(given: GivenPoints, known: Columns, check: Check) -> Table:
    """A label stays a number if its whole column is numbers."""
    header = [known.without_unit(name.strip()) for name in given.columns]
    if given.otherwise and not any(map(known.find, header)):
        return _given_table(GivenPoints(given.otherwise), known, check)
    problems: list[str] = []
    names, keys = known.name(header, "scan.points", problems)
    count = max(map(len, given.columns.values()), default=0)
    if not 0 < count <= MOST_POINTS:
        problems.append(f"scan.points: {count} points, but a scan needs from 1 to {MOST_POINTS}")
    elif not keys and not problems:
        problems.append(f"scan.points: no column names a parameter, of {', '.join(known.parameters)}")
    numbers, labels = {}, {}
    for index, (name, cells) in enumerate(zip(names, given.columns.values(), strict=True)):
        cells = [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in cells]
        if index not in keys:
            numeric = all(cell is None or type(cell) in (int, float) for cell in cells)
            labels[name] = cells if numeric else ["" if cell is None else str(cell) for cell in cells]
            continue
        numbers[name] = cells
        for row, cell in enumerate(cells):
            try:
                check(name, cell if cell is None else schema.check_value(cell, float, Allowed()))
            except InputError as error:
                problems.append(f"scan.points, row {row}, {name}: {error}")
    if problems:
        raise InputError(first_few(problems))
    return Table(numbers, labels, list(range(count)))
