"""A site: a cell of Mesa's space, which keeps who is there."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

import numpy as np
from mesa.discrete_space import Cell

from agents_fear.animals.population import Population
from agents_fear.errors import InputError
from agents_fear.model.community import Community
from agents_fear.strategies.base import Values

if TYPE_CHECKING:
    from agents_fear.animals.animals import Animal
    from agents_fear.animals.events import SiteEvents
    from agents_fear.animals.world import World


class Site(Cell):
    """Its animals are in `populations`, one for each species."""

    events: SiteEvents  # what may happen here next
    last_carcass = -inf  # when a kill was last left uneaten here

    def set_up(self, world: World, community: Community) -> None:
        """Mesa makes the cell, so this stands in for `__init__`."""
        model = community.model
        landscape = world.region.landscape
        self.world = world
        self.community = community
        self.index = int(self.coordinate)
        self.size = world.size * float(landscape.site_areas[self.index])  # its area
        self.name: int | str = landscape.labels.item(self.index)
        self.x: float = landscape.x.item(self.index)
        self.y: float = landscape.y.item(self.index)
        self.parameters = SiteParameters(self)
        self.own_numbers: dict[str, float] = {}  # parameters that a user has set here
        self.density = Values(**dict.fromkeys([*model.names, *model.outlook], 0.0))
        self.populations = {name: Population(self, name) for name in model.names}
        self._agents = Occupants(self)

    def take_up(self, community: Community) -> None:
        """Its parameters hold from now on, except those that a user has set here."""
        own = {
            each.name: each.from_read(self.own_numbers[each.name])
            for each in community.model.parameters
            if each.name in self.own_numbers
        }
        self.community = community.changed(own) if own else community
        vars(self.parameters).update(self.community.numbers)
        self.events.parameters_changed()

    @property
    def agents(self) -> list[Animal]:
        return list(self._agents)

    @property
    def empty(self) -> bool:
        return not self._agents

    @property
    def neighbours(self) -> list[Site]:
        return list(self.connections.values())

    def exits(self, species: str) -> float:
        """The weight of the ways that a species has out of here. A plain link has 1."""
        ways = self.world.routes[species].ways
        return len(self.connections) if ways.even else float(ways.totals[self.index])

    def random_goal(self, species: str) -> Site:
        """The end of one of those ways, picked by weight."""
        world = self.world
        ways = world.routes[species].ways
        if ways.even:
            neighbour: Site = world.random.choice(self.neighbours)
            return neighbour
        return world.sites[ways.chosen(self.index, world.random.random())]

    def distance_to(self, other: Site, species: str | None = None) -> float:
        """Along the way that leads there or, if none does, in a straight line."""
        landscape = self.world.region.landscape
        distance = landscape.ways(species).distance(self.index, other.index)
        if distance is None:
            return float(landscape.ruler.distance(self.x, self.y, other.x, other.y))
        return distance

    def add_agent(self, animal: Animal) -> None:
        animal.population.add(animal)
        self.events.joined(animal)

    def remove_agent(self, animal: Animal) -> None:
        animal.population.discard(animal)
        self.events.left(animal)

    def morph_counts(self) -> np.ndarray:
        counts = [population.morph_counts for population in self.populations.values()]
        return np.array(counts, float).sum(axis=0)  # type: ignore[no-any-return]

    def seen_by(self, animal: Animal) -> Sight:
        return Sight(self, animal)

    def __repr__(self) -> str:
        return f"<Site {self.name}>"


class Occupants:
    """The animals of all species at a site, where Mesa expects a list of them."""

    def __init__(self, site: Site) -> None:
        self._site = site

    def __iter__(self) -> Iterator[Animal]:
        for population in self._site.populations.values():
            yield from population.animals

    def __len__(self) -> int:
        return sum(len(population.animals) for population in self._site.populations.values())


class SiteParameters(Values):
    """What rules read as `p`. Setting one changes it at this site, from that moment on."""

    __slots__ = ("_site",)

    def __init__(self, site: Site) -> None:
        object.__setattr__(self, "_site", site)
        vars(self).update(site.community.numbers)

    def __setattr__(self, name: str, value: float) -> None:
        site: Site = object.__getattribute__(self, "_site")
        if name not in site.community.numbers:
            if name in site.community.parameters:
                raise InputError(f"{name} belongs to each animal. Change it with animal.adopt().")
            vars(self)[name] = value
            return
        earlier = site.own_numbers
        site.own_numbers = earlier | {name: value}
        try:
            site.take_up(site.community)
        except InputError:
            site.own_numbers = earlier
            raise

    def __setstate__(self, state: tuple[dict[str, float], dict[str, Site]]) -> None:
        """A copy takes over the values as they are."""
        numbers, slots = state
        vars(self).update(numbers or {})
        object.__setattr__(self, "_site", slots["_site"])


class Sight(Values):
    """A site's densities, and the `fitness` and `risk` that one animal would have there."""

    def __init__(self, site: Site, animal: Animal) -> None:
        super().__init__(**{name: getattr(site.density, name) for name in site.populations})
        self._site = site
        self._animal = animal

    @cached_property
    def _prospects(self) -> tuple[float, float]:
        return self._site.events.prospects(self._animal)

    @property
    def fitness(self) -> float:
        return self._prospects[0]

    @property
    def risk(self) -> float:
        return self._prospects[1]
