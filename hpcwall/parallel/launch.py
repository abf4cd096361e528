"""Start MPI, and join the copies that a launcher has started. MPI is loaded only when it is needed."""

import atexit
import ctypes
import os
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count, takewhile
from typing import Any

from hpcwall.base.errors import InputError
from hpcwall.parallel import memory
from hpcwall.parallel.launcher import MEND_MPI, launcher, mismatch, step_left_running
from hpcwall.parallel.limits import MPI_DATA, MPI_START, NoRoom, require_room
from hpcwall.parallel.team import Team

_ALONE = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_pml": "ob1"}
_LAUNCHER_PREFIXES = ("SLURM_", "PMI_", "PMIX_")


def launcher_size() -> int | None:
    """How many copies were started: 1 with no launcher, None under one that does not say."""
    return launcher().size


def launcher_rank() -> int:
    return launcher().rank


@contextmanager
def without_network() -> Iterator[None]:
    """SLEPc starts MPI even in a lone process, where Open MPI then needs no daemon and no fabric."""
    alone = _ALONE if launcher_size() == 1 else {}
    with _environment({name: os.environ.get(name, value) for name, value in alone.items()}):
        yield


def start_mpi() -> Any:
    """mpi4py's MPI module, started, unless the user's script has done that."""
    MPI = _import_mpi()
    if MPI.Is_initialized():
        return MPI
    started = launcher()
    # A single rank reports to the launcher of its own MPI, and to no other.
    foreign = started.name in ("", "srun") or mismatch(started, MPI.Get_library_version())
    if not (started.size == 1 and foreign):
        if step := step_left_running():
            _end_step_on_death(step)
        _initialise(MPI)
        return MPI
    # MPI would take the launcher's variables for an order to join other ranks, and abort or wait for them.
    with _environment({name: None for name in os.environ if name.startswith(_LAUNCHER_PREFIXES)}):
        before = _exported()
        _initialise(MPI)
        # Open MPI marks the environment as that of a rank, unseen by `os.environ`. The marks are taken
        # off, or an `mpirun` that the user's script starts later would fail without a word.
        for name in _exported() - before:
            os.unsetenv(name)
    return MPI


def world() -> Team:
    """All the launched processes. Copies blind to one another are refused: they would share one file."""
    started = launcher()
    if started.size == 1:
        return Team()
    ranks = f"started on {started.size or 'several'} ranks"
    try:
        MPI = _import_mpi()
        if not MPI.Is_initialized() and (reason := mismatch(started, MPI.Get_library_version())):
            raise InputError(f"{ranks} by {started.name}, but {reason}")
        start_mpi()
    except NoRoom:
        raise
    except (ImportError, RuntimeError, OSError) as error:
        raise InputError(
            f"{ranks}, but {sys.executable} has no usable mpi4py ({error}). "
            f"Either {MEND_MPI}, or run without mpirun or srun."
        ) from None
    team = Team(MPI.COMM_WORLD)
    if team.size != (started.size or team.size) or team.size < max(started.rank + 1, started.neighbours):
        raise InputError(
            f"{ranks}, but mpi4py sees {team.size}: it belongs to another MPI than the launcher. "
            f"Use that MPI's own mpirun, try `srun --mpi=pmix` or `--mpi=pmi2`, or {MEND_MPI}."
        )
    memory.count_neighbours(team)
    return team


def _end_step_on_death(step: str) -> None:
    """Leave a shell waiting on a pipe, which cancels the step if this rank dies without saying goodbye."""
    import subprocess

    script = 'read -r goodbye || exec scancel --quiet --signal=KILL "$0"'
    watcher = subprocess.Popen(["sh", "-c", script, step], stdin=subprocess.PIPE, start_new_session=True)
    atexit.register(watcher.communicate, b"goodbye\n")


def _import_mpi() -> Any:
    """The module, which is left to `_initialise` to start, and which ends MPI at exit."""
    if "mpi4py.MPI" not in sys.modules:
        require_room(MPI_START, "starting MPI", MPI_DATA)
        import mpi4py

        mpi4py.rc.initialize, mpi4py.rc.finalize = False, mpi4py.rc.finalize is not False
    from mpi4py import MPI

    return MPI


def _initialise(MPI: Any) -> None:
    """MPI is called from one thread at a time. To ask for more can cost Open MPI its UCX transport.

    The threads that MPI starts inherit a blocked timer signal, so that an `Alarm` never interrupts them.
    """
    level = os.environ.get("MPI4PY_RC_THREAD_LEVEL", "serialized")
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGALRM}) if os.name == "posix" else None
    try:
        MPI.Init_thread(getattr(MPI, f"THREAD_{level.upper()}", MPI.THREAD_SERIALIZED))
    finally:
        if blocked is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


@contextmanager
def _environment(changes: Mapping[str, str | None]) -> Iterator[None]:
    """Within the block, these variables have these values; None unsets one."""

    def apply(values: Mapping[str, str | None]) -> None:
        for name, value in values.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in changes}
    apply(changes)
    try:
        yield
    finally:
        apply(before)


def _exported() -> set[bytes]:
    """The names in the C library's environment, where it can be read."""
    try:
        entries = ctypes.POINTER(ctypes.c_char_p).in_dll(ctypes.CDLL(None), "environ")
    except (OSError, TypeError, ValueError):
        return set()
    return {entry.partition(b"=")[0] for entry in takewhile(bool, map(entries.__getitem__, count()))}
