"""A region seen whole: one large community, which has each species once for each site."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from agents_fear import limits
from agents_fear.model.layout import Layout
from agents_fear.model.mechanism import Reading


class AsOneCommunity(Layout):
    """The names and the census by which a mean field and a verdict know a region."""

    @property
    def areas_of_names(self) -> np.ndarray:
        """For each of `names`, the area of its site."""
        return np.repeat(self.landscape.site_areas, len(self.model.names))

    def _at_each_site(self, names: Sequence[str]) -> list[str]:
        if not self.spatial:
            return list(names)
        self._check_few_sites()
        return [f"{name} at {site}" for site in self.landscape.labels for name in names]

    def _check_few_sites(self) -> None:
        estimate = f"This follows each of {self.sites:,} sites"
        limits.check("compared_sites", self.sites, estimate, "Coarsen the landscape")

    @cached_property
    def names(self) -> list[str]:
        return self._at_each_site(self.model.names)

    @cached_property
    def readings(self) -> list[Reading]:
        local = self.model.readings
        species = self._at_each_site([each.species for each in local])
        pairs = zip(local * self.sites, species, strict=True)
        return [replace(reading, species=name) for reading, name in pairs]

    @cached_property
    def smooth_readings(self) -> list[bool]:
        return self.local.census.smooth_readings * self.sites

    @cached_property
    def morph_names(self) -> list[str]:
        """A name for each entry of the state."""
        drifting = ["a drifting behaviour"] * len(self.local.gradual)
        travelling = ["travellers"] * self._travelling_entries
        return self._at_each_site([*self.local.census.morph_names, *drifting, *travelling])

    @cached_property
    def membership(self) -> np.ndarray:
        """The matrix that takes a state to the density of each of `names`."""
        self._check_few_sites()
        return np.kron(np.eye(self.sites), self._with_no_travellers(self.local.membership))

    @cached_property
    def _column_groups(self) -> list[slice]:
        """Densities, readings and the rest."""
        densities = len(self.model.names)
        readings = densities + len(self.model.readings)
        return [slice(densities), slice(densities, readings), slice(readings, None)]

    @cached_property
    def columns(self) -> list[str]:
        local = self.local.census.columns
        return [name for group in self._column_groups for name in self._at_each_site(local[group])]

    def census(self, states: np.ndarray, readings: np.ndarray) -> np.ndarray:
        """Values for `columns`."""
        by_site = self.site_census(states, readings)
        shape = (*by_site.shape[:-2], -1)
        groups = [by_site[..., group].reshape(shape) for group in self._column_groups]
        return np.concatenate(groups, axis=-1)

    def site_census(self, states: np.ndarray, readings: np.ndarray) -> np.ndarray:
        """[..., site, local column]."""
        rows = states.reshape(*states.shape[:-1], self.sites, -1)
        return self.local.census.take(rows, readings)

    def overall(self, state: np.ndarray, readings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean density of each morph over the area, and the local columns over all animals."""
        rows = state.reshape(self.sites, -1)[:, : len(self.morphs)]
        readings = np.reshape(readings, (*rows.shape, -1))
        weights = (rows * self.sizes(1))[..., None] * ~np.isnan(readings)
        with np.errstate(invalid="ignore"):
            means = np.where(weights > 0, weights * readings, 0).sum(axis=0) / weights.sum(axis=0)
        densities = self.landscape.mean(rows)
        return densities, self.local.census.take(densities, means)
