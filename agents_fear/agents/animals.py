"""The animals."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

import mesa

from agents_fear.errors import InputError
from agents_fear.strategies.base import Fixed, Strategy

if TYPE_CHECKING:
    from agents_fear.agents.site import Population, Site


class Animal(mesa.Agent):
    """One individual, with its own place, history and strategy."""

    died: float | None = None
    cause: str | None = None
    killer: int | None = None  # a unique_id, so that the dead do not keep each other in memory
    eaten: bool | None = None
    slot = -1  # where its population lists it
    stalking: Any = None  # the stalk in which it is the hunter,
    stalked: Any = None  # and the one in which it is the victim
    outing: Any = None  # its night, in a bout model

    def __init__(
        self,
        model: Any,
        population: Population,
        strategies: dict[str, Strategy],
        morph: int,
        parent: int | None = None,
    ) -> None:
        super().__init__(model)
        self.population = population
        self._strategies = strategies
        self.morph = morph
        self.parent = parent
        self.born: float = model.now
        population.add(self)
        if model.everyone is not None:
            model.everyone.append(self)
        model.welcome(self)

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
    def strategies(self) -> Mapping[str, Strategy]:
        """Its strategy for each of its behaviours."""
        return MappingProxyType(self._strategies)

    def adopt(self, behaviour: str, choice: Any) -> None:
        """Follow another strategy: a number, a word or a Strategy, as the parameter takes."""
        repertoire = self.population.repertoire(behaviour)
        strategy = repertoire.copy_of(choice)
        if self.alive:
            repertoire.tally(self._strategies[behaviour], -1)
            repertoire.tally(strategy, +1)
        self._strategies[behaviour] = strategy
        self.model.reconsider(self)

    def decides(self, behaviour: str) -> float:
        """What its strategy for a behaviour says now."""
        self.model.inform(self)
        repertoire, strategy = self.population.repertoire(behaviour), self._strategies[behaviour]
        if strategy.gradual:
            return repertoire.adjusted[strategy.rule, strategy.trait]
        try:
            return repertoire.behaviour.checked(strategy, strategy.decide(self))
        except RecursionError:
            raise InputError(
                f"{strategy!r} goes round in circles. To decide {behaviour} it must not read what "
                "follows from it, such as the animal's vigilance."
            ) from None

    @property
    def strategy(self) -> Strategy:
        """That of its first or only behaviour. With none to choose, it is fixed at 0."""
        if not self._strategies:
            return self.__dict__.setdefault("_habit", Fixed(0))
        return next(iter(self._strategies.values()))

    @strategy.setter
    def strategy(self, choice: Any) -> None:
        self.adopt(next(iter(self._strategies), ""), choice)

    @property
    def behaviour(self) -> float:
        """What that strategy decides now, such as its vigilance; 0 if it has none."""
        return self.decides(next(iter(self._strategies))) if self._strategies else 0.0

    @property
    def vigilance(self) -> float:
        return self.model.vigilance_of(self)

    @property
    def activity(self) -> float:
        """Its chance of being out foraging at this moment."""
        return self.model.activity_of(self)

    @property
    def energy(self) -> float:
        """What it has eaten since dusk, less what it has spent."""
        return self.model.tally(self)[2]

    def give_birth(self) -> Self:
        inherited = {name: strategy.inherit() for name, strategy in self._strategies.items()}
        community, morph = self.model.community, self.morph
        if community.mutation:
            (down, up), chance = community.mutants[morph].tolist(), self.random.random()
            morph += (chance > 1 - up) - (chance < down)
            if morph != self.morph:
                mutant = community.morphs[morph].strategies
                inherited |= {k: mutant[k].inherit() for k in community.mutation if k in mutant}
        return type(self)(self.model, self.population, inherited, morph, self.unique_id)

    def die(self, cause: str) -> None:
        if self.died is None:
            self.died, self.cause = self.model.now, cause
            self.model.farewell(self)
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
