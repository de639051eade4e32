"""Reads the forcing that a user gave."""

import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd

from agents_fear.errors import InputError, unknown
from agents_fear.landscape.sheets import Sheet, first_where, read_sheet
from agents_fear.landscape.sources import located
from agents_fear.model.forcing import Course, Forcing, Function, Table, Wave, forced_number
from agents_fear.model.model import Model
from agents_fear.model.parameters import IN_PYTHON, Parameter, as_number
from agents_fear.model.region import Region
from agents_fear.scenario.forcing_notes import notes_on_steps
from agents_fear.text import fold_case, proper_case

WAVE = {"mean": "(-inf, inf)", "amplitude": "(-inf, inf)", "period": "(0, inf)"}
WAVE |= {"phase": "(-inf, inf)"}
# For the key that marks each form, all that may go with it.
FORMS = {
    "table": ("table", "period"),
    "time": ("time", "value", "period"),
    "function": ("function", "step"),
    "amplitude": (*WAVE, "step"),
}
KEYS = list(dict.fromkeys(key for keys in FORMS.values() for key in keys))

Terms = dict[str, object]


def terms_of(name: str, given: object, folder: Path) -> Terms:
    """Any form of a forcing as the table of a scenario file, with its file as a path."""
    terms: Terms
    if isinstance(given, Mapping):
        terms = fold_case(given, KEYS)
    elif isinstance(given, pd.Series):
        terms = {"time": given.index, "value": given.array}
    elif isinstance(given, str) and given.startswith(IN_PYTHON):
        terms = {"function": given}
    elif isinstance(given, str) and _spells_terms(given):
        terms = _terms_in(name, given)
    elif isinstance(given, str | os.PathLike | pd.DataFrame):
        terms = {"table": given}
    elif callable(given):
        terms = {"function": given}
    else:
        raise InputError(
            f"The forcing of {name} must be a table of time and value, a wave's mean, amplitude "
            f"and period, or a function of time, not {given!r}."
        )
    if "table" in terms:
        terms["table"] = located(terms["table"], folder)
    return terms


def _spells_terms(text: str) -> bool:
    first = text.partition(",")[0]
    return as_number(first) is not None or first.partition("=")[0].strip().lower() in KEYS


def _terms_in(name: str, text: str) -> Terms:
    """From "2,1,12", or from "mean=2,amplitude=1,period=12"."""
    terms: Terms = {}
    by_position = iter(WAVE)
    for part in text.split(","):
        by_name, _, value = part.rpartition("=")
        key = by_name.strip().lower() or next(by_position, None)
        if key is None or key in terms:
            raise InputError(f"The forcing of {name} takes {', '.join(WAVE)}, each once.")
        terms[key] = value.strip()
    return terms


def forcing_files(forcing: object, folder: Path) -> list[Path]:
    """Those that would be read."""
    given = forcing.items() if isinstance(forcing, Mapping) else ()
    tables = [terms_of(name, each, folder).get("table") for name, each in given]
    return [table for table in tables if isinstance(table, Path)]


def forced(
    region: Region, given: Mapping[str, Terms], end: float, set_by: Mapping[str, str]
) -> tuple[Region, list[str]]:
    """The region under this forcing, for a run that ends at `end`, and notes about that. `set_by`
    says where the user gave parameters a constant value."""
    model = region.model
    reader = _Reader(region, end, list(given))
    parameters = {parameter.name: parameter for parameter in model.parameters}
    courses = {}
    for name, terms in given.items():
        if name in region.landscape.values:
            raise InputError(
                f"{name} cannot both differ between sites and follow a forcing. Force another "
                "parameter, or in your own model multiply one of each kind."
            )
        if name in region.local.mutation:
            raise InputError(f"{name} cannot both evolve and follow a forcing.")
        courses[name] = reader.course(parameters[name], terms)
    notes = [
        f"{name} follows its forcing, which wins over its value in {origin}."
        for name, origin in set_by.items()
        if name in courses and name not in reader.begin_late
    ]
    notes += [note for course in courses.values() for note in notes_on_steps(course)]
    return region.following(Forcing(courses)), list(dict.fromkeys(reader.notes + notes))


class _Reader:
    def __init__(self, region: Region, end: float, forced_names: list[str]) -> None:
        self._region = region
        self._end = end
        self._forced_names = forced_names
        self.notes: list[str] = []
        self.begin_late: set[str] = set()  # the parameters that have their usual value at first

    def course(self, parameter: Parameter, terms: Terms) -> Course:
        model = self._region.model
        form = _form_of(parameter.name, terms)
        step = _positive(parameter.name, terms, "step")
        if step and model.discrete:
            raise InputError(
                f"In {model.name} a value holds for a night, so forcing takes no step."
            )
        source: Wave | Table | Function
        if form == "amplitude":
            source = wave_of(parameter, terms)
        elif form == "function":
            source = self._function(parameter, terms["function"])
        else:
            source = self._table(parameter, terms)
        return Course(model, parameter, source, self._end, step)

    def _function(self, parameter: Parameter, given: object) -> Function:
        name = parameter.name
        if isinstance(given, str) and given.startswith(IN_PYTHON):
            raise InputError(
                f"The forcing of {name}, {given}, was defined in Python. Pass it again from there, "
                f"as forcing={{'{name}': ...}}."
            )
        if not callable(given):
            raise InputError(f"The function that forces {name} must be Python's, not {given!r}.")
        function = Function(given, parameter, self._end)
        function.check()
        return function

    def _table(self, parameter: Parameter, terms: Terms) -> Table:
        name = parameter.name
        sheet = read_sheet(_rows(name, terms), f"the forcing of {name}", ["time"])
        times, values = self._columns(sheet, parameter)
        period = _positive(name, terms, "period")
        if period and not 0 <= times[0] <= times[-1] < period:
            raise InputError(
                f"To repeat with a period of {period:g}, the times of {sheet.name} must be from 0 "
                f"up to {period:g}, and not reach it."
            )
        if times[0] >= self._end:
            raise InputError(
                f"{sheet.name} begins at time {times[0]:g}, and the run goes from 0 to "
                f"{self._end:g}. Count its times from the start of the run."
            )
        if times[0] > 0:
            first = values[-1] if period else self._value_before(parameter, sheet, times[0])
            times, values = np.append(0, times), np.append(first, values)
        begun = times.searchsorted(0, "right") - 1
        table = Table(np.maximum(times[begun:], 0), values[begun:], period)
        if not period and len(times) > 2 and self._end - times[-1] > 2 * np.diff(times).max():
            self.notes.append(
                f"The forcing of {name} ends at time {times[-1]:g}, and its last value holds from "
                "then on. To repeat a table, give it a period."
            )
        return table

    def _value_before(self, parameter: Parameter, sheet: Sheet, time: float) -> float:
        usual = self._region.parameters[parameter.name]
        if not (parameter.words or isinstance(usual, float)):
            raise InputError(f"{sheet.name} needs a value of {parameter.name} for time 0.")
        self.begin_late.add(parameter.name)
        self.notes.append(
            f"The forcing of {parameter.name} begins at time {time:g}. Until then it is {usual}."
        )
        return parameter.as_read(usual)

    def _columns(self, sheet: Sheet, parameter: Parameter) -> tuple[np.ndarray, np.ndarray]:
        """In order of time."""
        model = self._region.model
        time_column = sheet.column("time")
        own = _heading_for(sheet, model, parameter.name) or sheet.column("value")
        if time_column is None or own is None:
            raise InputError(
                f"{sheet.name} needs a column called time, and one called value or "
                f"{parameter.name}. It has: {', '.join(sheet.columns)}."
            )
        if sheet.cells.empty:
            raise InputError(f"{sheet.name} has no rows.")
        used = {time_column, own, *(_heading_for(sheet, model, n) for n in self._forced_names)}
        if unused := [column for column in sheet.columns if column not in used]:
            self.notes.append(f"These columns of {sheet.name} are not used: {', '.join(unused)}.")

        times = sheet.numbers(time_column)
        values = []
        for row, cell in enumerate(sheet.cells[own] if parameter.words else sheet.numbers(own)):
            try:
                values.append(forced_number(parameter, cell))
            except InputError as problem:
                raise InputError(f"{sheet.place(row)}: {problem}") from None
        twice = first_where(pd.Index(times).duplicated())
        if twice is not None:
            raise InputError(f"{sheet.place(twice)}: the time {times[twice]:g} is listed twice.")
        order = times.argsort()
        return times[order], np.array(values)[order]


def _heading_for(sheet: Sheet, model: Model, name: str) -> str | None:
    """The column that bears a parameter's name, or that of its shorthand."""
    shorthands = [short for short, names in model.shorthands.items() if name in names]
    for each in (name, *shorthands):
        for column in sheet.columns:
            if proper_case(column, [each]) == each and column.lower() != "time":
                return column
    return None


def _rows(name: str, terms: Terms) -> object:
    if "table" in terms:
        return terms["table"]
    try:
        return pd.DataFrame({key: terms.get(key) for key in ("time", "value")})
    except (ValueError, TypeError):
        raise InputError(
            f"In the forcing of {name}, time and value must be lists of the same length."
        ) from None


def _form_of(name: str, terms: Terms) -> str:
    for key in terms:
        if key not in KEYS:
            raise unknown("key of a forcing", key, KEYS)
    form = next((key for key in FORMS if key in terms), "time" if "value" in terms else "amplitude")
    for key in terms:
        if key not in FORMS[form]:
            raise InputError(f"In the forcing of {name}, {key} does not go with {form}.")
    return form


def _positive(name: str, terms: Terms, key: str) -> float | None:
    if key not in terms:
        return None
    return Parameter(key, 1, range="(0, inf)").number(terms[key], f"In the forcing of {name},")


def wave_of(parameter: Parameter, terms: Mapping[str, object]) -> Wave:
    name = parameter.name
    if parameter.words:
        raise InputError(f"{name} is {parameter.allowed}, so it cannot follow a wave. Use a table.")
    if missing := [key for key in WAVE if key not in terms and key != "phase"]:
        raise InputError(f"The wave that forces {name} needs its {' and '.join(missing)}.")
    numbers = {
        key: Parameter(key, 0, range=valid).number(terms[key], f"In the forcing of {name},")
        for key, valid in WAVE.items()
        if key in terms
    }
    wave = Wave(**numbers)
    low, high = wave.ends
    for value in (low, high):
        parameter.number(value, f"The wave that forces {name} goes from {low:g} to {high:g}, and")
    return wave


def with_wave_terms(region: Region, name: str, terms: Mapping[str, object]) -> Region:
    """The same with another mean, amplitude, period or phase for this parameter's wave."""
    course = region.forcing.courses.get(name)
    if course is None or not isinstance(course.source, Wave):
        raise InputError(f"{name} follows no wave, so it has no {' or '.join(terms)} to vary.")
    wave = wave_of(course.parameter, asdict(course.source) | dict(terms))
    return region.following(Forcing({**region.forcing.courses, name: replace(course, source=wave)}))
