"""How much memory a rank may take, and the refusal of work that needs more."""

import os
import platform
from bisect import bisect_left
from collections.abc import Callable
from pathlib import Path

from hpcwall.parallel.team import Team

BASE = 200e6  # bytes of Python, its libraries and small temporaries
_MOST_RANKS = 10**5
_NEIGHBOUR_VARIABLES = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS")


def allowance(team: Team) -> float:
    """Bytes for each rank: an even share of its node, on the poorest node. All ranks get the same number."""
    here = platform.node()
    # The launcher also knows of the ranks that work in other teams.
    launched = [int(value) for name in _NEIGHBOUR_VARIABLES if (value := os.environ.get(name, "")).isdigit()]
    neighbours = max([team.allgather(here).count(here), *launched])
    return min(team.allgather(node_memory() / neighbours))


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


def shortfall(estimate: Callable[[int], float], ranks: int, allowed: float) -> str | None:
    """Words for why `estimate(ranks)` bytes a rank do not fit, or None if they do."""
    if estimate(ranks) <= allowed:
        return None
    enough = bisect_left(range(_MOST_RANKS), True, lo=ranks + 1, key=lambda n: estimate(n) <= allowed)
    remedy = (
        f"it would take {enough} ranks with that much each"
        if enough < _MOST_RANKS
        else f"no number of ranks brings it below {estimate(_MOST_RANKS) / 1e9:,.1f} GB"
    )
    return (
        f"needs about {estimate(ranks) / 1e9:,.1f} GB of memory a rank on {ranks} rank{'s' * (ranks > 1)}, "
        f"and a rank has {allowed / 1e9:,.1f} GB; {remedy}"
    )


def _read(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
