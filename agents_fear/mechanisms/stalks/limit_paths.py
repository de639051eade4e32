"""The path of a well-mixed stalk model, in variables that suit densities of any magnitude.

A state's hidden part is each tied chain over the product of its members' densities, and then the
spans. The solver's vector is the logarithm of each density, followed by that hidden part.
"""

from collections.abc import Iterator
from functools import partial
from math import inf, log

import numpy as np

from agents_fear.meanfield.dynamics.integration import (
    HIGHEST_LOG_DENSITY,
    KeptStep,
    Step,
    solver_steps,
    states_at,
)
from agents_fear.meanfield.state import State
from agents_fear.mechanisms.stalks.game import ABSENT
from agents_fear.mechanisms.stalks.limit_motion import Motion, Stalking

PRECISION = 1e-7
MOST_KEPT = 1_000_000  # steps times entries, which take about 50 bytes each


def motion_of(stalking: Stalking, state: State) -> Motion:
    x = np.maximum(state.densities, ABSENT)[None]
    scale = stalking.chains.scale(x)
    hidden = state.hidden[None]
    return stalking.motion(x, hidden[:, : scale.size] * scale, hidden[:, scale.size :])


def state_of(
    stalking: Stalking, densities: np.ndarray, tied: np.ndarray, spans: np.ndarray
) -> State:
    scale = stalking.chains.scale(np.maximum(densities, ABSENT))
    return State(densities, np.append(tied / scale, spans))


class Path:
    """Of the morphs that are present in some state."""

    def __init__(self, stalking: Stalking, start: State) -> None:
        self._stalking = stalking
        self._chains = stalking.chains
        self._start = start
        self._present = start.densities > 0
        self._tied = slice(self._chains.morphs, len(self._chains.chains))
        self.first = np.append(np.log(np.maximum(start.densities, ABSENT)), start.hidden)
        self._kept: dict[float, list[KeptStep]] = {}  # by the length of time that they cover

    def starts_from(self, state: State) -> bool:
        same_densities = np.array_equal(state.densities, self._start.densities)
        return same_densities and np.array_equal(state.hidden, self._start.hidden)

    def states(self, times: np.ndarray) -> list[State]:
        """A comparison reads one path at several sets of times, so its steps are kept."""
        steps = self._kept.get(times[-1] - times[0]) or self._steps(times)
        return [self._start, *map(self._state, states_at(times, self.first, steps)[1:])]

    def _steps(self, times: np.ndarray) -> Iterator[Step]:
        steps = solver_steps(
            lambda _, vector: self.change(vector),
            self.first,
            times,
            self._chains.morphs,
            PRECISION,
            self._magnitudes(),
            partial(self.slopes, central=False),
        )
        kept: list[KeptStep] = []
        for step in steps:
            if len(kept) * len(self.first) > MOST_KEPT:
                yield step
                yield from steps
                return
            kept.append(KeptStep(step.t, step.dense_output()))
            yield kept[-1]
        self._kept = {times[-1] - times[0]: kept}

    def _state(self, vector: np.ndarray) -> State:
        morphs = self._chains.morphs
        logs = np.minimum(np.maximum(vector[:morphs], log(ABSENT)), HIGHEST_LOG_DENSITY + 1)
        return State(np.exp(logs) * self._present, vector[morphs:])

    def change(self, vector: np.ndarray) -> np.ndarray:
        chains = self._chains
        x, state, conduct, stretch = motion_of(self._stalking, self._state(vector))
        fluxes = chains.fluxes(conduct.rates, state)
        growth = (chains.gains(fluxes) / x)[0] * self._present
        tied = chains.change(fluxes)[0, self._tied] / chains.scale(x[0])
        diluted = vector[self._tied] * (growth @ chains.tied)
        return np.concatenate([growth, tied - diluted, stretch[0]])

    def slopes(self, vector: np.ndarray, central: bool = True) -> np.ndarray:
        """The Jacobian of `change`: exact in the many chains, by differences in the rest.
        One-sided differences take half the time, and are enough to guide a solver."""
        chains = self._chains
        tied = self._tied
        x, state, conduct, _ = motion_of(self._stalking, self._state(vector))
        scale = chains.scale(x[0])
        per_capita = self._present / x[0]
        growth = chains.gains(chains.fluxes(conduct.rates, state))[0] * per_capita
        of_growth = chains.by_tied(chains.gain_slopes(conduct.rates)[0]) * scale
        of_growth *= per_capita[:, None]
        of_tied = chains.by_tied(chains.jacobian(conduct.rates, state)[0, tied]) * scale

        jacobian = np.zeros((len(vector), len(vector)))
        jacobian[: tied.start, tied] = of_growth
        jacobian[tied, tied] = of_tied / scale[:, None] - np.diag(growth @ chains.tied)
        jacobian[tied, tied] -= (vector[tied] * chains.tied).T @ of_growth
        here = self.change(vector)
        # The spans come first, while the game is still solved for these densities.
        for i in [*range(tied.stop, len(vector)), *np.flatnonzero(self._present)]:
            nudge = np.zeros(len(vector))
            nudge[i] = 1e-6 if i < tied.start else 1e-8 * abs(vector[i])
            above = self.change(vector + nudge)
            below = self.change(vector - nudge) if central else here
            jacobian[:, i] = (above - below) / (2 * nudge[i] if central else nudge[i])
        return jacobian

    def _magnitudes(self) -> np.ndarray:
        """Of each entry of the vector. A chain is at most as common as its rarest member."""
        chains = self._chains
        x = np.maximum(self._start.densities, ABSENT)
        tied = np.where(chains.tied > 0, x[:, None], inf).min(axis=0) / chains.scale(x)
        spans = 1e-3 * motion_of(self._stalking, self._start).conduct.wanted[0]
        return np.concatenate([np.ones(len(x)), np.minimum(tied, 1), spans])
