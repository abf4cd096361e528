"""Result files: the input, the versions and the results as JSON text, and the arrays by name."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.io.reports import Report
from hpcwall.parallel.stack import versions
from hpcwall.storage import files
from hpcwall.storage.journal import journal_path

_TEXTS = ("input", "versions", "results")
# Endings that promise another format, and how to get that.
_OTHER_FORMATS = {
    ".json": "; for JSON, use --json > FILE.json",
    **dict.fromkeys((".csv", ".tsv", ".xls", ".xlsx", ".ods"), "; `hpcwall export` makes a table of a scan"),
    **dict.fromkeys((".png", ".pdf", ".svg", ".jpg", ".eps"), "; `hpcwall plot` draws it"),
    **dict.fromkeys(
        (".txt", ".toml", ".yaml", ".yml", ".py", ".npy", ".npz", ".pkl", ".pickle", ".parquet"), ""
    ),
}


@dataclass(frozen=True)
class ResultFile:
    """`kind` is the command that wrote it."""

    kind: str
    input: dict[str, Any]
    versions: dict[str, str]
    results: dict[str, Any]
    arrays: dict[str, Array]


def strict_json(value: Any, indent: int | None = None) -> str:
    """JSON with null in the place of NaN and infinities."""
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def check_output(path: Path, kind: str, force: bool) -> None:
    """Refuse, before any work, a path that cannot be written, or that holds anything but a like result."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("is a folder or a device, not a file")
        if path.suffix.lower() in _OTHER_FORMATS and not (h5py.is_hdf5(path) or journal_path(path).exists()):
            advice = _OTHER_FORMATS[path.suffix.lower()]
            raise InputError(f"the result is an HDF5 file, so end its name in .h5{advice}")
        files.probe(path.resolve().parent)
        if path.exists() and not force:
            path.open("r+b").close()
            _check_replaceable(path, kind)
    except OSError as error:
        raise InputError(f"--output {path}: cannot be written: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"--output {path}: {str(error).removeprefix(f'{path}: ')}") from None


def write_result(path: Path, kind: str, tables: dict[str, Any], report: Report) -> None:
    with files.replacing(path) as scratch, files.create(scratch, kind) as file:
        write_texts(file, tables, report.results)
        for name, values in report.arrays.items():
            file[name] = values


def try_write_result(path: Path, kind: str, tables: dict[str, Any], report: Report) -> str | None:
    """What went wrong, if anything: a full disk must not cost the result."""
    try:
        write_result(path, kind, tables, report)
    except OSError as error:
        return files.failure(path, error)
    return None


def write_texts(file: h5py.File, tables: dict[str, Any], results: dict[str, Any]) -> None:
    for name, content in zip(_TEXTS, (tables, versions(), results), strict=True):
        file[name] = strict_json(content)


def read_result(path: Path) -> ResultFile:
    if not path.exists() and journal_path(path).exists():
        raise InputError(f"{path}: is unfinished; the command that began it resumes it")
    with files.open_ours(path) as file:
        arrays = {}

        def collect(name: str, item: Any) -> None:
            if isinstance(item, h5py.Dataset) and name not in _TEXTS:
                arrays[name] = item[()]

        try:
            tables, made_with, results = (json.loads(file[name][()]) for name in _TEXTS)
            file.visititems(collect)
        except (KeyError, OSError, RuntimeError, ValueError):
            raise InputError(f"{path}: not a result file, or a damaged one") from None
        return ResultFile(file.attrs["hpcwall_format"], tables, made_with, results, arrays)


def _check_replaceable(path: Path, kind: str) -> None:
    try:
        with files.open_ours(path) as file:
            found = file.attrs["hpcwall_format"]
        if found != kind:
            raise InputError(f"holds a result of `hpcwall {found}`")
    except InputError as error:
        raise InputError(f"{error}; choose another name, or give --force to replace it") from None


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
