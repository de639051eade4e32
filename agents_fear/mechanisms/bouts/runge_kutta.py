"""The arithmetic of one step through a night, by one of three Runge-Kutta methods.

Each method gives a result and an estimate of its error, and has its last stage at the end of the
step. A higher order allows longer steps, but asks for the ESS more often in each.
"""

from math import inf, isnan

import numpy as np
from scipy.integrate import RK45

from agents_fear.mechanisms.bouts.records import Tables

HEUN, KUTTA, DORMAND_PRINCE = range(3)  # of orders 2, 3 and 5
STAGES = (2, 3, 7)
TRIAL, ERRORS = 7, 8  # the rows of `tables.stages` that follow the slopes
ROWS = 9

TIMES = np.zeros((3, 7))  # [method, stage], as shares of the step
TIMES[HEUN, :2] = 0, 1
TIMES[KUTTA, :3] = 0, 0.5, 1
TIMES[DORMAND_PRINCE] = *RK45.C, 1

# The weights of the slopes in each stage's state, in the result, and in its error.
_IN_STAGE = np.zeros((3, 7, 7))
_IN_STAGE[HEUN, 1, 0] = 1
_IN_STAGE[KUTTA, 1:3, :2] = (0.5, 0), (-1, 2)
_IN_STAGE[DORMAND_PRINCE, :6, :5] = RK45.A
_IN_STAGE[DORMAND_PRINCE, 6, :6] = RK45.B
_IN_RESULT = np.zeros((3, 7))
_IN_RESULT[HEUN, :2] = 0.5, 0.5
_IN_RESULT[KUTTA, :3] = 1 / 6, 2 / 3, 1 / 6
_IN_RESULT[DORMAND_PRINCE, :6] = RK45.B
_IN_ERROR = np.zeros((3, 7))
_IN_ERROR[HEUN, :2] = -0.5, 0.5  # against Euler's method
_IN_ERROR[KUTTA, :3] = 1 / 6, -1 / 3, 1 / 6  # against the midpoint method
_IN_ERROR[DORMAND_PRINCE] = RK45.E


def _entries(tables: Tables) -> range:
    """An unsigned index spares the test for a negative one, so a loop can take four at once."""
    return range(np.uint64(len(tables.state)))


def at_stage(entry: int, method: int, stage: int, step: float, tables: Tables) -> float:
    """The value of one entry of the state."""
    climb = 0.0
    for j in range(stage):
        climb += _IN_STAGE[method, stage, j] * tables.stages[j, entry]
    return float(tables.state[entry] + step * climb)


def finish_trial(method: int, step: float, precision: float, tables: Tables) -> bool:
    """Sets the TRIAL state and its ERRORS. True if all of those are within the precision."""
    if method == HEUN:  # apart, so that each is compiled for its own number of stages
        return _finish(HEUN, step, precision, tables)
    if method == KUTTA:
        return _finish(KUTTA, step, precision, tables)
    return _finish(DORMAND_PRINCE, step, precision, tables)


def _finish(method: int, step: float, precision: float, tables: Tables) -> bool:
    state = tables.state
    stages = tables.stages
    within = 0
    for i in _entries(tables):
        climb = 0.0
        gap = 0.0
        for j in range(STAGES[method]):
            climb += _IN_RESULT[method, j] * stages[j, i]
            gap += _IN_ERROR[method, j] * stages[j, i]
        error = abs(step * gap) / (precision * (1 + abs(state[i])))
        stages[TRIAL, i] = state[i] + step * climb
        stages[ERRORS, i] = error
        within += 1 if error <= 1 else 0
    return within == len(state)


def worst_error(tables: Tables) -> float:
    """Of the trial, as a multiple of what is allowed."""
    worst = 0.0
    for error in tables.stages[ERRORS]:
        worst = inf if isnan(error) else max(worst, error)
    return worst


def accept_trial(method: int, tables: Tables) -> None:
    """The last slope of this step is the first of the next."""
    last = STAGES[method] - 1
    for i in _entries(tables):
        tables.state[i] = tables.stages[TRIAL, i]
        tables.stages[0, i] = tables.stages[last, i]
