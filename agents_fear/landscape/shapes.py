"""Between Shapely's shapes and a raster's cells. This module needs the gis extra."""

from collections import defaultdict

import numpy as np
import shapely
from rasterio import Affine, features

from agents_fear.errors import InputError
from agents_fear.landscape.ground import CellList, Frame, Ground
from agents_fear.landscape.landscape import Landscape


def _north_up(frame: Frame) -> Affine:
    width, height = frame.cell
    return Affine(width, 0, frame.west, 0, -height, frame.north)


def outlines_of(ground: Ground) -> np.ndarray:
    """Of each site, around its cells."""
    sites = ground.site_of_cell.astype(np.int32)
    parts = defaultdict(list)
    for shape, site in features.shapes(sites, sites >= 0, transform=_north_up(ground.frame)):
        parts[int(site)].append(shapely.geometry.shape(shape))
    return np.array([shapely.MultiPolygon(parts[site]) for site in range(len(parts))], object)


def site_shapes(landscape: Landscape) -> np.ndarray:
    """Each patch's outline, each cell's square, or else each site's point."""
    if landscape.outlines is not None:
        shapes = shapely.from_wkt(landscape.outlines, on_invalid="ignore")
        if not (shapely.get_dimensions(shapes) == 2).all():
            raise InputError("The column outline must hold each site's polygon, as WKT.")
        return np.asarray(shapes)
    if landscape.ground and landscape.ground.block:
        return outlines_of(landscape.ground)
    return np.asarray(shapely.points(landscape.x, landscape.y))


def rings(shape: shapely.Geometry) -> list[np.ndarray]:
    """The corners of each, anticlockwise around land and clockwise around a hole."""
    parts = shapely.get_parts(shapely.orient_polygons(shape))
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(parts)]


def cells_under(shape: shapely.Geometry, frame: Frame) -> CellList:
    """Those whose centres it covers or, if there are none, the one that it lies in."""
    west, south, east, north = shape.bounds
    (top, bottom), (left, right) = frame.cell_at(np.array([west, east]), np.array([north, south]))
    rows, columns = np.meshgrid(
        np.arange(max(top, 0), min(bottom + 1, frame.rows)),
        np.arange(max(left, 0), min(right + 1, frame.columns)),
    )
    covered = shapely.contains_xy(shape, frame.x_of(columns), frame.y_of(rows))
    if not covered.any():
        rows, columns = frame.cell_at(*shapely.get_coordinates(shape.representative_point()).T)
        covered = frame.holds(rows, columns)
    return rows[covered], columns[covered]


def gaps(shapes: np.ndarray, landscape: Landscape) -> np.ndarray:
    """For each link, the distance between the nearest edges of its two sites."""
    scale = np.array([landscape.east_scale, 1])
    even = shapely.transform(shapes, lambda points: points * scale)
    lines = shapely.shortest_line(*even[landscape.links.T])
    return landscape.ruler.distance(*(shapely.get_coordinates(lines) / scale).reshape(-1, 4).T)


def inner_squares(landscape: Landscape) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the sides of a large square within each site's outline."""
    radii = shapely.maximum_inscribed_circle(site_shapes(landscape))
    sides = np.sqrt(2) * shapely.length(radii)
    return shapely.get_coordinates(radii)[::2], np.column_stack([sides, sides])
