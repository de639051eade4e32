"""Reads polygons or points from a GeoPackage, a shapefile or GeoJSON, through pyogrio."""

import json
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from agents_fear.errors import InputError, unknown
from agents_fear.landscape.crs import could_be_degrees, read_crs, require_gis, ruler_for
from agents_fear.landscape.sheets import first_where
from agents_fear.text import decode, read_bytes

GEOJSON = (".geojson", ".json")
SUFFIXES = (".gpkg", ".shp", *GEOJSON, ".zip")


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
            source, chosen = _chosen_layer(path, layer)
            about, ids, shapes, fields = pyogrio.raw.read(
                source, layer=chosen, force_2d=True, return_fids=True
            )
            if path.suffix.lower() in GEOJSON:
                _check_none_skipped(path, len(ids))
            shapes = _checked(shapely.from_wkb(shapes, on_invalid="fix"), path.name, notes)
    except (
        RuntimeError,
        UnicodeDecodeError,
        zipfile.BadZipFile,
        shapely.errors.ShapelyError,
    ) as problem:
        cause = str(problem).partition("; It might help")[0]  # GDAL's advice is for programmers
        raise InputError(f"Cannot read {path.name}: {cause}") from None
    if source.lower().endswith(".shp") and not len(fields):
        notes.append(f"{path.name} has no attributes. Is its .dbf file beside it?")
    crs = read_crs(about["crs"], path.name) if about["crs"] else None
    # GeoJSON claims degrees unless it says otherwise, and many a projected one does not.
    if ruler_for(crs).degrees and not could_be_degrees(*shapely.get_coordinates(shapes).T):
        crs = None
    attributes = pd.DataFrame(dict(zip(about["fields"], fields, strict=True)), range(len(ids)))
    return Features(shapes, attributes, ids, crs)


def _sources(path: Path) -> list[str]:
    """What GDAL should open. It does not look into the folders of a zip file by itself."""
    if path.suffix.lower() != ".zip":
        return [str(path)]
    with zipfile.ZipFile(path) as archive:
        members = [PurePosixPath(name) for name in archive.namelist()]
    return [
        f"/vsizip/{path.resolve().as_posix()}/{member}"
        for member in members
        # A Mac adds a hidden twin of every file.
        if member.suffix.lower() in (".gpkg", ".shp", ".geojson") and member.name[0] != "."
    ]


def _chosen_layer(path: Path, layer: object) -> tuple[str, str]:
    """Its source and its name."""
    import pyogrio

    layers = [
        (source, str(name))
        for source in _sources(path)
        for name, geometry in pyogrio.list_layers(source)
        if geometry
    ]
    names = [name for _, name in layers]
    if layer is not None and layer not in names:
        raise unknown(f"layer of {path.name}", layer, names)
    if not names:
        raise InputError(f"{path.name} has no polygons or points.")
    if layer is None and len(names) > 1:
        raise InputError(f"{path.name} has the layers {', '.join(names)}. Give patch_layer.")
    chosen = str(layer or names[0])
    if names.count(chosen) > 1:
        raise InputError(f"{path.name} has several layers called {chosen}. Unpack the one to use.")
    return layers[names.index(chosen)]


def _check_none_skipped(path: Path, found: int) -> None:
    """GDAL passes over a malformed feature of GeoJSON without a word."""
    try:
        content = json.loads(decode(read_bytes(path), path.name))
    except ValueError:
        return  # GDAL is more lenient, as with one feature to a line
    listed = content.get("features") if isinstance(content, dict) else None
    if isinstance(listed, list) and len(listed) > found:
        raise InputError(
            f"{path.name} lists {len(listed):,} features, and only {found:,} can be read. "
            'Each needs "type": "Feature".'
        )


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
