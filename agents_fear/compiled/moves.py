"""How animals choose a neighbouring site, leave for it and arrive."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from agents_fear.compiled.event_queue import new_queue
from agents_fear.compiled.jit import Function, switch
from agents_fear.compiled.pool import (
    DIED_ON_THE_WAY,
    MOVED,
    NOBODY,
    Land,
    Site,
    animal_at,
    append_animal,
    log_event,
    remove_animal,
    site_at,
)
from agents_fear.compiled.records import named_floats, zeros
from agents_fear.compiled.site_kernels import SiteKernels, Tables
from agents_fear.model.region import Region
from agents_fear.strategies.base import reads
from agents_fear.strategies.movement import MOVEMENTS, ON_GIVING_UP

AT_RANDOM = 0  # the index of the rule that reads nothing
HERE, THERE = range(2)


class Mover:
    """A species' Movement."""

    rate: float
    rate_per_link: float  # at which one animal considers one neighbour, unprompted
    trait: float
    risk: float
    delay: float
    rule: int
    occasion: int
    reads_prospects: int


class Network(NamedTuple):
    first_neighbour: np.ndarray  # [site]: where its neighbours begin; one more closes the last
    neighbours: np.ndarray
    movers: np.ndarray  # [species]
    event_queue: np.ndarray
    views: np.ndarray  # what a rule sees of HERE and THERE: densities, fitness and risk
    view_density: np.ndarray  # the same memory, by index


def movement_rules(region: Region) -> tuple[Function, ...]:
    """Those to compile. All of ours are among them, so that choosing another compiles nothing."""
    rules = [kind.rule for kind in MOVEMENTS.values()]
    rules += [movement.rule for movement in region.movement.values()]
    return tuple(dict.fromkeys(rules))


def network_of(region: Region) -> Network:
    landscape = region.landscape
    names = region.model.names
    movers = zeros(len(names), Mover)
    for mover, name in zip(movers, names, strict=True):
        movement = region.movement[name]
        for field in ("rate", "trait", "risk", "delay", "occasion"):
            mover[field] = getattr(movement, field)
        mover["rate_per_link"] = 0 if movement.occasion == ON_GIVING_UP else movement.rate
        mover["rule"] = movement_rules(region).index(movement.rule)
        mover["reads_prospects"] = bool(reads(movement.rule) & {"fitness", "risk"})
    return Network(
        np.concatenate([[0], landscape.degrees.cumsum(), [len(landscape.ways)]]),
        landscape.ways[:, 1].copy(),
        movers,
        new_queue(len(landscape)),
        *named_floats(2, [*names, "fitness", "risk"]),
    )


def count_links(network: Network, site: int) -> int:
    return int(network.first_neighbour[site + 1] - network.first_neighbour[site])


def random_neighbour(network: Network, site: int, rng: Generator) -> int:
    link = int(rng.random() * count_links(network, site))
    return int(network.neighbours[network.first_neighbour[site] + link])


class Moves(NamedTuple):
    chance_of_going: Function
    depart: Function
    arrive: Function


def moves_of(kernels: SiteKernels, rules: Sequence[Function]) -> Moves:
    SPECIES = kernels.species
    rule = switch(rules)
    prospects = kernels.prospects
    on_arrival = kernels.on_arrival
    on_departure = kernels.on_departure
    rates_still_valid = kernels.rates_still_valid

    def chance_of_going(
        land: Land, tables: Tables, network: Network, site: int, goal: int, species: int, morph: int
    ) -> float:
        mover = network.movers[species]
        if mover.rule != AT_RANDOM:
            for side in range(2):
                seen = site_at(land, site if side == HERE else goal)
                for s in range(SPECIES):
                    network.view_density[side, s] = seen.populations[s].count * seen.state.per_area
                if mover.reads_prospects:
                    view = network.views[side]
                    view.fitness, view.risk = prospects(seen, tables, species, morph)
        return float(rule(mover.rule, mover.trait, network.views[HERE], network.views[THERE]))

    def depart(
        here: Site,
        transit: Site,
        tables: Tables,
        risk: float,
        species: int,
        slot: int,
        goal: int,
        rng: Generator,
    ) -> bool:
        """It becomes the last of those in transit. False if it dies on the way instead."""
        animal = animal_at(here, species, slot)
        morph = animal.morph
        survives = risk == 0 or rng.random() >= risk
        if survives:
            log_event(here, animal, goal, MOVED, False)
            append_animal(transit, species, animal.id, morph).goal = goal
        else:
            log_event(here, animal, NOBODY, DIED_ON_THE_WAY, False)
        on_departure(here, tables, species, slot, survives)
        remove_animal(here, species, slot)
        here.state.rates_valid &= rates_still_valid(here, tables, species, morph)
        here.run.events += 1
        return survives

    def arrive(transit: Site, there: Site, tables: Tables, species: int, slot: int) -> None:
        animal = animal_at(transit, species, slot)
        append_animal(there, species, animal.id, animal.morph)
        on_arrival(there, tables, species, there.populations[species].count - 1)
        there.state.rates_valid &= rates_still_valid(there, tables, species, animal.morph)
        remove_animal(transit, species, slot)

    return Moves(chance_of_going, depart, arrive)
