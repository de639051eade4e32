"""Encounters between Mesa animals: births, deaths, arrivals and kills that take no time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from math import inf
from typing import cast

import numpy as np

from agents_fear.animals.animals import Animal, Predator
from agents_fear.animals.events import Opportunity, SiteEvents, State
from agents_fear.animals.population import Population
from agents_fear.animals.repertoire import Drifting, Repertoire
from agents_fear.animals.site import Site
from agents_fear.animals.vital import BirthOrDeath, accepted, humped
from agents_fear.animals.world import World
from agents_fear.mechanisms.encounters.adjustment import adjuster, ticks
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.processes import Immigration, Predation, bad_rate, brood_size
from agents_fear.model.prospects import Shown
from agents_fear.strategies.base import Strategy, Values


class Attack(Opportunity):
    """Any hunter may meet any victim."""

    def __init__(self, process: Predation, site: Site) -> None:
        self._process = process
        self._rate = site.community.model.as_run(process).rate
        self._site = site
        self._hunters = site.populations[process.species]
        self._victims = site.populations[process.victim]
        self._ceiling = 0.0
        self.read_meal()

    def read_meal(self) -> None:
        self._eaten, self._young = self._process.meal(self._site.community.numbers)

    def total_rate(self) -> float:
        pairs = len(self._hunters.animals) * len(self._victims.animals)
        if not pairs:
            return 0.0
        n, p = self._site.density, self._site.parameters
        ceiling = 0.0
        for mine in self._hunters.levels:
            for theirs in self._victims.levels:
                rate = self._rate(mine, theirs, n, p)
                if not 0 <= rate < inf:
                    raise bad_rate(self._process, rate)
                if rate > ceiling:
                    ceiling = rate
        self._ceiling = ceiling
        return ceiling * pairs / self._site.size

    def offer(self) -> None:
        site = self._site
        hunter = cast(Predator, self._hunters.anyone())
        victim = self._victims.anyone()
        if hunter is victim:  # a cannibal does not eat itself
            return
        if len(self._hunters.levels) > 1 or len(self._victims.levels) > 1:
            n, p = site.density, site.parameters
            rate = self._rate(site.events.shown_by(hunter), site.events.shown_by(victim), n, p)
            if not accepted(self._process, rate, self._ceiling, site.world.random.random):
                return
        site.world.count_event()
        hunter.prey_on(victim, self._eaten, self._young, stage=self._process.born_as)


class Arrival(Opportunity):
    """A group of immigrants has one of the founders' strategies, in their shares."""

    def __init__(self, process: Immigration, site: Site) -> None:
        self._process = process
        self._site = site

    def total_rate(self) -> float:
        site = self._site
        rate = self._process.rate(site.density, site.parameters)
        if not 0 <= rate < inf:
            raise bad_rate(self._process, rate)
        return rate * site.size

    def offer(self) -> None:
        world, community = self._site.world, self._site.community
        species = community.model.index(self._process.species)
        shares = [each.share if each.species == species else 0.0 for each in community.morphs]
        (morph,) = world.random.choices(range(len(shares)), shares)
        world.count_event()
        group = brood_size(self._process, community.numbers)
        for _ in range(int(group + world.random.random()) if group > 1 else 1):
            world.add_animal(self._site, morph)


def _speed(strategy: Strategy, value: float, n: Values, p: Values) -> float:
    return strategy.drift(value, n, p)


_after_drifting = adjuster(_speed)


class Drift(Opportunity):
    """Gradual behaviours move on at each event. These empty ones keep the steps small."""

    def __init__(self, site: Site, repertoires: list[Repertoire]) -> None:
        self._site = site
        self._repertoires = repertoires
        self.last_step = 0.0

    def total_rate(self) -> float:
        n, p = self._site.density, self._site.parameters
        total = 0.0
        for repertoire in self._repertoires:
            for each in repertoire.drifting.values():
                total += ticks(each.value, each.strategy.drift(each.value, n, p))
        return total

    def offer(self) -> None:
        pass

    def step(self) -> None:
        site = self._site
        elapsed = site.world.now - self.last_step
        self.last_step = site.world.now
        for repertoire in self._repertoires:
            for each in repertoire.drifting.values():
                site.events.refresh()  # the drift may depend on the mean behaviour
                highest = repertoire.behaviour.bounds[1]
                n, p = site.density, site.parameters
                each.value = _after_drifting(each.strategy, each.value, elapsed, highest, n, p)


@dataclass
class Switch:
    """A behaviour that flips between 0 and 1 is reported as its mean since the last census. So are
    the animal's other behaviours, which may flip with it."""

    level: float = 0.0
    time_on: float = 0.0
    counted_until: float = 0.0

    def count_until(self, now: float) -> None:
        self.time_on += self.level * (now - self.counted_until)
        self.counted_until = now


class EncounterEvents(SiteEvents):
    def __init__(self, site: Site) -> None:
        self._model = cast(EncounterModel, site.community.model)
        populations = list(site.populations.values())
        self._repertoires = [each for own in populations for each in own.repertoires.values()]
        self._means_read = {
            reading.column: site.populations[behaviour.species].repertoires[behaviour.name]
            for behaviour, reading in zip(self._model.behaviours, self._model.readings, strict=True)
            if reading.column in self._model.outlook
        }
        self._drift = Drift(site, self._repertoires)
        self._switches: dict[tuple[int, str], Switch] = {}  # by morph and behaviour
        self._last_census = 0.0
        super().__init__(site)
        self._start_drifting()
        self.parameters_changed()

    def opportunities(self) -> list[Opportunity]:
        opportunities: list[Opportunity] = []
        for process in self._model.processes:
            if isinstance(process, Predation):
                opportunities.append(Attack(process, self.site))
            elif isinstance(process, Immigration):
                opportunities.append(Arrival(process, self.site))
            else:
                opportunities.append(BirthOrDeath(process, self.site.populations[process.species]))
        return [*opportunities, self._drift]

    def parameters_changed(self) -> None:
        super().parameters_changed()
        self.read_meals()
        self._switches = {
            (index, name): self._switches.get((index, name)) or Switch(counted_until=self.world.now)
            for index, morph in enumerate(self.site.community.morphs)
            for name, strategy in morph.strategies.items()
            if morph.switches and strategy.numeric
        }
        if self.site.index == 0 and self.world.region.free_python:
            self._check_ends_are_ceilings()

    def read_meals(self) -> None:
        for opportunity in self._opportunities:
            if isinstance(opportunity, Attack):
                opportunity.read_meal()

    def plan(self) -> None:
        site = self.site
        for population in site.populations.values():
            if population.animals and population.repertoires:
                levels = [each.levels() for each in population.repertoires.values()]
                population.levels = self._combinations(levels)
        for name, repertoire in self._means_read.items():
            setattr(site.density, name, repertoire.mean())
        for (morph, name), switch in self._switches.items():
            strategy = site.community.morphs[morph].strategies[name]
            value = self._drifting(morph).value if strategy.gradual else strategy.trait
            switch.count_until(self.world.now)
            switch.level = strategy.rule(value, site.density, site.parameters)

    def _combinations(self, levels: list[list[float]]) -> Sequence[Shown]:
        """From the levels of each of a species' behaviours, all that a rate might receive."""
        return levels[0] if self._model.slots == 1 else list(product(*levels))

    def shown_by(self, animal: Animal) -> Shown:
        if self._model.slots == 1:
            return animal.behaviour
        return [animal.decides(name) for name in animal.population.repertoires]

    def on_show_to(self, animal: Animal) -> tuple[Shown, np.ndarray]:
        model = self._model
        if model.slots == 1:
            return super().on_show_to(animal)
        means = np.zeros((len(model.names), model.slots))
        for repertoire in self._repertoires:
            means.flat[model.place_of(repertoire.behaviour)] = repertoire.mean()
        return [self.would_decide(animal, name) for name in animal.population.repertoires], means

    def refresh(self) -> None:
        """Only a drift reads mean behaviours between two plans, and it is numeric."""
        for name, repertoire in self._means_read.items():
            if not repertoire.in_free_python:
                setattr(self.site.density, name, repertoire.mean())

    def inform(self, animal: Animal) -> None:
        """A strategy reads only densities, and those are always current."""

    def happen(self) -> None:
        super().happen()
        self._drift.step()

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        counts, readings = super().census()
        elapsed = self.world.now - self._last_census
        self._last_census = self.world.now
        names = [behaviour.name for behaviour in self._model.behaviours]
        for (morph, name), switch in self._switches.items():
            switch.count_until(self.world.now)
            if elapsed:
                readings[morph, names.index(name)] = switch.time_on / elapsed
            switch.time_on = 0.0
        gradual = [self._drifting(morph).value for morph in self.site.community.gradual]
        return np.append(counts, np.multiply(gradual, self.site.size)), readings

    def _drifting(self, morph: int) -> Drifting:
        kind = self.site.community.morphs[morph]
        repertoire = self._population(kind.species).repertoires[kind.drifting]
        return repertoire.start_drifting(kind.strategies[kind.drifting])

    def _population(self, species: int) -> Population:
        return self.site.populations[self._model.names[species]]

    def _start_drifting(self) -> None:
        community = self.site.community
        starts = self.world.region.by_site[self.site.index, len(community.morphs) :]
        for morph, value in zip(community.gradual, starts.tolist(), strict=False):
            self._drifting(morph).value = value

    def _check_ends_are_ceilings(self) -> None:
        """A rate that is zero at both ends would never be offered, so never caught in the act."""
        start = self.site.community.start
        densities = {name: density or 1.0 for name, density in start.items()}
        n = Values(**densities, **dict.fromkeys(self._means_read, 0.5))
        p = self.site.parameters
        for process in self._model.processes:
            if isinstance(process, Immigration):
                continue
            parties = [process.species]
            if isinstance(process, Predation):
                parties.append(process.victim)
            ends = [self._spread(species, 2) for species in parties]
            steps = [self._spread(species, 1 + 10 // self._model.slots) for species in parties]
            rate: Callable[..., float] = self._model.as_run(process).rate
            at_ends = max(rate(*each, n, p) for each in product(*ends))
            between = max(rate(*each, n, p) for each in product(*steps))
            if between > at_ends * (1 + 1e-9):
                raise humped(process)

    def _spread(self, species: str, points: int) -> Sequence[Shown]:
        """So many over the range of each of its behaviours."""
        ranges = [each.bounds for each in self._model.behaviours_of(species).values()]
        return self._combinations(
            [np.linspace(*ends, points).tolist() for ends in ranges or [(0, 0)]]
        )

    def state(self) -> dict[str, object]:
        return {
            "last_step": self._drift.last_step,
            "last_census": self._last_census,
            "drifting": [
                [(each.strategy, each.value) for each in repertoire.drifting.values()]
                for repertoire in self._repertoires
            ],
        }

    def restore(self, state: State) -> None:
        self._drift.last_step = state["last_step"]
        self._last_census = state["last_census"]
        for switch in self._switches.values():
            switch.counted_until = self._last_census
        for repertoire, drifting in zip(self._repertoires, state["drifting"], strict=True):
            for strategy, value in drifting:
                repertoire.start_drifting(strategy).value = value


class Encounters(World):
    site_events = EncounterEvents
