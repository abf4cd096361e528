"""Scan records as CSV, for pandas and for spreadsheets."""

import csv
import re
from collections.abc import Iterable
from typing import Any, TextIO

_NUMBER = re.compile(r"[+-]?[0-9.]+([eE][+-]?[0-9]+)?")


def write_csv(records: Iterable[dict[str, Any]], stream: TextIO) -> int:
    """Blank where there is no value. Returns the number of rows."""
    writer, count = None, 0
    for record in records:
        if writer is None:
            writer = csv.DictWriter(stream, list(record), lineterminator="\n", extrasaction="ignore")
            writer.writerow({name: _inert(name) for name in record})
        writer.writerow({name: _inert(value) for name, value in record.items()})
        count += 1
    return count


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) and not _NUMBER.fullmatch(value):
        return "'" + value
    return value
