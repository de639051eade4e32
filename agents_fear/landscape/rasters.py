"""Reads rasters: ESRI ASCII grids always, and GeoTIFF through rasterio."""

import re
import warnings
from dataclasses import dataclass, replace
from math import ceil, isclose
from pathlib import Path
from typing import Any, Self

import numpy as np

from agents_fear import limits
from agents_fear.errors import InputError, unknown
from agents_fear.text import read_text

KEYS = ("ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize")
KEYS += ("dx", "dy", "nodata_value")  # type: ignore[assignment]
BLANKS = re.compile(r"(?i)(?<!\S)(na|null|\*|-?1\.#(?:qnan|ind)0*)(?!\S)")


@dataclass(frozen=True)
class Raster:
    name: str
    cells: np.ndarray  # the first row is the northernmost; NaN for no data
    corner: tuple[float, float] = (0.0, 0.0)  # the south-west one
    cell: tuple[float, float] = (1.0, 1.0)
    placed: bool = True  # a bare array has no position of its own

    def place(self, flat: int) -> str:
        row, column = divmod(int(flat), self.cells.shape[1])
        return f"{self.name}, row {row + 1}, column {column + 1}"

    def check_aligned(self, other: Self) -> None:
        (rows, columns), (their_rows, their_columns) = self.cells.shape, other.cells.shape
        if (rows, columns) != (their_rows, their_columns):
            differ = f"{columns} columns and {rows} rows against {their_columns} and {their_rows}"
        elif not (self.placed and other.placed):
            return
        elif not all(
            isclose(a, b, rel_tol=1e-6) for a, b in zip(self.cell, other.cell, strict=True)
        ):
            differ = f"cells of size {self.cell} against {other.cell}"
        elif (np.abs(np.subtract(self.corner, other.corner)) > np.divide(self.cell, 100)).any():
            differ = f"the south-west corner at {self.corner} against {other.corner}"
        else:
            return
        raise InputError(f"{self.name} does not align with {other.name}: it has {differ}.")

    def coarsened(self, factor: int, average: bool) -> Self:
        """Blocks are counted from the north-west. Each takes the mean of its cells that have data,
        or else their commonest value."""
        rows, columns = (ceil(side / factor) for side in self.cells.shape)
        padded = np.full((rows * factor, columns * factor), np.nan)
        padded[: len(self.cells), : self.cells.shape[1]] = self.cells
        blocks = padded.reshape(rows, factor, columns, factor)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            cells = np.nanmean(blocks, axis=(1, 3))
        if not average and len(kinds := np.unique(padded[~np.isnan(padded)])):
            votes = np.array([(blocks == kind).sum(axis=(1, 3)) for kind in kinds])
            cells = np.where(np.isnan(cells), np.nan, kinds[votes.argmax(axis=0)])
        south = self.corner[1] - (len(padded) - len(self.cells)) * self.cell[1]
        size = (self.cell[0] * factor, self.cell[1] * factor)
        return replace(self, cells=cells, corner=(self.corner[0], south), cell=size)


def read_raster(source: Any, name: str) -> Raster:
    """From a file, or from an array given in Python."""
    if isinstance(source, Path):
        tiff = source.suffix.lower() in (".tif", ".tiff")
        return _geotiff(source) if tiff else _ascii(source)
    try:
        cells: np.ndarray = np.ma.filled(np.ma.asarray(source, dtype=float), np.nan)
    except (TypeError, ValueError):
        cells = np.zeros(0)
    if cells.ndim != 2 or not cells.size:
        raise InputError(f"{name} must be a raster file, or rows of numbers of one length.")
    return Raster(name, cells, placed=False)


def _check_size(name: str, cells: float) -> None:
    limits.check(
        "sites",
        cells / 20,
        f"{name} has {cells:,.0f} cells, or 20 times {cells / 20:,.0f}",
        "Crop it",
    )


def _ascii(path: Path) -> Raster:
    lines, header = read_text(path).split("\n"), dict[str, float]()
    first = 0
    for first, line in enumerate(lines):
        words = line.replace(",", ".").split()
        if words and not (words[0][0].isalpha() and _number(words[0]) is None):
            break
        if words:
            key = words[0].lower().replace("centre", "center")
            key = "nodata_value" if key == "nodata" else key
            if key not in KEYS:
                raise InputError(
                    f"{path.name}, line {first + 1}: {unknown('header', words[0], KEYS)}"
                )
            if len(words) != 2 or (value := _number(words[1])) is None:
                raise InputError(f"{path.name}, line {first + 1}: {words[0]} needs one number.")
            header[key] = value
    else:
        first = len(lines)
    width, height = (header.get(key, header.get("cellsize", np.nan)) for key in ("dx", "dy"))
    for key in ("ncols", "nrows"):
        if not (header.get(key, 0) >= 1 and header[key] % 1 == 0):
            raise InputError(f"{path.name} is not an ESRI ASCII grid: it needs a whole {key}.")
    if not (0 < width < np.inf and 0 < height < np.inf):
        raise InputError(f"{path.name} needs a cellsize above 0.")
    rows, columns = int(header["nrows"]), int(header["ncols"])
    _check_size(path.name, rows * columns)
    body = "\n".join(lines[first:]).replace(",", ".")  # some tools write decimal commas
    words = (BLANKS.sub("nan", body) if re.search(r"[^\d\s.eE+-]", body) else body).split()
    if len(words) != rows * columns:
        uneven = (
            i
            for i, line in enumerate(lines)
            if i >= first and len(line.split()) not in (0, columns)
        )
        odd = next(uneven, None)
        where = "" if odd is None else f" Line {odd + 1} has {len(lines[odd].split())}."
        raise InputError(
            f"{path.name} has {len(words):,} values, and its header says {rows} rows "
            f"of {columns}.{where}"
        )
    raster = Raster(path.name, np.empty((rows, columns)))
    try:
        raster.cells[:] = np.array(words, dtype=float).reshape(rows, columns)
    except ValueError:
        bad = next(i for i, word in enumerate(words) if _number(word) is None)
        raise InputError(f"{raster.place(bad)}: '{words[bad]}' is not a number.") from None
    # Tools round the largest floats differently in the header and in the body.
    blank = header.get("nodata_value", -9999.0)
    raster.cells[np.isclose(raster.cells, blank, 1e-4 if abs(blank) > 1e30 else 0, 0)] = np.nan
    corner = [
        header.get(f"{axis}llcorner", header.get(f"{axis}llcenter", size / 2) - size / 2)
        for axis, size in (("x", width), ("y", height))
    ]
    return replace(raster, corner=(corner[0], corner[1]), cell=(width, height))


def _number(word: str) -> float | None:
    try:
        return float(BLANKS.sub("nan", word))
    except ValueError:
        return None


def _geotiff(path: Path) -> Raster:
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
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(path, driver="GTiff") as source,
        ):
            _check_size(path.name, source.width * source.height)
            if source.count != 1:
                raise InputError(
                    f"{path.name} has {source.count} bands. Save each as its own file."
                )
            cells = source.read(1, masked=True).astype(float).filled(np.nan)
            cells = cells * source.scales[0] + source.offsets[0]
            at = source.transform
    except rasterio.errors.RasterioError as problem:
        raise InputError(f"Cannot read {path.name} as a GeoTIFF: {problem}") from None
    if at.is_identity:
        return Raster(path.name, cells, placed=False)
    if at.b or at.d:
        raise InputError(f"{path.name} is rotated. Warp it so that north is up.")
    corner = (at.c + min(at.a * cells.shape[1], 0), at.f + min(at.e * len(cells), 0))
    cells = cells[:: -1 if at.e > 0 else 1, :: -1 if at.a < 0 else 1]
    return Raster(path.name, cells, corner, (abs(at.a), abs(at.e)))
