"""Stalks between Mesa animals, in exact continuous time.

Births, deaths and kills are proposed at a ceiling and thinned by the vigilance that the animal
has at that very moment, so a hazard that falls during a stalk is sampled exactly. Giving up is
no chance event: it happens when the oldest stalk of a queue reaches its giving-up time.
"""

from __future__ import annotations

from bisect import bisect
from collections import OrderedDict
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from math import inf, nan
from typing import Any, Generic, TypeVar, cast

import numpy as np
import pandas as pd

from agents_fear.agents.animals import Animal, Predator
from agents_fear.agents.site import Population
from agents_fear.agents.world import World
from agents_fear.rules.chart import chart_of
from agents_fear.rules.community import Community
from agents_fear.rules.encounters import Birth, Death
from agents_fear.rules.limits import MOST_ANIMALS, explosion
from agents_fear.rules.lives import stalks_table
from agents_fear.rules.stalks import (
    GAVE_UP,
    HUNTER_DIED,
    KILL,
    NO_STALK,
    OLD,
    OUTCOMES,
    VICTIM_DIED,
    StalkModel,
)
from agents_fear.strategies.base import Fixed

T = TypeVar("T")


class Roster(Generic[T]):
    """A set from which one member can be drawn at random in constant time."""

    def __init__(self) -> None:
        self.members: list[T] = []
        self._places: dict[T, int] = {}

    def add(self, member: T) -> None:
        self._places[member] = len(self.members)
        self.members.append(member)

    def discard(self, member: T) -> None:
        if (place := self._places.pop(member, None)) is not None:
            last = self.members.pop()
            if last is not member:
                self.members[place], self._places[last] = last, place

    def anyone(self, chance: float) -> T:
        return self.members[int(chance * len(self.members))]


@dataclass(eq=False)
class Pursuit:
    """One stalk under way."""

    kind: int
    hunter: Predator
    victim: Animal
    began: float
    queue: Any = None  # (rule, trait) of its giving-up time


class Stalks(World):
    def __init__(
        self, community: Community, size: float, rng: np.random.Generator, lives: bool = False
    ) -> None:
        self.rules = model = cast(StalkModel, community.model)
        self._searching: dict[str, Roster[Any]] = {each.species: Roster() for each in model.stalks}
        self._pursuits: list[Roster[Pursuit]] = [Roster() for _ in model.stalks]
        self._queues: dict[Any, OrderedDict[Pursuit, None]] = {}
        self._wary = {each.species: each for each in model.wary}
        self._tallies = np.zeros((len(model.stalks), 3))
        self._past: list[tuple[Any, ...]] = []
        self._informed = self._disordered = False
        super().__init__(community, size, rng, lives)
        self.inform()

    def _prepare(self) -> None:
        self._chart = chart_of(self.community, self.site.size)
        self._meals = [stalk.meal(self.community.numbers) for stalk in self.rules.stalks]
        self._informed = False

    def inform(self, animal: Animal | None = None) -> None:
        if not self._informed:
            counts = [len(population.animals) for population in self.site.populations.values()]
            vars(self.site.density).update(
                zip(self.rules.outlook, self._chart.at(counts), strict=True)
            )
            self._informed = True

    def welcome(self, animal: Animal) -> None:
        self._informed = False
        if animal.species in self._searching:
            self._searching[animal.species].add(animal)

    def farewell(self, animal: Animal) -> None:
        self._informed = False
        if animal.stalking:
            self._end(animal.stalking, HUNTER_DIED)
        if animal.stalked:
            self._end(animal.stalked, VICTIM_DIED)
        if animal.species in self._searching:
            self._searching[animal.species].discard(animal)

    def reconsider(self, animal: Animal) -> None:
        if pursuit := animal.stalking:
            self._dequeue(pursuit)
            self._enqueue(pursuit)
            self._disordered = True

    def vigilance_of(self, animal: Animal) -> float:
        if (wary := self._wary.get(animal.species)) is None:
            return 0.0
        pursuit, site = animal.stalked, self.site
        kind, age = (pursuit.kind, self.now - pursuit.began) if pursuit else (NO_STALK, 0.0)
        return wary.vigilance(
            animal.decides(wary.apprehension), kind, age, site.density, site.parameters
        )

    def _run(self, until: float) -> None:
        while True:
            self.inform()
            rates, actions = self._proposals()
            edges = list(accumulate(rates))
            deadline, weary = self._next_to_give_up()
            if self._wait(edges[-1], min(until, deadline)):
                actions[bisect(edges, self.random.random() * edges[-1])]()
            elif weary and deadline <= until:
                self.events += 1
                self._end(weary, GAVE_UP)
            else:
                return

    def _proposals(self) -> tuple[list[float], list[Any]]:
        populations, n, p = self.site.populations, self.site.density, self.site.parameters
        rates, actions = [], []
        for process in self.rules.processes:
            population = populations[process.species]
            ceiling = max(process.rate(0.0, n, p), process.rate(1.0, n, p))
            rates.append(ceiling * len(population.animals))
            actions.append(partial(self._live, process, population, ceiling))
        for kind, stalk in enumerate(self.rules.stalks):
            victims, wary = populations[stalk.victim], self._wary[stalk.victim]
            searching = len(self._searching[stalk.species].members)
            rates.append(getattr(p, stalk.search) * searching * getattr(n, stalk.victim))
            actions.append(partial(self._search, kind))
            baselines = victims.repertoires[wary.apprehension].shown()
            levels = [
                wary.vigilance(m, kind, age, n, p)
                for m in baselines
                if m < inf
                for age in (0.0, OLD)
            ]
            ceiling = stalk.rate(0.0, min(levels, default=0.0), n, p)
            rates.append(ceiling * len(self._pursuits[kind].members))
            actions.append(partial(self._strike, kind, ceiling))
        return rates, actions

    def _live(self, process: Birth | Death, population: Population, ceiling: float) -> None:
        animal, site = population.anyone(self.random.random()), self.site
        if self.random.random() * ceiling < process.rate(
            animal.vigilance, site.density, site.parameters
        ):
            self.events += 1
            animal.give_birth() if isinstance(process, Birth) else animal.die(process.cause)
            if len(population.animals) > MOST_ANIMALS["mesa"]:
                raise explosion(population.name, self.now, "mesa")

    def _search(self, kind: int) -> None:
        stalk = self.rules.stalks[kind]
        hunter = self._searching[stalk.species].anyone(self.random.random())
        victim = self.site.populations[stalk.victim].anyone(self.random.random())
        if not victim.stalked:
            self.events += 1
            hunter.stalking = victim.stalked = pursuit = Pursuit(kind, hunter, victim, self.now)
            self._searching[stalk.species].discard(hunter)
            self._pursuits[kind].add(pursuit)
            self._tallies[kind, 2] -= self.now
            self._enqueue(pursuit)

    def _strike(self, kind: int, ceiling: float) -> None:
        pursuit, site = self._pursuits[kind].anyone(self.random.random()), self.site
        hunter, victim = pursuit.hunter, pursuit.victim
        hazard = self.rules.stalks[kind].rate(
            hunter.vigilance, victim.vigilance, site.density, site.parameters
        )
        if self.random.random() * ceiling < hazard:
            self.events += 1
            self._end(pursuit, KILL)
            hunter.kill(victim)
            eaten, young = self._meals[kind]
            if self.random.random() < eaten:
                hunter.eat(victim, young)

    def _enqueue(self, pursuit: Pursuit) -> None:
        """A strategy in free Python is asked once, as the stalk begins."""
        name = self.rules.stalks[pursuit.kind].giving_up
        strategy = pursuit.hunter.strategies[name]
        if not strategy.numeric:
            strategy = Fixed(pursuit.hunter.decides(name))
        pursuit.queue = (strategy.rule, strategy.trait)
        self._queues.setdefault(pursuit.queue, OrderedDict())[pursuit] = None

    def _dequeue(self, pursuit: Pursuit) -> None:
        del self._queues[pursuit.queue][pursuit]
        if not self._queues[pursuit.queue]:
            del self._queues[pursuit.queue]

    def _next_to_give_up(self) -> tuple[float, Pursuit | None]:
        if self._disordered:
            self._disordered = False
            for key, queue in self._queues.items():
                self._queues[key] = OrderedDict.fromkeys(sorted(queue, key=lambda each: each.began))
        soonest, weary = inf, None
        for (rule, trait), queue in self._queues.items():
            oldest, patience = (
                next(iter(queue)),
                rule(trait, self.site.density, self.site.parameters),
            )
            if not patience >= 0:
                oldest.hunter.decides(self.rules.stalks[oldest.kind].giving_up)  # raises, by name
            if oldest.began + patience < soonest:
                soonest, weary = oldest.began + patience, oldest
        return max(soonest, self.now), weary

    def _end(self, pursuit: Pursuit, outcome: int) -> None:
        hunter, victim = pursuit.hunter, pursuit.victim
        hunter.stalking = victim.stalked = None
        self._dequeue(pursuit)
        self._pursuits[pursuit.kind].discard(pursuit)
        self._searching[hunter.species].add(hunter)
        self._tallies[pursuit.kind] += (1, outcome == KILL, self.now)
        if self.everyone is not None:
            self._past.append(
                (hunter.unique_id, victim.unique_id, pursuit.began, self.now, OUTCOMES[outcome])
            )

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        self.inform()
        counts, readings = super().census()
        for species, wary in self._wary.items():
            population = self.site.populations[species]
            vigilance, stalked = np.zeros((2, len(counts)))
            baselines = population.repertoires[wary.apprehension].shown()
            animals = population.animals
            if len(baselines) == 1:  # the unstalked are all alike
                calm = wary.vigilance(
                    baselines[0], NO_STALK, 0.0, self.site.density, self.site.parameters
                )
                animals = [animal for animal in animals if animal.stalked]
            else:
                calm = 0.0
            for animal in animals:
                vigilance[animal.morph] += animal.vigilance - calm
                stalked[animal.morph] += bool(animal.stalked)
            readings[:, self.rules.reading(species, "vigilance")] = calm + vigilance / np.maximum(
                counts, 1
            )
            readings[:, self.rules.reading(species, "stalked")] = stalked / np.maximum(counts, 1)
        return counts, readings

    @property
    def tallies(self) -> np.ndarray:
        under_way = [len(roster.members) for roster in self._pursuits]
        return self._tallies + np.outer(under_way, (0, 0, self.now))

    @property
    def records(self) -> dict[str, pd.DataFrame]:
        under_way = [
            (each.hunter.unique_id, each.victim.unique_id, each.began, nan, None)
            for roster in self._pursuits
            for each in roster.members
        ]
        return super().records | {"stalks": stalks_table(self._past + under_way)}
