"""Builds a landscape of cells, from a plain grid or from rasters."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from agents_fear import limits
from agents_fear.errors import InputError
from agents_fear.landscape.ascii_grid import read_ascii_grid
from agents_fear.landscape.geotiff import read_geotiff
from agents_fear.landscape.landscape import Landscape
from agents_fear.landscape.rasters import Raster
from agents_fear.landscape.variables import Variables
from agents_fear.text import fold_case


def from_cells(given: Mapping[str, object], variables: Variables) -> Landscape:
    layers = _read_layers(given.get("layers", {}), variables)
    base = _within_layers(_read_base(given, layers), layers, variables)
    values = {name: layer.cells for name, layer in layers.items()}
    if "classes" in given:
        if "raster" not in given:
            raise InputError("classes needs a raster that gives each cell its class.")
        for name, cells in _class_values(base, given["classes"], variables).items():
            if name in values:
                raise InputError(f"{name} is set both by a layer and by the classes.")
            values[name] = cells
    elif "raster" in given and _has_unused_values(base, layers):
        variables.notes.append(
            f"{base.name} gives only the landscape's shape. To use its values, add classes, or "
            "name it under layers."
        )

    (factor,) = _whole_numbers("coarsen", [given.get("coarsen", 1)], 1, "a whole number of cells")
    factor = min(factor, max(base.cells.shape))
    if factor > 1:
        values = {
            name: _coarsened(cells, base, factor, average=not variables.known[name].words)
            for name, cells in values.items()
        }
        base = base.coarsened(factor, average=True)
    wrap = given.get("wrap", False)
    if not isinstance(wrap, bool):
        raise InputError("wrap must be true or false.")
    return Landscape.of_cells(base.has_data, values, base.corner, base.cell, wrap)


def read_raster(source: object, name: str) -> Raster:
    """From a file, or from an array given in Python."""
    if isinstance(source, Path):
        is_tiff = source.suffix.lower() in (".tif", ".tiff")
        return read_geotiff(source) if is_tiff else read_ascii_grid(source)
    try:
        cells: np.ndarray = np.ma.filled(np.ma.asarray(source, dtype=float), np.nan)
    except (TypeError, ValueError):
        cells = np.zeros(0)
    if cells.ndim != 2 or not cells.size:
        raise InputError(f"{name} must be a raster file, or rows of numbers of one length.")
    return Raster(name, cells, placed=False)


def _read_layers(layers: object, variables: Variables) -> dict[str, Raster]:
    if not isinstance(layers, Mapping):
        raise InputError('layers gives parameters their rasters, as in layers = { K = "K.asc" }.')
    sources = fold_case(layers, variables.known)
    return {name: read_raster(source, f"The layer {name}") for name, source in sources.items()}


def _read_base(given: Mapping[str, object], layers: Mapping[str, Raster]) -> Raster:
    """The raster whose cells with data may become sites."""
    if "raster" in given:
        return read_raster(given["raster"], "raster")
    if "grid" in given:
        example = "columns and rows, as in grid = [20, 10]"
        columns, rows = _whole_numbers("grid", given["grid"], 2, example)
        limits.check("sites", rows * columns, f"The grid has {rows * columns:,} sites", "Use fewer")
        return Raster("the grid", np.zeros((rows, columns)), placed=False)
    if layers:
        return next(iter(layers.values()))
    raise InputError("A landscape needs a grid, a raster, sites and links, or a graph.")


def _within_layers(base: Raster, layers: Mapping[str, Raster], variables: Variables) -> Raster:
    """The base without the cells that a layer lacks. A bare one takes a layer's position."""
    for name, layer in layers.items():
        layer.check_aligned(base)
        variables.check(name, layer.cells.ravel(), layer.place)
        if layer.placed and not base.placed:
            base = replace(layer, cells=base.cells)
        lost = np.count_nonzero(base.has_data & ~layer.has_data)
        if lost:
            variables.notes.append(
                f"{lost:,} cells have no data in {layer.name}, so are not sites."
            )
            base = replace(base, cells=np.where(layer.has_data, base.cells, np.nan))
    return base


def _has_unused_values(base: Raster, layers: Mapping[str, Raster]) -> bool:
    is_a_layer = any(layer.name == base.name for layer in layers.values())
    return not is_a_layer and len(np.unique(base.cells[base.has_data])) > 1


def _class_values(base: Raster, classes: object, variables: Variables) -> dict[str, np.ndarray]:
    inside = base.has_data
    codes, first_site, class_of_site = np.unique(
        base.cells[inside], return_index=True, return_inverse=True
    )
    labels = np.array([f"{code:.12g}" for code in codes], object)
    first_cell = np.flatnonzero(inside)[first_site]
    by_class = variables.from_classes(classes, labels, lambda i: base.place(first_cell[i]))
    values = {}
    for name, each in by_class.items():
        values[name] = np.full(inside.shape, np.nan)
        values[name][inside] = each[class_of_site]
    return values


def _coarsened(cells: np.ndarray, base: Raster, factor: int, average: bool) -> np.ndarray:
    inside = replace(base, cells=np.where(base.has_data, cells, np.nan))
    return inside.coarsened(factor, average).cells


def _whole_numbers(key: str, given: object, count: int, what: str) -> list[int]:
    items = list(given) if isinstance(given, Iterable) else []
    try:
        numbers = [float(each) for each in items if not isinstance(each, bool)]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) != count or not all(each >= 1 and each.is_integer() for each in numbers):
        raise InputError(f"{key} takes {what}.")
    return [int(each) for each in numbers]
