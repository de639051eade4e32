"""Who should be out at this moment (Brown, Kotler and Bouskila 2001, eq. 18).

Foraging pays while intake exceeds its extra cost plus the risk of death at that risk's price in
energy. The players are the prey, a hunter of the prey, and a top predator of both. Where several
sets of activities are equilibria, the lower level is as active as it can be, as in the paper.
"""

from math import inf, sqrt
from typing import Any

import numpy as np

PLAYER = np.dtype(
    [
        (name, float)
        for name in (
            *("search", "handling", "effort", "upkeep", "injury", "morsel", "scale", "exponent"),
            *("poaching", "eaten"),  # the top predator's search for hunters, and its appetite
            *("price", "worth"),  # of risk, and of one unit of food, in units of energy saved
            *("least", "most"),  # the active density if those who play the ESS rest, or forage
            *("ess", "active", "busy"),
        )
    ]
)
NUDGE = 1e-10  # to either side of a threshold


def busy(player: Any, food: float) -> float:
    """Time foraging per unit of time searching, by Holling's disc equation."""
    return 1 + player.search * player.handling * food


def surplus(player: Any, food: float) -> float:
    """What foraging gains over resting while no enemy is out."""
    feeding = player.search * food / busy(player, food)
    return player.worth * feeding - player.effort - player.price * player.injury


def break_even(player: Any, risk: float) -> float:
    """The density of food at which foraging just pays under this risk (eqs. 2, 19 and 21)."""
    costs = player.effort + player.price * (player.injury + risk)
    margin = player.search * (player.worth - player.handling * costs)
    return costs / margin if margin > 0 else inf


def _lure(top: Any) -> float:
    # With no appetite at all, the top predator's threshold would be a corner and not a slope.
    return top.worth * max(top.eaten, 1e-6) * top.poaching


def _hunters_out(prey_out: float, hunter: Any, top: Any) -> tuple[float, float]:
    """The equilibrium between the two predators, for a given density of active prey."""
    gain, fear = surplus(hunter, prey_out), hunter.price * top.poaching / busy(top, prey_out)
    lacking, lure = -surplus(top, prey_out) * busy(top, prey_out), _lure(top)
    if gain > fear * top.most:
        out = hunter.most
    elif gain <= fear * top.least:
        out = hunter.least
    elif lure * hunter.least < lacking < lure * hunter.most:
        return lacking / lure, gain / fear  # each keeps the other indifferent
    else:
        out = hunter.most if lure * hunter.most <= lacking else hunter.least
    return out, top.most if lure * out > lacking else top.least


def _tempts_hunter(hunter: Any, top: Any, tops_out: float) -> float:
    """The density of active prey at which the hunter is indifferent."""
    costs, fear = hunter.effort + hunter.price * hunter.injury, hunter.price * top.poaching
    margin = hunter.search * (hunter.worth - hunter.handling * costs)
    dilution, fear = top.search * top.handling, fear * tops_out
    if not margin > 0:
        return inf
    slope = margin - costs * dilution - fear * hunter.search * hunter.handling
    bottom = slope + sqrt(slope * slope + 4 * margin * dilution * (costs + fear))
    return 2 * (costs + fear) / bottom if bottom > 0 else inf


def _tempts_top(top: Any, hunters_out: float) -> float:
    costs = top.effort + top.price * top.injury
    margin = top.search * (top.worth - top.handling * costs)
    return (costs - _lure(top) * hunters_out) / margin if margin != 0 else inf


def prey_risk(prey_out: float, hunters_out: float, tops_out: float, hunter: Any, top: Any) -> float:
    """Eq. 14, for both predators."""
    risk = hunter.search * hunters_out / busy(hunter, prey_out)
    return risk + top.search * tops_out / busy(top, prey_out)


def _share(player: Any, out: float, pays: bool) -> float:
    if player.most > player.least:
        return min(max((out - player.least) / (player.most - player.least), 0.0), 1.0)
    return 1.0 if pays else 0.0


def play(resource: float, prey: Any, hunter: Any, top: Any) -> None:
    """Sets each player's `ess`: the chance that one who plays the ESS is out.

    Fewer and fewer prey are tried until foraging pays them. That happens just below a predator's
    threshold, where the predator mixes so that the prey are indifferent, or between two
    thresholds, where all three mix.
    """
    gain = surplus(prey, resource)
    x = high = prey.most if gain > 0 else prey.least
    y, z = y_high, z_high = _hunters_out(x, hunter, top)
    edge = loss = gain - prey.price * prey_risk(x, y, z, hunter, top)
    if edge < 0 and x > prey.least:
        thresholds = (
            _tempts_hunter(hunter, top, top.least),
            _tempts_hunter(hunter, top, top.most),
            _tempts_top(top, hunter.least),
            _tempts_top(top, hunter.most),
        )
        while edge < 0 and x > prey.least:
            high, y_high, z_high, loss, x = x, y, z, edge, prey.least
            for threshold in thresholds:
                for side in (threshold * (1 - NUDGE), threshold * (1 + NUDGE)):
                    x = side if x < side < high else x
            y, z = _hunters_out(x, hunter, top)
            edge = gain - prey.price * prey_risk(x, y, z, hunter, top)
        pull = 1.0  # false position, with the Illinois rule against a stuck end
        for _ in range(60):
            if edge <= 1e-14 * gain or high - x < 3 * NUDGE * high:
                break
            trial = x + (high - x) * edge * min(pull, 1) / (
                edge * min(pull, 1) - loss / max(pull, 1)
            )
            y_trial, z_trial = _hunters_out(trial, hunter, top)
            found = gain - prey.price * prey_risk(trial, y_trial, z_trial, hunter, top)
            if found > -1e-14 * gain:
                x, y, z, edge, pull = trial, y_trial, z_trial, found, 2 * max(pull, 1)
            else:
                high, y_high, z_high, loss, pull = trial, y_trial, z_trial, found, min(pull, 1) / 2
        if edge > 0:
            way = edge / (edge - loss)
            x, y, z = x + way * (high - x), y + way * (y_high - y), z + way * (z_high - z)
    prey.ess = _share(prey, x, edge > 0)
    fear = hunter.price * top.poaching * z / busy(top, x)
    hunter.ess = _share(hunter, y, surplus(hunter, x) > fear)
    top.ess = _share(top, z, surplus(top, x) * busy(top, x) + _lure(top) * y > 0)
