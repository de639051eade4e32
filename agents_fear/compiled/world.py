"""What the compiled engines of all mechanisms share: founders, room to grow, and the records."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import inf, nan
from typing import Any

import numpy as np
import pandas as pd

from agents_fear import limits
from agents_fear.compiled import drivers, snapshot
from agents_fear.compiled.drivers import Roads
from agents_fear.compiled.jit import Function, compiled
from agents_fear.compiled.pool import (
    AHEAD,
    ANIMAL,
    BAD_CHANCE,
    BOOK,
    BORN,
    DONE,
    ENTRY,
    JOURNEY,
    LEDGER,
    MOVED,
    NOBODY,
    PAUSED,
    REMOVED,
    STOCK,
    Land,
)
from agents_fear.model.lives import lives_table, moves_table
from agents_fear.model.movements import bad_chance
from agents_fear.model.region import Region, Stage
from agents_fear.model.replicate import Replicate, Snapshot
from agents_fear.model.rounding import removals
from agents_fear.strategies.base import reads
from agents_fear.strategies.movement import MOVEMENTS, ON_GIVING_UP

BATCH = 1_000_000  # proposals between chances for Python to act on Ctrl-C
FEW = 64  # stretches, up to which each is handled alone


def slots(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The first `counts` places of each stretch, one stretch after another."""
    counts = counts.ravel().astype(np.int64)
    return np.repeat(starts.ravel() - (counts.cumsum() - counts), counts) + np.arange(counts.sum())


def carried(
    old: np.ndarray, was: np.ndarray, used: np.ndarray, now: np.ndarray, size: int
) -> np.ndarray:
    """A pool of a new size, with its stretches moved. Slots never written take no memory."""
    new = np.zeros(size, old.dtype)
    if used.size > FEW:
        new[slots(now, used)] = old[slots(was, used)]
        return new
    for source, count, target in zip(was.ravel(), used.ravel(), now.ravel(), strict=True):
        new[target : target + count] = old[source : source + count]
    return new


class World(Replicate):
    causes: Sequence[str]  # indexed by the diary's `cause`
    animal = ANIMAL  # a mechanism may add fields
    tables: Any
    _allowance = 0  # the count of events up to which there is room
    mechanism: Any

    def __init__(
        self, region: Region, size: float, rng: np.random.Generator, lives: bool = False
    ) -> None:
        self.region, self.size, self.rng, self.now = region, size, rng, 0.0
        self.stages, self._morphs = list(region.stages), region.morphs
        self._kernels: dict[Any, Function] = {}
        self._rules = tuple(region.rules())
        self._pages: list[np.ndarray] = []
        self._found(lives)
        self._prepare()
        self.make_room()

    def _found(self, lives: bool) -> None:
        region, sites, model = self.region, self.region.sites, self.region.model
        travellers = region.travellers(self.size)
        carriers = np.vstack(
            [
                region.founders(self.size),
                travellers.sum(axis=0) if region.travels else np.zeros(len(self._morphs), int),
            ]
        )
        self._members = region.local.membership[:, : len(self._morphs)].astype(np.int64)
        stocks = np.zeros((sites + 1, len(model.names)), STOCK)
        stocks["count"] = counts = carriers @ self._members.T
        living = np.zeros(counts.sum(), self.animal)
        stocks["start"] = counts.cumsum().reshape(counts.shape) - counts
        living["id"] = np.arange(1, len(living) + 1)
        living["morph"] = np.repeat(
            np.tile(np.arange(len(self._morphs), dtype=np.int32), sites + 1), carriers.ravel()
        )
        if travellers.any():
            living["goal"][-travellers.sum() :] = np.repeat(
                np.tile(np.arange(sites), len(self._morphs)), travellers.T.ravel()
            )
        ledgers, books = np.zeros(sites + 1, LEDGER), np.zeros(1, BOOK)
        ledgers["per_area"], ledgers["deadline"], ledgers["site"] = (
            1 / self.size,
            inf,
            range(sites + 1),
        )
        ledgers["habitat"][:-1] = region.habitats.of_site
        books["last_id"], books["litter"], books["fuse"] = (
            len(living),
            1,
            self.rng.standard_exponential(),
        )
        known = np.zeros(sites + 1, [(name, float) for name in (*model.names, *model.outlook)])
        self.land = Land(
            living,
            stocks,
            carriers,
            ledgers,
            known,
            known.view(float).reshape(sites + 1, -1),
            region.habitats.parameters.copy(),
            books,
            lots=self.rng.random((len(model.names), AHEAD)),
            diary=np.zeros(2**16 if lives else 0, ENTRY),
            mutants=region.local.mutants,
        )
        self.roads = self._roads() if sites > 1 else None
        if lives:
            page = np.zeros(len(living), ENTRY)
            page["id"], page["morph"], page["cause"] = living["id"], living["morph"], BORN
            home = np.repeat(np.arange(sites + 1), counts.sum(axis=1))
            page["site"] = np.where(home < sites, home, living["goal"])
            self._pages.append(page)

    @cached_property
    def movement_rules(self) -> tuple[Function, ...]:
        movements: list[Any] = [*MOVEMENTS.values(), *self.region.movement.values()]
        return tuple(dict.fromkeys(each.rule for each in movements))

    def _roads(self) -> Roads:
        landscape, names = self.region.landscape, self.region.model.names
        movers = [
            (m.rate, m.rate * (m.occasion != ON_GIVING_UP), m.trait, m.risk, m.delay)
            + (
                self.movement_rules.index(m.rule),
                m.occasion,
                bool(reads(m.rule) & {"fitness", "risk"}),
            )
            for m in map(self.region.movement.__getitem__, names)
        ]
        leaves = 1 << len(landscape).bit_length()
        sights = np.zeros(2, [(name, float) for name in (*names, "fitness", "risk")])
        roads = Roads(
            np.concatenate([[0], landscape.degrees.cumsum(), [len(landscape.ways)]]),
            landscape.ways[:, 1].copy(),
            np.array(movers, drivers.MOVER),
            np.zeros(2 * leaves, drivers.BRANCH),
            sights,
            sights.view(float).reshape(2, -1),
        )
        self._unsettle(roads.queue)
        return roads

    def _unsettle(self, queue: np.ndarray) -> None:
        """Every site must plan anew."""
        level = len(queue) // 2
        queue["site"][level:] = range(level)
        queue["time"][level:] = np.where(np.arange(level) <= self.region.sites, -inf, inf)
        while level > 1:
            queue[level // 2 : level], level = queue[level : 2 * level : 2], level // 2

    def _prepare(self) -> None:
        """Lay out `tables` and `mechanism` from the region, at the start and after any change."""
        raise NotImplementedError

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        """The state times the size, [site, entry], and the readings, [site, morph, reading]."""
        raise NotImplementedError

    def _complain(self, status: int) -> None:
        """Raise the error that a status stands for, or else put right what it asks for."""
        raise NotImplementedError

    @property
    def book(self) -> Any:
        return self.land.books[0]

    def call(self, maker: Any, *arguments: Any) -> Any:
        """Runs the kernel that `maker` builds around the mechanism, compiling it if need be."""
        if maker not in self._kernels:
            parts = (self.mechanism, self.movement_rules)[: maker.__code__.co_argcount]
            self._kernels[maker] = compiled(maker, parts, arguments, self.region.local)
        return self._kernels[maker](arguments)

    def rehearse(self) -> None:
        """Compiles what a run needs, so that a rule that cannot be compiled shows now."""
        self._run(0.0)
        self.census()

    def advance(self, until: float) -> None:
        while self.stages and self.stages[0].time <= until:
            self._run(self.stages[0].time)
            self._intervene(self.stages.pop(0))
        self._run(until)

    def _run(self, until: float) -> None:
        driver, roads = (
            (drivers.alone, ()) if self.roads is None else (drivers.abroad, (self.roads,))
        )
        while True:
            # At a lone site, room is looked into only once enough events may have used it up.
            proposals = self._allowance - self.events
            if proposals < 1000 or len(self.land.diary) or self.roads is not None:
                proposals = self.make_room()
                self._allowance = self.events + proposals
            status = self.call(
                driver, float(until), proposals, self.land, self.tables, *roads, self.rng
            )
            self.now = (
                until if status == DONE else float(self.land.ledgers["now"][self.book["site"]])
            )
            if status == DONE:
                return
            self._handle(status)

    def _handle(self, status: int) -> None:
        if status == BAD_CHANCE:
            name = self.region.model.names[self.book["culprit"]]
            raise bad_chance(self.region.movement[name], self.book["bad_value"])
        if status != PAUSED:
            self._complain(status)
        self.check_in()

    def _intervene(self, stage: Stage) -> None:
        self.region = region = stage.region
        self.land = self.land._replace(parameters=region.habitats.parameters.copy())
        self.land.ledgers["habitat"][:-1] = region.habitats.of_site
        self._allowance = 0
        self._prepare()
        counts = self.land.stocks["count"]
        leaving = removals(stage.removed[: counts.shape[1]], counts, self.rng)
        joining = region.counts(stage.added, self.size, self.rng)
        orders = [(species, -1, due) for species, due in enumerate(leaving.T)]
        orders += [(each.species, i, joining[:, i]) for i, each in enumerate(region.morphs)]
        for species, morph, due in orders:
            due, status = due.copy(), PAUSED
            while status == PAUSED:
                self.make_room(int(due.max()) * (morph >= 0))
                state = (self._diary_room(), float(self.now), self.land, self.tables, self.rng)
                status = self.call(drivers.orders, species, morph, due, *state)
        if self.roads is not None:
            self.land.ledgers["now"] = self.now
            self._unsettle(self.roads.queue)

    def make_room(self, more: int = 0, on_the_road: Any = 0) -> int:
        """Make space for so many more in every stretch, and for an event besides. Gives how many
        proposals to run before the next call."""
        stocks, litter = self.land.stocks, int(self.book["litter"])
        counts, rooms = stocks["count"], stocks["room"]
        spare = int((rooms[:-1] - counts[:-1]).min())
        lone = len(stocks) == 2
        if (
            spare < more + litter * (1000 if lone else 1)
            or (rooms[-1] - counts[-1] < on_the_road + litter).any()
        ):
            self._widen(more + litter, on_the_road + litter)
            spare = int((rooms[:-1] - counts[:-1]).min())
        return min(self._diary_room(), spare // litter if lone else BATCH)

    def _widen(self, more: int, on_the_road: Any) -> None:
        stocks = self.land.stocks
        counts, was = stocks["count"].astype(np.int64), stocks["start"].copy()
        totals = counts.sum(axis=0)
        if totals.max() > limits.limit("compiled_animals"):
            raise limits.explosion(self.region.model.names[totals.argmax()], self.now, "compiled")
        # An empty site is given room for a usual population, since an invasion may be on its way.
        wanted = np.maximum(counts, totals // np.maximum((counts > 0).sum(axis=0), 1))
        wanted[-1] = counts[-1] + on_the_road
        rooms = 1.3 * wanted + 5 * np.sqrt(wanted) + 3 + more
        if len(stocks) == 2:
            rooms[0] += 2**16 + 1000 * self.book["litter"]
        stocks["room"] = rooms = np.minimum(rooms.astype(np.int64), 2**31 - 1)
        stocks["start"] = rooms.cumsum().reshape(rooms.shape) - rooms
        living = carried(self.land.living, was, counts, stocks["start"], rooms.sum())
        self.land = self.land._replace(living=living)
        self._moved(was)

    def _moved(self, was: np.ndarray) -> None:
        """The stretches have moved from these starts."""

    def _diary_room(self) -> int:
        if not len(self.land.diary):
            return BATCH
        self._turn_page()
        if len(self.land.diary) < 2 * (litter := self.book["litter"] + 1):
            self.land = self.land._replace(diary=np.zeros(2 * litter, ENTRY))
        return int(len(self.land.diary) // litter)

    def _turn_page(self) -> None:
        self._pages.append(self.land.diary[: self.book["entries"]].copy())
        self.book["entries"] = 0

    def _reports(self, columns: int) -> np.ndarray:
        out = np.zeros((self.region.sites, len(self._morphs), columns))
        self.call(drivers.census_taker, float(self.now), self.land, self.tables, out)
        return out

    def _state(self, *adjusted: np.ndarray) -> np.ndarray:
        """[site, entry], times the size."""
        parts = [self.land.carriers[:-1], *adjusted]
        if self.region.travels:
            road, on_way = self.land.stocks[-1], np.zeros(parts[0].shape)
            travellers = self.land.living[slots(road["start"], road["count"])]
            np.add.at(on_way, (travellers["goal"], travellers["morph"]), 1)
            parts.append(on_way)
        return np.concatenate(parts, axis=1)

    @property
    def events(self) -> int:
        return int(self.book["events"])

    @property
    def departures(self) -> np.ndarray:
        return self.land.stocks["left"][:-1].copy()

    @property
    def kills(self) -> np.ndarray:
        return self.land.stocks["killed"][:-1].copy()

    @property
    def emptied(self) -> np.ndarray:
        stocks = self.land.stocks
        times = np.where(stocks["count"] > 0, nan, stocks["emptied"])
        linked = self.region.landscape.degrees[:, None] > 0  # travellers may yet come there
        return np.where(linked, np.maximum(times[:-1], times[-1]), times[:-1])

    @property
    def records(self) -> dict[str, pd.DataFrame]:
        self._turn_page()
        diary = pd.DataFrame(np.concatenate(self._pages)).set_index("id")
        moves = diary[diary["cause"] == MOVED].reset_index()
        diary["other"] = diary["other"].where(diary["other"] != NOBODY)
        births, deaths = diary[diary["cause"] == BORN], diary[~diary["cause"].isin((BORN, MOVED))]
        morphs, names = self._morphs, self.region.model.names
        causes = {**dict(enumerate(self.causes)), REMOVED: "removed", JOURNEY: "journey"}
        table = pd.DataFrame(
            {
                "species": births["morph"].map(lambda i: names[morphs[i].species]),
                "strategy": births["morph"].map(lambda i: morphs[i].label or None),
                "born": births["time"],
                "parent": births["other"],
                "died": deaths["time"],
                "cause": deaths["cause"].map(causes),
                "killer": deaths["other"],
                "eaten": deaths["eaten"].where(deaths["other"].notna()),
            }
        )
        records = {"lives": lives_table(table.reset_index())}
        if self.roads is not None:
            rows = [births.reset_index()[["id", "time", "site"]], moves[["id", "time", "other"]]]
            records["moves"] = moves_table(self.region.landscape, np.concatenate(rows))
        return records

    def snapshot(self) -> Snapshot:
        return Snapshot(*snapshot.taken(self))

    def restore(self, values: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
        snapshot.restore(self, values, arrays)
