"""Saves a replicate between two records, so that it can go on exactly."""

import io
import json
import time
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from agents_fear.errors import InputError
from agents_fear.model.replicate import Replicate
from agents_fear.storage.folders import write_whole


@dataclass
class Checkpoint:
    """A NumPy archive of arrays, one of which holds JSON. Nothing in it is pickled."""

    path: Path
    every: float  # seconds
    saved: float = 0.0

    def resume(self, world: Replicate, recorder: Any) -> None:
        self.saved = time.monotonic()
        if not self.path.exists():
            return
        try:
            with np.load(self.path, allow_pickle=False) as archive:
                arrays = dict(archive)
            world.restore(json.loads(arrays["values"].tobytes()), arrays)
            recorder.restore(arrays)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as problem:
            raise InputError(
                f"{self.path} is damaged ({problem}). Delete it to start that run again."
            ) from None

    def save(self, world: Replicate, recorder: Any, last: bool) -> None:
        if last or time.monotonic() - self.saved >= self.every:
            values, arrays = world.snapshot()
            arrays |= recorder.arrays() | {
                "values": np.frombuffer(json.dumps(values).encode(), np.uint8)
            }
            np.savez_compressed(content := io.BytesIO(), **arrays)
            write_whole(self.path, content.getvalue())
            self.saved = time.monotonic()
