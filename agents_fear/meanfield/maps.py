"""A mean field in whole steps of time. Its growth rates are the logarithms of finite ones."""

from collections.abc import Sequence
from functools import cached_property
from math import nan
from typing import NamedTuple

import numpy as np

from agents_fear.errors import InputError
from agents_fear.meanfield.dynamics.integration import HIGHEST_LOG_DENSITY, unbounded
from agents_fear.meanfield.equilibria.invaders import feeding
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.slopes import density_slopes
from agents_fear.meanfield.state import NO_FLOWS, Record, State
from agents_fear.model.region import Region

BEFORE_DAWN = 1 - 1e-9  # the share of a night at which everyone has fed and nobody has bred


class WithinNight(NamedTuple):
    glimpses: np.ndarray  # [time, column of the model's `course`]
    thresholds: dict[str, float]  # at which behaviour changes, as they are at the first time


def first_night(region: Region) -> Region:
    """The region in which every night is like the first."""
    first = region.frozen(0.0)
    return first.having(first.model.tonight(first.parameters, 0))


def multipliers(growth: np.ndarray) -> np.ndarray:
    """What one step multiplies each density by. A growth rate near -700 stands for total loss."""
    return np.where(growth > -690, np.exp(np.minimum(growth, 200)), 0)


class Map(MeanField):
    """This one is that of the average step. The hidden state is the readings of the last step."""

    def during(self, step: int) -> "Map":
        if self.region.forcing:
            return as_map(self.frozen(step)).during(step)
        if step not in self._steps:
            changes = self.region.model.tonight(self.region.parameters, step)
            if not changes:
                return self
            self._steps[step] = as_map(self.under(self.region.having(changes)))
        return self._steps[step]

    @cached_property
    def _steps(self) -> dict[int, "Map"]:
        return {}

    def after(self, densities: np.ndarray) -> np.ndarray:
        """The densities one step later."""
        grown = densities * multipliers(self.growth(densities))
        later: np.ndarray = grown + self._first_arrivals(densities)
        return later

    def change(self, densities: np.ndarray) -> np.ndarray:
        gained = densities * np.expm1(self.growth(densities))
        change: np.ndarray = gained + self._first_arrivals(densities)
        return change

    def _first_arrivals(self, densities: np.ndarray) -> np.ndarray:
        return np.where(densities > 0, 0, self.inflow(densities))

    def jacobian(self, densities: np.ndarray) -> np.ndarray:
        factors = np.exp(self.growth(densities))
        responses = (densities * factors)[:, None] * density_slopes(self.growth, densities, 1e-5)
        jacobian: np.ndarray = np.diag(factors - 1) + responses + feeding(self, densities)
        return jacobian

    def rates(self, eigenvalues: np.ndarray) -> np.ndarray:
        factors = 1 + eigenvalues.astype(complex)
        rates: np.ndarray = np.log(np.where(factors == 0, 1e-300, factors))
        return rates

    # Inside one step, for a model that has a `course`.

    @property
    def night_length(self) -> float:
        """In the units of time that `night` takes."""
        return 1.0

    @property
    def running_totals(self) -> dict[str, float]:
        """The columns of the `course` that change without jumps, each with its highest possible
        value, or 0 if it has none."""
        return dict.fromkeys(self.region.model.names, 0.0)

    def night(self, densities: np.ndarray, times: Sequence[float] | np.ndarray) -> WithinNight:
        """The course of the step that begins at these densities."""
        raise InputError(f"The mean field of {self.region.model.name} shows no course of a night.")

    def published_night(
        self, densities: np.ndarray, times: Sequence[float] | np.ndarray
    ) -> WithinNight:
        """The same by the paper's equations."""
        raise InputError(f"{self.region.model.name} has no published course of a night.")

    # Through time.

    def initial_state(self, densities: np.ndarray) -> State:
        shape = (*self._present(densities).shape, len(self.region.model.readings))
        return State(densities.astype(float), np.full(shape, nan))

    def _present(self, densities: np.ndarray) -> np.ndarray:
        """Whether each morph has readings."""
        return densities > 0

    def read(self, state: State) -> Record:
        return Record(state.hidden, NO_FLOWS)

    def evolve(self, state: State, times: np.ndarray) -> list[State]:
        states = [state]
        wanted = set(times.tolist())
        for step in range(int(times[0]), int(times[-1])):
            field = self.during(step)
            present = self._present(state.densities)
            readings = np.reshape(field.behaviours(state.densities), (*present.shape, -1))
            readings = np.where(present[..., None], readings, np.full(state.hidden.shape, nan))
            state = State(field.after(state.densities), readings)
            if not state.densities.max() < np.exp(HIGHEST_LOG_DENSITY):
                raise unbounded(step)
            if step + 1 in wanted:
                states.append(state)
        return states


def as_map(field: MeanField) -> Map:
    if not isinstance(field, Map):
        name = field.region.model.name
        raise InputError(f"{name} counts time in whole steps, so its limit must subclass Map.")
    return field
