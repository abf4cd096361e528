"""A fingerprint of all that defines a model: the code that its class reaches, and that code's data and files.

It starts at the class, and follows each name that the code uses. So it leaves out the rest of a script or
a notebook. It reads compiled code, which has no comments, and which exists also where there is no source.
Installed libraries are not followed; the samples of `studies/fingerprint.py` watch those.
"""

import dis
import hashlib
import os
import platform
import re
import sys
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from functools import cached_property, partial
from itertools import pairwise
from numbers import Number
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from hpcwall.base import schema
from hpcwall.models.adapted import AdaptedModel
from hpcwall.models.base import Model
from hpcwall.studies.fingerprint import Fingerprint, condensed, differences, is_users
from hpcwall.studies.settings import Settings

# Each Python compiles in its own way. So the code has a part for this Python, and its numbers one for all.
_COMPILER = f" | Python {platform.python_version()}, -O{sys.flags.optimize}"
NOISE = "waves.noise"

_SMALLEST = 1e-4  # of a table's largest entry. Smaller entries count less, as they may be mere round-off
_FEW = 64  # up to so many numbers of a list, or columns of a table, are compared one by one
_FILLERS = {"NOP", "EXTENDED_ARG", "RESUME", "PRECALL", "PUSH_NULL", "NOT_TAKEN"}
_GENERATED = {"__init__", "__repr__", "__eq__", "__hash__", "__setattr__", "__delattr__", "__replace__"}
_CONSTRUCTORS = {"__init__", "__post_init__", "init"}
_WRAPPERS = {
    property: ("fget",),
    cached_property: ("func",),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    MethodType: ("__func__", "__self__"),
    partial: ("func", "args", "keywords"),
    np.vectorize: ("pyfunc",),
    np.poly1d: ("coeffs",),
}
_CHANGES = {"append", "extend", "insert", "add", "update", "setdefault", "pop", "clear"}
_INSTALLED = re.compile("(site|dist)-packages")
_READS = re.compile("^(open|File)$|load|read|fromfile|genfromtxt|memmap")
_WRITES = re.compile("write|save|dump|touch|to_csv")


def definition(settings: Settings) -> Fingerprint:
    """Of the model and of the noise curve: all that a result depends on, besides its input and processes."""
    parts = _Walk(settings.model).parts() if settings.model and is_users(settings.model) else {}
    if settings.waves and settings.waves.noise:
        curve = settings.waves.detector
        parts[NOISE] = condensed(np.log([curve.frequency, curve.omega]))
    return parts


def edits(stored: Fingerprint, now: Fingerprint) -> list[str]:
    """A line for the model and a line for the noise curve, if they have changed."""
    changed = sorted({name.partition(" | ")[0] for name in differences(stored, now)})
    lines = [f"{NOISE}: the curve in that file has changed"] * (NOISE in changed)
    if names := [name for name in changed if name != NOISE]:
        more = f" and {len(names) - 5} more" * (len(names) > 5)
        lines.append(f"model.fingerprint: the model has changed, in {', '.join(names[:5])}{more}")
    return lines


class _Walk:
    """A name that the code itself assigns to, such as a cache or a counter, is state, and is left out."""

    def __init__(self, model: Model) -> None:
        self.model, self.package = model, type(model).__module__.partition(".")[0]
        self.attributes: set[str] = set()  # that the code uses, of any object
        self.state: set[str] = set()

    def parts(self) -> Fingerprint:
        """Code that is found late may name attributes of an object met before, so the walk is repeated."""
        known = None
        while known != (known := (len(self.attributes), len(self.state))):
            self.found: Fingerprint = {}
            self.seen: dict[int, Any] = {}
            self.paths: set[str] = set()  # the texts that may name a file
            self.outputs: set[str] = set()  # those of them in functions that write
            self.folders: dict[Path, None] = {}  # of the code's own files
            self.reads = False
            self._start()
        return self.found | (self._files() if self.reads else {})

    def _start(self) -> None:
        """The parameters are part of the input, so their values and defaults are left out."""
        kind = type(self.model)
        parameters = {name: getattr(self.model, name) for name in schema.keys(kind)}
        self.paths |= {value for value in parameters.values() if isinstance(value, str)}
        if issubclass(kind, AdaptedModel):
            _, source, arguments, choices = kind._recipe
            self._visit(kind.__name__, source)
            self._members(
                kind.__name__, {k: x for k, x in arguments.items() if k not in parameters} | choices
            )
        else:
            self._visit(kind.__name__, kind)

    def _members(self, owner: str, members: Mapping[str, Any]) -> None:
        for name in sorted(members):
            if name not in self.state or isinstance(members[name], FunctionType | ModuleType | type):
                self._visit(f"{owner}.{name}".lstrip("."), members[name])

    def _visit(self, name: str, value: Any) -> None:
        if isinstance(value, str | Path):
            self.paths.add(str(value))
            if isinstance(value, str) and os.sep not in value and not value.endswith(".py"):
                self._put(name, _digest(value))  # a path changes when the folder is moved
        elif value is None or isinstance(value, bool | bytes):
            self._put(name, _digest(value))
        elif (numbers := _numbers(value)) is not None:
            # The columns of a table may differ much in size.
            columns = numbers.T if numbers.ndim == 2 and numbers.shape[1] <= _FEW else numbers
            apart = numbers.ndim in (1, 2) and len(columns) <= _FEW
            self._put(name + " | shape", _digest(numbers.shape))
            for place, column in enumerate(columns if apart else [numbers]):
                self._put(f"{name} | {place}", condensed(column, _SMALLEST))
        elif isinstance(value, tuple):
            self._items(name, value)
        elif id(value) not in self.seen:
            self.seen[id(value)] = value
            if isinstance(value, dict | list | set | frozenset):
                self._items(name, value)
            elif isinstance(value, FunctionType):
                self._function(name, value)
            elif isinstance(value, type):
                self._class(value)
            else:
                with suppress(Exception):  # any library's object may come here, and must not end the run
                    self._object(name, value)

    def _put(self, name: str, part: Any) -> None:
        """Two modules may use one name."""
        while self.found.setdefault(name, part) != part:
            name += "'"

    def _items(self, name: str, items: Any) -> None:
        keys = [key for key in items if isinstance(key, str)] if isinstance(items, dict) else []
        self._put(name, _digest((len(items), sorted(keys))))
        if isinstance(items, set | frozenset):
            items = sorted(items, key=repr)
        if isinstance(items, dict) and (numbers := _numbers(list(items.values()))) is not None:
            self._visit(name, numbers)
            return
        pairs = items.items() if isinstance(items, dict) else enumerate(items)
        for place, (key, item) in enumerate(pairs):
            self._visit(f"{name}[{key if isinstance(key, str) else place}]", item)

    def _class(self, kind: type) -> None:
        if self._follows(kind.__module__):
            skipped = {"__annotate_func__", "_abc_impl"}
            skipped |= _GENERATED if "__dataclass_params__" in vars(kind) else set()
            skipped |= (
                set(schema.keys(kind)) if isinstance(self.model, kind) and is_dataclass(kind) else set()
            )
            own = {name: item for name, item in vars(kind).items() if name not in skipped}
            methods = {name for name, item in own.items() if isinstance(item, (FunctionType, *_WRAPPERS))}
            bases = [base.__name__ for base in kind.__bases__]
            self._put(kind.__name__ + _COMPILER, _digest((bases, sorted(methods - self.state))))
            self._members(kind.__name__, {x: own[x] for x in own if x in methods or not x.startswith("__")})
            for base in kind.__bases__:
                self._visit(base.__name__, base)

    def _object(self, name: str, value: Any) -> None:
        kind, held = type(value), dict(getattr(value, "__dict__", {}))
        package = kind.__module__.partition(".")[0]
        if wrapped := next((names for one, names in _WRAPPERS.items() if isinstance(value, one)), ()):
            for attribute in wrapped:
                self._visit(name, getattr(value, attribute))
        elif isinstance(value, ModuleType):
            if self._follows(value.__name__):
                self._members("", {x: held[x] for x in held if x in self.attributes})
        elif "__wrapped__" in held:
            self._visit(name, held["__wrapped__"])
        elif isinstance(value, Model):
            self._visit(name, kind)
            self._members(name, {x: held[x] for x in getattr(kind, "__dataclass_fields__", ()) if x in held})
        elif kind.__name__ in ("NpzFile", "mappingproxy"):
            self._items(name, dict(value))
        elif package == "pandas" and hasattr(value, "to_numpy"):
            self._visit(
                name, value.select_dtypes("number").to_numpy() if value.ndim > 1 else value.to_numpy()
            )
        elif kind.__module__.startswith(("scipy.interpolate", "numpy.polynomial")):
            # Their tables alone. The rest differs from one version of the library to the next.
            for table in "x", "y", "c", "t", "tck", "_data", "grid", "values", "points", "coef":
                if isinstance(numbers := getattr(value, table, None), np.ndarray | tuple | list):
                    for place, part in enumerate([numbers] if hasattr(numbers, "shape") else numbers[:3]):
                        if isinstance(part, np.ndarray):
                            self._visit(f"{name}.{table}[{place}]", part)
        elif package in ("types", "argparse") or not _is_pythons_or_ours(package):
            self._visit(name, kind)
            self._members(name, {x: held[x] for x in held if x in self.attributes})

    def _function(self, name: str, function: FunctionType) -> None:
        space = function.__globals__
        if not self._follows(space.get("__name__") or ""):
            if hasattr(function, "__wrapped__"):
                self._visit(name, function.__wrapped__)
            return
        codes = list(_with_inner(function.__code__))
        steps = [_instructions(code) for code in codes]
        every = [step for own in steps for step in own]
        constants = [x for step in every if step.opcode in dis.hasconst for x in _flat(step.argval)]
        self._put(name + _COMPILER, _digest([_spelled(own) for own in steps]))
        self._put(name, _digest(sorted({f"{x:.12g}" for x in constants if isinstance(x, float)})))

        names = {x for code in codes for x in code.co_names}
        self.attributes |= names | {x for x in constants if isinstance(x, str)}
        for code in codes:
            self.state |= _assigned(code, function.__code__.co_freevars)
        used = {x.argval for x in every if x.opname in ("LOAD_GLOBAL", "LOAD_NAME")} - {"__name__", "__doc__"}
        values = {x: space[x] for x in used if x in space}
        local = dict(function.__kwdefaults__ or {})
        if not (isinstance(self.model, AdaptedModel) and function.__name__ in self._makers):
            local["defaults"] = function.__defaults__
        for variable, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # the variable has no value yet
                local[variable] = cell.cell_contents
        local |= {x.argval: sys.modules.get(x.argval) for x in every if x.opname == "IMPORT_NAME"}

        texts = _file_patterns([x for x in constants if isinstance(x, str)])
        self.paths |= texts
        self.folders |= {Path(space["__file__"]).absolute().parent: None} if space.get("__file__") else {}
        self.reads |= any(map(_READS.search, names))
        if any(map(_WRITES.match, names)) or ("open" in names and texts & {"a", "w", "ab", "wb"}):
            self.outputs |= texts | {str(x) for x in values.values() if isinstance(x, str | Path)}
        self._members("", values)
        self._members(name, {x: item for x, item in local.items() if item is not None})

    @property
    def _makers(self) -> set[str]:
        """The defaults of these functions are an adapted model's parameters."""
        return _CONSTRUCTORS | {type(self.model).__name__}

    def _follows(self, module: str) -> bool:
        """Whether it is the user's own. The model's package is, wherever it is installed."""
        package, file = module.partition(".")[0], getattr(sys.modules.get(module), "__file__", None) or ""
        return not _is_pythons_or_ours(package) and (package == self.package or not _INSTALLED.search(file))

    def _files(self) -> Fingerprint:
        """Those that the code names, and so may read while it runs: in any folder that it also names."""
        texts = sorted(text for text in self.paths - self.outputs if text.strip("./") and len(text) < 1000)
        homes = [*self.folders, Path.cwd(), *(folder.parent for folder in self.folders)]
        folders = homes + [place for home in homes for text in texts if os.path.isdir(place := home / text)]
        found: Fingerprint = {}
        for text in texts:
            for folder in folders:
                with suppress(OSError, ValueError):
                    place = folder / os.path.expanduser(text)
                    for path in place.parent.glob(place.name) if "*" in place.name[1:] else [place]:
                        name = f"the file {Path('' if os.path.isabs(text) else text).parent / path.name}"
                        if name not in found and path.is_file() and path.suffix not in (".py", ".log"):
                            found[name] = _file_digest(path)
        return found


def _is_pythons_or_ours(package: str) -> bool:
    return package == "hpcwall" or (package in sys.stdlib_module_names and package != "__main__")


def _numbers(value: Any) -> Any:
    """A number, an array or a long list of numbers, as an array. None for anything else."""
    many = isinstance(value, list | tuple) and len(value) > _FEW
    if many or isinstance(value, Number | np.ndarray | np.generic):
        with suppress(TypeError, ValueError, OverflowError):
            array = np.asarray(value)
            if array.dtype.names:
                return np.hstack(
                    [array[x].ravel() for x in array.dtype.names if array[x].dtype.kind in "iuf"]
                )
            return array if array.dtype.kind in "biufc" else array.astype(float)
    return None


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _instructions(code: CodeType) -> list[dis.Instruction]:
    """Less those that do nothing, and those that give a class its docstring and its line."""
    steps = [
        step._replace(argval=code.co_consts[step.arg or 0]) if step.opcode in dis.hasconst else step
        for step in dis.get_instructions(code)
        if step.opname not in _FILLERS
    ]
    notes = ("__doc__", "__firstlineno__")
    stores = {i for i, step in enumerate(steps) if step.opname == "STORE_NAME" and step.argval in notes}
    return [step for i, step in enumerate(steps) if not {i, i + 1} & stores]


def _spelled(steps: list[dis.Instruction]) -> list[tuple[str, Any]]:
    """The instructions in a form that depends neither on the lines, nor on the names of local variables."""
    offsets = [step.offset for step in steps]
    words: list[tuple[str, Any]] = []
    variables: dict[str, int] = {}
    for step in steps:
        if step.opcode in dis.haslocal:  # Python joins two of these if they share a line
            for action, name in zip(
                re.findall("LOAD|STORE|DELETE", step.opname), _flat(step.argval), strict=False
            ):
                words.append((action, variables.setdefault(name, len(variables))))
        elif step.opcode in dis.hasjrel or step.opcode in dis.hasjabs:
            words.append((step.opname, bisect_left(offsets, step.argval)))
        elif not isinstance(step.argval, CodeType):
            value = sorted(step.argval, key=repr) if isinstance(step.argval, frozenset) else step.argval
            words.append((step.opname.replace("METHOD", "ATTR"), value))
    return words


def _assigned(code: CodeType, outer: tuple[str, ...]) -> set[str]:
    """The names outside a function that it changes: `x = …`, `a.x = …`, `x[…] = …` or `x.append(…)`."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in ("NOP", "EXTENDED_ARG")]
    constructs, changed = code.co_name in _CONSTRUCTORS, []
    for index, step in enumerate(steps):
        if step.opname == "STORE_GLOBAL" or (step.opname == "STORE_DEREF" and step.argval in outer):
            changed.append(step)
        elif step.opname == "STORE_ATTR":
            on_self = steps[index - 1].opname.startswith("LOAD_FAST")
            changed += [] if constructs and on_self else [step]
        elif step.opname in ("LOAD_METHOD", "LOAD_ATTR") and step.argval in _CHANGES:
            changed.append(steps[index - 1])
        elif step.opname == "STORE_SUBSCR":
            # Go back over the key. With `+=`, the new value also lies between.
            left = 2 if steps[index - 1].opname in ("SWAP", "ROT_THREE") else 1
            while left > 0 and index > 1:
                index -= 1
                left -= dis.stack_effect(steps[index].opcode, steps[index].arg)
            changed.append(steps[index - 1])
    return {step.argval for step in changed if re.search("GLOBAL|ATTR|DEREF", step.opname)}


def _flat(constant: Any) -> list[Any]:
    return [x for item in constant for x in _flat(item)] if isinstance(constant, tuple) else [constant]


def _file_patterns(texts: list[str]) -> set[str]:
    """Each text, and a pattern for each name that is put together, as f"table_{n}.txt" or "table_%d.txt"."""
    joined = [f"{start}*{end}" for start, end in pairwise(texts) if re.search(r"\.\w+$", end)]
    return {re.sub(r"\{[^{}]*\}|%[0-9.]*[dfgs]", "*", text) for text in (*texts, *joined)}


def _digest(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _file_digest(path: Path) -> str:
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while block := file.read(2**20):
            digest.update(block)
    return digest.hexdigest()[:16]
