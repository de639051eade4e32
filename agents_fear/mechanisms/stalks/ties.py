"""Who stalks whom, in arrays. Every change takes constant time.

A site's searchers and stalks lie in pools that are laid out like the animals': they begin where
the stretch of the hunter's species does.
"""

from typing import Any, NamedTuple

import numpy as np

from agents_fear.compiled.pool import ANIMAL, Site, one
from agents_fear.mechanisms.stalks.rules import HUNTER_DIED, KILL, NO_STALK, VICTIM_DIED

NONE = -1

# `hunt` is its place among the stalks of kind `hunting`, or among the searchers if that is
# NO_STALK. `threat` is its place among the stalks of kind `hunted`.
TIED_ANIMAL = np.dtype(
    ANIMAL.descr + [(name, np.int32) for name in ("hunting", "hunt", "hunted", "threat")]
)
# Stalks by hunters of one morph form a list from oldest to newest, which is the order of giving up.
STALK = np.dtype(
    [("began", float)]
    + [(name, np.int32) for name in ("hunter", "victim", "morph", "older", "newer")],
    align=True,
)
PAST = np.dtype(
    [(name, np.int64) for name in ("hunter", "victim", "outcome")]
    + [("began", float), ("ended", float)]
)


class Ties(NamedTuple):
    pairs: np.ndarray  # [kind] is (hunter's species, victim's species)
    hunts: np.ndarray  # whether each species does
    stalks: np.ndarray  # [kind]: a pool of STALK
    under_way: np.ndarray  # [site, kind]
    ends: np.ndarray  # [site, kind, hunter's morph] is (oldest, newest)
    searchers: np.ndarray  # a pool of slots
    searching: np.ndarray  # [site, species]
    tallies: np.ndarray  # [kind] is (ended, kills, sum of the ends less that of the beginnings)
    past: np.ndarray  # [:written[0]] of PAST; empty unless lives are recorded
    written: np.ndarray


def stalk_at(here: Site, ties: Ties, kind: int, place: int) -> Any:
    return ties.stalks[kind, here.stock[ties.pairs[kind, 0]].start + place]


def start_searching(here: Site, ties: Ties, species: int, slot: int) -> None:
    animal, searching = one(here, species, slot), ties.searching[here.ledger.site]
    animal.hunting, animal.hunt = NO_STALK, searching[species]
    ties.searchers[here.stock[species].start + animal.hunt] = slot
    searching[species] += 1


def stop_searching(here: Site, ties: Ties, species: int, slot: int) -> None:
    place, start = one(here, species, slot).hunt, here.stock[species].start
    searching = ties.searching[here.ledger.site]
    searching[species] -= 1
    last = ties.searchers[start + searching[species]]
    ties.searchers[start + place], one(here, species, last).hunt = last, place


def _link(here: Site, ties: Ties, kind: int, place: int) -> None:
    """Point the stalk's two animals, and its neighbours in age, at this place."""
    stalk = stalk_at(here, ties, kind, place)
    hunter = one(here, ties.pairs[kind, 0], stalk.hunter)
    victim = one(here, ties.pairs[kind, 1], stalk.victim)
    hunter.hunting, hunter.hunt, victim.hunted, victim.threat = kind, place, kind, place
    _join(here, ties, kind, stalk.morph, stalk.older, place)
    _join(here, ties, kind, stalk.morph, place, stalk.newer)


def _join(here: Site, ties: Ties, kind: int, morph: int, older: int, newer: int) -> None:
    if older == NONE:
        ties.ends[here.ledger.site, kind, morph, 0] = newer
    else:
        stalk_at(here, ties, kind, older).newer = newer
    if newer == NONE:
        ties.ends[here.ledger.site, kind, morph, 1] = older
    else:
        stalk_at(here, ties, kind, newer).older = older


def begin(here: Site, ties: Ties, kind: int, hunter: int, victim: int) -> None:
    site, now = here.ledger.site, here.ledger.now
    stop_searching(here, ties, ties.pairs[kind, 0], hunter)
    stalk = stalk_at(here, ties, kind, ties.under_way[site, kind])
    morph = one(here, ties.pairs[kind, 0], hunter).morph
    stalk.began, stalk.hunter, stalk.victim, stalk.morph = now, hunter, victim, morph
    stalk.older, stalk.newer = ties.ends[site, kind, morph, 1], NONE
    _link(here, ties, kind, ties.under_way[site, kind])
    ties.under_way[site, kind] += 1
    ties.tallies[kind, 2] -= now


def end(here: Site, ties: Ties, kind: int, place: int, outcome: int) -> None:
    stalk, under_way = stalk_at(here, ties, kind, place), ties.under_way[here.ledger.site]
    hunters, victim = ties.pairs[kind, 0], one(here, ties.pairs[kind, 1], stalk.victim)
    ties.tallies[kind, 0] += 1
    ties.tallies[kind, 1] += outcome == KILL
    ties.tallies[kind, 2] += here.ledger.now
    if len(ties.past):
        entry = ties.past[ties.written[0]]
        entry.hunter, entry.victim = one(here, hunters, stalk.hunter).id, victim.id
        entry.began, entry.ended, entry.outcome = stalk.began, here.ledger.now, outcome
        ties.written[0] += 1
    victim.hunted = NO_STALK
    start_searching(here, ties, hunters, stalk.hunter)
    _join(here, ties, kind, stalk.morph, stalk.older, stalk.newer)
    under_way[kind] -= 1
    if place < under_way[kind]:
        ties.stalks[kind, here.stock[hunters].start + place] = stalk_at(
            here, ties, kind, under_way[kind]
        )
        _link(here, ties, kind, place)


def welcome(here: Site, tables: Any, species: int, slot: int) -> None:
    one(here, species, slot).hunting = one(here, species, slot).hunted = NO_STALK
    if tables.ties.hunts[species]:
        start_searching(here, tables.ties, species, slot)


def farewell(here: Site, tables: Any, species: int, slot: int) -> None:
    """Untie an animal about to go, and point the ties of the last animal at the slot it frees."""
    animal, ties, stock = one(here, species, slot), tables.ties, here.stock[species]
    for role in range(2):
        kind = animal.hunted if role else animal.hunting
        if kind != NO_STALK:
            end(
                here,
                ties,
                kind,
                animal.threat if role else animal.hunt,
                VICTIM_DIED if role else HUNTER_DIED,
            )
    if ties.hunts[species]:
        stop_searching(here, ties, species, slot)
    if slot < stock.count - 1:
        heir = one(here, species, stock.count - 1)
        if heir.hunting != NO_STALK:
            stalk_at(here, ties, heir.hunting, heir.hunt).hunter = slot
        elif ties.hunts[species]:
            ties.searchers[stock.start + heir.hunt] = slot
        if heir.hunted != NO_STALK:
            stalk_at(here, ties, heir.hunted, heir.threat).victim = slot
