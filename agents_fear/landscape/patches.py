"""Builds a landscape of patches: from a raster of their numbers, or from polygons or points.

This module needs the gis extra.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from agents_fear.errors import InputError
from agents_fear.landscape import features, nearby
from agents_fear.landscape.coordinates import Coordinates
from agents_fear.landscape.crs import MEAN_RADIUS
from agents_fear.landscape.ground import NO_DATA, NO_HABITAT, CellList, Ground
from agents_fear.landscape.landscape import Landscape
from agents_fear.landscape.least_cost import Terrain
from agents_fear.landscape.links import read_links, with_links
from agents_fear.landscape.map_reader import MapReader
from agents_fear.landscape.measures import SQUARE_METRES, area_unit, mean_distances
from agents_fear.landscape.networks import SITE_COLUMNS, sites_from
from agents_fear.landscape.rasters import Raster
from agents_fear.landscape.shapes import cells_under, gaps, outlines_of
from agents_fear.landscape.sheets import Sheet, find_labels, first_where, read_sheet
from agents_fear.landscape.survey import Survey, class_labels, raster_roles, surveyed
from agents_fear.landscape.variables import Variables

NAME_COLUMNS = (*SITE_COLUMNS, "patch", "patch_id", "patchid")
PER_DEGREE = np.radians(MEAN_RADIUS)  # metres to the north


def from_patches(given: Mapping[str, object], variables: Variables) -> Landscape:
    source = given["patches"]
    roles = raster_roles(given, variables)
    numbers = None
    if isinstance(source, Path) and source.suffix.lower() in features.SUFFIXES:
        reader = MapReader(given, roles, variables.notes)
        shapes, sheet = _read_shapes(source, given, reader, variables)
    else:
        reader = MapReader(given, ["patches", *roles], variables.notes)
        numbers = reader.read(source, "patches", "patches")
    survey = surveyed(given, reader, variables, numbers) if roles or numbers else None
    if numbers and survey:
        shapes, sheet = _trace_shapes(numbers, survey, given, variables)

    centres = shapely.get_coordinates(shapely.centroid(shapes))
    classes = None if "raster" in given else given.get("classes")
    landscape = sites_from(sheet, NAME_COLUMNS, classes, variables, Coordinates(*centres.T))
    dispersal = mean_distances(given, variables.species)
    landscape = replace(landscape, crs=reader.crs, dispersal=dispersal)
    landscape = _with_areas(landscape, shapes, given, variables)
    cells: list[CellList] = []
    if survey:
        cells = _cells_of(shapes, landscape, survey)
        landscape = _on_survey(landscape, cells, survey, given, variables)
    if "links" in given:
        links = read_links(given, pd.Index(landscape.labels.astype(str)), "links")
        landscape = with_links(landscape, links, given, variables)
        if "distance" in landscape.link_values:
            if survey and survey.resistance is not None:
                variables.notes.append(f"The distances in {links.name} win over the resistance.")
            return landscape
    else:
        landscape = nearby.linked_nearby(landscape, _within_reach(shapes, landscape))
    return _with_distances(landscape, shapes, cells)


def _read_shapes(
    path: Path, given: Mapping[str, object], reader: MapReader, variables: Variables
) -> tuple[np.ndarray, Sheet]:
    if "sites" in given:
        raise InputError(f"The attributes of {path.name} describe its patches, so sites cannot.")
    found = features.read_features(path, given.get("patch_layer"), variables.notes)
    reader.agree_on(found.crs, path.name)
    table = found.attributes.set_axis(range(1, len(found.ids) + 1))
    if not any(str(column).lower() in NAME_COLUMNS for column in table):
        table.insert(0, "site", found.ids)
    sheet = read_sheet(table, path.name, NAME_COLUMNS)
    return found.shapes, replace(sheet, cells=sheet.cells.set_axis(table.index), row="feature")


def _trace_shapes(
    numbers: Raster, survey: Survey, given: Mapping[str, object], variables: Variables
) -> tuple[np.ndarray, Sheet]:
    """Cells with no data, or with 0, lie between the patches."""
    if "patch_layer" in given:
        raise InputError(f"patch_layer is for a GeoPackage, and {numbers.name} is a raster.")
    cells = np.nan_to_num(numbers.cells)
    bad = first_where((cells < 0) | (cells != np.round(cells)))
    if bad is not None:
        raise InputError(
            f"{numbers.place(bad)}: {cells.flat[bad]:g} is no patch's number. Those are whole, "
            "with 0 or nodata between them."
        )
    codes = np.unique(cells[cells > 0])
    if not len(codes):
        raise InputError(f"The landscape has no sites: {numbers.name} has no patch above 0.")
    site_of_cell = np.where(cells > 0, codes.searchsorted(cells), NO_DATA)
    shapes = outlines_of(Ground(survey.base.frame, site_of_cell))
    labels = class_labels(codes)
    if "sites" not in given:
        return shapes, read_sheet(pd.DataFrame({"site": labels}), numbers.name, NAME_COLUMNS)
    return shapes, _rows_for(labels, read_sheet(given["sites"], "sites", NAME_COLUMNS), variables)


def _rows_for(patches: np.ndarray, sheet: Sheet, variables: Variables) -> Sheet:
    key = sheet.column(*NAME_COLUMNS)
    if key is None:
        raise InputError(f"{sheet.name} needs a column called site, with each patch's number.")
    listed = pd.Index(sheet.labels(key))
    twice = first_where(listed.duplicated())
    if twice is not None:
        raise InputError(f"{sheet.place(twice)}: the patch {listed[twice]} is listed twice.")
    rows = find_labels(listed, patches)
    missing = first_where(rows < 0)
    if missing is not None:
        raise InputError(f"{sheet.name} has no row for the patch {patches[missing]}.")
    if len(listed) > len(rows):
        unused = len(listed) - len(rows)
        variables.notes.append(f"{unused:,} rows of {sheet.name} are no patch, and are not used.")
    return replace(sheet, cells=sheet.cells.iloc[rows])


def _with_areas(
    landscape: Landscape, shapes: np.ndarray, given: Mapping[str, object], variables: Variables
) -> Landscape:
    unit = area_unit(given)
    if shapely.get_dimensions(shapes[0]) == 0:
        if unit and landscape.areas is None:
            raise InputError("Points have no area on the map. Give them an attribute called area.")
        return replace(landscape, area_unit=unit)
    landscape = replace(landscape, outlines=shapely.to_wkt(shapes, rounding_precision=-1))
    if landscape.areas is not None and not unit:
        return landscape
    if landscape.areas is not None:
        variables.notes.append("Areas are taken from the map, so the column area is not used.")
    if not unit:
        variables.notes.append(
            'Each patch has its area in hectares, times size. Add area = "ha" for the true number '
            "of animals, with densities per hectare."
        )
    square_metres = shapely.area(shapely.transform(shapes, landscape.ruler.equal_area))
    return replace(landscape, areas=square_metres / SQUARE_METRES[unit or "ha"], area_unit=unit)


def _cells_of(shapes: np.ndarray, landscape: Landscape, survey: Survey) -> list[CellList]:
    cells = [cells_under(shape, survey.base.frame) for shape in shapes]
    for label, (rows, _) in zip(landscape.labels, cells, strict=True):
        if not len(rows):
            raise InputError(f"The patch {label} lies outside {survey.base.name}.")
    return cells


def _on_survey(
    landscape: Landscape,
    cells: list[CellList],
    survey: Survey,
    given: Mapping[str, object],
    variables: Variables,
) -> Landscape:
    """Each patch takes the mean of its cells or, of a choice or a class, their commonest."""

    def by_patch(name: str, values: np.ndarray, average: bool) -> np.ndarray:
        found = []
        for label, own in zip(landscape.labels, cells, strict=True):
            distinct, counts = np.unique(values[own][~np.isnan(values[own])], return_counts=True)
            if not len(distinct):
                raise InputError(f"No cell of the patch {label} has a value for {name}.")
            found.append(distinct @ counts / counts.sum() if average else distinct[counts.argmax()])
        return np.array(found)

    site_of_cell = np.where(survey.base.has_data, NO_HABITAT, NO_DATA)
    for site, own in enumerate(cells):
        site_of_cell[own] = site
    inside = site_of_cell >= 0
    for name, layer in survey.layers.items():
        variables.check(name, np.where(inside, layer.cells, np.nan).ravel(), layer.place)
    values = dict(landscape.values)
    for name, each in survey.values.items():
        if name in values:
            raise InputError(f"{name} is set both for the patches and by a raster.")
        values[name] = by_patch(name, each, average=not variables.known[name].words)
    classes = landscape.classes
    if "raster" in given and classes is None:
        classes = class_labels(by_patch("its class", survey.base.cells, average=False))
    resistance = survey.resistance
    if resistance is not None:  # maps of resistance often leave the patches blank
        resistance = np.where(inside & np.isinf(resistance), 1.0, resistance)
    ground = Ground(survey.base.frame, site_of_cell, resistance)
    return replace(landscape, values=values, classes=classes, ground=ground)


def _straight_reach(landscape: Landscape) -> float:
    resistance = landscape.ground.resistance if landscape.ground else None
    return nearby.dispersal_reach(landscape) / (1 if resistance is None else resistance.min())


def _within_reach(shapes: np.ndarray, landscape: Landscape) -> np.ndarray:
    """Pairs whose edges are near enough for dispersal, and perhaps a few more."""
    reach = _straight_reach(landscape)
    if not reach:
        return np.zeros((0, 2), int)
    if landscape.ruler.degrees:
        reach /= PER_DEGREE * np.cos(np.radians(min(np.abs(landscape.y).max(), 89)))
    tree = shapely.STRtree(shapes)
    sample = shapes[:: 1 + len(shapes) // 100]
    found = tree.query(sample, "dwithin", reach).shape[1]
    nearby.check_count(found * len(shapes) / len(sample) / 2, landscape)
    return np.asarray(tree.query(shapes, "dwithin", reach).T)


def _with_distances(landscape: Landscape, shapes: np.ndarray, cells: list[CellList]) -> Landscape:
    """From edge to edge, by the least cost if there is resistance."""
    straight = gaps(shapes, landscape)
    values = {**landscape.link_values, "distance": straight}
    ground = landscape.ground
    if ground is None or ground.resistance is None:
        return replace(landscape, link_values=values)

    terrain = Terrain(ground.frame, ground.resistance, landscape.ruler)
    open_ground = replace(terrain, resistance=np.ones(ground.resistance.shape))
    costs, open_costs = np.zeros((2, len(straight)))
    origins, goals = landscape.links.T
    for origin in np.unique(origins):
        own = origins == origin
        margin = max(_straight_reach(landscape), 2 * straight[own].max())
        ends = [cells[goal] for goal in goals[own]]
        costs[own] = terrain.costs_between(cells[origin], ends, margin)
        open_costs[own] = open_ground.costs_between(cells[origin], ends, margin)
    # Paths zigzag between the centres of cells. Taking the difference leaves that out.
    with np.errstate(invalid="ignore"):
        values["distance"] = np.maximum(straight + costs - open_costs, 0)
        ease = np.where(costs > 0, open_costs / costs, 1)
    values["step"] = values.get("step", 1) * ease
    passable = np.isfinite(costs)
    link_values = {name: each[passable] for name, each in values.items()}
    return replace(landscape, links=landscape.links[passable], link_values=link_values)
