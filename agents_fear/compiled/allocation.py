"""Makes the arrays of `pool.py`: fills them with the founders, and gives populations room."""

from math import inf

import numpy as np

from agents_fear.compiled.pool import (
    DRAWS_AHEAD,
    PER_TIER,
    Land,
    LifeEvent,
    Population,
    RunState,
    SiteState,
)
from agents_fear.compiled.records import aligned_zeros, layout, placed, zeros
from agents_fear.model.region import Region

LOG_LENGTH = 2**16
EVENTS_BETWEEN_CHECKS = 1000  # the fewest for which a single site is given room
LONG_STRETCH = 300  # animals; if the mean is as long, each stretch is copied alone
STRETCHES_AT_ONCE = 1024  # otherwise, so that their indices take little memory


def slots(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The first `counts` places of each stretch, one stretch after another."""
    counts = counts.ravel().astype(np.int64)
    offsets = starts.ravel() - starts_of(counts)
    places: np.ndarray = np.repeat(offsets, counts) + np.arange(counts.sum())
    return places


def starts_of(lengths: np.ndarray) -> np.ndarray:
    """Of stretches that lie end to end."""
    starts: np.ndarray = lengths.cumsum().reshape(lengths.shape) - lengths
    return starts


def relocated(
    pool: np.ndarray, counts: np.ndarray, old_starts: np.ndarray, new_starts: np.ndarray, size: int
) -> np.ndarray:
    """A pool of a new size, with its stretches moved. Slots never written take no memory."""
    new = np.zeros(size, pool.dtype)
    as_bytes = np.dtype((np.void, pool.itemsize))  # NumPy would copy records field by field
    source, target = pool.view(as_bytes), new.view(as_bytes)
    counts, old_starts, new_starts = counts.ravel(), old_starts.ravel(), new_starts.ravel()
    if counts.mean() >= LONG_STRETCH:
        for old_start, new_start, count in zip(old_starts, new_starts, counts, strict=True):
            target[new_start : new_start + count] = source[old_start : old_start + count]
        return new
    for first in range(0, len(counts), STRETCHES_AT_ONCE):
        some = slice(first, first + STRETCHES_AT_ONCE)
        moved = source[slots(old_starts[some], counts[some])]
        target[slots(new_starts[some], counts[some])] = moved
    return new


def new_land(
    region: Region, size: float, animal: type, rng: np.random.Generator, lives: bool
) -> Land:
    """The founders, with no room to spare."""
    model = region.model
    morphs = len(region.morphs)
    travellers = region.travellers(size).reshape(region.sites, -1, morphs)  # [site, tier, morph]
    in_transit = travellers.sum(axis=(0, 1))
    morph_counts = np.ascontiguousarray(np.vstack([region.founders(size), in_transit]))
    counts = morph_counts @ region.local.membership[:, :morphs].astype(np.int64).T

    sites = aligned_zeros(region.sites + 1, _site_layout(region))
    _set_states(sites["state"], region, size)
    populations = sites["populations"]
    populations["count"] = counts
    populations["start"] = starts_of(counts)

    run = zeros(1, RunState)
    run["last_id"] = counts.sum()
    run["litter"] = 1
    run["hazard_left"] = rng.standard_exponential()

    return Land(
        animals=_founders(animal, morph_counts, travellers),
        sites=sites,
        populations=populations,
        states=sites["state"],
        morph_counts=morph_counts,
        p=region.habitats.parameters.copy(),
        run=run,
        draws=rng.random((len(model.names), DRAWS_AHEAD)),
        log=zeros(LOG_LENGTH if lives else 0, LifeEvent),
        mutants=region.local.mutants,
    )


def _founders(animal: type, morph_counts: np.ndarray, travellers: np.ndarray) -> np.ndarray:
    rows, morphs = morph_counts.shape
    animals = zeros(int(morph_counts.sum()), animal)
    animals["id"] = np.arange(1, len(animals) + 1)
    each_morph = np.tile(np.arange(morphs, dtype=np.int32), rows)
    animals["morph"] = np.repeat(each_morph, morph_counts.ravel())
    if travellers.any():
        _, tiers, sites = np.indices(travellers.T.shape)
        goals = (sites + PER_TIER * tiers).ravel()
        animals["goal"][-travellers.sum() :] = np.repeat(goals, travellers.T.ravel())
    return animals


def _site_layout(region: Region) -> np.dtype:
    """Rules read the densities by name from `n`, and kernels write them by index."""
    model = region.model
    state = layout(SiteState)
    populations = np.dtype((layout(Population), (len(model.names),)))
    names = [*model.names, *model.outlook]
    n = np.dtype([(name, float) for name in names])
    densities_at = state.itemsize + populations.itemsize
    fields = {
        "state": (state, 0),
        "populations": (populations, state.itemsize),
        "n": (n, densities_at),
        "density": (np.dtype((float, (len(names),))), densities_at),
    }
    return placed(fields, densities_at + n.itemsize)


def _set_states(states: np.ndarray, region: Region, size: float) -> None:
    states["per_area"] = 1 / np.append(region.sizes(size), size)
    states["deadline"] = inf
    states["index"] = range(region.sites + 1)
    states["habitat"][:-1] = region.habitats.of_site
    states["queued"] = True


def generous_rooms(counts: np.ndarray, more: int, departing: np.ndarray, litter: int) -> np.ndarray:
    """Room for counts[site, species] to grow a good while, after `more` have come to each site and
    `departing[species]` have set off."""
    # An empty site is given room for a usual population, since an invasion may be on its way.
    occupied = np.maximum((counts > 0).sum(axis=0), 1)
    expected = np.maximum(counts, counts.sum(axis=0) // occupied)
    expected[-1] = counts[-1] + departing + litter
    rooms = 1.3 * expected + 5 * np.sqrt(expected) + 3 + (more + litter)
    if len(counts) == 2:
        rooms[0] += 2**16 + EVENTS_BETWEEN_CHECKS * litter
    capped: np.ndarray = np.minimum(rooms.astype(np.int64), np.iinfo(np.int32).max)
    return capped


def living(land: Land) -> np.ndarray:
    """A copy of every animal, in order of site and species."""
    animals: np.ndarray = land.animals[slots(land.populations["start"], land.populations["count"])]
    return animals


def travellers(land: Land) -> np.ndarray:
    transit = land.populations[-1]
    animals: np.ndarray = land.animals[slots(transit["start"], transit["count"])]
    return animals


def sites_of_living(land: Land) -> np.ndarray:
    """The row of the land that each of `living` is in."""
    return np.repeat(np.arange(len(land.states)), land.populations["count"].sum(axis=1))
