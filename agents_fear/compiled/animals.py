"""Individuals in arrays, and the two things that happen to them in every mechanism."""

from typing import Any, NamedTuple

import numpy as np

from agents_fear.compiled.prefetch import prefetch

ANIMAL = np.dtype([("id", np.int64), ("morph", np.int64)])

# An entry in the diary of lives. `cause` is BORN for a birth; `other` is the parent or killer.
ENTRY = np.dtype(
    [(name, np.int64) for name in ("id", "morph", "other", "cause", "eaten")] + [("time", float)]
)
BORN = -1
NOBODY = 0
AHEAD = 4

LEDGER = np.dtype(
    [(name, float) for name in ("now", "fuse", "per_area", "bad_value")]
    + [(name, np.int64) for name in ("events", "last_id", "entries", "bounded", "culprit")]
)


class Animals(NamedTuple):
    living: np.ndarray  # [species, slot] of ANIMAL; the first `counts[species]` slots are in use
    counts: np.ndarray
    density: np.ndarray  # what the next rule to be evaluated will read
    carriers: np.ndarray  # count of each morph
    deaths: np.ndarray
    extinct_at: np.ndarray
    lots: np.ndarray  # [species, :AHEAD] are the uniform numbers that will pick its next animals
    diary: np.ndarray  # of ENTRY; empty unless lives are recorded


def anyone(all: Animals, species: int, chance: float) -> Any:
    """An animal picked at random. Lots are drawn a few turns early, so that in a population too
    large for the cache the animal has been fetched from memory by the time it is needed."""
    count, lot = all.counts[species], all.lots[species, 0]
    for turn in range(AHEAD - 1):
        all.lots[species, turn] = all.lots[species, turn + 1]
    all.lots[species, AHEAD - 1] = chance
    prefetch(all.living[species, np.uint64(chance * count)])
    return all.living[species, np.uint64(lot * count)]


def note(all: Animals, ledger: Any, animal: Any, other: int, cause: int, eaten: bool) -> None:
    if len(all.diary):
        entry = all.diary[ledger.entries]
        entry.id, entry.morph, entry.time = animal.id, animal.morph, ledger.now
        entry.other, entry.cause, entry.eaten = other, cause, eaten
        ledger.entries += 1


def give_birth(all: Animals, ledger: Any, species: int, parent: Any) -> None:
    young = all.living[species, all.counts[species]]
    ledger.last_id += 1
    young.id, young.morph = ledger.last_id, parent.morph
    all.counts[species] += 1
    all.carriers[young.morph] += 1
    note(all, ledger, young, parent.id, BORN, False)


def die(all: Animals, ledger: Any, species: int, animal: Any) -> None:
    """The last animal of the species takes over the slot."""
    all.carriers[animal.morph] -= 1
    all.counts[species] -= 1
    last = all.living[species, all.counts[species]]
    animal.id, animal.morph = last.id, last.morph
    all.deaths[species] += 1
    if all.counts[species] == 0:
        all.extinct_at[species] = ledger.now
