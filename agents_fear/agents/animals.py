"""The animals."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import mesa

from agents_fear.strategies.base import Strategy

if TYPE_CHECKING:
    from agents_fear.agents.site import Population, Site


class Animal(mesa.Agent):
    """One individual, with its own place, history and strategy."""

    died: float | None = None
    cause: str | None = None
    killer: int | None = None  # a unique_id, so that the dead do not keep each other in memory
    eaten: bool | None = None
    slot = -1  # where its population lists it

    def __init__(
        self,
        model: Any,
        population: Population,
        strategy: Strategy,
        morph: int,
        parent: int | None = None,
    ) -> None:
        super().__init__(model)
        self.population = population
        self._strategy = strategy
        self.morph = morph
        self.parent = parent
        self.born: float = model.now
        population.add(self)
        if model.everyone is not None:
            model.everyone.append(self)

    @property
    def species(self) -> str:
        return self.population.name

    @property
    def site(self) -> Site:
        return self.population.site

    @property
    def alive(self) -> bool:
        return self.died is None

    @property
    def age(self) -> float:
        """Time lived. Founders count from the start of the run."""
        return (self.model.now if self.died is None else self.died) - self.born

    @property
    def strategy(self) -> Strategy:
        return self._strategy

    @strategy.setter
    def strategy(self, strategy: Any) -> None:
        """Takes what the behaviour's parameter takes: a number, a word or a Strategy."""
        strategy = self.population.adopt(strategy)
        if self.alive:
            self.population.tally(self._strategy, -1)
            self.population.tally(strategy, +1)
        self._strategy = strategy

    @property
    def behaviour(self) -> float:
        """What its strategy decides now, such as its vigilance."""
        return self.population.checked(self._strategy, self._strategy.decide(self))

    def give_birth(self) -> Self:
        return type(self)(
            self.model, self.population, self._strategy.inherit(), self.morph, self.unique_id
        )

    def die(self, cause: str) -> None:
        if self.died is None:
            self.died, self.cause = self.model.now, cause
            self.population.discard(self)
            super().remove()

    def remove(self) -> None:
        self.die("removed")


class Prey(Animal):
    """An animal at the bottom of the food web."""


class Predator(Animal):
    def kill(self, victim: Animal) -> None:
        victim.killer, victim.eaten = self.unique_id, False
        victim.die("predation")

    def eat(self, victim: Animal, young: float) -> None:
        """A meal yields the whole number of young just below or above `young`, right on average."""
        victim.eaten = True
        for _ in range(int(young + self.random.random())):
            self.give_birth()


class IntermediatePredator(Predator):
    """Both hunter and hunted."""


class TopPredator(Predator):
    """A hunter that nothing hunts."""


BY_ROLE: dict[str, type[Animal]] = {
    "prey": Prey,
    "intermediate": IntermediatePredator,
    "top": TopPredator,
}
