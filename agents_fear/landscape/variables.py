"""What may differ from site to site, and how a table's columns give it values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from agents_fear.errors import InputError, unknown
from agents_fear.landscape.landscape import VALUE_PREFIX
from agents_fear.landscape.sheets import Sheet, first_where
from agents_fear.text import proper_case

Place = Callable[[int], str]  # says where in a file the value with this index stands


@dataclass(frozen=True)
class Variable:
    """A parameter, or a species' starting density."""

    check: Callable[[float | str], object]  # raises InputError for a value out of range
    words: tuple[str, ...] = ()  # if it is a choice, which a landscape holds as the word's index

    def check_at(self, place: str, value: float | str) -> None:
        try:
            self.check(value)
        except InputError as problem:
            raise InputError(f"{place}: {problem}") from None


@dataclass
class Variables:
    """Reads and checks the values of a model's variables, and notes what it leaves unused."""

    known: Mapping[str, Variable]
    species: Mapping[str, str]  # by any name that a user may give, its present one
    notes: list[str] = field(default_factory=list)

    def name_of(self, column: str) -> str | None:
        """The variable that a column with this heading would set."""
        name = proper_case(column, self.known)
        if name not in self.known and name.lower().startswith(VALUE_PREFIX):
            name = proper_case(name[len(VALUE_PREFIX) :], self.known)
        return name if name in self.known else None

    def from_columns(self, sheet: Sheet, roles: Mapping[str, str]) -> dict[str, np.ndarray]:
        """`roles` says what the columns that are spoken for hold, such as "a coordinate"."""
        self.notes += sheet.notes_on_other_sheets
        values = {}
        for column in sheet.columns:
            if column in roles:
                continue
            name = self.name_of(column)
            if name is None:
                self._note_unused(sheet, column)
            elif name in values:
                raise InputError(f"In {sheet.name}, '{name}' is set twice, in different spellings.")
            else:
                values[name] = self._read_column(sheet, column, name)
        for column, role in roles.items():
            name = self.name_of(column)
            if name is not None and name not in values:
                self.notes.append(
                    f"The column '{column}' of {sheet.name} is read as {role}, and not as the "
                    f"model's {name}. To set that by site, add a column {VALUE_PREFIX}{name}."
                )
        return values

    def _note_unused(self, sheet: Sheet, column: str) -> None:
        for name in self.known:
            if name.lower() == column.lower():
                raise InputError(
                    f"{sheet.name} has a column {column}. Call it {name} if it is that parameter."
                )
        self.notes.append(
            f"The column '{column}' of {sheet.name} is no parameter or species, and is not used."
        )

    def _read_column(self, sheet: Sheet, column: str, name: str) -> np.ndarray:
        variable = self.known[name]
        texts = sheet.cells[column].str.lower()
        if variable.words and not texts.str.fullmatch(r"[\d.,]+").all():
            bad = first_where(~texts.isin(variable.words))
            if bad is not None:
                variable.check_at(sheet.place(bad), sheet.cells[column].iloc[bad])
            values = np.asarray(texts.map(variable.words.index), float)
        else:
            values = sheet.numbers(column)
        self.check(name, values, sheet.place)
        return values

    def check(self, name: str, values: np.ndarray, place: Place) -> None:
        """NaN stands for no data, and passes."""
        if name not in self.known:
            raise unknown("parameter", name, self.known)
        variable = self.known[name]
        if variable.words:
            bad = first_where(~np.isin(values, range(len(variable.words))) & ~np.isnan(values))
            if bad is not None:
                choices = dict(enumerate(variable.words))
                raise InputError(f"{place(bad)}: {name} must be one of {choices}.")
        elif not np.isnan(values).all():
            for extreme in (np.nanargmin(values), np.nanargmax(values)):
                variable.check_at(place(int(extreme)), values[extreme])
