"""A scan on disk: a journal while it runs, and one HDF5 file of columns once it is whole."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.io.results import write_texts
from hpcwall.storage import files
from hpcwall.storage.journal import Journal, journal_path
from hpcwall.studies.fingerprint import Fingerprint
from hpcwall.studies.points import spread
from hpcwall.studies.records import FINGERPRINT, LATER_COLUMNS, WARNING_SEPARATOR, Record

_CHUNK = 2048  # records in memory at a time
_ALWAYS_TEXT = (
    *("regime", "equilibrium_status", "message", "warnings", "eigensolver", "scheme"),
    *("wall_status", "regime_p", "noise", "solved_by"),
)
_DEFINITION, _FINGERPRINTS = "fingerprints/definition", "fingerprints/points"
_FIGURES = re.compile(r"(?<![\w.])[+-]?[0-9]+\.?[0-9]*(e[+-]?[0-9]+)?")


@dataclass(frozen=True)
class StoredScan:
    """`count` is the number of points planned; an unfinished scan has fewer records.

    `definition` is None if the release that began the scan stored none.
    """

    path: Path
    input: dict[str, Any]
    count: int
    journal: Journal | None
    definition: Fingerprint | None

    @property
    def source(self) -> Path:
        return self.journal.path if self.journal else self.path

    def records(self) -> Iterator[Record]:
        """As the user sees them."""
        return map(_shown, self.whole_records())

    def whole_records(self, most: int | None = None) -> Iterator[Record]:
        """With their fingerprints. With `most`, a sample that is spread over the scan."""
        if self.journal:
            yield from self.journal.records(spread(self.journal.done, most) if most else None)
            return
        parts = [slice(start, start + _CHUNK) for start in range(0, self.count, _CHUNK)]
        with files.open_ours(self.path) as file:
            datasets = {name: file[_dataset(name)] for name in json.loads(file["results"][()])["columns"]}
            datasets |= {FINGERPRINT: file[_FINGERPRINTS]} if _FINGERPRINTS in file else {}
            for rows in [slice(i, i + 1) for i in spread(self.count, most)] if most else parts:
                for row in zip(*(_read(dataset, rows) for dataset in datasets.values()), strict=True):
                    yield dict(zip(datasets, row, strict=True))


def is_unfinished_scan(path: Path) -> bool:
    """A journal alone does not say so: a convergence study keeps one too."""
    journal = journal_path(path)
    return journal.exists() and "scan" in Journal(journal).header["input"]


def open_scan(path: Path) -> StoredScan:
    """A scan by the name of its result file, finished or not."""
    if path.suffix == ".journal":
        path = path.with_suffix("")
    if journal_path(path).exists():
        journal = Journal(journal_path(path))
        if "scan" not in journal.header["input"]:
            raise InputError(f"{path}: an unfinished study, but not a scan")
        return StoredScan(
            path, journal.header["input"], journal.header["count"], journal, journal.header.get("definition")
        )
    with files.open_ours(path) as file:
        if (kind := file.attrs["hpcwall_format"]) != "scan":
            raise InputError(f"{path}: holds a result of `hpcwall {kind}`, not a scan")
        try:
            tables, count = json.loads(file["input"][()]), json.loads(file["results"][()])["count"]
            defined = json.loads(file[_DEFINITION][()]) if _DEFINITION in file else None
            return StoredScan(path, tables, count, None, defined)
        except (KeyError, OSError, RuntimeError, ValueError):
            raise InputError(f"{path}: a damaged scan") from None


def consolidate(journal: Journal, path: Path, defined: Fingerprint) -> None:
    """Turn a complete journal into the result file. The journal goes only once that is in place."""
    journal.close()
    kinds = _kinds(journal.records())
    results = {
        "count": journal.done,
        "columns": [name for name in kinds if name != FINGERPRINT],
        **summary(journal.header["input"], journal.records()),
    }
    with files.replacing(path) as scratch, files.create(scratch, "scan") as file:
        write_texts(file, journal.header["input"], results)
        file[_DEFINITION] = json.dumps(defined)
        for name, kind in kinds.items():
            file.create_dataset(_dataset(name), (journal.done,), h5py.string_dtype() if kind is str else kind)
        records = journal.records()
        for start in range(0, journal.done, _CHUNK):
            chunk = list(islice(records, _CHUNK))
            for name, kind in kinds.items():
                file[_dataset(name)][start : start + len(chunk)] = _column(chunk, name, kind)
    journal.path.unlink()


def summary(tables: dict[str, Any], records: Iterable[Record]) -> dict[str, Any]:
    """The tally, with a warning for mixed versions, and for each scanned key that is named like a result."""
    scan, counts = tables["scan"], _tally(records)
    if len(counts["solved_by"]) > 1:
        shares = ", ".join(f"{n} by {version}" for version, n in counts["solved_by"].items())
        counts["warnings"].append(f"the points were solved by several versions of hpcwall: {shares}")
    counts["warnings"] += [
        f"the scanned {name} is in the column {column}; the column {name} is a result"
        for name, column in zip(scan["order"], scan.get("columns", ()), strict=False)
        if column == f"input_{name}"
    ]
    return counts


def _tally(records: Iterable[Record]) -> dict[str, Any]:
    """The points of each status, those that have warnings, and those that have each kind of warning.

    The scheme and the scale are None unless all the points share them.
    """
    statuses, warned, kinds = Counter[str](), Counter[str](), Counter[str]()
    versions = Counter[str]()
    examples: dict[str, str] = {}
    shared: dict[str, set[Any]] = {"scheme": set(), "renormalisation_scale": set()}
    for record in records:
        statuses[record["status"]] += 1
        versions[record.get("solved_by") or "an earlier release"] += 1
        for name, values in shared.items():
            if len(values) < 2 and record.get("scheme"):
                values.add(record[name])
        if text := record.get("warnings"):
            warned[record["status"]] += 1
            # Warnings that differ only in their figures are of one kind.
            for kind, one in {_FIGURES.sub("", one): one for one in text.split(WARNING_SEPARATOR)}.items():
                kinds[kind] += 1
                examples.setdefault(kind, f"such as point {record['point']}: {one}")
    return {name: values.pop() if len(values) == 1 else None for name, values in shared.items()} | {
        "statuses": dict(statuses.most_common()),
        "solved_by": dict(versions.most_common()),
        "warned": dict(warned.most_common()),
        "warnings": [
            f"{n} of {statuses.total()} points, {examples[kind]}" for kind, n in kinds.most_common()
        ],
    }


def columns(records: Sequence[Record]) -> dict[str, Array]:
    """The datasets that a file of these records has."""
    return {
        _dataset(name): np.array(_column(records, name, kind), kind) for name, kind in _kinds(records).items()
    }


def _shown(record: Record) -> Record:
    record.pop(FINGERPRINT, None)
    return record | {name: None for name in LATER_COLUMNS if name not in record}


def _kinds(records: Iterable[Record]) -> dict[str, type]:
    """The type of each column. Whole numbers with a blank among them need a NaN, so they become real."""
    found: dict[str, Counter[type]] = {}
    count = 0
    for record in records:
        count += 1
        for name, value in record.items():
            found.setdefault(name, Counter())[type(value)] += 1
    return {
        name: str if types[str] or name in _ALWAYS_TEXT else int if types[int] == count else float
        for name, types in found.items()
    }


def _column(records: Iterable[Record], name: str, kind: type) -> list[Any]:
    blank = "" if kind is str else np.nan
    return [blank if record.get(name) is None else kind(record[name]) for record in records]


def _dataset(column: str) -> str:
    """A label from a file of points may hold what HDF5 takes for a path."""
    if column == FINGERPRINT:
        return _FINGERPRINTS
    return "points/" + ("%2E" if column == "." else column.replace("%", "%25").replace("/", "%2F"))


def _read(dataset: h5py.Dataset, rows: slice) -> list[Any]:
    if dataset.dtype.kind == "O":
        return [text or None for text in dataset.asstr()[rows]]
    return [None if value != value else value for value in dataset[rows].tolist()]
