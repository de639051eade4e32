"""Reads a column of times, whether numbers, winters such as 1999/00, or dates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from agents_fear.errors import InputError, unknown
from agents_fear.landscape.sheets import Sheet
from agents_fear.model.parameters import as_number

DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
SPREADSHEET_DAY_ZERO = datetime(1899, 12, 30)
WINTER = re.compile(r"(\d{4}) ?[-/–] ?(\d\d|\d{4})")
DATE = re.compile(r"\d+ ?([-/.]) ?\d+ ?\1 ?\d+.*|\d{4}[-/]\d\d?|\d\d?/\d{4}|[12]\d{7}")
CLOCK = re.compile(r"(?i)[ T,]+(\d\d?):(\d\d)(?::(\d\d))? ?([ap]m)?$")
ADVICE = "Write dates as 2020-03-31."


@dataclass(frozen=True)
class Times:
    """`values` count from the earliest date if the column holds dates, and are otherwise its
    numbers. `written` is a form that any later reading takes in the same way."""

    values: np.ndarray
    written: Sequence[str] | Sequence[float]
    origin: float | None  # the value at which the user has the model start
    axis: str  # what the values are
    unit: str | None = None  # for dates


def read_times(
    sheet: Sheet, column: str, unit: str | None, usual_unit: str, origin: object
) -> Times:
    texts: list[str] = sheet.cells[column].str.removeprefix("'").to_list()
    if "" in texts:
        raise InputError(f"{sheet.place(texts.index(''))}: {column} is empty.")
    if _are_winters(texts):
        numbers = np.array([float(text[:4]) for text in texts])
    elif any(_looks_like_a_date(text) for text in texts):
        return _elapsed(_dates(sheet, column, texts), unit or usual_unit, origin)
    else:
        numbers = sheet.numbers(column)
    if "date" in column.lower() and numbers.min() > 10_000 and numbers.max() < 80_000:
        dates = [SPREADSHEET_DAY_ZERO + timedelta(days) for days in numbers.tolist()]
        return _elapsed(dates, unit or usual_unit, origin)
    if origin is not None and not np.isfinite(as_number(origin) or 0.0):
        raise InputError(f"origin = {origin} must be finite.")
    if origin is not None and as_number(origin) is None:
        raise InputError(f"{column} holds numbers, so origin = {origin} must be a number too.")
    return Times(numbers, numbers.tolist(), as_number(origin), column)


def _are_winters(texts: Sequence[str]) -> bool:
    """Whether each is a year and the next. 2003-04 alone could be April."""
    pairs = [WINTER.fullmatch(text) for text in texts]
    follow = all(pair and str(int(pair[1]) + 1).endswith(pair[2]) for pair in pairs)
    return follow and len(set(texts)) > 1


def _looks_like_a_date(text: str) -> bool:
    return bool(DATE.fullmatch(text)) or any(month in text.lower() for month in MONTHS)


def _dates(sheet: Sheet, column: str, texts: Sequence[str]) -> list[datetime]:
    """The whole column decides whether days or months come first."""
    readings = [[_date(text, day_first) for text in texts] for day_first in (True, False)]
    whole = [[date for date in dates if date] for dates in readings if all(dates)]
    if not whole:
        row = max(dates.index(None) for dates in readings)
        raise InputError(
            f"{sheet.place(row)}: {column} = '{texts[row]}' is not a date with a four-digit year, "
            f"in the order of the dates above it. {ADVICE}"
        )
    for row, (one, other) in enumerate(zip(whole[0], whole[-1], strict=True)):
        if one != other:
            raise InputError(
                f"{sheet.place(row)}: {column} = '{texts[row]}' may begin with the day or with "
                f"the month, and no other date tells which. {ADVICE}"
            )
    return whole[0]


def _date(text: str, day_first: bool) -> datetime | None:
    try:
        date = datetime.fromisoformat(text)
        return date.astimezone(UTC).replace(tzinfo=None) if date.tzinfo else date
    except ValueError:
        pass
    clock = CLOCK.search(text)
    try:
        day = _day(text[: clock.start()] if clock else text, day_first)
    except ValueError:
        return None
    if not clock:
        return day
    hours = int(clock[1])
    if clock[4]:
        hours = hours % 12 + (12 if clock[4].lower() == "pm" else 0)
    return day + timedelta(hours=hours, minutes=int(clock[2]), seconds=int(clock[3] or 0))


def _day(text: str, day_first: bool) -> datetime:
    """A month alone stands for its first day. What is no date raises ValueError."""
    numbers: list[str] = re.findall(r"\d+", text)
    words = re.findall(r"[^\W\d_]{3,}", text.lower())
    named = [MONTHS.index(word[:3]) + 1 for word in words if word[:3] in MONTHS]
    [year] = [number for number in numbers if len(number) == 4]
    rest = [int(number) for number in numbers if len(number) != 4]
    if named:
        rest = [*named, *rest]
    elif numbers[0] != year and (day_first or "." in text):  # nobody puts points after months
        rest.reverse()
    month, day = rest if len(rest) > 1 else [*rest, 1]
    return datetime(int(year), month, day)


def _elapsed(dates: list[datetime], unit: str, origin: object) -> Times:
    unit = unit.removesuffix("s")
    if unit not in DAYS_IN:
        raise unknown("time_unit", unit, DAYS_IN)
    marks = list(dates)
    if origin is not None:
        start = _date(str(origin), day_first=True)
        if start is None or start != _date(str(origin), day_first=False):
            raise InputError(f"The data hold dates, so origin = {origin} must be one. {ADVICE}")
        marks.append(start)
    first = min(marks)
    on_one_day_of_month = len({(date.day, date.time()) for date in marks}) == 1
    if unit in ("month", "year") and on_one_day_of_month:  # whole, whatever their lengths
        months = [12 * (date.year - first.year) + date.month - first.month for date in marks]
        values = np.array(months) / (12 if unit == "year" else 1)
    else:
        values = np.array([(date - first) / timedelta(DAYS_IN[unit]) for date in marks])
    return Times(
        values[: len(dates)],
        [_written(date) for date in dates],
        None if origin is None else float(values[-1]),
        f"{unit}s since {_written(first)}",
        unit,
    )


def _written(date: datetime) -> str:
    return date.isoformat().removesuffix("T00:00:00")
