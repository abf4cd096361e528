"""Progress and timing of long stages, as log records; the command line decides who shows them."""

import logging
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import TypeVar

Item = TypeVar("Item")
log = logging.getLogger(__name__)

_QUIET_SECONDS = 2.0


def track(items: Sequence[Item], stage: str) -> Iterator[Item]:
    """Yield the items, and report the share done every few seconds, less often as time passes."""
    start = last = time.monotonic()
    for done, item in enumerate(items):
        now = time.monotonic()
        if done and now - last > max(_QUIET_SECONDS, (now - start) / 10):
            left = (now - start) * (len(items) - done) / done
            log.info("%s: %d%%, about %.0f s left", stage, 100 * done // len(items), left)
            last = now
        yield item


@contextmanager
def timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    """Add the time spent in the block to `seconds[stage]`."""
    start = time.perf_counter()
    try:
        yield
    finally:
        seconds[stage] = seconds.get(stage, 0.0) + time.perf_counter() - start


class Meter:
    """The progress of a long run: a bar on a terminal, and a plain line now and then in a batch log."""

    def __init__(self, unit: str, total: int, done: int = 0) -> None:
        self.unit, self.total, self.done, self._first = unit, total, done, done
        self._start = self._shown = time.monotonic()
        self._visible = log.isEnabledFor(logging.INFO)
        self._terminal = sys.stderr.isatty()

    def advance(self) -> None:
        self.done += 1
        now, finished = time.monotonic(), self.done == self.total
        elapsed = now - self._start
        pause = 0.2 if self._terminal else min(max(_QUIET_SECONDS, elapsed / 10), 300)
        if not self._visible or (now - self._shown < pause and not finished):
            return
        self._shown, rate = now, (self.done - self._first) / elapsed
        left = timedelta(seconds=round((self.total - self.done) / rate))
        line = f"{self.done}/{self.total} {self.unit}, {rate:.3g} a second, {left} left"
        if self._terminal:
            bar = "#" * (24 * self.done // self.total)
            sys.stderr.write(f"\r[{bar:-<24}] {line}\033[K" + "\n" * finished)
        else:
            sys.stderr.write(line + "\n")
        sys.stderr.flush()


@contextmanager
def without_progress() -> Iterator[None]:
    """Keep back the progress of single points while many are solved."""
    logger = logging.getLogger("hpcwall")
    level = logger.level
    logger.setLevel(max(level, logging.WARNING))
    try:
        yield
    finally:
        logger.setLevel(level)
