"""Reads text as editors and spreadsheets on any system save it."""

import codecs
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from agents_fear.errors import InputError


def read_text(path: Path) -> str:
    try:
        return _decode(path.read_bytes(), path.name)
    except OSError as problem:
        raise InputError(f"Cannot read {path}: {problem.strerror}.") from None


def fold_case(table: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Keys respelt as the one name that they match in any letter case.

    Single letters stay as typed: to an ecologist r and R, or k and K, are different things.
    """
    names, folded = list(names), {}
    for key, value in table.items():
        name = key.strip()
        matches = [other for other in names if other.lower() == name.lower()]
        if name not in names and len(matches) == 1 and len(name) > 1:
            name = matches[0]
        if name in folded:
            raise InputError(f"'{name}' is set twice, in different spellings.")
        folded[name] = value
    return folded


def _decode(raw: bytes, name: str) -> str:
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
    marks |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
    encoding = next((code for mark, code in marks.items() if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise InputError(f"{name} is not text that can be read. Save it as UTF-8.") from None
        # A code page. Which one hardly matters: beyond comments, a wrong guess is an unknown name.
        text = raw.decode("cp1252", errors="replace")
    return re.sub(r"\r\n?", "\n", text).replace("\xa0", " ")
