"""What the compiled engines of all mechanisms share: founders, room to grow, and the records."""

from collections.abc import Sequence
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from agents_fear.compiled.animals import (
    AHEAD,
    ANIMAL,
    BORN,
    ENTRY,
    LEDGER,
    NOBODY,
    REMOVED,
    Animals,
    anyone,
    die,
    join,
    note,
)
from agents_fear.jit import Function, compiled, record
from agents_fear.rules.community import Community, Stage
from agents_fear.rules.limits import MOST_ANIMALS, explosion
from agents_fear.rules.lives import lives_table
from agents_fear.rules.schedule import Scheduled

BATCH = 2_000_000  # proposals between chances for Python to act on Ctrl-C


def widened(rows: np.ndarray, used: np.ndarray, slots: int) -> np.ndarray:
    """A copy with more slots in each row. Only those in use are copied, and take memory."""
    wider = np.empty((len(rows), slots), rows.dtype)
    for row, count in enumerate(used):
        wider[row, :count] = rows[row, :count]
    return wider


def _no_ties(*arguments: Any) -> None:
    pass


def _orders(welcome: Function, farewell: Function) -> Function:
    """A kernel that adds animals of a morph or, for a morph of -1, removes them at random."""

    def obey(
        species: int, morph: int, times: int, ledgers: Any, all: Animals, ties: Any, rng: Any
    ) -> None:
        ledger = ledgers[0]
        for _ in range(times):
            if morph >= 0:
                join(all, ledger, species, morph, NOBODY)
                welcome(all, ties, ledger, species, all.counts[species] - 1)
            else:
                slot = anyone(all, species, rng.random())
                note(all, ledger, all.living[species, slot], NOBODY, REMOVED, False)
                farewell(all, ties, ledger, species, slot)
                die(all, ledger, species, slot)

    return obey


class World(Scheduled):
    causes: Sequence[str]  # indexed by the diary's `cause`
    litter = 1  # the most births in one event
    animal = ANIMAL  # a mechanism may add fields

    def __init__(
        self, community: Community, size: float, rng: np.random.Generator, lives: bool = False
    ) -> None:
        self.community, self.size, self.rng = community, size, rng
        self.stages, self._morphs = list(community.stages), community.morphs
        self.parameters = record(community.numbers)
        carriers = community.founders(size)
        count = (community.membership[:, : len(carriers)] @ carriers).astype(np.int64)
        known = [*community.model.names, *community.model.outlook]
        self.density = record(dict.fromkeys(known, 0.0))
        self.ledger = np.zeros(1, LEDGER)
        self.ledger["per_area"], self.ledger["last_id"] = 1 / size, count.sum()
        self.ledger["fuse"] = rng.standard_exponential()

        founders = np.zeros(count.sum(), self.animal)
        founders["id"] = np.arange(1, count.sum() + 1)
        founders["morph"] = np.repeat(np.arange(len(carriers)), carriers)
        # Slots that are never written take no memory, so rare species cost little.
        living = np.empty((len(count), 2 * count.max() + 2**16), self.animal)
        for species, group in enumerate(np.split(founders, np.cumsum(count)[:-1])):
            living[species, : len(group)] = group
        self.animals = Animals(
            living,
            count,
            self.density.view(float),
            carriers,
            deaths=np.zeros_like(count),
            extinct_at=np.zeros(len(count)),
            lots=rng.random((len(count), AHEAD)),
            diary=np.zeros(2**16 if lives else 0, ENTRY),
            mutants=community.mutants,
        )
        self._pages: list[np.ndarray] = []
        if lives:
            page = np.zeros(len(founders), ENTRY)
            page["id"], page["morph"], page["cause"] = founders["id"], founders["morph"], BORN
            self._pages.append(page)
        self._prepare()
        if self.stages:
            self._obey = compiled(_orders(*self._ties()[:2]), self._order(0, 0, 0))

    def _prepare(self) -> None:
        """Lay out the kernel's tables from `community`, at the start and after any change."""
        raise NotImplementedError

    def _ties(self) -> tuple[Function, Function, Any]:
        """What the mechanism does when an animal has joined and when one is about to die, each as
        a function of (animals, state, ledger, species, slot), and that state."""
        return _no_ties, _no_ties, 0

    def _intervene(self, stage: Stage) -> None:
        self.community = stage.community
        self.parameters[:] = record(self.community.numbers)
        self.ledger["bounded"] = False
        self._prepare()
        leaving = np.rint(stage.removed * self.animals.counts).astype(int)
        joining = self.community.founders(self.size, stage.added)
        orders = [(species, -1, int(count)) for species, count in enumerate(leaving)]
        orders += [(m.species, i, int(joining[i])) for i, m in enumerate(self.community.morphs)]
        for species, morph, count in orders:
            while count:
                times = min(count, self.make_room())
                self._obey(self._order(species, morph, times))
                count -= times

    def _order(self, species: int, morph: int, times: int) -> tuple[Any, ...]:
        return species, morph, times, self.ledger, self.animals, self._ties()[2], self.rng

    def make_room(self) -> int:
        """Make space for at least one event, and return how many to run before the next call."""
        animals, litter = self.animals, self.litter
        fullest = int(animals.counts.max())
        if fullest > MOST_ANIMALS["compiled"]:
            name = self.community.model.names[animals.counts.argmax()]
            raise explosion(name, self.now, "compiled")
        if animals.living.shape[1] < 1.25 * fullest + litter:
            slots = 2 * (fullest + litter)
            animals = animals._replace(living=widened(animals.living, animals.counts, slots))
        room = (animals.living.shape[1] - fullest) // litter
        if len(animals.diary):
            self._turn_page()
            if len(animals.diary) <= litter:
                animals = animals._replace(diary=np.zeros(2 * litter, ENTRY))
            room = min(room, len(animals.diary) // (litter + 1))
        self.animals = animals
        return min(int(room), BATCH)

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
        return np.where(self.animals.counts > 0, nan, self.animals.extinct_at)

    @property
    def tallies(self) -> np.ndarray:
        return np.zeros((0, 3))

    @property
    def records(self) -> dict[str, pd.DataFrame]:
        self._turn_page()
        diary = pd.DataFrame(np.concatenate(self._pages)).set_index("id")
        diary["other"] = diary["other"].where(diary["other"] != NOBODY)
        births, deaths = diary[diary["cause"] == BORN], diary[diary["cause"] != BORN]
        morphs, names = self._morphs, self.community.model.names
        table = pd.DataFrame(
            {
                "species": births["morph"].map(lambda i: names[morphs[i].species]),
                "strategy": births["morph"].map(lambda i: morphs[i].label or None),
                "born": births["time"],
                "parent": births["other"],
                "died": deaths["time"],
                "cause": deaths["cause"].map({**dict(enumerate(self.causes)), REMOVED: "removed"}),
                "killer": deaths["other"],
                "eaten": deaths["eaten"].where(deaths["other"].notna()),
            }
        )
        return {"lives": lives_table(table.reset_index())}

    def close(self) -> None:
        """Arrays need no help to be freed."""
