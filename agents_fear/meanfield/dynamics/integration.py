"""Integrates a mean field whose densities are held as logarithms."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import LSODA

from agents_fear.errors import InputError

HIGHEST_LOG_DENSITY = 69.0  # about 1e30
RARE = np.log(1e-5)  # of a species' own peak
PATIENCE, MOST_STEPS = 400, 300_000


def integrate(
    change: Callable[[np.ndarray], np.ndarray],
    first: np.ndarray,
    times: np.ndarray,
    logs: int,
    precision: float,
    scale: Any = 1.0,
    jacobian: Callable[[np.ndarray], np.ndarray] | None = None,
) -> np.ndarray:
    """The state at each time. Its first `logs` entries are the logarithms of densities.

    A vanishing predator's growth can hinge on digits of its prey's density that are mere rounding,
    which would stall the solver. So when steps run short, species that have all but vanished are
    held to the precision in density, and no longer in its logarithm.
    """
    elapsed, states = times - times[0], [first]
    peak, loosened = first[:logs].copy(), np.full(logs, np.inf)  # the level at which each was

    def solver_from(time: float, state: np.ndarray) -> LSODA:
        slack = np.ones(len(first))
        slack[:logs] = np.exp(np.clip(peak - loosened + 3, 0, -np.log(precision)))
        return LSODA(
            lambda _, y: change(y),
            time,
            state,
            elapsed[-1],
            rtol=precision,
            atol=precision * scale * slack,
            jac=None if jacobian is None else lambda _, y: jacobian(y),
        )

    solver, checked = solver_from(0.0, first), 0.0
    for step in range(1, MOST_STEPS):
        if problem := solver.step():
            raise InputError(f"The mean field cannot be integrated: {problem}")
        now, levels = solver.t, solver.y[:logs]
        if not levels.max() < HIGHEST_LOG_DENSITY:
            raise InputError(
                f"The mean field grows without bound: past 1e30 by time {times[0] + now:.4g}."
            )
        if len(due := elapsed[len(states) : np.searchsorted(elapsed, now, "right")]):
            states.extend(solver.dense_output()(due).T)
        if solver.status == "finished":
            return np.array(states)
        peak, stalled = np.maximum(peak, levels), False
        if step % PATIENCE == 0:
            stalled, checked = now - checked < elapsed[-1] / 20, now
        if (stalled and (levels - peak < RARE).any()) or (levels > loosened + 3).any():
            loosened = np.where(levels - peak < RARE, levels, np.inf)
            solver = solver_from(now, solver.y)
    raise InputError(
        f"The mean field cannot be followed beyond time {times[0] + solver.t:.4g}: the run is very "
        "long, or a strategy switches back and forth without end."
    )
