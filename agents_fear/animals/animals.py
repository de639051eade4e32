"""The animals."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

import mesa

from agents_fear.errors import InputError
from agents_fear.strategies.base import Fixed, Strategy

if TYPE_CHECKING:
    from agents_fear.animals.population import Population


class Animal(mesa.Agent):
    """One individual, with its own place, history and strategy."""

    died: float | None = None
    cause: str | None = None
    killer: int | None = None  # a unique_id, so that the dead do not keep each other in memory
    eaten: bool | None = None
    slot = berth = -1  # where its population and its site list it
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
        movement: Any = None,
    ) -> None:
        super().__init__(model)
        self.population = population
        self._strategies = strategies
        self.morph = morph
        self.parent = parent
        self.born: float = model.now
        self.movement = movement  # on a landscape
        population.site.add_agent(self)
        if model.everyone is not None:
            model.everyone.append(self)
            model.note_site(self, population.site)

    @property
    def species(self) -> str:
        return self.population.name

    @property
    def site(self) -> Any:
        """Where it is or, if it is dead or on its way, where it last was."""
        return self.population.site

    cell = site  # as Mesa calls it

    @property
    def travelling(self) -> bool:
        return self in self.model.travellers

    def move_to(self, site: Any) -> None:
        """At once, and at no cost. Any stalk that it is in ends."""
        if not self.alive:
            raise InputError("A dead animal cannot move.")
        if not self.model.travellers.pop(self, None):
            self.site.remove_agent(self)
        self.population = site.populations[self.species]
        site.add_agent(self)
        self.model.note_site(self, site)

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
        if present := self.alive and not self.travelling:
            repertoire.tally(self._strategies[behaviour], -1)
            repertoire.tally(strategy, +1)
        self._strategies[behaviour] = strategy
        if present:
            self.model.changed[self.site] = None
            self.site.reconsider(self)

    def decides(self, behaviour: str) -> float:
        """What its strategy for a behaviour says now."""
        self.site.inform(self)
        repertoire, strategy = self.population.repertoire(behaviour), self._strategies[behaviour]
        if strategy.gradual:
            return repertoire.adjusted[strategy.key]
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
        return self.site.vigilance_of(self)

    @property
    def activity(self) -> float:
        """Its chance of being out foraging at this moment."""
        return self.site.activity_of(self)

    @property
    def energy(self) -> float:
        """What it has eaten since dusk, less what it has spent."""
        return self.site.tally(self)[2]

    def give_birth(self) -> Self:
        inherited, community, morph = {}, self.population.site.community, self.morph
        for name, strategy in self._strategies.items():
            inherited[name] = strategy.inherit()
        if community.mutation:
            (down, up), chance = community.mutants[morph].tolist(), self.random.random()
            morph += (chance > 1 - up) - (chance < down)
            if morph != self.morph:
                mutant = community.morphs[morph].strategies
                inherited |= {k: mutant[k].inherit() for k in community.mutation if k in mutant}
        return type(self)(
            self.model, self.population, inherited, morph, self.unique_id, self.movement
        )

    def die(self, cause: str) -> None:
        if self.died is None:
            model = self.model
            self.died, self.cause = model.now, cause
            if not (model.travellers and model.travellers.pop(self, None)):
                self.population.site.remove_agent(self)
            elif not self.population.animals:
                self.population.emptied = self.died
            # Mesa's own removal is slow, and only an animal in its sets needs it.
            if not model.unlisted.pop(self, False):
                super().remove()

    def remove(self) -> None:
        self.die("removed")


class Prey(Animal):
    """An animal at the bottom of the food web."""


class Predator(Animal):
    def prey_on(self, victim: Animal, eaten: float, young: float) -> None:
        """Kill it, and with the chance `eaten`, eat it."""
        self.kill(victim)
        if eaten == 1 or self.random.random() < eaten:
            self.eat(victim, young)
        else:
            self.site.last_carcass = self.model.now

    def kill(self, victim: Animal) -> None:
        victim.killer, victim.eaten = self.unique_id, False
        victim.population.killed += 1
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
