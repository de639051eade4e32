"""What the view reads from individual animals."""

import numpy as np

from agents_fear.animals.animals import Animal
from agents_fear.animals.world import World
from agents_fear.model.mechanism import Reading


def shade_of(world: World, species: str) -> Reading | None:
    """The reading by which this species' animals are coloured, if it has one."""
    readings = [each for each in world.region.model.readings if each.species == species]
    return next((each for each in readings if world.on_show in (None, each.label)), None)


def shades(world: World, animals: list[Animal]) -> np.ndarray:
    name = world.on_show or "behaviour"
    return np.array([getattr(animal, name) for animal in animals], dtype=float)


def places(animals: list[Animal], cell: tuple[float, float]) -> np.ndarray:
    """[animal, 2]. A site is well mixed, so a place within it is only a hash of the id."""
    mixed = np.array([animal.unique_id for animal in animals], dtype=np.uint64)
    for factor in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):  # SplitMix64's
        mixed *= np.uint64(factor)
        mixed ^= mixed >> np.uint64(31)
    within = mixed.view(np.uint32).reshape(-1, 2) / 2**32 - 0.5
    centres = np.reshape([(animal.site.x, animal.site.y) for animal in animals], (-1, 2))
    return np.add(centres, 0.94 * within * cell)


def present(world: World, species: str) -> list[Animal]:
    """Those at a site, and not on their way to one."""
    return [animal for site in world.sites for animal in site.populations[species].animals]


def portrait(animal: Animal) -> list[str]:
    """Its state, in short phrases."""
    facts = [f"{animal.species} {animal.unique_id}"]
    facts.append("a founder" if animal.parent is None else f"young of {animal.parent}")
    if not animal.alive:
        killer = "" if animal.killer is None else f" by {animal.killer}"
        death = f"died at time {animal.died:.4g}, aged {animal.age:.3g}"
        return [*facts, death, f"cause: {animal.cause}{killer}"]
    facts.append(f"age {animal.age:.3g}")
    if animal.travelling:
        return [*facts, "on its way to another site"]
    if len(animal.model.sites) > 1:
        facts.append(f"at site {animal.site.name}")
    return [*facts, *animal.model.describe(animal)]
