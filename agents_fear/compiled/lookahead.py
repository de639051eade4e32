"""A large landscape does not fit in the processor's cache, so what an event will need is fetched
ahead of its turn. All of this is guesswork, and changes no result."""

from typing import NamedTuple

import numpy as np

from agents_fear.compiled.event_queue import WINNER
from agents_fear.compiled.jit import Function
from agents_fear.compiled.moves import Network, random_way, wandering_rate
from agents_fear.compiled.pool import Land, animal_at, site_at
from agents_fear.compiled.prefetch import prefetch, prefetch_item
from agents_fear.compiled.site_kernels import SiteKernels, Tables
from agents_fear.compiled.site_sampler import turn_after

# So many turns before a proposal's own, these steps are taken. Each needs what the last fetched.
SITE_AHEAD = 9
GUESS_AHEAD = 6
GOAL_AHEAD = 5
ANIMALS_AHEAD = 2


class Prefetchers(NamedTuple):
    """Each takes the land, the tables and the network."""

    proposals: Function  # for those of the sampler; it also takes the turn that has just ended
    next_site: Function  # for the next in the queue
    next_animals: Function  # once that site is there


def _next_in_queue(land: Land, network: Network) -> int:
    """It is always a real site."""
    return min(int(network.event_queue[WINNER].site), len(land.states) - 2)


def prefetchers(kernels: SiteKernels) -> Prefetchers:
    SPECIES = kernels.species
    prefetch_tables = kernels.prefetch_site
    likely_change = kernels.likely_change

    def prefetch_site(land: Land, tables: Tables, site: int) -> None:
        prefetch(land.sites[np.uint64(site)])
        prefetch_item(land.morph_counts[np.uint64(site)], 0)
        prefetch_tables(tables, site)

    def guess_event(land: Land, tables: Tables, network: Network, turn: int) -> None:
        """Chooses by arithmetic, as no branch could be predicted."""
        proposal = network.sampler.proposals[turn]
        guess = network.sampler.guesses[turn]
        here = site_at(land, proposal.site)
        prefetch(here.p)
        chance = proposal.chance * here.state.bound
        losing, gaining = likely_change(here, tables, chance)
        chance -= here.state.event_rate
        moves = chance >= 0
        moving = 0
        for s in range(SPECIES - 1):
            chance -= wandering_rate(here, network, s)
            moving += 1 if chance >= 0 else 0
        guess.losing = losing + moves * (moving - losing)
        guess.gaining = gaining + moves * (moving - gaining)
        guess.moves = moves & (here.populations[guess.losing].ways > 0)
        guess.way = random_way(here, network, guess.losing, proposal.way) * guess.moves
        prefetch_item(network.goals, guess.way)

    def prefetch_goal(land: Land, tables: Tables, network: Network, turn: int) -> None:
        site = int(network.sampler.proposals[turn].site)
        guess = network.sampler.guesses[turn]
        goal = int(network.goals[guess.way]) if len(network.goals) else site
        guess.goal = site + guess.moves * (goal - site)
        prefetch_site(land, tables, guess.goal)

    def prefetch_animals(land: Land, network: Network, turn: int) -> None:
        sampler = network.sampler
        here = site_at(land, sampler.proposals[turn].site)
        guess = sampler.guesses[turn]
        count = here.populations[guess.losing].count
        prefetch(animal_at(here, guess.losing, int(sampler.draws[turn, guess.losing] * count)))
        prefetch(animal_at(here, guess.losing, count - 1))
        there = site_at(land, guess.goal)
        prefetch(there.p)
        prefetch(animal_at(there, guess.gaining, there.populations[guess.gaining].count))

    def prefetch_proposals(land: Land, tables: Tables, network: Network, turn: int) -> None:
        prefetch_site(land, tables, network.sampler.proposals[turn_after(turn, SITE_AHEAD)].site)
        guess_event(land, tables, network, turn_after(turn, GUESS_AHEAD))
        prefetch_goal(land, tables, network, turn_after(turn, GOAL_AHEAD))
        prefetch_animals(land, network, turn_after(turn, ANIMALS_AHEAD))

    def prefetch_next_site(land: Land, tables: Tables, network: Network) -> None:
        prefetch_site(land, tables, _next_in_queue(land, network))

    def prefetch_next_animals(land: Land, tables: Tables, network: Network) -> None:
        there = site_at(land, _next_in_queue(land, network))
        for s in range(SPECIES):
            count = there.populations[s].count
            prefetch(animal_at(there, s, count))
            prefetch(animal_at(there, s, int(land.draws[s, 0] * count)))

    return Prefetchers(prefetch_proposals, prefetch_next_site, prefetch_next_animals)
