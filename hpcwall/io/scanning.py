"""A scan from its input to its result file: begun, resumed, or found already done."""

import logging
from pathlib import Path
from typing import Any

from hpcwall.errors import StorageError
from hpcwall.io.results import check_output
from hpcwall.io.scan_file import consolidate, open_scan
from hpcwall.io.settings import settings_tables
from hpcwall.journal import Journal, journal_path, require_same_input
from hpcwall.parallel.team import Team
from hpcwall.studies.kinetics import check_lattice
from hpcwall.studies.points import Plan
from hpcwall.studies.scan import FREE_KEYS, check_plan, run_scan
from hpcwall.studies.settings import Settings

log = logging.getLogger(__name__)


def scan_tables(settings: Settings, plan: Plan) -> dict[str, Any]:
    """The whole input. A scanned parameter stands under `scan` alone."""
    tables = settings_tables(settings)
    for section in "model", "transition":
        tables[section] = {key: value for key, value in tables[section].items() if key not in plan.values}
    return tables | {"scan": plan.table}


def check_scan(settings: Settings, plan: Plan, output: Path, team: Team, force: bool = False) -> None:
    """All that can be refused without computing or writing."""

    def check_stored() -> None:
        check_output(output, "scan", force)
        if not force and (output.exists() or journal_path(output).exists()):
            require_same_input(output, open_scan(output).input, scan_tables(settings, plan), FREE_KEYS)

    check_plan(settings, plan, team)
    check_lattice(settings)
    team.on_root(check_stored)


def scan_to_file(settings: Settings, plan: Plan, output: Path, team: Team, force: bool = False) -> int:
    """Every rank calls this. Rank 0 returns how many points were solved in this run; `force` starts anew."""
    check_scan(settings, plan, output, team, force)
    journal, before = None, plan.count
    if team.is_root and force:
        journal_path(output).unlink(missing_ok=True)
    if team.is_root and (force or journal_path(output).exists() or not output.exists()):
        journal = Journal.resume(journal_path(output), scan_tables(settings, plan), plan.count, FREE_KEYS)
        before = journal.done
    if plan.labels:
        log.warning("not parameters, and only carried along: the columns %s", ", ".join(plan.labels))
    if before:
        log.info("%d of the %d points are already in %s", before, plan.count, output)
    try:
        run_scan(settings, plan, journal, team)
        if journal:
            consolidate(journal, output)
    except OSError as error:
        reason = f"could not write {output}: {error.strerror or error}"
        raise StorageError(f"{reason}; the finished points are kept, and the same command resumes") from None
    finally:
        if journal:
            journal.close()
    return plan.count - before
