"""Reads an ESRI ASCII grid: a few lines of header, then the cells row by row from the north."""

import gzip
import re
import zlib
from pathlib import Path

import numpy as np

from agents_fear.errors import InputError, unknown
from agents_fear.landscape.rasters import Raster, check_size, is_no_data
from agents_fear.text import decode, read_bytes

KEYS = (
    *("ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter"),
    *("cellsize", "dx", "dy", "nodata_value"),
)
GZIP_MARK = b"\x1f\x8b"
USUAL_NO_DATA = -9999.0
# How R, GRASS and old Windows programs write a missing value.
MISSING = re.compile(r"(?i)(?<!\S)(na|null|\*|-?1\.#(?:qnan|ind)0*|-?nan\(ind\))(?!\S)")


def read_ascii_grid(path: Path) -> Raster:
    # Some tools write decimal commas, and spreadsheets a minus sign that is no hyphen.
    lines = _text_of(path).replace(",", ".").replace("\u2212", "-").split("\n")
    body_start = next((i for i, line in enumerate(lines) if _is_body(line)), len(lines))
    header = _read_header(path.name, lines[:body_start])
    rows = _count(path.name, header, "nrows")
    columns = _count(path.name, header, "ncols")
    width = _side(path.name, header, "dx")
    height = _side(path.name, header, "dy")
    check_size(path.name, rows * columns)
    corner = (_lower_edge(header, "x", width), _lower_edge(header, "y", height))
    raster = Raster(path.name, np.empty((rows, columns)), corner, (width, height))
    _fill(raster, lines, body_start)
    raster.cells[is_no_data(raster.cells, header.get("nodata_value", USUAL_NO_DATA))] = np.nan
    return raster


def _text_of(path: Path) -> str:
    raw = read_bytes(path)
    if raw.startswith(GZIP_MARK):
        try:
            raw = gzip.decompress(raw)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{path.name} is compressed, and damaged or cut short.") from None
    return decode(raw, path.name)


def _is_body(line: str) -> bool:
    words = line.split(maxsplit=1)
    return bool(words) and (not words[0][0].isalpha() or _number(words[0]) is not None)


def _read_header(name: str, lines: list[str]) -> dict[str, float]:
    header: dict[str, float] = {}
    for number, line in enumerate(lines, start=1):
        words = line.split()
        if not words:
            continue
        key = words[0].lower().replace("centre", "center")
        if key == "nodata":
            key = "nodata_value"
        if key not in KEYS:
            raise InputError(f"{name}, line {number}: {unknown('header', words[0], KEYS)}")
        if key in header:
            raise InputError(f"{name}, line {number}: {words[0]} is given twice.")
        value = _number(words[1]) if len(words) == 2 else None
        if value is None or not (np.isfinite(value) or key == "nodata_value"):
            raise InputError(f"{name}, line {number}: {words[0]} needs one number.")
        header[key] = value
    return header


def _count(name: str, header: dict[str, float], key: str) -> int:
    count = header.get(key, 0.0)
    if count < 1 or not count.is_integer():
        raise InputError(f"{name} is not an ESRI ASCII grid: it needs a whole {key}.")
    return int(count)


def _side(name: str, header: dict[str, float], key: str) -> float:
    side = header.get(key, header.get("cellsize", 0))
    if side <= 0:
        raise InputError(f"{name} needs a cellsize above 0.")
    return side


def _lower_edge(header: dict[str, float], axis: str, side: float) -> float:
    centre = header.get(f"{axis}llcenter", side / 2)
    return header.get(f"{axis}llcorner", centre - side / 2)


def _fill(raster: Raster, lines: list[str], body_start: int) -> None:
    body = "\n".join(lines[body_start:])
    if re.search(r"[^\d\s.eE+-]", body):  # much faster than the substitution
        body = MISSING.sub("nan", body)
    words = body.split()
    if len(words) != raster.cells.size:
        raise _wrong_count(raster, len(words), lines, body_start)
    try:
        raster.cells[:] = np.array(words, dtype=float).reshape(raster.cells.shape)
    except ValueError:
        bad = next(i for i, word in enumerate(words) if _number(word) is None)
        raise InputError(f"{raster.place(bad)}: '{words[bad]}' is not a number.") from None


def _wrong_count(raster: Raster, count: int, lines: list[str], body_start: int) -> InputError:
    rows, columns = raster.cells.shape
    message = f"{raster.name} has {count:,} values, and its header says {rows} rows of {columns}."
    for number, line in enumerate(lines[body_start:], start=body_start + 1):
        if len(line.split()) not in (0, columns):
            return InputError(f"{message} Line {number} has {len(line.split())}.")
    return InputError(message)


def _number(word: str) -> float | None:
    try:
        return float(MISSING.sub("nan", word))
    except ValueError:
        return None
