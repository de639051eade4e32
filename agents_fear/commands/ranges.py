"""Reads the values that something is varied over: a range, or a list."""

from collections.abc import Iterable
from math import isclose, isfinite
from typing import NamedTuple

import numpy as np

from agents_fear import limits
from agents_fear.errors import InputError
from agents_fear.model.parameters import Setting, as_number

FORMS = "Write NAME=0:0.3:7 for seven even steps, or NAME=0,0.5,2."


class Range(NamedTuple):
    """As written: FROM:TO:STEPS. Other programs read three such numbers as FROM:STEP:TO."""

    first: float
    last: float
    points: float

    @classmethod
    def read(cls, name: str, text: str) -> "Range":
        parts = [as_number(part) for part in text.split(":")]
        numbers = [part for part in parts if part is not None and isfinite(part)]
        if len(parts) != 3 or len(numbers) != 3:
            raise InputError(f"Cannot read the values '{text}' of {name}. {FORMS}")
        return cls(*numbers)

    def __str__(self) -> str:
        return ":".join(f"{number:.12g}" for number in self)

    def values(self, name: str) -> list[float]:
        self._check(name)
        limits.check("points", self.points, f"{name} has {self.points:,.0f} values", "Take fewer")
        return [
            float(f"{value:.12g}") for value in np.linspace(self.first, self.last, int(self.points))
        ]

    def _check(self, name: str) -> None:
        if self.points % 1 or self.points < 1:
            problem = "needs a whole number of steps"
        elif self.first == self.last and self.points > 1:
            problem = "begins and ends at the same value"
        elif self.first != self.last and self.points == 1:
            problem = "has one value, so it cannot reach its end"
        else:
            return
        raise InputError(
            f"{name}={self} {problem}: the form is FROM:TO:STEPS. {self.advice(name) or FORMS}"
        )

    @property
    def _steps_if_misread(self) -> float:
        """How many steps it has as FROM:STEP:TO."""
        return (self.points - self.first) / self.last if self.last else 0.0

    def advice(self, name: str) -> str:
        """How to write what it would mean as FROM:STEP:TO, if it could mean anything."""
        steps = np.floor(self._steps_if_misread + 1e-9)
        if not 1 <= steps < np.inf:
            return ""
        meant = Range(self.first, self.first + steps * self.last, steps + 1)
        return f"For steps of {self.last:g} from {self.first:g}, write {name}={meant}."

    @property
    def may_be_misread(self) -> bool:
        """Whether FROM:STEP:TO makes at least as much sense of it. Few would ask for values that
        fall, for two ends alone, or for whole ends with awkward values between them."""
        steps = self._steps_if_misread
        if self.points < 2 or steps < 2:
            return False
        spacing = (self.last - self.first) / (self.points - 1)
        awkward = not isclose(spacing, float(f"{spacing:.4g}"))
        reaches_its_end = isclose(steps, round(steps))
        if spacing < 0:
            return True
        if self.points == 2:
            return reaches_its_end
        return awkward and (reaches_its_end or not (self.first % 1 or self.last % 1))


def values_of(name: str, given: object) -> list[Setting]:
    """From "from:to:steps", "a,b,c", a single value or a sequence. Numbers come back as floats."""
    if isinstance(given, str) and ":" in given:
        return Range.read(name, given).values(name)
    if isinstance(given, str):
        listed: Iterable[object] = [part.strip() for part in given.split(",") if part.strip()]
    elif isinstance(given, Iterable):
        listed = given
    else:
        listed = [] if given is None else [given]
    return [each if as_number(each) is None else as_number(each) for each in listed]
