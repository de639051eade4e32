"""A folder in which a sweep or a run is under way, and which it may come back to.

Its manifest, sweep.json or checkpoint.json, says which study it belongs to and which versions of
the package have worked on it.
"""

import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from agents_fear.errors import InputError
from agents_fear.storage import disk, locks
from agents_fear.storage.fingerprint import DIGEST
from agents_fear.version import __version__

FORMAT = 2
READABLE_FORMATS = (1, 2)
FIRST_VERSION = "0.1.0"  # the only one that wrote format 1, which records no version and no code
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"

Fingerprints = Mapping[str, Mapping[str, str]]


@dataclass(frozen=True)
class Study:
    """All that decides the results."""

    settings: Mapping[str, Any]  # as in a scenario file, in JSON's types
    code: Fingerprints = field(default_factory=dict)  # of each part written in Python
    defaults: Mapping[str, object] = field(default_factory=dict)  # of the model's parameters


@dataclass(frozen=True)
class Manifest:
    study: Study
    about: Mapping[str, Any] = field(default_factory=dict)  # what may change, or is only shown
    versions: tuple[str, ...] = (__version__,)
    python: str = PYTHON  # which compiled the code that was fingerprinted
    format_version: int = FORMAT

    @property
    def seed(self) -> int:
        return int(self.study.settings["seed"])

    def as_json(self) -> bytes:
        content = {
            "format_version": self.format_version,
            "versions": self.versions,
            "python": self.python,
            "study": self.study.settings,
            "code": self.study.code,
            "about": self.about,
        }
        return json.dumps(content, indent=2).encode()


def claimed(folder: Path, kind: str) -> Manifest | None:
    """The manifest of the "sweep" or "checkpoint" that the folder holds, if any."""
    path = folder / f"{kind}.json"
    if not os.path.exists(path):
        return None
    try:
        return _parse(path)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as problem:
        raise InputError(f"{path} cannot be read: {problem}") from None


def _parse(path: Path) -> Manifest:
    content = json.loads(path.read_text("utf-8-sig"))
    version = content["format_version"]
    if version not in READABLE_FORMATS:
        raise InputError(
            f"{path} has format {version}, and this version of agents-fear reads formats up to "
            f"{FORMAT}. Upgrade agents-fear."
        )
    settings = content["study"]
    for key in ("model", "seed"):
        if key not in settings:
            raise KeyError(key)
    if version == 1:
        return Manifest(Study(settings), content.get("about", {}), (FIRST_VERSION,), "", version)
    study = Study(settings, content["code"])
    return Manifest(study, content["about"], tuple(content["versions"]), content["python"])


@contextmanager
def claim(folder: Path, kind: str, manifest: Manifest) -> Iterator[list[str]]:
    """Holds the folder for this study, unless it is another's. Gives notes for the user.

    An older manifest is brought up to date first, so that an older version of the package refuses
    the folder and does not misread what is added to it.
    """
    with locks.locked(folder):
        held = claimed(folder, kind)
        notes = []
        if held:
            difference = next(_differences(held, manifest.study), None)
            if difference:
                raise InputError(
                    f"{folder} holds a different {kind}: {difference}. Choose another folder."
                )
            notes = _notes_on_resuming(folder, held, manifest.study)
            versions = tuple(dict.fromkeys([*held.versions, __version__]))
            manifest = replace(manifest, versions=versions)
        if held is None or manifest.as_json() != held.as_json():
            disk.write_whole(folder / f"{kind}.json", manifest.as_json())
        yield notes


def version_notes(folder: Path, manifest: Manifest) -> list[str]:
    """For a folder that is only read."""
    if len(manifest.versions) < 2:
        return []
    return [f"{folder} mixes the work of agents-fear {' and '.join(manifest.versions)}."]


def _notes_on_resuming(folder: Path, held: Manifest, study: Study) -> list[str]:
    notes = []
    others = [version for version in held.versions if version != __version__]
    if others:
        notes.append(
            f"{folder} holds work of agents-fear {' and '.join(others)}, and this is version "
            f"{__version__}. That work is kept as it is. Results can differ between versions, so "
            "for those of one version use a new folder."
        )
    parts = ", ".join(study.code)
    if parts and FIRST_VERSION in held.versions:
        notes.append(
            f"Version {FIRST_VERSION} kept no record of your Python ({parts}), so it cannot be "
            "checked that its arguments and code are what they were."
        )
    elif parts and held.python != PYTHON:
        notes.append(
            f"The folder was last used with Python {held.python}, so it cannot be checked that "
            f"your code ({parts}) is what it was."
        )
    return notes


def _differences(held: Manifest, study: Study) -> Iterator[str]:
    there = dict(held.study.settings)
    here = dict(study.settings)
    # A parameter that the model has gained since then had its default.
    there["parameters"] = {**study.defaults, **there.get("parameters", {})}
    here.setdefault("parameters", {})
    if held.format_version == 1:
        here.pop("varied_by_site", None)
    yield from _differences_in_settings(there, here)
    if list(there.get("vary", ())) != list(here.get("vary", ())):
        yield f"it varies {', '.join(there['vary'])}, in that order"
    if held.format_version > 1:
        for part in {**held.study.code, **study.code}:
            prints = (held.study.code.get(part, {}), study.code.get(part, {}))
            yield from _differences_in_code(part, *prints, same_python=held.python == PYTHON)


def _differences_in_settings(there: object, here: object, name: str = "") -> Iterator[str]:
    if isinstance(there, dict) and isinstance(here, dict):
        for key in {**there, **here}:
            inner = f"{name}.{key}" if name else key
            yield from _differences_in_settings(there.get(key), here.get(key), inner)
    elif there != here:
        yield f"{name} is {_shown(there)} there, and {_shown(here)} here"


def _differences_in_code(
    part: str, there: Mapping[str, str], here: Mapping[str, str], same_python: bool
) -> Iterator[str]:
    if same_python and there.get("code") == here.get("code"):
        return
    changed = [key for key in here if key != "code" and there.get(key, here[key]) != here[key]]
    for key in changed:
        if not (there[key].startswith(DIGEST) and here[key].startswith(DIGEST)):
            yield f"in {part}, {key} is {_shown(there[key])} there, and {_shown(here[key])} here"
    if same_python:  # digests of code differ between versions of Python
        where = f" (see {', '.join(changed)})" if changed else ""
        yield f"the code or the arguments of {part} have changed{where}"


def _shown(value: object) -> str:
    if value is None:
        return "not set"
    return "something else" if str(value).startswith(DIGEST) else f"{value!s:.80}"
