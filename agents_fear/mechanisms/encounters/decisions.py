"""The behaviours of every morph, laid out in one list.

Each morph has as many *slots* as the species with the most behaviours needs. A morph's behaviours
fill the first of them, and any left over are fixed at 0.
"""

from typing import NamedTuple

import numpy as np

from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.community import Community
from agents_fear.model.parameters import Behaviour
from agents_fear.strategies.base import Fixed, Strategy

NO_CHOICE = Fixed(0)


class Decision(NamedTuple):
    morph: int
    place: int  # in the same list for species, as `EncounterModel.place_of` gives it
    behaviour: Behaviour | None
    strategy: Strategy


def decisions_of(model: EncounterModel, community: Community) -> list[Decision]:
    decisions = []
    for index, morph in enumerate(community.morphs):
        own = list(model.behaviours_of(model.names[morph.species]).values())
        for slot in range(model.slots):
            behaviour = own[slot] if slot < len(own) else None
            strategy = morph.strategies[behaviour.name] if behaviour else NO_CHOICE
            decisions.append(
                Decision(index, morph.species * model.slots + slot, behaviour, strategy)
            )
    return decisions


def drifting(decisions: list[Decision]) -> list[int]:
    """Those that are gradual, in the order in which a state holds them."""
    return [index for index, each in enumerate(decisions) if each.strategy.gradual]


def as_readings(model: EncounterModel, levels: np.ndarray) -> np.ndarray:
    """From levels[..., morph, slot], what `Census.take` wants."""
    if model.slots == 1:
        return levels
    return levels[..., [model.place_of(each) % model.slots for each in model.behaviours]]
