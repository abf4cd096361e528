"""An append-only file of records that survives being killed at any byte.

Each line is a CRC-32 in hexadecimal, a space, and JSON. The first is a header that says what is being
computed. A torn or garbled line fails its checksum and is passed over. There is one writer and no lock.
"""

import json
import os
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from hpcwall import __version__
from hpcwall.base.errors import InputError
from hpcwall.storage import files

FORMAT_VERSION = 1
ADVICE = "restore it to resume, choose another --output, or give --force to discard what is stored"
_SYNC_SECONDS = 1.0  # a write outlives the process at once; a sync makes it outlive the node too


def journal_path(output: Path) -> Path:
    return output.with_name(output.name + ".journal")


class Journal:
    """`header` has `input`, the tables of the study, and `count`, its number of records.

    With no `count` the records are numbered as they come, so two runs of one study may share the file.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._writer: int | None = None
        self._synced = 0.0
        with open(path, "rb") as file:
            header = _decode(file.readline(10**7))
            if not isinstance(header, dict) or header.get("hpcwall_format") != "journal":
                raise InputError(f"{path}: not a journal of hpcwall's")
            if (version := header["format_version"]) > FORMAT_VERSION:
                raise files.too_new(path, header["hpcwall_version"], f"journal format {version}")
            self.header = header
            # Only each record's place is kept, so memory hardly grows with their number.
            self._places = np.zeros(header["count"] or 0, dtype=np.int64)
            place = file.tell()
            for line in file:
                if entry := _decode(line):
                    self._note(entry[0], place)
                place += len(line)

    @staticmethod
    def resume(
        path: Path, tables: dict[str, Any], count: int | None, free: tuple[str, ...] = (), **notes: Any
    ) -> "Journal":
        """Open the journal of this study, or begin one with `notes` in its header.

        Only the keys in `free` may have changed.
        """
        if not path.exists():
            stamp = {
                "hpcwall_format": "journal",
                "format_version": FORMAT_VERSION,
                "hpcwall_version": __version__,
            }
            with files.replacing(path) as scratch:
                scratch.write_bytes(_encode(stamp | notes | {"input": tables, "count": count}))
        journal = Journal(path)
        require_same_input(path, journal.header["input"], tables, free)
        if journal.header["count"] != count:
            raise InputError(f"{path}: was begun for {journal.header['count']} points, not {count}")
        return journal

    @property
    def done(self) -> int:
        return int(np.count_nonzero(self._places))

    def missing(self) -> Iterator[int]:
        return (index for index in range(len(self._places)) if not self._places[index])

    def open(self) -> int:
        """From now on, records go to this very file, even if another run gives its name to a new one."""
        if self._writer is None:
            self._writer = os.open(self.path, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0))
            os.write(self._writer, b"\n")  # ends a line that a killed run left open
        return self._writer

    def append(self, index: int, record: Any) -> None:
        writer = self.open()
        line = _encode([index, record])
        if os.write(writer, line) < len(line):
            raise OSError(28, os.strerror(28), str(self.path))
        self._note(index, os.lseek(writer, 0, os.SEEK_CUR) - len(line))
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            os.fsync(writer)
            self._synced = time.monotonic()

    def close(self) -> None:
        if self._writer is not None:
            os.fsync(self._writer)
            os.close(self._writer)
            self._writer = None

    def remove(self) -> None:
        """Unless another run has removed or replaced the file."""
        with suppress(FileNotFoundError):
            own = self._writer is None or os.path.samestat(os.fstat(self._writer), self.path.stat())
            self.close()
            if own:
                self.path.unlink()

    def records(self, positions: Iterable[int] | None = None) -> Iterator[Any]:
        """The finished records, in the order of their numbers; or those that have these `positions` in it."""
        places = self._places[self._places > 0]
        with open(self.path, "rb") as file:
            for place in places if positions is None else places[list(positions)]:
                file.seek(place)
                yield _decode(file.readline())[1]

    def _note(self, index: int, place: int) -> None:
        if self.header["count"] is None:
            self._places = np.append(self._places, place)
        else:
            self._places[index] = place


def require_same_input(path: Path, stored: dict, tables: dict, free: tuple[str, ...]) -> None:
    """Refuse to mix results of two inputs, and name each key that differs."""
    before, now = _flatten(stored), _flatten(json.loads(json.dumps(tables, default=str)))
    # A key that the older version did not know has its default, which keeps that version's behaviour.
    changed = [key for key in before if key not in free and before[key] != now.get(key)]
    added = [key for key in now if key not in (*before, *free)]
    changed += [key for key in added if key.startswith(("scan.", "model."))]
    changed += [key for key in added if key.startswith("waves.") and now[key] is not None]
    if changed:
        lines = [f"{key}: was {before.get(key)!r} in {path}, and is now {now.get(key)!r}" for key in changed]
        raise InputError("\n".join([*lines, ADVICE]))


def _flatten(tables: dict) -> dict[str, Any]:
    return {f"{section}.{key}": value for section, table in tables.items() for key, value in table.items()}


def _encode(value: Any) -> bytes:
    text = json.dumps(value, default=str).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def _decode(line: bytes) -> Any:
    text = line[9:].rstrip(b"\n")
    return json.loads(text) if text and line[:9] == b"%08x " % zlib.crc32(text) else None
