"""The animals of one species at one site."""

from __future__ import annotations

from collections.abc import Sequence
from math import nan
from typing import TYPE_CHECKING

from agents_fear.animals.repertoire import Repertoire
from agents_fear.errors import InputError, unknown
from agents_fear.limits import explosion
from agents_fear.model.prospects import Shown

if TYPE_CHECKING:
    from agents_fear.animals.animals import Animal
    from agents_fear.animals.site import Site
    from agents_fear.mechanisms.stalks.agents import Pursuit


class Wariness:
    """How a species' vigilance follows from one of its behaviours. Here it is that behaviour."""

    def __init__(self, behaviour: str) -> None:
        self.behaviour = behaviour

    def vigilance(self, apprehension: float, stalk: Pursuit | None) -> float:
        return apprehension


class Population:
    def __init__(self, site: Site, name: str) -> None:
        self.site = site
        self.name = name
        self.animals: list[Animal] = []
        self.repertoires = {
            key: Repertoire(self, behaviour)
            for key, behaviour in site.community.model.behaviours_of(name).items()
        }
        self.wariness = Wariness(next(iter(self.repertoires))) if self.repertoires else None
        self.levels: Sequence[Shown] = [
            0.0
        ]  # of vigilance, among which every rate is at its highest
        self.morph_counts: list[int] = [0] * len(site.community.morphs)
        self.left = 0  # how many have died or gone away
        self.killed = 0
        self.emptied = 0.0  # when it last became empty; NaN while anyone is here

    def add(self, animal: Animal) -> None:
        site = self.site
        animal.index_in_site = len(self.animals)
        self.animals.append(animal)
        self.morph_counts[animal.morph] += 1
        for name, repertoire in self.repertoires.items():
            repertoire.add(animal._strategies[name])
        setattr(site.density, self.name, len(self.animals) / site.size)
        self.emptied = nan
        if len(self.animals) > site.world.most_animals:
            raise explosion(self.name, site.world.now, "mesa")

    def discard(self, animal: Animal) -> None:
        """The last animal takes its place, so this is as quick in a crowd as anywhere."""
        site = self.site
        last = self.animals.pop()
        if last is not animal:
            last.index_in_site = animal.index_in_site
            self.animals[last.index_in_site] = last
        self.morph_counts[animal.morph] -= 1
        for name, repertoire in self.repertoires.items():
            repertoire.discard(animal._strategies[name])
        setattr(site.density, self.name, len(self.animals) / site.size)
        self.left += 1
        if not self.animals:
            self.emptied = site.world.now

    def anyone(self) -> Animal:
        return self.animals[int(self.site.world.random.random() * len(self.animals))]

    def repertoire(self, behaviour: str) -> Repertoire:
        if not self.repertoires:
            raise InputError(f"In this model, {self.name} has no behaviour to choose.")
        if behaviour not in self.repertoires:
            raise unknown("behaviour", behaviour, self.repertoires)
        return self.repertoires[behaviour]
