"""Reads polygons or points from a GeoPackage, a shapefile or GeoJSON, through pyogrio."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from agents_fear.errors import InputError, unknown
from agents_fear.landscape.crs import could_be_degrees, read_crs, require_gis, ruler_for
from agents_fear.landscape.sheets import first_where

SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".zip")


@dataclass(frozen=True)
class Features:
    shapes: np.ndarray  # Shapely's
    attributes: pd.DataFrame
    ids: np.ndarray  # the file's own numbers for them
    crs: str | None


def read_features(path: Path, layer: object, notes: list[str]) -> Features:
    require_gis("pyogrio", f"Reading {path.name}")
    import pyogrio.raw
    import shapely

    if not path.is_file():
        raise InputError(f"Cannot read {path}: No such file or directory.")
    try:
        with warnings.catch_warnings(action="ignore"):
            chosen = _chosen_layer(path, layer)
            about, ids, shapes, fields = pyogrio.raw.read(
                path, layer=chosen, force_2d=True, return_fids=True
            )
            shapes = _checked(shapely.from_wkb(shapes, on_invalid="fix"), path.name, notes)
    except (RuntimeError, UnicodeDecodeError, shapely.errors.ShapelyError) as problem:
        raise InputError(f"Cannot read {path.name}: {problem}") from None
    if path.suffix.lower() == ".shp" and not len(fields):
        notes.append(f"{path.name} has no attributes. Is its .dbf file beside it?")
    crs = read_crs(about["crs"], path.name) if about["crs"] else None
    # GeoJSON claims degrees unless it says otherwise, and many a projected one does not.
    if ruler_for(crs).degrees and not could_be_degrees(*shapely.get_coordinates(shapes).T):
        crs = None
    attributes = pd.DataFrame(dict(zip(about["fields"], fields, strict=True)), range(len(ids)))
    return Features(shapes, attributes, ids, crs)


def _chosen_layer(path: Path, layer: object) -> str:
    import pyogrio

    names = [str(name) for name, geometry in pyogrio.list_layers(path) if geometry]
    if layer is not None and layer not in names:
        raise unknown(f"layer of {path.name}", layer, names)
    if not names:
        raise InputError(f"{path.name} has no polygons or points.")
    if layer is None and len(names) > 1:
        raise InputError(f"{path.name} has the layers {', '.join(names)}. Give patch_layer.")
    return str(layer or names[0])


def _checked(shapes: np.ndarray, name: str, notes: list[str]) -> np.ndarray:
    import shapely

    if not len(shapes):
        raise InputError(f"The landscape has no sites: {name} has no features.")
    blank = first_where(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    if blank is not None:
        raise InputError(f"{name}, feature {blank + 1} has no shape.")
    dimensions = shapely.get_dimensions(shapes)
    odd = first_where((dimensions == 1) | (dimensions != dimensions[0]))
    if odd is not None:
        raise InputError(
            f"{name}, feature {odd + 1} is a {shapes[odd].geom_type}. Patches must be all "
            "polygons or all points."
        )
    invalid = ~shapely.is_valid(shapes)
    if invalid.any():
        notes.append(f"{invalid.sum():,} outlines in {name} cross themselves, and were repaired.")
        shapes[invalid] = shapely.make_valid(
            shapes[invalid], method="structure", keep_collapsed=False
        )
    flat = first_where((dimensions == 2) & (shapely.area(shapes) == 0))
    if flat is not None:
        raise InputError(f"{name}, feature {flat + 1} has no area.")
    return shapes
