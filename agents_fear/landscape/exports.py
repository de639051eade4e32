"""Values at a landscape's sites, and animals' tracks, in the formats of a GIS and of Movebank."""

import io
import re
import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from agents_fear.errors import InputError, unknown
from agents_fear.landscape.crs import long_lat, require_gis
from agents_fear.landscape.ground import Frame
from agents_fear.landscape.landscape import Landscape

GIS_MODULES = ("pyogrio", "shapely", "rasterio")
DAY = 86_400
SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": DAY, "night": DAY, "week": 7 * DAY}
SECONDS |= {"month": 2_629_800, "year": 31_557_600}  # of a year of 365.25 days
LAST_DATE = np.datetime64("9999-12-31", "ms")


def geotiff(frame: Frame, crs: str | None, bands: Mapping[str, np.ndarray]) -> bytes:
    """Each band is [row, column] from the north-west, with NaN for no data."""
    require_gis("rasterio", "Writing a GeoTIFF")
    import rasterio

    profile = {
        "driver": "GTiff",
        "width": frame.columns,
        "height": frame.rows,
        "count": len(bands),
        "dtype": "float64",
        "nodata": np.nan,
        "crs": crs,
        "transform": rasterio.Affine(frame.x_step, 0, frame.x, 0, frame.y_step, frame.y),
        "compress": "deflate",
    }
    with warnings.catch_warnings(action="ignore"), rasterio.MemoryFile() as memory:
        with memory.open(**profile) as file:
            for number, (name, cells) in enumerate(bands.items(), 1):
                file.write(frame.turned(cells), number)
                file.set_band_description(number, name)
        return bytes(memory.read())


def geopackage(landscape: Landscape, table: pd.DataFrame) -> bytes:
    """One layer, `sites`, with a feature for each row of the table."""
    for module in GIS_MODULES:
        require_gis(module, "Writing a GeoPackage")
    import pyogrio.raw
    import shapely

    from agents_fear.landscape.shapes import site_shapes

    shapes = site_shapes(landscape)
    is_points = (shapely.get_type_id(shapes) == shapely.GeometryType.POINT).all()
    fields = [
        each.to_numpy() if each.dtype.kind in "fi" else each.to_numpy(object, na_value=None)
        for _, each in table.items()
    ]
    file = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of a missing CRS
        pyogrio.raw.write(
            file,
            shapely.to_wkb(shapes),
            fields,
            _field_names(list(table.columns)),
            layer="sites",
            driver="GPKG",
            geometry_type="Point" if is_points else "MultiPolygon",
            promote_to_multi=not is_points,
            crs=landscape.crs,
        )
    return file.getvalue()


def _field_names(columns: list[str]) -> list[str]:
    """A GeoPackage keeps two names for itself, and does not tell capitals from small letters."""
    names = ["fid", "geom"]
    for name in columns:
        while name.lower() in map(str.lower, names):
            name += "_"
        names.append(name)
    return names[2:]


def movebank(
    moves: pd.DataFrame, crs: str | None, start: object, unit: str, taxa: Mapping[str, str]
) -> pd.DataFrame:
    """`moves` has the columns id, species, time, x and y, in order of id and time."""
    if crs is None:
        raise InputError(
            "Movebank needs longitude and latitude, and this landscape has no CRS. Give it one, "
            'as in crs = "EPSG:32633".'
        )
    first = _start(start)
    milliseconds = np.rint(moves["time"].to_numpy() * _seconds_in(unit) * 1000)
    if milliseconds.max() > (LAST_DATE - first).astype(float):
        raise InputError(f"In units of {unit}, the run goes on beyond the year 9999.")
    moments = np.datetime_as_string(first + milliseconds.astype("timedelta64[ms]"))
    longitude, latitude = long_lat(crs, moves["x"].to_numpy(), moves["y"].to_numpy())
    table = pd.DataFrame(
        {
            "timestamp": np.char.replace(moments, "T", " "),
            "location-long": np.where(longitude > 180, longitude - 360, longitude).round(7),
            "location-lat": latitude.round(7),
            "individual-local-identifier": moves["id"].to_numpy(),
            "individual-taxon-canonical-name": [taxa.get(each, each) for each in moves["species"]],
        }
    )
    # Movebank allows an animal one place at a time. One born at dawn may move at that same dawn.
    return table.drop_duplicates(["individual-local-identifier", "timestamp"], keep="last")


def _start(given: object) -> np.datetime64:
    """In UTC, as Movebank has it. A date such as 01/02/2024 could mean either of two days."""
    try:
        if re.match(r"\d{4}-\d\d-\d\d", str(given).strip()):
            moment = pd.Timestamp(str(given).strip())
            utc = moment.tz_convert(None) if moment.tz else moment
            return np.datetime64(utc.isoformat(), "ms")
    except ValueError:
        pass
    raise InputError(f"start must be a date such as 2024-05-31 or 2024-05-31 18:00, not {given}.")


def _seconds_in(unit: str) -> float:
    """Such as "days" or "6 hours"."""
    found = re.fullmatch(r"(\d*\.?\d+)?\s*([a-z]+?)s?", str(unit).strip().lower())
    if not found or found[2] not in SECONDS or not float(found[1] or 1):
        raise unknown("unit of time", unit, SECONDS)
    return float(found[1] or 1) * SECONDS[found[2]]
