"""A site: a cell of Mesa's space, with its parameters and who lives there."""

from __future__ import annotations

from functools import cached_property
from math import inf
from typing import Any

import numpy as np
from mesa.discrete_space import Cell

from agents_fear.animals.animals import Animal
from agents_fear.animals.population import Population
from agents_fear.model.community import Community
from agents_fear.model.prospects import meals_of, prospector
from agents_fear.strategies.base import Values


class Site(Cell):
    """A mechanism subclasses this to say what happens here. Mesa's own cell takes time in
    proportion to its occupants to let one go; this one takes constant time."""

    community: Community
    last_carcass = -inf  # when a kill was last left uneaten here
    deadline = inf  # the time of its next certain event

    def furnish(self, world: Any, community: Community) -> None:
        model, landscape = community.model, world.region.landscape
        self.world, self.size, self.index = world, world.size, int(self.coordinate)
        self.name, self.x, self.y = (
            each[self.index : self.index + 1].tolist()[0]
            for each in (landscape.labels, landscape.x, landscape.y)
        )
        self.parameters = Values()
        self.density = Values(**dict.fromkeys([*model.names, *model.outlook], 0.0))
        self.populations = {
            name: Population(self, name, model.behaviours_of(name)) for name in model.names
        }
        # Hazard still to pass before the next proposal. Keeping it makes pauses invisible.
        self.fuse = self.rate = self.since = self.due = 0.0
        self.bands: dict[Any, Any] = {}  # bounds on rates, while parameters and strategies hold
        self.prepare(community)

    def prepare(self, community: Community) -> None:
        """Take from the community what the mechanism needs, at the start and after any change."""
        self.community = community
        vars(self.parameters).update(community.numbers)
        self.bands.clear()

    @property
    def neighbours(self) -> list[Site]:
        return list(self.connections.values())

    def add_agent(self, animal: Animal) -> None:
        animal.berth = len(self._agents)
        self._agents.append(animal)
        self.empty = False
        animal.population.add(animal)
        self.world.changed[self] = None
        self.welcome(animal)

    def remove_agent(self, animal: Animal) -> None:
        self.farewell(animal)
        last = self._agents.pop()
        if last is not animal:
            self._agents[animal.berth], last.berth = last, animal.berth
        self.empty = not self._agents
        animal.population.discard(animal)
        self.world.changed[self] = None

    def plan(self) -> float:
        """The rate of proposals from now on. It also sets the deadline."""
        raise NotImplementedError

    def act(self, chance: float) -> None:
        """One proposal, picked by a number below that rate."""
        raise NotImplementedError

    def expire(self) -> Animal | None:
        """The deadline has come. Gives an animal that may now leave."""
        return None

    def elapse(self, time: float) -> None:
        """So much time has passed as last planned."""

    def inform(self, animal: Animal | None = None) -> None:
        """Bring what the animals know up to date, for one that is about to decide."""

    def welcome(self, animal: Animal) -> None:
        """An animal has joined the site."""

    def farewell(self, animal: Animal) -> None:
        """An animal is about to leave it."""

    def reconsider(self, animal: Animal) -> None:
        """An animal has changed a strategy."""

    def eagerness(self, animal: Animal) -> float:
        """The share of its rate of movement that applies now."""
        return 1.0

    def vigilance_of(self, animal: Animal) -> float:
        return animal.behaviour

    def activity_of(self, animal: Animal) -> float:
        raise AttributeError("Only in a bout model does an animal have an activity.")

    def tally(self, animal: Animal) -> tuple[float, float, float]:
        """Its intake, time out and energy so far tonight."""
        raise AttributeError("Only in a bout model does an animal have energy.")

    def seen_by(self, animal: Animal) -> Sight:
        """Its densities, and the `fitness` and `risk` that this animal would have here."""
        return Sight(self, animal)

    def prospects(self, animal: Animal) -> tuple[float, float]:
        model, n, p = self.community.model, self.density, self.parameters
        own, means = self.on_show(animal)
        densities = [getattr(n, name) for name in model.names]
        meals = meals_of(model, vars(p))
        return prospector(model)(model.index(animal.species), own, means, densities, meals, n, p)

    def on_show(self, animal: Animal) -> tuple[float, list[float]]:
        """The behaviour that rates would read of this animal here, and of each species on
        average."""
        raise NotImplementedError

    def carriers(self) -> np.ndarray:
        counts = np.zeros(len(self.community.morphs))
        for population in self.populations.values():
            counts[list(population.carriers)] = list(population.carriers.values())
        return counts

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        """Its state times its size, and each morph's mean of each reading."""
        model, counts = self.community.model, self.carriers()
        totals = np.zeros((len(counts), max(len(model.readings), 1)))
        for column, behaviour in enumerate(model.behaviours):
            repertoire = self.populations[behaviour.species].repertoires[behaviour.name]
            totals[:, column] = repertoire.totals(counts)
        return counts, totals / np.maximum(counts, 1)[:, None]

    def __repr__(self) -> str:
        return f"<Site {self.name}>"


class Sight:
    def __init__(self, site: Site, animal: Animal) -> None:
        self._site, self._animal = site, animal
        vars(self).update({name: getattr(site.density, name) for name in site.populations})

    @cached_property
    def _prospects(self) -> tuple[float, float]:
        return self._site.prospects(self._animal)

    @property
    def fitness(self) -> float:
        return self._prospects[0]

    @property
    def risk(self) -> float:
        return self._prospects[1]
