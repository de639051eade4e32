"""Builds a landscape from tables of sites and links, or from a NetworkX graph."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd

from agents_fear.errors import InputError
from agents_fear.landscape import coordinates
from agents_fear.landscape.coordinates import Coordinates
from agents_fear.landscape.landscape import VALUE_PREFIX, Landscape
from agents_fear.landscape.sheets import Sheet, first_where, read_sheet
from agents_fear.landscape.variables import Variables, find_labels

SITE_COLUMNS = ("site", "id", "name", "site_id", "siteid", "site id", "fid", "objectid")
FROM_COLUMNS = ("from", "source", "a", "site1")
TO_COLUMNS = ("to", "target", "b", "site2")
SUMMARY_ROWS = ("total", "totals", "sum", "mean", "average")

Attributes = Mapping[str, object]


@runtime_checkable
class Graph(Protocol):
    def is_directed(self) -> bool: ...
    def nodes(self, data: bool) -> Iterable[tuple[Hashable, Attributes]]: ...
    def edges(self, data: bool) -> Iterable[tuple[Hashable, Hashable, Attributes]]: ...


def from_tables(given: Mapping[str, object], variables: Variables, name: str = "") -> Landscape:
    """`name` is what messages call both tables, if they are not the user's own."""
    if "sites" not in given:
        raise InputError("links needs a table of sites to go with it.")
    sites = read_sheet(given["sites"], name or "sites", SITE_COLUMNS)
    key = sites.column(*SITE_COLUMNS)
    if key is None:
        raise InputError(f"{sites.name} needs a column called site.")
    labels = _site_labels(sites, key)
    if sites.letters_guessed:
        variables.notes += _notes_on_letters(sites, labels)

    links = np.zeros((0, 2), int)
    if "links" in given:
        links = _links(read_sheet(given["links"], name or "links", FROM_COLUMNS), labels, variables)
    if not len(links):
        variables.notes.append("The landscape has no links, so its sites are isolated.")

    roles = {key: "the name of the site"}
    where = _locate(sites, roles, variables)
    values = _site_values(sites, roles, given, variables)
    is_numbered = np.array_equal(labels, np.arange(len(labels)).astype(str))
    names = None if is_numbered else labels.to_numpy()
    cell = _cell_size(given["cell"]) if "cell" in given else where.cell
    return Landscape(where.x, where.y, links, values, names, cell)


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


def _links(links: Sheet, sites: pd.Index, variables: Variables) -> np.ndarray:
    origin = links.column(*FROM_COLUMNS)
    destination = links.column(*TO_COLUMNS)
    if origin is None or destination is None:
        raise InputError(f"{links.name} needs columns called from and to.")
    variables.notes += [
        f"The column '{column}' of {links.name} is not used: all links are alike, both ways."
        for column in links.columns
        if column not in (origin, destination)
    ]
    return np.column_stack([_link_ends(links, column, sites) for column in (origin, destination)])


def _link_ends(links: Sheet, column: str, sites: pd.Index) -> np.ndarray:
    labels = links.labels(column)
    ends = find_labels(sites, labels)
    missing = first_where(ends < 0)
    if missing is not None:
        raise InputError(f"{links.place(missing)}: there is no site '{labels[missing]}'.")
    return ends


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


def _site_values(
    sites: Sheet, roles: Mapping[str, str], given: Mapping[str, object], variables: Variables
) -> dict[str, np.ndarray]:
    if "classes" not in given:
        return variables.from_columns(sites, roles)
    column = sites.column("class", "habitat")
    if column is None:
        raise InputError(f"classes needs a column called class in {sites.name}.")
    own = variables.from_columns(sites, {**roles, column: "the class of the site"})
    by_class = variables.from_classes(given["classes"], sites.labels(column), sites.place)
    for name in by_class:
        if name in own:
            raise InputError(f"{name} is set both in {sites.name} and by the classes.")
    return own | by_class


def _cell_size(given: object) -> tuple[float, float] | None:
    if given is None:
        return None
    try:
        width, height = np.asarray(given, dtype=float).tolist()
        if 0 < width < np.inf and 0 < height < np.inf:
            return width, height
    except (TypeError, ValueError):
        pass
    raise InputError("cell takes the width and height of a site, as in cell = [30, 30].")


def from_graph(given: Mapping[str, object], variables: Variables) -> Landscape:
    graph = given["graph"]
    if not isinstance(graph, Graph) or graph.is_directed():
        raise InputError("graph must be an undirected NetworkX graph, given in Python.")
    nodes = [_node_row(node, data, variables) for node, data in graph.nodes(data=True)]
    sites = pd.DataFrame(nodes, columns=None if nodes else ["site"])
    for column in sites.columns:
        if column in ("x", "y") or variables.name_of(column):
            for node in sites["site"][sites[column].isna()]:
                raise InputError(f"The node {node} of the graph has no {column}, and others do.")
    edges = [{**data, "from": str(a), "to": str(b)} for a, b, data in graph.edges(data=True)]
    links = pd.DataFrame(edges, columns=None if edges else ["from", "to"])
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
