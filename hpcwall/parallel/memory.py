"""How much memory a rank may take, and the refusal of work that needs more."""

import os
import platform
from bisect import bisect_left
from collections.abc import Callable
from pathlib import Path

from hpcwall.base.errors import InputError
from hpcwall.parallel.launcher import launcher
from hpcwall.parallel.limits import in_words, process_limit, status_bytes
from hpcwall.parallel.team import Team

BASE = 150e6  # bytes of Python, its libraries with MPI and SLEPc, and small temporaries
_SMALL = 10e6  # bytes that are not worth a check
_MOST_RANKS = 10**5
_neighbours = 1  # the most ranks that this process has met on its node


def count_neighbours(team: Team) -> int:
    """The ranks on this node. Those of a larger team count too, when this one is a part that works alone."""
    global _neighbours
    here = platform.node()
    _neighbours = max(_neighbours, team.allgather(here).count(here))
    return max(_neighbours, launcher().neighbours)


def allowance(team: Team) -> float:
    """Bytes for each rank, on the poorest node. All ranks get the same number."""
    count_neighbours(team)
    return min(team.allgather(_own_allowance()[0]))


def check_fits(size: float, what: str) -> None:
    """Refuse to make arrays of this many bytes, if this rank has no room for them."""
    if size > _SMALL:
        allowed, cause = _own_allowance()
        if size > (room := max(allowed - _held(), 0)):
            raise InputError(
                f"{what} would take about {in_words(size)} of memory, and a rank has {in_words(room)} left"
                f"{cause or ' of its share of the node or the job'}"
            )


def _own_allowance() -> tuple[float, str]:
    """An even share of the node; or what a limit on the process leaves, if less, with words that name it."""
    share, limit = node_memory() / max(_neighbours, launcher().neighbours), process_limit()
    if limit and (own := limit.room + _held()) < share:
        return own, f", as {limit}"
    return share, ""


def _held() -> float:
    """The part of an estimate that this process has taken already."""
    return max(BASE, status_bytes("VmRSS"))


def node_memory() -> float:
    """Physical memory, or the limit of this job's control group if that is less. Infinite if unknown."""
    try:
        limits = [float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))]
    except (AttributeError, ValueError, OSError):
        return float("inf")
    for line in _read(Path("/proc/self/cgroup")).splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers in ("", "memory"):
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            inner = Path(group.lstrip("/"))
            texts = [
                _read(Path("/sys/fs/cgroup", controllers, part, name)) for part in (inner, *inner.parents)
            ]
            limits += [float(text) for text in texts if text.isdigit()]
    return min(limits)


def shortfall(
    estimate: Callable[[int], float],
    ranks: int,
    allowed: float,
    limit: Callable[[int], str | None] = lambda _: None,
) -> str | None:
    """Words for why the work does not fit on that many ranks, and how many it needs; or None if it fits.

    For a number of ranks, `estimate` gives the bytes of each, and `limit` names what no memory would mend.
    """

    def fits(count: int) -> bool:
        return estimate(count) <= allowed and not limit(count)

    if fits(ranks):
        return None
    on_ranks = f"on {ranks} rank{'s' * (ranks > 1)}"
    if estimate(ranks) <= allowed:
        fault = f"has, {on_ranks}, {limit(ranks)}"
    else:
        fault = (
            f"needs about {in_words(estimate(ranks))} of memory a rank {on_ranks}, "
            f"and a rank has {in_words(allowed)}{_own_allowance()[1]}"
        )
    enough = bisect_left(range(_MOST_RANKS), True, lo=ranks + 1, key=fits)
    if enough < _MOST_RANKS:
        return f"{fault}; it would take {enough} ranks with {in_words(allowed)} each"
    if lasting := limit(_MOST_RANKS):
        return f"{fault}; on any number of ranks it has {lasting}"
    return f"{fault}; no number of ranks brings it below {in_words(estimate(_MOST_RANKS))}"


def _read(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
