"""The mean field on a landscape, in whole steps of time."""

from copy import copy

import numpy as np

from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.maps import Map, as_map
from agents_fear.meanfield.spatial.field import Spatial
from agents_fear.meanfield.state import NO_FLOWS, State


class SpatialMap(Map, Spatial):
    """A night at each site, and then one round of journeys."""

    def during(self, step: int) -> Map:
        if self.region.forcing:
            return super().during(step)
        if not self.region.model.steady(self.region.parameters):
            return self
        tonight = copy(self)
        tonight.local = self.local.during(step)
        return tonight

    def _at_dawn(self, densities: np.ndarray) -> np.ndarray:
        rows = self.rows(densities).copy()
        sites = self.local.each(self._resident_rows(densities))
        rows[:, self._residents] = [as_map(field).after(x) for field, x in sites]
        return rows

    def _dispersed(self, rows: np.ndarray) -> np.ndarray:
        return self.traffic.after_one_round(rows, self.traffic.journeys(rows, self.local.cues))

    def after(self, densities: np.ndarray) -> np.ndarray:
        return self._dispersed(self._at_dawn(densities)).ravel()

    def change(self, densities: np.ndarray) -> np.ndarray:
        change: np.ndarray = self.after(densities) - densities
        return change

    def growth(self, densities: np.ndarray) -> np.ndarray:
        later = np.maximum(self.after(densities), 1e-300)
        growth: np.ndarray = np.log(later / np.maximum(densities, 1e-300))
        return growth

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        sites = self.local.each(self._resident_rows(densities))
        return np.array([field.behaviours(x) for field, x in sites])

    def flows(self, densities: np.ndarray) -> np.ndarray:
        return NO_FLOWS

    def jacobian(self, densities: np.ndarray) -> np.ndarray:
        return Spatial.jacobian(self, densities)

    def noise(self, densities: np.ndarray) -> np.ndarray:
        """The journeys carry the night's noise, and add that of where each animal goes."""
        dawn = self._at_dawn(densities)
        journeys = self.traffic.journeys(dawn, self.local.cues)
        carried = self._slopes(self._dispersed, dawn).toarray()
        goes = self._slopes(lambda x: self.traffic.after_one_round(x, journeys), dawn).toarray()
        areas = self._entry_areas
        multinomial = np.diag(goes @ dawn.ravel() / areas) - goes * (dawn.ravel() / areas) @ goes.T
        night = self._local_noise(self.rows(densities))
        noise: np.ndarray = carried @ night @ carried.T + multinomial
        return noise

    def _present(self, densities: np.ndarray) -> np.ndarray:
        return self.rows(densities)[:, : len(self.region.morphs)] > 0

    def disturbed(self, state: State, removed: np.ndarray, added: np.ndarray) -> State:
        return MeanField.disturbed(self, state, removed, added)
