"""A fingerprint of the files that define a model: its source, the user's modules that it imports, its data.

It starts at the model's class, and follows each global name to the statements that set it. So it leaves out
comments, docstrings and the rest of a script. What has no source, such as a notebook's cell, an installed
library or an environment variable, is watched by the samples of `studies/fingerprint.py`.
"""

import ast
import hashlib
import os
import re
import symtable
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import numpy as np

from hpcwall.base import schema
from hpcwall.base.errors import InputError
from hpcwall.io.document import MOST_MEGABYTES
from hpcwall.models.adapted import AdaptedModel
from hpcwall.models.base import Model
from hpcwall.storage.text import read_text
from hpcwall.studies.fingerprint import Fingerprint, condensed, differences, is_users
from hpcwall.studies.settings import Settings

NOISE = "waves.noise"
_DEFINITIONS = ast.FunctionDef, ast.ClassDef
_WRITES = re.compile("write|save|dump|touch|to_csv")
_WRITING_MODES = {"a", "w", "ab", "wb", "a+", "w+", "at", "wt"}


def definition(settings: Settings) -> Fingerprint:
    """Of the model and of the noise curve: all that a result depends on, besides its input and processes."""
    parts = _model_parts(settings.model) if settings.model and is_users(settings.model) else {}
    if settings.waves and settings.waves.noise:
        curve = settings.waves.detector
        parts[NOISE] = condensed(np.log([curve.frequency, curve.omega]))
    return parts


def edits(stored: Fingerprint, now: Fingerprint) -> list[str]:
    """A line for the model and a line for the noise curve, if they have changed."""
    changed = sorted({*differences(stored, now), *(stored.keys() ^ now.keys())})
    lines = [f"{NOISE}: the curve in that file has changed"] * (NOISE in changed)
    if names := [name for name in changed if name != NOISE]:
        more = f" and {len(names) - 5} more" * (len(names) > 5)
        lines.append(f"model.fingerprint: the model has changed, in {', '.join(names[:5])}{more}")
    return lines


def _model_parts(model: Model) -> Fingerprint:
    kind = type(model)
    source = kind._recipe[1] if issubclass(kind, AdaptedModel) else kind
    source = source if hasattr(source, "__name__") else type(source)
    code: dict[str, list[ast.stmt]] = {}
    waiting: list[tuple[str, str | None]] = [
        (one.__module__, one.__name__) for one in getattr(source, "__mro__", [source])
    ]
    seen, folders = set(), [Path.cwd()]
    while waiting:
        module, name = place = waiting.pop()
        if place in seen or not (path := _users_file(module, source.__module__, folders)):
            continue
        seen.add(place)
        folders.insert(0, path.parent)
        statements = _statements(path, name)
        package = module if path.stem == "__init__" else module.rpartition(".")[0]
        code.setdefault(name or path.name, []).extend(statements)
        for statement in statements:
            waiting += [(module, used) for used in sorted(_global_names(statement)) if name]
            waiting += [(imported, None) for imported in _imports(statement, package)]
    parts = {
        name: _digest(repr(_canonical(statements)).encode())
        for name, statements in code.items()
        if statements
    }
    parameters = [text for key in schema.keys(kind) if isinstance(text := getattr(model, key), str)]
    texts = {
        *parameters,
        *_input_texts([statement for statements in code.values() for statement in statements]),
    }
    return parts | _data_files(sorted(texts), list(dict.fromkeys(folders)))


def _users_file(module: str, models_module: str, folders: list[Path]) -> Path | None:
    """The source of a module, unless it is Python's, ours, or that of another installed package."""
    package, file = module.partition(".")[0], getattr(sys.modules.get(module), "__file__", None) or ""
    if module not in sys.modules:  # a function may import it later
        beside = (folder / f"{module}.py" for folder in folders)
        file = next((str(path) for path in beside if path.is_file()), "")
    installed = re.search("(site|dist)-packages", file) and package != models_module.partition(".")[0]
    foreign = installed or package in {"hpcwall", *sys.stdlib_module_names} - {"__main__"}
    return Path(file).absolute() if file.endswith(".py") and not foreign else None


def _statements(path: Path, name: str | None) -> list[ast.stmt]:
    """Those that set or change a global name; or with no name, all of them. A class may lie in a function."""
    try:
        tree = ast.parse(read_text(path, 10 * MOST_MEGABYTES))
    except (InputError, SyntaxError):
        return []
    own = [one for one in tree.body if not ast.unparse(one).startswith("if __name__ == '__main__'")]
    if name is None:
        return own
    found = [one for statement in own for one in _setting(statement, name)]
    return found or [one for one in ast.walk(tree) if isinstance(one, ast.ClassDef) and one.name == name]


def _setting(statement: ast.AST, name: str) -> Iterator[ast.stmt]:
    """The statements within this one that are `name = …`, `name[…] = …`, `name.update(…)` or the like."""
    if isinstance(statement, _DEFINITIONS):
        targets = [statement.name]
    elif isinstance(statement, ast.Import | ast.ImportFrom):
        targets = [(one.asname or one.name).partition(".")[0].replace("*", name) for one in statement.names]
    elif isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign):
        written = getattr(statement, "targets", None) or [vars(statement)["target"]]
        targets = [node.id for one in written for node in ast.walk(one) if isinstance(node, ast.Name)]
    elif isinstance(statement, ast.Expr):
        targets = re.findall(r"^(\w+)\.(?:update|append|extend|add)\(", ast.unparse(statement))
    elif isinstance(statement, ast.stmt | ast.ExceptHandler):
        # The head of a block, such as `with open(…)`, counts for what is set inside it.
        inner = [one for child in ast.iter_child_nodes(statement) for one in _setting(child, name)]
        heads = [ast.Expr(item.context_expr) for item in getattr(statement, "items", ())]
        heads += [ast.Expr(vars(statement)[head]) for head in ("test", "iter") if hasattr(statement, head)]
        yield from [*heads, *inner] if inner else ()
        return
    else:
        return
    if name in targets:
        yield statement


def _global_names(statement: ast.stmt) -> set[str]:
    names, scopes = set(), [symtable.symtable(ast.unparse(statement), "<model>", "exec")]
    for scope in scopes:
        scopes += scope.get_children()
        names |= {one.get_name() for one in scope.get_symbols() if one.is_referenced() and one.is_global()}
    return names


def _imports(statement: ast.stmt, package: str) -> Iterator[str]:
    for node in ast.walk(statement):
        if isinstance(node, ast.Import):
            yield from (one.name for one in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                origin = resolve_name("." * node.level + (node.module or ""), package)
                yield from (origin, *(f"{origin}.{one.name}" for one in node.names))


def _canonical(node: Any) -> Any:
    """Without docstrings, and without the empty fields in which versions of Python differ."""
    if isinstance(node, list):
        bare = (
            one for one in node if not (isinstance(one, ast.Expr) and isinstance(one.value, ast.Constant))
        )
        return [_canonical(one) for one in bare]
    if isinstance(node, ast.AST):
        parts = ((field, part) for field, part in ast.iter_fields(node) if part is not None and part != [])
        return type(node).__name__, [(field, _canonical(part)) for field, part in parts]
    return node


def _input_texts(statements: list[ast.stmt]) -> set[str]:
    """The texts that may name a file, less those that go to a call that writes one."""
    nodes = [node for statement in statements for node in ast.walk(statement)]
    written: list[ast.AST] = []
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        function = ast.unparse(call.func).rpartition(".")[2]
        if _WRITES.match(function) or (function == "open" and _texts(call) & _WRITING_MODES):
            written += [call.func, *call.args[:1]]
    names = {node.id for part in written for node in ast.walk(part) if isinstance(node, ast.Name)}
    written += [one for one in nodes if isinstance(one, ast.Assign) and ast.unparse(one.targets[0]) in names]
    return _texts(*statements) - _texts(*written)


def _texts(*nodes: ast.AST) -> set[str]:
    """A text that is put together, as f"table_{n}.txt" or "table_%d.txt", has * for its open parts."""
    texts = set()
    for node in (inner for one in nodes for inner in ast.walk(one)):
        if isinstance(node, ast.JoinedStr):
            texts.add("".join(str(x.value) if isinstance(x, ast.Constant) else "{}" for x in node.values))
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            texts.add(node.value)
    return {re.sub(r"\{[^{}]*\}|%[0-9.]*[dfgs]", "*", text) for text in texts}


def _data_files(texts: list[str], homes: list[Path]) -> Fingerprint:
    """The files that these texts name, beside the code or in a folder that another of the texts names."""
    texts = [text for text in texts if text.strip("./*") and len(text) < 1000]
    folders = homes + [place for home in homes for text in texts if os.path.isdir(place := home / text)]
    found: Fingerprint = {}
    for text in texts:
        # An f-string may begin with its folder.
        pattern = os.path.expanduser(text.removeprefix("*/"))
        for place in (folder / pattern for folder in folders):
            with suppress(OSError, ValueError):
                for path in place.parent.glob(place.name) if "*" in place.name[1:] else [place]:
                    name = f"the file {Path('' if os.path.isabs(pattern) else pattern).parent / path.name}"
                    if name not in found and path.is_file() and path.suffix not in (".py", ".log"):
                        found[name] = _digest(path.read_bytes())
    return found


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
