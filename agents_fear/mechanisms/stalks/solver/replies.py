"""One round of best replies, from the bottom of the food chain, which feeds the rest."""

from math import exp, inf, log

import numpy as np

from agents_fear.mechanisms.stalks.rules import NO_STALK
from agents_fear.mechanisms.stalks.solver.records import (
    ESS,
    FIXED,
    TINY,
    UNINVADABLE,
    Hunt,
    Player,
    Tables,
)
from agents_fear.mechanisms.stalks.solver.stalks import (
    attention,
    learns_gradually,
    settle_stalks,
    share_stalked,
    share_stalking,
    share_unstalked,
    time_going,
)
from agents_fear.mechanisms.stalks.solver.values import value_apprehension, value_hunting
from agents_fear.mechanisms.stalks.solver.vigilance import (
    apprehension_for,
    best_vigilance,
    response,
)

# What one round hands on to the next is a flat array: these entries for each species, then the
# pairing of each hunt. Those that matter in proportion to their size are held as logarithms.
APPREHENSION, INTAKE, TIME_VALUE, VIGILANCE, RISK, GROWTH = range(6)
ENTRIES = 6
FEW = 1e-9  # is added to a pairing, so that refusing a kind of victim has a logarithm


def state_size(tables: Tables) -> int:
    return ENTRIES * len(tables.players) + len(tables.hunts)


def play_round(state: np.ndarray, replies: np.ndarray, tables: Tables) -> None:
    """Fills `replies` with the state after one round, which the tables then describe."""
    _load(state, tables)
    for species in range(len(tables.players)):
        player: Player = tables.players[species]
        player.food = player.births_lost - player.deaths_saved
        if player.hunts:
            _tally_kills(species, tables)
            if _reckons_as_a_mutant(species, tables):
                value_hunting(species, tables)
        if player.threats:
            _reply_as_victim(species, tables)
    _store(replies, tables)


def _load(state: np.ndarray, tables: Tables) -> None:
    """Only what a round works out anew. Any other entry could drift and never be put right."""
    for species in range(len(tables.players)):
        player: Player = tables.players[species]
        own = state[ENTRIES * species :]
        if player.hunts:
            player.intake = exp(min(own[INTAKE], 200.0))
            player.time_value = exp(min(own[TIME_VALUE], 200.0))
        if player.threats:
            player.vigilance = max(own[VIGILANCE], 0.0)
            player.risk = max(own[RISK], 0.0)
        if player.rule != FIXED:
            player.apprehension = exp(min(own[APPREHENSION], 200.0))
        if player.rule == UNINVADABLE:
            player.growth = own[GROWTH]
    pairings = state[ENTRIES * len(tables.players) :]
    for kind in range(len(tables.hunts)):
        tables.hunts[kind].pairing = max(exp(min(pairings[kind], 200.0)) - FEW, 0.0)


def _store(state: np.ndarray, tables: Tables) -> None:
    for species in range(len(tables.players)):
        player: Player = tables.players[species]
        own = state[ENTRIES * species :]
        own[APPREHENSION] = log(max(player.apprehension, TINY))
        own[INTAKE] = log(max(player.intake, TINY))
        own[TIME_VALUE] = log(max(player.time_value, TINY))
        own[VIGILANCE] = player.vigilance
        own[RISK] = player.risk
        own[GROWTH] = player.growth
    pairings = state[ENTRIES * len(tables.players) :]
    for kind in range(len(tables.hunts)):
        pairings[kind] = log(tables.hunts[kind].pairing + FEW)


def _reckons_as_a_mutant(species: int, tables: Tables) -> bool:
    """Whether any of its behaviours is to be uninvadable."""
    uninvadable: bool = tables.players[species].rule == UNINVADABLE
    for hunt in tables.hunts:
        uninvadable |= hunt.hunter == species and hunt.rule == UNINVADABLE
    return uninvadable


def _tally_kills(species: int, tables: Tables) -> None:
    """Vigilance costs a hunter the young that its kills would bring."""
    hunter: Player = tables.players[species]
    hunter.intake = 0.0
    for hunt in tables.hunts:
        if hunt.hunter == species:
            hunter.intake += hunt.young * share_stalking(hunt, tables) * hunt.exposure
    hunter.food += hunter.intake


def _reply_as_victim(species: int, tables: Tables) -> None:
    victim: Player = tables.players[species]
    threat, most_encounters = _weigh_threats(species, tables)
    # Outside these two levels, more apprehension changes nothing in an animal that is calm.
    onset = apprehension_for(0.0, species, tables)
    highest = apprehension_for(1.0, species, tables)
    if victim.rule == ESS:
        highest = min(highest, most_encounters)
    if victim.rule == FIXED:
        tried = victim.apprehension
    elif victim.learning == inf:
        tried = 0.0
    elif victim.learning == 0 and victim.rule == ESS:
        tried = threat
    else:
        tried = min(max(victim.apprehension, onset), highest)

    calm = best_vigilance(species, tried, NO_STALK, 1.0, tables)
    _meet_hunters(species, tried, calm, tables)

    # The gain from more apprehension, over its cost, says by what factor to raise it.
    calm_response = response(calm, species, tried, NO_STALK, 1.0, tables)
    best = tried
    if victim.rule == UNINVADABLE:
        best *= value_apprehension(species, calm, calm_response, tables)
    elif victim.rule == ESS and learns_gradually(victim):
        best *= _browns_gain_over_cost(species, calm_response, tables)
    if victim.rule != FIXED and learns_gradually(victim):
        # Up to the onset of vigilance apprehension is free, and it brings alarm sooner.
        best = max(best, min(onset, most_encounters))
        best = max(best, tried / 10)  # at full vigilance the gain vanishes, so step down gently
    if victim.rule == UNINVADABLE or (victim.rule == ESS and learns_gradually(victim)):
        best = min(best, highest)
    victim.apprehension = best


def _weigh_threats(species: int, tables: Tables) -> tuple[float, float]:
    """Splits a victim's apprehension among its hunters, by the encounters that it has with each.
    Returns its mean rate of encounters, and the highest during any stalk."""
    threat = 0.0
    most_encounters = 0.0
    for hunt in tables.hunts:
        if hunt.victim == species:
            hunt.weight = share_stalked(hunt, tables) * hunt.M
            threat += hunt.weight
            most_encounters = max(most_encounters, hunt.M)
    for hunt in tables.hunts:
        if hunt.victim == species:
            hunt.weight = (hunt.weight + TINY) / (threat + TINY * tables.players[species].threats)
    return threat, most_encounters


def _meet_hunters(species: int, apprehension: float, calm: float, tables: Tables) -> None:
    """Settles each kind of stalk on a victim, and updates its mean vigilance and its risk."""
    vigilance = 0.0
    risk = 0.0
    for kind in range(len(tables.hunts)):
        hunt: Hunt = tables.hunts[kind]
        if hunt.victim == species:
            settle_stalks(kind, apprehension, tables)
            share = share_stalked(hunt, tables)
            vigilance += share * hunt.vigilance
            risk += share * attention(tables.players[hunt.hunter]) * hunt.exposure
    victim: Player = tables.players[species]
    victim.vigilance = vigilance + share_unstalked(species, tables) * calm
    victim.risk = risk


def _browns_gain_over_cost(species: int, calm_response: float, tables: Tables) -> float:
    """Of more apprehension, taking as given the share being stalked and the ages of stalks."""
    gain = 0.0
    cost = share_unstalked(species, tables) * calm_response
    for kind in range(len(tables.hunts)):
        hunt: Hunt = tables.hunts[kind]
        if hunt.victim != species:
            continue
        beginning = share_stalked(hunt, tables) / hunt.stay
        for node in range(len(tables.ages.nodes)):
            share = beginning * time_going(kind, node, hunt.interruption, tables)
            protection = tables.courses.protection[kind, node]
            gain += share * attention(tables.players[hunt.hunter]) * protection
            cost += share * tables.courses.response[kind, node]
    victim: Player = tables.players[species]
    return gain / (victim.food * cost + TINY)
