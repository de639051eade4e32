"""Saves a replicate between two records, so that it can go on exactly."""

import io
import json
import time
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Protocol

import numpy as np

from agents_fear.errors import InputError
from agents_fear.model.replicate import Replicate
from agents_fear.storage import destinations, disk, folders

DAMAGE = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error)


class Records(Protocol):
    """What has been recorded of a replicate so far."""

    def arrays(self) -> dict[str, np.ndarray]: ...
    def restore(self, arrays: Mapping[str, np.ndarray]) -> None: ...


@contextmanager
def checkpoint_folder(folder: Path, study: folders.Study) -> Iterator[list[str]]:
    """Holds the folder for this run, and gives notes for the user."""
    destinations.check_writable(folder)
    if not folders.claimed(folder, "checkpoint"):
        for orphan in folder.glob("replicate-*.npz"):
            raise InputError(
                f"{folder} holds {orphan.name} and no checkpoint.json to say which run it is of. "
                "Choose another folder."
            )
    with folders.claim(folder, "checkpoint", folders.Manifest(study)) as notes:
        yield notes


def archive_of(folder: Path, replicate: int) -> Path:
    return folder / f"replicate-{replicate}.npz"


@dataclass
class Checkpoint:
    """A NumPy archive of arrays, one of which holds JSON. Nothing in it is pickled."""

    path: Path
    every: float  # seconds
    saved_at: float = 0.0

    def resume(self, world: Replicate, recorder: Records) -> None:
        if not self.path.exists():
            self.saved_at = -inf  # so that what cannot be saved is refused before the work
            return
        self.saved_at = time.monotonic()
        try:
            with np.load(self.path, allow_pickle=False) as archive:
                arrays = dict(archive)
            world.restore(json.loads(arrays["values"].tobytes()), arrays)
            recorder.restore(arrays)
        except InputError:
            raise  # the engine's own refusal, of a file that is whole
        except DAMAGE as problem:
            raise InputError(
                f"{self.path} is damaged ({problem}). Delete it to start that run again."
            ) from None

    def save(self, world: Replicate, recorder: Records, last: bool) -> None:
        """If it is due."""
        if not last and time.monotonic() - self.saved_at < self.every:
            return
        values, arrays = world.snapshot()
        arrays |= recorder.arrays()
        arrays["values"] = np.frombuffer(json.dumps(values).encode(), np.uint8)
        content = io.BytesIO()
        np.savez_compressed(content, **arrays)  # type: ignore[arg-type]
        disk.write_whole(self.path, content.getvalue())
        self.saved_at = time.monotonic()
