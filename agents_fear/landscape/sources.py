"""Builds a landscape from what a user gave: a grid, rasters, patches, tables or a graph."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from agents_fear import limits
from agents_fear.errors import InputError, unknown
from agents_fear.landscape.crs import require_gis
from agents_fear.landscape.features import SUFFIXES
from agents_fear.landscape.grids import from_cells
from agents_fear.landscape.ground import NO_HABITAT
from agents_fear.landscape.landscape import Landscape
from agents_fear.landscape.map_reader import PER_RASTER
from agents_fear.landscape.measures import mean_distances, notes_on_units
from agents_fear.landscape.networks import Graph, from_graph, from_tables
from agents_fear.landscape.variables import Variable, Variables
from agents_fear.text import fold_case

OF_ANY = ("classes", "area", "dispersal", "crs")
OF_RASTERS = ("layers", "resistance", "cell", *PER_RASTER)
OF_LINKS = ("links", "link_columns", "one_way")
OF_CELLS = (*OF_RASTERS, "coarsen", "wrap", "neighbours")
# The keys that go with each kind of landscape, which is the first of these that is given.
KINDS = {
    "graph": (),
    "patches": ("patch_layer", "sites", "raster", *OF_RASTERS, *OF_LINKS),
    "sites": (*OF_LINKS, "cell", "frame", "cells"),
    "links": OF_LINKS,
    "grid": OF_CELLS,
    "raster": OF_CELLS,
}
KEYS = tuple(dict.fromkeys([*KINDS, *OF_ANY, *(key for keys in KINDS.values() for key in keys)]))
FILE_KEYS = ("raster", "resistance", "patches", "classes", "sites", "links", "cells")
GRID = re.compile(r"\s*(\d+)\s*[xX×]\s*(\d+)\s*")  # such as 20x10


def build_landscape(
    given: object, known: Mapping[str, Variable], species: Mapping[str, str], folder: Path
) -> tuple[Landscape, list[str]]:
    """The landscape, and notes about it. The names of files are relative to `folder`."""
    settings = _settings(given, folder)
    variables = Variables(known, species)
    kind = next((key for key in KINDS if key in settings), "raster")
    _check_keys(settings, kind)
    dispersal = mean_distances(settings, species)
    landscape = _built(kind, settings, variables)
    landscape = replace(landscape, dispersal=dispersal, taken_names=tuple(known))
    sites = len(landscape)
    limits.check("sites", sites, f"The landscape has {sites:,} sites", "Coarsen it")
    measured = kind == "patches" or ("area" in settings and kind in ("grid", "raster"))
    notes = variables.notes + notes_on_units(landscape, settings, measured)
    return landscape, notes + _checked_dispersal(landscape, settings)


def _built(kind: str, settings: Mapping[str, object], variables: Variables) -> Landscape:
    if kind == "patches":
        for module in ("shapely", "rasterio"):
            require_gis(module, "A landscape of patches")
        from agents_fear.landscape.patches import from_patches

        return from_patches(settings, variables)
    if kind == "graph":
        return from_graph(settings, variables)
    if kind in ("sites", "links"):
        return from_tables(settings, variables)
    return from_cells(settings, variables)


def _checked_dispersal(landscape: Landscape, settings: Mapping[str, object]) -> list[str]:
    """Notes on it."""
    if not landscape.dispersal:
        ground = landscape.ground
        if ground and ground.block and NO_HABITAT in ground.site_of_cell:
            return ["Without dispersal, animals step between habitat cells, and cross no other."]
        return []
    landscape.require_distances("dispersal")
    if cells := landscape.cells:
        cells.check_size(set(landscape.dispersal.values()))
    elif "links" in settings or "graph" in settings:
        return ["Animals disperse only along the links that are listed, one link at a time."]
    return []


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
        if sides:
            return {"grid": sides.groups()}
        given = {"patches" if str(given).strip().lower().endswith(SUFFIXES) else "raster": given}
    if not isinstance(given, Mapping):
        raise InputError(f"A landscape is a table with one of: {', '.join(KINDS)}.")
    settings: dict[str, object] = fold_case(given, [*KEYS, "neighbors"])
    if "neighbors" in settings and "neighbours" not in settings:
        settings["neighbours"] = settings.pop("neighbors")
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


def _check_keys(settings: Mapping[str, object], kind: str) -> None:
    for key in settings:
        if key not in KEYS:
            raise unknown("key of a landscape", key, KEYS)
    for key in settings:
        if key not in (kind, *KINDS[kind], *OF_ANY):
            chosen = kind if kind in settings else "a grid or a raster"
            raise InputError(f"In a landscape, {key} does not go with {chosen}.")
