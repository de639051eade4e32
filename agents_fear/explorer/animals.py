"""What the view reads from individual animals."""

from typing import Any

import numpy as np

from agents_fear.model.mechanism import Reading
from agents_fear.model.model import Model

SHADES = ("vigilance", "activity")


def shade_of(model: Model, species: str) -> Reading | None:
    """The reading by which this species' animals are coloured, if it has one."""
    readings = [each for each in model.readings if each.species == species]
    if not model.allows_drift:
        readings = [each for each in readings if each.label in SHADES]
    return next(iter(readings), None)


def shades(model: Model, animals: list[Any]) -> np.ndarray:
    name = "activity" if model.discrete else "vigilance"
    return np.array([getattr(animal, name) for animal in animals], dtype=float)


def places(animals: list[Any], cell: tuple[float, float]) -> np.ndarray:
    """[animal, 2]. A site is well mixed, so a place within it is only a hash of the id."""
    mixed = np.array([animal.unique_id for animal in animals], dtype=np.uint64)
    for factor in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):  # SplitMix64's
        mixed *= np.uint64(factor)
        mixed ^= mixed >> np.uint64(31)
    within = mixed.view(np.uint32).reshape(-1, 2) / 2**32 - 0.5
    centres = np.reshape([(animal.site.x, animal.site.y) for animal in animals], (-1, 2))
    return centres + 0.94 * within * cell


def present(world: Any, species: str) -> list[Any]:
    """Those at a site, and not on their way to one."""
    return [animal for site in world.sites for animal in site.populations[species].animals]


def portrait(animal: Any) -> list[str]:
    """Its state, in short phrases."""
    world = animal.model
    model, facts = world.region.model, [f"{animal.species} {animal.unique_id}"]
    facts.append("a founder" if animal.parent is None else f"young of {animal.parent}")
    if not animal.alive:
        killer = f" by {animal.killer}" * (animal.killer is not None)
        death = f"died at time {animal.died:.4g}, aged {animal.age:.3g}"
        return [*facts, death, f"cause: {animal.cause}{killer}"]
    facts.append(f"age {animal.age:.3g}")
    if animal.travelling:
        return [*facts, "on its way to another site"]
    if len(world.sites) > 1:
        facts.append(f"at site {animal.site.name}")
    if model.discrete:
        return [*facts, f"activity {animal.activity:.3g}", f"energy tonight {animal.energy:.3g}"]
    for name, behaviour in model.behaviours_of(animal.species).items():
        facts.append(f"{(behaviour.label or name).replace('_', ' ')} {animal.decides(name):.3g}")
    if not model.allows_drift and shade_of(model, animal.species):
        facts.append(f"vigilance {animal.vigilance:.3g}")
    if stalk := animal.stalking:
        facts.append(f"stalking {stalk.victim.unique_id} for {world.now - stalk.began:.3g}")
    if stalk := animal.stalked:
        facts.append(f"stalked by {stalk.hunter.unique_id} for {world.now - stalk.began:.3g}")
    return facts
