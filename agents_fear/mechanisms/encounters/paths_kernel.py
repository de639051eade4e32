"""Integrates the limit of an encounter model in compiled code, by Dormand and Prince's method.

The variable of a morph that is present is log(density). That of an absent one is
log(1 + density / floor), which stays 0 until somebody arrives.
"""

from math import exp, expm1, log, nan
from typing import NamedTuple

import numpy as np
from scipy.integrate import RK45

from agents_fear.compiled.jit import Function, excusing_errors
from agents_fear.meanfield.dynamics.integration import HIGHEST_LOG_DENSITY
from agents_fear.mechanisms.encounters.bulk import Tables, growth_kernel
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.strategies.base import Values

STAGES = 7
WEIGHTS = np.vstack([np.pad(RK45.A, ((0, 0), (0, 1))), RK45.B])  # [stage, earlier stage]
ERROR_WEIGHTS = np.array(RK45.E)
PRECISION = 1e-8  # of one step
MOST_STEPS = 10_000  # besides one for each time. Equations that need more are too stiff for us
FLOOR = 1e-6  # of the rarest density


class Rows(NamedTuple):
    """What differs between paths. Each has a row for each."""

    starts: np.ndarray
    parameters: np.ndarray  # records
    traits: np.ndarray  # of each morph's strategy
    meals: np.ndarray


class Room(NamedTuple):
    """For the work on one path. Each has an entry for each morph."""

    floors: np.ndarray  # 0 for one that is present
    variables: np.ndarray
    trial: np.ndarray
    densities: np.ndarray
    growth: np.ndarray
    slopes: np.ndarray  # [stage, morph]

    @classmethod
    def of(cls, morphs: int) -> "Room":
        floors, variables, trial, densities, growth = np.zeros((5, morphs))
        return cls(floors, variables, trial, densities, growth, np.zeros((STAGES, morphs)))


def paths_kernel(model: EncounterModel, strategies: tuple[Function, ...]) -> Function:
    grow = growth_kernel(model, strategies)

    def try_step(
        step: float, first: int, p: Values, meals: np.ndarray, tables: Tables, room: Room
    ) -> None:
        """Finds the slopes from the `first` stage on. The last stage is the end of the step."""
        for stage in range(first, STAGES):
            _move(step, stage, room)
            grow(room.densities, p, meals, tables, room.growth)
            for i in range(len(room.trial)):
                x = room.densities[i]
                change = tables.arriving[i] + (room.growth[i] * x if x > 0 else 0.0)
                room.slopes[stage, i] = change / (x + room.floors[i])

    @excusing_errors  # a row in which a rule fails is NaN
    def follow(
        rows: Rows,
        times: np.ndarray,
        tables: Tables,
        room: Room,
        densities: np.ndarray,
        behaviours: np.ndarray,
    ) -> None:
        """Fills in densities[row, time, morph], and the same of behaviours."""
        for row in range(len(rows.starts)):
            _begin(rows.starts[row], room)
            for i in range(len(room.trial)):
                tables.morphs[i].trait = rows.traits[row, i]
            time = times[0]
            stride = (times[-1] - time) / 200
            first = 0  # the first stage whose slope is not known
            record = 0
            for _ in range(MOST_STEPS + 4 * len(times)):
                arrives = stride >= times[record] - time
                step = times[record] - time if arrives else stride
                try_step(step, first, rows.parameters[row], rows.meals[row], tables, room)
                first = 1
                error = _error(step, room)
                if not (arrives and error <= 1):
                    stride = step * (min(0.9 * error**-0.2, 5.0) if error < 2000 else 0.2)
                if not error <= 1:
                    if not stride > 1e-14 * times[-1]:
                        break
                    continue
                time = times[record] if arrives else time + step
                if not _accept(room):
                    break
                if arrives:
                    for i in range(len(room.trial)):
                        densities[row, record, i] = room.densities[i]
                        behaviours[row, record, i] = tables.shown[i]
                    record += 1
                    if record == len(times):
                        break

    return follow


def _begin(start: np.ndarray, room: Room) -> None:
    rarest = 1.0
    for density in start:
        if density > 0:
            rarest = min(rarest, density)
    for i in range(len(start)):
        room.floors[i] = 0.0 if start[i] > 0 else FLOOR * rarest
        room.variables[i] = log(start[i]) if start[i] > 0 else 0.0


def _move(step: float, stage: int, room: Room) -> None:
    for i in range(len(room.trial)):
        variable = room.variables[i]
        for earlier in range(stage):
            variable += step * WEIGHTS[stage, earlier] * room.slopes[earlier, i]
        room.trial[i] = variable
        if room.floors[i]:
            room.densities[i] = room.floors[i] * expm1(max(variable, 0.0))
        else:
            room.densities[i] = exp(max(variable, -700.0))


def _error(step: float, room: Room) -> float:
    """In units of what is allowed."""
    worst = 1e-300
    for i in range(len(room.trial)):
        error = 0.0
        for stage in range(STAGES):
            error += ERROR_WEIGHTS[stage] * room.slopes[stage, i]
        if error != error:
            return nan
        worst = max(worst, abs(step * error) / PRECISION)
    return worst


def _accept(room: Room) -> bool:
    """Whether the densities are still within bounds."""
    bounded = True
    for i in range(len(room.trial)):
        room.variables[i] = room.trial[i]
        room.slopes[0, i] = room.slopes[STAGES - 1, i]
        bounded = bounded and room.trial[i] < HIGHEST_LOG_DENSITY
    return bounded
