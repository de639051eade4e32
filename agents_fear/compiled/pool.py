"""Animals in arrays, and what happens to them in every mechanism: they come and they go.

All animals share one pool, in which each species has a stretch of slots at each site. Kernels call
these functions; `allocation.py` makes the arrays.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from agents_fear.compiled.jit import in_place
from agents_fear.compiled.prefetch import prefetch
from agents_fear.compiled.records import Index, Int32
from agents_fear.compiled.references import by_reference, reference_to
from agents_fear.strategies.base import Values

# Why a kernel hands control back.
DONE, PAUSED, BAD_RATE, BAD_BEHAVIOUR, OUT_OF_BOUNDS, NEEDS_ESS, BAD_CHANCE = range(7)
# What can happen in a life, beside the causes of death that a model numbers from 0.
BORN, REMOVED, MOVED, DIED_ON_THE_WAY, CHANGED_STAGE = -1, -2, -3, -4, -5
NOBODY = 0  # as an id
NONE = -1  # as an index
LOWER, HIGHER = range(2)  # the columns of `mutants`
DRAWS_AHEAD = 4
PER_TIER = 2**28  # more than there can be sites


class Animal:
    id: int
    morph: Int32
    goal: Int32  # the site that it is going to, plus PER_TIER times its tier of delay


class Population:
    """One species at one site."""

    start: int  # its first slot in the pool
    count: Int32
    room: Int32
    left: int  # how many have died or gone away
    killed: int
    emptied: float  # when the last one went
    exit_weight: float  # of all its ways out; a plain link has 1
    first_way: Index  # in the network
    ways: Index  # how many


class SiteState:
    now: float
    event_rate: float  # of proposed events, some of which are then rejected
    bound: float  # how much of its rate, moves included, `site_sampler.py` proposes
    deadline: float  # of its next certain event
    per_area: float  # the density of one animal
    adjusted_at: float  # when gradual behaviours were last moved on
    rates_valid: Int32
    habitat: Index
    index: Index
    queued: Int32  # whether the event queue may hold a time for it


class RunState:
    hazard_left: float  # to be used up before the next proposal, at a single site
    events: int
    last_id: int
    logged: int  # entries in the log
    litter: int  # the most animals that one event can add
    site: int  # where the kernel last was
    culprit: int  # which process, morph or species a bad status is about
    bad_value: float


class LifeEvent:
    id: int
    morph: int
    other: int  # the parent or the killer, a move's destination, or the stage that it has left
    cause: int
    eaten: int
    site: int
    time: float


@by_reference
class Land(NamedTuple):
    """Every site. The row after the last holds the animals in transit."""

    animals: np.ndarray  # the pool
    sites: np.ndarray  # [site]: its state, populations and densities, together in memory
    populations: np.ndarray  # [site, species]: a view of those
    states: np.ndarray  # [site]: and another
    morph_counts: np.ndarray  # [site, morph]
    p: np.ndarray  # [habitat]
    run: np.ndarray  # one RunState
    draws: np.ndarray  # [species]: the uniform numbers that will pick its next few animals
    log: np.ndarray  # of LifeEvent; empty unless lives are recorded
    mutants: np.ndarray  # [morph]: the chances that a young is of the next LOWER or HIGHER morph


@by_reference
class Site(NamedTuple):
    """The land as seen from one site."""

    animals: np.ndarray
    populations: np.ndarray
    morph_counts: np.ndarray
    state: SiteState
    n: Values  # what the next rule to be evaluated here will read
    density: np.ndarray  # the same memory, by index
    p: Values
    run: RunState
    draws: np.ndarray
    log: np.ndarray
    mutants: np.ndarray
    is_only_site: bool


@in_place
def site_at(land: Land, site: int) -> Site:
    record = land.sites[np.uint64(site)]
    here = Site(
        land.animals,
        record.populations,
        land.morph_counts[np.uint64(site)],
        record.state,
        record.n,
        record.density,
        land.p[record.state.habitat],
        land.run[0],
        land.draws,
        land.log,
        land.mutants,
        len(land.states) == 2,
    )
    return reference_to(here)


def animal_at(here: Site, species: int, slot: int) -> Animal:
    # An unsigned index spares the test for a negative one.
    animal: Animal = here.animals[np.uint64(here.populations[species].start + slot)]
    return animal


def set_densities(here: Site, species: int) -> None:
    for s in range(species):
        here.density[s] = here.populations[s].count * here.state.per_area


def random_slot(here: Site, species: int, uniform: float) -> int:
    """Each number is used a few turns after it is drawn, so that in a population too large for the
    cache its animal can be fetched before it is needed."""
    count = here.populations[species].count
    oldest = here.draws[species, 0]
    for turn in range(DRAWS_AHEAD - 1):
        here.draws[species, turn] = here.draws[species, turn + 1]
    here.draws[species, DRAWS_AHEAD - 1] = uniform
    if here.is_only_site:
        prefetch(animal_at(here, species, int(uniform * count)))
    return int(oldest * count)


def log_event(here: Site, animal: Animal, other: int, cause: int, eaten: bool) -> None:
    if len(here.log):
        entry = here.log[here.run.logged]
        entry.id = animal.id
        entry.morph = animal.morph
        entry.other = other
        entry.cause = cause
        entry.eaten = eaten
        entry.site = here.state.index
        entry.time = here.state.now
        here.run.logged += 1


def append_animal(here: Site, species: int, id: int, morph: int) -> Animal:
    animal = animal_at(here, species, here.populations[species].count)
    animal.id = id
    animal.morph = morph
    here.populations[species].count += 1
    here.morph_counts[morph] += 1
    return animal


def add_new_animal(here: Site, species: int, morph: int, parent: int) -> None:
    """A newborn or an immigrant."""
    here.run.last_id += 1
    animal = append_animal(here, species, here.run.last_id, morph)
    log_event(here, animal, parent, BORN, False)


def morph_of(here: Site, species: int, animal: Animal) -> int:
    """Where each species is one morph, there is no need to wait for the animal's record."""
    return species if len(here.morph_counts) == len(here.populations) else animal.morph


def give_birth(here: Site, species: int, parent: Animal, rng: Generator) -> bool:
    """True if the young is the only one of its morph."""
    return add_young(here, species, morph_of(here, species, parent), parent.id, rng)


def add_young(here: Site, species: int, morph: int, parent: int, rng: Generator) -> bool:
    """One of this morph, unless it mutates. True if it is the only one of its morph."""
    if len(here.mutants):
        chance = rng.random()
        step = 1 if chance > 1 - here.mutants[morph, HIGHER] else 0
        if chance < here.mutants[morph, LOWER]:
            step -= 1
        morph += step
    add_new_animal(here, species, morph, parent)
    return bool(here.morph_counts[morph] == 1)


def remove_animal(here: Site, species: int, slot: int) -> None:
    """It dies or goes away, and the last animal of the species takes over its slot."""
    population = here.populations[species]
    here.morph_counts[morph_of(here, species, animal_at(here, species, slot))] -= 1
    population.count -= 1
    here.animals[np.uint64(population.start + slot)] = animal_at(here, species, population.count)
    population.left += 1
    if population.count == 0:
        population.emptied = here.state.now
