"""The course of a computing command, from its input file to its printed and stored result."""

import logging
import sys
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from hpcwall.cli.dry_run import dry_run
from hpcwall.io.document import Document, read_document
from hpcwall.io.reports import Report, make_report
from hpcwall.io.results import check_output, strict_json, try_write_result
from hpcwall.io.settings import needs_collisions, read_for, settings_tables, unused_scan
from hpcwall.parallel.team import Team
from hpcwall.studies.context import model_facts
from hpcwall.studies.points import Plan
from hpcwall.studies.settings import Settings

log = logging.getLogger(__name__)

Summary = Callable[[dict[str, Any]], str]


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


def run_study(
    args: Namespace, team: Team, study: Callable[[Settings, Team], object], summary: Summary
) -> int:
    """The whole of a command that turns one input into one report."""
    settings, plan = load_input(args, team)
    collides, warnings = needs_collisions(args.command, settings), unused_scan(args.command, plan)
    if args.dry_run:
        for warning in *warnings, *model_facts(settings, collides).warnings:
            log.warning("warning: %s", warning)
        return dry_run(args, team, settings, settings_tables(settings))
    report = make_report(study(settings, team), settings, collides, warnings)
    return deliver(args, team, settings_tables(settings), report, summary)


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
