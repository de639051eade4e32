"""Reads text as editors and spreadsheets on any system save it."""

import codecs
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from agents_fear.errors import InputError

Value = TypeVar("Value")

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how .xlsx, .ods and .xls files begin
STRAY_BYTE = re.compile("[\udc80-\udcff]")  # as Python keeps one that is not UTF-8
# The fence of a block copied from a web page, the padding of old exports, and DOS's end of file.
DEBRIS = re.compile(r"(?m)^```\w* *$|[\x00\x1a]")


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path.name)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as problem:
        raise InputError(f"Cannot read {path}: {problem.strerror}.") from None


def decode(raw: bytes, name: str) -> str:
    """With plain line endings and plain spaces."""
    if raw.startswith(WORKBOOK_MARKS):
        raise InputError(f"{name} is a workbook or an archive, and not text. Save it as CSV.")
    encoding = _encoding_of(raw)
    try:
        text = raw.decode(encoding, "surrogateescape" if encoding == "utf-8-sig" else "strict")
    except UnicodeDecodeError:
        raise InputError(f"{name} is not text that can be read. Save it as UTF-8.") from None
    text = STRAY_BYTE.sub(_as_western_letter, text)
    text = re.sub(r"\r\n?", "\n", text).replace("\xa0", " ")
    return DEBRIS.sub("", text)


def is_code_page(raw: bytes) -> bool:
    """Whether `decode` has to guess its letters, as a file does not say which code page it has."""
    is_unmarked = _encoding_of(raw) == "utf-8-sig"
    return is_unmarked and bool(STRAY_BYTE.search(raw.decode(errors="surrogateescape")))


def _as_western_letter(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _encoding_of(raw: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding
    if b"\0" in raw[:2]:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def proper_case(key: str, names: Iterable[str]) -> str:
    """The key respelt as the one name that it matches in any letter case.

    Single letters stay as typed: to an ecologist r and R, or k and K, are different things.
    """
    key = key.strip()
    matches = [name for name in names if name.lower() == key.lower()]
    return matches[0] if len(matches) == 1 and len(key) > 1 else key


def fold_case(table: Mapping[str, Value], names: Iterable[str]) -> dict[str, Value]:
    """The table with each key in its proper case."""
    names = list(dict.fromkeys(names))
    folded: dict[str, Value] = {}
    for key, value in table.items():
        name = proper_case(str(key), names)
        if name in folded:
            raise InputError(f"'{name}' is set twice, in different spellings.")
        folded[name] = value
    return folded
