"""The maps of a result on a landscape."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from agents_fear.commands.keywords import (
    Folder,
)
from agents_fear.display import page
from agents_fear.display.columns import OwnColumns
from agents_fear.errors import InputError, unknown
from agents_fear.landscape.landscape import place_columns
from agents_fear.storage import destinations

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.maps import Canvas
    from agents_fear.display.style import OwnAxes

MOST_PRINTED_SITES = 12
BESIDE = ("_error", "_oracle", "_sd")  # the ends of columns that only go with another
ON_REQUEST = ("_intake", "_mortality", "_stalked", "_giving_up", "_apprehension")


class Mapped:
    """Part of a `Result`. Its tables are there only if the scenario had a landscape."""

    scenario: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    species: dict[str, str]
    model: str
    _inputs: list[Path]

    sites: pd.DataFrame  # the means at each, over the second half
    frames: pd.DataFrame  # the course at each, in the first replicate

    def maps(self, columns: str | Sequence[str] | None = None, axes: OwnAxes = None) -> Figure:
        """Means over the second half of the run, beside those of any mean field."""
        canvas = self._canvas()
        title = f"{self.model}: means over the second half of the run"
        return canvas.maps(title, self.sites, self._shown(columns, self.sites), axes)

    def animate(self, path: Folder, columns: str | Sequence[str] | None = None) -> None:
        """Writes the first replicate's course as a GIF."""
        destinations.check_file(Path(path), self._inputs)
        canvas = self._canvas()
        shown = self._shown(columns or list(self.species), self.frames)
        canvas.animate(self.model, self.frames, shown, path)

    def tracks(
        self, ids: Sequence[int] | None = None, replicate: int = 0, axes: OwnAxes = None
    ) -> Figure:
        """The journeys of these animals, or of the furthest travelled of each species."""
        canvas = self._canvas()
        if "moves" not in self.tables:
            raise InputError("Tracks need the record of each animal. Run with lives=True.")
        moves = self._of_replicate("moves", replicate)
        lives = self._of_replicate("lives", replicate).set_index("id")
        if ids is None:
            journeys = moves.groupby("id").size().reindex(lives.index)
            ids = journeys.groupby(lives["species"], sort=False).idxmax().tolist()
        for each in ids:
            if each not in lives.index:
                raise InputError(f"Replicate {replicate} has no animal with id {each}.")
        return canvas.tracks(f"{self.model}: tracks", lives.loc[list(ids)], moves, axes)

    def _of_replicate(self, name: str, replicate: int) -> pd.DataFrame:
        table = self.tables[name]
        rows = table[table["replicate"] == replicate]
        if rows.empty:
            raise InputError(f"Replicate {replicate} has no animals in this result.")
        return rows

    def _canvas(self) -> Canvas:
        from agents_fear.display.maps import Canvas

        if "sites" not in self.tables:
            raise InputError("This result has no landscape, so it has no maps.")
        places = self.tables["landscape_sites"]
        cell = self.scenario["landscape"].get("cell")
        return Canvas(places, self.tables["landscape_links"], cell, self.species)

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

    def _figures(self) -> dict[str, Figure]:
        return {"maps": self.maps()} if "sites" in self.tables else {}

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
