"""The ways along which a species can go from each site."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

BATCH = 2**21  # ways that are worked on at once, which bounds the memory that this takes


@dataclass(frozen=True, eq=False)
class Ways:
    """A way leads from one site to another or, under dispersal, back into the same one. Its weight
    is how often an animal considers it, as a multiple of the rate of its movement.

    They are in order of the site that they leave, as the entries of a sparse matrix are.
    """

    first: np.ndarray  # [site]: where its ways begin; one more closes the last
    goals: np.ndarray
    weights: np.ndarray
    distances: np.ndarray
    dispersing: bool = False  # if so, a site's weights are chances, and sum to at most 1

    @classmethod
    def of(cls, ends: np.ndarray, weights: np.ndarray, distances: np.ndarray, sites: int) -> Self:
        """From [way] = (origin, goal), in any order. Those of no weight are left out."""
        origins, goals = ends.T
        # Seeded results depend on this order: the goals with higher numbers come first.
        order = np.argsort((2 * origins + (goals < origins)) * sites + goals, kind="stable")
        order = order[weights[order] > 0]
        first = np.append(0, np.bincount(origins[order], minlength=sites).cumsum())
        lengths = distances[order].astype(np.float32)
        return cls(first, goals[order].astype(np.int32), weights[order], lengths)

    def __len__(self) -> int:
        return len(self.goals)

    @property
    def sites(self) -> int:
        return len(self.first) - 1

    @cached_property
    def counts(self) -> np.ndarray:
        """How many leave each site."""
        return np.diff(self.first)

    @cached_property
    def origins(self) -> np.ndarray:
        return np.repeat(np.arange(self.sites, dtype=np.int32), self.counts)

    def leaving(self, site: int) -> slice:
        return slice(self.first[site], self.first[site + 1])

    def batches(self) -> Iterator[tuple[slice, np.ndarray]]:
        """All the ways of some sites at a time, with the site that each leaves."""
        starts = np.searchsorted(self.first, range(0, len(self), BATCH), side="right") - 1
        for start, stop in pairwise([*np.unique(starts), self.sites]):
            origins = np.repeat(np.arange(start, stop), self.counts[start:stop])
            yield slice(self.first[start], self.first[stop]), origins

    @cached_property
    def totals(self) -> np.ndarray:
        """The weight of all that leave each site."""
        totals = np.zeros(self.sites)
        for ways, origins in self.batches():
            totals += np.bincount(origins, self.weights[ways], self.sites)
        return totals

    @cached_property
    def highest_total(self) -> float:
        return float(self.totals.max())

    @cached_property
    def choices(self) -> np.ndarray:
        """At each site, an animal that tries one way takes each with the chance weight / this."""
        return np.asarray(
            np.maximum(self.totals, 1 if self.dispersing else np.maximum(self.counts, 1))
        )

    @cached_property
    def even(self) -> bool:
        """Whether every weight is 1, as among equal sites with plain links."""
        return not self.dispersing and bool((self.weights == 1).all())

    @cached_property
    def running_shares(self) -> np.ndarray:
        """Of its site's total weight, the share that a way and those before it have."""
        running = np.empty(len(self), np.float32)
        for ways, origins in self.batches():
            sums = np.append(0, np.cumsum(self.weights[ways] / self.totals[origins]))
            running[ways] = sums[1:] - sums[self.first[origins] - ways.start]
        return running

    def chosen(self, site: int, uniform: float) -> int:
        """The goal of one of a site's ways, picked by weight with a number from 0 to 1."""
        ways = self.leaving(site)
        way = np.count_nonzero(self.running_shares[ways][:-1] <= np.float64(uniform))
        return int(self.goals[ways][way])

    def distance(self, origin: int, goal: int) -> float | None:
        """None if no way leads there."""
        ways = self.leaving(origin)
        found = self.distances[ways][self.goals[ways] == goal]
        return float(found[0]) if len(found) else None

    @cached_property
    def linked(self) -> np.ndarray:
        """Whether a way leads from each site to another, or to it from another."""
        linked = np.zeros(self.sites, bool)
        for ways, origins in self.batches():
            goals = self.goals[ways]
            elsewhere = goals != origins
            linked[origins[elsewhere]] = True
            linked[goals[elsewhere]] = True
        return linked
