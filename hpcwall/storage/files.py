"""HDF5 files that carry their kind and format version, and appear whole or not at all."""

import errno
import io
import os
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py

from hpcwall import __version__
from hpcwall.base.errors import InputError

# Raise a version only together with a migration in the reader, and a sample file in tests/data.
FORMAT_VERSIONS = dict.fromkeys(
    (
        "spectrum",
        "solve",
        "friction",
        "kernel",
        "transition",
        "pressure",
        "converge",
        "scan",
        "waves",
        "uncertainty",
    ),
    1,
)
_ABANDONED_SECONDS = 24 * 3600


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` if the block ends well, and is removed if not."""
    path = path.resolve()
    _sweep(path.parent)
    scratch = path.with_name(f".hpcwall-{uuid.uuid4().hex}.part")
    try:
        yield scratch
        with open(scratch, "rb+") as written:
            os.fsync(written.fileno())
        os.replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


def _sweep(folder: Path) -> None:
    """Remove the scratch files that killed runs have left. Nothing reads them, but they can be large."""
    with suppress(OSError):
        for scratch in folder.glob(".hpcwall-*.part"):
            if time.time() - scratch.stat().st_mtime > _ABANDONED_SECONDS:
                scratch.unlink()


def probe(folder: Path) -> None:
    """Raise now the OSError that making a file in this folder would raise later."""
    tempfile.TemporaryFile(dir=folder).close()


def failure(path: Path, error: OSError) -> str:
    """Words for a write that failed."""
    return f"could not write {path}: {error.strerror or error}"


def too_new(path: Path, writer: str, form: str) -> InputError:
    return InputError(f"{path}: written by hpcwall {writer} in {form}, too new for hpcwall {__version__}")


class _PatientFile(io.FileIO):
    """Keeps the error of a failed write for later: HDF5 crashes the process when it meets a full disk."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        view, done = memoryview(data).cast("B"), 0
        try:
            while done < len(view) and not self.error:
                done += super().write(view[done:])
        except OSError as error:
            self.error = error
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return size or 0


@contextmanager
def create(path: Path, kind: str) -> Iterator[h5py.File]:
    """A new, stamped file. Nothing is locked: cluster file systems often cannot do it."""
    with _PatientFile(path, "w+") as raw, h5py.File(raw, "w") as file:
        file.attrs.update(
            hpcwall_format=kind, format_version=FORMAT_VERSIONS[kind], hpcwall_version=__version__
        )
        yield file
    if raw.error:
        raise raw.error


@contextmanager
def open_hdf5(path: Path) -> Iterator[h5py.File]:
    """Open for reading, whoever else has it open.

    HDF5 is handed the bytes and not the name. So it takes no lock, and does not compare its options with
    those of a notebook that holds the same file.
    """
    with ExitStack() as stack:
        try:
            file = stack.enter_context(h5py.File(stack.enter_context(open(path, "rb")), "r"))
        except (OSError, OverflowError, ValueError) as error:
            number = getattr(error, "errno", None)
            damaged = number in (None, 0, errno.EINVAL)  # the last comes of an address that cannot be
            reason = "not an HDF5 file, or a damaged one" if damaged else os.strerror(number or 0)
            raise InputError(f"{path}: {reason}") from None
        try:
            yield file
        except OverflowError:
            raise InputError(f"{path}: a damaged file") from None


@contextmanager
def open_ours(path: Path) -> Iterator[h5py.File]:
    """Open for reading; refuse a file that hpcwall did not write, or wrote in a newer format."""
    with open_hdf5(path) as file:
        try:
            kind, version = file.attrs.get("hpcwall_format"), file.attrs.get("format_version")
        except (KeyError, OSError, RuntimeError, TypeError, ValueError):
            raise InputError(f"{path}: a damaged file") from None
        if kind is None or version is None:
            raise InputError(f"{path}: not a file of hpcwall's")
        if version > FORMAT_VERSIONS.get(kind, 0):
            raise too_new(path, file.attrs.get("hpcwall_version"), f"`{kind}` format {version}")
        yield file
