"""The process's threads and memory. This module loads before NumPy, so it imports none of it."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from hpcwall.parallel.limits import status_bytes, within_limits

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def use_one_thread() -> None:
    """One thread for each library that the user has not given a number. It acts only before NumPy is loaded.

    A library's own variable speaks for that library alone, and OMP_NUM_THREADS for all the rest.
    """
    usual = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0] or "1"
    os.environ.update({name: usual for name in THREAD_VARIABLES if not os.environ.get(name)})


@contextmanager
def limited_threads() -> Iterator[None]:
    """The rule of `use_one_thread` within a block, for the libraries that are loaded already.

    The block also runs `within_limits`, as a command does.
    """
    from threadpoolctl import ThreadpoolController

    pools = ThreadpoolController()
    libraries = {pool["internal_api"] for pool in pools.info()}
    unchosen = [
        library
        for library in libraries
        if not (os.environ.get("OMP_NUM_THREADS") or os.environ.get(f"{library.upper()}_NUM_THREADS"))
    ]
    with pools.select(internal_api=unchosen).limit(limits=1), within_limits():
        yield


def keep_freed_memory() -> None:
    """Stop glibc from returning each large temporary to the system, which slows the kernel threefold.

    Its threshold for that rises to the largest block freed so far, up to 32 MB.
    """
    with suppress(MemoryError):
        bytes(30 * 2**20)


def collect_rarely() -> None:
    """Imports make many objects and no garbage. Searching them, then and at exit, slows a short run."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def peak_megabytes() -> float | None:
    """The most memory that this process has held, in units of 10⁶ bytes."""
    if sys.platform == "win32":
        return None
    # Linux's own count. The one below may still hold the peak of the process that started this one.
    if own := status_bytes("VmHWM"):
        return round(own / 1e6, 1)
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak * (1 if sys.platform == "darwin" else 1024) / 1e6, 1)
