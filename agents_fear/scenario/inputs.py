"""The files that a scenario is read from, which no command may overwrite."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from agents_fear.landscape.sources import landscape_files
from agents_fear.scenario.forcing import forcing_files
from agents_fear.scenario.target import Target, scenario_path
from agents_fear.storage import destinations, scenario_file


@dataclass(frozen=True)
class Inputs:
    files: tuple[Path, ...] = ()
    has_landscape: bool = False


def inputs_of(target: Target, options: Mapping[str, object]) -> Inputs:
    """Reads the scenario file alone, and none of the maps. A landscape that an option replaces
    is still the user's own."""
    files = forcing_files(options.get("forcing"), Path())
    landscapes = [(options.get("landscape"), Path())]
    data = [data_in(options.get("data"), None)]
    path = scenario_path(target)
    if path:
        written = scenario_file.read(path)
        files += [path, *forcing_files(written.get("forcing"), path.parent)]
        landscapes.append((written.get("landscape"), path.parent))
        data.append(data_in(written.get("data"), path))
    files += [each for each in data if isinstance(each, Path)]
    landscapes = [(given, folder) for given, folder in landscapes if given is not None]
    for given, folder in landscapes:
        files += landscape_files(given, folder)
    return Inputs(tuple(file.absolute() for file in files), bool(landscapes))


def data_in(given: object, scenario: Path | None) -> object:
    """The data of a fit. A file's name becomes a path, from the scenario file that gave it."""
    if not isinstance(given, str | os.PathLike):
        return given
    name = os.fspath(given)
    return scenario.parent / name.replace("\\", "/") if scenario else Path(name)


def check_out(
    command: str, target: Target, options: Mapping[str, object], out: Path, overwrite: bool
) -> None:
    """Refuses, before any work, a folder that the command's result could not be saved to."""
    inputs = inputs_of(target, options)
    destinations.check_before_work(out, overwrite, command, inputs.files, inputs.has_landscape)
