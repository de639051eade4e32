"""What the Mesa models of all mechanisms share: founders, a clock and a census."""

import copy
from collections import Counter
from math import inf

import mesa
import numpy as np
import pandas as pd

from agents_fear.agents.animals import BY_ROLE, Animal
from agents_fear.agents.site import Site
from agents_fear.errors import InputError
from agents_fear.rules.community import Community, Stage
from agents_fear.rules.lives import lives_table
from agents_fear.rules.schedule import Scheduled


class World(Scheduled, mesa.Model):
    """A Mesa model in continuous time. `step()` lets one unit of time pass."""

    def __init__(
        self, community: Community, size: float, rng: np.random.Generator, lives: bool = False
    ) -> None:
        super().__init__(rng=rng)
        self.community, self.stages = community, list(community.stages)
        self._labels = [morph.label or None for morph in community.morphs]
        self.now = 0.0
        self.events = 0
        self.site = Site(community, size)
        self.everyone: list[Animal] | None = [] if lives else None
        self._prepare()
        self._found(community.founders(size))
        # Hazard still to pass before the next proposal. Keeping it makes pauses invisible.
        self._fuse = self.random.expovariate(1)

    def _prepare(self) -> None:
        """Take from `community` what the mechanism needs, at the start and after any change."""

    def _found(self, counts: np.ndarray) -> None:
        for morph, count in enumerate(counts):
            for _ in range(count):
                self._settle(morph)

    def _settle(self, morph: int) -> None:
        """A founder or a newcomer."""
        kind = self.community.morphs[morph]
        species = self.community.model.species[kind.species]
        own = {name: copy.deepcopy(each) for name, each in kind.strategies.items()}
        BY_ROLE[species.role](self, self.site.populations[species.name], own, morph)

    def _intervene(self, stage: Stage) -> None:
        before, self.community = self.community, stage.community
        vars(self.site.parameters).update(self.community.numbers)
        self._prepare()
        for population, share in zip(self.site.populations.values(), stage.removed, strict=True):
            for name in population.repertoires:
                if (choice := self.community.parameters[name]) != before.parameters[name]:
                    for animal in population.animals:
                        animal.adopt(name, choice)
            for _ in range(round(share * len(population.animals))):
                population.anyone(self.random.random()).remove()
        self._found(self.community.founders(self.site.size, stage.added))

    def inform(self, animal: Animal | None = None) -> None:
        """Bring what the animals know up to date, for one that is about to decide."""

    def welcome(self, animal: Animal) -> None:
        """An animal has joined the site."""

    def farewell(self, animal: Animal) -> None:
        """An animal is about to leave it."""

    def reconsider(self, animal: Animal) -> None:
        """An animal has changed a strategy."""

    def vigilance_of(self, animal: Animal) -> float:
        return animal.behaviour

    def activity_of(self, animal: Animal) -> float:
        raise AttributeError("Only in a bout model does an animal have an activity.")

    def tally(self, animal: Animal) -> tuple[float, float, float]:
        """Its intake, time out and energy so far tonight."""
        raise AttributeError("Only in a bout model does an animal have energy.")

    def step(self) -> None:
        self.advance(self.now + 1)

    def advance(self, until: float) -> None:
        if not self.now <= until < inf:
            raise InputError(f"Cannot advance to time {until}: it is now {self.now}.")
        super().advance(until)

    def _wait(self, total: float, until: float) -> bool:
        """Move on to the next proposal, at this total rate. False if `until` comes first."""
        if self._fuse >= total * (until - self.now):
            self._fuse -= total * (until - self.now)
            self.now = until
            return False
        self.now += self._fuse / total
        self._fuse = self.random.expovariate(1)
        return True

    @property
    def density(self) -> dict[str, float]:
        return {name: getattr(self.site.density, name) for name in self.site.populations}

    def _carriers(self) -> np.ndarray:
        counts = np.zeros(len(self.community.morphs))
        for population in self.site.populations.values():
            for morph, count in Counter(animal.morph for animal in population.animals).items():
                counts[morph] = count
        return counts

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        """The count of each morph, and its mean of each reading."""
        model, counts = self.community.model, self._carriers()
        totals = np.zeros((len(counts), max(len(model.readings), 1)))
        for column, behaviour in enumerate(model.behaviours):
            repertoire = self.site.populations[behaviour.species].repertoires[behaviour.name]
            totals[:, column] = repertoire.totals(counts)
        return counts, totals / np.maximum(counts, 1)[:, None]

    @property
    def tallies(self) -> np.ndarray:
        """For each kind of stalk: how many have ended, how many in a kill, and the time spent."""
        return np.zeros((0, 3))

    @property
    def records(self) -> dict[str, pd.DataFrame]:
        return {"lives": self.lives}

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
        return lives_table(
            (a.unique_id, a.species, self._labels[a.morph], a.born, a.parent)
            + (a.died, a.cause, a.killer, a.eaten)
            for a in self.everyone
        )

    def close(self) -> None:
        """Mesa before 3.4.2 keeps every model alive through its counter of agent ids."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
