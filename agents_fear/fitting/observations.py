"""Field data, from a user's table to one row for each observation."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from agents_fear.errors import InputError
from agents_fear.fitting.dates import Times, read_times
from agents_fear.fitting.layout import Layout, layout_of, time_headings
from agents_fear.landscape.sheets import NoHeader, Sheet, first_where, read_sheet
from agents_fear.model.region import Region

GAPS = ("", "na", "n/a", "n.a.", "#n/a", "nan", "<na>", "null", "none", "-", "–", "—", ".", "?")
ONE_SERIES = "all"  # its name, in a table that has no column of series


@dataclass(frozen=True)
class FieldData:
    """`observations` has the columns series, quantity, time, elapsed, value, area and place.
    `time` is the table's, and `elapsed` the model's, which starts from the series' origin."""

    observations: pd.DataFrame
    origins: Mapping[str, float]  # for each series
    times: Times
    table: pd.DataFrame  # the columns in use, in a form that is read back exactly
    columns: Mapping[str, str | float]  # the option that reads it back
    notes: Sequence[str]

    @property
    def quantities(self) -> list[str]:
        return list(self.observations["quantity"].unique())

    @property
    def series(self) -> list[str]:
        return list(self.origins)

    @property
    def span(self) -> float:
        return float(self.observations["elapsed"].max())


def read_field_data(
    data: object,
    columns: Mapping[str, object],
    region: Region,
    time_unit: str | None = None,
    origin: object = None,
) -> FieldData:
    model = region.model
    sheet = _sheet(data, columns)
    layout = layout_of(sheet, columns, region.local.census.columns, model.names)
    usual_unit = "day" if model.discrete else "year"
    times = read_times(sheet, layout.roles["time"], time_unit, usual_unit, origin)

    table = _in_plain_form(sheet, layout, times)
    rows = pd.DataFrame(index=table.index)
    rows["series"] = table[layout.roles["series"]] if "series" in layout.roles else ONE_SERIES
    rows["time"] = times.values
    rows["place"] = [sheet.place(row) for row in range(len(rows))]
    parts = [_observed(quantity, rows, table, layout) for quantity in layout.sources]
    observations = pd.concat(parts, ignore_index=True)

    origins = _origins(rows, observations, times, _keeps_a_calendar(region))
    # Rounding takes off what subtracting calendar years leaves, as in 1900.3 - 1900.
    observations["elapsed"] = (observations["time"] - observations["series"].map(origins)).round(9)
    _check_elapsed(observations, model.name if model.discrete else None)
    notes = _left_out(sheet, layout, table)
    if model.discrete:
        observations = _without_first_readings(observations, model.names, notes)
    observations = _in_order(observations, layout, notes)
    if time_unit and not times.unit:
        notes.append(f"time_unit is not used, as {times.axis} holds numbers and not dates.")
    origins = {name: origins[name] for name in sorted(observations["series"].unique())}
    return FieldData(observations, origins, times, *_as_saved(table, layout), notes)


def _sheet(data: object, columns: Mapping[str, object]) -> Sheet:
    if data is None:
        raise InputError("`fit` needs data: a CSV file, an Excel file or a DataFrame.")
    if isinstance(data, str | os.PathLike):
        data = Path(data)
    elif isinstance(data, pd.DataFrame) and any(data.index.names):
        data = data.reset_index(allow_duplicates=True)
    try:
        sheet = read_sheet(data, "data", time_headings(columns), comments=True)
    except NoHeader as problem:
        raise InputError(
            f"{problem} Say which holds the time in columns, as in time=Year."
        ) from None
    if not len(sheet.cells):
        raise InputError(f"{sheet.name} has no rows of data.")
    return sheet


def _in_plain_form(sheet: Sheet, layout: Layout, times: Times) -> pd.DataFrame:
    """The columns in use, with NaN for gaps and for the values of labels that are not."""
    roles = layout.roles
    table = pd.DataFrame({roles["time"]: times.written})
    for role in ("series", "species"):
        if role in roles:
            table[roles[role]] = sheet.labels(roles[role])
    used = np.ones(len(table), bool)
    if layout.is_long:
        labels = table[roles["species"]].str.lower()
        used = labels.isin([label.lower() for label in layout.sources.values()]).to_numpy()
    for heading in layout.headings:
        if heading not in table:
            filled = used & ~sheet.cells[heading].str.lower().isin(GAPS).to_numpy()
            numbers = np.full(len(table), np.nan)
            numbers[filled] = replace(sheet, cells=sheet.cells[filled]).numbers(heading)
            table[heading] = numbers
    return table


def _observed(
    quantity: str, rows: pd.DataFrame, table: pd.DataFrame, layout: Layout
) -> pd.DataFrame:
    source = layout.sources[quantity]
    area = layout.areas.get(quantity, 1.0)
    if layout.is_long:
        labels = table[layout.roles["species"]].str.lower()
        values = table[layout.roles["value"]].where(labels == source.lower())
    else:
        values = table[source]
    if not pd.api.types.is_numeric_dtype(values):
        raise InputError(f"columns uses '{values.name}' for two things.")
    areas = table[area] if isinstance(area, str) else area
    observed = rows.assign(quantity=quantity, value=values, area=areas)[values.notna()]
    lacking = first_where(~(observed["area"] > 0))
    if lacking is not None:
        raise InputError(f"{observed['place'].iloc[lacking]}: {area} must be a number above 0.")
    return observed


def _keeps_a_calendar(region: Region) -> bool:
    """Whether things happen at given times, which must then be the same for every series."""
    return bool(region.stages or region.forcing or region.model.steady(region.parameters))


def _origins(
    rows: pd.DataFrame, observations: pd.DataFrame, times: Times, shared: bool
) -> dict[str, float]:
    if observations.empty:
        raise InputError("The columns in use hold no numbers.")
    firsts: dict[str, float] = rows.groupby("series")["time"].min().to_dict()
    if times.origin is not None:
        return dict.fromkeys(firsts, times.origin)
    return dict.fromkeys(firsts, min(firsts.values())) if shared else firsts


def _check_elapsed(observations: pd.DataFrame, in_whole_bouts: str | None) -> None:
    elapsed = observations["elapsed"].to_numpy()
    places = observations["place"].to_list()
    if (early := first_where(elapsed < 0)) is not None:
        raise InputError(f"{places[early]} comes before the origin, at which the model starts.")
    if not elapsed.max() > 0:
        raise InputError("A fit needs observations from more than one time.")
    if in_whole_bouts and (row := first_where(elapsed % 1 != 0)) is not None:
        raise InputError(
            f"{in_whole_bouts} counts whole bouts, and {places[row]} is {elapsed[row]:g} after "
            "the start."
        )


def _left_out(sheet: Sheet, layout: Layout, table: pd.DataFrame) -> list[str]:
    notes = []
    if sheet.other_sheets:
        notes.append(f"Only {sheet.name} is used, and not {', '.join(sheet.other_sheets)}.")
    if sheet.comments:  # which may be rows of a site called #1
        lines = ", ".join(map(str, sheet.comments[:5])) + (", ..." if sheet.comments[5:] else "")
        notes.append(f"These lines of {sheet.name} begin with #, and are not used: {lines}.")
    if unused := [heading for heading in sheet.columns if heading not in layout.headings]:
        notes.append(f"These columns of {sheet.name} are not used: {', '.join(unused)}.")
    if layout.is_long:
        used = [label.lower() for label in layout.sources.values()]
        labels = table[layout.roles["species"]].unique()
        if unused := [label for label in labels if label.lower() not in used]:
            notes.append(f"The rows of {sheet.name} for {', '.join(unused)} are not used.")
    return notes


def _without_first_readings(
    observations: pd.DataFrame, species: Sequence[str], notes: list[str]
) -> pd.DataFrame:
    early = (observations["elapsed"] == 0) & ~observations["quantity"].isin(species)
    if early.any():
        names = ", ".join(observations["quantity"][early].unique())
        notes.append(
            f"The first value of {names} is not used: it describes the night before the model "
            "starts. To use it, set origin one bout earlier."
        )
    return observations[~early]


def _in_order(observations: pd.DataFrame, layout: Layout, notes: list[str]) -> pd.DataFrame:
    """By quantity, series and time, so that the order of the rows in the file has no effect."""
    parts = []
    for quantity, source in layout.sources.items():
        part = observations[observations["quantity"] == quantity]
        parts.append(part.sort_values(["series", "elapsed", "value"]))
        if part.empty:
            notes.append(f"{source} holds no numbers that can be used.")
    if observations.duplicated(["quantity", "series", "elapsed"]).any():
        notes.append(
            "Some times come more than once, and are taken as repeated counts of one population. "
            "If they are of different populations, name the column that says which as series."
        )
    return pd.concat(parts, ignore_index=True)


def _as_saved(table: pd.DataFrame, layout: Layout) -> tuple[pd.DataFrame, dict[str, str | float]]:
    """A heading must not begin like a spreadsheet's formula or a comment."""
    safe = {each: each if each[0].isalnum() else f"column {each}" for each in table.columns}
    columns: dict[str, str | float] = {role: safe[each] for role, each in layout.roles.items()}
    for quantity, source in layout.sources.items():
        columns[quantity] = source if layout.is_long else safe[source]
    for quantity, area in layout.areas.items():
        columns[f"area_{quantity}"] = safe[area] if isinstance(area, str) else area
    return table.rename(columns=safe), columns
