"""The course of a computing command, from its input file to its printed and stored result."""

import logging
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from typing import Any

from hpcwall.cli.dry_run import dry_run
from hpcwall.io.document import Document, read_document
from hpcwall.io.reports import make_report
from hpcwall.io.results import check_output, strict_json, try_write_result
from hpcwall.io.resuming import Resumable, is_final, kept_walls
from hpcwall.io.settings import needs_collisions, read_for, settings_tables, unused_scan
from hpcwall.parallel.team import Team
from hpcwall.studies.context import model_facts
from hpcwall.studies.points import Plan
from hpcwall.studies.presets import preset_warnings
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
    return read_for(args.command, load_document(args, team), team)


def run_study(
    args: Namespace,
    team: Team,
    study: Callable[..., object],
    summary: Summary,
    resumable: Resumable | None = None,
) -> int:
    """The whole of a command that turns one input into one report."""
    settings, plan = load_input(args, team)
    if args.dry_run:
        facts = model_facts(settings, needs_collisions(args.command, settings))
        warn([*unused_scan(args.command, plan), *preset_warnings(settings), *facts.warnings])
        return dry_run(args, team, settings, settings_tables(settings))
    return deliver(args, team, settings, plan, study, summary, resumable)


def deliver(
    args: Namespace,
    team: Team,
    settings: Settings,
    plan: Plan | None,
    study: Callable[..., object],
    summary: Summary,
    resumable: Resumable | None,
) -> int:
    """Run the study, and print and store its result, so that neither failure loses it.

    A `resumable` study also gets the kept walls. Rank 0's return is the exit status.
    """
    output = args.output or (resumable.stand_in(settings, args.input) if resumable else None)
    with kept_walls(resumable, settings, output, team, args.force) as kept:
        result = study(settings, team, kept) if resumable else study(settings, team)
        collides = needs_collisions(args.command, settings)
        report = make_report(result, settings, collides, unused_scan(args.command, plan))
        if not team.is_root:
            return 0
        problem = args.output and try_write_result(
            args.output, args.command, settings_tables(settings), report
        )
        if problem:
            print(f"hpcwall: {problem}", file=sys.stderr)
        warn(report.results.get("warnings", ()))
        print(strict_json(report.results) if args.json else summary(report.results), flush=True)
        kept.finished = not problem and is_final(resumable, report)
    return int(bool(problem) or report.results.get("status") == "not_converged")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        log.warning("warning: %s", warning)
