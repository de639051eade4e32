"""The arrays that the compiled engine keeps for a stalk model, and how it reads the ESS table."""

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple

import numpy as np

from agents_fear.compiled.pool import NONE, Site
from agents_fear.compiled.records import Int32
from agents_fear.compiled.references import by_reference
from agents_fear.mechanisms.stalks.pairs import Pairs


class StrategyRecord:
    rule: int  # NONE for a behaviour of another species
    trait: float


class NextGivingUp:
    """The stalk that ends at a site's deadline."""

    kind: Int32
    index: Int32


class Alarm:
    """What a census reports of a morph."""

    vigilance: float  # the mean
    stalked: float  # the share


@by_reference
class EssCache(NamedTuple):
    """The nodes of the ESS table that the run has needed. The game is solved where each count is a
    square, so a node's key is a habitat and then the root of each count."""

    keys: np.ndarray  # a hash table; an empty place begins with NONE
    outlooks: np.ndarray  # [place]
    roots: np.ndarray  # [site, species]: of the counts, when the corners were looked up
    corners: np.ndarray  # [site, corner]: the outlooks around those counts
    key: np.ndarray  # scratch
    weights: np.ndarray  # scratch, for each corner


@by_reference
class Tables(NamedTuple):
    pairs: Pairs
    ess: EssCache
    species: np.ndarray  # of each morph
    strategies: np.ndarray  # [morph, behaviour]
    meals: np.ndarray  # as in Habitats
    choices: np.ndarray  # [site, morph, behaviour]
    calm: np.ndarray  # [site, morph]: the vigilance of an animal that nobody stalks
    ceilings: np.ndarray  # [site]: on one animal's rate of each birth or death, then of each kill
    edges: np.ndarray  # [site]: the running sum of the site's rates of those, then of each search
    next_giving_up: np.ndarray  # [site]
    per_species: np.ndarray  # scratch


def place_of(key: np.ndarray, keys: np.ndarray) -> int:
    """Where a key is in the hash table, or would go."""
    place = 0
    for i in range(len(key)):
        place = (place * 1_000_003 + int(key[i]) * 7919 + 1) % len(keys)
    while keys[place, 0] != NONE:
        same = True
        for i in range(len(key)):
            same &= keys[place, i] == key[i]
        if same:
            break
        place = (place + 1) % len(keys)
    return place


def outlook_setter(species: int, outlook: int) -> Callable[[Site, Tables], bool]:
    """For a model with so many species, and so many entries in its outlook."""

    def look_up_corners(here: Site, ess: EssCache) -> bool:
        site = here.state.index
        for corner in range(1 << species):
            ess.key[0] = here.state.habitat
            for s in range(species):
                ess.key[1 + s] = ess.roots[site, s] + (corner >> s & 1)
            place = place_of(ess.key, ess.keys)
            if ess.keys[place, 0] == NONE:
                ess.roots[site, 0] = NONE
                return False
            for i in range(outlook):
                ess.corners[site, corner, i] = ess.outlooks[place, i]
        return True

    def set_outlook(here: Site, tables: Tables) -> bool:
        """Sets the densities, and interpolates the outlook. False if a node is missing."""
        roots = tables.ess.roots[here.state.index]
        corners = tables.ess.corners[here.state.index]
        way = tables.per_species  # from one square to the next
        same_corners = True
        for s in range(species):
            count = here.populations[s].count
            root = roots[s]
            if not (root != NONE and root * root <= count <= root * root + 2 * root):
                root = int(sqrt(count))
                roots[s] = root
                same_corners = False
            way[s] = (count - root * root) / (2 * root + 1)
            here.density[s] = count * here.state.per_area
        if not (same_corners or look_up_corners(here, tables.ess)):
            return False
        weights = tables.ess.weights
        for corner in range(1 << species):
            weight = 1.0
            for s in range(species):
                weight *= way[s] if corner >> s & 1 else 1 - way[s]
            weights[corner] = weight
        for i in range(outlook):
            value = 0.0
            for corner in range(1 << species):
                value += weights[corner] * corners[corner, i]
            here.density[species + i] = value
        return True

    return set_outlook
