"""Text files as editors and spreadsheets save them."""

import codecs
import logging
import re
from pathlib import Path

from hpcwall.base.errors import InputError

log = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path, most_megabytes: int) -> str:
    """The text with plain newlines. What is neither marked nor valid UTF-8 is taken for Windows-1252."""
    limit = most_megabytes * 10**6
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    if _is_workbook(data):
        raise InputError(f"{path}: a spreadsheet's workbook, not a text file; save its sheet as CSV")
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {most_megabytes} MB")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            if encoding == "cp1252":
                _doubt_code_page(path, data)
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path}: not a text file in UTF-8, UTF-16 or Windows-1252")


def _is_workbook(data: bytes) -> bool:
    """Of Excel, LibreOffice or Numbers, whatever its name. A zip archive lists its members in plain text."""
    if data.startswith(b"PK\x03\x04"):
        return any(mark in data for mark in (b"xl/workbook", b"opendocument.spreadsheet", b"Index/Document"))
    if data.lstrip(codecs.BOM_UTF8).startswith(b"<?xml"):
        return any(mark in data for mark in (b"office:spreadsheet", b"opendocument.spreadsheet"))
    return data.startswith(b"\xd0\xcf\x11\xe0")


def _doubt_code_page(path: Path, data: bytes) -> None:
    """Nothing in a file says which code page it is in. Numbers are the same in all, but names are not."""
    escaped = data.decode("utf-8", "surrogateescape")
    line = escaped.count("\n", 0, next(re.finditer("[\udc80-\udcff]", escaped)).start()) + 1
    if re.search("[^\0-\x7f\udc80-\udcff]", escaped):
        raise InputError(
            f"{path}, line {line}: not UTF-8, though other letters in the file are; save it as UTF-8"
        )
    log.warning("warning: %s, line %d: not UTF-8, so the file is read as Windows-1252", path, line)


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    # Unmarked UTF-16 shows in its zero bytes, which stand beside each ASCII letter.
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if even + odd > len(data[:400]) / 3:
        return ("utf-16-le" if odd > even else "utf-16-be",)
    return "utf-8", "cp1252"
