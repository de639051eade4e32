"""Coordinate reference systems (CRS), which say where on Earth a map's coordinates are.

We hold one as text: a code such as EPSG:32633, or else its WKT.
"""

import re
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec

import numpy as np
from numpy.typing import ArrayLike

from agents_fear.errors import InputError

LONG_LAT = "EPSG:4326"
# The Earth, as WGS 84 has it. Other ellipsoids differ from it by less than 1 part in 10,000.
EQUATOR_RADIUS = 6_378_137.0
MEAN_RADIUS = 6_371_008.8
ECCENTRICITY = 0.0818191908426215


def require_gis(module: str, purpose: str) -> None:
    if find_spec(module) is None:
        raise InputError(f"{purpose} needs the gis extra: pip install '.[gis]' in the clone.")


def read_crs(given: object, place: str) -> str:
    """From a code, WKT, a PROJ string, or the CRS of rasterio or pyproj."""
    text = str(given).strip()
    if text.isdigit():
        text = f"EPSG:{text}"
    if find_spec("rasterio") is None and (text == LONG_LAT or "[" in text):
        return text
    require_gis("rasterio", f"The CRS of {place}")
    return _canonical(text) or _refuse(text, place)


def _refuse(text: str, place: str) -> str:
    raise InputError(f"{place}: '{text[:60]}' is no known CRS. Give a code such as EPSG:32633.")


@cache
def _canonical(text: str) -> str | None:
    import rasterio

    if not re.match(r"\w+ ?\[|\w+::?\w+$|urn:|\+", text):  # GDAL would open it as a file or a URL
        return None
    try:
        with rasterio.Env():
            crs = rasterio.CRS.from_user_input(text)
            authority = crs.to_authority(confidence_threshold=90)
    except ValueError:
        return None
    if authority == ("OGC", "CRS84"):
        return LONG_LAT
    return ":".join(authority) if authority else str(crs.to_wkt())


def same_crs(one: str, other: str) -> bool:
    """Programs spell one CRS in many ways."""
    if one == other:
        return True
    if find_spec("rasterio") is None:
        return crs_name(one) == crs_name(other)
    import rasterio

    with rasterio.Env():
        first, second = map(rasterio.CRS.from_user_input, (one, other))
        return bool(first == second or (first.to_dict() and first.to_dict() == second.to_dict()))


def crs_name(crs: str) -> str:
    named = re.search(r'"([^"]*)"', crs)
    return named[1] if named else crs


def long_lat(crs: str, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """These points on WGS 84."""
    if crs == LONG_LAT:
        return x, y
    require_gis("rasterio", "Turning map coordinates into longitude and latitude")
    from rasterio import Env, warp

    try:
        with Env():
            longitudes, latitudes = warp.transform(crs, LONG_LAT, x.tolist(), y.tolist())
    except Exception:  # GDAL's own errors have no public class
        raise InputError(f"The map's coordinates are no place in {crs_name(crs)}.") from None
    return np.array(longitudes), np.array(latitudes)


def could_be_degrees(x: ArrayLike, y: ArrayLike) -> bool:
    return bool(np.abs(x).max() <= 360 and np.abs(y).max() <= 90.001)


@dataclass(frozen=True)
class Ruler:
    """Measures a map in its own units or, if those are degrees, in metres."""

    degrees: bool = False
    metres: float = 1.0  # in one unit of what it measures

    def distance(self, x: ArrayLike, y: ArrayLike, to_x: ArrayLike, to_y: ArrayLike) -> np.ndarray:
        if not self.degrees:
            return np.asarray(np.hypot(np.subtract(to_x, x), np.subtract(to_y, y)))
        chord = np.linalg.norm(self.in_space(x, y) - self.in_space(to_x, to_y), axis=-1)
        return np.asarray(2 * MEAN_RADIUS * np.arcsin(np.minimum(chord / 2 / MEAN_RADIUS, 1)))

    def in_space(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """[..., axis], such that no two points are further apart there than on the ground."""
        x, y = np.broadcast_arrays(x, y)
        if not self.degrees:
            return np.stack([x, y], axis=-1)
        longitude = np.radians(x)
        latitude = np.radians(y)
        radius = EQUATOR_RADIUS / np.sqrt(1 - (ECCENTRICITY * np.sin(latitude)) ** 2)
        from_axis = radius * np.cos(latitude)
        height = radius * (1 - ECCENTRICITY**2) * np.sin(latitude)
        return np.stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), height], -1)

    def sides(self, cell: tuple[float, float], y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The width and height of cells whose centres are at these y."""
        width, height = cell
        if not self.degrees:
            return np.full(np.shape(y), float(width)), np.full(np.shape(y), float(height))
        south = np.subtract(y, height / 2)
        return self.distance(0, y, width, y), self.distance(0, south, 0, south + height)

    def equal_area(self, points: np.ndarray) -> np.ndarray:
        """[point] = (x, y) in metres, on a plane where areas are true."""
        if not self.degrees:
            return np.asarray(points * self.metres)
        longitude, latitude = np.radians(points).T
        sine = ECCENTRICITY * np.sin(latitude.clip(-np.pi / 2, np.pi / 2))
        north = (1 - ECCENTRICITY**2) / ECCENTRICITY * (sine / (1 - sine**2) + np.arctanh(sine)) / 2
        return np.asarray(EQUATOR_RADIUS * np.column_stack([longitude, north]))

    def cell_areas(self, cell: tuple[float, float], y: np.ndarray) -> np.ndarray:
        """In square metres, of cells whose centres are at these y."""
        width, height = cell
        if not self.degrees:
            return np.full(len(y), width * height * self.metres**2)
        south_west = self.equal_area(np.column_stack([0 * y, y - height / 2]))
        north_east = self.equal_area(np.column_stack([0 * y + width, y + height / 2]))
        return np.asarray((north_east - south_west).prod(axis=1))


@cache
def ruler_for(crs: str | None) -> Ruler:
    """A map with no CRS is taken to be in metres."""
    if crs is None:
        return Ruler()
    if crs == LONG_LAT:
        return Ruler(degrees=True)
    if "[" not in crs:
        require_gis("rasterio", f"The CRS {crs}")
        import rasterio

        crs = rasterio.CRS.from_user_input(crs).to_wkt()
    horizontal = re.split(r"VERT_?CR?S\[", crs)[0]
    if "GEOG" in horizontal and not re.search(r"PROJCR?S\[", horizontal):
        return Ruler(degrees=True)
    units = re.findall(r'UNIT\["[^"]*", *([\d.eE+-]+)', horizontal)
    return Ruler(metres=float(units[-1]) if units else 1.0)


def stretch(crs: str | None, x: float, y: float) -> float:
    """The factor by which a projection enlarges areas at this point."""
    ruler = ruler_for(crs)
    if crs is None or ruler.degrees or find_spec("rasterio") is None:
        return 1.0
    side = 100.0
    try:
        corners = long_lat(crs, x + np.array([0, side, 0]), y + np.array([0, 0, side]))
    except InputError:  # such as a survey's own grid
        return 1.0
    corner, east, north = Ruler(degrees=True).in_space(*corners)
    true_area = np.linalg.norm(np.cross(east - corner, north - corner))
    return float((side * ruler.metres) ** 2 / true_area)
