"""Builds a landscape from tables of sites and links, or from a NetworkX graph."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd

from agents_fear.errors import InputError
from agents_fear.landscape import coordinates
from agents_fear.landscape.classes import class_values
from agents_fear.landscape.coordinates import Coordinates
from agents_fear.landscape.landscape import VALUE_PREFIX, Landscape, own_heading
from agents_fear.landscape.links import end_columns, read_links, with_links
from agents_fear.landscape.map_reader import declared_crs
from agents_fear.landscape.measures import SQUARE_METRES, area_unit, cell_size, mean_distances
from agents_fear.landscape.saved import saved_ground
from agents_fear.landscape.sheets import Sheet, first_where, read_sheet
from agents_fear.landscape.variables import Variables

SITE_COLUMNS = ("site", "id", "name", "site_id", "siteid", "site id", "fid", "objectid")
SUMMARY_ROWS = ("total", "totals", "sum", "mean", "average")

Attributes = Mapping[str, object]


@runtime_checkable
class Graph(Protocol):
    """A NetworkX graph."""

    def is_directed(self) -> bool: ...
    def nodes(self, data: bool) -> Iterable[tuple[Hashable, Attributes]]: ...
    def edges(self, data: bool) -> Iterable[tuple[Hashable, Hashable, Attributes]]: ...


def from_tables(given: Mapping[str, object], variables: Variables, name: str = "") -> Landscape:
    """`name` is what messages call both tables, if they are not the user's own."""
    links = None
    if "sites" in given:
        sites = read_sheet(given["sites"], name or "sites", SITE_COLUMNS)
    else:
        links = read_links(given, None, "links")
        sites = _sites_named_in(links)
    landscape = sites_from(sites, SITE_COLUMNS, given.get("classes"), variables)
    landscape = replace(
        landscape,
        cell=cell_size(given["cell"]) if "cell" in given else landscape.cell,
        crs=declared_crs(given) if "crs" in given else landscape.crs,
        ground=saved_ground(given, landscape.x, landscape.y),
        dispersal=mean_distances(given, variables.species),
    )
    landscape = _in_unit_of_area(landscape, area_unit(given), sites.name)

    if "links" in given:
        links = links or read_links(given, pd.Index(landscape.labels.astype(str)), name or "links")
        landscape = with_links(landscape, links, given, variables)
    elif landscape.dispersal and landscape.placed:
        from agents_fear.landscape import nearby  # SciPy loads slowly

        pairs = nearby.pairs_within(landscape, nearby.dispersal_reach(landscape))
        landscape = nearby.linked_nearby(landscape, pairs)
    if not len(landscape.links) and not (landscape.dispersal and landscape.ground):
        variables.notes.append("The landscape has no links, so its sites are isolated.")
    return landscape


def _sites_named_in(links: Sheet) -> Sheet:
    ends = np.column_stack([links.labels(column) for column in end_columns(links)])
    return read_sheet(pd.DataFrame({"site": pd.unique(ends.ravel())}), links.name, SITE_COLUMNS)


def sites_from(
    sites: Sheet,
    name_columns: Sequence[str],
    classes: object,
    variables: Variables,
    where: Coordinates | None = None,
) -> Landscape:
    """With no links yet. Unless it is told `where` they are, it looks among the columns."""
    key = sites.column(*name_columns)
    if key is None:
        raise InputError(f"{sites.name} needs a column called site.")
    labels = _site_labels(sites, key)
    if sites.letters_guessed:
        variables.notes += _notes_on_letters(sites, labels)
    roles = {key: "the name of the site"}

    def take(heading: str, *others: str) -> str | None:
        column = sites.column(own_heading(heading, variables.known), *others)
        if column:
            roles[column] = f"the {heading} of the site"
        return column

    area = take("area")
    outline = take("outline")
    kind = take("class") if classes is None else take("class", "habitat")
    where = where or _locate(sites, roles, variables)
    values = variables.from_columns(sites, roles)
    if classes is not None:
        values |= _class_values(sites, kind, classes, values, variables)
    elif kind:
        variables.notes.append(
            f"The column '{kind}' of {sites.name} serves only to say where an intervention acts. "
            "To give each class its values, add classes."
        )
    is_numbered = np.array_equal(labels, np.arange(len(labels)).astype(str))
    return Landscape(
        where.x,
        where.y,
        np.zeros((0, 2), int),
        values,
        names=None if is_numbered else labels.to_numpy(),
        cell=where.cell,
        areas=_areas(sites, area) if area else None,
        classes=sites.labels(kind) if kind else None,
        placed=where.placed,
        crs=where.crs,
        outlines=np.asarray(sites.cells[outline], object) if outline else None,
    )


def _areas(sites: Sheet, column: str) -> np.ndarray:
    areas = sites.numbers(column)
    bad = first_where(areas <= 0)
    if bad is not None:
        raise InputError(f"{sites.place(bad)}: {column} = {areas[bad]:g} must be above 0.")
    return areas


def _in_unit_of_area(landscape: Landscape, unit: str | None, name: str) -> Landscape:
    """A column of areas is taken to be in that unit."""
    areas = landscape.areas
    if unit and areas is None:
        if landscape.cell is None:
            raise InputError(f"area needs a column called area in {name}, or the size of a cell.")
        areas = landscape.ruler.cell_areas(landscape.cell, landscape.y) / SQUARE_METRES[unit]
    return replace(landscape, areas=areas, area_unit=unit)


def _site_labels(sites: Sheet, key: str) -> pd.Index:
    labels = pd.Index(sites.labels(key))
    if labels.empty:
        raise InputError(f"The landscape has no sites: {sites.name} lists none.")
    twice = first_where(labels.duplicated())
    if twice is not None:
        raise InputError(f"{sites.place(twice)}: the site '{labels[twice]}' is listed twice.")
    if len(labels) > 1 and labels[-1].lower() in SUMMARY_ROWS:
        raise InputError(
            f"{sites.place(-1)}: '{labels[-1]}' looks like a summary. Delete or rename it."
        )
    return labels


def _notes_on_letters(sites: Sheet, labels: pd.Index) -> list[str]:
    guessed = [label for label in labels if not label.isascii()]
    if not guessed:
        return []
    return [
        f"{sites.name} is not UTF-8, so its letters are read as Western European, as in "
        f"'{guessed[0]}'. If that is wrong, save it as UTF-8."
    ]


def _locate(sites: Sheet, roles: dict[str, str], variables: Variables) -> Coordinates:
    """Adds the columns that it takes to `roles`."""
    settable = [column for column in sites.columns if variables.name_of(column)]
    pair = coordinates.coordinate_columns(sites, settable)
    edges = coordinates.edge_columns(sites, settable)
    roles |= dict.fromkeys(pair, "a coordinate") | dict.fromkeys(edges, "an edge of a map's cell")
    found = coordinates.read_coordinates(sites, pair, edges)
    if found:
        return found
    if edges or set(sites.columns) - {*roles, *settable, sites.column("class", "habitat")}:
        variables.notes.append(
            f"{sites.name} has no pair of coordinates, such as x and y or long and lat, so maps "
            "show its sites on a ring."
        )
    return coordinates.on_a_ring(len(sites.cells))


def _class_values(
    sites: Sheet,
    column: str | None,
    classes: object,
    own: Mapping[str, np.ndarray],
    variables: Variables,
) -> dict[str, np.ndarray]:
    if column is None:
        raise InputError(f"classes needs a column called class in {sites.name}.")
    found = class_values(classes, sites.labels(column), sites.place, variables)
    if found.resistance is not None or not found.lived_in.all():
        raise InputError(
            "Resistance, and classes that are no habitat, need a raster. Among listed sites, give "
            "each link a distance or a weight."
        )
    for name in found.values:
        if name in own:
            raise InputError(f"{name} is set both in {sites.name} and by the classes.")
    return found.values


def from_graph(given: Mapping[str, object], variables: Variables) -> Landscape:
    graph = given["graph"]
    if not isinstance(graph, Graph):
        raise InputError("graph must be a NetworkX graph, given in Python.")
    nodes = [_node_row(node, data, variables) for node, data in graph.nodes(data=True)]
    sites = pd.DataFrame(nodes, columns=None if nodes else ["site"])
    for column in sites.columns:
        if column in ("x", "y", "area") or variables.name_of(column):
            for node in sites["site"][sites[column].isna()]:
                raise InputError(f"The node {node} of the graph has no {column}, and others do.")
    edges = [{**data, "from": str(a), "to": str(b)} for a, b, data in graph.edges(data=True)]
    links = pd.DataFrame(edges, columns=None if edges else ["from", "to"])
    if "weight" in links:  # NetworkX takes a missing one to be 1
        links["weight"] = links["weight"].fillna(1)
    if graph.is_directed():
        links["one_way"] = True
    return from_tables({**given, "sites": sites, "links": links}, variables, "the graph")


def _node_row(node: Hashable, attributes: Attributes, variables: Variables) -> dict[str, object]:
    is_grid_node = isinstance(node, tuple) and len(node) == 2
    position = attributes.get("pos", node if is_grid_node else ())
    if not isinstance(position, Iterable):
        raise InputError(f"The pos of the node {node} must be its x and y.")
    row: dict[str, object] = {"site": str(node), **dict(zip("xy", position, strict=False))}
    for key, value in attributes.items():
        if key in row and key in variables.known:
            row[VALUE_PREFIX + key] = value
        elif key != "pos":
            row[str(key)] = value
    return row
