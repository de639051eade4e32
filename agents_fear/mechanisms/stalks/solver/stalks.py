"""One kind of stalk in its steady state: when it is given up, its course, and how many there are.

An animal that both hunts and is hunted is taken to be in its two roles independently: its victims
meet its mean vigilance and its mean risk.
"""

from math import exp, expm1, inf, log, sqrt

from agents_fear.mechanisms.stalks.solver.records import (
    FIXED,
    TINY,
    UNINVADABLE,
    Hunt,
    Player,
    Tables,
    accumulate,
)
from agents_fear.mechanisms.stalks.solver.vigilance import best_vigilance, response, unaware_at
from agents_fear.strategies.stealth import unaware

BRIEFEST = 1e-12  # stands in for a giving-up time of 0, so that means over a stalk are defined
HORIZON = 25  # stalks are followed for this many mean lifetimes


def attention(hunter: Player) -> float:
    """The share of its time in which a hunter is not watching for its own enemies."""
    return max(1 - hunter.vigilance, 0.0)


def mortality(player: Player, vigilance: float) -> float:
    return player.deaths - player.deaths_saved * min(vigilance, 1.0)


def learns_gradually(player: Player) -> bool:
    return 0 < player.learning < inf


def share_stalked(hunt: Hunt, tables: Tables) -> float:
    """Of the victims, in this kind of stalk."""
    hunter: Player = tables.players[hunt.hunter]
    return hunt.pairing * hunter.density


def share_stalking(hunt: Hunt, tables: Tables) -> float:
    """Of the hunters, in this kind of stalk."""
    victim: Player = tables.players[hunt.victim]
    return hunt.pairing * victim.density


def share_unstalked(victim: int, tables: Tables) -> float:
    share = 1.0
    for hunt in tables.hunts:
        if hunt.victim == victim:
            share -= share_stalked(hunt, tables)
    return max(share, 0.0)


def share_searching(hunter: int, tables: Tables) -> float:
    share = 1.0
    for hunt in tables.hunts:
        if hunt.hunter == hunter:
            share -= share_stalking(hunt, tables)
    return max(share, 0.0)


def time_going(kind: int, node: int, ending: float, tables: Tables) -> float:
    """The time that a stalk spends about this node of its ages, on average, if it ends by the kill
    and otherwise at the rate `ending`."""
    hunt: Hunt = tables.hunts[kind]
    age = hunt.span * tables.ages.nodes[node]
    kill = attention(tables.players[hunt.hunter]) * tables.courses.total_exposure[kind, node]
    width: float = hunt.span * tables.ages.weights[node]
    return width * exp(min(-kill - ending * age, 1.0))


def settle_stalks(kind: int, apprehension: float, tables: Tables) -> None:
    """Brings the hunt's record and its course up to date with the victims' apprehension."""
    hunt: Hunt = tables.hunts[kind]
    hunter: Player = tables.players[hunt.hunter]
    victim: Player = tables.players[hunt.victim]
    hunt.interruption = mortality(hunter, hunter.vigilance) + hunter.risk
    hunt.interruption += mortality(victim, victim.vigilance)
    first = _exposure_at(0.0, kind, apprehension, tables)
    gradual = learns_gradually(victim)
    last = _exposure_at(1e30, kind, apprehension, tables) if gradual else first
    if hunt.rule != FIXED and not hunt.held:
        hunt.giving_up = _best_giving_up(kind, apprehension, first, last, tables)
    slowest = attention(hunter) * min(first, last) + hunt.interruption
    hunt.span = min(max(hunt.giving_up, BRIEFEST), HORIZON / (slowest + 1e-9))
    _follow_course(kind, apprehension, tables)
    _average_course(kind, tables)
    _count_stalks(hunt, tables)

    # Where the hazard rises with age, a stalk is worth its mean and not its end.
    if gradual and hunt.giving_up < inf:
        last = _exposure_at(hunt.giving_up, kind, apprehension, tables)
    pays = hunt.young * min(last, hunt.exposure)
    usual = _long_run_rate(hunt, hunter)
    hunt.surplus = (pays - usual) / (pays + usual + TINY)


def _exposure_at(age: float, kind: int, apprehension: float, tables: Tables) -> float:
    hunt: Hunt = tables.hunts[kind]
    weight = unaware(tables.players[hunt.victim].learning, age)
    u = best_vigilance(hunt.victim, apprehension, kind, weight, tables)
    return hunt.M / (hunt.k + hunt.b * u)


def _long_run_rate(hunt: Hunt, hunter: Player) -> float:
    """Of young, from all that the hunter eats. The two are equal where its numbers are steady."""
    return hunter.time_value if hunt.rule == UNINVADABLE else hunter.intake


def _best_giving_up(
    kind: int, apprehension: float, first: float, last: float, tables: Tables
) -> float:
    """The marginal value theorem: leave when the stalk pays less than the long-run rate."""
    hunt: Hunt = tables.hunts[kind]
    hunter: Player = tables.players[hunt.hunter]
    victim: Player = tables.players[hunt.victim]
    enough = _long_run_rate(hunt, hunter) / hunt.young
    if last >= enough or last >= first:
        return inf
    if first <= enough:
        return 0.0
    u = (hunt.M / enough - hunt.k) / hunt.b
    return -log(unaware_at(u, apprehension, kind, tables)) / victim.learning


def _follow_course(kind: int, apprehension: float, tables: Tables) -> None:
    hunt: Hunt = tables.hunts[kind]
    victim: Player = tables.players[hunt.victim]
    courses = tables.courses
    # The share of the span in which vigilance can still change. The node at which that ends counts
    # in part, or the response would jump as it moves past the node.
    responsive = _age_at_bound(kind, apprehension, tables) / hunt.span
    u = 0.0
    free_slope = 0.0
    for node in range(len(tables.ages.nodes)):
        if node == 0 or learns_gradually(victim):
            weight = unaware(victim.learning, hunt.span * tables.ages.nodes[node])
            u = best_vigilance(hunt.victim, apprehension, kind, weight, tables)
            free_slope = response(u, hunt.victim, apprehension, kind, weight, tables)
        slope = free_slope * min(max(responsive / tables.ages.weights[node], 0.0), 1.0)
        responsive -= tables.ages.weights[node]
        lethality = 1 / (hunt.k + hunt.b * u)
        courses.vigilance[kind, node] = u
        courses.exposure[kind, node] = hunt.M * lethality
        courses.response[kind, node] = slope
        courses.protection[kind, node] = slope * hunt.M * hunt.b * lethality * lethality
    for rates, totals in (
        (courses.vigilance, courses.total_vigilance),
        (courses.exposure, courses.total_exposure),
        (courses.response, courses.total_response),
        (courses.protection, courses.total_protection),
    ):
        accumulate(rates[kind], totals[kind], hunt.span, tables.ages)


def _age_at_bound(kind: int, apprehension: float, tables: Tables) -> float:
    """That at which a learning victim's vigilance has risen to 1, or fallen to 0."""
    hunt: Hunt = tables.hunts[kind]
    victim: Player = tables.players[hunt.victim]
    if not learns_gradually(victim):
        return inf
    if hunt.M * hunt.b > victim.food * (hunt.k + hunt.b) ** 2:
        bound = 1.0
    elif hunt.M * hunt.b < victim.food * hunt.k**2:
        bound = 0.0
    else:
        return inf
    return -log(unaware_at(bound, apprehension, kind, tables)) / victim.learning


def _average_course(kind: int, tables: Tables) -> None:
    hunt: Hunt = tables.hunts[kind]
    hunt.stay = 0.0
    hunt.vigilance = 0.0
    hunt.exposure = 0.0
    for node in range(len(tables.ages.nodes)):
        time = time_going(kind, node, hunt.interruption, tables)
        hunt.stay += time
        hunt.vigilance += time * tables.courses.vigilance[kind, node]
        hunt.exposure += time * tables.courses.exposure[kind, node]
    hunt.vigilance /= hunt.stay
    hunt.exposure /= hunt.stay
    if not learns_gradually(tables.players[hunt.victim]):  # a constant hazard needs no quadrature
        ending = attention(tables.players[hunt.hunter]) * hunt.exposure + hunt.interruption + TINY
        hunt.stay = -expm1(-ending * max(hunt.giving_up, BRIEFEST)) / ending


def _count_stalks(hunt: Hunt, tables: Tables) -> None:
    """Stalks begin at search x searching hunters x unstalked victims, and each lasts `stay`.
    With the other kinds of stalk held still, that is a quadratic in their number."""
    hunters = tables.players[hunt.hunter].density
    victims = tables.players[hunt.victim].density
    hunt.pairing = 0.0
    searching = share_searching(hunt.hunter, tables)
    unstalked = share_unstalked(hunt.victim, tables)
    both = searching * unstalked
    middle = 1 / (hunt.search * hunt.stay + TINY) + searching * hunters + unstalked * victims
    root = sqrt(max(1 - 4 * both * hunters * victims / middle / middle, 0.0))
    hunt.pairing = 2 * both / middle / (1 + root)
