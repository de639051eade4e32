"""Reads and writes scenario files, as editors on any system save them."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from agents_fear.errors import InputError
from agents_fear.text import fold_case, read_text

FORMAT = 1


def read(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        settings = tomllib.loads(text)
    except tomllib.TOMLDecodeError as problem:
        place = re.search(r"line (\d+)", str(problem))
        line = text.split("\n")[int(place[1]) - 1].strip()[:80] if place else ""
        raise InputError(f"{path.name} is not valid TOML: {problem}. {line}".strip()) from None
    settings = fold_case(settings, {key.strip().lower() for key in settings})
    version = settings.pop("format", FORMAT)
    if version not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"{path.name} has format = {version}, and this version of agents-fear reads format "
            f"{FORMAT}. Upgrade agents-fear if a newer one wrote the file."
        )
    return settings


def write(settings: Mapping[str, Any]) -> str:
    return tomli_w.dumps({"format": FORMAT, **settings})
