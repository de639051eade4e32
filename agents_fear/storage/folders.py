"""A folder in which a study is under way, and which it may come back to."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from agents_fear.errors import InputError
from agents_fear.landscape.landscape import Landscape

FORMAT = 1
UNFINISHED = ".saving-"


def write_whole(path: Path, content: bytes) -> None:
    """The file is all there or not there, whenever the process or the disk gives out."""
    hidden = path.with_name(UNFINISHED + uuid.uuid4().hex)
    try:
        try:  # on Linux, it has no name at all until it is complete
            descriptor, named = (
                os.open(path.parent, getattr(os, "O_TMPFILE", -1) | os.O_WRONLY, 0o666),
                False,
            )
        except OSError:
            flags = os.O_WRONLY | os.O_CREAT | getattr(os, "O_BINARY", 0)
            descriptor, named = os.open(hidden, flags, 0o666), True
        with open(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(descriptor)
            if not named:
                try:
                    os.link(f"/proc/self/fd/{descriptor}", hidden, src_dir_fd=descriptor)
                except OSError:
                    hidden.write_bytes(content)
        os.replace(hidden, path)
    except OSError as problem:
        raise InputError(f"Cannot write to {path.parent}: {problem.strerror}.") from None
    finally:
        with suppress(OSError):
            hidden.unlink()


def claimed(folder: Path, kind: str) -> dict[str, Any] | None:
    """What study of this kind the folder holds, if any."""
    path = folder / f"{kind}.json"
    if not os.path.exists(path):
        return None
    try:
        held = json.loads(path.read_text("utf-8-sig"))
        version, _ = held["format_version"], held["study"]["model"]
    except (OSError, ValueError, KeyError, TypeError) as problem:
        raise InputError(f"{path} cannot be read: {problem}") from None
    if version != FORMAT:
        raise InputError(
            f"{path} has format {version}, and this version of agents-fear reads format {FORMAT}. "
            "Upgrade agents-fear."
        )
    return held


def claim(folder: Path, kind: str, study: Mapping[str, Any], **more: Any) -> None:
    """Marks the folder as this study's, unless it is another's."""
    study = json.loads(json.dumps(study, default=_digest))
    if (held := claimed(folder, kind)) and (
        difference := next(_differences(held["study"], study), None)
    ):
        raise InputError(f"{folder} holds a different {kind}: {difference}. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for left in folder.glob(f"**/{UNFINISHED}*") if held else ():
            shutil.rmtree(left) if left.is_dir() else left.unlink()
    except OSError as problem:
        raise InputError(f"Cannot write to {folder}: {problem.strerror}.") from None
    if (content := {"format_version": FORMAT, "study": study, **more}) != held:
        write_whole(folder / f"{kind}.json", json.dumps(content, indent=2).encode())


def _digest(landscape: Landscape) -> str:
    rows = (
        pd.util.hash_array(t[c].astype(str).to_numpy(object))
        for t in landscape.tables.values()
        for c in sorted(t)
    )
    return f"{len(landscape)} sites, " + hashlib.sha256(b"".join(map(bytes, rows))).hexdigest()[:12]


def _differences(there: Any, here: Any, name: str = "") -> Iterator[str]:
    if isinstance(there, dict) and isinstance(here, dict):
        for key in {**there, **here}:
            yield from _differences(there.get(key), here.get(key), f"{name}.{key}".lstrip("."))
        if name == "vary" and list(there) != list(here):
            yield f"it varies {', '.join(there)}, in that order"
    elif there != here:
        shown = ("not set" if each is None else f"{each!s:.80}" for each in (there, here))
        yield "{} is {} there, and {} here".format(name, *shown)
