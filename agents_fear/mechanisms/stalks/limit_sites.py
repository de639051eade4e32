"""The limit of a stalk model at each site of a landscape."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from agents_fear.meanfield.spatial.sites import Sites
from agents_fear.meanfield.state import Record
from agents_fear.model.region import Region
from agents_fear.strategies.movement import ON_GIVING_UP, WHEN_ALARMED

if TYPE_CHECKING:
    from agents_fear.mechanisms.stalks.limit import Stalks


class StalkSites(Sites):
    def __init__(self, region: Region, template: Stalks) -> None:
        super().__init__(region, template)
        routes = [region.routes[region.model.names[m.species]] for m in region.morphs]
        movements = [each.movement for each in routes]
        exits = np.column_stack([each.ways.totals for each in routes])
        self._choices = np.column_stack([each.ways.choices for each in routes])
        self._occasions = [each.occasion for each in movements]
        alarm = np.array([m.rate if m.occasion == WHEN_ALARMED else 0.0 for m in movements])
        # Each site has a field of its own, so that its game starts from its last solution.
        self._stalks = [
            template.under(Region(region.habitats.at_site(site))) for site in range(region.sites)
        ]
        for field, ways in zip(self._stalks, exits, strict=True):
            field.flight = ways * alarm
        self.fields = list(self._stalks)

    def hidden_at_start(self, rows: np.ndarray) -> np.ndarray:
        return np.array([f.further_at_start(x) for f, x in zip(self._stalks, rows, strict=True)])

    def hidden_at_rest(self, rows: np.ndarray) -> np.ndarray:
        return np.array([f.further_at_rest(x) for f, x in zip(self._stalks, rows, strict=True)])

    def hidden_after(self, rows: np.ndarray, hidden: np.ndarray, removed: np.ndarray) -> np.ndarray:
        sites = zip(self._stalks, rows, hidden, removed, strict=True)
        return np.array([field.further_after(*each) for field, *each in sites])

    def ready_to_move(self, rows: np.ndarray, hidden: np.ndarray) -> np.ndarray:
        sites = zip(self._stalks, rows, hidden, strict=True)
        ready = np.array([field.ready(*each) for field, *each in sites])
        ready[:, ON_GIVING_UP] /= self._choices
        return ready[:, self._occasions, range(len(self._occasions))]

    def change(self, rows: np.ndarray, hidden: np.ndarray, moving: np.ndarray) -> np.ndarray:
        sites = zip(self._stalks, rows, hidden, moving, strict=True)
        return np.array([field.local_change(*each) for field, *each in sites])

    def read(self, rows: np.ndarray, hidden: np.ndarray, moving: np.ndarray) -> Record:
        sites = zip(self._stalks, rows, hidden, moving, strict=True)
        readings, flows = zip(*(f.local_readings(*each) for f, *each in sites), strict=True)
        return Record(np.array(readings), self.region.landscape.mean(np.array(flows)))
