"""The limit of an encounter model through time, compiled, for many parameter values at once."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from math import inf
from typing import NamedTuple

import numpy as np

from agents_fear.compiled.bundles import record
from agents_fear.compiled.jit import compiled
from agents_fear.errors import InputError
from agents_fear.mechanisms.encounters.bulk import Tables, tables_of
from agents_fear.mechanisms.encounters.paths_kernel import Room, Rows, paths_kernel
from agents_fear.model.prospects import meals_of, read_by_meals
from agents_fear.model.region import Region

Arguments = tuple[Rows, np.ndarray, Tables, Room, np.ndarray, np.ndarray]  # of the kernel


class Leg(NamedTuple):
    """The time from one intervention, or one step of a forcing, to the next."""

    since: float
    region: Region
    varied: Mapping[str, int]  # the column of each parameter that no intervention has yet set
    spared: np.ndarray | float = 1.0  # the share of each morph that an intervention left
    added: np.ndarray | float = 0.0


class CompiledPaths:
    """Numbers and fixed behaviours may be varied. No behaviour may drift or switch, and any
    forcing must go in steps."""

    def __init__(self, region: Region, names: Sequence[str]) -> None:
        model = region.model
        self._region = region
        self._legs = _legs_of(region, names)
        self._founders = region.local.membership * [morph.share for morph in region.morphs]
        self._rules = region.rules()
        self._read_by_meals = read_by_meals(model)
        rows = self._rows(self._legs[0], np.zeros((0, len(names))), self._founders[:0])
        example = self._arguments(self._legs[0], rows, np.zeros(1))
        self._kernel = compiled(paths_kernel, (model, tuple(self._rules)), example, region.local)

    def censuses(self, values: np.ndarray, starts: np.ndarray, times: np.ndarray) -> np.ndarray:
        densities = np.full((len(values), len(times), len(self._region.morphs)), np.nan)
        behaviours = densities.copy()
        failed = np.zeros(len(values), bool)
        state = starts @ self._founders
        ends = [*(leg.since for leg in self._legs[1:]), inf]
        for leg, until in zip(self._legs, ends, strict=True):
            if leg.since > times[-1]:
                break
            wanted = (times >= leg.since) & (times < until)
            stops = np.concatenate([[leg.since], times[wanted], [min(until, times[-1])]])
            rows = self._rows(leg, values, state * leg.spared + leg.added)
            arguments = self._arguments(leg, rows, stops)
            self._kernel(arguments)
            *_, path, shown = arguments
            densities[:, wanted] = path[:, 1:-1]
            behaviours[:, wanted] = shown[:, 1:-1]
            state = path[:, -1]
            failed |= np.isnan(state).any(axis=1) | _refused(leg, values)
        census = self._region.local.census.take(densities, behaviours)
        census[failed] = np.nan
        return census

    def _rows(self, leg: Leg, values: np.ndarray, starts: np.ndarray) -> Rows:
        model = leg.region.model
        numbers = leg.region.local.numbers
        parameters = np.repeat(record(numbers), len(values))
        morphs = leg.region.morphs
        traits = np.tile([float(morph.strategy.trait) for morph in morphs], (len(values), 1))
        for name, column in leg.varied.items():
            if name in numbers:
                parameters[name] = values[:, column]
            else:
                traits[:, [name in morph.strategies for morph in morphs]] = values[:, [column]]
        meals = np.tile(meals_of(model, numbers), (len(values), 1, 1))
        if self._read_by_meals & set(leg.varied):
            meals[:] = np.nan
            for row, own in enumerate(parameters.tolist()):
                with suppress(InputError, ArithmeticError):
                    meals[row] = meals_of(model, dict(zip(numbers, own, strict=True)))
        return Rows(np.ascontiguousarray(starts, float), parameters, traits, meals)

    def _arguments(self, leg: Leg, rows: Rows, stops: np.ndarray) -> Arguments:
        """The kernel writes to its tables, so each call has its own, and threads can share it."""
        tables = tables_of(leg.region)
        tables.morphs["rule"] = [self._rules.index(m.strategy.rule) for m in leg.region.morphs]
        morphs = len(leg.region.morphs)
        path = np.full((len(rows.starts), len(stops), morphs), np.nan)
        return rows, stops, tables, Room.of(morphs), path, path.copy()


def _legs_of(region: Region, names: Sequence[str]) -> list[Leg]:
    varied = region.model.expand({name: column for column, name in enumerate(names)})
    legs = [Leg(0.0, region, varied)]
    for stage in region.stages:
        varied = {name: varied[name] for name in varied if name not in stage.parameters}
        spared = region.spared(stage.removed)
        legs.append(Leg(stage.time, stage.region, varied, spared, stage.added))
    ends = [*(leg.since for leg in legs[1:]), inf]
    return [step for leg, end in zip(legs, ends, strict=True) for step in _steps_of(leg, end)]


def _steps_of(leg: Leg, until: float) -> Iterator[Leg]:
    """A leg for each step of any forcing."""
    forcing = leg.region.forcing
    yield leg._replace(region=leg.region.frozen(leg.since))
    time = forcing.next_jump(leg.since)
    while time < until and time <= forcing.end:
        yield Leg(time, leg.region.frozen(time), leg.varied)
        time = forcing.next_jump(time)


def _refused(leg: Leg, values: np.ndarray) -> np.ndarray:
    """The rows whose values are each in range, but do not go together."""
    refused = np.zeros(len(values), bool)
    model = leg.region.model
    for row, own in enumerate(values.tolist() if model.conditions else ()):
        changes = {name: own[column] for name, column in leg.varied.items()}
        try:
            model.check({**leg.region.parameters, **changes})
        except InputError:
            refused[row] = True
    return refused
