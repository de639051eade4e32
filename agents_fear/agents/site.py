"""A well-mixed site and who lives there. Joining, leaving and sampling take constant time."""

from __future__ import annotations

from collections.abc import Callable
from math import nan
from types import SimpleNamespace
from typing import Any

from agents_fear.agents.animals import Animal
from agents_fear.errors import InputError
from agents_fear.rules.community import Community
from agents_fear.rules.parameters import Behaviour
from agents_fear.strategies.base import Strategy

# Beyond this many distinct strategies, thinning over the whole range is the cheaper way.
FEW_STRATEGIES = 8


class Site:
    def __init__(self, community: Community, size: float) -> None:
        model = community.model
        self.size = size
        self.parameters = SimpleNamespace(**community.numbers)
        self.density = SimpleNamespace(**dict.fromkeys(model.names, 0.0))
        self.populations = {
            name: Population(self, name, model.behaviour_of(name)) for name in model.names
        }


class Population:
    """The living animals of one species at one site."""

    def __init__(self, site: Site, name: str, behaviour: Behaviour | None) -> None:
        self.site, self.name, self.behaviour = site, name, behaviour
        self.bounds = behaviour.bounds if behaviour else (0.0, 0.0)
        self.animals: list[Animal] = []
        self.deaths = 0
        self.emptied = 0.0  # when it last became empty; NaN while anyone lives
        # Carriers of each (rule, trait). Strategies in free Python are counted under None.
        self._carriers: dict[tuple[Callable[..., float], float] | None, int] = {}

    def add(self, animal: Animal) -> None:
        animal.slot = len(self.animals)
        self.animals.append(animal)
        self.emptied = nan
        self._changed(animal, +1)

    def discard(self, animal: Animal) -> None:
        last = self.animals.pop()
        if last is not animal:
            self.animals[animal.slot], last.slot = last, animal.slot
        self.deaths += 1
        if not self.animals:
            self.emptied = animal.model.now
        self._changed(animal, -1)

    def _changed(self, animal: Animal, change: int) -> None:
        setattr(self.site.density, self.name, len(self.animals) / self.site.size)
        if self.behaviour:
            self.tally(animal.strategy, change)

    def tally(self, strategy: Strategy, change: int) -> None:
        key = (strategy.rule, strategy.trait) if strategy.numeric else None
        if carriers := self._carriers.get(key, 0) + change:
            self._carriers[key] = carriers
        else:
            del self._carriers[key]

    def anyone(self, chance: float) -> Animal:
        """The animal that a uniform random number picks."""
        return self.animals[int(chance * len(self.animals))]

    def behaviours(self) -> list[float]:
        """Every behaviour now on show or, where that is unknown, the two ends of its range."""
        if not self.behaviour:
            return [0.0]
        if None in self._carriers or len(self._carriers) > FEW_STRATEGIES:
            return list(self.bounds)
        site, (low, high) = self.site, self.bounds
        shown = [key[0](key[1], site.density, site.parameters) for key in self._carriers if key]
        for value in shown:
            if not low <= value <= high:
                return [animal.behaviour for animal in self.animals]  # raises, naming the culprit
        return shown

    def checked(self, strategy: Strategy, value: float) -> float:
        if self.behaviour and (value is None or not self.bounds[0] <= value <= self.bounds[1]):
            raise self.behaviour.out_of_range(strategy, value)
        return value

    def adopt(self, choice: Any) -> Strategy:
        """An animal's own copy of the strategy that a user names."""
        if not self.behaviour:
            raise InputError(f"In this model, {self.name} has no behaviour to choose.")
        choice = self.behaviour.check(choice)
        if isinstance(choice, dict):
            raise InputError("One animal follows one strategy, not a mix.")
        return self.behaviour.strategy(choice).inherit()
