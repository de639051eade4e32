"""Notes on movements that can never move anybody, given all that a scenario sets."""

from collections.abc import Iterator

from agents_fear.model.community import Community
from agents_fear.model.habitats import MANY
from agents_fear.model.movements import word_for
from agents_fear.model.region import Region
from agents_fear.strategies.movement import WANDERING, Fitness, Safety


def notes_on_idle_movements(region: Region) -> list[str]:
    """A rate of 0 gets none: it is the usual way to say that a species stays."""
    notes = []
    for species, movement in region.movement.items():
        if movement.rate and (reason := _why_idle(species, region)):
            name = word_for(movement) or repr(movement)
            notes.append(f"The {name} movement of {species} can never happen: {reason}.")
    return notes


def _why_idle(species: str, region: Region) -> str | None:
    movement = region.movement[species]
    if type(movement) in (Fitness, Safety) and not movement.trait:
        return "with a trait of 0, no site is better than another"
    if type(movement) is Safety and species not in region.model.hunted:
        return f"nobody hunts {species}, so no site is safer than another"
    if movement.occasion == WANDERING or len(region.habitats) > MANY:
        return None
    reasons = [
        region.model.why_no_occasion(species, movement, community, _ever_present(region))
        for community in _communities(region)
    ]
    return reasons[0] if all(reasons) else None


def _communities(region: Region) -> Iterator[Community]:
    """Those of every habitat, before and after each intervention."""
    for each in region.in_turn:
        yield from map(each.habitats.community, range(len(each.habitats)))


def _ever_present(region: Region) -> set[str]:
    given = [region.local.start, *(each.add for each in region.interventions)]
    present = {name for densities in given for name, density in densities.items() if density}
    arrivals = region.model.arrivals(region.local.numbers)
    return present | arrivals.constant | arrivals.depend_on_density
