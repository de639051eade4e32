"""Who stalks whom, in the compiled engine's arrays. Every change takes constant time.

A site's searchers and stalks lie in pools that are laid out like the animals': they begin where
the stretch of the hunter's species does. A *kind* of stalk is one of the model's `stalks`.
"""

from typing import NamedTuple

import numpy as np

from agents_fear.compiled.pool import NONE, Animal, Site
from agents_fear.compiled.records import Int32
from agents_fear.compiled.references import by_reference
from agents_fear.mechanisms.stalks.rules import (
    HUNTER_DIED,
    HUNTER_LEFT,
    KILL,
    NO_STALK,
    VICTIM_DIED,
    VICTIM_LEFT,
)


class StalkAnimal(Animal):
    hunting: Int32  # the kind of stalk in which it is the hunter, or NO_STALK
    hunter_index: Int32  # of that stalk or, if there is none, of itself among the searchers
    hunted: Int32  # the kind in which it is the victim, or NO_STALK
    victim_index: Int32  # of that stalk


class Kind:
    hunters: int  # a species
    victims: int


class Stalk:
    """Those by hunters of one morph form a list from oldest to newest: the order of giving up."""

    began: float
    hunter: Int32  # a slot
    victim: Int32
    morph: Int32  # the hunter's
    older: Int32  # the index of a stalk, or NONE
    newer: Int32


class ListEnds:
    oldest: Int32
    newest: Int32


class Tally:
    ended: float
    kills: float
    time: float  # the sum of the ends, less that of the beginnings


class EndedStalk:
    hunter: int  # an id
    victim: int
    outcome: int
    began: float
    ended: float


@by_reference
class Pairs(NamedTuple):
    kinds: np.ndarray
    hunts: np.ndarray  # [species]: whether it does
    stalks: np.ndarray  # [kind]: a pool
    under_way: np.ndarray  # [site, kind]: how many
    list_ends: np.ndarray  # [site, kind, hunter's morph]
    searchers: np.ndarray  # a pool of slots
    searching: np.ndarray  # [site, species]: how many
    tallies: np.ndarray  # [kind]
    log: np.ndarray  # of EndedStalk; empty unless lives are recorded
    logged: np.ndarray  # one count


def animal_at(here: Site, species: int, slot: int) -> StalkAnimal:
    animal: StalkAnimal = here.animals[np.uint64(here.populations[species].start + slot)]
    return animal


def stalk_at(here: Site, pairs: Pairs, kind: int, index: int) -> Stalk:
    stalk: Stalk = pairs.stalks[kind, here.populations[pairs.kinds[kind].hunters].start + index]
    return stalk


def searcher_at(here: Site, pairs: Pairs, species: int, index: int) -> int:
    """Its slot."""
    return int(pairs.searchers[here.populations[species].start + index])


def _put_searcher(here: Site, pairs: Pairs, species: int, index: int, slot: int) -> None:
    pairs.searchers[here.populations[species].start + index] = slot
    animal_at(here, species, slot).hunter_index = index


def start_searching(here: Site, pairs: Pairs, species: int, slot: int) -> None:
    animal_at(here, species, slot).hunting = NO_STALK
    _put_searcher(here, pairs, species, pairs.searching[here.state.index, species], slot)
    pairs.searching[here.state.index, species] += 1


def stop_searching(here: Site, pairs: Pairs, species: int, slot: int) -> None:
    """The last searcher takes its place."""
    pairs.searching[here.state.index, species] -= 1
    last = searcher_at(here, pairs, species, pairs.searching[here.state.index, species])
    _put_searcher(here, pairs, species, animal_at(here, species, slot).hunter_index, last)


def _link(here: Site, pairs: Pairs, kind: int, morph: int, older: int, newer: int) -> None:
    """Makes two stalks neighbours in their list. Either may be NONE."""
    if older == NONE:
        pairs.list_ends[here.state.index, kind, morph].oldest = newer
    else:
        stalk_at(here, pairs, kind, older).newer = newer
    if newer == NONE:
        pairs.list_ends[here.state.index, kind, morph].newest = older
    else:
        stalk_at(here, pairs, kind, newer).older = older


def _point_at(here: Site, pairs: Pairs, kind: int, index: int) -> None:
    """Tells a stalk's two animals, and its neighbours in the list, where it is."""
    stalk = stalk_at(here, pairs, kind, index)
    hunter = animal_at(here, pairs.kinds[kind].hunters, stalk.hunter)
    victim = animal_at(here, pairs.kinds[kind].victims, stalk.victim)
    hunter.hunting = kind
    hunter.hunter_index = index
    victim.hunted = kind
    victim.victim_index = index
    _link(here, pairs, kind, stalk.morph, stalk.older, index)
    _link(here, pairs, kind, stalk.morph, index, stalk.newer)


def begin_stalk(here: Site, pairs: Pairs, kind: int, hunter: int, victim: int) -> None:
    site = here.state.index
    hunters = pairs.kinds[kind].hunters
    stop_searching(here, pairs, hunters, hunter)
    index = pairs.under_way[site, kind]
    stalk = stalk_at(here, pairs, kind, index)
    stalk.began = here.state.now
    stalk.hunter = hunter
    stalk.victim = victim
    stalk.morph = animal_at(here, hunters, hunter).morph
    stalk.older = pairs.list_ends[site, kind, stalk.morph].newest
    stalk.newer = NONE
    _point_at(here, pairs, kind, index)
    pairs.under_way[site, kind] += 1
    pairs.tallies[kind].time -= here.state.now


def _record_end(here: Site, pairs: Pairs, kind: int, stalk: Stalk, outcome: int) -> None:
    tally = pairs.tallies[kind]
    tally.ended += 1
    if outcome == KILL:
        tally.kills += 1
    tally.time += here.state.now
    if len(pairs.log):
        entry = pairs.log[pairs.logged[0]]
        entry.hunter = animal_at(here, pairs.kinds[kind].hunters, stalk.hunter).id
        entry.victim = animal_at(here, pairs.kinds[kind].victims, stalk.victim).id
        entry.outcome = outcome
        entry.began = stalk.began
        entry.ended = here.state.now
        pairs.logged[0] += 1


def end_stalk(here: Site, pairs: Pairs, kind: int, index: int, outcome: int) -> None:
    """The hunter searches again, and the last stalk of this kind takes over the index."""
    stalk = stalk_at(here, pairs, kind, index)
    hunters = pairs.kinds[kind].hunters
    _record_end(here, pairs, kind, stalk, outcome)
    animal_at(here, pairs.kinds[kind].victims, stalk.victim).hunted = NO_STALK
    start_searching(here, pairs, hunters, stalk.hunter)
    _link(here, pairs, kind, stalk.morph, stalk.older, stalk.newer)
    pairs.under_way[here.state.index, kind] -= 1
    last = pairs.under_way[here.state.index, kind]
    if index < last:
        start = here.populations[hunters].start
        pairs.stalks[kind, start + index] = stalk_at(here, pairs, kind, last)
        _point_at(here, pairs, kind, index)


def admit(here: Site, pairs: Pairs, species: int, slot: int) -> None:
    """An animal has just come, and is in no stalk."""
    animal = animal_at(here, species, slot)
    animal.hunting = NO_STALK
    animal.hunted = NO_STALK
    if pairs.hunts[species]:
        start_searching(here, pairs, species, slot)


def release(here: Site, pairs: Pairs, species: int, slot: int, alive: bool) -> None:
    """Ends the stalks of an animal that is about to go, and hands its slot to the last animal."""
    animal = animal_at(here, species, slot)
    for as_hunter in (True, False):  # a loop, so that `end_stalk` is compiled in only once
        kind = animal.hunting if as_hunter else animal.hunted
        if kind != NO_STALK:
            index = animal.hunter_index if as_hunter else animal.victim_index
            left = HUNTER_LEFT if as_hunter else VICTIM_LEFT
            died = HUNTER_DIED if as_hunter else VICTIM_DIED
            end_stalk(here, pairs, kind, index, left if alive else died)
    if pairs.hunts[species]:
        stop_searching(here, pairs, species, slot)

    population = here.populations[species]
    if slot < population.count - 1:
        last = animal_at(here, species, population.count - 1)
        if last.hunting != NO_STALK:
            stalk_at(here, pairs, last.hunting, last.hunter_index).hunter = slot
        elif pairs.hunts[species]:
            pairs.searchers[population.start + last.hunter_index] = slot
        if last.hunted != NO_STALK:
            stalk_at(here, pairs, last.hunted, last.victim_index).victim = slot
