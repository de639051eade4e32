"""Opens what any command saved."""

import os
from pathlib import Path

import agents_fear
from agents_fear.commands.result import Result
from agents_fear.commands.sweep import read_sweep
from agents_fear.errors import unknown
from agents_fear.storage import results as storage


def load(folder: str | os.PathLike[str]) -> Result:
    """The result saved in a folder, with its summary, tables and `.plot()`."""
    if os.path.exists(Path(folder, "sweep.json")):
        return read_sweep(Path(folder))
    contents = storage.read(Path(folder))
    command = contents.command
    getattr(agents_fear, command, None)  # importing a command defines its kind of result
    kinds = {kind.command: kind for kind in Result.__subclasses__()}
    if command not in kinds:
        raise unknown("command", command, kinds)
    return kinds[command](contents.scenario, contents.summary, contents.tables)
