"""The parameters that a study varies, and their values."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from math import isclose, isfinite, prod
from typing import NamedTuple

import numpy as np

from agents_fear import limits
from agents_fear.errors import InputError
from agents_fear.meanfield.closures import field_of
from agents_fear.meanfield.field import MeanField
from agents_fear.model.model import Model
from agents_fear.model.parameters import Setting, as_number
from agents_fear.model.region import Region
from agents_fear.model.rehearsal import rehearse
from agents_fear.scenario.scenario import Scenario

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


def as_written(scenario: Scenario) -> Mapping[str, object]:
    """The option `vary` as a mapping. A name may come without values."""
    given = scenario.settings.vary or {}
    if isinstance(given, Mapping):
        return given
    names = given if isinstance(given, list | tuple) else [given]
    return dict.fromkeys(map(str, names))


def varied(
    scenario: Scenario, others: Collection[str] = (), ranges: bool = False
) -> dict[str, list[Setting]]:
    """Names are those of parameters, or `others`. With `ranges`, values may be "from:to"."""
    written = as_written(scenario)
    scenario.region.model.expand({name: 0 for name in written if name not in others})  # checks
    axes = {}
    for name, given in written.items():
        if ranges and isinstance(given, str) and given.count(":") == 1:
            given = f"{given}:2"
        axes[name] = values_of(name, given)
    return axes


def axes_of(scenario: Scenario, command: str, count: int) -> dict[str, list[float]]:
    """So many parameters, each with valid numbers in rising order."""
    axes = varied(scenario)
    if len(axes) != count:
        number = ("one parameter", "two parameters")[count - 1]
        raise InputError(f"`{command}` needs {number} to vary, and has {len(axes)}. {FORMS}")
    for name, values in axes.items():
        if not all(isinstance(each, float) for each in values) or len(set(values)) < 2:
            raise InputError(f"`{command}` needs at least two numbers for {name}. {FORMS}")
        axes[name] = sorted(set(values))
    points = prod(map(len, axes.values()))
    limits.check("points", points, f"This has {points:,} points", "Take fewer")
    return axes


def notes_on_values(scenario: Scenario) -> list[str]:
    """Of ranges that may have been meant otherwise, and of values that are listed twice."""
    notes = []
    for name, given in as_written(scenario).items():
        if isinstance(given, str) and given.count(":") == 2:
            notes += _notes_on_range(scenario.region.model, name, Range.read(name, given))
        elif not isinstance(given, str) or ":" not in given:
            notes += notes_on_repeats(name, values_of(name, given))
    return notes


def _notes_on_range(model: Model, name: str, written: Range) -> list[str]:
    ends_in_range = all(
        parameter.allows(written.points)
        for parameter in model.parameters
        if parameter.name in _meant_by(model, name)
    )
    if not (written.may_be_misread and ends_in_range):
        return []
    return [
        f"{name}={written} is read as {written.points:g} values from {written.first:g} to "
        f"{written.last:g}. {written.advice(name)}"
    ]


def notes_on_repeats(name: str, values: Iterable[Setting]) -> list[str]:
    counts = Counter(f"{each:.12g}" if isinstance(each, float) else str(each) for each in values)
    repeated = [value for value, count in counts.items() if count > 1]
    if not repeated:
        return []
    return [f"{name} lists {', '.join(repeated)} more than once. Each value is used once."]


def notes_on_replaced(scenario: Scenario, options: Sequence[str]) -> list[str]:
    """Of values, given under these options, that the varied values replace."""
    model = scenario.region.model
    varying = {each for name in as_written(scenario) for each in _meant_by(model, name)}
    return [
        f"{name} is varied, so its value in {option} is not used."
        for option in options
        for name in scenario.given.get(option, ())
        if varying.issuperset(_meant_by(model, name))
    ]


def _meant_by(model: Model, name: str) -> Sequence[str]:
    return model.shorthands.get(name, [name])


def family(scenario: Scenario, *names: str) -> Callable[..., MeanField]:
    """From values of these parameters to the mean field of an undisturbed, average time."""
    region = undisturbed(scenario.oracle)
    closure = scenario.settings.closure
    for name in region.model.steady({**region.parameters, **dict.fromkeys(names, 1.0)}):
        raise InputError(
            f"{name} makes nights differ, and this analysis is of the average night. Use `sweep`."
        )

    def field(*values: float) -> MeanField:
        changed = region.changed(dict(zip(names, values, strict=True)))
        return field_of(changed, closure)

    rehearse(region)
    return field


def undisturbed(region: Region) -> Region:
    return region.undisturbed.changed(region.model.steady(region.parameters))


def cautions(scenario: Scenario) -> list[str]:
    """The scenario's notes, and what an analysis of an undisturbed, average time leaves out."""
    region = scenario.oracle
    notes = list(scenario.notes)
    if region.interventions:
        notes.append("Interventions are left out.")
    if region.model.steady(region.parameters):
        notes.append("Every night is taken to be the average one.")
    return notes


def notes_along_axes(scenario: Scenario) -> list[str]:
    """All that an analysis over `axes_of` should say of its input."""
    replaced = notes_on_replaced(scenario, ["parameters", "oracle_set"])
    return cautions(scenario) + notes_on_values(scenario) + replaced


def stored(scenario: Scenario, axes: Mapping[str, list[float]]) -> dict[str, object]:
    return scenario.stored("closure", "oracle_set") | {"vary": dict(axes)}
