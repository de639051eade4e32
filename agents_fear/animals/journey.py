"""A journey between two sites that takes time."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING, NamedTuple

from agents_fear.animals.timetable import Turn

if TYPE_CHECKING:
    from agents_fear.animals.animals import Animal
    from agents_fear.animals.site import Site


class Pace(NamedTuple):
    delay: float  # the mean time that a journey takes
    tier: int = 0  # of delay, among which the census counts it


class Journey:
    """While it lasts, the animal is at no site."""

    def __init__(self, animal: Animal, goal: Site, arrival: float, pace: Pace) -> None:
        self.animal = animal
        self.goal = goal
        self.pace = pace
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
