"""The path of a well-mixed stalk model, in variables that suit densities of any magnitude.

A state's hidden part is each tied chain over the product of its members' densities, and then the
spans. The solver's vector is the logarithm of each density, followed by that hidden part.
"""

from math import inf, log

import numpy as np

from agents_fear.meanfield.dynamics.integration import HIGHEST_LOG_DENSITY, integrate
from agents_fear.meanfield.state import State
from agents_fear.mechanisms.stalks.game import ABSENT
from agents_fear.mechanisms.stalks.limit_motion import Motion, Stalking

PRECISION = 1e-7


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

    def states(self, times: np.ndarray) -> list[State]:
        morphs = self._chains.morphs
        scale = self._magnitudes()
        vectors = integrate(self.change, self.first, times, morphs, PRECISION, scale, self.slopes)
        return [self._start, *map(self._state, vectors[1:])]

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

    def slopes(self, vector: np.ndarray) -> np.ndarray:
        """The Jacobian of `change`: exact in the many chains, by differences in the rest."""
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
        # The spans come first, while the game is still solved for these densities.
        for i in [*range(tied.stop, len(vector)), *np.flatnonzero(self._present)]:
            nudge = np.zeros(len(vector))
            nudge[i] = 1e-6 if i < tied.start else 1e-8 * abs(vector[i])
            difference = self.change(vector + nudge) - self.change(vector - nudge)
            jacobian[:, i] = difference / (2 * nudge[i])
        return jacobian

    def _magnitudes(self) -> np.ndarray:
        """Of each entry of the vector. A chain is at most as common as its rarest member."""
        chains = self._chains
        x = np.maximum(self._start.densities, ABSENT)
        tied = np.where(chains.tied > 0, x[:, None], inf).min(axis=0) / chains.scale(x)
        spans = 1e-3 * motion_of(self._stalking, self._start).conduct.wanted[0]
        return np.concatenate([np.ones(len(x)), np.minimum(tied, 1), spans])
