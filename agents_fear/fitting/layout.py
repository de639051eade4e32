"""Works out which column of a user's table holds what."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from agents_fear.errors import InputError, unknown
from agents_fear.landscape.sheets import Sheet
from agents_fear.model.parameters import as_number
from agents_fear.text import proper_case

# The headings that are taken for each role if the user names none.
USUAL_HEADINGS = {
    "time": ("time", "date", "year", "day", "night", "bout", "week", "month", "t"),
    "series": ("series", "replicate"),
    "species": ("species", "quantity", "variable"),
    "value": ("value", "count", "density", "abundance", "index"),
}


@dataclass(frozen=True)
class Layout:
    """A wide table has a column for each quantity. A long one has a `species` column, whose
    labels say which quantity each `value` is."""

    roles: Mapping[str, str]  # the heading of time, and of any series, species and value
    sources: Mapping[str, str]  # for each observed quantity, its heading or its label
    areas: Mapping[str, str | float]  # for some of them, a heading or a number

    @property
    def is_long(self) -> bool:
        return "value" in self.roles

    @property
    def headings(self) -> list[str]:
        """Those in use, with time first."""
        sources = [] if self.is_long else self.sources.values()
        areas = [area for area in self.areas.values() if isinstance(area, str)]
        return list(dict.fromkeys([*self.roles.values(), *sources, *areas]))


def time_headings(columns: Mapping[str, object]) -> Sequence[str]:
    """By which the header of the table is found."""
    named = [str(heading).strip().lower() for key, heading in columns.items() if _is(key, "time")]
    return named or USUAL_HEADINGS["time"]


def _is(key: str, role: str) -> bool:
    return key.strip().lower() == role


def quantity_named(name: str, quantities: Sequence[str], species: Sequence[str]) -> str | None:
    """A behaviour that only one species has may go without it: vigilance for prey_vigilance."""
    name = proper_case(name.replace(" ", "_"), quantities)
    if name in quantities:
        return name
    matches = [each for each in quantities if each in {f"{one}_{name.lower()}" for one in species}]
    return matches[0] if len(matches) == 1 else None


def layout_of(
    sheet: Sheet, columns: Mapping[str, object], quantities: Sequence[str], species: Sequence[str]
) -> Layout:
    """`quantities` are what the model predicts: its species, then their behaviours."""
    roles: dict[str, str] = {}
    sources: dict[str, str] = {}
    areas: dict[str, object] = {}
    own_areas: dict[str, str] = {}
    for key, given in columns.items():
        word = key.strip().lower()
        if quantity := quantity_named(key, quantities, species):
            if quantity in sources:
                raise InputError(f"columns names {quantity} twice.")
            sources[quantity] = str(given).strip()
        elif word in USUAL_HEADINGS:
            roles[word] = _heading(sheet, given)
        elif word == "area":
            areas = dict.fromkeys(species, given) | areas
        elif word.startswith("area_") and (counted := quantity_named(key[5:], quantities, species)):
            areas[counted] = given
            own_areas[counted] = key
        else:
            raise unknown("key of columns", key, [*USUAL_HEADINGS, "area", *quantities])

    roles = _with_usual_headings(sheet, roles, quantities)
    is_long = "value" in roles
    on_offer = list(dict.fromkeys(sheet.labels(roles["species"]))) if is_long else sheet.columns
    if sources:
        kind = roles["species"] if is_long else "column"
        sources = {key: _among(on_offer, given, kind, sheet) for key, given in sources.items()}
    else:
        free = [each for each in on_offer if is_long or each not in roles.values()]
        sources = _matched_by_name(free, quantities, species, sheet)
    for source in sources.values():
        if list(sources.values()).count(source) > 1:
            raise InputError(f"columns uses '{source}' for two quantities.")
    for quantity in own_areas.keys() - sources.keys():
        raise InputError(f"columns gives {own_areas[quantity]}, and no column holds {quantity}.")
    used_areas = {key: _area(sheet, given) for key, given in areas.items() if key in sources}
    return Layout(roles, {key: sources[key] for key in quantities if key in sources}, used_areas)


def _with_usual_headings(
    sheet: Sheet, given: Mapping[str, str], quantities: Sequence[str]
) -> dict[str, str]:
    roles = {}
    for role, usual in USUAL_HEADINGS.items():
        heading = given.get(role) or sheet.column(*usual)
        if role in given or (heading not in given.values() and heading not in quantities):
            roles[role] = heading
    if not roles.get("time"):
        raise InputError(f"Say which column of {sheet.name} holds the time, as in time=Year.")
    if not (roles.get("species") and roles.get("value")):
        if "species" in given or "value" in given:
            raise InputError("For a long table, columns needs both species and value.")
        roles["species"] = roles["value"] = None
    return {role: heading for role, heading in roles.items() if heading}


def _matched_by_name(
    on_offer: Sequence[str], quantities: Sequence[str], species: Sequence[str], sheet: Sheet
) -> dict[str, str]:
    sources: dict[str, str] = {}
    for each in on_offer:
        if quantity := quantity_named(each, quantities, species):
            if quantity in sources:
                raise InputError(
                    f"In {sheet.name}, both '{sources[quantity]}' and '{each}' could be "
                    f"{quantity}. Spell them alike, or choose one with columns."
                )
            sources[quantity] = each
    if not sources:
        raise InputError(
            f"{sheet.name} has {', '.join(on_offer) or 'only times'}, and the model predicts "
            f"{', '.join(quantities)}. Say which is which with columns, as in "
            f"{quantities[0]}={on_offer[0] if on_offer else 'Count'}."
        )
    return sources


def _heading(sheet: Sheet, given: object) -> str:
    return _among(sheet.columns, str(given).strip(), "column", sheet)


def _among(names: Sequence[str], given: str, kind: str, sheet: Sheet) -> str:
    matches = [name for name in names if name.lower() == given.lower()]
    if not matches:
        hint = " If letters look wrong, save it as UTF-8." if sheet.letters_guessed else ""
        raise InputError(f"{sheet.name}: {unknown(kind, given, names)}{hint}")
    return given if given in matches else matches[0]


def _area(sheet: Sheet, given: object) -> str | float:
    number = as_number(given)
    if number is None:
        return _heading(sheet, given)
    if not 0 < number < float("inf"):
        raise InputError(f"An area must be a column or a number above 0, not {given}.")
    return number
