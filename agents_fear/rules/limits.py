"""Bounds that turn an exhausted memory into a message."""

from agents_fear.errors import InputError

MOST_ANIMALS = {"compiled": 200_000_000, "mesa": 5_000_000}  # of one species
MOST_ROWS = 20_000_000  # in the series of one result


def explosion(species: str, time: float, engine: str) -> InputError:
    return InputError(
        f"At time {time:g}, {species} passed {MOST_ANIMALS[engine]:,} individuals, the most that "
        f"the {engine} engine holds. Use a smaller size, or limit the population's growth."
    )
