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
    Predation,
    Process,
    bad_rate,
    title,
)
from agents_fear.rules.limits import MOST_ANIMALS, explosion


class Encounters(World):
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
        self._check_ends_are_ceilings()

    def _run(self, until: float) -> None:
        random, populations = self.random, self.site.populations.values()
        while True:
            shown = {population: population.behaviours() for population in populations}
            ceilings, rates = self._ceilings(shown)
            edges = list(accumulate(rates))
            total = edges[-1]
            if not self._wait(total, until):
                return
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
            eaten, young = self._meals[process]
            hunter.kill(victim)
            if self.random.random() < eaten:
                hunter.eat(victim, young)

    def _check_ends_are_ceilings(self) -> None:
        """A rate that is zero at both ends would never be proposed, so never caught in the act."""
        if self.community.free_python is None:
            return
        n = SimpleNamespace(**{name: x or 1.0 for name, x in self.community.start.items()})
        for process, actors, victims in self._processes:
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
