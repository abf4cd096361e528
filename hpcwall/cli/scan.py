"""`hpcwall scan`."""

import time
from argparse import ArgumentParser, Namespace
from pathlib import Path

from hpcwall.base.errors import InputError
from hpcwall.cli.arguments import add_input_arguments
from hpcwall.cli.common import load_input, warn
from hpcwall.cli.dry_run import dry_run
from hpcwall.cli.formatting import count_ranks, scheme_clause
from hpcwall.io.results import strict_json
from hpcwall.io.scan_file import open_scan, summary
from hpcwall.io.scanning import check_scan, scan_tables, scan_to_file
from hpcwall.parallel.machine import peak_megabytes
from hpcwall.parallel.team import Team
from hpcwall.studies.presets import preset_warnings


def add_arguments(parser: ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument(
        "--extend", action="store_true", help="also keep the stored points that the input does not list"
    )
    parser.epilog = (
        "The output defaults to the input's name with .h5, in this folder. "
        "An input with more points extends it; --force starts anew."
    )


def run(args: Namespace, team: Team) -> int:
    args.output = args.output or Path(args.input.stem + ".h5")
    settings, plan = load_input(args, team)
    if plan is None:
        raise InputError("scan: this command needs a [scan] section; see `hpcwall example scan`")
    if args.dry_run:
        check_scan(settings, plan, args.output, team, args.force, args.extend)
        warn(preset_warnings(settings))
        return dry_run(
            args, team, settings, scan_tables(settings, plan), plan.count, plan.options.ranks_per_point
        )
    start = time.perf_counter()
    solved = scan_to_file(settings, plan, args.output, team, args.force, args.extend)
    if not team.is_root:
        return 0

    scan, seconds = open_scan(args.output), time.perf_counter() - start
    counts = summary(scan.input, scan.records())
    if args.json:
        head = {"output": args.output, "count": scan.count, "solved": solved, **counts}
        head |= {"ranks": team.size, "seconds": {"scan": seconds}, "peak_megabytes": peak_megabytes()}
        # One record at a time, so that no scan is too long to print.
        print(strict_json(head)[:-1] + ', "points": [', end="")
        for index, record in enumerate(scan.records()):
            print(", " * bool(index) + strict_json(record), end="")
        print("]}")
    else:
        for status, count in counts["statuses"].items():
            warned = counts["warned"].get(status)
            print(f"{status:20}{count}" + (f", of which {warned} with warnings" if warned else ""))
        for warning in counts["warnings"]:
            print(f"warning: {warning}")
        work = f"{solved} solved in {seconds:.1f} s on {count_ranks(team.size)}"
        print(f"\n{scan.count} points in {args.output}; {work}{scheme_clause(counts)}")
    return 0
