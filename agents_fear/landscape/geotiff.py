"""Reads one band of a GeoTIFF, through rasterio."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from agents_fear.errors import InputError
from agents_fear.landscape.crs import read_crs
from agents_fear.landscape.ground import Frame
from agents_fear.landscape.rasters import Raster, check_size, is_no_data


def read_geotiff(path: Path, band: object = None) -> Raster:
    """`band` is a number from 1, or a band's description."""
    try:
        import rasterio
    except ImportError:
        raise InputError(
            f"Reading {path.name} needs the gis extra: pip install '.[gis]' in the clone. Or save "
            "it as an ESRI ASCII grid."
        ) from None
    if not path.is_file():
        raise InputError(f"Cannot read {path}: No such file or directory.")
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver="GTiff") as file:
            check_size(path.name, file.width * file.height)
            index = _index_of(band, file.descriptions, path.name)
            cells = file.read(index + 1, masked=True).astype(float).filled(np.nan)
            cells[is_no_data(cells, file.nodatavals[index])] = np.nan
            cells = cells * file.scales[index] + file.offsets[index]
            crs = read_crs(file.crs.to_wkt(), path.name) if file.crs else None
            transform = file.transform
    except rasterio.errors.RasterioError as problem:
        raise InputError(f"Cannot read {path.name} as a GeoTIFF: {problem}") from None
    if transform.is_identity:
        return Raster(path.name, cells, placed=False)
    if transform.b or transform.d:
        raise InputError(f"{path.name} is rotated. Warp it so that north is up.")
    rows, columns = cells.shape
    frame = Frame(rows, columns, transform.c, transform.f, transform.a, transform.e)
    south = frame.y + min(frame.y_step * rows, 0)
    return Raster(path.name, frame.turned(cells), (frame.west, south), frame.cell, True, crs, frame)


def _index_of(band: object, descriptions: Sequence[str | None], name: str) -> int:
    count = len(descriptions)
    if band is None and count > 1:
        raise InputError(f"{name} has {count} bands. Choose one, as in band = 1.")
    if band is None:
        return 0
    numbers = [str(index + 1) for index in range(count)]
    for names in (numbers, list(descriptions)):
        if str(band) in names:
            return names.index(str(band))
    choices = ", ".join([*numbers, *filter(None, descriptions)])
    raise InputError(f"{name} has no band {band}. Choose from: {choices}.")
