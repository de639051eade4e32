"""Finds where a table's sites lie, under the headings that GIS tools and people give that."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from agents_fear.landscape.crs import LONG_LAT, could_be_degrees
from agents_fear.landscape.sheets import Sheet, find_column

# Headings are compared without case, units or punctuation. Earlier spellings win, so projected
# coordinates come before degrees.
EASTWARD = (
    *("x", "xcoord", "xcoordinate", "coordx", "coordsx1", "pointx", "centroidx", "xcentroid"),
    *("xpos", "posx", "xm", "xkm", "xutm", "utmx", "easting", "eastings", "east", "utme"),
    *("utmeasting", "lon", "long", "lng", "longitude", "decimallongitude", "londd", "longdd"),
    *("longitudedd", "locationlong"),
)
NORTHWARD = (
    *("y", "ycoord", "ycoordinate", "coordy", "coordsx2", "pointy", "centroidy", "ycentroid"),
    *("ypos", "posy", "ym", "ykm", "yutm", "utmy", "northing", "northings", "north", "utmn"),
    *("utmnorthing", "lat", "latitude", "decimallatitude", "latdd", "latitudedd", "locationlat"),
)
DEGREES = re.compile("lon|lng|lat")
# QGIS gives each cell of a grid its four edges, and `top` is also the name of a predator.
EDGES = ("left", "top", "right", "bottom")


@dataclass(frozen=True)
class Coordinates:
    x: np.ndarray
    y: np.ndarray
    cell: tuple[float, float] | None = None
    crs: str | None = None
    placed: bool = True  # if not, they serve only to draw the sites


def edge_columns(sheet: Sheet, variables: Collection[str]) -> list[str]:
    """An edge's name alone may be a variable's. Beside another edge, it is an edge too."""
    found = [column for column in sheet.columns if column.lower() in EDGES]
    has_other_edge = any(column not in variables for column in found)
    return found if len(found) > 1 and has_other_edge else []


def coordinate_columns(sheet: Sheet, variables: Collection[str]) -> list[str]:
    """The eastward and the northward one, or none. `variables` are the columns that could set
    something in the model, and of those only x and y are taken."""
    columns = [
        each for each in sheet.columns if each not in variables or each.lower() in ("x", "y")
    ]
    projected = [each for each in columns if not DEGREES.search(_simplified(each))]
    degrees = [each for each in columns if each not in projected]
    for candidates in (projected, degrees):
        eastward = _find_spelling(candidates, EASTWARD)
        northward = _find_spelling(candidates, NORTHWARD)
        if eastward and northward:
            return [eastward, northward]
    eastward = find_column(columns, EASTWARD)
    northward = find_column(columns, NORTHWARD)
    return [eastward, northward] if eastward and northward else []


def read_coordinates(sheet: Sheet, pair: list[str], edges: list[str]) -> Coordinates | None:
    if pair:
        x, y = map(sheet.numbers, pair)
        headed_as_degrees = all(DEGREES.search(_simplified(each)) for each in pair)
        crs = LONG_LAT if headed_as_degrees and could_be_degrees(x, y) else None
        return Coordinates(x, y, crs=crs)
    by_edge = {column.lower(): column for column in edges}
    if len(by_edge) < len(EDGES):
        return None
    left, top, right, bottom = (sheet.numbers(by_edge[edge]) for edge in EDGES)
    sides = np.abs([right - left, top - bottom]).T
    is_grid = np.allclose(sides, sides[0]) and sides.all()
    width, height = sides[0].tolist()
    return Coordinates((left + right) / 2, (top + bottom) / 2, (width, height) if is_grid else None)


def on_a_ring(sites: int) -> Coordinates:
    """For sites without coordinates, so that maps can show every link."""
    angles = 2 * np.pi * np.arange(sites) / max(sites, 1)
    return Coordinates(np.sin(angles).round(6), np.cos(angles).round(6), placed=False)


def _find_spelling(columns: list[str], spellings: tuple[str, ...]) -> str | None:
    for spelling in spellings:
        matches = [column for column in columns if _simplified(column) == spelling]
        if matches:
            return spelling if spelling in matches else matches[0]
    return None


def _simplified(heading: str) -> str:
    without_units = re.sub(r"[(\[].*[)\]]", "", heading.lower())
    return re.sub(r"[^a-z0-9]", "", without_units)
