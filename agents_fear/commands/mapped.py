"""The maps of a result on a landscape, as figures and as files for a GIS."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from agents_fear.commands.keywords import (
    Folder,
)
from agents_fear.display import page
from agents_fear.display.columns import OwnColumns
from agents_fear.display.film import Film
from agents_fear.errors import InputError, unknown
from agents_fear.landscape import exports
from agents_fear.landscape.landscape import Landscape, place_columns
from agents_fear.landscape.saved import as_drawn
from agents_fear.storage import destinations, disk
from agents_fear.storage.tables import as_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.commands.result import Result
    from agents_fear.display.maps import Canvas
    from agents_fear.display.style import OwnAxes
    from agents_fear.scenario.scenario import Scenario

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

    def maps(
        self,
        columns: str | Sequence[str] | None = None,
        axes: OwnAxes = None,
        time: float | Sequence[float] | None = None,
    ) -> Figure:
        """Means over the second half of the run, beside those of any mean field. With a `time`,
        or several, they are of the first replicate at each."""
        canvas = self._canvas()
        if time is not None:
            frames = {each: self._at(each) for each in np.ravel(time).tolist()}
            return canvas.moments(self.model, frames, self._shown(columns, self.frames), axes)
        title = f"{self.model}: means over the second half of the run"
        return canvas.maps(title, self.sites, self._shown(columns, self.sites), axes)

    def animate(
        self,
        path: Folder | None = None,
        columns: str | Sequence[str] | None = None,
        *,
        until: float | None = None,
        frames: int | None = None,
        shade: str | None = None,
        width: int | None = None,
        **in_python: object,
    ) -> Film:
        """Films the animals as the live view shows them, and writes a GIF if there is a `path`.

        The film runs to the time `until` in at most so many `frames`, `width` pixels wide, with
        sites shaded by the quantity `shade`. Pass again anything that was defined in Python, such
        as `model=` or `animals=`. With `columns`, or for a mean field, the film is of their maps.
        """
        if path is not None:
            _check_suffix(Path(path), "An animation", ".gif")
            destinations.check_file(Path(path), self._inputs)
        options = {"until": until, "frames": frames, "shade": shade, "width": width, **in_python}
        given = [name for name, value in options.items() if value is not None]
        scenario = None
        if not columns and "engine" in self.scenario:
            scenario = self._scenario_to_film(in_python, insist=bool(given))
        if scenario:
            from agents_fear.commands.filming import film_animals  # loads Mesa

            gif = film_animals(scenario, until, frames, shade, width)
        elif given:
            raise InputError(f"{given[0]} is for a film of animals, and this one is of maps.")
        else:
            canvas = self._canvas()
            shown = self._shown(columns or list(self.species), self.frames)
            gif = canvas.animate(self.model, self.frames, shown)
        if path is not None:
            self._write(path, gif, "An animation", ".gif")
        return Film(gif)

    def _scenario_to_film(self, in_python: Mapping[str, object], insist: bool) -> Scenario | None:
        """None if its animals cannot be filmed, and its maps will do."""
        from agents_fear.commands.filming import scenario_to_film  # loads Mesa

        try:
            return scenario_to_film(cast("Result", self).scenario_files(), in_python)
        except InputError as problem:
            if insist or "sites" not in self.tables:
                raise
            warnings.warn(f"{problem} This film shows maps of density instead.", stacklevel=3)
            return None

    def tracks(
        self, ids: Sequence[int] | None = None, replicate: int = 0, axes: OwnAxes = None
    ) -> Figure:
        """The journeys of these animals, or of the furthest travelled of each species. In a
        stalk model, marks show where each of them killed and where it gave up."""
        canvas = self._canvas()
        moves = self._of_replicate("moves", replicate)
        lives = self._of_replicate("lives", replicate).set_index("id")
        if ids is None:
            journeys = moves.groupby("id").size().reindex(lives.index)
            ids = journeys.groupby(lives["species"], sort=False).idxmax().tolist()
        for each in ids:
            if each not in lives.index:
                raise InputError(f"Replicate {replicate} has no animal with id {each}.")
        stalks = self.tables.get("stalks")
        if stalks is not None:
            stalks = stalks[stalks["replicate"] == replicate]
        return canvas.tracks(f"{self.model}: tracks", lives.loc[list(ids)], moves, stalks, axes)

    def to_raster(
        self, path: Folder, columns: str | Sequence[str] | None = None, time: float | None = None
    ) -> Path:
        """Writes a GeoTIFF on the grid that was given, with a band for each of these columns of
        `sites`. With a `time`, they are those of the first replicate at that moment."""
        content = self._geotiff(self._landscape(), columns, time)
        return self._write(path, content, "A GeoTIFF", ".tif", ".tiff")

    def _geotiff(
        self, landscape: Landscape, columns: str | Sequence[str] | None, time: float | None
    ) -> bytes:
        if landscape.ground is None:
            raise InputError("These sites lie on no raster. Write them with to_geopackage.")
        table = self._at(time)
        asked = [columns] if isinstance(columns, str) else columns or self._shown(None, table)
        numbers = list(table.select_dtypes("number"))
        bands = {}
        for name in asked:
            if name not in numbers:
                raise unknown("column", name, numbers)
            no_habitat = 0 if name.removesuffix("_oracle") in self.species else np.nan
            bands[name] = landscape.ground.painted(table[name].to_numpy(float), no_habitat)
        return exports.geotiff(landscape.ground.frame, landscape.crs, bands)

    def to_geopackage(self, path: Folder, time: float | None = None) -> Path:
        """Writes each site's outline or point, with its area, its parameters and its row of
        `sites`. With a `time`, that is of the first replicate at that moment."""
        return self._write(path, self._geopackage(self._landscape(), time), "A GeoPackage", ".gpkg")

    def _geopackage(self, landscape: Landscape, time: float | None) -> bytes:
        table = self._at(time).reset_index(drop=True)
        given = self.tables["landscape_sites"].drop(columns=["site", "x", "y"])
        given = given.drop(columns=[name for name in given if name.endswith("outline")])
        given = given.rename(columns={name: f"start_{name}" for name in self.species})
        return exports.geopackage(landscape, pd.concat([table, given], axis=1))

    def to_movebank(
        self,
        path: Folder,
        start: str | date,
        unit: str,
        taxa: Mapping[str, str] | None = None,
        replicate: int = 0,
    ) -> Path:
        """Writes every animal's track as a CSV file with Movebank's columns. `start` is the date
        of time 0, `unit` that of the model's time, such as "days" or "6 hours", and `taxa` gives
        species their scientific names."""
        crs = self._landscape().crs
        for name in taxa or ():
            if name not in self.species:
                raise unknown("species", name, self.species)
        moves = self._of_replicate("moves", replicate)
        species = self._of_replicate("lives", replicate).set_index("id")["species"]
        moves = moves.assign(species=moves["id"].map(species))
        table = exports.movebank(moves, crs, start, unit, taxa or {})
        return self._write(path, as_csv(table), "A table of tracks", ".csv")

    def _write(self, path: Folder, content: bytes, kind: str, *suffixes: str) -> Path:
        path = Path(path)
        _check_suffix(path, kind, *suffixes)
        destinations.check_file(path, self._inputs)
        disk.make_folder(path.parent)
        disk.write_whole(path, content)
        return path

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

    def _canvas(self) -> Canvas:
        from agents_fear.display.maps import Canvas

        return Canvas(self._landscape(), self.species)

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

    def _figures(self) -> dict[str, Figure]:
        return {"maps": self.maps()} if "sites" in self.tables else {}

    def _gis_files(self) -> dict[str, bytes]:
        """A map that has a CRS is saved for a GIS too, where the gis extra allows."""
        if "sites" not in self.tables or "crs" not in self.scenario["landscape"]:
            return {}
        if not all(map(find_spec, exports.GIS_MODULES)):
            return {}
        landscape = self._landscape()
        if landscape.ground and landscape.ground.block:
            return {"maps.tif": self._geotiff(landscape, None, None)}
        return {"maps.gpkg": self._geopackage(landscape, None)}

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


def _check_suffix(path: Path, kind: str, *suffixes: str) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{kind} is written, so {path} must end in {suffixes[0]}.")
