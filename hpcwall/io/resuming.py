"""The journal of a scan or of a long study, from the start of a run to its end."""

import hashlib
import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hpcwall.base.errors import InputError, StorageError
from hpcwall.io.definition import definition, edits
from hpcwall.io.reports import Report
from hpcwall.io.results import strict_json
from hpcwall.io.settings import settings_tables
from hpcwall.parallel.team import Team
from hpcwall.storage import files
from hpcwall.storage.journal import ADVICE, Journal, journal_path, require_same_input
from hpcwall.storage.version import exact_version
from hpcwall.studies.fingerprint import Fingerprint, point_fingerprint
from hpcwall.studies.kept import KeptWalls
from hpcwall.studies.settings import Settings

log = logging.getLogger(__name__)

# The definition holds the model, in a form that other round-off does not change.
_FREE_KEYS = ("collisions.layout", "collisions.eigensolver", "model.fingerprint")


@dataclass(frozen=True)
class Resumable:
    """A command that keeps its walls. `options` are those that are no keys of the input.

    A `strict` one refuses the journal of another input, and stops if it cannot write its own. Any other
    replaces that journal, as it would replace the result, and goes on without one.
    """

    command: str
    options: dict[str, Any] = field(default_factory=dict)
    strict: bool = False
    free: tuple[str, ...] = _FREE_KEYS

    @staticmethod
    def converge(levels: int) -> "Resumable":
        return Resumable(
            "converge", {"levels": levels}, True, (*_FREE_KEYS, "wall.tolerance", "wall.all_solutions")
        )

    def tables(self, settings: Settings) -> dict[str, Any]:
        return settings_tables(settings) | ({self.command: self.options} if self.options else {})

    def stand_in(self, settings: Settings, source: Path) -> Path:
        """What stands for the output of a run that has none. Each input has its own, in this folder."""
        fixed = {
            section: {key: value for key, value in table.items() if f"{section}.{key}" not in self.free}
            for section, table in self.tables(settings).items()
        }
        digest = hashlib.sha256(strict_json([os.path.realpath(source), fixed]).encode()).hexdigest()[:8]
        return Path(f"{source.stem[:100]}-{self.command}-{digest}")


def with_later_keys(stored: dict[str, Any], tables: dict[str, Any]) -> dict[str, Any]:
    """A stored input with the keys of `tables` that its release lacked. It computed as their defaults do."""
    filled = dict(stored)
    for name, section in settings_tables(Settings()).items():
        later = {key: value for key, value in section.items() if key in tables.get(name, {})}
        filled[name] = json.loads(strict_json(later)) | stored.get(name, {})
    return filled


@contextmanager
def scan_journal(
    output: Path,
    tables: dict[str, Any],
    count: int,
    defined: Fingerprint,
    team: Team,
    force: bool,
) -> Iterator[Journal | None]:
    """Every rank enters, and rank 0 alone gets the journal: checked before, or with `force` begun anew.

    One that is left empty is removed, or it would refuse a corrected input for the sake of no results.
    """
    path, journal = journal_path(output), None

    def begin() -> None:
        nonlocal journal
        if force:
            path.unlink(missing_ok=True)
        journal = Journal(path) if path.exists() else Journal.resume(path, tables, count, definition=defined)

    try:
        try:
            team.on_root(begin)
            yield journal
        finally:
            if journal and journal.done:
                journal.close()
            elif journal:
                journal.remove()
    except OSError as error:
        raise _stopped(output, error, "points") from None


@contextmanager
def kept_walls(
    study: Resumable | None, settings: Settings, output: Path | None, team: Team, force: bool
) -> Iterator[KeptWalls]:
    """Every rank enters. The journal lies beside `output`, and stays only if a rerun has use for it."""
    if study is None or output is None:
        yield KeptWalls()
        return
    journal: Journal | None = None
    writable = True

    def failed(error: OSError) -> None:
        nonlocal writable
        if study.strict:
            raise _stopped(output, error, "walls") from None
        writable = False
        log.warning(
            "%s; a kill would lose the walls from here on", files.failure(journal_path(output), error)
        )

    def begin() -> dict[str, Any]:
        nonlocal journal
        try:
            journal = _wall_journal(study, settings, journal_path(output), force)
            stored = dict(journal.records())
            journal.open()
        except OSError as error:
            failed(error)
            return {}
        if stored:
            log.info("walls that are already in %s: %d", journal.path, len(stored))
        return stored

    def append(name: str, wall: Any) -> None:
        try:
            if journal and writable:
                journal.append(journal.done, [name, wall])
        except OSError as error:
            failed(error)

    kept = KeptWalls(team.on_root(begin), append if team.is_root else None)
    try:
        yield kept
    finally:
        with suppress(OSError):
            if journal and journal.done and not kept.finished:
                journal.close()
            elif journal:
                journal.remove()


def is_final(study: Resumable | None, report: Report) -> bool:
    """Whether the walls have served. Those of a strict study also outlive its failure."""
    return not (study and study.strict and report.results["status"] == "not_converged")


def _wall_journal(study: Resumable, settings: Settings, path: Path, force: bool) -> Journal:
    """Walls are taken up only from the same input, the same model and the same hpcwall."""
    tables, defined = study.tables(settings), point_fingerprint(settings) | definition(settings)
    if force:
        path.unlink(missing_ok=True)
    if path.exists() and (reason := _outdated(Journal(path), study, tables, defined)):
        log.warning("the walls in %s are of %s, so they are solved again", path, reason)
        path.unlink(missing_ok=True)
    notes = {"command": study.command, "solved_by": exact_version(), "definition": defined}
    return Journal.resume(path, tables, None, study.free, **notes)


def _outdated(journal: Journal, study: Resumable, tables: dict[str, Any], defined: Fingerprint) -> str | None:
    header, path = journal.header, journal.path
    command = header.get("command", "scan" if "scan" in header["input"] else "converge")
    if command != study.command:
        raise InputError(
            f"{path}: holds an unfinished `hpcwall {command}`; choose another --output, or give --force"
        )
    if header.get("solved_by") != exact_version():
        return "another version of hpcwall"
    try:
        require_same_input(path, header["input"], tables, study.free)
        if lines := edits(header["definition"], defined):
            raise InputError("\n".join([*(f"{line}, since {path} was begun" for line in lines), ADVICE]))
    except InputError:
        if study.strict:
            raise
        return "another input or model"
    return None


def _stopped(output: Path, error: OSError, what: str) -> StorageError:
    reason = files.failure(output, error)
    return StorageError(f"{reason}; the finished {what} are kept, and the same command resumes")
