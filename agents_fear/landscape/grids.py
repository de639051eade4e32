"""Builds a landscape of cells, from a plain grid or from rasters."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from agents_fear.errors import InputError
from agents_fear.landscape.crs import ruler_for
from agents_fear.landscape.ground import NO_DATA, NO_HABITAT, Ground
from agents_fear.landscape.landscape import Landscape
from agents_fear.landscape.map_reader import MapReader
from agents_fear.landscape.measures import SQUARE_METRES, area_unit, switched_on, whole_numbers
from agents_fear.landscape.rasters import Raster
from agents_fear.landscape.survey import Survey, class_labels, raster_roles, surveyed
from agents_fear.landscape.variables import Variables

MOST_CLASSES = 1000  # a raster with more distinct values is no map of classes


def from_cells(given: Mapping[str, object], variables: Variables) -> Landscape:
    if "classes" in given and "raster" not in given:
        raise InputError("classes needs a raster that gives each cell its class.")
    reader = MapReader(given, raster_roles(given, variables), variables.notes)
    survey = surveyed(given, reader, variables, None)
    inside = _habitat(survey, variables)
    if not inside.any():
        raise InputError("The landscape has no sites: all of it is without data, or no habitat.")
    wrap = switched_on(given, "wrap")
    if wrap and survey.resistance is not None:
        raise InputError("A map with resistance or an impassable class cannot wrap.")
    (factor,) = whole_numbers("coarsen", [given.get("coarsen", 1)], 1, "a whole number of cells")
    factor = min(factor, max(inside.shape))

    def by_site(cells: np.ndarray, average: bool) -> Raster:
        raster = replace(survey.base, cells=np.where(inside, cells, np.nan))
        return raster.coarsened(factor, average) if factor > 1 else raster

    blocks = by_site(np.zeros(inside.shape), average=True)
    values = {
        name: by_site(cells, average=not variables.known[name].words).cells
        for name, cells in survey.values.items()
    }
    landscape = Landscape.of_cells(
        blocks.has_data, values, blocks.corner, blocks.cell, wrap, _has_diagonals(given)
    )
    site_of_cell = _site_of_cell(survey, inside, blocks.has_data, factor)
    ground = Ground(survey.base.frame, site_of_cell, survey.resistance, factor, wrap)
    landscape = replace(landscape, crs=reader.crs, ground=ground)

    if "raster" in given and len(np.unique(survey.base.cells[inside])) <= MOST_CLASSES:
        codes = by_site(survey.base.cells, average=False).cells[blocks.has_data]
        landscape = replace(landscape, classes=class_labels(codes))
    if unit := area_unit(given):
        areas = ground.areas(ruler_for(reader.crs)) / SQUARE_METRES[unit]
        landscape = replace(landscape, areas=areas, area_unit=unit)
    elif factor > 1:
        variables.notes.append(
            "Each coarsened block counts as a whole site, however little of it is habitat. Add "
            'area = "ha" to give it the area of its habitat.'
        )
    return _slowed_by_resistance(landscape)


def _habitat(survey: Survey, variables: Variables) -> np.ndarray:
    """The cells that can be lived in, and for which every layer has data."""
    inside = survey.lived_in
    for name, layer in survey.layers.items():
        variables.check(name, np.where(survey.lived_in, layer.cells, np.nan).ravel(), layer.place)
        lost = np.count_nonzero(inside & ~layer.has_data)
        if lost:
            variables.notes.append(
                f"{lost:,} cells have no data in {layer.name}, so are not sites."
            )
        inside = inside & layer.has_data
    if survey.resistance is not None:
        lost = np.count_nonzero(inside & np.isinf(survey.resistance))
        if lost:
            variables.notes.append(f"{lost:,} cells cannot be passed, so are not sites.")
        inside = inside & np.isfinite(survey.resistance)
    return inside


def _has_diagonals(given: Mapping[str, object]) -> bool:
    neighbours = str(given.get("neighbours", 4)).strip()
    if neighbours not in ("4", "8"):
        raise InputError(f"A cell has 4 or 8 neighbours, and not {neighbours}.")
    return neighbours == "8"


def _site_of_cell(survey: Survey, inside: np.ndarray, blocks: np.ndarray, side: int) -> np.ndarray:
    site_of_block = blocks.cumsum().reshape(blocks.shape) - 1
    rows = np.arange(inside.shape[0])[:, None]
    columns = np.arange(inside.shape[1])
    outside = np.where(survey.base.has_data & ~survey.lived_in, NO_HABITAT, NO_DATA)
    return np.where(inside, site_of_block[rows // side, columns // side], outside)


def _slowed_by_resistance(landscape: Landscape) -> Landscape:
    """A link through a resistance of 10 is ten times as long, and is taken a tenth as often."""
    if landscape.ground is None or landscape.ground.resistance is None:
        return landscape
    cells = landscape.cells
    assert cells is not None
    resistance = cells.resistance_between(landscape.links)
    passable = np.isfinite(resistance)
    values = {"distance": landscape.link_distances * resistance, "step": 1 / resistance}
    link_values = {name: each[passable] for name, each in values.items()}
    return replace(landscape, links=landscape.links[passable], link_values=link_values)
