"""Individuals in arrays, and the two things that happen to them in every mechanism."""

from typing import Any, NamedTuple

import numpy as np

from agents_fear.compiled.prefetch import prefetch

ANIMAL = np.dtype([("id", np.int64), ("morph", np.int64)])

# An entry in the diary of lives. `cause` is BORN for a birth; `other` is the parent or killer.
ENTRY = np.dtype(
    [(name, np.int64) for name in ("id", "morph", "other", "cause", "eaten")] + [("time", float)]
)
BORN, REMOVED = -1, -2
NOBODY = 0
AHEAD = 4

LEDGER = np.dtype(
    [(name, float) for name in ("now", "fuse", "per_area", "bad_value", "bounded_at")]
    + [(name, np.int64) for name in ("events", "last_id", "entries", "bounded", "culprit")]
)


# Why a kernel hands control back.
DONE, PAUSED, BAD_RATE, BAD_BEHAVIOUR, OUT_OF_BOUNDS, OFF_CHART = range(6)


class Animals(NamedTuple):
    living: np.ndarray  # [species, slot] of ANIMAL; the first `counts[species]` slots are in use
    counts: np.ndarray
    density: np.ndarray  # what the next rule to be evaluated will read
    carriers: np.ndarray  # count of each morph
    deaths: np.ndarray
    extinct_at: np.ndarray
    lots: np.ndarray  # [species, :AHEAD] are the uniform numbers that will pick its next animals
    diary: np.ndarray  # of ENTRY; empty unless lives are recorded
    mutants: np.ndarray  # as in Community


def anyone(all: Animals, species: int, chance: float) -> int:
    """The slot of a random animal. Lots are drawn a few turns early, so that in a population too
    large for the cache the animal has been fetched from memory by the time it is needed."""
    count, lot = all.counts[species], all.lots[species, 0]
    for turn in range(AHEAD - 1):
        all.lots[species, turn] = all.lots[species, turn + 1]
    all.lots[species, AHEAD - 1] = chance
    prefetch(all.living[species, np.uint64(chance * count)])
    return int(lot * count)


def note(all: Animals, ledger: Any, animal: Any, other: int, cause: int, eaten: bool) -> None:
    if len(all.diary):
        entry = all.diary[ledger.entries]
        entry.id, entry.morph, entry.time = animal.id, animal.morph, ledger.now
        entry.other, entry.cause, entry.eaten = other, cause, eaten
        ledger.entries += 1


def join(all: Animals, ledger: Any, species: int, morph: int, parent: int) -> None:
    """A newborn or newcomer takes the slot after the last."""
    young = all.living[species, all.counts[species]]
    ledger.last_id += 1
    young.id, young.morph = ledger.last_id, morph
    all.counts[species] += 1
    all.carriers[morph] += 1
    note(all, ledger, young, parent, BORN, False)


def bear(all: Animals, ledger: Any, species: int, parent: Any, rng: Any) -> bool:
    """True if the young is the only one of its morph."""
    morph = parent.morph
    if len(all.mutants):
        chance = rng.random()
        morph += (chance > 1 - all.mutants[morph, 1]) - (chance < all.mutants[morph, 0])
    join(all, ledger, species, morph, parent.id)
    return all.carriers[morph] == 1


def die(all: Animals, ledger: Any, species: int, slot: int) -> None:
    """The last animal of the species takes over the slot."""
    all.carriers[all.living[species, slot].morph] -= 1
    all.counts[species] -= 1
    all.living[species, slot] = all.living[species, all.counts[species]]
    all.deaths[species] += 1
    if all.counts[species] == 0:
        all.extinct_at[species] = ledger.now
