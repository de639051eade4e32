"""When things happen at a site, in exact continuous time.

Each kind of event is an `Opportunity`, which comes at the *ceiling* of its rate: the rate if every
animal had the behaviour that makes it fastest. An animal is drawn at random, and takes the
opportunity with the chance (its own rate) / (the ceiling). This is called thinning. It is exact
even if behaviour changes between events, and if all animals are alike it is Gillespie's method.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect
from collections.abc import Mapping
from math import inf, log
from typing import TYPE_CHECKING, Any

import numpy as np

from agents_fear.animals.timetable import Turn
from agents_fear.errors import InputError
from agents_fear.model.prospects import Shown, meals_of, prospector
from agents_fear.strategies.movement import ON_GIVING_UP

if TYPE_CHECKING:
    from agents_fear.animals.animals import Animal
    from agents_fear.animals.population import Population
    from agents_fear.animals.site import Site

State = Mapping[str, Any]  # as a checkpoint holds it


class Opportunity(ABC):
    """One kind of event at one site, such as the births of the prey."""

    @abstractmethod
    def total_rate(self) -> float:
        """How often it comes at the whole site, until something there changes."""

    @abstractmethod
    def offer(self) -> None:
        """It has come. Draw the animals concerned, and let them act."""


class Wandering(Opportunity):
    """An animal considers each way out at its species' rate of movement, times the way's weight."""

    def __init__(self, population: Population) -> None:
        self._population = population

    def total_rate(self) -> float:
        population = self._population
        site = population.site
        rate = site.world.movements[population.name].rate
        return rate * site.exits(population.name) * len(population.animals)

    def offer(self) -> None:
        animal = self._population.anyone()
        if animal.model.random.random() < restlessness(animal):
            animal.wander()


def restlessness(animal: Animal) -> float:
    """Its own rate of movement, as a share of its species'."""
    own = animal.movement
    usual = animal.model.movements[animal.species]
    if own.rate > usual.rate:
        raise InputError(f"An animal's rate of movement cannot pass its species', {usual.rate:g}.")
    return own.rate / usual.rate if own.rate and own.occasion != ON_GIVING_UP else 0.0


class SiteEvents(ABC):
    """A mechanism subclasses this, and lists its `opportunities`."""

    deadline = inf  # the time of the next event that is certain, such as a giving-up

    def __init__(self, site: Site) -> None:
        self.site = site
        self.world = site.world
        self.turn = (Turn.SITE, site.index)
        self.next_event = inf
        self.event_rate = 0.0
        # Keeping the hazard left before the next opportunity means that a pause alters nothing.
        self.hazard_left = self._draw_hazard()
        self.since = 0.0  # the time at which so much was left
        self._running_rates: list[float] = []
        self._opportunities = [*self.opportunities(), *self.movements()]
        self.changed()

    @abstractmethod
    def opportunities(self) -> list[Opportunity]:
        """What can happen by chance here, apart from movement."""

    def movements(self) -> list[Opportunity]:
        return [
            Wandering(self.site.populations[species])
            for species, movement in self.world.movements.items()
            if self.site.exits(species) and movement.occasion != ON_GIVING_UP
        ]

    def changed(self) -> None:
        """Its rates will be found anew before time moves on."""
        self.world.changed[self] = None

    # The clock calls these two.

    def schedule(self) -> None:
        """Something here has changed, so find the rates anew, and the time of the next event."""
        now = self.world.now
        if now > self.since:
            self.hazard_left = max(self.hazard_left - self.event_rate * (now - self.since), 0.0)
            self.since = now
        self.event_rate = total = self.find_rates()
        by_chance = now + self.hazard_left / total if total else inf
        self.next_event = by_chance if by_chance < self.deadline else self.deadline
        self.world.timetable.add(self)

    def happen(self) -> None:
        world = self.world
        self.changed()
        if world.now >= self.deadline:
            self.meet_deadline()
            return
        self.hazard_left = self._draw_hazard()
        self.since = world.now
        self.offer(world.random.random() * self.event_rate)

    def find_rates(self) -> float:
        """Of each opportunity. Gives their total."""
        self.plan()
        total = 0.0
        self._running_rates = running = []
        for opportunity in self._opportunities:
            total += opportunity.total_rate()
            running.append(total)
        return total

    def offer(self, chance: float) -> None:
        """The opportunity that this uniform number, below the total rate, falls on."""
        self._opportunities[bisect(self._running_rates, chance)].offer()

    def _draw_hazard(self) -> float:
        return -log(1 - self.world.random.random())

    # A mechanism may add to any of the rest.

    def plan(self) -> None:
        """Work out what the rates need, and set the `deadline`."""
        self.refresh()

    def meet_deadline(self) -> None:  # noqa: B027
        """Let the event that was certain happen."""

    def refresh(self) -> None:  # noqa: B027
        """Bring what the animals know here up to date."""

    def inform(self, animal: Animal) -> None:
        """The same for one that is about to decide."""
        self.refresh()

    def joined(self, animal: Animal) -> None:
        self.changed()

    def left(self, animal: Animal) -> None:
        self.changed()

    def strategy_changed(self, animal: Animal, behaviour: str) -> None:
        self.changed()

    def parameters_changed(self) -> None:
        self.changed()

    def prospects(self, animal: Animal) -> tuple[float, float]:
        """The growth rate and the risk of being killed that this animal would have here."""
        self.refresh()
        site = self.site
        model = site.community.model
        own, means = self.on_show_to(animal)
        densities = np.array([getattr(site.density, name) for name in model.names])
        return prospector(model)(
            model.index(animal.species),
            own,
            means,
            densities,
            meals_of(model, site.community.numbers),
            site.density,
            site.parameters,
        )

    def shown_by(self, animal: Animal) -> Shown:
        """What a rate receives as its behaviour."""
        return animal.watch()

    def on_show_to(self, animal: Animal) -> tuple[Shown, np.ndarray]:
        """The same for one that might come here, and the mean of it for each species."""
        means = [self.mean_calm_vigilance(each) for each in self.site.populations.values()]
        return self.calm_vigilance(animal), np.array(means)

    def would_decide(self, animal: Animal, behaviour: str) -> float:
        """If it were here."""
        strategy = animal.strategies[behaviour]
        if strategy.numeric and not strategy.gradual:
            return strategy.rule(strategy.trait, self.site.density, self.site.parameters)
        return animal.decides(behaviour)

    def calm_vigilance(self, animal: Animal) -> float:
        """What it would be here while nobody stalks it."""
        wariness = self.site.populations[animal.species].wariness
        if wariness is None:
            return 0.0
        return wariness.vigilance(self.would_decide(animal, wariness.behaviour), None)

    def mean_calm_vigilance(self, population: Population) -> float:
        if population.wariness is None:
            return 0.0
        return population.repertoires[population.wariness.behaviour].mean()

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        """The site's state times its size, and each morph's mean of each reading."""
        self.refresh()
        site = self.site
        model = site.community.model
        counts = site.morph_counts()
        readings = np.zeros((len(counts), max(len(model.readings), 1)))
        for column, behaviour in enumerate(model.behaviours):
            repertoire = site.populations[behaviour.species].repertoires[behaviour.name]
            readings[:, column] = repertoire.morph_means(counts)
        return counts, readings

    def state(self) -> dict[str, object]:
        """What a checkpoint must keep of the mechanism: plain values, animals and strategies."""
        return {}

    def restore(self, state: State) -> None:  # noqa: B027
        """Take that up again. The animals are already in place."""
