"""The game of `ess.py` in closed form, which is exact and much faster, for a guild: one prey, a
hunter of the prey, and a top predator of both. The last two may be missing.

Where several sets of activities are equilibria, the lower level is as active as it can be, as in
Brown, Kotler and Bouskila (2001).
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from agents_fear.compiled.records import zeros
from agents_fear.mechanisms.bouts.ess import play as search
from agents_fear.mechanisms.bouts.records import Tables

NUDGE = 1e-10  # to either side of a threshold
LINKS = [(1, 0), (2, 0), (2, 1)]  # hunter and victim, by their places in the guild


class Member:
    """The fields of a species' record. Most are those of its Player."""

    search: float  # for the resource if it is the prey, and otherwise for the prey
    handling: float
    effort: float
    injury: float
    poaching: float  # the top predator's search for hunters,
    eaten: float  # the chance that it eats one that it kills,
    rival_handling: float  # and the time that this takes
    price: float
    worth: float
    least: float
    most: float
    ess: float
    on_rivals: float  # time spent handling rivals, per unit of time searching


def guild_of(players: np.ndarray, links: np.ndarray, upwards: list[int]) -> np.ndarray:
    """Three members, of which a missing one finds nothing and costs nothing. There are none if
    the web is not a guild."""
    places = [(upwards.index(link["hunter"]), upwards.index(link["victim"])) for link in links]
    whole = sorted(places) == [each for each in LINKS if each[0] < len(players)]
    eats_prey = links["always_eats"][links["victim"] == upwards[0]].all()
    if not (len(players) <= 3 and whole and eats_prey):
        return zeros(0, Member)
    guild = zeros(3, Member)
    for field in ("search", "handling", "effort", "injury"):
        guild[field][: len(players)] = players[field][upwards]
    for link, (hunter, victim) in zip(links, places, strict=True):
        if victim == 0:
            guild["search"][hunter] = link["search"]
            guild["handling"][hunter] = link["handling"]
        else:
            guild["poaching"][hunter] = link["search"]
            guild["eaten"][hunter] = link["eaten"]
            guild["rival_handling"][hunter] = link["handling"]
    return guild


class Turnout(NamedTuple):
    """The densities that are out, with the two predators in equilibrium."""

    prey: float
    hunters: float
    tops: float
    edge: float  # what a prey then gains by foraging


class Remembered:
    """The fields of the record of a Turnout, with what it was found for."""

    prey: float
    hunters: float
    tops: float
    edge: float
    gain: float  # of the prey while no enemy is out; 0 once anything else has changed
    on_rivals: float


def new_turnouts() -> np.ndarray:
    """Room for the two turnouts between which the prey were last found to be indifferent."""
    return zeros(2, Remembered)


def busy(player: Member, food: float) -> float:
    """Time foraging per unit of time searching, by Holling's disc equation."""
    return 1 + player.on_rivals + player.search * player.handling * food


def searching(player: Member, food: float) -> float:
    """The share of its foraging time in which it searches."""
    return 1 / busy(player, food)


def _costs(player: Member) -> float:
    """Of foraging while no enemy is out."""
    return player.effort + player.price * player.injury


def time_on_rivals(top: Member, hunters_out: float) -> float:
    return top.poaching * top.eaten * top.rival_handling * hunters_out


def surplus(player: Member, food: float) -> float:
    """What foraging gains over resting while no enemy is out."""
    return player.worth * player.search * food * searching(player, food) - _costs(player)


def play_or_search(resource: float, tables: Tables) -> bool:
    """For three species, whose closed form can fail if rivals take time to handle."""
    return play(resource, tables) or search(resource, tables)


def play(resource: float, tables: Tables) -> bool:
    """Sets each player's `ess`. False if no number of rivals that are out confirms itself."""
    guild = tables.guild
    for place in range(len(tables.players)):
        player = tables.players[tables.upwards[place]]
        member = guild[place]
        before = (member.price, member.worth, member.least, member.most)
        if before != (player.price, player.worth, player.least, player.most):
            tables.turnouts[0].gain = 0.0
        member.price = player.price
        member.worth = player.worth
        member.least = player.least
        member.most = player.most
    confirmed = _play(resource, guild[0], guild[1], guild[2], tables)
    for place in range(len(tables.players)):
        tables.players[tables.upwards[place]].ess = guild[place].ess
    return confirmed


def _play(resource: float, prey: Member, hunter: Member, top: Member, tables: Tables) -> bool:
    out = _turnout(surplus(prey, resource), prey, hunter, top, tables)
    hunter_gain = surplus(hunter, out.prey) - _fear(out.prey, hunter, top) * out.tops
    top_gain = _lure(top) * out.hunters - _shortfall(out.prey, top)
    prey.ess = _share(prey, out.prey, out.edge > 0)
    hunter.ess = _share(hunter, out.hunters, hunter_gain > 0)
    top.ess = _share(top, out.tops, top_gain > 0)
    return not abs(time_on_rivals(top, out.hunters) - top.on_rivals) > 1e-5


def _share(player: Member, out: float, pays: bool) -> float:
    if player.most > player.least:
        return min(max((out - player.least) / (player.most - player.least), 0.0), 1.0)
    return 1.0 if pays else 0.0


def _turnout(gain: float, prey: Member, hunter: Member, top: Member, tables: Tables) -> Turnout:
    """The time that top predators spend on rivals depends on how many of those are out. The game is
    solved for an assumed number, from all of them down, until that number confirms itself."""
    low = hunter.least
    high = hunter.most
    assumed = high
    last_assumed = high
    last_excess = 0.0
    for _ in range(60):
        top.on_rivals = time_on_rivals(top, assumed)
        out = _turnout_of_prey(gain, prey, hunter, top, tables)
        excess = out.hunters - assumed
        if abs(time_on_rivals(top, excess)) <= 1e-13 or high - low <= 1e-13 * high:
            break
        if excess > 0:
            low = assumed
        else:
            high = assumed
        better = out.hunters
        if assumed != last_assumed and excess != last_excess:
            secant = assumed - excess * (assumed - last_assumed) / (excess - last_excess)
            better = secant if low < secant < high else better
        last_assumed = assumed
        last_excess = excess
        assumed = better if low <= better < high else (low + high) / 2
    return out


def _turnout_of_prey(
    gain: float, prey: Member, hunter: Member, top: Member, tables: Tables
) -> Turnout:
    """Fewer and fewer prey are tried until foraging pays them. That happens just below a predator's
    threshold, where the predator mixes so that the prey are indifferent, or between two thresholds,
    where all three mix.

    Between two events only the resource falls, so the last two that were tried mostly still hold.
    """
    last_few: Remembered = tables.turnouts[0]
    last_many: Remembered = tables.turnouts[1]
    fall = last_few.gain - gain
    if last_few.gain > 0 and last_few.on_rivals == top.on_rivals and 0 <= fall < last_few.edge:
        few = _recall(last_few, fall)
        many = _recall(last_many, fall)
    else:
        few = _with_prey_out(prey.most if gain > 0 else prey.least, gain, prey, hunter, top)
        if few.edge >= 0 or few.prey <= prey.least:
            return few
        many = few
        thresholds = _thresholds(hunter, top)
        while few.edge < 0 and few.prey > prey.least:
            many = few
            fewer = max(_threshold_below(many.prey, thresholds), prey.least)
            few = _with_prey_out(fewer, gain, prey, hunter, top)
        _remember(last_few, few, gain, top)
        _remember(last_many, many, gain, top)
    return _indifferent(few, many, gain, prey, hunter, top)


def _remember(record: Remembered, out: Turnout, gain: float, top: Member) -> None:
    record.prey, record.hunters, record.tops, record.edge = out
    record.gain = gain
    record.on_rivals = top.on_rivals


def _recall(record: Remembered, fall: float) -> Turnout:
    return Turnout(record.prey, record.hunters, record.tops, record.edge - fall)


def _indifferent(
    few: Turnout, many: Turnout, gain: float, prey: Member, hunter: Member, top: Member
) -> Turnout:
    """The turnout between these two at which prey gain nothing by foraging. It is found by false
    position, with the Illinois rule against an end that is stuck."""
    pull = 1.0
    for _ in range(60):
        if few.edge <= 1e-14 * gain or many.prey - few.prey < 3 * NUDGE * many.prey:
            break
        ahead = few.edge * min(pull, 1)
        behind = many.edge / max(pull, 1)
        between = few.prey + (many.prey - few.prey) * ahead / (ahead - behind)
        trial = _with_prey_out(between, gain, prey, hunter, top)
        if trial.edge > -1e-14 * gain:
            few = trial
            pull = 2 * max(pull, 1)
        else:
            many = trial
            pull = min(pull, 1) / 2
    if few.edge <= 0:
        return few
    way = few.edge / (few.edge - many.edge)
    return Turnout(
        few.prey + way * (many.prey - few.prey),
        few.hunters + way * (many.hunters - few.hunters),
        few.tops + way * (many.tops - few.tops),
        few.edge,
    )


def _with_prey_out(out: float, gain: float, prey: Member, hunter: Member, top: Member) -> Turnout:
    hunters, tops = _predators_out(out, hunter, top)
    from_hunters = hunter.search * hunters * searching(hunter, out)
    risk = from_hunters + top.search * tops * searching(top, out)  # eq. 14
    return Turnout(out, hunters, tops, gain - prey.price * risk)


def _predators_out(prey_out: float, hunter: Member, top: Member) -> tuple[float, float]:
    """The equilibrium between the two predators, for a given density of active prey."""
    gain = surplus(hunter, prey_out)
    fear = _fear(prey_out, hunter, top)
    shortfall = _shortfall(prey_out, top)
    lure = _lure(top)
    if gain > fear * top.most:
        out = hunter.most
    elif gain <= fear * top.least:
        out = hunter.least
    elif lure * hunter.least < shortfall < lure * hunter.most:
        return shortfall / lure, gain / fear  # each keeps the other indifferent
    else:
        out = hunter.most if lure * hunter.most <= shortfall else hunter.least
    return out, top.most if lure * out > shortfall else top.least


def _fear(prey_out: float, hunter: Member, top: Member) -> float:
    """What each top predator that is out costs a hunter."""
    return hunter.price * top.poaching * searching(top, prey_out)


def _shortfall(prey_out: float, top: Member) -> float:
    """What a top predator would lose on prey alone, per unit of time searching."""
    return _costs(top) * busy(top, prey_out) - top.worth * top.search * prey_out


def _lure(top: Member) -> float:
    """What each hunter that is out brings a top predator, per unit of time searching."""
    # With no appetite at all, the top predator's threshold would be a corner and not a slope.
    return top.worth * max(top.eaten, 1e-6) * top.poaching


def _thresholds(hunter: Member, top: Member) -> tuple[float, ...]:
    """The densities of active prey at which a predator may change its activity."""
    return (
        _tempts_hunter(hunter, top, top.least),
        _tempts_hunter(hunter, top, top.most),
        _tempts_top(top, hunter.least),
        _tempts_top(top, hunter.most),
    )


def _threshold_below(prey_out: float, thresholds: tuple[float, ...]) -> float:
    """The next lower density of active prey that is just beside a predator's threshold, or 0."""
    highest = 0.0
    for threshold in thresholds:
        for side in (threshold * (1 - NUDGE), threshold * (1 + NUDGE)):
            if highest < side < prey_out:
                highest = side
    return highest


def _tempts_hunter(hunter: Member, top: Member, tops_out: float) -> float:
    """The density of active prey at which the hunter is indifferent: the root of a quadratic."""
    costs = _costs(hunter)
    margin = hunter.search * (hunter.worth - hunter.handling * costs)
    if not margin > 0:
        return inf
    fear = hunter.price * top.poaching * tops_out
    dilution = top.search * top.handling
    constant = costs * busy(top, 0.0) + fear
    slope = margin * busy(top, 0.0) - costs * dilution - fear * hunter.search * hunter.handling
    bottom = slope + sqrt(slope * slope + 4 * margin * dilution * constant)
    return 2 * constant / bottom if bottom > 0 else inf


def _tempts_top(top: Member, hunters_out: float) -> float:
    """The same for the top predator."""
    costs = _costs(top)
    margin = top.search * (top.worth - top.handling * costs)
    if margin == 0:
        return inf
    return (costs * busy(top, 0.0) - _lure(top) * hunters_out) / margin
