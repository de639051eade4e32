"""Individuals in arrays, and the two things that happen to them in every mechanism.

All animals share one pool, in which each species has a stretch of slots at each site.
"""

from typing import Any, NamedTuple

import numpy as np

from agents_fear.compiled.jit import in_place
from agents_fear.compiled.prefetch import prefetch

ANIMAL = np.dtype([("id", np.int64), ("morph", np.int32), ("goal", np.int32)])

# An entry in the diary of lives. `other` is the parent or killer, or for a move, the destination.
ENTRY = np.dtype(
    [(name, np.int64) for name in ("id", "morph", "other", "cause", "eaten", "site")]
    + [("time", float)]
)
BORN, REMOVED, MOVED, JOURNEY = -1, -2, -3, -4  # causes; the others are a model's own
NOBODY = 0
AHEAD = 4

# One for each site. `total` is the rate of its proposals, and `deadline` its next certain event.
LEDGER = np.dtype(
    [(name, float) for name in ("now", "total", "deadline", "per_area", "bounded_at")]
    + [(name, np.int32) for name in ("bounded", "habitat", "site", "spare")]
)
BOOK = np.dtype(
    [(name, float) for name in ("fuse", "bad_value")]
    + [(name, np.int64) for name in ("events", "last_id", "entries", "culprit", "site", "litter")]
)
# One for each species at each site. `left` counts those that died or went away.
STOCK = np.dtype(
    [("start", np.int64), ("count", np.int32), ("room", np.int32)]
    + [("left", np.int64), ("killed", np.int64), ("emptied", float)]
)

# Why a kernel hands control back.
DONE, PAUSED, BAD_RATE, BAD_BEHAVIOUR, OUT_OF_BOUNDS, OFF_CHART, BAD_CHANCE = range(7)


class Land(NamedTuple):
    """The row after the last site holds those who are on their way."""

    living: np.ndarray  # of ANIMAL
    stocks: np.ndarray  # [site, species]
    carriers: np.ndarray  # [site, morph]: its count
    ledgers: np.ndarray
    known: np.ndarray  # [site]: the record `n` that the next rule to be evaluated there will read
    density: np.ndarray  # the same memory, as [site, index]
    parameters: np.ndarray  # [habitat]: the record `p`
    books: np.ndarray  # one BOOK
    lots: np.ndarray  # [species, :AHEAD] are the uniform numbers that will pick its next animals
    diary: np.ndarray  # of ENTRY; empty unless lives are recorded
    mutants: np.ndarray  # as in Community


class Site(NamedTuple):
    """A view of the land from one site."""

    living: np.ndarray
    stock: np.ndarray
    carriers: np.ndarray
    ledger: Any
    n: Any
    density: np.ndarray
    p: Any
    book: Any
    lots: np.ndarray
    diary: np.ndarray
    mutants: np.ndarray
    lone: bool


@in_place
def visit(land: Land, site: int) -> Site:
    ledger = land.ledgers[site]
    return Site(
        land.living,
        land.stocks[site],
        land.carriers[site],
        ledger,
        land.known[site],
        land.density[site],
        land.parameters[ledger.habitat],
        land.books[0],
        land.lots,
        land.diary,
        land.mutants,
        len(land.ledgers) == 2,
    )


def one(here: Site, species: int, slot: int) -> Any:
    return here.living[np.uint64(here.stock[species].start + slot)]


def count_heads(here: Site, species: int) -> None:
    """Sets the true densities."""
    for s in range(species):
        here.density[s] = here.stock[s].count * here.ledger.per_area


def anyone(here: Site, species: int, chance: float) -> int:
    """The slot of a random animal. Lots are drawn a few turns early, so that in a population too
    large for the cache the animal can be fetched before it is needed."""
    count, lot = here.stock[species].count, here.lots[species, 0]
    for turn in range(AHEAD - 1):
        here.lots[species, turn] = here.lots[species, turn + 1]
    here.lots[species, AHEAD - 1] = chance
    if here.lone:
        prefetch(one(here, species, int(chance * count)))
    return int(lot * count)


def note(here: Site, animal: Any, other: int, cause: int, eaten: bool) -> None:
    if len(here.diary):
        entry = here.diary[here.book.entries]
        entry.id, entry.morph, entry.time = animal.id, animal.morph, here.ledger.now
        entry.other, entry.cause, entry.eaten, entry.site = other, cause, eaten, here.ledger.site
        here.book.entries += 1


def enter(here: Site, species: int, id: int, morph: int) -> Any:
    """An animal takes the slot after the last."""
    animal = one(here, species, here.stock[species].count)
    animal.id, animal.morph = id, morph
    here.stock[species].count += 1
    here.carriers[morph] += 1
    return animal


def join(here: Site, species: int, morph: int, parent: int) -> None:
    """A newborn or an immigrant."""
    here.book.last_id += 1
    note(here, enter(here, species, here.book.last_id, morph), parent, BORN, False)


def bear(here: Site, species: int, parent: Any, rng: Any) -> bool:
    """True if the young is the only one of its morph."""
    morph = species if len(here.carriers) == len(here.stock) else int(parent.morph)
    if len(here.mutants):
        chance = rng.random()
        morph += (chance > 1 - here.mutants[morph, 1]) - (chance < here.mutants[morph, 0])
    join(here, species, morph, parent.id)
    return here.carriers[morph] == 1


def leave(here: Site, species: int, slot: int) -> None:
    """It dies or goes away, and the last animal of the species takes over its slot."""
    stock = here.stock[species]
    alike = len(here.carriers) == len(here.stock)  # then there is no need to wait for its record
    here.carriers[species if alike else one(here, species, slot).morph] -= 1
    stock.count -= 1
    here.living[np.uint64(stock.start + slot)] = one(here, species, stock.count)
    stock.left += 1
    if stock.count == 0:
        stock.emptied = here.ledger.now
