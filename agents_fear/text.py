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


def read_text(path: Path) -> str:
    try:
        return decode(path.read_bytes(), path.name)
    except OSError as problem:
        raise InputError(f"Cannot read {path}: {problem.strerror}.") from None


def decode(raw: bytes, name: str) -> str:
    """With plain line endings and plain spaces."""
    encoding = _encoding_of(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise InputError(f"{name} is not text that can be read. Save it as UTF-8.") from None
        # A code page. Which one hardly matters: beyond comments, a wrong guess is an unknown name.
        text = raw.decode("cp1252", errors="replace")
    return re.sub(r"\r\n?", "\n", text).replace("\xa0", " ")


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
