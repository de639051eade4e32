"""Movement between sites, as flows of animals along each way (one direction of a link)."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from agents_fear.landscape.ways import Ways
from agents_fear.model.movements import bad_chance
from agents_fear.model.region import Region
from agents_fear.model.routes import Routes
from agents_fear.strategies.base import Values, reads
from agents_fear.strategies.movement import Movement


class Journeys(NamedTuple):
    """Rates for one animal of a morph that is ready to move."""

    leaving: np.ndarray  # [site]
    surviving: dict[int, np.ndarray]  # [way], for each tier of delay in use


class Traffic:
    """`rows` is each site's state: the community's, and then any travellers on their way there.
    `ready` is the density of each morph to which its rate of movement applies, and `journeys` has
    an entry for each morph."""

    def __init__(self, region: Region) -> None:
        self._region = region
        self._areas = region.landscape.site_areas
        self._morphs = len(region.morphs)
        self._residents = len(region.local.densities)
        self.routes = [region.routes[region.model.names[m.species]] for m in region.morphs]
        self.rates = np.array([each.movement.rate for each in self.routes], float)
        if region.model.discrete:
            self.rates = np.array([each.per_bout(each.movement.rate) for each in self.routes])
        self.delays = np.transpose([each.delays for each in self.routes])  # [tier, morph]
        self._need_cues = any(
            each.rate and reads(each.rule) & {"fitness", "risk"}
            for each in region.movement.values()
        )
        self._at_random: dict[Routes, Journeys] = {}

    @cached_property
    def links(self) -> sparse.csr_array:
        """[site, site]: which are neighbours, for any species and in either direction."""
        patterns = [_pattern(ways) for ways in {each.ways for each in self.routes}]
        either = sum(patterns[1:], patterns[0])
        return (either + either.T).tocsr()

    def reach(self, morph: int, occupied: np.ndarray) -> np.ndarray:
        """Which sites it can come to from those that it occupies."""
        if not self.rates[morph] or occupied.all() or not occupied.any():
            return occupied
        graph = _pattern(self.routes[morph].ways)
        return np.asarray(dijkstra(graph, indices=occupied.nonzero()[0], min_only=True) < np.inf)

    @cached_property
    def exits(self) -> np.ndarray:
        """[site, morph]: the weight of all the ways out."""
        return np.column_stack([each.ways.totals for each in self.routes])

    @property
    def fastest(self) -> float:
        """The highest rate at which an animal sets off or arrives."""
        shortest_delay = self.delays[self.delays > 0].min(initial=np.inf)
        return float(max((self.rates * self.exits).max(), 1 / shortest_delay))

    # Who goes where.

    def journeys(
        self, rows: np.ndarray, cues_at: Callable[[np.ndarray], np.ndarray]
    ) -> list[Journeys]:
        residents = rows[:, : self._residents]
        cues = cues_at(residents) if self._need_cues else np.zeros((len(rows), self._morphs, 2))
        journeys = []
        for morph, routes in enumerate(self.routes):
            if _chooses(routes):
                chances = self._choices(routes, residents, cues[:, morph])
                journeys.append(self._taken(morph, chances))
            else:
                journeys.append(self._always_taken(morph))
        return journeys

    def _always_taken(self, morph: int) -> Journeys:
        routes = self.routes[morph]
        if routes not in self._at_random:
            self._at_random[routes] = self._taken(morph, 1.0)
        return self._at_random[routes]

    def _taken(self, morph: int, chances: np.ndarray | float) -> Journeys:
        """`chances` are of going along each way, for an animal that considers it."""
        routes = self.routes[morph]
        if not self.rates[morph]:
            return Journeys(np.zeros(len(self._areas)), {})
        rates = self.rates[morph] * chances * routes.ways.weights.astype(float, copy=False)
        surviving = {tier: rates * share for tier, share in routes.surviving.items()}
        return Journeys(np.bincount(routes.ways.origins, rates, len(self._areas)), surviving)

    def _choices(self, routes: Routes, residents: np.ndarray, cues: np.ndarray) -> np.ndarray:
        movement = routes.movement
        names = [*self._region.model.names, "fitness", "risk"]
        shown = np.hstack([residents @ self._region.local.membership.T, cues])
        seen = [Values(**dict(zip(names, row, strict=True))) for row in shown.tolist()]
        ends = zip(routes.ways.origins.tolist(), routes.ways.goals.tolist(), strict=True)
        chances = np.array(
            [movement.rule(movement.trait, seen[a], seen[b]) for a, b in ends], float
        )
        for extreme in (chances.min(), chances.max()):
            if not 0 <= extreme <= 1:
                raise bad_chance(movement, float(extreme))
        return chances

    # Flows of density.

    def _leaving(self, ready: np.ndarray, journeys: list[Journeys]) -> np.ndarray:
        """[site, morph]."""
        return np.asarray(ready * np.column_stack([each.leaving for each in journeys]))

    def _coming(self, ready: np.ndarray, journeys: list[Journeys]) -> np.ndarray:
        """[site, tier, morph]: those that set off for it, and will survive. It is animals that
        are conserved, so a density changes with the area that they come to."""
        coming = np.zeros((len(ready), *self.delays.shape))
        for morph, each in enumerate(journeys):
            ways = self.routes[morph].ways
            animals = (ready[:, morph] * self._areas)[ways.origins] if each.surviving else 0
            for tier, rates in each.surviving.items():
                coming[:, tier, morph] = np.bincount(ways.goals, rates * animals, ways.sites)
        return np.asarray(coming / self._areas[:, None, None])

    def _travellers(self, rows: np.ndarray) -> np.ndarray:
        """[site, tier, morph]."""
        return rows[:, self._residents :].reshape(len(rows), *self.delays.shape)

    def _landing(self, rows: np.ndarray) -> np.ndarray:
        """[site, tier, morph]: the travellers that arrive, per unit time."""
        return np.asarray(self._travellers(rows) / np.where(self.delays > 0, self.delays, np.inf))

    def usual_travellers(self, rows: np.ndarray) -> np.ndarray:
        """Their part of each row, at rest, if every animal took every way that it considered."""
        journeys = [self._always_taken(morph) for morph in range(self._morphs)]
        on_way = self._coming(rows[:, : self._morphs], journeys) * self.delays
        return np.reshape(on_way, (len(rows), -1))

    def change(self, rows: np.ndarray, ready: np.ndarray, journeys: list[Journeys]) -> np.ndarray:
        change = np.zeros(rows.shape)
        arriving = coming = self._coming(ready, journeys)
        if self._region.travels:
            arriving = np.where(self.delays > 0, self._landing(rows), coming)
            change[:, self._residents :] = (coming - arriving).reshape(len(rows), -1)
        change[:, : self._morphs] = arriving.sum(axis=1) - self._leaving(ready, journeys)
        return change

    def slopes_by_ready(self, rows: np.ndarray, journeys: list[Journeys]) -> sparse.csr_array:
        """The Jacobian of `change` against `ready`, both flattened."""
        entries = np.arange(rows.size).reshape(rows.shape)
        ready = np.arange(len(rows) * self._morphs).reshape(len(rows), -1)
        values, effects, causes = [], [], []
        for morph, each in enumerate(journeys):
            values.append(-each.leaving)
            effects.append(entries[:, morph])
            causes.append(ready[:, morph])
            ways = self.routes[morph].ways
            for tier, rates in each.surviving.items():
                values.append(rates * self._areas[ways.origins] / self._areas[ways.goals])
                effects.append(self._bound_for(entries, tier, morph)[ways.goals])
                causes.append(ready[ways.origins, morph])
        places = (np.concatenate(effects), np.concatenate(causes))
        return sparse.csr_array((np.concatenate(values), places), (rows.size, ready.size))

    @cached_property
    def depends_on_ready_alone(self) -> bool:
        """Whether nobody chooses where to go, or spends time on the way."""
        return not (self._region.travels or any(map(_chooses, self.routes)))

    def _bound_for(self, entries: np.ndarray, tier: int, morph: int) -> np.ndarray:
        """For each site, the entry that an animal joins as it sets off to go there."""
        if self.delays[tier, morph]:
            return self._travellers(entries)[:, tier, morph]
        return entries[:, morph]

    def after_one_round(self, rows: np.ndarray, journeys: list[Journeys]) -> np.ndarray:
        """The state after the journeys between two whole steps of time."""
        ready = rows[:, : self._morphs]
        arriving = self._coming(ready, journeys)
        after = rows.copy()
        if self._region.travels:
            arriving = (self._travellers(rows) + arriving) / (1 + self.delays)
            after[:, self._residents :] = (arriving * self.delays).reshape(len(rows), -1)
        after[:, : self._morphs] += arriving.sum(axis=1) - self._leaving(ready, journeys)
        return after

    def noise(self, rows: np.ndarray, ready: np.ndarray, journeys: list[Journeys]) -> np.ndarray:
        """The covariance that journeys add, per unit time. It is found for numbers of animals."""
        noise = np.zeros((rows.size, rows.size))
        entries = np.arange(rows.size).reshape(rows.shape)
        for morph, each in enumerate(journeys):
            at_home = entries[:, morph]
            animals = ready[:, morph] * self._areas
            dying = animals * each.leaving
            ways = self.routes[morph].ways
            for tier, rates in each.surviving.items():
                bound_for = self._bound_for(entries, tier, morph)
                if self.delays[tier, morph]:
                    landing = self._landing(rows)[:, tier, morph] * self._areas
                    _add_transfers(noise, bound_for, at_home, landing)
                going = rates * animals[ways.origins]
                _add_transfers(noise, at_home[ways.origins], bound_for[ways.goals], going)
                dying -= np.bincount(ways.origins, going, len(rows))
            noise[at_home, at_home] += np.maximum(dying, 0)
        areas = np.repeat(self._areas, rows.shape[1])
        return np.asarray(noise / np.outer(areas, areas))


def _chooses(routes: Routes) -> bool:
    movement = routes.movement
    return bool(movement.rule is not Movement.rule and movement.rate and len(routes.ways))


def _pattern(ways: Ways) -> sparse.csr_array:
    """[origin, goal]."""
    return sparse.csr_array((np.ones(len(ways)), (ways.origins, ways.goals)), (ways.sites,) * 2)


def _add_transfers(
    noise: np.ndarray, origins: np.ndarray, goals: np.ndarray, rates: np.ndarray
) -> None:
    np.add.at(noise, (origins, origins), rates)
    np.add.at(noise, (goals, goals), rates)
    np.add.at(noise, (origins, goals), -rates)
    np.add.at(noise, (goals, origins), -rates)
