"""Where a community lives, how its animals move, and how its state is laid out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from agents_fear.landscape.landscape import ONE_SITE, Landscape
from agents_fear.model.community import Community
from agents_fear.model.habitats import Habitats
from agents_fear.model.model import Model
from agents_fear.model.morphs import Morph
from agents_fear.model.parameters import Setting
from agents_fear.model.routes import TIERS, Routes
from agents_fear.strategies.movement import Movement


@dataclass(frozen=True, eq=False)
class Layout:
    """Its *state* is that of each site in turn. A site's state is the community's and then, if
    journeys take time, the density of each morph on its way there, for each tier of delay."""

    local: Community  # with the mean of each parameter that varies
    landscape: Landscape = ONE_SITE
    movement: Mapping[str, Movement] = field(default_factory=dict)  # of every species, or of none

    def __getstate__(self) -> dict[str, object]:
        """What follows from its fields is worked out anew in another process."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def model(self) -> Model:
        return self.local.model

    @property
    def morphs(self) -> list[Morph]:
        return self.local.morphs

    @property
    def parameters(self) -> Mapping[str, Setting]:
        return self.local.parameters

    @property
    def sites(self) -> int:
        return len(self.landscape)

    @property
    def spatial(self) -> bool:
        """Whether the user gave a landscape, so that results name its sites."""
        return bool(self.movement) or self.sites > 1

    @cached_property
    def habitats(self) -> Habitats:
        return Habitats(self.local, self.landscape)

    @cached_property
    def travels(self) -> bool:
        """Whether any journey takes time."""
        return any(each.delay or each.delay_per_distance for each in self.movement.values())

    @cached_property
    def delay_tiers(self) -> int:
        return TIERS if any(each.delay_per_distance for each in self.movement.values()) else 1

    @cached_property
    def routes(self) -> dict[str, Routes]:
        still = Movement(rate=0)
        return {
            name: Routes(
                self.movement.get(name, still), self.landscape.ways(name), self.delay_tiers
            )
            for name in self.model.names
        }

    @property
    def linked(self) -> np.ndarray:
        """[site, species]: whether a way leads to or from another site."""
        return np.column_stack([each.ways.linked for each in self.routes.values()])

    @property
    def area(self) -> float:
        """Of all sites, in units of `size`."""
        return float(self.landscape.site_areas.sum())

    def sizes(self, size: float) -> np.ndarray:
        """[site, 1]: the number of animals that make a density of 1."""
        return np.asarray(size * self.landscape.site_areas[:, None])

    @property
    def _travelling_entries(self) -> int:
        return len(self.morphs) * self.delay_tiers if self.travels else 0

    def _with_no_travellers(self, rows: np.ndarray) -> np.ndarray:
        return np.pad(rows, ((0, 0), (0, self._travelling_entries))) if self.travels else rows
