"""The table that says what each class of land is like."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from agents_fear.errors import InputError, unknown
from agents_fear.landscape.landscape import own_heading
from agents_fear.landscape.sheets import NO, YES, Sheet, find_labels, first_where, read_sheet
from agents_fear.landscape.variables import Place, Variables
from agents_fear.text import fold_case

CLASS_COLUMNS = ("class", "habitat", "code", "value")
IMPASSABLE = ("impassable", "barrier", "inf", "infinity")
HABITAT_WORDS = (*YES, *NO, "crossed", *IMPASSABLE, "")


@dataclass(frozen=True)
class ClassValues:
    """Each array has an entry for each label that was looked up."""

    values: dict[str, np.ndarray]  # NaN where nobody lives
    lived_in: np.ndarray
    resistance: np.ndarray | None  # infinite where nobody can pass


def class_values(
    classes: object,
    labels: np.ndarray,
    place: Place,
    variables: Variables,
    needed: np.ndarray | bool = True,
) -> ClassValues:
    """What each of these class labels stands for. One that is not `needed` may be unlisted, and
    is then open ground where nobody lives."""
    written_out = isinstance(classes, Mapping)
    if isinstance(classes, Mapping):
        classes = _as_table(classes, variables)
    sheet = read_sheet(classes, "classes", CLASS_COLUMNS)
    key = sheet.column(*CLASS_COLUMNS)
    if key is None:
        raise InputError(f"{sheet.name} needs a column called class.")
    rows = _rows_of(labels, needed, place, sheet, key)

    roles = {key: "the name of the class"}
    habitat = _habitat_words(sheet, roles, variables, written_out)
    resistance = _resistance(sheet, roles, variables, np.isin(habitat, IMPASSABLE))
    lived_in = np.isin(habitat, (*YES, ""))
    if resistance is not None:
        lived_in &= np.isfinite(resistance)
    inhabited = replace(sheet, cells=sheet.cells[lived_in])
    if written_out:
        _check_complete(inhabited, key, roles)
    values = {}
    for name, each in variables.from_columns(inhabited, roles).items():
        by_class = np.full(len(lived_in), np.nan)
        by_class[lived_in] = each
        values[name] = np.append(by_class, np.nan)[rows]
    if resistance is not None:
        resistance = np.append(resistance, 1.0)[rows]
    return ClassValues(values, np.append(lived_in, False)[rows], resistance)


def _rows_of(
    labels: np.ndarray, needed: np.ndarray | bool, place: Place, sheet: Sheet, key: str
) -> np.ndarray:
    listed = pd.Index(sheet.labels(key))
    twice = first_where(listed.duplicated())
    if twice is not None:
        raise InputError(f"{sheet.place(twice)}: class {listed[twice]} is listed twice.")
    rows = find_labels(listed, labels)
    missing = first_where((rows < 0) & needed)
    if missing is not None:
        raise InputError(
            f"{place(missing)}: class {labels[missing]} has no values in {sheet.name}."
        )
    return rows


def _habitat_words(
    sheet: Sheet, roles: dict[str, str], variables: Variables, written_out: bool
) -> np.ndarray:
    """Adds the column that it takes to `roles`."""
    everywhere = np.full(len(sheet.cells), "yes")
    column = sheet.column(own_heading("habitat", variables.known))
    if column is None or column in roles:
        return everywhere
    words = sheet.words(column)
    known = np.isin(words, HABITAT_WORDS)
    if not written_out and not known[words != ""].any():  # it describes them, such as forest
        return everywhere
    bad = first_where(~known)
    if bad is not None:
        raise InputError(
            f"{sheet.place(bad)}: {column} = '{words[bad]}' must be yes, crossed or impassable."
        )
    roles[column] = "whether the class is lived in"
    return words


def _resistance(
    sheet: Sheet, roles: dict[str, str], variables: Variables, impassable: np.ndarray
) -> np.ndarray | None:
    """Adds the column that it takes to `roles`. A class that gives none has 1."""
    resistance = np.where(impassable, np.inf, 1.0)
    column = sheet.column(own_heading("resistance", variables.known))
    if column is None:
        return resistance if impassable.any() else None
    roles[column] = "the resistance to movement"
    words = sheet.words(column)
    resistance[np.isin(words, IMPASSABLE)] = np.inf
    numeric = np.isfinite(resistance) & (words != "")
    resistance[numeric] = replace(sheet, cells=sheet.cells[numeric]).numbers(column)
    check_resistance(resistance, sheet.place)
    return resistance


def check_resistance(resistance: np.ndarray, place: Place) -> None:
    bad = first_where(resistance <= 0)
    if bad is not None:
        raise InputError(
            f"{place(bad)}: a resistance of {resistance[bad]:g} must be above 0. Open ground has "
            "1, and a barrier has no data or the word impassable."
        )


def _as_table(classes: Mapping[object, object], variables: Variables) -> pd.DataFrame:
    """From classes written out in a scenario."""
    own = [own_heading(name, variables.known) for name in ("habitat", "resistance")]
    known = [*variables.known, *own]
    rows = {}
    for label, values in classes.items():
        if not isinstance(values, Mapping):
            raise InputError("Each class gives parameters their values, as in 1 = { K = 2 }.")
        rows[label] = fold_case(values, known)
    names = list(dict.fromkeys(name for row in rows.values() for name in row))
    for name in names:
        if name not in known:
            raise unknown("parameter", name, known)
    columns = {name: [str(row.get(name, "")) for row in rows.values()] for name in names}
    return pd.DataFrame({"class": list(rows)} | columns)


def _check_complete(sheet: Sheet, key: str, roles: Mapping[str, str]) -> None:
    for column in sheet.columns:
        blank = first_where(sheet.words(column) == "")
        if column not in roles and blank is not None:
            raise InputError(f"Class {sheet.labels(key)[blank]} has no value for {column}.")
