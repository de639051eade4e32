"""Births and deaths that depend on an animal's vigilance, or on whatever its behaviour is."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import TYPE_CHECKING

from agents_fear.animals.events import Opportunity
from agents_fear.errors import InputError
from agents_fear.model.processes import (
    Birth,
    Death,
    Process,
    Transition,
    bad_rate,
    brood_size,
    title,
)

if TYPE_CHECKING:
    from agents_fear.animals.population import Population


class BirthOrDeath(Opportunity):
    """Or a change of stage, which ends one animal of a stage and begins one of another."""

    def __init__(self, process: Birth | Death | Transition, population: Population) -> None:
        self._process = process
        self._rate = population.site.community.model.as_run(process).rate
        self._population = population
        self._site = population.site
        self._ceiling = 0.0

    def total_rate(self) -> float:
        count = len(self._population.animals)
        if not count:
            return 0.0
        n, p = self._site.density, self._site.parameters
        ceiling = 0.0
        for level in self._population.levels:
            rate = self._rate(level, n, p)
            if not 0 <= rate < inf:
                raise bad_rate(self._process, rate)
            if rate > ceiling:
                ceiling = rate
        self._ceiling = ceiling
        return ceiling * count

    def offer(self) -> None:
        process, site = self._process, self._site
        animal = self._population.anyone()
        if len(self._population.levels) > 1:  # otherwise all are alike, and at the ceiling
            rate = self._rate(site.events.shown_by(animal), site.density, site.parameters)
            if not accepted(process, rate, self._ceiling, site.world.random.random):
                return
        site.world.count_event()
        if isinstance(process, Death):
            animal.die(process.cause)
        elif isinstance(process, Transition):
            animal.become(process.destination)
        elif process.litter == 1 and process.young is None:
            animal.give_birth()
        else:
            animal.breed(brood_size(process, site.community.numbers), process.young)


def accepted(process: Process, rate: float, ceiling: float, draw: Callable[[], float]) -> bool:
    """Whether an animal with this rate takes an opportunity that comes at the ceiling."""
    if rate > ceiling * (1 + 1e-9):
        raise humped(process)
    if not rate >= 0:
        raise bad_rate(process, rate)
    return draw() * ceiling < rate


def humped(process: Process) -> InputError:
    return InputError(
        f"{title(process)} is fastest at an intermediate behaviour. With strategies in free "
        "Python, or many different ones, a rate must only rise or only fall with behaviour."
    )
