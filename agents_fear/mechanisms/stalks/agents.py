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

from agents_fear.animals.animals import Animal, Predator
from agents_fear.animals.population import Population
from agents_fear.animals.site import Site
from agents_fear.animals.world import World
from agents_fear.mechanisms.stalks.ess_table import ess_table
from agents_fear.mechanisms.stalks.rules import (
    GAVE_UP,
    HUNTER_DIED,
    KILL,
    NO_STALK,
    OLD,
    OUTCOMES,
    VICTIM_DIED,
    StalkModel,
)
from agents_fear.model.community import Community
from agents_fear.model.lives import stalks_table
from agents_fear.model.processes import Birth, Death
from agents_fear.strategies.base import Fixed
from agents_fear.strategies.movement import WHEN_ALARMED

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


class StalkSite(Site):
    def furnish(self, world: Any, community: Community) -> None:
        self.rules = model = cast(StalkModel, community.model)
        self._searching: dict[str, Roster[Any]] = {each.species: Roster() for each in model.stalks}
        self.pursuits: list[Roster[Pursuit]] = [Roster() for _ in model.stalks]
        self._queues: dict[Any, OrderedDict[Pursuit, None]] = {}
        self._wary = {each.species: each for each in model.wary}
        self._disordered = False
        super().furnish(world, community)

    def prepare(self, community: Community) -> None:
        super().prepare(community)
        self._ess_table = ess_table(community, self.size)
        self._meals = [stalk.meal(community.numbers) for stalk in self.rules.stalks]
        self._informed = False

    def inform(self, animal: Animal | None = None) -> None:
        if not self._informed:
            counts = [len(population.animals) for population in self.populations.values()]
            vars(self.density).update(
                zip(self.rules.outlook, self._ess_table.at(counts), strict=True)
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
        pursuit = animal.stalked
        kind, age = (pursuit.kind, self.world.now - pursuit.began) if pursuit else (NO_STALK, 0.0)
        return wary.vigilance(
            animal.decides(wary.apprehension), kind, age, self.density, self.parameters
        )

    def plan(self) -> float:
        self.inform()
        rates, self._actions = self._proposals()
        self._edges = list(accumulate(rates))
        self.deadline, self._weary = self._next_to_give_up()
        return self._edges[-1]

    def act(self, chance: float) -> None:
        self._actions[bisect(self._edges, chance)]()

    def expire(self) -> Animal:
        self.world.events += 1
        weary = cast(Pursuit, self._weary)
        self._end(weary, GAVE_UP)
        return weary.hunter

    def eagerness(self, animal: Animal) -> float:
        """Only the free wander, and only the stalked flee."""
        if animal.movement.occasion == WHEN_ALARMED:
            return animal.vigilance if animal.stalked else 0.0
        return float(not (animal.stalked or animal.stalking))

    def on_show(self, animal: Animal) -> tuple[float, list[float]]:
        """Vigilance while calm."""
        self.inform()
        n, p = self.density, self.parameters

        def calm(each: Animal) -> float:
            if (wary := self._wary.get(each.species)) is None:
                return 0.0
            own = each.strategies[wary.apprehension]
            baseline = own.rule(own.trait, n, p) if own.numeric else each.decides(wary.apprehension)
            return wary.vigilance(baseline, NO_STALK, 0.0, n, p)

        means = []
        for population in self.populations.values():
            alike = all(len(each.shown()) == 1 for each in population.repertoires.values())
            sample = population.animals[:1] if alike else population.animals
            means.append(sum(map(calm, sample)) / max(len(sample), 1))
        return calm(animal), means

    def _proposals(self) -> tuple[list[float], list[Any]]:
        populations, n, p = self.populations, self.density, self.parameters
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
            rates.append(ceiling * len(self.pursuits[kind].members))
            actions.append(partial(self._strike, kind, ceiling))
        return rates, actions

    def _live(self, process: Birth | Death, population: Population, ceiling: float) -> None:
        animal = population.anyone(self.random.random())
        if self.random.random() * ceiling < process.rate(
            animal.vigilance, self.density, self.parameters
        ):
            self.world.events += 1
            animal.give_birth() if isinstance(process, Birth) else animal.die(process.cause)

    def _search(self, kind: int) -> None:
        stalk = self.rules.stalks[kind]
        hunter = self._searching[stalk.species].anyone(self.random.random())
        victim = self.populations[stalk.victim].anyone(self.random.random())
        if not victim.stalked:
            self.world.events += 1
            hunter.stalking = victim.stalked = pursuit = Pursuit(
                kind, hunter, victim, self.world.now
            )
            self._searching[stalk.species].discard(hunter)
            self.pursuits[kind].add(pursuit)
            self.world.ended[kind, 2] -= self.world.now
            self._enqueue(pursuit)

    def _strike(self, kind: int, ceiling: float) -> None:
        pursuit = self.pursuits[kind].anyone(self.random.random())
        hunter, victim = pursuit.hunter, pursuit.victim
        hazard = self.rules.stalks[kind].rate(
            hunter.vigilance, victim.vigilance, self.density, self.parameters
        )
        if self.random.random() * ceiling < hazard:
            self.world.events += 1
            self._end(pursuit, KILL)
            hunter.prey_on(victim, *self._meals[kind])

    def resume(
        self, searching: dict[str, list[Any]], pursuits: list[tuple[Pursuit, float]]
    ) -> None:
        """From a checkpoint: who searches, and each stalk with its queue's trait, in order."""
        for name, hunters in searching.items():
            self._searching[name] = roster = Roster[Any]()
            for hunter in hunters:
                roster.add(hunter)
        for pursuit, trait in pursuits:
            pursuit.hunter.stalking = pursuit.victim.stalked = pursuit
            self.pursuits[pursuit.kind].add(pursuit)
            strategy = pursuit.hunter.strategies[self.rules.stalks[pursuit.kind].giving_up]
            pursuit.queue = strategy.key or Fixed(trait).key
            self._queues.setdefault(pursuit.queue, OrderedDict())[pursuit] = None
        self._disordered = True

    def _enqueue(self, pursuit: Pursuit) -> None:
        """A strategy in free Python is asked once, as the stalk begins."""
        name = self.rules.stalks[pursuit.kind].giving_up
        strategy = pursuit.hunter.strategies[name]
        if not strategy.numeric:
            strategy = Fixed(pursuit.hunter.decides(name))
        pursuit.queue = strategy.key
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
                rule(trait, self.density, self.parameters),
            )
            if not patience >= 0:
                oldest.hunter.decides(self.rules.stalks[oldest.kind].giving_up)  # raises, by name
            if oldest.began + patience < soonest:
                soonest, weary = oldest.began + patience, oldest
        return max(soonest, self.world.now), weary

    def _end(self, pursuit: Pursuit, outcome: int) -> None:
        hunter, victim = pursuit.hunter, pursuit.victim
        hunter.stalking = victim.stalked = None
        self._dequeue(pursuit)
        self.pursuits[pursuit.kind].discard(pursuit)
        self._searching[hunter.species].add(hunter)
        self.world.ended[pursuit.kind] += (1, outcome == KILL, self.world.now)
        if self.world.everyone is not None:
            self.world.past.append(
                (
                    hunter.unique_id,
                    victim.unique_id,
                    pursuit.began,
                    self.world.now,
                    OUTCOMES[outcome],
                )
            )

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        self.inform()
        counts, readings = super().census()
        for species, wary in self._wary.items():
            population = self.populations[species]
            vigilance, stalked = np.zeros((2, len(counts)))
            baselines = population.repertoires[wary.apprehension].shown()
            animals = population.animals
            if len(baselines) == 1:  # the unstalked are all alike
                calm = wary.vigilance(baselines[0], NO_STALK, 0.0, self.density, self.parameters)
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


class Stalks(World):
    site_class = StalkSite

    def _lay_out(self) -> None:
        # For each kind of stalk: ended, kills, and the sum of the ends less that of the beginnings.
        self.ended = np.zeros((len(self.region.model.stalks), 3))
        self.past: list[tuple[Any, ...]] = []
        super()._lay_out()

    @property
    def tallies(self) -> np.ndarray:
        under_way = [[len(roster.members) for roster in site.pursuits] for site in self.sites]
        return self.ended + np.outer(np.sum(under_way, axis=0), (0, 0, self.now))

    @property
    def records(self) -> dict[str, pd.DataFrame]:
        under_way = [
            (each.hunter.unique_id, each.victim.unique_id, each.began, nan, None)
            for site in self.sites
            for roster in site.pursuits
            for each in roster.members
        ]
        return super().records | {"stalks": stalks_table(self.past + under_way)}
