"""The mean field of a bout model on a landscape."""

from collections.abc import Callable
from copy import copy
from math import nan
from typing import Any

import numpy as np

from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.maps import Map
from agents_fear.meanfield.spatial import Spatial
from agents_fear.model.region import Region
from agents_fear.strategies.movement import hop


class SpatialMap(Map, Spatial):
    """A night at each site, and then one round of journeys."""

    def __init__(self, region: Region, make: Callable[..., MeanField], like: Any = None) -> None:
        Spatial.__init__(self, region, make, like)
        most = int(self._lands.degrees.max())
        self._rates = np.array([hop(rate, most) for rate in self._rates])

    def during(self, step: int) -> Any:
        if not self.region.model.steady(self.region.parameters):
            return self
        tonight = copy(self)
        tonight.fields = [field.during(step) for field in self.fields]
        return tonight

    def _dawn(self, rows: np.ndarray) -> np.ndarray:
        growth, rows = np.array(self._each("growth", rows)), rows.copy()
        rows[:, : self._own] *= np.where(growth > -690, np.exp(np.minimum(growth, 200)), 0)
        return rows

    def _dispersed(self, rows: np.ndarray, chances: np.ndarray) -> np.ndarray:
        traffic = rows[self._lands.ways[:, 0], : self._own] * self._rates * chances
        bound, rows = self._ends[1] @ traffic * self._safe, rows.copy()
        if self.region.travels:
            bound, rows[:, self._own :] = rows[:, self._own :] + bound, 0
            rows[:, self._own :], bound = (
                bound * self._delays / (1 + self._delays),
                bound / (1 + self._delays),
            )
        rows[:, : self._own] += bound - self._ends[0] @ traffic
        return rows

    def after(self, densities: np.ndarray) -> np.ndarray:
        rows = self._dawn(self._rows(densities))
        return self._dispersed(rows, self._chances(rows)).ravel()

    def change(self, densities: np.ndarray) -> np.ndarray:
        return self.after(densities) - densities

    def growth(self, densities: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(self.after(densities), 1e-300) / np.maximum(densities, 1e-300))

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        return np.array(self._each("behaviours", self._rows(densities)))

    def flows(self, densities: np.ndarray) -> np.ndarray:
        return np.zeros((0, 3))

    def kills(self, densities: np.ndarray) -> np.ndarray:
        return np.array(self._each("kills", self._rows(densities)))

    def jacobian(self, densities: np.ndarray) -> np.ndarray:
        return Spatial.jacobian(self, densities)

    def noise(self, densities: np.ndarray) -> np.ndarray:
        """The night's noise is carried by the journeys, in which each animal then draws its lot."""
        rows = self._rows(densities)
        dawn = self._dawn(rows)
        chances = self._chances(dawn)
        carried = self._slopes(lambda x: self._dispersed(x, self._chances(x)), dawn).toarray()
        lots = self._slopes(lambda x: self._dispersed(x, chances), dawn).toarray()
        spread = np.diag(lots @ dawn.ravel()) - lots * dawn.ravel() @ lots.T
        return carried @ self._local_noise(rows) @ carried.T + spread

    def _enter(self, densities: np.ndarray) -> Any:
        shape = (self.region.sites, self._morphs, len(self.region.model.readings))
        return densities.astype(float), np.full(shape, nan)

    def _present(self, densities: np.ndarray) -> np.ndarray:
        return self._rows(densities)[:, : self._morphs, None] > 0

    def _disturb(self, state: Any, removed: np.ndarray, added: np.ndarray) -> Any:
        return MeanField._disturb(self, state[0], removed, added), state[1]
