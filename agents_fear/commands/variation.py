"""The parameters that a study varies, and their values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np

from agents_fear import limits
from agents_fear.errors import InputError
from agents_fear.execution import engines
from agents_fear.meanfield.field import MeanField
from agents_fear.model.parameters import as_number
from agents_fear.model.region import Region
from agents_fear.model.rehearsal import rehearse
from agents_fear.scenario.scenario import Scenario

FORMS = "Write NAME=0:0.3:7 for seven even steps, or NAME=0,0.5,2."


def values_of(name: str, given: Any) -> list[Any]:
    """From "from:to:steps", "a,b,c", a single value or a sequence. Numbers come back as floats."""
    if isinstance(given, str) and ":" in given:
        parts = [as_number(part) for part in given.split(":")]
        if len(parts) != 3 or None in parts or not np.isfinite(np.array(parts, float)).all():
            raise InputError(f"Cannot read the values '{given}' of {name}. {FORMS}")
        low, high, steps = np.array(parts, float).tolist()
        if steps % 1 or steps < 1:
            raise InputError(f"{name} needs a whole number of steps. {FORMS}")
        limits.check("points", steps, f"{name} has {steps:,.0f} values", "Take fewer")
        return [float(f"{value:.12g}") for value in np.linspace(low, high, int(steps))]
    if isinstance(given, str):
        given = [part.strip() for part in given.split(",") if part.strip()]
    elif not isinstance(given, Iterable):
        given = [] if given is None else [given]
    return [each if as_number(each) is None else as_number(each) for each in given]


def varied(
    scenario: Scenario, others: Sequence[str] = (), ranges: bool = False
) -> dict[str, list[Any]]:
    """Names are those of parameters, or `others`. They may come without values, and with `ranges`,
    as "from:to"."""
    given = scenario.settings.vary or {}
    if not isinstance(given, Mapping):
        given = dict.fromkeys(given if isinstance(given, list | tuple) else [given])
    scenario.region.model.expand({name: 0 for name in given if name not in others})
    ends = [
        name
        for name, each in given.items()
        if ranges and isinstance(each, str) and each.count(":") == 1
    ]
    return {
        name: values_of(name, f"{each}:2" if name in ends else each) for name, each in given.items()
    }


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


def family(scenario: Scenario, *names: str) -> Callable[..., MeanField]:
    """From values of these parameters to the mean field of an undisturbed, average time."""
    region, closure = undisturbed(scenario.oracle), scenario.settings.closure
    for name in region.model.steady({**region.parameters, **dict.fromkeys(names, 1.0)}):
        raise InputError(
            f"{name} makes nights differ, and this analysis is of the average night. Use `sweep`."
        )

    def field(*values: float) -> MeanField:
        changed = region.changed(dict(zip(names, values, strict=True)))
        return engines.mean_field(changed, closure, rehearsed=True)

    rehearse(region)
    return field


def undisturbed(region: Region) -> Region:
    steady = region.model.steady(region.parameters)
    return region.undisturbed.changed(steady)


def cautions(scenario: Scenario) -> list[str]:
    region = scenario.oracle
    notes = list(scenario.notes)
    if region.interventions:
        notes.append("Interventions are left out.")
    if region.model.steady(region.parameters):
        notes.append("Every night is taken to be the average one.")
    return notes


def stored(scenario: Scenario, axes: Mapping[str, list[Any]]) -> dict[str, Any]:
    return scenario.stored("closure", "oracle_set") | {"vary": dict(axes)}
