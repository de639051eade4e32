"""The event loop over a landscape.

Proposals come from two sources, and the earlier goes first. The sampler covers each site's rate up
to its bound. The queue holds the time of each site's deadline, or of its next proposal beyond the
bound. The animals in transit take their turn in the queue like one more site.
"""

from collections.abc import Callable, Sequence
from math import inf

from numpy.random import Generator

from agents_fear.compiled.event_queue import STALE, WINNER, schedule
from agents_fear.compiled.jit import Function
from agents_fear.compiled.lookahead import prefetchers
from agents_fear.compiled.moves import Network, moves_of, random_way, wandering_rate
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
from agents_fear.compiled.site_kernels import SiteKernels, Tables
from agents_fear.compiled.site_sampler import end_turn, set_bounds
from agents_fear.strategies.movement import ON_GIVING_UP

UNDRAWN = -1.0  # in place of a uniform number, which only the sampler draws ahead


def arrival_rate(transit: Site, network: Network, species: int) -> float:
    """As if all were in the quickest tier. The others pass over some of their turns."""
    count = transit.populations[species].count
    return count / network.movers[species].shortest_delay if count else 0.0


def _total_rate(kernels: SiteKernels) -> Function:
    SPECIES = kernels.species

    def total_rate(here: Site, network: Network) -> float:
        total = here.state.event_rate
        for s in range(SPECIES):
            total += wandering_rate(here, network, s)
        return total

    return total_rate


def _event_at_site(kernels: SiteKernels) -> Function:
    SPECIES = kernels.species
    try_event = kernels.try_event
    pass_time = kernels.pass_time
    meet_deadline = kernels.meet_deadline
    total_rate = _total_rate(kernels)

    def event_at_site(
        here: Site, tables: Tables, network: Network, time: float, chance: float, rng: Generator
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

        if chance == UNDRAWN:
            chance = state.bound + (total_rate(here, network) - state.bound) * rng.random()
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
    event_at_site = _event_at_site(kernels)
    event_in_transit = _event_in_transit(kernels)

    def consider_move(
        land: Land,
        tables: Tables,
        network: Network,
        site: int,
        species: int,
        slot: int,
        uniform: float,
        rng: Generator,
    ) -> tuple[int, int]:
        """Gives a status, and the site that the animal reaches at once, or NONE."""
        here = site_at(land, site)
        transit = site_at(land, len(land.states) - 1)
        mover = network.movers[species]
        animal = animal_at(here, species, slot)
        way = random_way(here, network, species, rng.random() if uniform == UNDRAWN else uniform)
        goal = int(network.goals[way])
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
        land: Land,
        tables: Tables,
        network: Network,
        site: int,
        time: float,
        chance: float,
        way: float,
        rng: Generator,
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
            status, species, slot = event_at_site(here, tables, network, time, chance, rng)
            if species == NONE:
                return status, NONE
            status, goal = consider_move(land, tables, network, site, species, slot, way, rng)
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
    total_rate = _total_rate(kernels)

    def reschedule(land: Land, tables: Tables, network: Network, site: int, rng: Generator) -> int:
        """Brings a site's rates and its place in the queue up to date. Pauses if its next event
        might find no room."""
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
            total = total_rate(here, network)
        excess = total - state.bound
        needs_queue = excess > 0 or state.deadline < inf
        if needs_queue or state.queued:
            state.queued = needs_queue
            due = state.now + rng.standard_exponential() / excess if excess > 0 else inf
            schedule(network.event_queue, site, max(min(due, state.deadline), state.now))
        return DONE

    return reschedule


def _bounds_renewer(kernels: SiteKernels) -> Function:
    total_rate = _total_rate(kernels)

    def renew_bounds(land: Land, network: Network, rng: Generator) -> None:
        sites = len(land.states) - 1
        for site in range(sites):
            here = site_at(land, site)
            here.state.bound = total_rate(here, network)
        set_bounds(network.sampler, land.states, rng)
        if not network.sampler.state[0].entries:
            return
        for site in range(sites):  # no rate is now beyond its bound
            state = land.states[site]
            if state.queued:
                state.queued = state.deadline < inf
                schedule(
                    network.event_queue, site, max(state.deadline, network.sampler.state[0].now)
                )

    return renew_bounds


def _proposal_taker(kernels: SiteKernels) -> Function:
    SPECIES = kernels.species
    prefetch_proposals = prefetchers(kernels).proposals

    def take_proposal(
        land: Land, tables: Tables, network: Network, rng: Generator
    ) -> tuple[int, float, float]:
        """The sampler's next site, a uniform number below its bound, and one for a way."""
        sampler = network.sampler
        turn = sampler.state[0].turn
        proposal = sampler.proposals[turn]
        site = int(proposal.site)
        chance = proposal.chance * land.sites[proposal.site].state.bound
        way = proposal.way
        draws = sampler.draws[turn]
        for s in range(SPECIES):  # neither number has been used yet
            land.draws[s, 0], draws[s] = draws[s], land.draws[s, 0]

        end_turn(sampler, rng)
        prefetch_proposals(land, tables, network, turn)
        return site, chance, way

    return take_proposal


def landscape_loop(kernels: SiteKernels, rules: Sequence[Function]) -> Function:
    _, prefetch_next_site, prefetch_next_animals = prefetchers(kernels)
    total_rate = _total_rate(kernels)
    renew_bounds = _bounds_renewer(kernels)
    take_proposal = _proposal_taker(kernels)
    next_event: Callable[..., tuple[int, int]] = _next_event(kernels, rules)
    reschedule: Callable[..., int] = _rescheduler(kernels)

    def advance(
        until: float, proposals: int, land: Land, tables: Tables, network: Network, rng: Generator
    ) -> int:
        queue = network.event_queue
        sampler = network.sampler.state[0]
        for _ in range(proposals):
            if sampler.until_renewal <= 0 and queue[WINNER].time > STALE:
                renew_bounds(land, network, rng)
            time = min(sampler.next_time, queue[WINNER].time)
            if time > until:
                return DONE
            if time > STALE:
                sampler.now = time
                sampler.until_renewal -= 1

            if time < queue[WINNER].time:
                site, chance, way = take_proposal(land, tables, network, rng)
                if chance >= total_rate(site_at(land, site), network):
                    continue
            else:
                site = queue[WINNER].site
                chance = way = UNDRAWN
                schedule(queue, site, inf)
                prefetch_next_site(land, tables, network)

            reached = NONE  # the site that an animal has come to
            if time > STALE:
                land.run[0].site = site
                status, reached = next_event(land, tables, network, site, time, chance, way, rng)
                if status != DONE:
                    return status

            if chance == UNDRAWN:
                prefetch_next_animals(land, tables, network)

            while site != NONE:  # a loop, so that the rates are compiled in only once
                land.run[0].site = site
                status = reschedule(land, tables, network, site, rng)
                if status != DONE:
                    schedule(queue, site, STALE)
                    if reached != NONE:
                        schedule(queue, reached, STALE)
                    return status
                site = reached
                reached = NONE
        return PAUSED

    return advance
