"""How animals choose a neighbouring site, leave for it and arrive."""

from collections.abc import Sequence
from math import expm1
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from agents_fear.compiled.bundles import switch
from agents_fear.compiled.event_queue import new_queue
from agents_fear.compiled.jit import Function
from agents_fear.compiled.pool import (
    DIED_ON_THE_WAY,
    MOVED,
    NOBODY,
    NONE,
    PER_TIER,
    Land,
    Site,
    animal_at,
    append_animal,
    log_event,
    remove_animal,
    site_at,
)
from agents_fear.compiled.records import named_floats, zeros
from agents_fear.compiled.references import by_reference
from agents_fear.compiled.site_kernels import SiteKernels, Tables
from agents_fear.compiled.site_sampler import Sampler, new_sampler
from agents_fear.landscape.ways import Ways
from agents_fear.model.movements import BY_DISTANCE, TERMS
from agents_fear.model.region import Region
from agents_fear.strategies.base import reads
from agents_fear.strategies.movement import MOVEMENTS, ON_GIVING_UP

AT_RANDOM = 0  # the index of the rule that reads nothing
HERE, THERE = range(2)


class Mover:
    """A species' Movement."""

    rate: float
    rate_per_link: float  # at which one animal considers a way of weight 1, unprompted
    trait: float
    risk: float
    delay: float
    risk_per_distance: float
    delay_per_distance: float
    shortest_delay: float  # among its tiers that take any time
    rule: int
    occasion: int
    reads_prospects: int
    ways: int  # its column of `open_shares`; species that move alike share a set
    even: int  # whether all its ways have the weight 1


@by_reference
class Network(NamedTuple):
    open_shares: np.ndarray  # [site, set of ways]: the chance that one try finds a way
    goals: np.ndarray  # [way]
    running_shares: np.ndarray  # [way]; empty if all ways are even
    distances: np.ndarray  # [way]; empty if nothing depends on them
    delays: np.ndarray  # [species, tier]
    movers: np.ndarray  # [species]
    event_queue: np.ndarray
    sampler: Sampler
    views: np.ndarray  # what a rule sees of HERE and THERE: densities, fitness and risk
    view_density: np.ndarray  # the same memory, by index


def movement_rules(region: Region) -> tuple[Function, ...]:
    """Those to compile. All of ours are among them, so that choosing another compiles nothing."""
    rules = [kind.rule for kind in MOVEMENTS.values()]
    rules += [movement.rule for movement in region.movement.values()]
    return tuple(dict.fromkeys(rules))


def network_of(region: Region, populations: np.ndarray) -> Network:
    """Also tells the populations [site, species] where their ways out are."""
    names = region.model.names
    routes = list(region.routes.values())
    sets = list(dict.fromkeys(each.ways for each in routes))
    movers = zeros(len(names), Mover)
    for mover, each in zip(movers, routes, strict=True):
        movement = each.movement
        for field in (*TERMS, *BY_DISTANCE, "occasion"):
            mover[field] = getattr(movement, field)
        mover["rate_per_link"] = 0 if movement.occasion == ON_GIVING_UP else movement.rate
        mover["shortest_delay"] = min(each.delays[each.delays > 0], default=0)
        mover["rule"] = movement_rules(region).index(movement.rule)
        mover["reads_prospects"] = bool(reads(movement.rule) & {"fitness", "risk"})
        mover["ways"] = sets.index(each.ways)
        mover["even"] = each.ways.even
    _set_exits(populations, [each.ways for each in routes], sets)
    by_distance = any(each.movement.by_distance for each in routes)
    return Network(
        np.column_stack([ways.totals / ways.choices for ways in sets]),
        _joined([ways.goals for ways in sets]),
        _joined([] if movers["even"].all() else [ways.running_shares for ways in sets]),
        _joined([ways.distances for ways in sets] if by_distance else []),
        np.array([each.delays for each in routes]),
        movers,
        new_queue(region.sites),
        new_sampler(region.sites, len(names)),
        *named_floats(2, [*names, "fitness", "risk"]),
    )


def _set_exits(populations: np.ndarray, of_species: Sequence[Ways], sets: Sequence[Ways]) -> None:
    """The last row is for the animals in transit, and has none."""
    for column, ways in zip(populations[:-1].T, of_species, strict=True):
        earlier = sum(map(len, sets[: sets.index(ways)]))
        column["exit_weight"] = ways.totals
        column["first_way"] = earlier + ways.first[:-1]
        column["ways"] = ways.counts


def _joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """One alone is not copied, as it can take gigabytes."""
    if not parts:
        return np.zeros(0, np.float32)
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def wandering_rate(here: Site, network: Network, species: int) -> float:
    """At which the site's animals of a species consider a move."""
    population = here.populations[species]
    return float(network.movers[species].rate_per_link * population.count * population.exit_weight)


def random_way(here: Site, network: Network, species: int, uniform: float) -> int:
    """Picked by weight."""
    mover = network.movers[species]
    population = here.populations[species]
    low = int(population.first_way)
    if mover.even:
        return low + int(uniform * population.ways)
    high = low + int(population.ways) - 1
    while low < high:
        middle = (low + high) // 2
        if network.running_shares[middle] <= uniform:
            low = middle + 1
        else:
            high = middle
    return low


def risk_along(network: Network, species: int, way: int) -> float:
    mover = network.movers[species]
    risk: float = mover.risk
    if mover.risk_per_distance:
        risk -= (1 - risk) * expm1(-mover.risk_per_distance * network.distances[way])
    return risk


def random_tier(network: Network, species: int, way: int, rng: Generator) -> int:
    """Of delay, as `Routes.draw_tier` has it."""
    mover = network.movers[species]
    if not mover.delay_per_distance:
        return 0
    delay = mover.delay + mover.delay_per_distance * network.distances[way]
    delays = network.delays[species]
    upper = 0
    while upper < len(delays) - 1 and delays[upper] < delay:
        upper += 1
    if upper == 0:
        return 0
    below = delays[upper - 1]
    return upper if rng.random() * (delays[upper] - below) < delay - below else upper - 1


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
        network: Network,
        species: int,
        slot: int,
        way: int,
        rng: Generator,
    ) -> int:
        """It becomes the last of those in transit. Gives its tier of delay, or NONE if it dies on
        the way instead."""
        animal = animal_at(here, species, slot)
        morph = animal.morph
        risk = risk_along(network, species, way)
        survives = risk == 0 or rng.random() >= risk
        tier = NONE
        if survives:
            goal = network.goals[way]
            tier = random_tier(network, species, way, rng)
            log_event(here, animal, goal, MOVED, False)
            append_animal(transit, species, animal.id, morph).goal = goal + PER_TIER * tier
        else:
            log_event(here, animal, NOBODY, DIED_ON_THE_WAY, False)
        on_departure(here, tables, species, slot, survives)
        remove_animal(here, species, slot)
        here.state.rates_valid &= rates_still_valid(here, tables, species, morph)
        here.run.events += 1
        return tier

    def arrive(transit: Site, there: Site, tables: Tables, species: int, slot: int) -> None:
        animal = animal_at(transit, species, slot)
        append_animal(there, species, animal.id, animal.morph)
        on_arrival(there, tables, species, there.populations[species].count - 1)
        there.state.rates_valid &= rates_still_valid(there, tables, species, animal.morph)
        remove_animal(transit, species, slot)

    return Moves(chance_of_going, depart, arrive)
