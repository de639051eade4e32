"""The Mesa model of every mechanism: its sites, founders, interventions and census."""

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from inspect import signature
from math import inf
from typing import ClassVar

import networkx as nx
import numpy as np
import pandas as pd
from mesa.discrete_space import Network

from agents_fear import limits
from agents_fear.animals import snapshot, subclasses
from agents_fear.animals.animals import Animal
from agents_fear.animals.clock import Clock
from agents_fear.animals.events import SiteEvents, State
from agents_fear.animals.history import History
from agents_fear.animals.journey import Journey, Pace
from agents_fear.animals.population import Population
from agents_fear.animals.site import Site
from agents_fear.animals.timetable import Appointment, Turn
from agents_fear.model.forcing import Forcing
from agents_fear.model.lives import transitions_table
from agents_fear.model.parameters import Setting
from agents_fear.model.region import Region, Stage
from agents_fear.model.replicate import Replicate, Snapshot
from agents_fear.model.rounding import removals
from agents_fear.model.schedule import Intervention
from agents_fear.strategies.base import Strategy
from agents_fear.strategies.movement import Movement


class World(Clock, Replicate):
    """A mechanism subclasses this, and names its `site_events`."""

    site_events: ClassVar[type[SiteEvents]]
    hooks: ClassVar[tuple[str, ...]] = ("on_birth", "on_death", "on_kill")  # that it can lead to
    decisions: ClassVar[tuple[str, ...]] = ("decides", "behaviour", "watch", "vigilance")
    on_show: ClassVar[str | None] = None  # the reading that best shows fear, if not the first
    run_seed: int | None = None

    def __init__(
        self, region: Region, size: float, rng: np.random.Generator, lives: bool = False
    ) -> None:
        super().__init__(rng)
        self.first_region = region
        self._scheduled = region  # as the interventions so far have left it
        self.region = region.frozen(0.0)  # and as the last step of any forcing has
        self._next_step = Appointment(inf, (Turn.FORCING, 0), self._take_step)
        self.size = size
        self.stages = list(region.stages)  # those still to come
        self.classes = subclasses.classes_for(region, self.decisions)
        self.most_animals = limits.limit("mesa_animals")
        self.event_count = 0
        self.history = History(self, kept=lives)
        self.journeys: dict[Journey, None] = {}
        self.movements = {  # copies, as a movement in free Python may remember things
            name: copy.deepcopy(region.movement.get(name)) or Movement(rate=0)
            for name in region.model.names
        }
        self.routes = region.routes
        self._lay_out_sites()
        self.add_founders(region.founders(size))
        travellers = region.travellers(size).reshape(region.sites, -1, len(region.morphs))
        for (site, tier, morph), count in np.ndenumerate(travellers):
            for _ in range(count):
                self._add_traveller(self.sites[site], morph, tier)
        self.make_appointments()
        # What appears later is a user's own, and a checkpoint keeps it.
        self.own_attributes = {*vars(self), *dir(type(self)), "own_attributes"}

    @classmethod
    def notices(cls, region: Region) -> list[str]:
        """Checks a user's classes, and says what in them will go unused."""
        subclasses.classes_for(region, cls.decisions)
        moves = ["on_move"] if region.sites > 1 else []
        stages = ["on_transition"] if region.model.stage_links else []
        return subclasses.idle_hooks(region, [*cls.hooks, *moves, *stages])

    def _lay_out_sites(self) -> None:
        landscape = self.region.landscape
        ways = landscape.ways()
        one_way = "one_way" in landscape.link_values
        graph = nx.empty_graph(len(landscape), nx.DiGraph if one_way else nx.Graph)
        graph.add_edges_from(sorted(zip(ways.origins.tolist(), ways.goals.tolist(), strict=True)))
        places = {}
        if "layout" in signature(Network).parameters:  # from Mesa 3.5
            places["layout"] = dict(enumerate(zip(landscape.x, landscape.y, strict=True)))
        self.space = Network(graph, random=self.random, cell_klass=Site, **places)
        self.sites: list[Site] = [self.space[index] for index in range(len(landscape))]
        for index, site in enumerate(self.sites):
            site.set_up(self, self.region.habitats.at_site(index))
            site.events = self.site_events(site)

    @property
    def site(self) -> Site:
        if len(self.sites) > 1:
            raise AttributeError("This model has many sites. Use `sites`, or an animal's `site`.")
        return self.sites[0]

    # Founders and newcomers.

    def add_founders(self, counts: np.ndarray) -> None:
        """From counts[site, morph]."""
        for site, morph in zip(*np.nonzero(counts), strict=True):
            for _ in range(counts[site, morph]):
                self.add_animal(self.sites[site], int(morph))

    def add_animal(self, site: Site, morph: int) -> Animal:
        """One with no parent here."""
        kind = self.region.morphs[morph]
        species = self.region.model.names[kind.species]
        strategies = {name: _copy_of(each) for name, each in kind.inherited.items()}
        population = site.populations[species]
        return self.classes[species](self, population, strategies, morph, self.movements[species])

    def _add_traveller(self, goal: Site, morph: int, tier: int) -> None:
        animal = self.add_animal(goal, morph)
        goal.remove_agent(animal)
        pace = Pace(float(self.routes[animal.species].delays[tier]), tier)
        animal.journey = Journey(animal, goal, self.arrival_time(pace), pace)

    def draw_pace(self, animal: Animal, distance: float) -> Pace:
        """For its journey over this distance. `Routes` explains the tiers."""
        delay = animal.movement.delay_over(distance)
        routes = self.routes[animal.species]
        is_tiered = routes.delays[0] <= delay <= routes.delays[-1]  # a user's own may not be
        if not (animal.movement.delay_per_distance and is_tiered):
            return Pace(delay)
        tier = routes.draw_tier(delay, self.random.random())
        return Pace(float(routes.delays[tier]), tier)

    def arrival_time(self, pace: Pace) -> float:
        """Of a journey that begins now."""
        return float(self.now + pace.delay * self.random.expovariate(1))

    # Interventions and forcing.

    def make_appointments(self) -> None:
        """Enter in the timetable what is known to lie ahead."""
        for number, stage in enumerate(self.stages):
            turn = (Turn.INTERVENTION, number)
            self.timetable.add(Appointment(stage.time, turn, self._intervene))
        self._plan_step()

    def add_intervention(self, intervention: Intervention) -> None:
        """One that is not yet past. The run goes on as if it had been listed from the start."""
        listed = [*self.first_region.interventions, intervention]
        listed.sort(key=lambda each: each.time)
        done = len(self.first_region.interventions) - len(self.stages)
        self.first_region = replace(self.first_region, interventions=listed)
        self.stages = self.first_region.stages[done:]
        turn = (Turn.INTERVENTION, len(listed))
        self.timetable.add(Appointment(intervention.time, turn, self._intervene))

    def _all_sites(self) -> Iterable[SiteEvents]:
        return [site.events for site in self.sites]

    def _marks(self) -> Iterable[float]:
        return [*(stage.time for stage in self.stages), self._next_step.next_event]

    def _intervene(self) -> None:
        stage = self.stages.pop(0)
        self.take_up(stage)
        self._adopt(stage.parameters)
        self._remove_shares(self.region.removed_by_place(stage.removed))
        self.add_founders(self.region.counts(stage.added, self.size, self.rng))

    def take_up(self, stage: Stage) -> None:
        """Its parameters hold from now on."""
        self._scheduled = stage.region
        self.region = stage.region.frozen(self.now)
        for site in self.sites if stage.parameters else ():
            for name in stage.parameters if stage.where[site.index] else ():
                site.own_numbers.pop(name, None)
            site.take_up(self.region.habitats.at_site(site.index))

    def _adopt(self, parameters: Mapping[str, Setting]) -> None:
        """Every animal takes up any behaviour among these."""
        for behaviour in self.region.model.behaviours:
            if behaviour.name in parameters:
                for animal in list(self.agents):
                    if behaviour.name in animal.strategies:
                        animal.adopt(behaviour.name, parameters[behaviour.name])
                    else:
                        animal.reconsider()

    @property
    def forcing(self) -> Forcing:
        return self._scheduled.forcing

    def _plan_step(self) -> None:
        self._next_step.next_event = self.forcing.next_step(self.now)
        self.timetable.add(self._next_step)

    def _take_step(self) -> None:
        before = self.region.parameters
        self.follow_forcing()
        now = self.region.parameters
        self._adopt({name: now[name] for name in self.forcing.courses if now[name] != before[name]})
        self._plan_step()

    def follow_forcing(self) -> None:
        """Its values at this moment hold from now on."""
        self.region = self._scheduled.frozen(self.now)
        for site in self.sites if self.forcing else ():
            site.take_up(self.region.habitats.at_site(site.index))

    def _remove_shares(self, shares: np.ndarray) -> None:
        """Of each species, at every site and among the travellers."""
        names = self.region.model.names
        travellers = [journey.animal for journey in self.journeys]
        places = [[each.animals for each in site.populations.values()] for site in self.sites]
        places.append([[each for each in travellers if each.species == name] for name in names])
        counts = np.array([[len(animals) for animals in place] for place in places])
        for (place, species), count in np.ndenumerate(removals(shares, counts, self.rng)):
            for animal in self.random.sample(places[place][species], int(count)):
                animal.remove()

    # What it reports.

    def count_event(self) -> None:
        self.event_count += 1

    @property
    def events(self) -> int:
        return self.event_count

    def _by_population(self, read: Callable[[Population], float]) -> np.ndarray:
        """[site, species]."""
        return np.array([[read(each) for each in site.populations.values()] for site in self.sites])

    @property
    def density(self) -> dict[str, float]:
        """Over the whole area."""
        counts = self._by_population(lambda population: len(population.animals)).sum(axis=0)
        counts = counts / self.region.area
        return dict(zip(self.region.model.names, (counts / self.size).tolist(), strict=True))

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        by_site = [site.events.census() for site in self.sites]
        counts = np.array([each for each, _ in by_site])
        readings = np.array([each for _, each in by_site])
        if not self.region.travels:
            return counts, readings
        on_way = np.zeros((len(self.sites), self.region.delay_tiers, len(self.region.morphs)))
        for journey in self.journeys:
            on_way[journey.goal.index, journey.pace.tier, journey.animal.morph] += 1
        return np.hstack([counts, on_way.reshape(len(counts), -1)]), readings

    @property
    def departures(self) -> np.ndarray:
        return self._by_population(lambda population: population.left)

    @property
    def kills(self) -> np.ndarray:
        return self._by_population(lambda population: population.killed)

    @property
    def emptied(self) -> np.ndarray:
        times = self._by_population(lambda population: population.emptied)
        for journey in self.journeys:
            animal = journey.animal
            times[animal.site.index, self.region.model.index(animal.species)] = np.nan
        return times

    @property
    def lives(self) -> pd.DataFrame:
        """Each animal's birth, parent, death, cause and killer, and whatever it `reports`."""
        return self.history.lives()

    @property
    def records(self) -> dict[str, pd.DataFrame]:
        records = {"lives": self.lives}
        if self.region.model.stage_links:
            records["transitions"] = transitions_table(self.history.transitions)
        if len(self.sites) > 1:
            records["moves"] = self.history.moves_table()
        return records

    def site_states(self) -> dict[str, np.ndarray]:
        """What each site holds now besides its animals, by name."""
        return {}

    def search_time(self) -> float:
        """About how long a hunter takes to find a victim to stalk."""
        return inf

    def describe(self, animal: Animal) -> list[str]:
        """What a living animal is doing, in short phrases."""
        facts = []
        for name, behaviour in self.region.model.behaviours_of(animal.species).items():
            label = (behaviour.label or name).replace("_", " ")
            value = animal.decides(name)
            facts.append(f"{label} never" if value == inf else f"{label} {value:.3g}")
        return facts

    # Checkpoints.

    def snapshot(self) -> Snapshot:
        return Snapshot(snapshot.taken(self), {})

    def restore(self, values: State, arrays: Mapping[str, np.ndarray]) -> None:
        snapshot.restore(self, values)

    def mechanism_state(self) -> dict[str, object]:
        """What a checkpoint must keep of the mechanism, beside that at each site."""
        return {}

    def restore_mechanism(self, state: State) -> None:
        """Take that up again."""


def _copy_of(strategy: Strategy) -> Strategy:
    """A user's own `inherit` may mutate a strategy, which a founder's must not."""
    if type(strategy).inherit is Strategy.inherit:
        return strategy.inherit()
    return copy.deepcopy(strategy)
