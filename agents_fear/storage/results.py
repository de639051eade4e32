"""A result as a folder: CSV tables, figures, scenario.toml and meta.json."""

import hashlib
import json
import platform
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from agents_fear.errors import InputError
from agents_fear.storage import destinations, disk, locks, scenario_file
from agents_fear.storage.destinations import META, RERUN_FILES, SCENARIO
from agents_fear.storage.tables import as_csv, column_types, from_csv
from agents_fear.version import __version__

FORMAT = 1
PACKAGES = ("mesa", "numba", "numpy", "pandas", "scipy")


@dataclass(frozen=True)
class Contents:
    """What a result's folder holds. The summary and the scenario are in JSON's types."""

    command: str
    scenario: Mapping[str, Any]
    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]

    @property
    def rerun_files(self) -> dict[str, bytes]:
        """scenario.toml, and the tables of the landscape or the data that it names."""
        if not self.scenario:
            return {}
        tables = {f"{name}.csv": table for name, table in self.tables.items()}
        landscape = {name: as_csv(tables[name]) for name in RERUN_FILES if name in tables}
        return landscape | {SCENARIO: scenario_file.write(self.scenario).encode()}


def write(
    folder: Path,
    contents: Contents,
    figures: Mapping[str, bytes],
    inputs: Collection[Path],
    overwrite: bool,
) -> None:
    """Replaces the folder's result as one change, and leaves every other file alone."""
    destinations.check_writable(folder)
    _check_same_sweep(folder, contents)
    with locks.locked(folder, locks.SAVE_WAIT_SECONDS):
        write_locked(folder, contents, figures, inputs, overwrite)


def write_locked(
    folder: Path,
    contents: Contents,
    figures: Mapping[str, bytes],
    inputs: Collection[Path],
    overwrite: bool,
) -> None:
    """The same, for a caller that holds the folder's lock."""
    rerun_files = contents.rerun_files
    tables = {f"{name}.csv": table for name, table in contents.tables.items()}
    names = list(dict.fromkeys([*rerun_files, *figures, *tables]))
    destinations.check_spares_inputs(folder, [*names, META], inputs)
    if not overwrite:
        destinations.check_free(folder, names)

    def files() -> Iterator[tuple[str, bytes]]:
        """One at a time, as tables can be large."""
        yield from _edited_copies(folder, rerun_files, inputs).items()
        yield from rerun_files.items()
        yield from figures.items()
        yield from ((name, as_csv(tables[name])) for name in tables if name not in rerun_files)
        yield META, _meta(contents, names, rerun_files)

    outdated = [
        name
        for name in destinations.saved_files(folder) or ()
        if name not in names and not destinations.is_among(folder / name, inputs)
    ]
    disk.replace_together(folder, files(), outdated)


def write_rerun_files(folder: Path, files: Mapping[str, bytes], inputs: Collection[Path]) -> None:
    """For a sweep, which can be repeated from its folder before it has a result."""
    for name, content in {**_edited_copies(folder, files, inputs), **files}.items():
        disk.write_whole(folder / name, content)


def _edited_copies(
    folder: Path, rerun_files: Mapping[str, bytes], inputs: Collection[Path]
) -> dict[str, bytes]:
    """A rerun into its own folder writes scenario.toml and the landscape anew. If the user may have
    edited those, their versions are kept under other names."""
    try:
        checksums = json.loads((folder / META).read_bytes())["checksums"]
    except (OSError, ValueError, KeyError, TypeError):
        checksums = {}  # so whatever would change is kept
    copies = {}
    for name, replacement in rerun_files.items():
        if destinations.is_among(folder / name, inputs):
            content = (folder / name).read_bytes()
            if content != replacement and _checksum(content) != checksums.get(name):
                copies[_name_for_copy(folder / name, content)] = content
    return copies


def _name_for_copy(path: Path, content: bytes) -> str:
    number = 1
    while True:
        copy = path.with_stem(f"{path.stem}.earlier-{number}")
        if not copy.exists() or copy.read_bytes() == content:
            return copy.name
        number += 1


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _meta(contents: Contents, names: list[str], rerun_files: Mapping[str, bytes]) -> bytes:
    versions = {"agents-fear": __version__, "python": platform.python_version()}
    meta = {
        "format_version": FORMAT,
        "versions": versions | {package: version(package) for package in PACKAGES},
        "command": contents.command,
        "seed": contents.scenario.get("seed"),
        "summary": contents.summary,
        "files": names,
        "tables": {name: column_types(table) for name, table in contents.tables.items()},
        "checksums": {name: _checksum(content) for name, content in rerun_files.items()},
    }
    return (json.dumps(meta, indent=2) + "\n").encode()


def _check_same_sweep(folder: Path, contents: Contents) -> None:
    """A sweep's folder loads from its parts, so any other result would load as a mix."""
    path = folder / SCENARIO
    is_sweep = contents.command == "sweep"
    if not (is_sweep and path.exists() and scenario_file.read(path) == contents.scenario):
        destinations.check_holds_no_sweep(folder)


def read(folder: Path) -> Contents:
    """One whole result, even if another is being saved over it."""
    try:
        while True:
            meta = _meta_text(folder)
            try:
                contents = _read_listed(folder, meta.text)
            except (OSError, ValueError):
                if _meta_text(folder) == meta:
                    raise
            else:
                if _meta_text(folder) == meta:
                    return contents
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as problem:
        raise InputError(f"{folder} holds no readable result: {problem}") from None


@dataclass(frozen=True)
class _MetaText:
    text: str
    written: int  # tells apart two saves with the same summary


def _meta_text(folder: Path) -> _MetaText:
    def read_meta(path: Path) -> _MetaText:
        return _MetaText(path.read_text("utf-8-sig"), path.stat().st_mtime_ns)

    return disk.read_current(folder / META, read_meta)


def _read_listed(folder: Path, meta_text: str) -> Contents:
    meta = json.loads(meta_text)
    if meta["format_version"] != FORMAT:
        raise InputError(
            f"{folder} has format {meta['format_version']}, and this version of agents-fear "
            f"reads format {FORMAT}. Upgrade agents-fear."
        )
    tables = {
        name: disk.read_current(folder / f"{name}.csv", partial(from_csv, types=types))
        for name, types in meta["tables"].items()
    }
    scenario = scenario_file.read_saved(folder) if SCENARIO in meta["files"] else {}
    return Contents(str(meta.get("command")), scenario, meta["summary"], tables)
