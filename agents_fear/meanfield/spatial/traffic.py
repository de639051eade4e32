"""Movement between sites, as flows of density along each way (one direction of a link)."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from agents_fear.model.movements import bad_chance
from agents_fear.model.region import Region
from agents_fear.strategies.base import Values, reads
from agents_fear.strategies.movement import Movement, hop


class Traffic:
    """`rows` is each site's state: the community's, and then any travellers on their way there."""

    def __init__(self, region: Region) -> None:
        self._region = region
        self._ways = region.landscape.ways
        self._morphs = len(region.morphs)
        self._residents = len(region.local.densities)
        self.movements = [region.movement[region.model.names[m.species]] for m in region.morphs]
        self.rates = np.array([each.rate for each in self.movements], float)
        self.delays = np.array([each.delay for each in self.movements], float)
        self._survival = np.array([1 - each.risk for each in self.movements])
        self._need_cues = any(
            each.rate and reads(each.rule) & {"fitness", "risk"} for each in self.movements
        )
        self._most_ways = int(region.landscape.degrees.max())
        if region.model.discrete:
            self.rates = np.array([hop(rate, self._most_ways) for rate in self.rates])

    @cached_property
    def _leaving(self) -> sparse.csr_array:
        return self._sum_by_site(self._ways[:, 0])

    @cached_property
    def _reaching(self) -> sparse.csr_array:
        return self._sum_by_site(self._ways[:, 1])

    def _sum_by_site(self, sites: np.ndarray) -> sparse.csr_array:
        ways = len(sites)
        return sparse.csr_array((np.ones(ways), (sites, range(ways))), (self._region.sites, ways))

    @cached_property
    def links(self) -> sparse.csr_array:
        """[site, site]: which are neighbours."""
        return self._leaving @ self._reaching.T

    @property
    def fastest(self) -> float:
        """The highest rate at which an animal sets off or arrives."""
        shortest_delay = self.delays[self.delays > 0].min(initial=np.inf)
        return float(max(self.rates.max() * self._most_ways, 1 / shortest_delay))

    def chances(self, rows: np.ndarray, cues_at: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """[way, morph]: of going, for an animal that considers it."""
        chances = np.ones((len(self._ways), self._morphs))
        residents = rows[:, : self._residents]
        cues = cues_at(residents) if self._need_cues else np.zeros((len(rows), self._morphs, 2))
        for morph, movement in enumerate(self.movements):
            if movement.rule is not Movement.rule and movement.rate and len(self._ways):
                chances[:, morph] = self._choices(movement, residents, cues[:, morph])
        return chances

    def _choices(self, movement: Movement, residents: np.ndarray, cues: np.ndarray) -> np.ndarray:
        names = [*self._region.model.names, "fitness", "risk"]
        shown = np.hstack([residents @ self._region.local.membership.T, cues])
        seen = [Values(**dict(zip(names, row, strict=True))) for row in shown.tolist()]
        ways = self._ways.tolist()
        chances = np.array(
            [movement.rule(movement.trait, seen[a], seen[b]) for a, b in ways], float
        )
        for extreme in (chances.min(), chances.max()):
            if not 0 <= extreme <= 1:
                raise bad_chance(movement, float(extreme))
        return chances

    def departures(self, ready: np.ndarray, chances: np.ndarray) -> np.ndarray:
        """[way, morph]: the density that sets off along it, per unit time."""
        departures: np.ndarray = ready[self._ways[:, 0]] * self.rates * chances
        return departures

    def _landing(self, rows: np.ndarray) -> np.ndarray:
        """[site, morph]: the travellers that arrive, per unit time."""
        landing: np.ndarray = rows[:, self._residents :] / (self.delays + 1e-300)
        return landing

    def change(self, rows: np.ndarray, departures: np.ndarray) -> np.ndarray:
        change = np.zeros(rows.shape)
        coming = self._reaching @ departures * self._survival
        arriving = coming
        if self._region.travels:
            arriving = np.where(self.delays > 0, self._landing(rows), coming)
            change[:, self._residents :] = coming - arriving
        change[:, : self._morphs] = arriving - self._leaving @ departures
        return change

    def after_one_round(self, rows: np.ndarray, chances: np.ndarray) -> np.ndarray:
        """The state after the journeys between two whole steps of time."""
        departures = self.departures(rows[:, : self._morphs], chances)
        arriving = self._reaching @ departures * self._survival
        rows = rows.copy()
        if self._region.travels:
            on_way = rows[:, self._residents :] + arriving
            rows[:, self._residents :] = on_way * self.delays / (1 + self.delays)
            arriving = on_way / (1 + self.delays)
        rows[:, : self._morphs] += arriving - self._leaving @ departures
        return rows

    def noise(self, rows: np.ndarray, departures: np.ndarray) -> np.ndarray:
        """The covariance that journeys add, per unit time."""
        noise = np.zeros((rows.size, rows.size))
        entries = np.arange(rows.size).reshape(rows.shape)
        at_home = entries[:, : self._morphs]
        bound_for = at_home + np.where(self.delays > 0, self._residents, 0)
        origins = at_home[self._ways[:, 0].astype(int)]
        goals = bound_for[self._ways[:, 1].astype(int)]
        np.add.at(noise, (origins, origins), departures * (1 - self._survival))
        _add_transfers(noise, origins, goals, departures * self._survival)
        if self._region.travels:
            landing = np.where(self.delays > 0, self._landing(rows), 0)
            _add_transfers(noise, entries[:, self._residents :], at_home, landing)
        return noise


def _add_transfers(
    noise: np.ndarray, origins: np.ndarray, goals: np.ndarray, rates: np.ndarray
) -> None:
    np.add.at(noise, (origins, origins), rates)
    np.add.at(noise, (goals, goals), rates)
    np.add.at(noise, (origins, goals), -rates)
    np.add.at(noise, (goals, origins), -rates)
