"""On a large map, picks the site of the next proposal in constant time.

Now and then each site is given a bound a little above its rate, and entries in a table in
proportion to that bound. Proposals come at the sum of the bounds, and each goes to the site of a
random entry, where it is thinned to the site's true rate. Whatever a site's rate has gained beyond
its bound is left to the event queue. So any bounds keep time exact, and good ones make it fast.

A small map has bounds of zero, and the queue does all the work.
"""

from math import ceil, inf, sqrt
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from agents_fear.compiled.prefetch import prefetch_item
from agents_fear.compiled.records import Index, zeros
from agents_fear.compiled.references import by_reference

FEWEST_SITES = 256  # below this the queue is about as fast
ENTRIES_PER_SITE = 8  # on average, before the margin and the rounding up
MARGIN = 0.15  # times the root of a site's entries, since its rate wanders like a count
PROPOSALS_PER_SITE = 8  # on average, before the bounds are renewed
AHEAD = 16  # proposals that are drawn before their turn, so that their sites can be prefetched
LOOKED_UP_AHEAD = 12  # turns before its own, a proposal's site is read from the table
NEVER = 2**62


class Proposal:
    site: Index
    entry: Index  # in the table
    chance: float  # a uniform number, which picks the event
    way: float  # and one that picks the way, should it be a move


class Guess:
    """What a proposal is likely to lead to."""

    losing: Index  # the species that loses an animal at its site
    gaining: Index  # and the one that gains an animal at the goal
    moves: Index
    way: Index
    goal: Index  # the site itself, unless an animal moves


class SamplerState:
    now: float  # of the latest proposal, whether from here or from the queue
    next_time: float
    mean_wait: float  # between two proposals
    entries: int  # in use
    turn: Index  # the index of the next proposal
    until_renewal: int  # proposals


@by_reference
class Sampler(NamedTuple):
    state: np.ndarray  # one SamplerState
    table: np.ndarray  # [entry]: a site
    proposals: np.ndarray  # [turn]
    draws: np.ndarray  # [turn, species]: the uniform number that will pick its animal
    guesses: np.ndarray  # [turn]: scratch, for prefetching


def new_sampler(sites: int, species: int) -> Sampler:
    large = sites >= FEWEST_SITES
    state = zeros(1, SamplerState)
    state["next_time"] = inf
    state["until_renewal"] = 0 if large else NEVER
    most_entries = sites * (ENTRIES_PER_SITE + MARGIN * sqrt(ENTRIES_PER_SITE) + 1)
    table = np.zeros(ceil(most_entries) if large else 0, np.uint32)
    draws = np.zeros((AHEAD, species))
    return Sampler(state, table, zeros(AHEAD, Proposal), draws, zeros(AHEAD, Guess))


def set_bounds(sampler: Sampler, states: np.ndarray, rng: Generator) -> None:
    """Given each site's rate as its `bound`, rounds that up to whole entries, and starts afresh.
    The proposals drawn so far can be dropped, as a Poisson process has no memory."""
    state = sampler.state[0]
    sites = len(states) - 1
    total = 0.0
    for site in range(sites):
        total += states[site].bound
    rate_per_entry = total / (ENTRIES_PER_SITE * sites)
    state.until_renewal = PROPOSALS_PER_SITE * sites
    state.next_time = inf
    state.entries = 0
    for site in range(sites):
        share = states[site].bound / rate_per_entry if 0 < rate_per_entry < inf else 0.0
        entries = ceil(share + MARGIN * sqrt(share))
        states[site].bound = entries * rate_per_entry if entries else 0.0
        for entry in range(state.entries, state.entries + entries):
            sampler.table[entry] = site
        state.entries += entries
    if not state.entries:
        return

    state.mean_wait = 1 / (state.entries * rate_per_entry)
    state.next_time = state.now + state.mean_wait * rng.standard_exponential()
    for turn in range(AHEAD):
        proposal = sampler.proposals[turn]
        draw_proposal(sampler, proposal, rng)
        proposal.site = sampler.table[proposal.entry]
        for species in range(sampler.draws.shape[1]):
            sampler.draws[turn, species] = rng.random()


def draw_proposal(sampler: Sampler, proposal: Proposal, rng: Generator) -> None:
    """Its site is looked up later, once the entry has been fetched."""
    place = rng.random() * sampler.state[0].entries
    proposal.entry = int(place)
    proposal.way = place - proposal.entry
    proposal.chance = rng.random()
    prefetch_item(sampler.table, proposal.entry)


def end_turn(sampler: Sampler, rng: Generator) -> None:
    """The next proposal has been taken, and a new one is drawn in its place."""
    state = sampler.state[0]
    draw_proposal(sampler, sampler.proposals[state.turn], rng)
    coming = sampler.proposals[turn_after(state.turn, LOOKED_UP_AHEAD)]
    coming.site = sampler.table[coming.entry]
    state.turn = turn_after(state.turn, 1)
    state.next_time += state.mean_wait * rng.standard_exponential()


def turn_after(turn: int, turns: int) -> int:
    """Proposals are kept in a ring, whose length is a power of two."""
    return (turn + turns) & (AHEAD - 1)
