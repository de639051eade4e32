"""What one event of a process does to the number of animals of each species."""

from collections.abc import Mapping
from typing import NamedTuple

from agents_fear.model.processes import Death, Predation, Process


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
    if isinstance(process, Death):
        return [Jump(1.0, process.species)]
    if not isinstance(process, Predation):
        return [Jump(1.0, None, process.species, 1)]
    eaten, young = process.meal(numbers)
    chances = {number: eaten * chance for number, chance in _rounded_at_random(young).items()}
    chances[0] = chances.get(0, 0.0) + 1 - eaten
    return [
        Jump(chance, process.victim, process.species, number)
        for number, chance in chances.items()
        if chance
    ]


def _rounded_at_random(mean: float) -> dict[int, float]:
    """The whole numbers just below and above, with the chances that give this mean."""
    return {int(mean): 1 - mean % 1, int(mean) + 1: mean % 1}
