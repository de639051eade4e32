"""Version 0.1.0, taken from the repository's history, as a baseline."""

import io
import subprocess
import tarfile
from pathlib import Path

COMMIT = "40a7c16"
NAME = "version 0.1.0"
REPOSITORY = Path(__file__).resolve().parents[2]


def folder() -> Path:
    """It is kept under `build/`, and so is what it compiles."""
    target = REPOSITORY / "build" / f"baseline-{COMMIT}"
    if not target.exists():
        command = ["git", "-C", str(REPOSITORY), "archive", COMMIT, "agents_fear"]
        archive = subprocess.run(command, capture_output=True)
        if archive.returncode:
            raise SystemExit(f"The baseline needs a git clone that has commit {COMMIT}.")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(target, filter="data")
    return target
