"""The parameters that a study varies, and their values."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from math import prod

from agents_fear import limits
from agents_fear.commands.ranges import FORMS, Range, values_of
from agents_fear.commands.steady_state import cautions
from agents_fear.errors import InputError
from agents_fear.model.model import Model
from agents_fear.model.parameters import Setting
from agents_fear.scenario.scenario import Scenario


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


def notes_along_axes(scenario: Scenario) -> list[str]:
    """All that an analysis over `axes_of` should say of its input."""
    replaced = notes_on_replaced(scenario, ["parameters", "oracle_set"])
    return cautions(scenario) + notes_on_values(scenario) + replaced


def stored(scenario: Scenario, axes: Mapping[str, list[float]]) -> dict[str, object]:
    return scenario.stored("closure", "oracle_set") | {"vary": dict(axes)}
