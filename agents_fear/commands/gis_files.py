"""Writes a result on a landscape as files for a GIS."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from agents_fear.commands.at_sites import AtSites
from agents_fear.commands.keywords import (
    Folder,
)
from agents_fear.errors import InputError, unknown
from agents_fear.landscape import exports
from agents_fear.landscape.landscape import Landscape
from agents_fear.storage.tables import as_csv


class GisFiles(AtSites):
    def to_raster(
        self, path: Folder, columns: str | Sequence[str] | None = None, time: float | None = None
    ) -> Path:
        """Writes a GeoTIFF on the grid that was given, with a band for each of these columns of
        `sites`. With a `time`, they are those of the first replicate at that moment.

        >>> valley = af.solve("vigilant-prey", landscape="3x2", until=2, every=1)
        >>> valley.to_raster("prey.tif", "prey").name
        'prey.tif'
        """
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
        `sites`. With a `time`, that is of the first replicate at that moment.

        >>> sites = {"grid": [3, 2], "cell": 500, "crs": "EPSG:32633"}
        >>> af.solve("vigilant-prey", landscape=sites, until=2).to_geopackage("sites.gpkg").name
        'sites.gpkg'
        """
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
        species their scientific names.

        >>> sites = {"grid": [3, 2], "cell": 500, "crs": "EPSG:32633"}
        >>> small = {"size": 10, "until": 2, "every": 1, "engine": "mesa", "seed": 1}
        >>> result = af.run("vigilant-prey", landscape=sites, lives=True, **small)
        >>> result.to_movebank("tracks.csv", start="2024-05-01", unit="days").name
        'tracks.csv'
        """
        crs = self._landscape().crs
        for name in taxa or ():
            if name not in self.species:
                raise unknown("species", name, self.species)
        moves = self._of_replicate("moves", replicate)
        species = self._of_replicate("lives", replicate).set_index("id")["species"]
        moves = moves.assign(species=moves["id"].map(species))
        table = exports.movebank(moves, crs, start, unit, taxa or {})
        return self._write(path, as_csv(table), "A table of tracks", ".csv")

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
