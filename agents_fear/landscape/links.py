"""Reads a table of links, or a list of edges with no header."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from agents_fear.errors import InputError
from agents_fear.landscape.landscape import Landscape
from agents_fear.landscape.measures import switched_on
from agents_fear.landscape.sheets import (
    NoHeader,
    Sheet,
    find_labels,
    first_where,
    read_rows,
    read_sheet,
)
from agents_fear.landscape.variables import Variables

FROM_COLUMNS = ("from", "source", "a", "site1")
TO_COLUMNS = ("to", "target", "b", "site2")
AMOUNTS = ("distance", "weight", "step")
ONE_WAY_COLUMNS = ("one_way", "oneway", "one way", "one-way", "directed")


def read_links(given: Mapping[str, object], sites: pd.Index | None, name: str) -> Sheet:
    """`sites` are their names, if a table has given them."""
    source = given["links"]
    if not isinstance(source, Path):
        if "link_columns" in given:
            raise InputError("link_columns is for a file of links that has no header.")
        return read_sheet(source, name, FROM_COLUMNS)
    rows = None
    if "link_columns" not in given:
        try:
            sheet = read_sheet(source, name, FROM_COLUMNS)
        except NoHeader:
            pass
        else:  # a header such as a,b may be the first link
            rows = read_rows(source) if sheet.column("a") else None
            if rows is None or not _starts_with_link(rows, sites):
                return sheet
    rows = rows or read_rows(source)
    return _headed(rows, given.get("link_columns"), sites)


def _starts_with_link(rows: Sheet, sites: pd.Index | None) -> bool:
    if sites is None or len(rows.columns) < 2:
        return False
    first = replace(rows, cells=rows.cells.iloc[:1].replace("", "?"))
    ends = np.concatenate([first.labels(column) for column in rows.columns[:2]])
    return bool((find_labels(sites, ends) >= 0).all())


def _headed(rows: Sheet, headings: object, sites: pd.Index | None) -> Sheet:
    count = len(rows.columns)
    if headings is None:
        is_numbered = count > 1 and all(cell.isdigit() for cell in rows.cells.iloc[0, :2])
        if not (_starts_with_link(rows, sites) or (sites is None and is_numbered)):
            raise InputError(
                f"{rows.name} needs a header with columns called from and to, or else two sites "
                "at the start of every line. With names and no header, give link_columns."
            )
        headings = ["from", "to", *rows.columns[2:]]
    if not isinstance(headings, list | tuple) or {len(headings), len(set(map(str, headings)))} != {
        count
    }:
        raise InputError(
            f"link_columns must name the {count} columns of {rows.name}, as in "
            '["from", "to", "distance"].'
        )
    return replace(rows, cells=rows.cells.set_axis(list(map(str, headings)), axis=1))


def end_columns(links: Sheet) -> list[str]:
    origin = links.column(*FROM_COLUMNS)
    destination = links.column(*TO_COLUMNS)
    if origin is None or destination is None:
        raise InputError(f"{links.name} needs columns called from and to.")
    return [origin, destination]


def with_links(
    landscape: Landscape, links: Sheet, given: Mapping[str, object], variables: Variables
) -> Landscape:
    sites = pd.Index(landscape.labels.astype(str))
    used = end_columns(links)
    table = pd.DataFrame({end: _sites_at(links, end, sites) for end in used})
    table.columns = ["from", "to"]
    one_way = links.column(*ONE_WAY_COLUMNS)
    table["one_way"] = links.flags(one_way) if one_way else switched_on(given, "one_way")
    if one_way and "one_way" in given:
        raise InputError(f"one_way is set both in {links.name} and for the landscape.")
    for amount in AMOUNTS:
        if column := links.column(amount):
            table[amount] = _amounts(links, column)
            used.append(column)
    variables.notes += _notes(links, [*used, one_way], given)

    table = _distinct(table, links)
    values = {name: table[name].to_numpy() for name in table.columns[2:]}
    if not table["one_way"].any():
        del values["one_way"]
    return replace(landscape, links=table[["from", "to"]].to_numpy(np.int64), link_values=values)


def _notes(links: Sheet, used: list[str | None], given: Mapping[str, object]) -> list[str]:
    notes = [
        f"The column '{column}' of {links.name} is not used. A link may have a distance, a weight "
        "and one_way; in a file with no header, name them in link_columns."
        for column in links.columns
        if column not in used
    ]
    notes += links.notes_on_other_sheets
    distance = links.column("distance")
    if distance and "dispersal" not in given and not links.column("step"):
        notes.append(
            f"The column '{distance}' of {links.name} is not used to choose where animals go: "
            "add dispersal for that. It counts for risk_per_distance and delay_per_distance."
        )
    return notes


def _sites_at(links: Sheet, column: str, sites: pd.Index) -> np.ndarray:
    labels = links.labels(column)
    ends = find_labels(sites, labels)
    missing = first_where(ends < 0)
    if missing is not None:
        raise InputError(f"{links.place(missing)}: there is no site '{labels[missing]}'.")
    return ends


def _amounts(links: Sheet, column: str) -> np.ndarray:
    amounts = links.numbers(column)
    bad = first_where(amounts < 0)
    if bad is not None:
        raise InputError(f"{links.place(bad)}: {column} = {amounts[bad]:g} cannot be negative.")
    return amounts


def _distinct(table: pd.DataFrame, links: Sheet) -> pd.DataFrame:
    """As a Landscape holds them. A link may be listed twice, but only alike."""
    ends = ["from", "to"]
    both_ways = ~table["one_way"]
    table.loc[both_ways, ends] = np.sort(table.loc[both_ways, ends].to_numpy(), axis=1)
    table = table[table["from"] != table["to"]].drop_duplicates()
    back = table[~table["one_way"]].rename(columns={"from": "to", "to": "from"})
    directions = pd.concat([table, back])
    twice = directions.index[directions.duplicated(ends)]
    if len(twice):
        raise InputError(
            f"{links.place(twice[0])}: this link is listed twice, with different values. If each "
            "row is one direction, give one_way = true."
        )
    return table.sort_values(ends)
