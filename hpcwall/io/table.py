"""Lists of points: a table whose header names parameters."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hpcwall.base.errors import InputError
from hpcwall.base.schema import nearest_name
from hpcwall.io.columns import Columns
from hpcwall.storage.cells import (
    PREAMBLE,
    Check,
    Row,
    check_whole,
    first_few,
    has_index,
    is_filler,
    is_number,
    read_lines,
    read_rows,
    split,
    to_numbers,
    trimmed,
)
from hpcwall.studies.points import MOST_POINTS

log = logging.getLogger(__name__)

_DELIMITERS = (",", ";", "\t", " ")
_TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """Cells by column, and the line of the file that each row stands on. A blank number is None."""

    numbers: dict[str, list[float | None]]
    texts: dict[str, list[Any]]
    lines: list[int]


def read_table(path: Path, known: Columns, check: Check = lambda name, value: None) -> Table:
    """The `known` columns are read as numbers, and the others kept as text.

    `check` raises an `InputError` for a number, or a blank, that its column does not allow.
    """
    lines = read_lines(path)
    if len(trimmed(lines)) - 1 > MOST_POINTS:
        raise InputError(f"{path}: longer than the limit of {MOST_POINTS} lines below the first")
    start, delimiter = _find_header(path, lines, known)
    header = _header(lines[start], delimiter, known)
    listed = read_rows(path, lines, start + 1, delimiter)
    if delimiter == " ":
        check_whole(path, start + 1, header)
        header, listed = _as_pandas_prints(header, listed, lines[start], lines)
    problems: list[str] = []
    names, keys = known.name(header, f"{path}, line {start + 1}", problems)

    if 0 not in keys:
        problems += [
            f"{path}, line {number}: a comment, or a row whose {names[0]} starts with #? Delete or quote it"
            for number, line in enumerate(lines[start + 1 :], start + 2)
            if line.startswith("#")
            and len(cells := split(line, delimiter)) == len(names)
            and any(map(is_number, cells))
        ]

    rows, places = [], []
    for number, cells in listed:
        # Editors drop the tabs that end a row. But tabs that align the header shift the values under it.
        shifted = any(cell and not name for cell, name in zip(cells[1:], header[1:], strict=False))
        if any(cells[len(names) :]) or (len(cells) < len(names) and (delimiter in ", " or shifted)):
            problems.append(f"{path}, line {number}: {len(cells)} values under {len(names)} column names")
        else:
            rows.append(cells[: len(names)] + [""] * (len(names) - len(cells)))
            places.append(number)
    if not rows and not problems:
        problems.append(f"{path}: no points below the header on line {start + 1}")
    columns = {name: [row[index] for row in rows] for index, name in enumerate(names)}
    numeric = {names[index]: columns[names[index]] for index in sorted(keys)}
    numbers = to_numbers(numeric, delimiter, path, places, check, problems)
    if problems:
        raise InputError(first_few(problems))
    if total := next((cell for cell in rows[-1] if _TOTAL.fullmatch(cell)), None):
        log.warning("warning: %s, line %d: is labelled %r, but is read as a point", path, places[-1], total)
    return Table(numbers, {name: cells for name, cells in columns.items() if name not in numeric}, places)


def _header(line: str, delimiter: str, known: Columns) -> list[str]:
    """`numpy.savetxt` writes its header as a comment. A lone # may also name a column of row numbers."""
    line = known.without_unit(line) if delimiter == " " else line
    cells = split(re.sub(r"^ *#+ *(?![,;\t])", "", line), delimiter)
    return [known.without_unit(cell) for cell in trimmed(cells)]


def _as_pandas_prints(
    header: list[str], rows: list[Row], above: str, lines: list[str]
) -> tuple[list[str], list[Row]]:
    """Its index has no heading, or one on a line of its own, and NaN is its blank. Other tables stay."""
    named = len(rows) > 1 and len(rows[0][1]) == 1 and not is_number(rows[0][1][0])
    name, below = (rows[0][1][0], rows[1:]) if named else ("", rows)
    if below and all(len(cells) == len(header) + 1 for _, cells in below) and has_index(above, below, lines):
        return [name, *header], [(n, ["" if cell == "NaN" else cell for cell in cells]) for n, cells in below]
    return header, rows


def _find_header(path: Path, lines: list[str], columns: Columns) -> tuple[int, str]:
    """The line and the delimiter that name most parameters, preferring those with numbers right below."""
    candidates = []
    for index, line in enumerate(lines[:PREAMBLE]):
        below = next((i for i in range(index + 1, len(lines)) if not is_filler(lines[i])), None)
        for delimiter in _DELIMITERS:
            header = _header(line, delimiter, columns)
            known = [i for i, name in enumerate(header) if columns.find(name)]
            row = split(lines[below], delimiter) if below and known else []
            fits = len(row) >= len(header) and not any(row[len(header) :])
            numeric = sum(i < len(row) and is_number(row[i]) for i in known)
            if known:
                score = numeric > 0, not is_filler(line), len(known), fits, index
                candidates.append((score, index, delimiter))
        if any(score[0] for score, *_ in candidates) and index > candidates[-1][1] and not is_filler(line):
            break
    if not candidates:
        parameters = columns.parameters
        words = re.findall(r"[A-Za-z]\w+", " ".join(lines[:5])[:1000])
        hints = [
            f"{word} (did you mean {near}?)" for word in words if (near := nearest_name(word, parameters))
        ]
        found = f"; found {', '.join(hints[:4])}" if hints else ""
        raise InputError(f"{path}: no header line names a parameter, of {', '.join(parameters)}{found}")
    return max(candidates, key=lambda candidate: candidate[0])[1:]
