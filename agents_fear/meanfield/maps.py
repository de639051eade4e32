"""A mean field in whole steps of time. Its growth rates are the logarithms of finite ones."""

from functools import cached_property
from math import nan
from typing import Any, cast

import numpy as np

from agents_fear.errors import InputError
from agents_fear.meanfield.dynamics.integration import HIGHEST_LOG_DENSITY
from agents_fear.meanfield.field import MeanField, log_slopes


class Map(MeanField):
    """A state is the densities, and the readings of the step that led to them."""

    def during(self, step: int) -> Any:
        """The map of one step. This one is that of the average step."""
        if step not in self._steps:
            changes = self.region.model.tonight(self.region.parameters, step)
            if not changes:
                return self
            self._steps[step] = self.under(self.region.having(changes))
        return self._steps[step]

    @cached_property
    def _steps(self) -> dict[int, MeanField]:
        return {}

    def at(self, time: float) -> MeanField:
        return cast(Map, super().at(time)).during(int(time))

    def after(self, densities: np.ndarray) -> np.ndarray:
        growth = self.growth(densities)
        return np.where(growth > -690, densities * np.exp(np.minimum(growth, 200)), 0)

    def _present(self, densities: np.ndarray) -> np.ndarray:
        return densities[:, None] > 0

    def change(self, densities: np.ndarray) -> np.ndarray:
        return densities * np.expm1(self.growth(densities))

    def jacobian(self, densities: np.ndarray) -> np.ndarray:
        factors, present = np.exp(self.growth(densities)), densities > 0
        jacobian = np.diag(factors - 1)
        slopes = log_slopes(self.growth, densities, 1e-5)[:, present] / densities[present]
        jacobian[:, present] += (densities * factors)[:, None] * slopes
        return jacobian

    def rates(self, eigenvalues: np.ndarray) -> np.ndarray:
        multipliers = 1 + eigenvalues.astype(complex)
        return np.log(np.where(multipliers == 0, 1e-300, multipliers))

    def _enter(self, densities: np.ndarray) -> Any:
        unread = np.full((len(densities), len(self.region.model.readings)), nan)
        return densities.astype(float), unread

    def _densities(self, state: Any) -> np.ndarray:
        return state[0]

    def _read(self, state: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return state[0], state[1], np.zeros((0, 3))

    def _disturb(self, state: Any, removed: np.ndarray, added: np.ndarray) -> Any:
        return super()._disturb(state[0], removed, added), state[1]

    def _evolve(self, state: Any, times: np.ndarray) -> Any:
        states, wanted = [state], set(times.tolist())
        for step in range(int(times[0]), int(times[-1])):
            field, densities = self.during(step), state[0]
            readings = np.where(self._present(densities), field.behaviours(densities), nan)
            state = field.after(densities), readings
            if not state[0].max() < np.exp(HIGHEST_LOG_DENSITY):
                raise InputError(f"The mean field grows without bound: past 1e30 by time {step}.")
            if step + 1 in wanted:
                states.append(state)
        return states
