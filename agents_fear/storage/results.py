"""A result as a folder: CSV tables, figures, scenario.toml and meta.json."""

import json
import os
import platform
import re
import tempfile
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from agents_fear.errors import InputError
from agents_fear.storage.folders import UNFINISHED, write_whole
from agents_fear.version import __version__

FORMAT = 1
META = "meta.json"


def check_free(
    folder: Path,
    overwrite: bool,
    names: Iterable[str] = (),
    advice: str = "Choose another folder, or pass --overwrite (overwrite=True in Python).",
) -> None:
    """Refuses a folder that cannot be written, or whose results would be overwritten."""
    existing = next(
        place for place in (folder, *folder.absolute().parents) if os.path.exists(place)
    )
    if not existing.is_dir():
        raise InputError(f"Cannot write to {folder}: {existing} is not a folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"Cannot write to {folder}: permission denied.")
    for name in (META, "scenario.toml", "series.csv", *names):
        if os.path.lexists(folder / name) and not overwrite:
            raise InputError(f"{folder} already holds {name}. {advice}")


def as_csv(table: pd.DataFrame) -> bytes:
    safe = _each_text(table, r"^(?=[=+\-@\t\r'])", "'")
    return safe.to_csv(index=False, lineterminator="\n").encode()


def from_csv(path: Path, types: Mapping[str, str]) -> pd.DataFrame:
    """Of these columns, with these types."""
    table = pd.read_csv(
        path,
        # Older pandas parses floats inexactly unless it converts them from text.
        dtype={key: object if kind == "float64" else kind for key, kind in types.items()},
        usecols=list(types),
        keep_default_na=False,
        na_values=[""],
    )
    return _each_text(table.astype(types), "^'", "")


def guessed_types(path: Path) -> dict[str, str]:
    return _types(pd.read_csv(path, keep_default_na=False, na_values=[""]))


def write(
    folder: Path,
    files: Mapping[str, bytes],
    tables: Mapping[str, pd.DataFrame],
    meta: Mapping[str, Any],
    overwrite: bool,
) -> None:
    """Files are complete before any is moved into place, and meta.json goes last."""
    names = [*files, *(f"{name}.csv" for name in tables)]
    check_free(folder, overwrite, names)
    if meta["command"] != "sweep" and (folder / "sweep.json").exists():
        raise InputError(f"{folder} holds a sweep. Choose another folder.")
    packages = ("mesa", "numba", "numpy", "pandas", "scipy")
    meta = {
        "format_version": FORMAT,
        "versions": {"agents-fear": __version__, "python": platform.python_version()}
        | {package: version(package) for package in packages},
        **meta,
        "files": names,
        "tables": {name: _types(table) for name, table in tables.items()},
    }
    try:
        outdated = set(_earlier_files(folder)) - set(names)
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=UNFINISHED) as scratch:
            for name, content in files.items():
                write_whole(Path(scratch, name), content)
            for name, table in tables.items():
                write_whole(Path(scratch, f"{name}.csv"), as_csv(table))
            write_whole(Path(scratch, META), (json.dumps(meta, indent=2) + "\n").encode())
            for name in (*names, META):
                os.replace(Path(scratch, name), folder / name)
        for path in folder.iterdir():
            if path.name in outdated:
                path.unlink()
    except OSError as problem:
        raise InputError(f"Cannot write to {folder}: {problem.strerror}.") from None


def read(folder: Path) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    try:
        meta = json.loads((folder / META).read_text("utf-8-sig"))
        if meta["format_version"] != FORMAT:
            raise InputError(
                f"{folder} has format {meta['format_version']}, and this version of agents-fear "
                f"reads format {FORMAT}. Upgrade agents-fear."
            )
        tables = {k: from_csv(folder / f"{k}.csv", types) for k, types in meta["tables"].items()}
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as problem:
        raise InputError(f"{folder} holds no readable result: {problem}") from None
    return meta, tables


def _each_text(table: pd.DataFrame, pattern: str, replacement: str) -> pd.DataFrame:
    """A leading apostrophe keeps a spreadsheet from taking text for a formula."""
    table = table.copy(deep=False)
    for name, kind in _types(table).items():
        if kind == "string":
            texts = table[name].dropna().unique()
            changed = {text: re.sub(pattern, replacement, text) for text in texts}
            table[name] = table[name].replace({a: b for a, b in changed.items() if a != b})
    return table


def _types(table: pd.DataFrame) -> dict[str, str]:
    text = ("object", "str")
    return {name: "string" if str(t) in text else str(t) for name, t in table.dtypes.items()}


def _earlier_files(folder: Path) -> list[str]:
    """What the result being replaced wrote. The user's own files are never listed there."""
    try:
        return list(json.loads((folder / META).read_text("utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return []
