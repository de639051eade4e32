"""Builds a landscape from a grid, rasters, tables or a graph."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from agents_fear import limits
from agents_fear.errors import InputError, unknown
from agents_fear.landscape.landscape import Landscape
from agents_fear.landscape.rasters import Raster, read_raster
from agents_fear.landscape.sheets import Sheet, read_sheet
from agents_fear.text import fold_case

KEYS = ("grid", "wrap", "raster", "layers", "classes", "coarsen", "sites", "links", "cell", "graph")
SITE, CLASS = ("site", "id", "name"), ("class", "habitat", "code", "value")
ENDS = (("from", "source", "a", "site1"), ("to", "target", "b", "site2"))


@dataclass
class Builder:
    """`checks` has an entry for each name that may vary: its words, if it takes words, and a
    function that raises if a value is out of range. Words become their index."""

    checks: Mapping[str, tuple[tuple[str, ...], Callable[[Any], Any]]]
    folder: Path
    notes: list[str] = field(default_factory=list)

    def build(self, given: Any) -> Landscape:
        if hasattr(given, "adjacency"):
            given = {"graph": given}
        elif isinstance(given, str | os.PathLike):
            sides = str(given).lower().replace("×", "x").split("x")
            is_grid = len(sides) == 2 and all(side.strip().isdigit() for side in sides)
            given = {"grid": list(map(int, sides))} if is_grid else {"raster": given}
        if not isinstance(given, Mapping):
            raise InputError(f"A landscape is a table with one of: {', '.join(KEYS)}.")
        given = {key: self._located(value) for key, value in fold_case(given, KEYS).items()}
        if "graph" in given:
            allowed, make = {"graph", "classes"}, self._from_graph
        elif "sites" in given or "links" in given:
            allowed, make = {"sites", "links", "classes", "cell"}, self._from_tables
        else:
            allowed = {
                "grid" if "grid" in given else "raster",
                "wrap",
                "layers",
                "classes",
                "coarsen",
            }
            make = self._from_cells
        for key in given:
            if key not in KEYS:
                raise unknown("key of a landscape", key, KEYS)
            if key not in allowed:
                raise InputError(
                    f"In a landscape, {key} does not go with {sorted(allowed & set(given))[0]}."
                )
        landscape = make(given)
        if not len(landscape):
            raise InputError("The landscape has no sites: all of it is without data.")
        limits.check(
            "sites", len(landscape), f"The landscape has {len(landscape):,} sites", "Coarsen it"
        )
        return landscape

    def _located(self, value: Any) -> Any:
        if isinstance(value, str | os.PathLike):
            return self.folder / str(value).strip().replace("\\", "/")
        return value

    def _from_cells(self, given: Mapping[str, Any]) -> Landscape:
        if not isinstance(given.get("layers", {}), Mapping):
            raise InputError(
                'layers gives parameters their rasters, as in layers = { K = "K.asc" }.'
            )
        layers = fold_case(given.get("layers", {}), self.checks)
        rasters = {k: read_raster(self._located(v), f"The layer {k}") for k, v in layers.items()}
        if "raster" in given:
            base = read_raster(given["raster"], "raster")
        elif "grid" in given:
            columns, rows = _whole(
                "grid", given["grid"], 2, "columns and rows, as in grid = [20, 10]"
            )
            limits.check(
                "sites", rows * columns, f"The grid has {rows * columns:,} sites", "Use fewer"
            )
            base = Raster("the grid", np.zeros((rows, columns)), placed=False)
        elif rasters:
            base = next(iter(rasters.values()))
        else:
            raise InputError("A landscape needs a grid, a raster, sites and links, or a graph.")
        inside = ~np.isnan(base.cells)
        for name, raster in rasters.items():
            raster.check_aligned(base)
            if not base.placed and raster.placed:
                base = replace(raster, cells=base.cells)
            if lost := (inside & np.isnan(raster.cells)).sum():
                self.notes.append(
                    f"{lost:,} cells have no data in {raster.name}, so are not sites."
                )
            inside &= ~np.isnan(raster.cells)
            self._check(name, raster.cells.ravel(), raster.place)
        values = {name: raster.cells for name, raster in rasters.items()}
        if "classes" in given:
            if "raster" not in given:
                raise InputError("classes needs a raster that gives each cell its class.")
            kinds, first, index = np.unique(
                base.cells[inside], return_index=True, return_inverse=True
            )
            labels = np.array([f"{kind:.12g}" for kind in kinds], object)
            cells = np.flatnonzero(inside)[first]
            for name, each in self._classes(
                given["classes"], labels, lambda i: base.place(cells[i])
            ).items():
                if name in values:
                    raise InputError(f"{name} is set both by a layer and by the classes.")
                values[name] = np.full(inside.shape, np.nan)
                values[name][inside] = each[index]
        elif "raster" in given and not rasters and len(np.unique(base.cells[inside])) > 1:
            self.notes.append(
                f"{base.name} gives only the landscape's shape. To use its values, add classes, or "
                "name it under layers."
            )
        (factor,) = _whole("coarsen", [given.get("coarsen", 1)], 1, "a whole number of cells")
        if (factor := min(factor, max(inside.shape))) > 1:
            values = {
                name: replace(base, cells=np.where(inside, cells, np.nan))
                .coarsened(factor, average=not self.checks[name][0])
                .cells
                for name, cells in values.items()
            }
            base = replace(base, cells=np.where(inside, 1.0, np.nan)).coarsened(factor, True)
            inside = ~np.isnan(base.cells)
        if not isinstance(wrap := given.get("wrap", False), bool):
            raise InputError("wrap must be true or false.")
        return Landscape.of_cells(inside, values, base.corner, base.cell, wrap)

    def _from_graph(self, given: Mapping[str, Any]) -> Landscape:
        graph = given["graph"]
        if not hasattr(graph, "adjacency") or graph.is_directed():
            raise InputError("graph must be an undirected NetworkX graph, given in Python.")
        rows = []
        for node, data in graph.nodes(data=True):
            place = data.get("pos", node if isinstance(node, tuple) and len(node) == 2 else ())
            rows.append({"site": str(node)} | dict(zip("xy", place, strict=False)) | data)
        sites = pd.DataFrame(rows, columns=None if rows else ["site"]).drop(
            columns="pos", errors="ignore"
        )
        for name in sites.columns.intersection([*self.checks, "x", "y"]):
            for node in sites["site"][sites[name].isna()]:
                raise InputError(f"The node {node} of the graph has no {name}, and others do.")
        edges = [data | {"from": str(a), "to": str(b)} for a, b, data in graph.edges(data=True)]
        links = pd.DataFrame(edges, columns=None if edges else ["from", "to"])
        return self._from_tables({**given, "sites": sites, "links": links}, "the graph")

    def _from_tables(self, given: Mapping[str, Any], name: str = "") -> Landscape:
        if "sites" not in given:
            raise InputError("links needs a table of sites to go with it.")
        sites = read_sheet(given["sites"], name or "sites", SITE)
        key = sites.column(*SITE)
        if key is None:
            raise InputError(f"{sites.name} needs a column called site.")
        labels = pd.Index(sites.labels(key))
        if len(twice := np.flatnonzero(labels.duplicated())):
            raise InputError(
                f"{sites.place(twice[0])}: the site '{labels[twice[0]]}' is listed twice."
            )
        if len(labels) > 1 and labels[-1].lower() in ("total", "totals", "sum", "mean", "average"):
            raise InputError(
                f"{sites.place(-1)}: '{labels[-1]}' looks like a summary. Delete or rename it."
            )
        pairs = np.zeros((0, 2), int)
        if "links" in given:
            links = read_sheet(given["links"], name or "links", ENDS[0])
            pairs = _pairs(links, labels)
            self.notes += [
                f"The column '{key}' of {links.name} is not used: all links are alike, both ways."
                for key in links.cells
                if key not in [links.column(*names) for names in ENDS]
            ]
        if not len(pairs):
            self.notes.append("The landscape has no links, so its sites are isolated.")
        across, up = (
            sites.column("x", "easting", "lon", "longitude"),
            sites.column("y", "northing", "lat", "latitude"),
        )
        if across and up:
            x, y = sites.numbers(across), sites.numbers(up)
        else:
            angles = 2 * np.pi * np.arange(len(labels)) / max(len(labels), 1)
            x, y = np.sin(angles).round(6), np.cos(angles).round(6)
        habitat = sites.column(*CLASS[:2]) if "classes" in given else None
        values = self._values(sites, (key, across, up, habitat))
        if "classes" in given:
            if habitat is None:
                raise InputError(f"classes needs a column called class in {sites.name}.")
            found = self._classes(given["classes"], sites.labels(habitat), sites.place)
            if both := set(found) & set(values):
                raise InputError(f"{both.pop()} is set both in {sites.name} and by the classes.")
            values |= found
        cell = given.get("cell")
        if cell is not None and not (
            np.shape(cell) == (2,) and all(isinstance(s, int | float) and s > 0 for s in cell)
        ):
            raise InputError("cell takes the width and height of a site, as in cell = [30, 30].")
        numbered = np.array_equal(labels, np.arange(len(labels)).astype(str))
        return Landscape(
            x, y, pairs, values, None if numbered else labels.to_numpy(), cell and tuple(cell)
        )

    def _classes(
        self, given: Any, labels: np.ndarray, place: Callable[[int], str]
    ) -> dict[str, np.ndarray]:
        """The values that each of these class labels stands for."""
        if isinstance(given, Mapping):
            if not all(isinstance(each, Mapping) for each in given.values()):
                raise InputError("Each class gives parameters their values, as in 1 = { K = 2 }.")
            rows = [{"class": key} | fold_case(each, self.checks) for key, each in given.items()]
            for row in rows:
                for name in {key for other in rows for key in other} - set(row):
                    raise InputError(f"Class {row['class']} has no value for {name}.")
                for name in set(row) - {"class", *self.checks}:
                    raise unknown("parameter", name, self.checks)
            given = pd.DataFrame(rows, columns=None if rows else ["class"])
        sheet = read_sheet(given, "classes", CLASS)
        if (key := sheet.column(*CLASS)) is None:
            raise InputError(f"{sheet.name} needs a column called class.")
        known = pd.Index(sheet.labels(key))
        if len(twice := np.flatnonzero(known.duplicated())):
            raise InputError(f"{sheet.place(twice[0])}: class {known[twice[0]]} is listed twice.")
        found = _find(known, labels)
        if len(missing := np.flatnonzero(found < 0)):
            raise InputError(
                f"{place(missing[0])}: class {labels[missing[0]]} has no values in {sheet.name}."
            )
        return {name: each[found] for name, each in self._values(sheet, (key,)).items()}

    def _values(self, sheet: Sheet, used: tuple[str | None, ...]) -> dict[str, np.ndarray]:
        columns = {key: key for key in sheet.cells if key not in used}
        values = {}
        for name, key in fold_case(columns, self.checks).items():
            if name not in self.checks:
                if twins := [other for other in self.checks if other.lower() == name.lower()]:
                    raise InputError(
                        f"{sheet.name} has a column {name}. Call it {twins[0]} if "
                        "it is that parameter."
                    )
                self.notes.append(
                    f"The column '{key}' of {sheet.name} is no parameter or "
                    "species, and is not used."
                )
                continue
            texts, (words, check) = sheet.cells[key], self.checks[name]
            if words and not texts.str.fullmatch(r"[\d.]+").all():
                for row in np.flatnonzero(~texts.str.lower().isin(words))[:1]:
                    _at(sheet.place(row), check, texts.iloc[row])
                values[name] = texts.str.lower().map(words.index).to_numpy(float)
            else:
                values[name] = sheet.numbers(key)
            self._check(name, values[name], sheet.place)
        return values

    def _check(self, name: str, values: np.ndarray, place: Callable[[int], str]) -> None:
        if name not in self.checks:
            raise unknown("parameter", name, self.checks)
        words, check = self.checks[name]
        if np.isnan(values).all():
            return
        if words:
            for i in np.flatnonzero(~np.isin(values, range(len(words))) & ~np.isnan(values))[:1]:
                raise InputError(f"{place(i)}: {name} must be one of {dict(enumerate(words))}.")
        for i in () if words else (np.nanargmin(values), np.nanargmax(values)):
            _at(place(int(i)), check, values[i])


def _at(place: str, check: Callable[[Any], Any], value: Any) -> None:
    try:
        check(value)
    except InputError as problem:
        raise InputError(f"{place}: {problem}") from None


def _whole(key: str, given: Any, count: int, what: str) -> list[int]:
    try:
        numbers = [float(each) for each in given if not isinstance(each, bool)]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) != count or not all(each >= 1 and each % 1 == 0 for each in numbers):
        raise InputError(f"{key} takes {what}.")
    return [int(each) for each in numbers]


def _find(known: pd.Index, labels: np.ndarray) -> np.ndarray:
    """The place of each label, or -1. Letter case counts only if it tells two known ones apart."""
    places = known.get_indexer(labels)
    if (places < 0).any() and (lower := known.str.lower()).is_unique:
        return lower.get_indexer(pd.Index(labels).str.lower())
    return places


def _pairs(links: Sheet, sites: pd.Index) -> np.ndarray:
    ends = []
    for names in ENDS:
        if (key := links.column(*names)) is None:
            raise InputError(f"{links.name} needs columns called from and to.")
        ends.append(_find(sites, labels := links.labels(key)))
        if len(missing := np.flatnonzero(ends[-1] < 0)):
            raise InputError(f"{links.place(missing[0])}: there is no site '{labels[missing[0]]}'.")
    return np.column_stack(ends)
