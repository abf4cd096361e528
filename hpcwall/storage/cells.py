"""Tables as text, as spreadsheets, pandas, NumPy, Mathematica and Fortran write them: cells and numbers."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError
from hpcwall.storage.text import read_text

Check = Callable[[str, float | None], object]
Row = tuple[int, list[str]]  # the number of its line, and its cells

MOST_MEGABYTES = 50
PREAMBLE = 200  # lines in which the start of a table is sought
_NUMBER = re.compile(
    r"""(?P<digits> [+-]? ([0-9]+([.,][0-9]*)? | [.,][0-9]+))
        (``?[0-9.]*)?  # Mathematica's mark of precision
        (([eEdD] | \*\^ | \ ?[*×]\ ?10\^) (?P<open>\()? (?P<exponent>[+-]?[0-9]+) (?(open)\)))?""",
    re.VERBOSE,
)
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_MINUS = str.maketrans("−–‐", "---")
_LIST = re.compile(r"\{([^{}]*)\}")
_DOTS = {"..", "...", "…"}
_SHAPE = re.compile(r"\[[0-9]+ rows x [0-9]+ columns\]")  # below what pandas prints


@dataclass(frozen=True)
class Numbers:
    """`headings` are blank unless the line above has one for each column. `columns` hold the cells.

    If that line is a comment, it may be a title that only looks like a header.
    """

    path: Path
    delimiter: str
    headings: list[str]
    columns: list[list[str]]
    lines: list[int]
    commented: bool
    indexed: bool  # the first column is the index of a printed DataFrame

    @property
    def numeric(self) -> list[int]:
        """The columns that are neither empty, nor labels, nor an index."""
        return [i for i, cells in enumerate(self.columns) if i >= self.indexed and any(map(is_number, cells))]

    def values(self, *wanted: int) -> Array:
        """As (column, row). A fault in another column does no harm."""

        def filled(name: str, value: float | None) -> None:
            if value is None:
                raise InputError("is blank")

        problems: list[str] = []
        columns = {f"column {i + 1}": self.columns[i] for i in wanted}
        numbers = to_numbers(columns, self.delimiter, self.path, self.lines, filled, problems)
        if problems:
            raise InputError(first_few(problems))
        return np.array(list(numbers.values()))


def read_numbers(path: Path) -> Numbers:
    """Two or more columns of numbers, below any titles. A header is optional, and `#` starts a comment."""
    lines = read_lines(path)
    bare = [line if is_filler(line) else line.partition("#")[0] for line in lines]
    start, delimiter = _first_row(path, bare)
    rows = [
        (number, cells if len(cells) > 1 else _cells(bare[number - 1], delimiter))
        for number, cells in read_rows(path, bare, start, delimiter)
    ]
    (longest, cells), problems = max(rows, key=lambda row: len(trimmed(row[1]))), []
    width = len(trimmed(cells))
    for number, cells in rows:
        if len(cells) < width:
            problems.append(f"{path}, line {number}: {len(cells)} values, but line {longest} has {width}")
    if problems:
        raise InputError(first_few(problems))
    above = next((line for line in reversed(lines[:start]) if re.search(r"\w", line)), "")
    columns = [[cells[i] for _, cells in rows] for i in range(width)]
    commented = above.lstrip().startswith(("#", "%"))
    counts = width > 2 and not commented and all(map(str.isdigit, columns[0]))
    headings = _headings(above, width, counts and has_index(above, rows, lines))
    indexed = counts and bool(headings[1]) and not headings[0]
    return Numbers(path, delimiter, headings, columns, [number for number, _ in rows], commented, indexed)


def read_lines(path: Path) -> list[str]:
    """The lines of a table. Mathematica's lists, {{1, 2}, {3, 4}}, become rows with commas."""
    text = read_text(path, MOST_MEGABYTES)
    brace = re.search(r"^ *\{", text, re.MULTILINE)
    if not brace or _LIST.sub("", text[brace.start() :]).strip("{},; \t\n"):
        return text.split("\n")
    lines, done = text[: brace.start()].split("\n")[:-1], brace.start()
    line = len(lines)
    for row in _LIST.finditer(text, done):
        line, done = line + text.count("\n", done, row.start()), row.start()
        lines += [""] * (line - len(lines)) + [" ".join(row[1].replace("\\\n", "").split())]
    return lines


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"\s", " ", line).strip()
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def trimmed(cells: list[str]) -> list[str]:
    """Without the blank cells at the end."""
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.translate(_MINUS)))


def is_filler(line: str) -> bool:
    """Blank, a comment, or a spreadsheet's row of empty cells. Its #N/A is a value, not a comment."""
    text = line.strip()
    if not text.strip(',;\t "') or _SHAPE.fullmatch(text):
        return True
    return text.startswith("#") and not re.match(r"#(N/A|[A-Z/0]+[!?])", text)


def read_rows(path: Path, lines: list[str], start: int, delimiter: str) -> list[Row]:
    rows, index = [], start
    while index < len(lines):
        first, line = index + 1, lines[index]
        index += 1
        if is_filler(line):
            continue
        # A quoted cell may hold line breaks.
        while line.count('"') % 2 and re.search(f'(^|{delimiter}) *"', line):
            if index == len(lines) or index - first > 100:
                raise InputError(f"{path}, line {first}: a quotation mark is never closed")
            line, index = f"{line}\n{lines[index]}", index + 1
        rows.append((first, split(line, delimiter)))
        if _DOTS.issuperset(line.split()):
            raise cut_short(path, first)
    return rows


def check_whole(path: Path, number: int, header: list[str]) -> None:
    """pandas prints dots for the columns that it leaves out, and a backslash where it wraps them."""
    if _DOTS.intersection(header) or header[-1:] == ["\\"]:
        raise cut_short(path, number)


def cut_short(path: Path, number: int) -> InputError:
    return InputError(
        f"{path}, line {number}: this print of a table is cut short; save the whole of it, as `to_csv` does"
    )


def has_index(header: str, rows: list[Row], lines: list[str]) -> bool:
    """Whether rows with one cell too many begin with an index that has no heading, as pandas prints it.

    An index counts from 0, or has nothing above it. In any other table a heading is missing.
    """
    if len(rows) > 1 and all(cells[0] == str(count) for count, (_, cells) in enumerate(rows)):
        return True
    indent = len(header) - len(header.lstrip())
    return all(0 <= lines[number - 1].find(cells[0]) < indent - len(cells[0]) for number, cells in rows)


def to_numbers(
    columns: dict[str, list[str]],
    delimiter: str,
    path: Path,
    lines: list[int],
    check: Check,
    problems: list[str],
) -> dict[str, list[float | None]]:
    """The file as a whole says whether a comma is its decimal mark; where it does not, 1,234 is refused."""
    cells = [cell.translate(_MINUS) for column in columns.values() for cell in column]
    commas = [cell for cell in cells if "," in cell and _NUMBER.fullmatch(cell)]
    points = any("." in cell and _NUMBER.fullmatch(cell) for cell in cells)
    certain = delimiter == ";" or not all(_THOUSANDS.fullmatch(cell) for cell in commas)

    def number(cell: str) -> float | None:
        if not cell:
            return None
        if not (parts := _NUMBER.fullmatch(cell.translate(_MINUS))):
            raise InputError(f"{cell[:40]!r} is not a number")
        if "," in cell and points:
            raise InputError(f"{cell!r} has a comma, but other numbers have a decimal point")
        if "," in cell and not certain:
            raise InputError(f"the comma in {cell!r} may mark decimals or thousands; write a point")
        return float(f"{parts['digits'].replace(',', '.')}e{parts['exponent'] or 0}")

    numbers: dict[str, list[float | None]] = {name: [] for name in columns}
    for name, column in columns.items():
        for cell, line in zip(column, lines, strict=True):
            try:
                check(name, value := number(cell))
                numbers[name].append(value)
            except InputError as error:
                problems.append(f"{path}, line {line}, {name}: {error}")
    return numbers


def first_few(problems: list[str], most: int = 20) -> str:
    more = [f"and {len(problems) - most} more"] if len(problems) > most else []
    return "\n".join(problems[:most] + more)


def _cells(line: str, delimiter: str) -> list[str]:
    """A line of numbers that lacks the file's delimiter is split at its spaces."""
    return split(line, delimiter if delimiter in line else " ")


def _first_row(path: Path, lines: list[str]) -> tuple[int, str]:
    """Where a table of numbers starts, and its delimiter. Tabs count as spaces."""

    def numeric(index: int, delimiter: str) -> list[bool]:
        return [is_number(cell) for cell in _cells(lines[index], delimiter) if cell]

    def is_faulty_row(found: list[bool], width: int) -> bool:
        return any(found) if len(found) == width else len(found) < width and found[:1] == [True]

    content = [index for index, line in enumerate(lines) if not is_filler(line)][:PREAMBLE]
    for delimiter in ";, ":
        for place, index in enumerate(content):
            row = numeric(index, delimiter)
            if row[:2] == [True, True] and (delimiter == " " or delimiter in lines[index]):
                # The first rows must not pass for titles because of a fault in them.
                while place and is_faulty_row(numeric(content[place - 1], delimiter), len(row)):
                    place -= 1
                return content[place], delimiter
    raise InputError(f"{path}: expected at least two columns of numbers, and found no such line")


def _headings(line: str, width: int, indexed: bool) -> list[str]:
    """A heading may hold spaces, as in `f [Hz]`. One is missing where the rows begin with an index."""
    line = re.sub(r"^\s*[#%]+ *", "", line)
    ways = [trimmed(split(line, delimiter)) for delimiter in ";,\t"]
    ways += [re.split(gap, line.strip()) for gap in (r"\s{2,}", r"\s+(?![\s(\[])")]
    for cells in ways:
        if len(cells) == width or (indexed and len(cells) == width - 1):
            return [""] * (width - len(cells)) + cells
    return [""] * width
