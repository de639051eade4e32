"""The strategies that a population follows for one behaviour.

Animals that share a rule and a trait decide alike, so that rule is asked once for them all. This is
what keeps the cost of an event the same in a population of any size.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import fsum
from typing import TYPE_CHECKING

import numpy as np

from agents_fear.errors import InputError
from agents_fear.model.parameters import Behaviour, Choice
from agents_fear.strategies.base import Key, Strategy

if TYPE_CHECKING:
    from agents_fear.animals.animals import Animal
    from agents_fear.animals.population import Population

FEW = 8  # strategies, beyond which only the extreme behaviours are tried
MANY = 200  # and beyond which only the ends of the range are


@dataclass
class Drifting:
    """A gradual behaviour. All who began alike have drifted alike."""

    strategy: Strategy
    value: float


class Repertoire:
    def __init__(self, population: Population, behaviour: Behaviour) -> None:
        self.population = population
        self.behaviour = behaviour
        self.followers: dict[Key, int] = {}  # of each numeric strategy
        self.in_free_python = 0  # how many animals decide for themselves
        self.drifting: dict[Key, Drifting] = {}

    def add(self, strategy: Strategy) -> None:
        key = strategy.key
        if key is None:
            self.in_free_python += 1
        elif key in self.followers:
            self.followers[key] += 1
        else:
            self.followers[key] = 1
            if strategy.gradual:
                self.start_drifting(strategy)

    def start_drifting(self, strategy: Strategy) -> Drifting:
        """Unless that strategy is drifting here already."""
        key = Key(strategy.rule, strategy.trait)
        return self.drifting.setdefault(key, Drifting(strategy, strategy.trait))

    def discard(self, strategy: Strategy) -> None:
        key = strategy.key
        if key is None:
            self.in_free_python -= 1
        elif self.followers[key] > 1:
            self.followers[key] -= 1
        else:
            del self.followers[key]

    def copy_of(self, choice: Choice) -> Strategy:
        """A strategy for one animal to have as its own."""
        checked = self.behaviour.check(choice)
        if isinstance(checked, dict):
            raise InputError("One animal follows one strategy, not a mix.")
        strategy = self.behaviour.strategy(checked)
        if strategy.gradual and not self.population.site.community.model.allows_drift:
            raise InputError("Only in an encounter model can a behaviour drift.")
        return strategy.inherit()

    def decision(self, strategy: Strategy, animal: Animal) -> float:
        if strategy.key in self.drifting:
            return self.drifting[strategy.key].value
        try:
            return self.behaviour.checked(strategy, strategy.decide(animal))
        except RecursionError:
            raise InputError(
                f"{strategy!r} goes round in circles. To decide {self.behaviour.name} it must not "
                "read what follows from it, such as the animal's vigilance."
            ) from None

    def levels(self) -> list[float]:
        """Every behaviour now on show or, where that is unknown, the two ends of its range."""
        low, high = self.behaviour.bounds
        if self.in_free_python or len(self.followers) > MANY:
            return [low, high]
        levels = self._numeric_decisions()
        for level in levels:
            if not low <= level <= high:
                return self._each_decision()  # the animal that decides so raises, by name
        return levels if len(levels) <= FEW else [min(levels), max(levels)]

    def mean(self) -> float:
        count = max(len(self.population.animals), 1)
        if self.in_free_python:
            return fsum(self._each_decision()) / count
        pairs = zip(self._numeric_decisions(), self.followers.values(), strict=True)
        return fsum(level * followers for level, followers in pairs) / count

    def morph_means(self, counts: np.ndarray) -> np.ndarray:
        """The mean behaviour of each morph, given the count of each."""
        levels = self.levels()
        if len(levels) == 1:
            return np.where(counts > 0, levels[0], 0.0)
        morphs = np.array([animal.morph for animal in self.population.animals], int)
        totals = np.bincount(morphs, self._each_decision(), len(counts))
        means: np.ndarray = totals / np.maximum(counts, 1)
        return means

    def _numeric_decisions(self) -> list[float]:
        site = self.population.site
        decisions = []
        for key in self.followers:
            if self.drifting and key in self.drifting:
                decisions.append(self.drifting[key].value)
            else:
                decisions.append(key.rule(key.trait, site.density, site.parameters))
        return decisions

    def _each_decision(self) -> list[float]:
        return [animal.decides(self.behaviour.name) for animal in self.population.animals]
