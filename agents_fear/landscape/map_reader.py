"""Reads the rasters of one landscape, as its `band`, `nodata`, `rescale` and `crs` say."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from agents_fear.errors import InputError, unknown
from agents_fear.landscape.ascii_grid import read_ascii_grid
from agents_fear.landscape.crs import crs_name, read_crs, same_crs
from agents_fear.landscape.geotiff import read_geotiff
from agents_fear.landscape.rasters import Raster, is_no_data
from agents_fear.text import fold_case, read_text

NO_CRS = ("metres", "meters", "none")  # words for a map that is nowhere on Earth
PER_RASTER = ("band", "nodata", "rescale")


class MapReader:
    """Each raster has a role: `raster`, `resistance`, `patches`, or the name of a layer."""

    def __init__(self, given: Mapping[str, object], roles: Iterable[str], notes: list[str]) -> None:
        self._notes = notes
        self._options: dict[str, dict[str, object]] = {}
        roles = list(roles)
        for key in PER_RASTER:
            self._options[key] = _by_role(key, given.get(key, {}), roles)
        self.crs = declared_crs(given)
        self._crs_source = "the setting crs"

    def read(self, source: object, role: str, name: str) -> Raster:
        """From a file, or from an array given in Python, which messages call `name`."""
        band = self._options["band"].get(role)
        if isinstance(source, Path) and source.suffix.lower() in (".tif", ".tiff"):
            raster = read_geotiff(source, band)
        else:
            raster = read_ascii_grid(source) if isinstance(source, Path) else _array(source, name)
            if band not in (None, 1):
                raise InputError(f"{raster.name} has one band, so it has no band {band}.")
        if isinstance(source, Path):
            self.agree_on(raster.crs or self._crs_beside(source), raster.name)
        if role in self._options["nodata"]:
            raster = _without(raster, self._options["nodata"][role])
        if role in self._options["rescale"]:
            raster = _rescaled(raster, self._options["rescale"][role])
        return raster

    def agree_on(self, crs: str | None, name: str) -> None:
        """A file with no CRS is taken to have that of the others."""
        if crs and self.crs and not same_crs(crs, self.crs):
            raise InputError(
                f"{name} has the CRS {crs_name(crs)}, and {self._crs_source} has "
                f"{crs_name(self.crs)}. Reproject one of them in your GIS."
            )
        if crs and not self.crs:
            self.crs = crs
            self._crs_source = name

    def _crs_beside(self, path: Path) -> str | None:
        plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
        for sidecar in (plain.with_suffix(".prj"), plain.with_suffix(".PRJ")):
            if sidecar.is_file():
                try:
                    return read_crs(read_text(sidecar), sidecar.name)
                except InputError:
                    self._notes.append(f"{sidecar.name} is not WKT, so is not used. Give crs.")
        return None


def declared_crs(given: Mapping[str, object]) -> str | None:
    if "crs" not in given or str(given["crs"]).strip().lower() in NO_CRS:
        return None
    return read_crs(given["crs"], "crs")


def _by_role(key: str, given: object, roles: list[str]) -> dict[str, object]:
    """One value serves every raster, and a table gives each its own."""
    if not isinstance(given, Mapping):
        if key == "rescale":
            raise InputError("rescale gives a layer its range, as in rescale = { K = [0.5, 2] }.")
        if not roles:
            raise InputError(f"{key} is for rasters, and this landscape has none.")
        return dict.fromkeys(roles, given)
    by_role: dict[str, object] = fold_case(given, roles)
    for role in by_role:
        if role not in roles:
            raise unknown(f"raster under {key}", role, roles)
        if key == "rescale" and role in ("raster", "patches"):
            raise InputError(f"The values of {role} are names, so they cannot be rescaled.")
    return by_role


def _array(source: object, name: str) -> Raster:
    try:
        cells: np.ndarray = np.ma.filled(np.ma.asarray(source, dtype=float), np.nan)
    except (TypeError, ValueError):
        cells = np.zeros(0)
    if cells.ndim != 2 or not cells.size:
        raise InputError(f"{name} must be a raster file, or rows of numbers of one length.")
    return Raster(name, cells, placed=False)


def _numbers(given: object) -> np.ndarray:
    """Empty if they are not numbers."""
    try:
        return np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        return np.zeros(0)


def _without(raster: Raster, given: object) -> Raster:
    markers = _numbers(given)
    if not markers.size:
        raise InputError("nodata takes a number, or a list of them.")
    blank = np.any([is_no_data(raster.cells, float(each)) for each in markers.ravel()], axis=0)
    return replace(raster, cells=np.where(blank, np.nan, raster.cells))


def _rescaled(raster: Raster, given: object) -> Raster:
    """`given` is the new range, or a table with the old one too."""
    known = raster.cells[np.isfinite(raster.cells)]
    if not known.size:
        raise InputError(f"{raster.name} has no data to rescale.")
    ranges = {"from": [known.min(), known.max()]} | (
        dict(given) if isinstance(given, Mapping) else {"to": given}
    )
    old, new = _numbers(ranges["from"]), _numbers(ranges.get("to"))
    if len(ranges) != 2 or {old.shape, new.shape} != {(2,)} or not np.isfinite([old, new]).all():
        raise InputError(
            f"To rescale {raster.name}, give the new range, as in [0.5, 2], or both, as in "
            "{ from = [0, 100], to = [0.5, 2] }."
        )
    if old[0] == old[1]:
        raise InputError(f"{raster.name} ranges only over {old[0]:g}. To rescale it, give from.")
    if known.min() < old.min() or known.max() > old.max():
        raise InputError(
            f"{raster.name} runs from {known.min():g} to {known.max():g}, beyond the range "
            f"{old.tolist()} that it is rescaled from. Does nodata lack a value?"
        )
    share = (raster.cells - old[0]) / (old[1] - old[0])
    with np.errstate(invalid="ignore"):
        cells = (new[0] + share * (new[1] - new[0])).clip(new.min(), new.max())
    return replace(raster, cells=np.where(np.isfinite(raster.cells), cells, raster.cells))
