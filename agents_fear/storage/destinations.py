"""Decides whether a folder or a file may be written to. A user's input never may."""

import json
import os
from collections.abc import Collection, Iterable
from pathlib import Path

from agents_fear.errors import InputError
from agents_fear.storage import disk

META = "meta.json"
SCENARIO = "scenario.toml"
# What a saved result is rerun from. A rerun into the same folder writes them anew.
RERUN_FILES = (
    SCENARIO,
    "landscape_sites.csv",
    "landscape_links.csv",
    "landscape_cells.csv",
    "fit_data.csv",
)
# Users give these names to files of their own, for this scenario or for another.
INPUT_NAMES = (*RERUN_FILES, "sites.csv")
MANIFESTS = (META, "sweep.json", "checkpoint.json")
OVERWRITE_ADVICE = "Choose another folder, or pass --overwrite (overwrite=True in Python)."

# The tables of the commands that take a landscape or data, whose files can have any name.
RUN_TABLES = (
    "series",
    "extinctions",
    "lives",
    "stalks",
    "moves",
    "transitions",
    "traits",
    "fieldwork",
)
TABLES = {
    "run": RUN_TABLES,
    "solve": ("series", "fieldwork"),
    "compare": (*RUN_TABLES, "oracle", "table", "checks"),
    "converge": ("checks", "ladder", "recovery", "spectrum", "cycle", "extinction"),
    "describe": ("table",),
    "equilibria": ("table",),
    "sweep": ("table",),
    "fit": ("table", "residuals", "curves", "agents", "draws", "fit_data"),
}
EQUATIONS = ("equations.tex", "equations.xml")
SITE_TABLES = {
    "run": ("sites", "frames"),
    "solve": ("sites", "frames"),
    "compare": ("sites", "frames"),
    "equilibria": ("sites",),
}


def expected_files(command: str, on_landscape: bool) -> list[str]:
    """What a command may save, so that a clash is found before the work and not after it."""
    tables = list(TABLES.get(command, ()))
    if on_landscape:
        tables += ["landscape_sites", "landscape_links", "landscape_cells"]
        tables += SITE_TABLES.get(command, ())
    others = EQUATIONS if command == "describe" else ()
    return [META, SCENARIO, f"{command}.png", *(f"{name}.csv" for name in tables), *others]


def check_before_work(
    folder: Path, overwrite: bool, command: str, inputs: Collection[Path], on_landscape: bool
) -> None:
    """Refuses a folder that the command's result could not be saved to."""
    names = expected_files(command, on_landscape)
    check_writable(folder)
    check_holds_no_sweep(folder)
    check_spares_inputs(folder, names, inputs)
    if not overwrite:
        check_free(folder, [f"{command}.png", "report.html"])


def check_writable(folder: Path) -> None:
    existing = next(each for each in (folder, *folder.absolute().parents) if os.path.exists(each))
    if not existing.is_dir():
        raise InputError(f"Cannot write to {folder}: {existing} is not a folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"Cannot write to {folder}: permission denied.")


def check_free(folder: Path, names: Iterable[str], advice: str = OVERWRITE_ADVICE) -> None:
    """Refuses a folder that holds a result, or a file with one of these names."""
    for name in (META, SCENARIO, "series.csv", *names):
        if _exists(folder / name):
            raise InputError(f"{folder} already holds {name}. {advice}")


def check_holds_no_sweep(folder: Path) -> None:
    if os.path.exists(folder / "sweep.json"):
        raise InputError(f"{folder} holds a sweep. Choose another folder.")


def check_spares_inputs(folder: Path, names: Iterable[str], inputs: Collection[Path]) -> None:
    """Refuses to write these names if one is an input, or looks like a user's own input."""
    saved = _saved_rerun_files(folder)
    reruns_itself = SCENARIO in saved and is_among(folder / SCENARIO, inputs)
    for name in names:
        path = folder / name
        if os.path.isdir(path):
            raise InputError(f"Cannot write to {path}: it is a folder.")
        if is_among(path, inputs) and not (reruns_itself and name in saved):
            raise _is_input(path, "folder")
        if name in INPUT_NAMES and os.path.lexists(path) and not _was_saved(folder, name):
            raise InputError(
                f"{folder} already holds {name}, which is no part of a saved result and may be "
                "your own input. It is never overwritten: move it, or choose another folder."
            )


def check_file(path: Path, inputs: Collection[Path]) -> None:
    """For a single file that the user names."""
    if is_among(path, inputs):
        raise _is_input(path, "name")
    is_rerun_file = path.name in RERUN_FILES and _was_saved(path.parent, path.name)
    if is_rerun_file or (path.name in MANIFESTS and os.path.exists(path)):
        raise InputError(f"{path} belongs to the result saved there. Choose another name.")


def write_file(path: Path, content: bytes, inputs: Collection[Path]) -> Path:
    check_file(path, inputs)
    disk.make_folder(path.parent)
    disk.write_whole(path, content)
    return path


def is_among(path: Path, others: Iterable[Path]) -> bool:
    """By identity, so that links and a disk that ignores letter case do not hide a file."""
    if not os.path.exists(path):
        return False
    return any(os.path.exists(other) and os.path.samefile(path, other) for other in others)


def saved_files(folder: Path) -> list[str] | None:
    """What the result in this folder wrote, or None if its list is damaged."""
    try:
        return list(json.loads(disk.read_current(folder / META, Path.read_bytes))["files"])
    except FileNotFoundError:
        return []
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _was_saved(folder: Path, name: str) -> bool:
    if name in RERUN_FILES and os.path.exists(folder / "sweep.json"):
        return True  # a sweep writes them when it starts, and lists them when it ends
    saved = saved_files(folder)
    return saved is None or name in saved


def _saved_rerun_files(folder: Path) -> list[str]:
    return [name for name in RERUN_FILES if _was_saved(folder, name)]


def _exists(path: Path) -> bool:
    return os.path.lexists(path) or os.path.lexists(path.parent / disk.INCOMING / path.name)


def _is_input(path: Path, alternative: str) -> InputError:
    return InputError(
        f"Saving would replace {path}, which is an input of this scenario. An input is never "
        f"overwritten: choose another {alternative}."
    )
