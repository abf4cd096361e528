"""Work that interrupts a computation: a time limit, and a duty done at short intervals.

Both run from a timer signal, between two of Python's instructions, so they need no thread support from MPI.
"""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_TICK = 0.005
_AGAIN = 1.0  # seconds after which a limit is raised once more, as a bare `except:` may have swallowed it
stop_requested = threading.Event()


class TimeLimit(BaseException):
    """Not an `Exception`, so that no solver or user's model takes it for a failure of its own."""


def listen_for_stop() -> None:
    """From now on, SIGUSR1 asks a farm to finish the tasks in hand and begin no more.

    Launchers pass that signal on to every rank, so every rank must listen, or it would die of it.
    """
    stop_requested.clear()
    if hasattr(signal, "SIGUSR1") and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGUSR1, lambda *_: stop_requested.set())
        signal.siginterrupt(signal.SIGUSR1, False)


class Alarm:
    """A context in which `duty` runs at every tick. Off the main thread, and on Windows, nothing ticks."""

    def __init__(self, duty: Callable[[], None] | None = None) -> None:
        self._duty = duty
        self._deadline: float | None = None
        self._held = 0
        self._ticks = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()

    def __enter__(self) -> "Alarm":
        if self._ticks:
            self._previous = signal.signal(signal.SIGALRM, self._tick)
            signal.siginterrupt(signal.SIGALRM, False)
            interval = _TICK if self._duty else 10 * _TICK
            signal.setitimer(signal.ITIMER_REAL, interval, interval)
        return self

    def __exit__(self, *_: object) -> None:
        if self._ticks:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, self._previous)

    @contextmanager
    def limit(self, seconds: float) -> Iterator[None]:
        """Raise `TimeLimit` inside the block once it has run this long."""
        self._deadline = time.monotonic() + seconds
        try:
            yield
        finally:
            self._deadline = None

    @contextmanager
    def hold(self) -> Iterator[None]:
        """Leave the block uninterrupted, as messages between ranks must be. A missed tick follows it."""
        self._held += 1
        try:
            yield
        finally:
            self._held -= 1
        self._tick()

    def _tick(self, *_: object) -> None:
        if self._held:
            return
        if self._duty:
            self._held += 1
            try:
                self._duty()
            finally:
                self._held -= 1
        if self._deadline is not None and time.monotonic() > self._deadline:
            self._deadline = time.monotonic() + _AGAIN
            raise TimeLimit
