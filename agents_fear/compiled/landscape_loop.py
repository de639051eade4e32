"""The event loop over a landscape. Each site keeps the time of its next proposal, and the earliest
goes first. The animals in transit take their turn like one more site."""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

from numpy.random import Generator

from agents_fear.compiled.event_queue import STALE, WINNER, schedule
from agents_fear.compiled.jit import Function
from agents_fear.compiled.moves import Network, moves_of, random_way
from agents_fear.compiled.pool import (
    BAD_CHANCE,
    DONE,
    NONE,
    PAUSED,
    PER_TIER,
    Land,
    Site,
    animal_at,
    random_slot,
    site_at,
)
from agents_fear.compiled.prefetch import prefetch
from agents_fear.compiled.site_kernels import SiteKernels, Tables
from agents_fear.strategies.movement import ON_GIVING_UP


def wandering_rate(here: Site, network: Network, species: int) -> float:
    """At which the site's animals of a species consider a move."""
    population = here.populations[species]
    return float(network.movers[species].rate_per_link * population.count * population.exit_weight)


def arrival_rate(transit: Site, network: Network, species: int) -> float:
    """As if all were in the quickest tier. The others pass over some of their turns."""
    count = transit.populations[species].count
    return count / network.movers[species].shortest_delay if count else 0.0


def next_site(land: Land, network: Network) -> int:
    """A guess, for prefetching. It is always a real site."""
    return min(int(network.event_queue[WINNER].site), len(land.states) - 2)


class Prefetchers(NamedTuple):
    """A large landscape does not fit in the cache, so each site is fetched ahead of its turn."""

    site: Function
    animals: Function  # once the site itself is there


def _prefetchers(kernels: SiteKernels) -> Prefetchers:
    SPECIES = kernels.species
    prefetch_tables = kernels.prefetch_site

    def prefetch_site(land: Land, tables: Tables, network: Network, site: int) -> None:
        prefetch(land.states[site])
        prefetch(land.n[site])
        prefetch(land.morph_counts[site])
        prefetch(network.exits[site])
        for s in range(SPECIES):
            prefetch(land.populations[site, s])
        queue = network.event_queue
        for level in range(4):
            prefetch(queue[(len(queue) // 2 + site) >> level])
        prefetch_tables(tables, site)

    def prefetch_animals(land: Land, network: Network, site: int) -> None:
        there = site_at(land, site)
        prefetch(network.goals[network.exits[site, 0].first :])
        for s in range(SPECIES):
            count = there.populations[s].count
            prefetch(animal_at(there, s, count))
            prefetch(animal_at(there, s, int(land.draws[s, 0] * count)))

    return Prefetchers(prefetch_site, prefetch_animals)


def _event_at_site(kernels: SiteKernels) -> Function:
    SPECIES = kernels.species
    try_event = kernels.try_event
    pass_time = kernels.pass_time
    meet_deadline = kernels.meet_deadline

    def event_at_site(
        here: Site, tables: Tables, network: Network, time: float, rng: Generator
    ) -> tuple[int, int, int]:
        """Gives a status, and the species and slot of an animal that considers a move, or NONE."""
        state = here.state
        pass_time(here, tables, time - state.now)
        state.now = time
        if time >= state.deadline:
            species, slot = meet_deadline(here, tables)
            if species != NONE and here.populations[species].exit_weight:
                mover = network.movers[species]
                leaving = mover.rate * network.open_shares[state.index, mover.ways]
                if mover.occasion == ON_GIVING_UP and rng.random() < leaving:
                    return DONE, species, slot
            return DONE, NONE, NONE

        total = state.event_rate
        for s in range(SPECIES):
            total += wandering_rate(here, network, s)
        chance = total * rng.random()
        if chance < state.event_rate:
            return try_event(here, tables, chance, rng), NONE, NONE

        chance -= state.event_rate
        species = NONE
        for s in range(SPECIES):
            rate = wandering_rate(here, network, s)
            if chance >= 0 and rate > 0:
                species = s
                chance -= rate
        return DONE, species, random_slot(here, species, rng.random())

    return event_at_site


def _event_in_transit(kernels: SiteKernels) -> Function:
    SPECIES = kernels.species

    def event_in_transit(transit: Site, network: Network, rng: Generator) -> tuple[int, int]:
        """The species and slot of the animal that arrives now."""
        chance = rng.random() * transit.state.event_rate
        species = NONE
        for s in range(SPECIES):
            if chance >= 0 and transit.populations[s].count:
                species = s
                chance -= arrival_rate(transit, network, s)
        return species, random_slot(transit, species, rng.random())

    return event_in_transit


def _next_event(kernels: SiteKernels, rules: Sequence[Function]) -> Function:
    pass_time = kernels.pass_time
    readiness_to_move = kernels.readiness_to_move
    chance_of_going, depart, arrive = moves_of(kernels, rules)
    prefetch_site = _prefetchers(kernels).site
    event_at_site = _event_at_site(kernels)
    event_in_transit = _event_in_transit(kernels)

    def consider_move(
        land: Land,
        tables: Tables,
        network: Network,
        site: int,
        species: int,
        slot: int,
        rng: Generator,
    ) -> tuple[int, int]:
        """Gives a status, and the site that the animal reaches at once, or NONE."""
        here = site_at(land, site)
        transit = site_at(land, len(land.states) - 1)
        mover = network.movers[species]
        animal = animal_at(here, species, slot)
        way = random_way(network, site, species, rng)
        goal = int(network.goals[way])
        prefetch_site(land, tables, network, goal)
        chance = chance_of_going(land, tables, network, site, goal, species, animal.morph)
        if not 0 <= chance <= 1:
            here.run.culprit = species
            here.run.bad_value = chance
            return BAD_CHANCE, NONE
        chance *= readiness_to_move(here, tables, animal, mover.occasion)
        goes = chance == 1 or rng.random() < chance
        tier = depart(here, transit, tables, network, species, slot, way, rng) if goes else NONE
        if tier == NONE:
            return DONE, NONE
        if network.delays[species, tier]:
            transit.state.now = here.state.now
            schedule(network.event_queue, transit.state.index, STALE)
            return DONE, NONE
        return DONE, goal

    def next_event(
        land: Land, tables: Tables, network: Network, site: int, time: float, rng: Generator
    ) -> tuple[int, int]:
        """Gives a status, and the site that an animal has reached, or NONE."""
        TRANSIT = len(land.states) - 1
        transit = site_at(land, TRANSIT)
        if site == TRANSIT:
            transit.state.now = time
            species, slot = event_in_transit(transit, network, rng)
            tier, goal = divmod(animal_at(transit, species, slot).goal, PER_TIER)
            haste = network.movers[species].shortest_delay / network.delays[species, tier]
            if haste < 1 and rng.random() >= haste:
                return DONE, NONE
        else:
            here = site_at(land, site)
            status, species, slot = event_at_site(here, tables, network, time, rng)
            if species == NONE:
                return status, NONE
            status, goal = consider_move(land, tables, network, site, species, slot, rng)
            if goal == NONE:
                return status, NONE
            slot = transit.populations[species].count - 1
        there = site_at(land, goal)
        pass_time(there, tables, time - there.state.now)
        there.state.now = time
        arrive(transit, there, tables, species, slot)
        return DONE, goal

    return next_event


def _rescheduler(kernels: SiteKernels) -> Function:
    SPECIES = kernels.species
    update_rates = kernels.update_rates

    def reschedule(land: Land, tables: Tables, network: Network, site: int, rng: Generator) -> int:
        """Draws the time of a site's next proposal. Pauses if that event might find no room."""
        here = site_at(land, site)
        state = here.state
        full = False
        for s in range(SPECIES):
            full |= here.populations[s].count + here.run.litter > here.populations[s].room
        if full:
            return PAUSED

        if site == len(land.states) - 1:
            total = 0.0
            for s in range(SPECIES):
                total += arrival_rate(here, network, s)
            state.event_rate = total
        else:
            status: int = update_rates(here, tables)
            if status != DONE:
                return status
            total = state.event_rate
            for s in range(SPECIES):
                total += wandering_rate(here, network, s)
        due = state.now + rng.standard_exponential() / total if total > 0 else inf
        schedule(network.event_queue, site, max(min(due, state.deadline), state.now))
        return DONE

    return reschedule


def landscape_loop(kernels: SiteKernels, rules: Sequence[Function]) -> Function:
    prefetch_site, prefetch_animals = _prefetchers(kernels)
    next_event: Callable[..., tuple[int, int]] = _next_event(kernels, rules)
    reschedule: Callable[..., int] = _rescheduler(kernels)

    def advance(
        until: float, proposals: int, land: Land, tables: Tables, network: Network, rng: Generator
    ) -> int:
        queue = network.event_queue
        reached = NONE  # a site that an animal has just come to. It is rescheduled next
        while proposals > 0 or reached != NONE:
            proposals -= 1
            if reached != NONE:
                site = reached
                time = STALE
                reached = NONE
            else:
                site = queue[WINNER].site
                time = queue[WINNER].time
                if time > until:
                    return DONE
                schedule(queue, site, inf)
                prefetch_site(land, tables, network, next_site(land, network))
            land.run[0].site = site

            if time > STALE:
                status, reached = next_event(land, tables, network, site, time, rng)
                if status != DONE:
                    return status

            upcoming = reached if reached != NONE else next_site(land, network)
            prefetch_animals(land, network, upcoming)
            status = reschedule(land, tables, network, site, rng)
            if status != DONE:
                schedule(queue, site, STALE)
                if reached != NONE:
                    schedule(queue, reached, STALE)
                return status
        return PAUSED

    return advance
