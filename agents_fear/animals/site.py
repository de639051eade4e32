"""A site: a cell of Mesa's space, which keeps who is there."""

from __future__ import annotations

from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Self

import numpy as np
from mesa.discrete_space import Cell

from agents_fear.animals.population import Population
from agents_fear.animals.roster import Roster
from agents_fear.errors import InputError
from agents_fear.model.community import Community
from agents_fear.strategies.base import Values

if TYPE_CHECKING:
    from agents_fear.animals.animals import Animal
    from agents_fear.animals.events import SiteEvents
    from agents_fear.animals.world import World


class Site(Cell):
    """Mesa's own cell takes time in proportion to its occupants to let one go; this does not."""

    events: SiteEvents  # what may happen here next
    last_carcass = -inf  # when a kill was last left uneaten here

    def set_up(self, world: World, community: Community) -> None:
        """Mesa makes the cell, so this stands in for `__init__`."""
        model = community.model
        landscape = world.region.landscape
        self.world = world
        self.community = community
        self.size = world.size
        self.index = int(self.coordinate)
        self.name: int | str = landscape.labels.item(self.index)
        self.x: float = landscape.x.item(self.index)
        self.y: float = landscape.y.item(self.index)
        self.parameters = SiteParameters(self)
        vars(self.parameters).update(community.numbers)
        self.own_numbers: dict[str, float] = {}  # parameters that a user has set here
        self.density = Values(**dict.fromkeys([*model.names, *model.outlook], 0.0))
        self.populations = {name: Population(self, name) for name in model.names}
        self.roster: Roster[Animal] = Roster(world.random)
        self._agents = self.roster.members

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
    def neighbours(self) -> list[Site]:
        return list(self.connections.values())

    def add_agent(self, animal: Animal) -> None:
        self.roster.add(animal)
        self.empty = False
        animal.population.add(animal)
        self.events.joined(animal)

    def remove_agent(self, animal: Animal) -> None:
        self.roster.discard(animal)
        self.empty = not self._agents
        animal.population.discard(animal)
        self.events.left(animal)

    def morph_counts(self) -> np.ndarray:
        counts = np.zeros(len(self.community.morphs))
        for population in self.populations.values():
            for morph, count in population.morph_counts.items():
                counts[morph] = count
        return counts

    def seen_by(self, animal: Animal) -> Sight:
        return Sight(self, animal)

    def __repr__(self) -> str:
        return f"<Site {self.name}>"


class SiteParameters(Values):
    """What rules read as `p`. Setting one changes it at this site, from that moment on."""

    __slots__ = ("_site",)

    def __init__(self, site: Site) -> None:
        super().__init__()
        object.__setattr__(self, "_site", site)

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

    def __reduce__(self) -> tuple[type[Self], tuple[Site], dict[str, float]]:
        return type(self), (object.__getattribute__(self, "_site"),), vars(self)


class Sight:
    """A site's densities, and the `fitness` and `risk` that one animal would have there."""

    def __init__(self, site: Site, animal: Animal) -> None:
        self._site = site
        self._animal = animal
        vars(self).update({name: getattr(site.density, name) for name in site.populations})

    @cached_property
    def _prospects(self) -> tuple[float, float]:
        return self._site.events.prospects(self._animal)

    @property
    def fitness(self) -> float:
        return self._prospects[0]

    @property
    def risk(self) -> float:
        return self._prospects[1]
