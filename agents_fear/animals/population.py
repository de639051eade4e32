"""The animals of one species at one site. Joining, leaving and sampling take constant time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from math import fsum, nan
from operator import mul
from typing import Any

import numpy as np

from agents_fear.animals.animals import Animal
from agents_fear.errors import InputError, unknown
from agents_fear.limits import explosion
from agents_fear.model.parameters import Behaviour
from agents_fear.strategies.base import Strategy

# Beyond a few distinct strategies only the extreme behaviours are tried, and beyond many, the ends
# of the range.
FEW_STRATEGIES, MANY_STRATEGIES = 8, 200


class Population:
    """The living animals of one species at one site."""

    def __init__(self, site: Any, name: str, behaviours: Mapping[str, Behaviour]) -> None:
        self.site, self.name = site, name
        self._densities, self._size = vars(site.density), site.size
        self.repertoires = {key: Repertoire(self, each) for key, each in behaviours.items()}
        self.first: Any = next(iter(self.repertoires.values()), None)  # or only, or None
        self.bounds = self.first.behaviour.bounds if self.first else (0.0, 0.0)
        self.shown = [0.0]  # of that behaviour, as the site last planned
        self.animals: list[Animal] = []
        self.carriers: dict[int, int] = defaultdict(int)  # of each morph
        self.left = self.killed = 0  # how many have died or gone away; how many were killed
        self.emptied = 0.0  # when it last became empty; NaN while anyone lives

    def add(self, animal: Animal) -> None:
        animal.slot = len(self.animals)
        self.animals.append(animal)
        self.emptied = nan
        self._changed(animal, +1)
        if animal.slot >= self.site.world.most:
            raise explosion(self.name, self.site.world.now, "mesa")

    def discard(self, animal: Animal) -> None:
        last = self.animals.pop()
        if last is not animal:
            self.animals[animal.slot], last.slot = last, animal.slot
        self.left += 1
        if not self.animals:
            self.emptied = animal.model.now
        self._changed(animal, -1)

    def _changed(self, animal: Animal, change: int) -> None:
        self._densities[self.name] = len(self.animals) / self._size
        self.carriers[animal.morph] += change
        for name in self.repertoires:
            self.repertoires[name].tally(animal._strategies[name], change)

    def anyone(self, chance: float) -> Animal:
        """The animal that a uniform random number picks."""
        return self.animals[int(chance * len(self.animals))]

    def repertoire(self, behaviour: str) -> Repertoire:
        if not self.repertoires:
            raise InputError(f"In this model, {self.name} has no behaviour to choose.")
        if behaviour not in self.repertoires:
            raise unknown("behaviour", behaviour, self.repertoires)
        return self.repertoires[behaviour]


class Repertoire:
    """The strategies that a population follows for one behaviour."""

    def __init__(self, population: Population, behaviour: Behaviour) -> None:
        self.population, self.behaviour, self._bounds = population, behaviour, behaviour.bounds
        # Carriers of each (rule, trait). Strategies in free Python are counted under None.
        self.carriers: dict[tuple[Callable[..., float], float] | None, int] = {}
        # Gradual behaviours as they are now. All who began alike have drifted alike.
        self.adjusted: dict[Any, float] = {}

    def tally(self, strategy: Strategy, change: int) -> None:
        key = strategy.key
        before = self.carriers.get(key, 0)
        self.carriers[key] = before + change
        if before and before + change:
            return
        self.population.site.bands.clear()
        if before:
            del self.carriers[key]
        elif strategy.gradual:
            self.adjusted.setdefault(key, strategy.trait)
            self.population.site.world.drifting = True

    def shown(self) -> list[float]:
        """Every behaviour now on show or, where that is unknown, the two ends of its range."""
        low, high = self._bounds
        if len(self.carriers) == 1 and not self.adjusted and (key := next(iter(self.carriers))):
            site = self.population.site
            if low <= (value := key[0](key[1], site.density, site.parameters)) <= high:
                return [value]
        if None in self.carriers or len(self.carriers) > MANY_STRATEGIES:
            return [low, high]
        shown = self._decisions()
        for value in shown:
            if not low <= value <= high:  # the animal that decides so raises, by name
                return [animal.decides(self.behaviour.name) for animal in self.population.animals]
        return shown if len(shown) <= FEW_STRATEGIES else [min(shown), max(shown)]

    def _decisions(self) -> list[float]:
        site, adjusted = self.population.site, self.adjusted
        n, p = site.density, site.parameters
        return [adjusted.get(key) or key[0](key[1], n, p) for key in self.carriers if key]

    def mean(self) -> float:
        animals = self.population.animals
        if None in self.carriers:
            return sum(animal.decides(self.behaviour.name) for animal in animals) / len(animals)
        return fsum(map(mul, self._decisions(), self.carriers.values())) / max(len(animals), 1)

    def totals(self, counts: np.ndarray) -> np.ndarray:
        """The sum of the behaviour over each morph, given the count of each."""
        if len(shown := self.shown()) == 1:
            return np.where(counts > 0, shown[0], 0) * counts
        totals = np.zeros(len(counts))
        for animal in self.population.animals:
            totals[animal.morph] += animal.decides(self.behaviour.name)
        return totals

    def copy_of(self, choice: Any) -> Strategy:
        choice = self.behaviour.check(choice)
        if isinstance(choice, dict):
            raise InputError("One animal follows one strategy, not a mix.")
        return self.behaviour.strategy(choice).inherit()
