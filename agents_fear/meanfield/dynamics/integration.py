"""Integrates a mean field in the logarithms of its densities, which keeps them positive."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
from scipy.integrate import LSODA

from agents_fear.errors import InputError
from agents_fear.meanfield.slopes import Function

if TYPE_CHECKING:
    from agents_fear.meanfield.field import MeanField

HIGHEST_LOG_DENSITY = 69.0  # about 1e30
RARE = np.log(1e-5)  # of a species' own peak
STEPS_BETWEEN_CHECKS = 400
MOST_STEPS = 300_000
LEAST_BEHAVIOUR = 1e-14  # stands in for a gradual behaviour of 0, which has no logarithm
ROUNDING = 1e-15  # a solver can leave this much in an entry that should be 0


class LogScale:
    """The variables in which a path from some densities is integrated.

    A morph that is present has log(density). One that is absent but may immigrate has
    log(1 + density / floor), which is 0 until somebody arrives. Any other stays absent.
    """

    def __init__(self, field: MeanField, densities: np.ndarray) -> None:
        morphs = len(field.community.morphs)
        densities = densities.copy()
        densities[morphs:][densities[morphs:] == 0] = LEAST_BEHAVIOUR
        present = densities > 0
        self.followed = present | field.may_arrive
        self._awaited = np.flatnonzero(self.followed & ~present)
        self._floor = 1e-6 * densities[:morphs][present[:morphs]].min(initial=1.0)
        self.start = np.log(np.where(present, densities, 1))[self.followed]

    def densities(self, logs: np.ndarray, exact: bool = False) -> np.ndarray:
        """Unless `exact`, a density too small for a float stays just above zero."""
        lowest = -np.inf if exact else -700
        densities = np.zeros(len(self.followed))
        densities[self.followed] = np.exp(np.clip(logs, lowest, HIGHEST_LOG_DENSITY + 1))
        if len(self._awaited):
            arrived = densities[self._awaited] - 1
            densities[self._awaited] = self._floor * np.where(arrived > ROUNDING, arrived, 0)
        return densities

    def rates(self, growth: Function, inflow: Function, logs: np.ndarray) -> np.ndarray:
        """How fast the variables change, given per-capita growth and immigration."""
        densities = self.densities(logs)
        rates = growth(densities)
        if len(self._awaited):
            rates = rates.copy()
            x = densities[self._awaited]
            change = x * np.where(x > 0, rates[self._awaited], 0)
            if not x.all():
                change += np.where(x > 0, 0, inflow(densities)[self._awaited])
            rates[self._awaited] = change / (x + self._floor)
        followed: np.ndarray = rates[self.followed]
        return followed


def unbounded(time: float) -> InputError:
    return InputError(f"The mean field grows without bound: past 1e30 by time {time:.4g}.")


class Step(Protocol):
    """One step of a solver."""

    @property
    def t(self) -> float: ...  # its end, since the first time
    def dense_output(self) -> Function: ...  # the state at times within it


class KeptStep(NamedTuple):
    """One that stays valid when the solver moves on."""

    t: float
    interpolant: Function

    def dense_output(self) -> Function:
        return self.interpolant


def states_at(times: np.ndarray, first: np.ndarray, steps: Iterable[Step]) -> np.ndarray:
    """The state at each time, from the steps that lead from the first time to the last."""
    elapsed = times - times[0]
    states = [first]
    for step in steps:
        due = elapsed[len(states) : np.searchsorted(elapsed, step.t, "right")]
        if len(due):
            states.extend(step.dense_output()(due).T)
    return np.array(states)


def solver_steps(
    change: Callable[[float, np.ndarray], np.ndarray],
    first: np.ndarray,
    times: np.ndarray,
    logs: int,
    precision: float,
    scale: np.ndarray | float = 1.0,
    jacobian: Function | None = None,
    longest_step: float = np.inf,
) -> Iterator[Step]:
    """From the first time to the last, whatever lies between. The state's first `logs` entries are
    the logarithms of densities.

    A vanishing predator's growth can hinge on digits of its prey's density that are mere rounding,
    which would stall the solver. So when steps run short, species that have all but vanished are
    held to the precision in density, and no longer in its logarithm.
    """
    span = times[-1] - times[0]
    peak = first[:logs].copy()
    loosened_at = np.full(logs, np.inf)  # the level of each when its precision was loosened

    def solver_from(time: float, state: np.ndarray) -> LSODA:
        slack = np.ones(len(first))
        slack[:logs] = np.exp(np.clip(peak - loosened_at + 3, 0, -np.log(precision)))
        return LSODA(
            lambda passed, y: change(times[0] + passed, y),
            time,
            state,
            span,
            max_step=longest_step,
            rtol=precision,
            atol=precision * scale * slack,
            jac=None if jacobian is None else lambda _, y: jacobian(y),
        )

    solver = solver_from(0.0, first)
    last_check = 0.0
    for step in range(1, MOST_STEPS):
        if problem := solver.step():
            raise InputError(f"The mean field cannot be integrated: {problem}")
        levels = solver.y[:logs]
        if not levels.max() < HIGHEST_LOG_DENSITY:
            raise unbounded(times[0] + solver.t)
        yield solver
        if solver.status == "finished":
            return

        peak = np.maximum(peak, levels)
        stalled = False
        if step % STEPS_BETWEEN_CHECKS == 0:
            stalled = solver.t - last_check < span / 20
            last_check = solver.t
        rare = levels - peak < RARE
        if (stalled and rare.any()) or (levels > loosened_at + 3).any():
            loosened_at = np.where(rare, levels, np.inf)
            solver = solver_from(solver.t, solver.y)
    raise InputError(
        f"The mean field cannot be followed beyond time {times[0] + solver.t:.4g}: the run is very "
        "long, or a strategy switches back and forth without end."
    )
