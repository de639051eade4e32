"""Encounters between Mesa animals, in exact continuous time.

Gillespie's direct method proposes each process at its ceiling: the rate if everyone had the
behaviour that makes it fastest. The animals drawn then accept in proportion to their own rate
(thinning). Where all share one strategy, every proposal is accepted.
"""

from bisect import bisect
from itertools import accumulate, product
from math import inf
from typing import cast

import numpy as np

from agents_fear.agents.animals import Animal, Predator
from agents_fear.agents.site import Population
from agents_fear.agents.world import World
from agents_fear.errors import InputError
from agents_fear.rules.community import Community
from agents_fear.rules.encounters import (
    Birth,
    Death,
    EncounterModel,
    Predation,
    Process,
    bad_rate,
    title,
)
from agents_fear.rules.limits import MOST_ANIMALS, explosion


class Encounters(World):
    def __init__(
        self, community: Community, size: float, rng: np.random.Generator, lives: bool = False
    ) -> None:
        super().__init__(community, size, rng, lives)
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
        # Hazard still to pass before the next proposal. Keeping it makes pauses invisible.
        self._fuse = self.random.expovariate(1)
        self._check_ends_are_ceilings()

    def advance(self, until: float) -> None:
        if not self.now <= until < inf:
            raise InputError(f"Cannot advance to time {until}: it is now {self.now}.")
        random, populations = self.random, self.site.populations.values()
        while True:
            shown = {population: population.behaviours() for population in populations}
            ceilings, rates = self._ceilings(shown)
            edges = list(accumulate(rates))
            total = edges[-1]
            if self._fuse >= total * (until - self.now):
                self._fuse -= total * (until - self.now)
                self.now = until
                return
            self.now += self._fuse / total
            self._fuse = random.expovariate(1)
            chosen = bisect(edges, random.random() * total)
            process, actors, victims = self._processes[chosen]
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

    def _rate(self, process: Process, *behaviours: float) -> float:
        return process.rate(*behaviours, self.site.density, self.site.parameters)  # type: ignore

    def _accepts(
        self, process: Process, actor: Animal, victim: Animal | None, ceiling: float
    ) -> bool:
        rate = self._rate(process, *(animal.behaviour for animal in (actor, victim) if animal))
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
            eaten, young = self._meals[process]
            hunter.kill(victim)
            if self.random.random() < eaten:
                hunter.eat(victim, young)

    def _check_ends_are_ceilings(self) -> None:
        """A rate that is zero at both ends would never be proposed, so never caught in the act."""
        if self.community.free_python is None:
            return
        for process, actors, victims in self._processes:
            ranges = [each.bounds for each in (actors, victims) if each]
            ends = max(self._rate(process, *pair) for pair in product(*ranges))
            between = product(*(np.linspace(*bounds, 11).tolist() for bounds in ranges))
            if max(self._rate(process, *pair) for pair in between) > ends * (1 + 1e-9):
                raise _humped(process)


def _humped(process: Process) -> InputError:
    return InputError(
        f"{title(process)} is fastest at an intermediate behaviour. With strategies in free "
        "Python, or many different ones, a rate must only rise or only fall with behaviour."
    )
