"""From the tables of an input file to checked `Settings`, and back."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from hpcwall.base import schema
from hpcwall.base.errors import InputError
from hpcwall.io.document import Document
from hpcwall.io.model_table import model_class, model_table
from hpcwall.io.scan_table import read_plan
from hpcwall.models.checks import check_behaviour, errors_as_bad_input
from hpcwall.parallel.team import Team
from hpcwall.studies.context import check_settings
from hpcwall.studies.fingerprint import point_fingerprint
from hpcwall.studies.points import Plan, settings_at, spread
from hpcwall.studies.presets import with_preset
from hpcwall.studies.scan import OutOfTime, within_limit
from hpcwall.studies.settings import Settings

SECTIONS = {name: schema.value_type(Settings, name) for name in schema.keys(Settings)}
# These commands accept the input of a scan, whose [model] lacks the scanned parameters.
_NO_SINGLE_POINT = ("scan", "kernel", "friction", "export-collisions", "amplitudes")
# A model is refused once it has failed at this many points of a scan, or has passed the limit at this many.
_MOST_FAILURES, _MOST_OUT_OF_TIME = 64, 8


def read_settings(document: Document) -> Settings:
    """The settings of a single point."""
    return read_input(document)[0]


def read_for(command: str, document: Document, team: Team | None = None) -> tuple[Settings, Plan | None]:
    """The input, checked for what this command needs of it. Every rank of the `team` calls this."""
    if command == "waves":
        document = replace(document, tables={"waves": {}} | document.tables)

    def check(settings: Settings) -> None:
        _check(settings, collides=False)
        if settings.model is not None and needs_collisions(command, settings):
            check_settings(settings)

    settings, plan = _read(document, command in _NO_SINGLE_POINT, check, team or Team())
    if settings.collisions.in_equilibrium:
        if command not in ("solve", "scan", "waves", "transition"):
            raise InputError(f"collisions.out_of_equilibrium: names no species, and `{command}` needs one")
        if command == "waves" and settings.waves and settings.waves.band:
            raise InputError("waves.band: needs a species in collisions.out_of_equilibrium")
    if command == "scan" and settings.waves is not None and settings.waves.band:
        raise InputError("waves.band: a scan has no band; compute it with `hpcwall waves`, a point at a time")
    return settings, plan


def needs_collisions(command: str, settings: Settings) -> bool:
    if command in ("waves", "scan"):
        return settings.solves_boltzmann
    return command not in ("transition", "amplitudes") and not settings.collisions.in_equilibrium


def unused_scan(command: str, plan: Plan | None) -> list[str]:
    """The warning for a command that studies one point, when the input describes many."""
    if plan is None or command in _NO_SINGLE_POINT:
        return []
    return [
        f"`{command}` ignores [scan], and takes the single point of [model]; "
        f"`hpcwall scan` solves the {plan.count} points"
    ]


def read_input(
    document: Document, from_scan: bool = False, collides: bool = True
) -> tuple[Settings, Plan | None]:
    """The settings and the `[scan]` section. Raises one `InputError` that lists every problem.

    With `from_scan`, the scanned keys have the values of a point of the scan: the first, if the model works
    there. Unless it `collides`, it need not give the masses of the species in `[collisions]`.
    """
    return _read(document, from_scan, partial(_check, collides=collides), Team())


def settings_tables(settings: Settings) -> dict[str, Any]:
    """The whole input, with every default filled in."""
    sections = {name: getattr(settings, name) for name in SECTIONS if name != "model"}
    tables = {name: asdict(section) for name, section in sections.items() if section is not None}
    return tables if settings.model is None else {"model": model_table(settings), **tables}


@dataclass
class _Draft:
    """An input that is read, except that its model is not built yet: that may fail at some points alone."""

    document: Document
    sections: dict[str, Any]
    problems: list[str]
    model: tuple[type, dict[str, Any]] | None = None  # its class and its table
    plan: Plan | None = None

    def settings(self, from_scan: bool, index: int, check: Callable[[Settings], None]) -> Settings:
        plan, sections = self.plan if from_scan else None, dict(self.sections)
        point = plan.parameters(index) if plan else {}
        own: list[str] = []
        if self.model:
            kind, table = self.model
            keys = plan.keys if plan else {}
            scanned = {key.name: point[name] for name, key in keys.items() if key.section == "model"}
            table = {key: x for key, x in table.items() if not schema.match_name(key, scanned)} | scanned
            with errors_as_bad_input(f"model {kind.__name__}"):
                sections["model"] = _section("model", kind, table, self.document, own)
            if from_scan and not plan and isinstance(self.document.tables.get("scan"), dict):
                # A broken scan cannot say which parameters it would have given.
                own = [text for text in own if not text.endswith(": required")]
        if own or self.problems:
            raise InputError("\n".join(own + self.problems))
        settings = settings_at(Settings(**sections), plan, point) if plan else Settings(**sections)
        check(settings)
        if plan:
            point_fingerprint(settings)  # the model's code is known to return here from now on
        return settings


def _read(
    document: Document, from_scan: bool, check: Callable[[Settings], None], team: Team
) -> tuple[Settings, Plan | None]:
    """A point at which the model fails or hangs costs a scan only that point, even if it is the first."""
    draft = team.agree(lambda: _draft(replace(document, tables=with_preset(document.tables))))
    at, plan = partial(draft.settings, from_scan, check=check), draft.plan
    if not (from_scan and plan):
        return team.agree(lambda: at(0)), plan
    errors: list[InputError] = []
    for index in spread(plan.count, 1 if any(team.allgather(draft.problems)) else _MOST_FAILURES):
        try:
            return team.agree(partial(within_limit, plan, partial(at, index))), plan
        except InputError as error:
            errors.append(error)
        if sum(isinstance(one, OutOfTime) for one in errors) == _MOST_OUT_OF_TIME:
            break
    raise errors[0]


def _draft(document: Document) -> _Draft:
    draft, known = _Draft(document, {}, []), [*SECTIONS, "scan"]
    problems = draft.problems
    for name, table in document.tables.items():
        if not isinstance(table, dict):
            problems.append(f"{name}: expected a [section] of keys{_home(name)}")
        elif name not in known:
            problems.append(f"[{name}]: unknown section; {schema.suggestion(name, known)}")
        elif name == "model":
            try:
                draft.model = model_class(table, document.folder)
            except InputError as error:
                problems.append(str(error))
            if draft.model and isinstance(document.tables.get("scan"), dict):
                draft.plan = read_plan(document, draft.model[0], problems)
        elif name != "scan":
            draft.sections[name] = _section(name, SECTIONS[name], table, document, problems)
        elif "model" not in document.tables:
            problems.append("model: a [scan] needs a [model] section")
    return draft


def _check(settings: Settings, collides: bool) -> None:
    if settings.model is not None and collides:
        check_settings(settings)
    elif settings.model is not None:
        check_behaviour(settings.model, species=())


def _section(name: str, kind: type, table: dict[str, Any], document: Document, problems: list[str]) -> Any:
    strays = [key for key in table if not schema.match_name(key, schema.keys(kind)) and _home(key)]
    problems += [f"{name}.{key}: unknown key{_home(key)}" for key in strays]
    table = {key: _located(kind, key, value, document) for key, value in table.items() if key not in strays}
    return schema.build(kind, name, table, problems)


def _located(kind: type, key: str, value: Any, document: Document) -> Any:
    """A path is relative to the input file."""
    name = schema.match_name(key, schema.keys(kind))
    if name and isinstance(value, str) and schema.value_type(kind, name) is Path:
        return value if schema.unsets(kind, name, value) else document.locate(value)
    return value


def _home(key: str) -> str:
    """Words that say which section a stray key belongs in, if any."""
    for name, kind in SECTIONS.items():
        if name != "model" and schema.match_name(key, schema.keys(kind)):
            return f"; it belongs under [{name}]"
    return ""
