"""Who stalks whom, in arrays. Every change takes constant time."""

from typing import Any, NamedTuple

import numpy as np

from agents_fear.compiled.animals import ANIMAL, Animals
from agents_fear.rules.stalks import HUNTER_DIED, KILL, NO_STALK, VICTIM_DIED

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
    stalks: np.ndarray  # [kind, :under_way] of STALK
    under_way: np.ndarray
    oldest: np.ndarray  # [kind, hunter's morph]
    newest: np.ndarray
    hunts: np.ndarray  # whether each species does
    searchers: np.ndarray  # [species, :searching] are slots
    searching: np.ndarray
    tallies: np.ndarray  # [kind] is (ended, kills, sum of the ends less that of the beginnings)
    past: np.ndarray  # [:written[0]] of PAST; empty unless lives are recorded
    written: np.ndarray


def start_searching(all: Animals, ties: Ties, species: int, slot: int) -> None:
    animal = all.living[species, slot]
    animal.hunting, animal.hunt = NO_STALK, ties.searching[species]
    ties.searchers[species, animal.hunt] = slot
    ties.searching[species] += 1


def stop_searching(all: Animals, ties: Ties, species: int, slot: int) -> None:
    place = all.living[species, slot].hunt
    ties.searching[species] -= 1
    last = ties.searchers[species, ties.searching[species]]
    ties.searchers[species, place], all.living[species, last].hunt = last, place


def _link(all: Animals, ties: Ties, kind: int, place: int) -> None:
    """Point the stalk's two animals, and its neighbours in age, at this place."""
    stalk = ties.stalks[kind, place]
    hunter = all.living[ties.pairs[kind, 0], stalk.hunter]
    victim = all.living[ties.pairs[kind, 1], stalk.victim]
    hunter.hunting, hunter.hunt, victim.hunted, victim.threat = kind, place, kind, place
    _join(ties, kind, stalk.morph, stalk.older, place)
    _join(ties, kind, stalk.morph, place, stalk.newer)


def _join(ties: Ties, kind: int, morph: int, older: int, newer: int) -> None:
    if older == NONE:
        ties.oldest[kind, morph] = newer
    else:
        ties.stalks[kind, older].newer = newer
    if newer == NONE:
        ties.newest[kind, morph] = older
    else:
        ties.stalks[kind, newer].older = older


def begin(all: Animals, ties: Ties, ledger: Any, kind: int, hunter: int, victim: int) -> None:
    stop_searching(all, ties, ties.pairs[kind, 0], hunter)
    stalk, morph = (
        ties.stalks[kind, ties.under_way[kind]],
        all.living[ties.pairs[kind, 0], hunter].morph,
    )
    stalk.began, stalk.hunter, stalk.victim, stalk.morph = ledger.now, hunter, victim, morph
    stalk.older, stalk.newer = ties.newest[kind, morph], NONE
    _link(all, ties, kind, ties.under_way[kind])
    ties.under_way[kind] += 1
    ties.tallies[kind, 2] -= ledger.now


def end(all: Animals, ties: Ties, ledger: Any, kind: int, place: int, outcome: int) -> None:
    stalk = ties.stalks[kind, place]
    victim = all.living[ties.pairs[kind, 1], stalk.victim]
    ties.tallies[kind, 0] += 1
    ties.tallies[kind, 1] += outcome == KILL
    ties.tallies[kind, 2] += ledger.now
    if len(ties.past):
        entry = ties.past[ties.written[0]]
        entry.hunter, entry.victim = all.living[ties.pairs[kind, 0], stalk.hunter].id, victim.id
        entry.began, entry.ended, entry.outcome = stalk.began, ledger.now, outcome
        ties.written[0] += 1
    victim.hunted = NO_STALK
    start_searching(all, ties, ties.pairs[kind, 0], stalk.hunter)
    _join(ties, kind, stalk.morph, stalk.older, stalk.newer)
    ties.under_way[kind] -= 1
    if place < ties.under_way[kind]:
        ties.stalks[kind, place] = ties.stalks[kind, ties.under_way[kind]]
        _link(all, ties, kind, place)


def welcome(all: Animals, ties: Ties, ledger: Any, species: int, slot: int) -> None:
    all.living[species, slot].hunting = all.living[species, slot].hunted = NO_STALK
    if ties.hunts[species]:
        start_searching(all, ties, species, slot)


def farewell(all: Animals, ties: Ties, ledger: Any, species: int, slot: int) -> None:
    """Untie an animal about to die, and point the ties of the last animal at the slot it frees."""
    animal = all.living[species, slot]
    if animal.hunting != NO_STALK:
        end(all, ties, ledger, animal.hunting, animal.hunt, HUNTER_DIED)
    if animal.hunted != NO_STALK:
        end(all, ties, ledger, animal.hunted, animal.threat, VICTIM_DIED)
    if ties.hunts[species]:
        stop_searching(all, ties, species, slot)
    if slot < all.counts[species] - 1:
        heir = all.living[species, all.counts[species] - 1]
        if heir.hunting != NO_STALK:
            ties.stalks[heir.hunting, heir.hunt].hunter = slot
        elif ties.hunts[species]:
            ties.searchers[species, heir.hunt] = slot
        if heir.hunted != NO_STALK:
            ties.stalks[heir.hunted, heir.threat].victim = slot
