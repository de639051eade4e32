"""How a victim's vigilance follows from its apprehension, with the slope and inverse of that.

It splits its apprehension among its hunters. While stalked it gives that the weight `unaware`, and
the rest to the hunter that is really there. It is then as vigilant as makes the marginal safety
equal to the food forgone, like `strategies.vigilance.best_against_two`.
"""

from math import sqrt

from agents_fear.mechanisms.stalks.rules import NO_STALK
from agents_fear.mechanisms.stalks.solver.records import TINY, Hunt, Player, Tables


def marginal_safety(
    u: float, victim: int, apprehension: float, stalk: int, unaware: float, tables: Tables
) -> tuple[float, float]:
    """The fall in expected risk per unit of vigilance at u, and how fast that itself falls."""
    safety = 0.0
    bend = 0.0
    for kind in range(len(tables.hunts)):
        hunt: Hunt = tables.hunts[kind]
        if hunt.victim == victim:
            encounters = unaware * apprehension * hunt.weight
            if kind == stalk:
                encounters += (1 - unaware) * hunt.M
            lethality = 1 / (hunt.k + hunt.b * u)
            part = encounters * hunt.b * lethality * lethality
            safety += part
            bend += 2 * part * hunt.b * lethality
    return safety, bend


def safety_per_apprehension(u: float, victim: int, tables: Tables) -> float:
    return marginal_safety(u, victim, 1.0, NO_STALK, 1.0, tables)[0]


def best_vigilance(
    victim: int, apprehension: float, stalk: int, unaware: float, tables: Tables
) -> float:
    """By Newton's method on safety^(-1/2), which is straight against one kind of hunter and almost
    so against several, and which it climbs without overshooting."""
    player: Player = tables.players[victim]
    u = 0.0
    while u < 1:
        safety, bend = marginal_safety(u, victim, apprehension, stalk, unaware, tables)
        if safety <= player.food:
            return u
        if player.food <= 0:
            return 1.0
        step = 2 * (sqrt(safety / player.food) - 1) * safety / bend
        u += step
        if not step * bend > 1e-8 * safety:  # the error left is below the square of this
            break
    return min(u, 1.0)


def response(
    u: float, victim: int, apprehension: float, stalk: int, unaware: float, tables: Tables
) -> float:
    """The slope of vigilance against apprehension at u, if vigilance is free to change."""
    bend = marginal_safety(u, victim, apprehension, stalk, unaware, tables)[1]
    return unaware * safety_per_apprehension(u, victim, tables) / (bend + TINY)


def apprehension_for(u: float, victim: int, tables: Tables) -> float:
    """That at which an animal that nobody stalks has the vigilance u."""
    player: Player = tables.players[victim]
    return max(player.food, 0.0) / (safety_per_apprehension(u, victim, tables) + TINY)


def unaware_at(u: float, apprehension: float, stalk: int, tables: Tables) -> float:
    """How unaware a stalked animal still is when its vigilance reaches u."""
    hunt: Hunt = tables.hunts[stalk]
    player: Player = tables.players[hunt.victim]
    alarmed = hunt.M * hunt.b / (hunt.k + hunt.b * u) ** 2
    calm = apprehension * safety_per_apprehension(u, hunt.victim, tables)
    return min(max((alarmed - player.food) / (alarmed - calm + TINY), TINY), 1.0)
