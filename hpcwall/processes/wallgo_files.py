"""The two forms of WallGoMatrix's files: JSON, and text with a line `M[a, b, c, d] -> …` for each entry."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hpcwall.base.errors import InputError
from hpcwall.storage.text import read_text

MOST_MEGABYTES, MOST_ENTRIES = 10, 10_000
_ENTRY = re.compile(r"\bM *\[([^\[\],]*,[^\[\]]*)\]")
_PAIR = re.compile(r"""\{\s*"?([^{}",\s]+)"?\s*,\s*"?([^{}",]+?)"?\s*\}""")
_COMMENT = re.compile(r"#.*|\(\*(?s:.*?)(\*\)|\Z)")

# The particles as index and name, and the entries as the indices of their legs and their expression.
Listed = tuple[list[tuple[int, str]], list[tuple[list[Any], str]]]


@dataclass(frozen=True)
class ElementFile:
    """Each entry is the names of its legs, and its expression. The `unnamed` particles go by their index."""

    names: list[str]
    entries: list[tuple[tuple[str, ...], str]]
    unnamed: list[str]


def read_element_file(path: Path) -> ElementFile:
    try:
        text = read_text(path, MOST_MEGABYTES)
    except InputError as error:
        raise InputError(f"collisions.matrix_elements: {error}") from None
    try:
        is_text = _ENTRY.search(text) and not re.match(r'\s*\{\s*"[^"]*"\s*:', text)
        return _named(*(_from_text if is_text else _from_json)(text))
    except InputError as error:
        raise InputError(f"collisions.matrix_elements: {path}: {error}") from None


def _named(particles: list[tuple[int, str]], entries: list[tuple[list[Any], str]]) -> ElementFile:
    if len(entries) > MOST_ENTRIES:
        raise InputError(f"more than the limit of {MOST_ENTRIES} entries")
    for legs, _ in entries:
        if len(legs) != 4 or not all(type(leg) is int for leg in legs):
            raise InputError(f"the particles of an entry must be four indices, got {legs[:8]}")
    left_out = sorted({leg for legs, _ in entries for leg in legs} - dict(particles).keys())
    names = dict(particles) | {index: str(index) for index in left_out}
    if len(set(names.values())) < len(particles) + len(left_out):
        raise InputError("two particles have the same index or the same name")
    by_name = [(tuple(names[leg] for leg in legs), text) for legs, text in entries]
    return ElementFile(list(names.values()), by_name, [names[index] for index in left_out])


def _from_json(text: str) -> Listed:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"has no entry M[a, b, c, d] -> …, and is not valid JSON: {error}") from None
    entries = _records(document, "matrixElements", externalParticles=list, expression=str)
    return _records(document, "particles", index=int, name=str) if "particles" in document else [], entries


def _records(document: Any, key: str, **kinds: type) -> list[Any]:
    records = document.get(key) if isinstance(document, dict) else None
    if not isinstance(records, list) or len(records) > MOST_ENTRIES:
        raise InputError(f'expected "{key}", a list of at most {MOST_ENTRIES} entries')
    for place, record in enumerate(records):
        for name, kind in kinds.items():
            if not isinstance(record, dict) or type(record.get(name)) is not kind:
                raise InputError(f'entry {place + 1} of "{key}" needs "{name}", of type {kind.__name__}')
    return [tuple(record[name] for name in kinds) for record in records]


def _from_text(text: str) -> Listed:
    """Above the entries may stand the particles, as {"0", "Top"}, and the couplings, as {"gs", "c[0]"}."""
    head, *parts = _ENTRY.split(_COMMENT.sub("", text).replace("\\\n", ""))
    pairs = _PAIR.findall(head)
    particles = [(int(index), name) for index, name in pairs if re.fullmatch("[0-9]{1,9}", index)]
    couplings = {short: name for name, short in pairs if name.isidentifier()}
    entries = []
    for legs, rest in zip(parts[::2], parts[1::2], strict=True):
        before, arrow, expression = rest.replace("→", "->").partition("->")
        if before.strip() or not arrow:
            raise InputError(f"expected -> after M[{legs[:40]}]")
        # The entries may also be one list of Mathematica's.
        expression = re.sub(
            r"\bc\[[0-9]+\]", lambda c: couplings.get(c[0], c[0]), expression.rstrip(",;} \t\n")
        )
        indices = [int(x) if re.fullmatch("[0-9]{1,9}", x) else x for x in map(str.strip, legs.split(","))]
        entries.append((indices, expression))
    return particles, entries
