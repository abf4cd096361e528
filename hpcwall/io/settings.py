"""From the tables of an input file to checked `Settings`, and back."""

from dataclasses import asdict
from typing import Any

from hpcwall import schema
from hpcwall.errors import InputError
from hpcwall.io.document import Document
from hpcwall.io.model_table import model_class, model_table
from hpcwall.studies.settings import Settings

SECTIONS = {name: schema.value_type(Settings, name) for name in schema.keys(Settings)}


def read_settings(document: Document) -> Settings:
    """Raises one `InputError` that lists every problem."""
    problems: list[str] = []
    sections = {}
    for name, table in document.tables.items():
        if not isinstance(table, dict):
            problems.append(f"{name}: expected a [section] of keys{_home(name)}")
        elif name not in SECTIONS:
            problems.append(f"[{name}]: unknown section; {schema.suggestion(name, SECTIONS)}")
        else:
            sections[name] = _section(name, table, document, problems)
    if problems:
        raise InputError("\n".join(problems))
    return Settings(**sections)


def settings_tables(settings: Settings) -> dict[str, Any]:
    """The whole input, with every default filled in."""
    tables = {name: asdict(getattr(settings, name)) for name in SECTIONS if name != "model"}
    return tables if settings.model is None else {"model": model_table(settings.model), **tables}


def _section(name: str, table: dict[str, Any], document: Document, problems: list[str]) -> Any:
    kind = SECTIONS[name]
    if name == "model":
        try:
            kind, table = model_class(table, document.folder)
        except InputError as error:
            problems.append(str(error))
            return None
    strays = [key for key in table if not schema.match_name(key, schema.keys(kind)) and _home(key)]
    problems += [f"{name}.{key}: unknown key{_home(key)}" for key in strays]
    return schema.build(kind, name, {k: v for k, v in table.items() if k not in strays}, problems)


def _home(key: str) -> str:
    """Words that say which section a stray key belongs in, if any."""
    for name, kind in SECTIONS.items():
        if name != "model" and schema.match_name(key, schema.keys(kind)):
            return f"; it belongs under [{name}]"
    return ""
