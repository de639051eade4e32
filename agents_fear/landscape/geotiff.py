"""Reads a GeoTIFF of one band, through rasterio."""

import warnings
from pathlib import Path

import numpy as np

from agents_fear.errors import InputError
from agents_fear.landscape.rasters import Raster, check_size, is_no_data


def read_geotiff(path: Path) -> Raster:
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
            if file.count != 1:
                raise InputError(f"{path.name} has {file.count} bands. Save each as its own file.")
            cells = file.read(1, masked=True).astype(float).filled(np.nan)
            cells[is_no_data(cells, file.nodata)] = np.nan
            cells = cells * file.scales[0] + file.offsets[0]
            transform = file.transform
    except rasterio.errors.RasterioError as problem:
        raise InputError(f"Cannot read {path.name} as a GeoTIFF: {problem}") from None
    if transform.is_identity:
        return Raster(path.name, cells, placed=False)
    if transform.b or transform.d:
        raise InputError(f"{path.name} is rotated. Warp it so that north is up.")
    return _north_up(path.name, cells, (transform.c, transform.f), (transform.a, transform.e))


def _north_up(
    name: str, cells: np.ndarray, origin: tuple[float, float], step: tuple[float, float]
) -> Raster:
    """`origin` is the outer corner of the first cell, and `step` the way to the next in x and y."""
    rows, columns = cells.shape
    west = origin[0] + min(step[0] * columns, 0)
    south = origin[1] + min(step[1] * rows, 0)
    if step[0] < 0:
        cells = cells[:, ::-1]
    if step[1] > 0:
        cells = cells[::-1]
    return Raster(name, cells, (west, south), (abs(step[0]), abs(step[1])))
