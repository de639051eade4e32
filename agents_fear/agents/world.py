"""What the Mesa models of all mechanisms share: founders, a clock and a census."""

import copy
from collections import Counter

import mesa
import numpy as np
import pandas as pd

from agents_fear.agents.animals import BY_ROLE, Animal
from agents_fear.agents.site import Site
from agents_fear.errors import InputError
from agents_fear.rules.community import Community
from agents_fear.rules.lives import lives_table


class World(mesa.Model):
    """A Mesa model in continuous time. `step()` lets one unit of time pass."""

    def __init__(
        self, community: Community, size: float, rng: np.random.Generator, lives: bool = False
    ) -> None:
        super().__init__(rng=rng)
        self.community = community
        self.now = 0.0
        self.events = 0
        self.site = Site(community, size)
        self.everyone: list[Animal] | None = [] if lives else None
        for index, count in enumerate(community.founders(size)):
            morph = community.morphs[index]
            species = community.model.species[morph.species]
            population = self.site.populations[species.name]
            for _ in range(count):
                BY_ROLE[species.role](self, population, copy.deepcopy(morph.strategy), index)

    def step(self) -> None:
        self.advance(self.now + 1)

    def advance(self, until: float) -> None:
        """Let every event up to this time happen."""
        raise NotImplementedError

    @property
    def density(self) -> dict[str, float]:
        return dict(vars(self.site.density))

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        """The count and mean behaviour of each morph."""
        counts, totals = np.zeros((2, len(self.community.morphs)))
        for population in self.site.populations.values():
            for morph, count in Counter(animal.morph for animal in population.animals).items():
                counts[morph] = count
            shown = population.behaviours()
            if len(shown) == 1:
                members = [self.community.model.names[m.species] for m in self.community.morphs]
                totals += np.equal(members, population.name) * counts * shown[0]
            else:
                for animal in population.animals:
                    totals[animal.morph] += animal.behaviour
        return counts, totals / np.maximum(counts, 1)

    @property
    def deaths(self) -> np.ndarray:
        return np.array([population.deaths for population in self.site.populations.values()])

    @property
    def extinct_at(self) -> np.ndarray:
        return np.array([population.emptied for population in self.site.populations.values()])

    @property
    def lives(self) -> pd.DataFrame:
        """Each animal's birth, parent, death, cause and killer."""
        if self.everyone is None:
            raise InputError("Lives were not recorded. Ask for them with lives=True.")
        labels = [morph.label or None for morph in self.community.morphs]
        return lives_table(
            (a.unique_id, a.species, labels[a.morph], a.born, a.parent)
            + (a.died, a.cause, a.killer, a.eaten)
            for a in self.everyone
        )

    def close(self) -> None:
        """Mesa before 3.4.2 keeps every model alive through its counter of agent ids."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
