"""Saves a replicate between two records, so that it can go on exactly."""

import io
import json
import time
import zipfile
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from agents_fear.errors import InputError
from agents_fear.storage.folders import write_whole

PACKAGES = {"mesa": "animals", "compiled": "compiled"}


@dataclass
class Checkpoint:
    """A NumPy archive of arrays, one of which holds JSON. Nothing in it is pickled."""

    path: Path
    engine: str
    every: float  # seconds
    saved: float = 0.0

    @property
    def _snapshot(self) -> Any:
        return import_module(f"agents_fear.{PACKAGES[self.engine]}.snapshot")

    def resume(self, world: Any, recorder: Any) -> None:
        self.saved = time.monotonic()
        if not self.path.exists():
            return
        try:
            with np.load(self.path, allow_pickle=False) as archive:
                arrays = dict(archive)
            self._snapshot.restore(world, json.loads(arrays["values"].tobytes()), arrays)
            recorder.restore(arrays)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as problem:
            raise InputError(
                f"{self.path} is damaged ({problem}). Delete it to start that run again."
            ) from None

    def save(self, world: Any, recorder: Any, last: bool) -> None:
        if last or time.monotonic() - self.saved >= self.every:
            values, arrays = self._snapshot.taken(world)
            arrays |= recorder.arrays() | {
                "values": np.frombuffer(json.dumps(values).encode(), np.uint8)
            }
            np.savez_compressed(content := io.BytesIO(), **arrays)
            write_whole(self.path, content.getvalue())
            self.saved = time.monotonic()
