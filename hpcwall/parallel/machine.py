"""The process's threads and memory. This module loads before NumPy, so it imports none of it."""

import atexit
import gc
import os
import sys

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def use_one_thread() -> None:
    """One BLAS thread for each rank, unless the user has chosen. It acts only before NumPy is loaded."""
    if not any(os.environ.get(name) for name in THREAD_VARIABLES):
        os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))


def keep_freed_memory() -> None:
    """Stop glibc from returning each large temporary to the system, which slows the kernel threefold.

    Its threshold for that rises to the largest block freed so far, up to 32 MB.
    """
    bytes(30 * 2**20)


def collect_rarely() -> None:
    """Imports make many objects and no garbage. Searching them, then and at exit, slows a short run."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def peak_megabytes() -> float | None:
    """The most memory that this process has held, in units of 10⁶ bytes."""
    if sys.platform == "win32":
        return None
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak * (1 if sys.platform == "darwin" else 1024) / 1e6, 1)
