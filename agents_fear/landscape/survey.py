"""Everything that a landscape's rasters say about each cell, before cells become sites."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from agents_fear import limits
from agents_fear.errors import InputError
from agents_fear.landscape.classes import check_resistance, class_values
from agents_fear.landscape.map_reader import MapReader
from agents_fear.landscape.measures import cell_size, whole_numbers
from agents_fear.landscape.rasters import Raster
from agents_fear.landscape.variables import Variables
from agents_fear.text import fold_case


@dataclass(frozen=True)
class Survey:
    """Each array is [row, column]."""

    base: Raster  # the one whose place they share
    layers: dict[str, Raster]
    class_values: dict[str, np.ndarray]
    lived_in: np.ndarray  # as far as the base and its classes say
    resistance: np.ndarray | None  # infinite where nobody can pass

    @property
    def values(self) -> dict[str, np.ndarray]:
        return {name: layer.cells for name, layer in self.layers.items()} | self.class_values


def layer_sources(given: Mapping[str, object], variables: Variables) -> dict[str, object]:
    layers = given.get("layers", {})
    if not isinstance(layers, Mapping):
        raise InputError('layers gives parameters their rasters, as in layers = { K = "K.asc" }.')
    return fold_case(layers, variables.known)


def raster_roles(given: Mapping[str, object], variables: Variables) -> list[str]:
    own = [key for key in ("raster", "resistance") if key in given]
    return [*own, *layer_sources(given, variables)]


def surveyed(
    given: Mapping[str, object], reader: MapReader, variables: Variables, first: Raster | None
) -> Survey:
    """`first` is any raster that has been read already."""
    layers = {
        name: reader.read(source, name, f"The layer {name}")
        for name, source in layer_sources(given, variables).items()
    }
    others = [*([first] if first else []), *layers.values()]
    resistance = None
    if "resistance" in given:
        costs = reader.read(given["resistance"], "resistance", "resistance")
        check_resistance(costs.cells.ravel(), costs.place)
        resistance = np.where(costs.has_data, costs.cells, np.inf)
        others.append(costs)
    base = _placed(_read_base(given, reader, others), others, given)
    survey = Survey(base, layers, {}, base.has_data, resistance)

    if "classes" in given and "raster" in given:
        survey = _classified(survey, given["classes"], variables)
    elif "raster" in given and _has_unused_values(base, others):
        variables.notes.append(
            f"{base.name} gives only the landscape's shape, and its classes to an intervention. "
            "To use its values, add classes, or name it under layers."
        )
    return survey


def _read_base(given: Mapping[str, object], reader: MapReader, others: list[Raster]) -> Raster:
    """The raster whose cells with data may become sites."""
    if "raster" in given:
        return reader.read(given["raster"], "raster", "raster")
    if "grid" in given:
        example = "columns and rows, as in grid = [20, 10]"
        columns, rows = whole_numbers("grid", given["grid"], 2, example)
        limits.check("sites", rows * columns, f"The grid has {rows * columns:,} sites", "Use fewer")
        return Raster("the grid", np.zeros((rows, columns)), placed=False)
    if others:
        return others[0]
    raise InputError("A landscape needs a grid, a raster, patches, sites and links, or a graph.")


def _placed(base: Raster, others: list[Raster], given: Mapping[str, object]) -> Raster:
    """A bare base takes another raster's position, or else the size of its cells from `cell`."""
    for other in others:
        other.check_aligned(base)
        if other.placed and not base.placed:
            base = replace(other, cells=base.cells)
    cell = cell_size(given.get("cell"))
    if cell and base.placed:
        raise InputError(f"{base.name} gives the size of its cells, so cell cannot.")
    return replace(base, cell=cell) if cell else base


def _has_unused_values(base: Raster, others: list[Raster]) -> bool:
    is_also_another = any(other.name == base.name for other in others)
    return not is_also_another and len(np.unique(base.cells[base.has_data])) > 1


def class_labels(codes: np.ndarray) -> np.ndarray:
    distinct, which = np.unique(codes, return_inverse=True)
    return np.asarray(np.array([f"{code:.12g}" for code in distinct], object)[which])


def _classified(survey: Survey, classes: object, variables: Variables) -> Survey:
    base = survey.base
    inside = base.has_data
    needed = np.all([inside, *(layer.has_data for layer in survey.layers.values())], axis=0)
    codes, which = np.unique(base.cells[inside], return_inverse=True)

    def place(index: int) -> str:
        return base.place(int(np.argmax(needed & (base.cells == codes[index]))))

    has_sites = np.isin(codes, base.cells[needed])
    found = class_values(classes, class_labels(codes), place, variables, has_sites)

    def by_cell(by_class: np.ndarray, elsewhere: float) -> np.ndarray:
        cells = np.full(inside.shape, elsewhere, by_class.dtype)
        cells[inside] = by_class[which]
        return cells

    for name in found.values:
        if name in survey.layers:
            raise InputError(f"{name} is set both by a layer and by the classes.")
    resistance = survey.resistance
    if found.resistance is not None and resistance is None:
        resistance = by_cell(found.resistance, np.inf)
    elif found.resistance is not None and resistance is not None:
        if not np.isin(found.resistance, (1, np.inf)).all():
            raise InputError("resistance is set both by a raster and by the classes.")
        resistance = resistance * by_cell(found.resistance, 1)
    return replace(
        survey,
        class_values={name: by_cell(each, np.nan) for name, each in found.values.items()},
        lived_in=by_cell(found.lived_in, False),
        resistance=resistance,
    )
