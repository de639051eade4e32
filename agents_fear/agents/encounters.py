"""Encounters between Mesa animals, in exact continuous time.

Gillespie's direct method proposes each process at its ceiling: the rate if everyone had the
behaviour that makes it fastest. The animals drawn then accept in proportion to their own rate
(thinning). Where all share one strategy, every proposal is accepted.
"""

from bisect import bisect
from itertools import accumulate, product
from math import inf
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from agents_fear.agents.animals import Animal, Predator
from agents_fear.agents.site import Population
from agents_fear.agents.world import World
from agents_fear.errors import InputError
from agents_fear.rules.encounters import (
    Birth,
    Death,
    EncounterModel,
    Immigration,
    Predation,
    Process,
    bad_rate,
    title,
)
from agents_fear.rules.limits import MOST_ANIMALS, explosion
from agents_fear.strategies.adjustment import adjuster, ticks

_adjusted = adjuster(lambda key, value, n, p: key[0].drift(value, n, p))


class Encounters(World):
    _stale = True  # whether behaviours may have changed since they were last followed up
    _followed = 0.0  # the time of that

    def _prepare(self) -> None:
        community = self.community
        populations = self.site.populations
        self._processes = [
            (process, populations[process.species], populations.get(getattr(process, "victim", "")))
            for process in cast(EncounterModel, community.model).processes
        ]
        self._meals = {
            process: process.meal(community.numbers)
            for process, _, _ in self._processes
            if isinstance(process, Predation)
        }
        model: Any = community.model
        repertoires = [
            populations[each.species].repertoires[each.name] for each in model.behaviours
        ]
        columns = [reading.column for reading in model.readings]
        self._repertoires = repertoires
        self._watched = {name: repertoires[columns.index(name)] for name in model.outlook}
        vars(self.site.density).update(dict.fromkeys(model.outlook, 0.0))
        self._gradual = [
            (
                repertoires[model.behaviours.index(model.behaviour_of(model.names[m.species]))],
                (m.strategy.rule, m.strategy.trait),
            )
            for m in (community.morphs[i] for i in community.gradual)
        ]
        for (repertoire, key), value in zip(
            self._gradual, community.densities[len(community.morphs) :], strict=True
        ):
            repertoire.adjusted.setdefault(key, float(value))
        # For each morph that switches: its behaviour summed over time, since the last census.
        self._switched = {
            i: 0.0 for i, morph in enumerate(community.morphs) if morph.strategy.switches
        }
        self._counted = self.now
        self._check_ends_are_ceilings()

    def _follow_up(self) -> float:
        """Moves gradual behaviours on, and takes the means that rates read. Gives the rate of the
        empty proposals that gradual behaviours need."""
        n, p, rate = self.site.density, self.site.parameters, 0.0
        for repertoire in self._repertoires:
            for key, value in repertoire.adjusted.items():
                if self._stale:
                    high = repertoire.behaviour.bounds[1]
                    repertoire.adjusted[key] = _adjusted(
                        key, value, self.now - self._followed, high, n, p
                    )
        if self._stale:
            self._followed, self._stale = self.now, False
        for name, repertoire in self._watched.items():
            setattr(n, name, repertoire.mean())
        for repertoire in self._repertoires:
            for key, value in repertoire.adjusted.items():
                rate += ticks(value, key[0].drift(value, n, p))
        return rate

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        """A behaviour that switches is reported as its mean since the last census."""
        counts, readings = super().census()
        for morph, total in self._switched.items():
            if self.now > self._counted:
                readings[morph] = total / (self.now - self._counted)
            self._switched[morph] = 0.0
        self._counted = self.now
        adjusted = [repertoire.adjusted[key] * self.site.size for repertoire, key in self._gradual]
        return np.append(counts, adjusted), readings

    def _run(self, until: float) -> None:
        random, populations = self.random, self.site.populations.values()
        while True:
            empty = self._follow_up()
            shown = {population: population.behaviours() for population in populations}
            ceilings, rates = self._ceilings(shown)
            edges, before = list(accumulate(rates)), self.now
            total = edges[-1] + empty
            self._stale = self._wait(total, until)
            for morph in self._switched:
                strategy, site = self.community.morphs[morph].strategy, self.site
                chose = strategy.rule(strategy.trait, site.density, site.parameters)
                self._switched[morph] += chose * (self.now - before)
            if not self._stale:
                return
            chosen = bisect(edges, random.random() * total)
            if chosen == len(edges):
                continue
            process, actors, victims = self._processes[chosen]
            if type(process) is Immigration:
                self._arrive(actors)
                continue
            actor = actors.anyone(random.random())
            victim = victims.anyone(random.random()) if victims else None
            alike = len(shown[actors]) == 1 and (not victims or len(shown[victims]) == 1)
            if actor is not victim and (
                alike or self._accepts(process, actor, victim, ceilings[chosen])
            ):
                self._happen(process, actor, victim)
                if len(actors.animals) > MOST_ANIMALS["mesa"]:
                    raise explosion(actors.name, self.now, "mesa")

    def _ceilings(self, shown: dict[Population, list[float]]) -> tuple[list[float], list[float]]:
        """The highest rate of each process for one animal (or pair), and for the whole site."""
        n, p, size = self.site.density, self.site.parameters, self.site.size
        ceilings, rates = [], []
        for process, actors, victims in self._processes:
            rule, ceiling = process.rate, 0.0
            if type(process) is Immigration:
                if not 0 <= (rate := process.rate(n, p)) < inf:
                    raise bad_rate(process, rate)
                ceilings.append(rate)
                rates.append(rate * size)
                continue
            number = len(actors.animals) * (len(victims.animals) / size if victims else 1)
            for mine in shown[actors] if number else ():
                for theirs in shown[victims] if victims else (0.0,):
                    rate = rule(mine, theirs, n, p) if victims else rule(mine, n, p)  # type: ignore
                    if not 0 <= rate < inf:
                        raise bad_rate(process, rate)
                    if rate > ceiling:
                        ceiling = rate
            ceilings.append(ceiling)
            rates.append(ceiling * number)
        return ceilings, rates

    def _arrive(self, population: Population) -> None:
        self.events += 1
        species, morphs = self.community.model.index(population.name), self.community.morphs
        shares = [morph.share * (morph.species == species) for morph in morphs]
        self._settle(self.random.choices(range(len(morphs)), shares)[0])

    def _accepts(
        self, process: Process, actor: Animal, victim: Animal | None, ceiling: float
    ) -> bool:
        rule: Any = process.rate
        behaviours = [animal.behaviour for animal in (actor, victim) if animal]
        rate = rule(*behaviours, self.site.density, self.site.parameters)
        if not 0 <= rate <= ceiling * (1 + 1e-9):
            raise _humped(process) if rate > 0 else bad_rate(process, rate)
        return self.random.random() * ceiling < rate

    def _happen(self, process: Process, actor: Animal, victim: Animal | None) -> None:
        self.events += 1
        if isinstance(process, Birth):
            actor.give_birth()
        elif isinstance(process, Death):
            actor.die(process.cause)
        else:
            hunter, victim = cast(Predator, actor), cast(Animal, victim)
            eaten, young = self._meals[cast(Predation, process)]
            hunter.kill(victim)
            if self.random.random() < eaten:
                hunter.eat(victim, young)

    def _check_ends_are_ceilings(self) -> None:
        """A rate that is zero at both ends would never be proposed, so never caught in the act."""
        if self.community.free_python is None:
            return
        n = SimpleNamespace(**{name: x or 1.0 for name, x in self.community.start.items()})
        vars(n).update(dict.fromkeys(self._watched, 0.5))
        for process, actors, victims in self._processes:
            if type(process) is Immigration:
                continue
            ranges = [each.bounds for each in (actors, victims) if each]
            rule: Any = process.rate
            ends = max(rule(*pair, n, self.site.parameters) for pair in product(*ranges))
            between = product(*(np.linspace(*bounds, 11).tolist() for bounds in ranges))
            if max(rule(*pair, n, self.site.parameters) for pair in between) > ends * (1 + 1e-9):
                raise _humped(process)


def _humped(process: Process) -> InputError:
    return InputError(
        f"{title(process)} is fastest at an intermediate behaviour. With strategies in free "
        "Python, or many different ones, a rate must only rise or only fall with behaviour."
    )
