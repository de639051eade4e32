"""`load`: opens what any command saved."""

from __future__ import annotations

import os
from pathlib import Path

import agents_fear
from agents_fear.commands.docstrings import documented
from agents_fear.commands.index import COMMANDS
from agents_fear.commands.keywords import Folder
from agents_fear.commands.result import Result
from agents_fear.commands.sweep_result import read_sweep
from agents_fear.errors import unknown
from agents_fear.storage import results as storage


@documented()
def load(folder: Folder) -> Result:
    """The result saved in a folder, of the same class as the command returned.

    >>> folder = af.describe("vigilant-prey").save("results/described")
    >>> af.load(folder).model
    'vigilant-prey'
    """
    if os.path.exists(Path(folder, "sweep.json")):
        return read_sweep(Path(folder))
    contents = storage.read(Path(folder))
    return _class_of(contents.command)(contents.scenario, contents.summary, contents.tables)


def _class_of(command: str) -> type[Result]:
    if command in COMMANDS:
        getattr(agents_fear, command)  # importing a command defines the class of its result
    classes = {each.command: each for each in Result.__subclasses__()}
    if command not in classes:
        raise unknown("command", command, COMMANDS)
    return classes[command]
