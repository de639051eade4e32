"""Who should be out at this moment, in any web (Brown, Kotler and Bouskila 2001, eq. 18).

Foraging pays while intake exceeds its extra cost plus the risk of death at that risk's price in
energy. At an equilibrium each species takes one of three stances: all out as that pays, all in as
it does not, or mixed, with the others' activities leaving it indifferent. Stances are tried in that
order of preference (out, mixed, in) from the bottom of the web, and the first that hold are taken.
"""

from math import inf

import numpy as np

from agents_fear.mechanisms.bouts.records import Link, Player, Tables

UNDECIDED, ALL_OUT, MIXED, ALL_IN = range(4)
# A species goes from all in to all out as its profit crosses a band this wide, as a share of its
# costs. Without the band, two that are alike would have no one way to share a predator.
INDIFFERENCE = 1e-4
ROUNDING = 1e-11
NUDGE = 1e-6  # in an activity, to find slopes


def meet(resource: float, tables: Tables) -> None:
    """Sets each species' intake and risk from the densities that are out, by Holling's disc
    equation (eq. 14)."""
    players = tables.players
    for player in players:
        player.intake = player.search * resource
        player.busy = 1 + player.intake * player.handling
        player.risk = 0.0
    for link in tables.links:
        meals = link.search * link.eaten * players[link.victim].active
        players[link.hunter].intake += meals
        players[link.hunter].busy += meals * link.handling
    for player in players:
        player.searching = 1 / player.busy
        player.intake *= player.searching
    for link in tables.links:
        hunter = players[link.hunter]
        players[link.victim].risk += link.search * hunter.active * hunter.searching


def costs(player: Player, risk: float) -> float:
    """Of being out under this risk, in energy."""
    return player.effort + player.price * (player.injury + risk)


def break_even(player: Player, search: float, handling: float, risk: float) -> float:
    """The density of one food at which foraging on it just pays (eqs. 2, 19 and 21)."""
    margin = search * (player.worth - handling * costs(player, risk))
    return costs(player, risk) / margin if margin > 0 else inf


def play(resource: float, tables: Tables) -> bool:
    """Sets each player's `ess`. False if no equilibrium was found."""
    for attempt in range(3):
        if _find_stances(resource, 1 - attempt / 2, tables):
            for player in tables.players:
                if not _has_a_choice(player):  # what it would do if it were rare
                    player.ess = 0.5  # the middle of the band
                    player.ess = 1.0 if _profit(player) > 0 else 0.0
            return True
    return False


def _has_a_choice(player: Player) -> bool:
    return player.most > player.least


def _profit(player: Player) -> float:
    """Of being out, per unit of time searching, which makes it almost linear in the activities."""
    reluctance = 1 + INDIFFERENCE * (player.ess - 0.5)
    return (player.worth * player.intake - reluctance * costs(player, player.risk)) * player.busy


def _find_stances(resource: float, first_guess: float, tables: Tables) -> bool:
    """Goes up the web while the stances so far may hold, and back down when none can."""
    for each in tables.players:
        each.stance = UNDECIDED
    level = 0
    while level >= 0:
        player: Player = tables.players[tables.upwards[level]]
        tried_all = player.stance == (ALL_IN if _has_a_choice(player) else ALL_OUT)
        player.stance = UNDECIDED if tried_all else player.stance + 1
        if tried_all:
            level -= 1
        elif _may_hold(resource, tables):
            if level + 1 < len(tables.players):
                level += 1
            elif _hold(resource, first_guess, tables):
                return True
    return False


def _may_hold(resource: float, tables: Tables) -> bool:
    """False if some stance is wrong whatever the mixed and the undecided do."""
    players = tables.players
    for player in players:
        player.fewest_out = player.most if player.stance == ALL_OUT else player.least
        player.most_out = player.least if player.stance == ALL_IN else player.most
        player.least_busy = player.most_busy = 1.0
    for link in tables.links:
        handling = link.search * link.eaten * link.handling
        players[link.hunter].least_busy += handling * players[link.victim].fewest_out
        players[link.hunter].most_busy += handling * players[link.victim].most_out
    for species in range(len(players)):
        stance = players[species].stance
        if stance != UNDECIDED and _has_a_choice(players[species]):
            lowest, highest = _profit_bounds(species, resource, tables)
            if (stance != ALL_IN and highest < 0) or (stance != ALL_OUT and lowest > 0):
                return False
    return True


def _profit_bounds(species: int, resource: float, tables: Tables) -> tuple[float, float]:
    player: Player = tables.players[species]
    least_risk = 0.0
    most_risk = 0.0
    link: Link
    for link in tables.links:
        if link.victim == species:
            hunter: Player = tables.players[link.hunter]
            least_risk += link.search * hunter.fewest_out / hunter.most_busy
            most_risk += link.search * hunter.most_out / hunter.least_busy
    cheap = costs(player, least_risk) * (1 - INDIFFERENCE)
    dear = costs(player, most_risk) * (1 + INDIFFERENCE)
    lowest = player.search * resource * (player.worth - player.handling * dear) - dear
    highest = player.search * resource * (player.worth - player.handling * cheap) - cheap
    for link in tables.links:
        if link.hunter == species:
            victim: Player = tables.players[link.victim]
            worst = link.search * link.eaten * (player.worth - link.handling * dear)
            best = link.search * link.eaten * (player.worth - link.handling * cheap)
            lowest += min(worst * victim.fewest_out, worst * victim.most_out)
            highest += max(best * victim.fewest_out, best * victim.most_out)
    return lowest, highest


def _hold(resource: float, first_guess: float, tables: Tables) -> bool:
    """Whether these stances are an equilibrium, with the right activities for the mixed."""
    mixing = 0
    for species in range(len(tables.players)):
        player: Player = tables.players[species]
        player.ess = 1.0 if player.stance == ALL_OUT else 0.0
        if player.stance == MIXED:
            player.ess = first_guess
            tables.mixed[mixing] = species
            mixing += 1
    if mixing and not _make_indifferent(mixing, resource, tables):
        return False
    _go_out(resource, tables)
    for player in tables.players:
        rounding = ROUNDING * costs(player, player.risk) * player.busy
        would_stay_in = player.stance != ALL_IN and not _profit(player) >= -rounding
        would_go_out = player.stance != ALL_OUT and not _profit(player) <= rounding
        if _has_a_choice(player) and (would_stay_in or would_go_out):
            return False
    return True


def _go_out(resource: float, tables: Tables) -> None:
    for player in tables.players:
        player.active = player.least + player.ess * (player.most - player.least)
    meet(resource, tables)


def _make_indifferent(mixing: int, resource: float, tables: Tables) -> bool:
    """Newton's method, within [0, 1]. False at a point that any small change would lead away from,
    as where prey are indifferent only because more of them out would dilute the risk."""
    equations = tables.equations
    for _ in range(20):
        _set_equations(mixing, resource, tables)
        determinant = _solve(equations, mixing)
        if determinant == 0:
            return False
        longest = 0.0
        for row in range(mixing):
            player: Player = tables.players[tables.mixed[row]]
            activity = min(max(player.ess + equations[row, mixing], 0.0), 1.0)
            longest = max(longest, abs(activity - player.ess))
            player.ess = activity
        if longest < 1e-8:
            return determinant > 0
    return False


def _set_equations(mixing: int, resource: float, tables: Tables) -> None:
    """Each row has how fast a profit falls with each activity, and then that profit."""
    players = tables.players
    equations = tables.equations
    for column in range(mixing, -1, -1):
        nudged: Player = players[tables.mixed[column % mixing]]
        activity = nudged.ess
        nudged.ess += NUDGE if column < mixing else 0.0
        _go_out(resource, tables)
        for row in range(mixing):
            profit = _profit(players[tables.mixed[row]])
            fall = (equations[row, mixing] - profit) / NUDGE
            equations[row, column] = fall if column < mixing else profit
        nudged.ess = activity


def _solve(equations: np.ndarray, size: int) -> float:
    """Gauss-Jordan elimination in place, as a kernel cannot allocate. Leaves the solution in the
    column `size`, and gives the sign of the determinant."""
    sign = 1.0
    for pivot in range(size):
        best = pivot
        for row in range(pivot + 1, size):
            if abs(equations[row, pivot]) > abs(equations[best, pivot]):
                best = row
        leading = equations[best, pivot]
        if not abs(leading) > 0:
            return 0.0
        if (leading < 0) != (best != pivot):
            sign = -sign
        for column in range(size + 1):
            value = equations[best, column]
            equations[best, column] = equations[pivot, column]
            equations[pivot, column] = value / leading
        for row in range(size):
            factor = equations[row, pivot] if row != pivot else 0.0
            for column in range(size + 1):
                equations[row, column] -= factor * equations[pivot, column]
    return sign
