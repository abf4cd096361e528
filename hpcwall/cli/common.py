"""What the computing commands share: their arguments, reading the input, and delivering the result."""

import logging
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hpcwall.errors import InputError
from hpcwall.io.document import Document, read_document
from hpcwall.io.results import check_output, strict_json, try_write_result
from hpcwall.io.settings import read_for, settings_tables
from hpcwall.options import Allowed
from hpcwall.parallel.team import Team
from hpcwall.schema import check_value
from hpcwall.studies.kinetics import check_lattice
from hpcwall.studies.memory import bytes_per_rank, check_memory
from hpcwall.studies.points import Plan
from hpcwall.studies.report import Report
from hpcwall.studies.settings import Settings

log = logging.getLogger(__name__)

Summary = Callable[[dict[str, Any]], str]


def add_overrides(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="SECTION.KEY=VALUE",
        help="override a key; may be repeated",
    )


def add_input_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help="a TOML file; `hpcwall example` has some")
    add_overrides(parser)
    parser.add_argument("--output", type=Path, metavar="FILE.h5", help="write the whole result here")
    parser.add_argument("--force", action="store_true", help="replace the output file, whatever it holds")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of the summary")
    parser.add_argument(
        "--dry-run", action="store_true", help="check the input and show the settings; compute nothing"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def check_flag(args: Namespace, name: str, allowed: Allowed) -> Any:
    value = getattr(args, name)
    try:
        return check_value(value, type(value), allowed)
    except InputError as error:
        raise InputError(f"--{name.replace('_', '-')}: {error}") from None


def load_document(args: Namespace, team: Team) -> Document:
    """Rank 0 reads the input and makes sure of the output path."""

    def read() -> Document:
        document = read_document(args.input, args.set)
        if args.output:
            check_output(args.output, args.command, args.force)
        return document

    return team.on_root(read)


def load_input(args: Namespace, team: Team) -> tuple[Settings, Plan | None]:
    document = load_document(args, team)
    return team.agree(lambda: read_for(args.command, document))


def dry_run(
    args: Namespace, team: Team, settings: Settings, tables: dict[str, Any], points: int = 1, ranks: int = 0
) -> int:
    """`ranks` share one point, if not the whole team."""
    if args.command in ("solve", "pressure", "friction"):
        check_lattice(settings)
        check_memory(settings, team)
    megabytes = round(bytes_per_rank(settings, ranks or team.size) / 1e6)
    if not team.is_root:
        return 0
    if args.json:
        facts = {"input": tables, "points": points, "ranks": team.size, "megabytes_per_rank": megabytes}
        print(strict_json(facts))
        return 0
    for section, table in tables.items():
        print(
            f"[{section}]", *(f"{key} = {strict_json(value)}" for key, value in table.items()), "", sep="\n"
        )
    print(
        f"points: {points}\nmemory: about {megabytes} MB for each of {team.size} rank{'s' * (team.size > 1)}"
    )
    return 0


def run_study(
    args: Namespace, team: Team, study: Callable[[Settings, Team], Report], summary: Summary
) -> int:
    """The whole of a command that turns one input into one report."""
    settings, _ = load_input(args, team)
    if args.dry_run:
        return dry_run(args, team, settings, settings_tables(settings))
    return deliver(args, team, settings_tables(settings), study(settings, team), summary)


def deliver(args: Namespace, team: Team, tables: dict[str, Any], report: Report, summary: Summary) -> int:
    """Print and store the result, so that neither failure loses it. Rank 0's return is the exit status."""
    if not team.is_root:
        return 0
    status = int(report.results.get("status") == "not_converged")
    if args.output and (problem := try_write_result(args.output, args.command, tables, report)):
        print(f"hpcwall: {problem}", file=sys.stderr)
        status = 1
    for warning in report.results.get("warnings", ()):
        log.warning("warning: %s", warning)
    print(strict_json(report.results) if args.json else summary(report.results))
    return status


def provenance(results: dict[str, Any]) -> str:
    """The last line of a summary."""
    ranks, seconds = results["ranks"], sum(results["seconds"].values())
    line = f"{seconds:.1f} s on {ranks} rank{'s' * (ranks > 1)}"
    if results.get("eigensolver"):
        name = {"slepc": "SLEPc", "lapack": "LAPACK"}[results["eigensolver"]]
        line += f"; collision spectrum by {name}{', from the cache' * results['cached']}"
    return line


def number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
