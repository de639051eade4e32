"""Reads what a result holds for each site of its landscape."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from agents_fear.commands.keywords import (
    Folder,
)
from agents_fear.display import page
from agents_fear.display.columns import OwnColumns
from agents_fear.errors import InputError, unknown
from agents_fear.landscape.landscape import Landscape, place_columns
from agents_fear.landscape.saved import as_drawn
from agents_fear.storage import destinations

MOST_PRINTED_SITES = 12
BESIDE = ("_error", "_oracle", "_sd")  # the ends of columns that only go with another
ON_REQUEST = ("_intake", "_mortality", "_stalked", "_giving_up", "_apprehension")


class AtSites:
    """Part of a `Result`. Its tables are there only if the scenario had a landscape."""

    scenario: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    species: dict[str, str]
    model: str
    _inputs: list[Path]
    sites: pd.DataFrame  # on a landscape: the means at each site, over the second half
    frames: pd.DataFrame  # and the course at each site, in the first replicate

    def _write(self, path: Folder, content: bytes, kind: str, *suffixes: str) -> Path:
        check_suffix(Path(path), kind, *suffixes)
        return destinations.write_file(Path(path), content, self._inputs)

    def _at(self, time: float | None) -> pd.DataFrame:
        """A row for each site: its means, or its frame at this time."""
        if time is None:
            return self.sites
        times = self.frames["time"].unique()
        nearest = times[np.abs(times - time).argmin()]
        if not np.isclose(nearest, time, rtol=1e-6):
            raise InputError(f"No frame was kept at time {time:g}. The nearest is at {nearest:g}.")
        return self.frames[self.frames["time"] == nearest]

    def _of_replicate(self, name: str, replicate: int) -> pd.DataFrame:
        if "moves" not in self.tables:
            raise InputError("Tracks need the record of each animal. Run with lives=True.")
        table = self.tables[name]
        rows = table[table["replicate"] == replicate]
        if rows.empty:
            raise InputError(f"Replicate {replicate} has no animals in this result.")
        return rows

    def _landscape(self) -> Landscape:
        if "sites" not in self.tables:
            raise InputError("This result has no landscape, so it has no maps.")
        return as_drawn(self.tables, self.scenario["landscape"])

    def _shown(self, columns: str | Sequence[str] | None, table: pd.DataFrame) -> list[str]:
        """Those asked for, or else the main ones."""
        labels = {*place_columns(self.species).values(), "time"}
        numbers = [name for name in table.select_dtypes("number") if name not in labels]
        mappable = [name for name in numbers if not self._ends_in(name, BESIDE)]
        if not columns:
            main = [name for name in mappable if not self._ends_in(name, ON_REQUEST)]
            return [name for name in main if table[name].notna().any()]
        asked = [columns] if isinstance(columns, str) else list(columns)
        for name in asked:
            if name not in mappable:
                raise unknown("column", name, mappable)
        return asked

    def _ends_in(self, column: str, endings: tuple[str, ...]) -> bool:
        return column not in self.species and column.rstrip("_").endswith(endings)

    def _site_blocks(self) -> list[page.Block]:
        if "sites" not in self.tables:
            return []
        table = self.sites
        if len(table) > MOST_PRINTED_SITES:
            return [f"These are over all {len(table):,} sites. The table `sites` has each one."]
        shown = [place_columns(self.species)["site"]]
        for name in self.species:
            shown += [name, f"{name}_oracle"]
        shown.append(OwnColumns.beside(self.species, ["verdict"])["verdict"])
        return ["At each site:", table[[name for name in dict.fromkeys(shown) if name in table]]]


def check_suffix(path: Path, kind: str, *suffixes: str) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{kind} is written, so {path} must end in {suffixes[0]}.")
