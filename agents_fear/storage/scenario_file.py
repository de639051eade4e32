"""Reads and writes scenario files, as editors on any system save them."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from agents_fear.errors import InputError
from agents_fear.storage import disk
from agents_fear.text import decode, fold_case, read_text

FORMAT = 1
# What people often type, and how TOML wants it.
HINTS = {
    r"\\": "Write paths with /.",
    r"[“”‘’„]": 'Use straight quotes, as in "optimal".',
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in small letters.",
    r"=\s*-?\d+,\d+\s*$": "Write a decimal point, and no mark for thousands.",
    r"=\s*-?\.\d": "Write a digit before the point, as in 0.5.",
    r"=\s*[A-Za-z]": 'Put words in quotes, as in "optimal".',
}


def read(path: Path) -> dict[str, Any]:
    """The settings as the user wrote them. Nothing but the format is checked here."""
    return _parse(read_text(path), path.name)


def read_saved(folder: Path) -> dict[str, object]:
    """The scenario of the result in a folder, whose saving may have been cut short."""
    path = folder / "scenario.toml"
    return _parse(decode(disk.read_current(path, Path.read_bytes), path.name), path.name)


def write(settings: Mapping[str, object]) -> str:
    return tomli_w.dumps({"format": FORMAT, **settings})


def _parse(text: str, name: str) -> dict[str, object]:
    try:
        settings = tomllib.loads(text)
    except tomllib.TOMLDecodeError as problem:
        raise _not_toml(text, name, problem) from None
    settings = fold_case(settings, {key.strip().lower() for key in settings})
    version = settings.pop("format", FORMAT)
    if version not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"{name} has format = {version}, and this version of agents-fear reads format "
            f"{FORMAT}. Upgrade agents-fear if a newer one wrote the file."
        )
    return settings


def _not_toml(text: str, name: str, problem: tomllib.TOMLDecodeError) -> InputError:
    place = re.search(r"line (\d+)", str(problem))
    line = text.split("\n")[int(place[1]) - 1].strip()[:80] if place else ""
    hints = [f"({hint})" for pattern, hint in HINTS.items() if re.search(pattern, line)]
    return InputError(" ".join([f"{name} is not valid TOML: {problem}.", line, *hints[:1]]).strip())
