"""The rates of the limit's events at every site, as plain loops that Numba compiles.

What a user may write, the vital rates and the strategies, arrives here as numbers. So one kernel
serves every model.
"""

from math import hypot, inf
from typing import NamedTuple

import numpy as np

from agents_fear.mechanisms.stalks.moment import GLANCE, HORIZON
from agents_fear.mechanisms.stalks.rules import NO_STALK, OLD
from agents_fear.strategies.search import called_apart
from agents_fear.strategies.stealth import expected, unaware
from agents_fear.strategies.vigilance import best_against_many, best_against_one, risk

NONE = -1
BIRTHS, DEATHS = 0, 2  # where each pair of `Situation.vital_rates` begins


class MorphRecord:
    species: int
    apprehension: int  # which behaviour that is, or NONE if nobody stalks it
    food: int  # the places of these two among what is known, or NONE
    intake: int


class KindRecord:
    """A kind of stalk at one site."""

    victim: int  # a species
    weight: int  # its place among what is known, or NONE
    learning: float  # by the victim
    search: float
    M: float
    k: float
    b: float
    young: float  # per kill


class LaneRecord:
    """A lane that has ages."""

    kind: int
    hunter: int  # a morph
    giving_up: int  # which behaviour that is
    may_refuse: int


class LinkRecord:
    morph: int
    kind: int  # of the stalk on it, or NO_STALK
    lane: int  # among those that have ages, or NONE
    age: float  # as a share of the lane's span


class Tables(NamedTuple):
    """What does not change with the densities."""

    morphs: np.ndarray
    kinds: np.ndarray  # [site, kind]
    lanes: np.ndarray
    links: np.ndarray
    pairs: np.ndarray  # [pair] is the hunter's link and the victim's
    flight: np.ndarray  # [site, morph]: its rate of leaving while stalked, per unit of vigilance
    threats: np.ndarray  # scratch


class Situation(NamedTuple):
    """What the animals know and choose at some densities."""

    known: np.ndarray  # [site]: the density of each species, and then the outlook
    vital_rates: np.ndarray  # as `Game.vital_rates`
    choices: np.ndarray  # [site, morph, behaviour]


class Conduct(NamedTuple):
    """What they then do, in stalks of some ages. Each has a row for each site."""

    spans: np.ndarray  # [lane]: the age of the oldest stalk
    wanted: np.ndarray  # [lane]: the span at rest
    vigilance: np.ndarray  # [link]
    rates: np.ndarray  # [key of the chains]


def set_conduct(out: Conduct, at_rest: bool, now: Situation, tables: Tables) -> None:
    """Fills in all but the rates of ageing and stretching. It reads the spans unless `at_rest`."""
    links = len(tables.links)
    pairs = len(tables.pairs)
    for site in range(len(now.known)):
        for lane in range(len(tables.lanes)):
            out.wanted[site, lane] = _span(tables.lanes[lane], site, now, tables)
            if at_rest:
                out.spans[site, lane] = out.wanted[site, lane]
        for i in range(links):
            link: LinkRecord = tables.links[i]
            age = 0.0 if link.lane == NONE else link.age * out.spans[site, link.lane]
            u = _vigilance(link.morph, link.kind, age, site, now, tables)
            # An animal that flees frees its partners, as one that dies does.
            fleeing = 0.0 if link.kind == NO_STALK else tables.flight[site, link.morph] * u
            out.vigilance[site, i] = u
            out.rates[site, i] = _vital(BIRTHS, link.morph, u, site, now, tables)
            out.rates[site, links + i] = _vital(DEATHS, link.morph, u, site, now, tables) + fleeing
        for i in range(pairs):
            hunter = tables.pairs[i, 0]
            victim = tables.pairs[i, 1]
            kind: KindRecord = tables.kinds[site, tables.links[victim].kind]
            kills = _hazard(kind, out.vigilance[site, hunter], out.vigilance[site, victim])
            out.rates[site, 2 * links + i] = kills
            out.rates[site, 2 * links + pairs + i] = kills * kind.young
        for i in range(tables.kinds.shape[1]):
            out.rates[site, 2 * (links + pairs) + i] = tables.kinds[site, i].search


def _hazard(kind: KindRecord, hunter_vigilance: float, victim_vigilance: float) -> float:
    return (1 - hunter_vigilance) * risk(kind.M, kind.k, kind.b, victim_vigilance)


def _vital(which: int, morph: int, u: float, site: int, now: Situation, tables: Tables) -> float:
    species = tables.morphs[morph].species
    unwary: float = now.vital_rates[site, species, which]
    wary: float = now.vital_rates[site, species, which + 1]
    return (1 - u) * unwary + u * wary


@called_apart
def _vigilance(
    morph: int, stalk: int, age: float, site: int, now: Situation, tables: Tables
) -> float:
    """As `VigilanceRule.vigilance`."""
    own: MorphRecord = tables.morphs[morph]
    if own.apprehension == NONE:
        return 0.0
    apprehension = now.choices[site, morph, own.apprehension]
    food = now.known[site, own.food] + (0.0 if own.intake == NONE else now.known[site, own.intake])
    still_unaware = 1.0 if stalk == NO_STALK else unaware(tables.kinds[site, stalk].learning, age)
    threats = tables.threats
    hunters = 0
    for i in range(tables.kinds.shape[1]):
        kind: KindRecord = tables.kinds[site, i]
        if kind.victim == own.species:
            weight = 1.0 if kind.weight == NONE else now.known[site, kind.weight]
            truth = kind.M if i == stalk else 0.0
            threats[hunters, 0] = expected(apprehension * weight, truth, still_unaware)
            threats[hunters, 1] = kind.k
            threats[hunters, 2] = kind.b
            hunters += 1
    if hunters == 1:
        return best_against_one(food, threats[0, 0], threats[0, 1], threats[0, 2])
    return best_against_many(food, threats[:hunters])  # type: ignore[arg-type]


def _span(lane: LaneRecord, site: int, now: Situation, tables: Tables) -> float:
    """As `Moment.span`."""
    kind: KindRecord = tables.kinds[site, lane.kind]
    stay: float = now.choices[site, lane.hunter, lane.giving_up]
    if lane.may_refuse:
        finding = kind.search * now.known[site, kind.victim]
        stay = hypot(stay, GLANCE / (finding + _hazard(kind, 0.0, 0.0) + 1e-9))
    mine = _vigilance(lane.hunter, NO_STALK, 0.0, site, now, tables)
    my_death = _vital(DEATHS, lane.hunter, mine, site, now, tables)
    slowest = inf
    for victim in range(len(tables.morphs)):
        if tables.morphs[victim].species == kind.victim:
            for age in (0.0, OLD):
                theirs = _vigilance(victim, lane.kind, age, site, now, tables)
                deaths = my_death + _vital(DEATHS, victim, theirs, site, now, tables)
                slowest = min(slowest, _hazard(kind, mine, theirs) + deaths)
    return min(max(stay, 1e-12), HORIZON / (slowest + 1e-9))
