"""Encounters between Mesa animals, in exact continuous time.

Gillespie's direct method proposes each process at its ceiling: the rate if everyone had the
behaviour that makes it fastest. The animals drawn then accept in proportion to their own rate
(thinning). Where all share one strategy, every proposal is accepted. In a crowd, a monotone model
keeps its ceilings over a box of counts, as `bands` describes.
"""

from bisect import bisect
from itertools import product
from math import inf, isqrt
from typing import Any, cast

import numpy as np

from agents_fear.animals.animals import Animal
from agents_fear.animals.population import Population
from agents_fear.animals.site import Site
from agents_fear.animals.world import World
from agents_fear.errors import InputError
from agents_fear.mechanisms.encounters.adjustment import adjuster, ticks
from agents_fear.mechanisms.encounters.bands import bands_of
from agents_fear.mechanisms.encounters.rules import out_of_bounds
from agents_fear.model.community import Community
from agents_fear.model.processes import (
    Birth,
    Immigration,
    Predation,
    Process,
    bad_rate,
    between_two,
    title,
)
from agents_fear.strategies.base import Values

CROWD = 500  # with fewer animals, a box is left too soon to repay its corners
MOST_BOXES = 1000  # that a site remembers
_adjusted = adjuster(lambda key, value, n, p: key[0].drift(value, n, p))


class EncounterSite(Site):
    _stale = False  # whether gradual behaviours are due to be moved on
    _followed = 0.0  # when they last were
    _edges: list[float]  # running sum of the processes' ceilings
    _sure: list[float] | None = None  # as in Bands, while the ceilings are those of a box

    def prepare(self, community: Community) -> None:
        super().prepare(community)
        model: Any = community.model
        populations, morphs = self.populations, community.morphs
        self._processes: list[Any] = [
            (
                each,
                each.rate,
                populations[each.species],
                populations.get(getattr(each, "victim", "")),
            )
            for each in model.processes
        ]
        self._meals = [
            e.meal(community.numbers) if isinstance(e, Predation) else () for e in model.processes
        ]
        self._choosers = [each for each in populations.values() if each.first]
        columns = [reading.column for reading in model.readings]
        self._watched = {
            name: populations[model.behaviours[columns.index(name)].species]
            for name in model.outlook
        }
        self._gradual = [
            (populations[model.names[morphs[i].species]].first, morphs[i].strategy.key)
            for i in community.gradual
        ]
        starts = self.world.region.by_site[self.index, len(morphs) :].tolist()
        for (repertoire, key), value in zip(self._gradual, starts, strict=False):
            repertoire.adjusted.setdefault(key, value)
            self.world.drifting = True
        # For each morph that switches: its behaviour now, and summed over time since the census.
        self._switched = {
            i: [0.0, 0.0] for i, morph in enumerate(morphs) if morph.strategy.switches
        }
        self._counted = self.world.now
        self._boxed = self.world.region.boxed and not self._switched
        self._herds = [each.animals for each in populations.values()]
        self.promised = {
            rule for rule in self.world.region.rules(own=False) if not hasattr(rule, "drift")
        }
        self._check_ends_are_ceilings()

    def plan(self) -> float:
        """Finds the highest rate of each process for one animal (or pair), and for the site."""
        if self._boxed and len(self._agents) >= CROWD:
            roots = tuple(map(isqrt, map(len, self._herds)))
            try:
                bands = self.bands[roots]
            except KeyError:
                if len(self.bands) >= MOST_BOXES:
                    self.bands.clear()
                bands = self.bands[roots] = bands_of(self, roots)
            if bands:
                self._edges, self._sure = bands
                return self._edges[-1]
        n, p, size, total = self.density, self.parameters, self.size, 0.0
        empty = self._follow_up() if self.world.drifting else 0.0
        for population in self._choosers:
            population.shown = population.first.shown()
        if self._watched or self._switched:
            self._look_around()
        self._edges = edges = []
        self._sure = None
        for process, rule, actors, victims in self._processes:
            mine, number = actors.shown, len(actors.animals)
            if victims:
                number *= len(victims.animals) / size
            if number and len(mine) == 1 and not victims and type(process) is not Immigration:
                rate = rule(mine[0], n, p)
            elif number and victims and len(mine) == 1 == len(victims.shown):
                rate = rule(mine[0], victims.shown[0], n, p)
            elif type(process) is Immigration:
                number, rate = size, rule(n, p)
            else:
                rate = self._ceiling(process, actors, victims) if number else 0.0
            if not 0 <= rate < inf:
                raise bad_rate(process, rate)
            total += rate * number
            edges.append(total)
        return total + empty

    def _ceiling(self, process: Any, actors: Population, victims: Population | None) -> float:
        pairs = product(*(each.shown for each in (actors, victims) if each))
        rates = [process.rate(*pair, self.density, self.parameters) for pair in pairs]
        return next((each for each in rates if not each >= 0), max(rates))

    def _look_around(self) -> None:
        """Takes the means that rates read, and notes where each switch stands."""
        for name, population in self._watched.items():
            setattr(self.density, name, population.first.mean())
        for morph, record in self._switched.items():
            strategy = self.community.morphs[morph].strategy
            record[0] = strategy.rule(strategy.trait, self.density, self.parameters)

    def _follow_up(self) -> float:
        """Moves gradual behaviours on, and gives the rate of the empty proposals that they need."""
        n, p, rate, now = self.density, self.parameters, 0.0, self.world.now
        for repertoire in (population.first for population in self._choosers):
            for key, value in repertoire.adjusted.items():
                self._look_around()
                if self._stale:
                    high = repertoire.behaviour.bounds[1]
                    value = repertoire.adjusted[key] = _adjusted(
                        key, value, now - self._followed, high, n, p
                    )
                rate += ticks(value, key[0].drift(value, n, p))
        if self._stale:
            self._followed, self._stale = now, False
        return rate

    def elapse(self, time: float) -> None:
        for record in self._switched.values():
            record[1] += record[0] * time

    def act(self, chance: float) -> None:
        self._stale, chosen, random = True, bisect(self._edges, chance), self.random.random
        if chosen == len(self._edges):
            return
        process, _, actors, victims = self._processes[chosen]
        actor: Any = None if type(process) is Immigration else actors.anyone(random())
        victim = victims.anyone(random()) if victims else None
        if victim and actor is victim:
            return
        if self._sure:
            if chance >= self._sure[chosen] and chance >= self._true_edge(chosen, actor, victim):
                return
        elif actor and (len(actors.shown) > 1 or (victims and len(victims.shown) > 1)):
            ceiling = self._ceiling(process, actors, victims)
            if not self._accepts(process, actor, victim, ceiling):
                return
        self.world.events += 1
        if not actor:
            self._admit(actors)
        elif victim:
            actor.prey_on(victim, *self._meals[chosen])
        elif type(process) is Birth:
            actor.give_birth()
        else:
            actor.die(process.cause)

    def _admit(self, population: Population) -> None:
        species, morphs = self.community.model.index(population.name), self.community.morphs
        shares = [morph.share * (morph.species == species) for morph in morphs]
        self.world.settle(self, self.random.choices(range(len(morphs)), shares)[0])

    def _true_edge(self, chosen: int, actor: Animal | None, victim: Animal | None) -> float:
        """Where a band of a box would end, were everyone like the animals drawn."""
        process, _, actors, victims = self._processes[chosen]
        self._look_around()
        behaviours = [animal.behaviour if animal else 0.0 for animal in (actor, victim)]
        rate = between_two(process)(*behaviours, self.density, self.parameters)
        rate *= len(actors.animals) if actor else self.size
        rate *= len(victims.animals) / self.size if victims else 1
        edges, sure = self._edges, cast(list[float], self._sure)
        edge, slack = rate + (edges[chosen - 1] if chosen else 0), 1e-9 * edges[-1]
        if not sure[chosen] - slack <= edge <= edges[chosen] + slack:
            raise out_of_bounds(process, self.community.model)
        return edge

    def _accepts(
        self, process: Process, actor: Animal, victim: Animal | None, ceiling: float
    ) -> bool:
        rule: Any = process.rate
        behaviours = [animal.behaviour for animal in (actor, victim) if animal]
        rate = rule(*behaviours, self.density, self.parameters)
        if not 0 <= rate <= ceiling * (1 + 1e-9):
            raise _humped(process) if rate > 0 else bad_rate(process, rate)
        return self.random.random() * ceiling < rate

    def _check_ends_are_ceilings(self) -> None:
        """A rate that is zero at both ends would never be proposed, so never caught in the act."""
        if self.index or self.world.region.free_python is None:
            return
        n = Values(**{name: x or 1.0 for name, x in self.community.start.items()})
        vars(n).update(dict.fromkeys(self._watched, 0.5))
        for process, rule, actors, victims in self._processes:
            if type(process) is Immigration:
                continue
            ranges = [each.bounds for each in (actors, victims) if each]
            ends = max(rule(*pair, n, self.parameters) for pair in product(*ranges))
            between = product(*(np.linspace(low, high, 11).tolist() for low, high in ranges))
            if max(rule(*pair, n, self.parameters) for pair in between) > ends * (1 + 1e-9):
                raise _humped(process)

    def on_show(self, animal: Animal) -> tuple[float, list[float]]:
        if self._sure:  # within a box, no plan has taken the means
            self._look_around()
        strategy = animal.strategy
        own = (
            strategy.rule(strategy.trait, self.density, self.parameters)
            if strategy.numeric
            else animal.behaviour
        )
        return own, [each.first.mean() if each.first else 0.0 for each in self.populations.values()]

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        """A behaviour that switches is reported as its mean since the last census."""
        (counts, readings), elapsed = super().census(), self.world.now - self._counted
        for morph, record in self._switched.items():
            if elapsed:
                readings[morph] = record[1] / elapsed
            record[1] = 0.0
        self._counted = self.world.now
        adjusted = [repertoire.adjusted[key] * self.size for repertoire, key in self._gradual]
        return np.append(counts, adjusted), readings


class Encounters(World):
    site_class = EncounterSite
    drifting = False  # whether any animal has had a gradual behaviour


def _humped(process: Process) -> InputError:
    return InputError(
        f"{title(process)} is fastest at an intermediate behaviour. With strategies in free "
        "Python, or many different ones, a rate must only rise or only fall with behaviour."
    )
