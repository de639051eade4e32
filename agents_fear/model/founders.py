"""The start of a region: its densities at each site, and the whole animals that they make."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from agents_fear.model.layout import Layout
from agents_fear.model.rounding import whole_numbers


@dataclass(frozen=True, eq=False, kw_only=True)
class Founders(Layout):
    state: np.ndarray | None = None  # [site, entry], if the start is not the community's
    seed: int = 0  # places the founders that do not divide evenly among the sites

    def starting_at(self, state: np.ndarray) -> Self:
        return replace(self, state=state.reshape(self.sites, -1))

    @cached_property
    def by_site(self) -> np.ndarray:
        """The starting state, a row for each site."""
        if self.state is not None:
            return self.state
        rows = np.tile(self.local.densities, (self.sites, 1))
        for index, morph in enumerate(self.morphs):
            species = self.model.names[morph.species]
            if species in self.landscape.values:
                rows[:, index] = self.landscape.values[species] * morph.share
        return self._with_no_travellers(rows)

    @property
    def densities(self) -> np.ndarray:
        return self.by_site.flatten()

    def counts(self, state: np.ndarray, size: float, rng: np.random.Generator) -> np.ndarray:
        """Whole animals, [site, morph]. Each species' total is rounded as a whole."""
        amounts = state.reshape(self.sites, -1)[:, : len(self.morphs)] * self.sizes(size)
        members = self.local.membership[:, : len(self.morphs)] > 0
        return np.hstack([whole_numbers(amounts[:, own], rng) for own in members])

    def founders(self, size: float) -> np.ndarray:
        """[site, morph], the same in every replicate, so that one mean field serves them all."""
        return self.counts(self.by_site, size, np.random.default_rng(self.seed))

    def travellers(self, size: float) -> np.ndarray:
        """[site, tier and morph] on their way there at the start."""
        on_way = self.by_site[:, len(self.local.densities) :]
        return whole_numbers(on_way * self.sizes(size), np.random.default_rng(self.seed))

    def founded(self, size: float) -> np.ndarray:
        """The starting state in whole animals, so that rounding is not mistaken for error."""
        behaviours = self.by_site[:, len(self.morphs) : len(self.local.densities)]
        sizes = self.sizes(size)
        parts = [self.founders(size) / sizes, behaviours, self.travellers(size) / sizes]
        return np.hstack(parts).ravel()
