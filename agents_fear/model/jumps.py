"""What one event of a process does to the number of animals of each species."""

from collections.abc import Mapping
from typing import NamedTuple

from agents_fear.model.processes import (
    Birth,
    Death,
    Immigration,
    Predation,
    Process,
    brood_size,
    gainer,
    loser,
)


class Jump(NamedTuple):
    """One outcome of an event. Whoever is added has the strategy of the animal that acts."""

    chance: float
    loses: str | None  # the species that has one animal fewer
    gains: str | None = None  # and the one that has `number` more
    number: int = 0

    @property
    def change(self) -> dict[str, int]:
        """In the count of each species that it concerns."""
        change = {self.gains: self.number} if self.gains else {}
        if self.loses:
            change[self.loses] = change.get(self.loses, 0) - 1
        return change


def jumps(process: Process, numbers: Mapping[str, float]) -> list[Jump]:
    """Every outcome, under these values of the parameters. Their chances add up to 1."""
    adds, mean = additions(process, numbers)
    chances = {number: adds * chance for number, chance in _rounded_at_random(mean).items()}
    chances[0] = chances.get(0, 0.0) + 1 - adds
    return [
        Jump(chance, loser(process), gainer(process), number)
        for number, chance in chances.items()
        if chance
    ]


def additions(process: Process, numbers: Mapping[str, float]) -> tuple[float, float]:
    """The chance that an event goes on to add animals, and how many it then adds on average."""
    if isinstance(process, Predation):
        return process.meal(numbers)
    if isinstance(process, Birth | Immigration):
        return 1.0, brood_size(process, numbers)
    return 1.0, 0.0 if isinstance(process, Death) else 1.0


def _rounded_at_random(mean: float) -> dict[int, float]:
    """The whole numbers just below and above, with the chances that give this mean."""
    return {int(mean): 1 - mean % 1, int(mean) + 1: mean % 1}
