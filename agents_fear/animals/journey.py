"""A journey between two sites that takes time."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from agents_fear.animals.timetable import Turn

if TYPE_CHECKING:
    from agents_fear.animals.animals import Animal
    from agents_fear.animals.site import Site


class Journey:
    """While it lasts, the animal is at no site."""

    def __init__(self, animal: Animal, goal: Site, arrival: float) -> None:
        self.animal = animal
        self.goal = goal
        self.next_event = arrival
        self.turn = (Turn.ARRIVAL, animal.unique_id)
        animal.model.journeys[self] = None
        animal.model.timetable.add(self)

    def happen(self) -> None:
        self.end()
        self.animal.arrive(self.goal)

    def end(self) -> None:
        animal = self.animal
        animal.journey = None
        self.next_event = inf
        del animal.model.journeys[self]
        if not animal.population.animals:
            animal.population.emptied = animal.model.now
