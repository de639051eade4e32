"""Whom each process concerns, as arrays that compiled code can read."""

from typing import NamedTuple

import numpy as np

from agents_fear.compiled.pool import NONE
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.community import Community
from agents_fear.model.processes import Death, Immigration, Predation, Transition, gainer, loser


class Roles(NamedTuple):
    """For each process."""

    actor: np.ndarray  # a species
    victim: np.ndarray  # the actor's own, unless it kills
    kills: np.ndarray
    arrives: np.ndarray
    leaves: np.ndarray  # whether the actor dies, or changes stage
    gainer: np.ndarray  # the species that gains animals, or NONE
    meal: np.ndarray  # the row of the meals that says how many, or NONE for one


def roles_of(model: EncounterModel) -> Roles:
    processes = model.processes
    with_meals = [*model.predations, *model.broods]
    return Roles(
        np.array([model.index(each.species) for each in processes]),
        np.array([model.index(loser(each) or each.species) for each in processes]),
        np.array([isinstance(each, Predation) for each in processes]),
        np.array([isinstance(each, Immigration) for each in processes]),
        np.array([isinstance(each, Death | Transition) for each in processes]),
        np.array([model.index(name) if name else NONE for name in map(gainer, processes)]),
        np.array([with_meals.index(each) if each in with_meals else NONE for each in processes]),
    )


def stage_morphs(community: Community) -> np.ndarray:
    """[morph, species] is the morph that it would be in that stage of its life, or NONE."""
    model = community.model
    table = np.full((len(community.morphs), len(model.names)), NONE)
    for index, morph in enumerate(community.morphs):
        for stage in model.life_cycle(model.names[morph.species]):
            table[index, model.index(stage)] = community.morph_at_stage(index, stage)
    return table
