"""`ulimit -v` and `ulimit -d`, and words for memory that has run out. This module loads before NumPy."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache

from hpcwall.base.errors import InputError

# Bytes that a library maps as it starts. One that is denied them hangs or aborts, and raises nothing.
_IMPORTS = 100e6  # NumPy, or SciPy's linear algebra
_OTHER_IMPORTS = 80e6  # the rest of SciPy, and HDF5
_BLAS_BUFFER = 140e6  # of each thread, in OpenBLAS as it is usually built
_WHEEL_BUFFER = 40e6  # in the second OpenBLAS that SciPy's wheels bring
MPI_START, MPI_DATA = 250e6, 40e6  # most of the first is address space that its threads reserve
_OUT_OF_MEMORY = re.compile(
    "MemoryError|failed to map segment|Cannot allocate memory|cannot map zero-fill|bad_alloc"
)


class NoRoom(MemoryError, RuntimeError):
    """Its message names the limit. As a `RuntimeError`, it lets a lone process do without SLEPc."""


@dataclass(frozen=True)
class Limit:
    """Of this process alone, in bytes. `used` also counts what is mapped and was never touched."""

    command: str
    size: float
    used: float

    @property
    def room(self) -> float:
        return max(self.size - self.used, 0)

    def __str__(self) -> str:
        return f"`{self.command}` limits each process to {in_words(self.size)}"


def process_limit() -> Limit | None:
    """The one that leaves the least room, if any is set."""
    return min(_limits(), key=lambda limit: limit.room, default=None)


def _limits() -> list[Limit]:
    if sys.platform == "win32":
        return []
    import resource

    kinds = ("ulimit -v", resource.RLIMIT_AS, "VmSize"), ("ulimit -d", resource.RLIMIT_DATA, "VmData")
    return [
        Limit(command, size, status_bytes(counter))
        for command, kind, counter in kinds
        if (size := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY
    ]


def status_bytes(counter: str) -> float:
    """One of Linux's counts of this process's memory; 0 elsewhere."""
    with suppress(OSError, StopIteration), open("/proc/self/status") as status:
        return 1024.0 * next(int(line.split()[1]) for line in status if line.startswith(counter))
    return 0.0


def in_words(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


def require_room(size: float, purpose: str, data: float | None = None) -> None:
    """`data` is the part of `size` that `ulimit -d` counts, if not all."""
    for limit in _limits():
        if limit.room < (needed := data if data and limit.command == "ulimit -d" else size):
            raise NoRoom(
                f"not enough memory: {limit}, which leaves {in_words(limit.room)}, "
                f"and {purpose} needs about {in_words(needed)}; raise the limit"
            )


@cache
def start_blas() -> None:
    """Under a limit, have OpenBLAS take its buffers now. It would else ask in mid-work, and wait for ever."""
    if not process_limit():
        return
    if "numpy" not in sys.modules:
        chosen = os.environ.get("OPENBLAS_NUM_THREADS") or os.environ.get("OMP_NUM_THREADS", "")
        threads = min(int(chosen) if chosen.isdecimal() and int(chosen) else 64, os.cpu_count() or 1)
        require_room(
            _IMPORTS + threads * _BLAS_BUFFER, f"starting NumPy on {threads} thread{'s' * (threads > 1)}"
        )
    import numpy as np

    square = np.ones((256, 256))
    require_room(_BLAS_BUFFER, "starting BLAS")
    np.dot(square, square)
    if "scipy.linalg" not in sys.modules:
        require_room(_IMPORTS, "starting SciPy")
    from scipy.linalg.blas import dgemm

    require_room(_WHEEL_BUFFER, "starting SciPy")
    dgemm(1.0, square, square)
    if "h5py" not in sys.modules:
        require_room(_OTHER_IMPORTS, "loading the other libraries")


def out_of_memory(error: BaseException) -> str | None:
    """A sentence that names the limit, if this error came of a lack of memory. Libraries wrap such errors."""
    if isinstance(error, NoRoom):
        return str(error)
    cause: BaseException | None = error
    while cause and not (isinstance(cause, MemoryError) or _OUT_OF_MEMORY.search(str(cause))):
        cause = cause.__cause__
    if cause is None:
        return None
    if limit := process_limit():
        return f"the memory ran out: {limit}; raise the limit, or lower the resolution"
    return "the memory of this node or job ran out; ask for more, or lower the resolution"


@contextmanager
def within_limits() -> Iterator[None]:
    """A lack of memory in the block ends in an error that names the limit."""
    try:
        start_blas()
        yield
    except Exception as error:
        sentence = out_of_memory(error)
        if not sentence or sentence in str(error):
            raise
        if isinstance(error, InputError):  # as a user's model reports it, on all ranks alike
            raise InputError(f"{error}\n{sentence}") from error
        raise NoRoom(sentence) from error
