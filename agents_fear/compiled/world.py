"""What the compiled engines of all mechanisms share: founders, room to grow, and the records."""

from collections.abc import Sequence
from math import nan

import numpy as np
import pandas as pd

from agents_fear.compiled.animals import AHEAD, ANIMAL, BORN, ENTRY, LEDGER, NOBODY, Animals
from agents_fear.compiled.jit import record
from agents_fear.rules.community import Community
from agents_fear.rules.limits import MOST_ANIMALS, explosion
from agents_fear.rules.lives import lives_table


class World:
    causes: Sequence[str]  # indexed by the diary's `cause`

    def __init__(
        self, community: Community, size: float, rng: np.random.Generator, lives: bool
    ) -> None:
        self.community, self.size, self.rng = community, size, rng
        self.parameters = record(community.numbers)
        carriers = community.founders(size)
        count = (community.membership @ carriers).astype(np.int64)
        self.density = record(dict(zip(community.model.names, count / size, strict=True)))
        self.ledger = np.zeros(1, LEDGER)
        self.ledger["per_area"], self.ledger["last_id"] = 1 / size, count.sum()
        self.ledger["fuse"] = rng.standard_exponential()

        founders = np.zeros(count.sum(), ANIMAL)
        founders["id"] = np.arange(1, count.sum() + 1)
        founders["morph"] = np.repeat(np.arange(len(carriers)), carriers)
        # Slots that are never written take no memory, so rare species cost little.
        living = np.empty((len(count), 2 * count.max() + 2**16), ANIMAL)
        for species, group in enumerate(np.split(founders, np.cumsum(count)[:-1])):
            living[species, : len(group)] = group
        self.animals = Animals(
            living,
            count,
            self.density.view(float),
            carriers,
            deaths=np.zeros_like(count),
            extinct_at=np.where(count > 0, nan, 0.0),
            lots=rng.random((len(count), AHEAD)),
            diary=np.zeros(2**16 if lives else 0, ENTRY),
        )
        self._pages: list[np.ndarray] = []
        if lives:
            page = np.zeros(len(founders), ENTRY)
            page["id"], page["morph"], page["cause"] = founders["id"], founders["morph"], BORN
            self._pages.append(page)

    def make_room(self, litter: int) -> int:
        """Make space for at least one event of `litter` births; returns how many surely fit."""
        animals = self.animals
        fullest = int(animals.counts.max())
        if fullest > MOST_ANIMALS["compiled"]:
            name = self.community.model.names[animals.counts.argmax()]
            raise explosion(name, self.now, "compiled")
        if animals.living.shape[1] < 1.25 * fullest + litter:
            living = np.empty((len(animals.counts), 2 * (fullest + litter)), ANIMAL)
            for species, count in enumerate(animals.counts):
                living[species, :count] = animals.living[species, :count]
            animals = animals._replace(living=living)
        room = (animals.living.shape[1] - fullest) // litter
        if len(animals.diary):
            self._turn_page()
            if len(animals.diary) <= litter:
                animals = animals._replace(diary=np.zeros(2 * litter, ENTRY))
            room = min(room, len(animals.diary) // (litter + 1))
        self.animals = animals
        return room

    def _turn_page(self) -> None:
        self._pages.append(self.animals.diary[: self.ledger["entries"][0]].copy())
        self.ledger["entries"] = 0

    @property
    def now(self) -> float:
        return float(self.ledger["now"][0])

    @property
    def events(self) -> int:
        return int(self.ledger["events"][0])

    @property
    def deaths(self) -> np.ndarray:
        return self.animals.deaths.copy()

    @property
    def extinct_at(self) -> np.ndarray:
        return self.animals.extinct_at

    @property
    def lives(self) -> pd.DataFrame:
        self._turn_page()
        diary = pd.DataFrame(np.concatenate(self._pages)).set_index("id")
        diary["other"] = diary["other"].where(diary["other"] != NOBODY)
        births, deaths = diary[diary["cause"] == BORN], diary[diary["cause"] != BORN]
        morphs, names = self.community.morphs, self.community.model.names
        table = pd.DataFrame(
            {
                "species": births["morph"].map(lambda i: names[morphs[i].species]),
                "strategy": births["morph"].map(lambda i: morphs[i].label or None),
                "born": births["time"],
                "parent": births["other"],
                "died": deaths["time"],
                "cause": deaths["cause"].map(dict(enumerate(self.causes))),
                "killer": deaths["other"],
                "eaten": deaths["eaten"].where(deaths["other"].notna()),
            }
        )
        return lives_table(table.reset_index())

    def close(self) -> None:
        """Arrays need no help to be freed."""
