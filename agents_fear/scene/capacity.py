"""How much can be watched."""

from agents_fear.errors import InputError
from agents_fear.scenario.scenario import Scenario

MOST_ANIMALS = 50_000  # at the start
MOST_SITES = 2_500


def crowding(scenario: Scenario) -> float:
    """Founders for each unit of size."""
    return sum(scenario.region.local.start.values()) * scenario.region.area or 1.0


def check_watchable(scenario: Scenario, size: float) -> None:
    if scenario.sites > MOST_SITES:
        raise InputError(
            f"The landscape has {scenario.sites:,} sites, and animals can be watched on up to "
            f"{MOST_SITES:,}. Coarsen it."
        )
    animals = size * crowding(scenario)
    if animals > MOST_ANIMALS:
        raise InputError(
            f"Size {size:g} means {animals:.3g} animals, and up to {MOST_ANIMALS:,} can be "
            "watched. Use a smaller size."
        )
