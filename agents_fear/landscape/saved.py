"""A landscape as tables and settings, from which it can be built again with no other file."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from agents_fear.errors import InputError
from agents_fear.landscape.coordinates import on_a_ring
from agents_fear.landscape.ground import NO_DATA, NO_HABITAT, Frame, Ground
from agents_fear.landscape.landscape import PLACE_COLUMNS, VALUE_PREFIX, Landscape
from agents_fear.landscape.measures import cell_size

PREFIX = "landscape_"  # of the tables' names


def saved_tables(landscape: Landscape) -> dict[str, pd.DataFrame]:
    sites = landscape.places
    for name, values in landscape.values.items():
        is_taken = name.lower() in PLACE_COLUMNS
        sites[VALUE_PREFIX + name if is_taken else name] = values
    if landscape.areas is not None:
        sites[landscape.heading("area")] = landscape.areas
    for name, texts in (("class", landscape.classes), ("outline", landscape.outlines)):
        if texts is not None:
            sites[landscape.heading(name)] = pd.array(texts, "string")
    labels = sites["site"].array
    ends = {"from": labels[landscape.links[:, 0]], "to": labels[landscape.links[:, 1]]}
    tables = {"sites": sites, "links": pd.DataFrame({**ends, **landscape.link_values})}
    if landscape.ground and not landscape.ground.is_plain:
        tables["cells"] = _cells_table(landscape.ground)
    return {PREFIX + name: table for name, table in tables.items()}


def _cells_table(ground: Ground) -> pd.DataFrame:
    """A row for each cell, from the north-west."""
    table = pd.DataFrame({"site_index": ground.site_of_cell.ravel().astype(np.int64)})
    if ground.resistance is not None:
        table["resistance"] = ground.resistance.ravel()
    return table


def saved_settings(landscape: Landscape) -> dict[str, object]:
    """What goes under [landscape], with each table as the name of a file."""
    ground = landscape.ground
    tables = ["sites", "links", *(["cells"] if ground and not ground.is_plain else [])]
    settings: dict[str, object] = {key: f"{PREFIX}{key}.csv" for key in tables}
    settings["cell"] = list(landscape.cell or ())
    settings["crs"] = landscape.crs
    settings["area"] = landscape.area_unit
    settings["dispersal"] = dict(landscape.dispersal)
    if ground:
        more = {"block": ground.block or 0, "wrap": ground.wrap}
        settings["frame"] = ground.frame._asdict() | more
    return {key: value for key, value in settings.items() if value}


def as_drawn(tables: Mapping[str, pd.DataFrame], settings: Mapping[str, object]) -> Landscape:
    """A result's landscape, with all that it takes to draw or export it."""
    sites, links = tables[PREFIX + "sites"], tables[PREFIX + "links"]
    x, y = sites[["x", "y"]].to_numpy(float).T
    names = pd.Index(sites["site"])
    cell = cell_size(settings.get("cell"))
    cells = {"cells": tables[PREFIX + "cells"]} if "cells" in settings else {}
    ground = saved_ground({**settings, **cells}, x, y)
    outlines = [name for name in sites.select_dtypes(exclude="number") if name.endswith("outline")]
    ring = on_a_ring(len(x))
    return Landscape(
        x,
        y,
        np.column_stack([names.get_indexer(links[end]) for end in ("from", "to")]),
        names=names.to_numpy(),
        cell=cell,
        area_unit=str(settings.get("area", "")) or None,
        link_values={name: links[name].to_numpy() for name in links.columns[2:]},
        placed=not (np.array_equal(x, ring.x) and np.array_equal(y, ring.y)),
        crs=str(settings.get("crs", "")) or None,
        ground=ground or (_ground_around(x, y, cell) if cell else None),
        outlines=sites[outlines[0]].to_numpy(object) if outlines else None,
    )


def _ground_around(x: np.ndarray, y: np.ndarray, cell: tuple[float, float]) -> Ground:
    """For cells that were listed in a table."""
    width, height = cell
    west, north = x.min() - width / 2, y.max() + height / 2
    rows, columns = Frame(0, 0, west, north, width, -height).cell_at(x, y)
    frame = Frame(int(rows.max()) + 1, int(columns.max()) + 1, west, north, width, -height)
    return Ground(frame, _one_cell_each(frame, x, y), block=1)


def saved_ground(given: Mapping[str, object], x: np.ndarray, y: np.ndarray) -> Ground | None:
    """From `frame` and `cells`, for sites at these places."""
    if "frame" not in given and "cells" not in given:
        return None
    try:
        ground = _ground(given["frame"], given.get("cells"), x, y)
    except (OSError, KeyError, IndexError, TypeError, ValueError):
        ground = None
    if ground is None or not _fits(ground, x, y):
        raise InputError(
            "frame and cells are written with a saved result, and no longer fit its sites. "
            "Restore them, or delete both."
        )
    return ground


def _ground(written: object, cells: object, x: np.ndarray, y: np.ndarray) -> Ground | None:
    if not isinstance(written, Mapping):
        return None
    rows, columns, *place = (written[key] for key in Frame._fields)
    frame = Frame(int(rows), int(columns), *map(float, place))
    if isinstance(cells, Path):
        cells = pd.read_csv(cells, dtype=object)  # older pandas parses floats inexactly
    if not isinstance(cells, pd.DataFrame):
        return Ground(frame, _one_cell_each(frame, x, y), None, 1, bool(written["wrap"]))
    by_cell = {name: cells[name].to_numpy(float).reshape(rows, columns) for name in cells}
    sites = by_cell["site_index"].astype(int)
    block = int(written["block"]) or None
    return Ground(frame, sites, by_cell.get("resistance"), block, bool(written["wrap"]))


def _one_cell_each(frame: Frame, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    site_of_cell = np.full((frame.rows, frame.columns), NO_DATA)
    site_of_cell[frame.cell_at(x, y)] = np.arange(len(x))
    return site_of_cell


def _fits(ground: Ground, x: np.ndarray, y: np.ndarray) -> bool:
    sites = ground.site_of_cell
    if not NO_HABITAT <= sites.min() <= sites.max() < len(x):
        return False
    if ground.resistance is not None and not (ground.resistance > 0).all():
        return False
    if ground.block is None:
        return True
    blocks = ground.frame.coarsened(ground.block)
    rows, columns = blocks.cell_at(x, y)
    in_order = (np.diff(rows * blocks.columns + columns) > 0).all()
    return bool(blocks.holds(rows, columns).all() and in_order and sites.max() == len(x) - 1)
