"""Builds a landscape from what a user gave: a grid, rasters, tables or a graph."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from agents_fear import limits
from agents_fear.errors import InputError, unknown
from agents_fear.landscape.grids import from_cells
from agents_fear.landscape.landscape import Landscape
from agents_fear.landscape.networks import Graph, from_graph, from_tables
from agents_fear.landscape.variables import Variable, Variables
from agents_fear.text import fold_case

KEYS = ("grid", "wrap", "raster", "layers", "classes", "coarsen", "sites", "links", "cell", "graph")
FILE_KEYS = ("raster", "classes", "sites", "links")
GRID = re.compile(r"\s*(\d+)\s*[xX×]\s*(\d+)\s*")  # such as 20x10


def build_landscape(
    given: object, known: Mapping[str, Variable], folder: Path
) -> tuple[Landscape, list[str]]:
    """The landscape, and notes about it. The names of files are relative to `folder`."""
    settings = _settings(given, folder)
    variables = Variables(known)
    if "graph" in settings:
        _check_keys(settings, ["graph", "classes"])
        landscape = from_graph(settings, variables)
    elif "sites" in settings or "links" in settings:
        _check_keys(settings, ["sites", "links", "classes", "cell"])
        landscape = from_tables(settings, variables)
    else:
        base = "grid" if "grid" in settings else "raster"
        _check_keys(settings, [base, "layers", "classes", "coarsen", "wrap"])
        landscape = from_cells(settings, variables)
    sites = len(landscape)
    if not sites:
        raise InputError("The landscape has no sites: all of it is without data.")
    limits.check("sites", sites, f"The landscape has {sites:,} sites", "Coarsen it")
    return landscape, variables.notes


def landscape_files(given: object, folder: Path) -> list[Path]:
    """The files that `build_landscape` would read, without reading them."""
    settings = _settings(given, folder)
    layers = settings.get("layers")
    sources = [*settings.values(), *(layers.values() if isinstance(layers, Mapping) else ())]
    return [source for source in sources if isinstance(source, Path)]


def _settings(given: object, folder: Path) -> dict[str, object]:
    """Any form of a landscape as the table of a scenario file, with its files as paths."""
    if isinstance(given, Graph):
        return {"graph": given}
    if isinstance(given, str | os.PathLike):
        sides = GRID.fullmatch(str(given))
        return {"grid": sides.groups()} if sides else {"raster": located(given, folder)}
    if not isinstance(given, Mapping):
        raise InputError(f"A landscape is a table with one of: {', '.join(KEYS)}.")
    settings: dict[str, object] = fold_case(given, KEYS)
    for key, value in settings.items():
        if key in FILE_KEYS:
            settings[key] = located(value, folder)
        elif key == "layers" and isinstance(value, Mapping):
            settings[key] = {name: located(layer, folder) for name, layer in value.items()}
        elif key == "grid" and isinstance(value, str):
            sides = GRID.fullmatch(value)
            settings[key] = sides.groups() if sides else None
    return settings


def located(source: object, folder: Path) -> object:
    if not isinstance(source, str | os.PathLike):
        return source
    name = str(source).strip()
    if re.search(r"[\x00-\x1f]", name):  # such as the tab in "maps\trees.asc"
        raise InputError(
            f"The name {name!r} holds a backslash that was read as a special character. Write "
            "paths with /."
        )
    return folder / name.replace("\\", "/")


def _check_keys(settings: Mapping[str, object], allowed: list[str]) -> None:
    for key in settings:
        if key not in KEYS:
            raise unknown("key of a landscape", key, KEYS)
    for key in settings:
        if key not in allowed:
            chosen = next((each for each in allowed if each in settings), "a grid or a raster")
            raise InputError(f"In a landscape, {key} does not go with {chosen}.")
