"""What a rare mutant stands to gain among the residents, which makes a behaviour uninvadable.

A mutant's line grows at the rate that makes a free animal worth exactly one newborn, with all that
lies ahead discounted at that rate. Each function here takes one step of that renewal equation, or
differentiates it. Unlike Brown's rules, they let the mutant's behaviour change its own stalks.
"""

from math import exp

from agents_fear.mechanisms.stalks.solver.records import TINY, Hunt, Player, Tables
from agents_fear.mechanisms.stalks.solver.stalks import (
    attention,
    mortality,
    share_searching,
    share_unstalked,
    time_going,
)


def value_hunting(species: int, tables: Tables) -> None:
    """Updates what time is worth to a hunter, and how much of that its own vigilance costs.

    Its own death is as likely in a stalk as out of one, so hunting acts like a birth rate.
    That is also the rate at which it discounts the course of a stalk.
    """
    hunter: Player = tables.players[species]
    births = attention(hunter) * hunter.time_value
    young = 0.0  # these are all per unit of time spent searching
    time = 1.0
    by_attention = 0.0  # the slopes of its young less births x time
    by_births = 1.0
    for kind in range(len(tables.hunts)):
        hunt: Hunt = tables.hunts[kind]
        if hunt.hunter != species:
            continue
        victim: Player = tables.players[hunt.victim]
        finding = hunt.search * victim.density * share_unstalked(hunt.victim, tables)
        ending = mortality(victim, victim.vigilance) + births
        for node in range(len(tables.ages.nodes)):
            stalking = finding * time_going(kind, node, ending, tables)
            reward = hunt.young * tables.courses.exposure[kind, node]
            profit = attention(hunter) * reward - births
            young += stalking * reward
            time += stalking
            by_attention += stalking * (reward - profit * tables.courses.total_exposure[kind, node])
            by_births += stalking * (1 + profit * hunt.span * tables.ages.nodes[node])
    hunter.time_value = young / time
    hunter.hunting_lost = max(by_attention / max(by_births, 1.0), 0.0)


def value_apprehension(species: int, calm: float, calm_response: float, tables: Tables) -> float:
    """Updates a victim's growth, and returns the gain from more apprehension over its cost.

    `calm` is the vigilance of one that nobody stalks. Safety now is worth less than a life: the
    stalk goes on, and may yet end in a kill.
    """
    victim: Player = tables.players[species]
    courses = tables.courses
    cost_of_vigilance = victim.births_lost - victim.deaths_saved + victim.hunting_lost
    growth = _growth_apart_from_kills(victim, calm)  # these are all per unit of time unstalked
    time = 1.0
    gain = 0.0
    cost = cost_of_vigilance * calm_response
    for kind in range(len(tables.hunts)):
        hunt: Hunt = tables.hunts[kind]
        if hunt.victim != species:
            continue
        hunter: Player = tables.players[hunt.hunter]
        found = hunt.search * hunter.density * share_searching(hunt.hunter, tables)
        ending = mortality(hunter, hunter.vigilance) + hunter.risk + victim.deaths + victim.growth
        for node in range(len(tables.ages.nodes)):
            spared = exp(min(victim.deaths_saved * courses.total_vigilance[kind, node], 50.0))
            stalked = found * spared * time_going(kind, node, ending, tables)
            now = _growth_apart_from_kills(victim, courses.vigilance[kind, node])
            now -= attention(hunter) * courses.exposure[kind, node]
            # More apprehension makes it likelier that the stalk has lasted until now.
            prolonged = attention(hunter) * courses.total_protection[kind, node]
            prolonged += victim.deaths_saved * courses.total_response[kind, node]
            growth += stalked * now
            time += stalked
            gain += stalked * attention(hunter) * courses.protection[kind, node]
            gain -= stalked * prolonged * (victim.growth - now)
            cost += stalked * cost_of_vigilance * courses.response[kind, node]
    victim.growth = growth / time
    return max(gain, 0.0) / (max(cost, 0.0) + TINY)


def _growth_apart_from_kills(player: Player, vigilance: float) -> float:
    hunting = attention(player) * player.time_value
    hunting -= player.hunting_lost * (vigilance - player.vigilance)
    return player.births - player.births_lost * vigilance + hunting - mortality(player, vigilance)
