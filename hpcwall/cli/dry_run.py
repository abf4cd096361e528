"""`--dry-run`: the settings, the number of points and the memory, with nothing computed."""

from argparse import Namespace
from typing import Any

from hpcwall.cli.formatting import count_ranks
from hpcwall.io.results import strict_json
from hpcwall.io.toml_text import toml_text
from hpcwall.parallel import memory
from hpcwall.parallel.eigen import slepc_problem
from hpcwall.parallel.machine import peak_megabytes
from hpcwall.parallel.team import Team
from hpcwall.studies.converge import tasks
from hpcwall.studies.kinetics import check_lattice
from hpcwall.studies.ladders import all_raised, rung
from hpcwall.studies.memory import check_memory, mass_table_bytes, solver_bytes, spectrum_size
from hpcwall.studies.settings import Settings

_SMALL_ARRAYS = 12e6  # bytes that any computation adds to the idle process


def dry_run(
    args: Namespace, team: Team, settings: Settings, tables: dict[str, Any], points: int = 1, ranks: int = 0
) -> int:
    """`ranks` share one point, if not the whole team."""
    if (
        args.command in ("solve", "pressure", "friction", "uncertainty")
        and not settings.collisions.in_equilibrium
    ):
        check_lattice(settings)
        check_memory(settings, team)
    elif args.command == "kernel":
        spectrum_size(settings.collisions).check(team)
    megabytes = round(_peak_bytes(args, team, settings, ranks or team.size) / 1e6)
    if not team.is_root:
        return 0
    if args.json:
        facts = {"input": tables, "points": points, "ranks": team.size, "megabytes_per_rank": megabytes}
        print(strict_json(facts))
        return 0
    print(toml_text(tables))
    print(f"# points: {points}\n# memory: about {megabytes} MB for each of {count_ranks(team.size)}")
    return 0


def _peak_bytes(args: Namespace, team: Team, settings: Settings, ranks: int) -> float:
    """Of the largest rank, with the cache as it is now. Libraries differ by site, so theirs is measured."""
    # Each job is its settings, the ranks that solve, and the ranks that provide the spectrum.
    jobs = [(settings, 1 if args.command == "pressure" else ranks, team.size)]
    if args.command == "converge":
        jobs += [(rung(settings, *task), 1, 1) for task in tasks(args.levels)]
        jobs += [(all_raised(settings), team.size, team.size)]
    elif args.command in ("transition", "amplitudes") or (
        (args.command in ("waves", "scan") and not settings.solves_boltzmann)
        or (args.command == "solve" and settings.collisions.in_equilibrium)
    ):
        jobs = []
    peak, loads_slepc, wall = memory.BASE, False, args.command != "friction"
    for job, solvers, holders in jobs:
        spectrum = spectrum_size(job.collisions)
        cached = team.broadcast(spectrum.cached)
        table = 0.0 if args.command == "kernel" else mass_table_bytes(job, solvers)
        peak = max(peak, table + (spectrum.loaded_bytes if cached else spectrum.peak_bytes)(holders))
        loads_slepc |= not cached and spectrum.solver == "slepc"
        if args.command != "kernel":
            peak = max(peak, table + solver_bytes(job, solvers, holders=holders, wall=wall))
            loads_slepc |= job.boltzmann.method == "lattice"
    if loads_slepc:
        slepc_problem()
    idle = max(team.allgather(peak_megabytes() or 0)) * 1e6
    return peak - memory.BASE + idle + _SMALL_ARRAYS if idle else peak
