"""The Mesa model of every mechanism: founders, a clock, journeys and a census."""

import copy
from collections.abc import Mapping
from heapq import heapify, heappop, heappush
from inspect import signature
from math import inf, log
from numbers import Real
from typing import Any, NoReturn

import networkx as nx
import numpy as np
import pandas as pd
from mesa.discrete_space import Network

from agents_fear import limits
from agents_fear.animals.animals import BY_ROLE, Animal
from agents_fear.animals.register import Register
from agents_fear.animals.site import Site
from agents_fear.errors import InputError
from agents_fear.model.lives import lives_table, moves_table
from agents_fear.model.movements import bad_chance
from agents_fear.model.region import Region, Stage
from agents_fear.model.replicate import Replicate, Snapshot
from agents_fear.model.rounding import removals
from agents_fear.strategies.base import Strategy
from agents_fear.strategies.movement import ON_GIVING_UP


class World(Register, Replicate):
    """A Mesa model in continuous time. `step()` lets one unit of time pass."""

    site_class: type[Site]
    events = 0

    def __init__(
        self, region: Region, size: float, rng: np.random.Generator, lives: bool = False
    ) -> None:
        super().__init__(rng)
        self.region, self.size, self.stages = region, size, list(region.stages)
        self._labels = [morph.label or None for morph in region.morphs]
        self.now, self.events, self.most = 0.0, 0, limits.limit("mesa_animals")
        self.everyone: list[Animal] | None = [] if lives else None
        self.whereabouts: list[tuple[int, float, int]] = []  # (id, time, site), if lives are kept
        self.changed: dict[Site, None] = {}  # the sites that must plan anew
        self.travellers: dict[Animal, tuple[float, Site]] = {}  # when and where each will arrive
        self._queue: list[tuple[float, int, Any]] = []
        self.first_strategies = region.strategies
        self._lay_out()
        self._found(region.founders(size))
        for (site, morph), count in np.ndenumerate(region.travellers(size)):
            for _ in range(count):
                self._set_off(self.settle(self.sites[site], morph), self.sites[site])
        for each in self.sites:
            each.fuse = self.random.expovariate(1)

    def _lay_out(self) -> None:
        region, landscape = self.region, self.region.landscape
        graph = nx.empty_graph(region.sites)
        graph.add_edges_from(landscape.links.tolist())
        places = {"layout": dict(enumerate(zip(landscape.x, landscape.y, strict=True)))}
        known = places if "layout" in signature(Network).parameters else {}  # from Mesa 3.5
        self.space = Network(graph, random=self.random, cell_klass=self.site_class, **known)
        self.sites: list[Any] = [self.space[index] for index in range(region.sites)]
        for site, habitat in zip(self.sites, region.habitats.of_site.tolist(), strict=True):
            site.furnish(self, region.habitats.community(habitat))

    @property
    def site(self) -> Site:
        if len(self.sites) > 1:
            raise AttributeError("This model has many sites. Use `sites`, or an animal's `site`.")
        return self.sites[0]

    def _found(self, counts: np.ndarray) -> None:
        for site, row in zip(self.sites, counts.tolist(), strict=True):
            for morph, count in enumerate(row):
                for _ in range(count):
                    self.settle(site, morph)

    def settle(self, site: Site, morph: int, own: dict[str, Strategy] | None = None) -> Animal:
        """A founder or a newcomer."""
        kind = self.region.morphs[morph]
        species = self.region.model.species[kind.species]
        own = own or {
            name: each.inherit() if type(each).inherit is Strategy.inherit else copy.deepcopy(each)
            for name, each in kind.strategies.items()
        }
        movement = self.region.movement.get(species.name)
        return BY_ROLE[species.role](
            self, site.populations[species.name], own, morph, None, movement
        )

    def take_up(self, region: Region) -> None:
        """Its parameters hold from now on."""
        self.region = region
        for site, habitat in zip(self.sites, region.habitats.of_site.tolist(), strict=True):
            site.prepare(region.habitats.community(habitat))

    def _intervene(self, stage: Stage) -> None:
        before, region, model = self.region, stage.region, self.region.model
        self.take_up(region)
        for behaviour in model.behaviours:
            if (choice := region.parameters[behaviour.name]) != before.parameters[behaviour.name]:
                for animal in self.agents:
                    if animal.species == behaviour.species:
                        animal.adopt(behaviour.name, choice)
        on_way = [[a for a in self.travellers if a.species == name] for name in model.names]
        counts = np.vstack([self._each(lambda each: len(each.animals)), list(map(len, on_way))])
        leaving = removals(stage.removed[: len(on_way)], counts, self.rng)
        for travellers, count in zip(on_way, leaving[-1].tolist(), strict=True):
            for animal in self.random.sample(travellers, count):
                animal.remove()
        for (site, species), count in np.ndenumerate(leaving[:-1]):
            population = self.sites[site].populations[model.names[species]]
            for _ in range(count):
                population.anyone(self.random.random()).remove()
        self._found(region.counts(stage.added, self.size, self.rng))

    def step(self) -> None:
        self.advance(self.now + 1)

    def advance(self, until: float) -> None:
        if not self.now <= until < inf:
            raise InputError(f"Cannot advance to time {until}: it is now {self.now}.")
        for site in self.sites:
            site.bands.clear()  # a user may have changed its parameters
        while self.stages and self.stages[0].time <= until:
            self._run(self.stages[0].time)
            self._intervene(self.stages.pop(0))
        self._run(until)

    # Mesa 3.5's own versions of these keep a second clock, which the animals do not follow.
    def run_until(self, end_time: float) -> None:
        self.advance(end_time)

    def run_for(self, duration: float) -> None:
        self.advance(self.now + duration)

    def schedule_event(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise InputError(
            "To act at a given time, advance(time) and then act, or use interventions."
        )

    schedule_recurring = schedule_event

    def _run(self, until: float) -> None:
        if len(self.sites) > 1:
            return self._run_abroad(until)
        site, random = self.sites[0], self.random.random
        while True:
            total, now = site.plan(), self.now
            stop = until if until < site.deadline else site.deadline
            if proposed := site.fuse < total * (stop - now):
                stop, site.fuse = now + site.fuse / total, -log(1 - random())
            else:
                site.fuse -= total * (stop - now)
            site.elapse(stop - now)
            self.now = stop
            if proposed:
                site.act(random() * total)
            elif site.deadline > until:
                return
            else:
                site.expire()

    def _run_abroad(self, until: float) -> None:
        """Each site keeps the time of its next proposal, and the earliest goes first."""
        self.changed = dict.fromkeys(self.sites)  # a user may have changed any of them
        self._queue = queue = [
            (time, -each.unique_id, each) for each, (time, _) in self.travellers.items()
        ]
        heapify(queue)
        while True:
            while self.changed:
                self._schedule(self.changed.popitem()[0])
            if not queue or queue[0][0] > until:
                break
            time, _, who = heappop(queue)
            if who in self.travellers:
                self.now = time
                self._arrive(who)
            elif isinstance(who, Site) and who.due == time:
                self.now = time
                self._stir(who)
        self.now = until
        for site in self.sites:
            self._catch_up(site)

    def _catch_up(self, site: Any) -> None:
        site.elapse(self.now - site.since)
        site.fuse, site.since = max(site.fuse - site.rate * (self.now - site.since), 0), self.now

    def _schedule(self, site: Any) -> None:
        self._catch_up(site)
        site.planned = site.plan()
        site.rate = site.planned + sum(self._wandering(site))
        site.due = min(self.now + site.fuse / site.rate if site.rate else inf, site.deadline)
        if site.due < inf:
            heappush(self._queue, (site.due, site.index, site))

    def _wandering(self, site: Site) -> list[float]:
        movements, ways = self.region.movement, len(site.connections)
        return [
            movements[name].rate
            * (movements[name].occasion != ON_GIVING_UP)
            * ways
            * len(each.animals)
            for name, each in site.populations.items()
        ]

    def _stir(self, site: Any) -> None:
        self._catch_up(site)
        self.changed[site], site.due, random = None, inf, self.random
        if self.now >= site.deadline:
            weary = site.expire()
            may_leave = site.connections and weary.movement.occasion == ON_GIVING_UP
            if may_leave and random.random() < weary.movement.rate:
                self._consider(weary)
            return
        site.fuse = random.expovariate(1)
        if (chance := random.random() * site.rate) < site.planned:
            return site.act(chance)
        population = random.choices(list(site.populations.values()), self._wandering(site))[0]
        animal = population.anyone(random.random())
        if random.random() < self.restlessness(animal):
            self._consider(animal)

    def restlessness(self, animal: Animal) -> float:
        """Its own rate of movement, as a share of its species'."""
        own, usual = animal.movement, self.region.movement[animal.species]
        if own.rate > usual.rate:
            raise InputError(
                f"An animal's rate of movement cannot pass its species', {usual.rate:g}."
            )
        return own.rate / usual.rate if own.rate and own.occasion != ON_GIVING_UP else 0.0

    def _consider(self, animal: Animal) -> None:
        if goal := self.destination(animal):
            self.depart(animal, goal)

    def destination(self, animal: Animal) -> Site | None:
        """It looks at one neighbour, and may choose to go there."""
        goal = self.random.choice(animal.site.neighbours)
        chance = animal.movement.decide(animal, goal)
        if not (isinstance(chance, Real | np.bool_) and 0 <= chance <= 1):  # type: ignore[operator]
            raise bad_chance(animal.movement, chance)
        return goal if self.random.random() < chance * animal.site.eagerness(animal) else None

    def depart(self, animal: Animal, goal: Site) -> None:
        self.events += 1
        if self.random.random() < animal.movement.risk:
            animal.die("journey")
        elif animal.movement.delay:
            self._set_off(animal, goal)
        else:
            animal.move_to(goal)

    def _set_off(self, animal: Animal, goal: Site) -> None:
        animal.site.remove_agent(animal)
        self.note_site(animal, goal)
        arrival = self.now + animal.movement.delay * self.random.expovariate(1)
        self.travellers[animal] = arrival, goal
        heappush(self._queue, (arrival, -animal.unique_id, animal))

    def _arrive(self, animal: Animal) -> None:
        goal = self.travellers.pop(animal)[1]
        animal.population = goal.populations[animal.species]
        goal.add_agent(animal)

    def note_site(self, animal: Animal, site: Site) -> None:
        if self.everyone is not None and len(self.sites) > 1:
            self.whereabouts.append((animal.unique_id, self.now, site.index))

    def _each(self, read: Any) -> np.ndarray:
        """[site, species]."""
        return np.array([list(map(read, site.populations.values())) for site in self.sites])

    @property
    def density(self) -> dict[str, float]:
        """Averaged over the sites."""
        counts = self._each(lambda population: len(population.animals)).mean(axis=0)
        return dict(zip(self.region.model.names, (counts / self.size).tolist(), strict=True))

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        counts, readings = map(np.array, zip(*(site.census() for site in self.sites), strict=True))
        on_way = np.zeros((len(counts), len(self.region.morphs) * self.region.travels))
        for animal, (_, goal) in self.travellers.items() if self.region.travels else ():
            on_way[goal.index, animal.morph] += 1
        return np.hstack([counts, on_way]), readings

    @property
    def tallies(self) -> np.ndarray:
        """For each kind of stalk: how many have ended, how many in a kill, and the time spent."""
        return np.zeros((0, 3))

    @property
    def records(self) -> dict[str, pd.DataFrame]:
        if len(self.sites) == 1:
            return {"lives": self.lives}
        return {"lives": self.lives, "moves": moves_table(self.region.landscape, self.whereabouts)}

    @property
    def departures(self) -> np.ndarray:
        return self._each(lambda population: population.left)

    @property
    def kills(self) -> np.ndarray:
        return self._each(lambda population: population.killed)

    @property
    def emptied(self) -> np.ndarray:
        times = self._each(lambda population: population.emptied)
        for animal in self.travellers:
            times[animal.site.index, self.region.model.index(animal.species)] = np.nan
        return times

    @property
    def lives(self) -> pd.DataFrame:
        """Each animal's birth, parent, death, cause and killer."""
        if self.everyone is None:
            raise InputError("Lives were not recorded. Ask for them with lives=True.")
        return lives_table(
            (a.unique_id, a.species, self._labels[a.morph], a.born, a.parent)
            + (a.died, a.cause, a.killer, a.eaten)
            for a in self.everyone
        )

    def snapshot(self) -> Snapshot:
        from agents_fear.animals import snapshot

        return Snapshot(*snapshot.taken(self))

    def restore(self, values: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
        from agents_fear.animals import snapshot

        snapshot.restore(self, values, arrays)
