"""An input file and its `--set` overrides, as plain tables."""

import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hpcwall.base.errors import InputError
from hpcwall.storage.text import read_text

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

MOST_MEGABYTES = 1
# What people type and TOML forbids, which its parser calls no more than "Invalid value".
_SLIPS = {
    r"[^\S \t]|[\u200b\ufeff]": "it holds a no-break or invisible space; type a plain one",
    "[−–‐]": "type the minus sign as -",
    "[“”„‘’]": 'type the quotation marks as "',
    r'"[^"]*\\': "write a path with /, or in single quotes",
    r"[0-9.][dD][+-]?[0-9]": "write the exponent with e",
    r"=\s*[+-]?[0-9]+,[0-9]": "write a decimal point, not a comma",
    r"[=\[,\s+-]\.[0-9]|[0-9]\.(?![0-9])": "a decimal point needs a digit on each side",
    r"^[^=]*=\s*[A-Za-z]": "text needs quotes, and true and false are in lower case",
    r"^[^=\[]*$": "expected key = value; a title or a comment starts with #",
}


@dataclass(frozen=True)
class Document:
    """`tables` has its section names in lower case. Paths in it are relative to `folder`."""

    tables: dict[str, Any]
    folder: Path

    def locate(self, path: str) -> Path:
        return Path(os.path.normpath(self.folder / os.path.expanduser(path.strip())))


def read_document(path: Path, overrides: Sequence[str] = ()) -> Document:
    text = read_text(path, MOST_MEGABYTES)
    try:
        parsed = tomllib.loads(text if text.endswith("\n") else text + "\n")
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}{_cause(text, str(error))}") from None
    tables: dict[str, Any] = {}
    for name, table in parsed.items():
        if tables.setdefault(name.strip().lower(), table) is not table:
            raise InputError(f"{path}: the section [{name}] is given twice")
    for override in overrides:
        _apply(override, tables)
    return Document(tables, path.absolute().parent)


def _cause(text: str, complaint: str) -> str:
    """The line that the parser complains of, and the likely slip in it."""
    place = re.search(r"at line (\d+)", complaint)
    if not place:
        return ""
    line = (text + "\n").split("\n")[int(place[1]) - 1].partition("#")[0].strip(" \t")[:200]
    hint = next((f": {words}" for slip, words in _SLIPS.items() if re.search(slip, line)), "")
    return f", in {line!r}{hint}" if line else ""


def _apply(override: str, tables: dict[str, Any]) -> None:
    place, equals, text = override.partition("=")
    section, _, key = (part.strip() for part in place.partition("."))
    table = tables.setdefault(section.lower(), {})
    if not (equals and section and key and isinstance(table, dict)):
        raise InputError(f"--set {override}: expected section.key=value")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        value = _bare(text.strip())
    spellings = [other for other in table if other.lower() == key.lower()]
    table[spellings[0] if len(spellings) == 1 else key] = value


def _bare(text: str) -> Any:
    """The shell strips quotes, and people type `.5` and `True`."""
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text)
