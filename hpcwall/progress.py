"""Progress and timing of long stages, as log records; the command line decides who shows them."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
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
