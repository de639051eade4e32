"""The settings that measure a landscape: its cells, its areas and its distances."""

from collections.abc import Iterable, Mapping

import numpy as np

from agents_fear.errors import InputError, unknown
from agents_fear.landscape.crs import could_be_degrees, crs_name, stretch
from agents_fear.landscape.landscape import Landscape
from agents_fear.text import fold_case

SQUARE_METRES = {"m2": 1.0, "ha": 1e4, "km2": 1e6}
AREA_SPELLINGS = {"hectare": "ha", "hectares": "ha", "m²": "m2", "km²": "km2"}
NOTABLE_STRETCH = 0.02


def whole_numbers(key: str, given: object, count: int, what: str) -> list[int]:
    items = list(given) if isinstance(given, Iterable) else []
    try:
        numbers = [float(each) for each in items if not isinstance(each, bool)]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) != count or not all(each >= 1 and each.is_integer() for each in numbers):
        raise InputError(f"{key} takes {what}.")
    return [int(each) for each in numbers]


def switched_on(given: Mapping[str, object], key: str) -> bool:
    value = given.get(key, False)
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false.")
    return value


def cell_size(given: object) -> tuple[float, float] | None:
    if given is None:
        return None
    try:
        width, height = np.broadcast_to(np.asarray(given, dtype=float), 2).tolist()
        if 0 < width < np.inf and 0 < height < np.inf:
            return width, height
    except (TypeError, ValueError):
        pass
    raise InputError("cell takes the width and height of a site, as in cell = [30, 30].")


def area_unit(given: Mapping[str, object]) -> str | None:
    if "area" not in given:
        return None
    word = str(given["area"]).strip().lower().replace("^", "")
    word = AREA_SPELLINGS.get(word, word)
    if word not in SQUARE_METRES:
        raise unknown("unit of area", given["area"], SQUARE_METRES)
    return word


def mean_distances(given: Mapping[str, object], species: Mapping[str, str]) -> dict[str, float]:
    """Of dispersal. One number, or the key "all", serves those that have none of their own."""
    written = given.get("dispersal", {})
    if not isinstance(written, Mapping):
        written = dict.fromkeys(species.values(), written)
    own = fold_case(written, [*species, "all"])
    means = {}
    if "all" in own and "all" not in species:
        means = dict.fromkeys(species.values(), own.pop("all"))
    for name, mean in own.items():
        if name not in species:
            raise unknown("species", name, dict.fromkeys(species.values()))
        means[species[name]] = mean
    return {name: _mean_distance(name, mean) for name, mean in means.items()}


def _mean_distance(species: str, given: object) -> float:
    try:
        if 0 < float(str(given)) < np.inf:
            return float(str(given))
    except ValueError:
        pass
    raise InputError(
        f"The dispersal of {species} is its mean distance in map units, so it must be a number "
        f"above 0, and not {given}."
    )


def notes_on_units(landscape: Landscape, given: Mapping[str, object], measured: bool) -> list[str]:
    """`measured` is whether areas were taken from the map. Refuses what would be far off."""
    if not (landscape.placed and (measured or landscape.dispersal)):
        return []
    crs = landscape.crs
    in_range = could_be_degrees(landscape.x, landscape.y)
    if landscape.ruler.degrees and not in_range:
        raise InputError("The map's CRS is in degrees, but its coordinates are not. Correct crs.")
    if landscape.ruler.degrees:
        return ["The map is in degrees, so distances are in metres."] * bool(landscape.dispersal)
    if crs is None and "crs" not in given:
        frame = landscape.ground.frame if landscape.ground else None
        if in_range and frame and max(frame.cell) < 1 and not given.keys() & {"cell", "frame"}:
            raise InputError(
                'The map has no CRS, and looks as if it is in degrees. Give crs = "EPSG:4326" if '
                'it is, or else crs = "metres".'
            )
        return ["The map has no CRS, so its unit is taken to be the metre."] * measured
    factor = stretch(crs, float(landscape.x.mean()), float(landscape.y.mean()))
    if crs and abs(factor - 1) > NOTABLE_STRETCH:
        return [
            f"{crs_name(crs)} shows areas here at {factor:.3g} times their true size, and they "
            "and the distances are used as shown. Reproject the map, such as to UTM."
        ]
    return []
