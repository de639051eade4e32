"""Stalks on the compiled engine: lays out the kernels' tables, and solves the ESS as they ask."""

from collections.abc import Mapping
from functools import cached_property
from itertools import product
from math import ceil, isqrt

import numpy as np
import pandas as pd
from numpy.lib.recfunctions import structured_to_unstructured, unstructured_to_structured

from agents_fear.compiled import drivers
from agents_fear.compiled.allocation import relocated, slots
from agents_fear.compiled.pool import BAD_RATE, DONE, NEEDS_ESS, NONE
from agents_fear.compiled.records import converted, fill, layout, renamed, zeros
from agents_fear.compiled.site_kernels import SiteKernels
from agents_fear.compiled.snapshot import Arrays
from agents_fear.compiled.world import World
from agents_fear.mechanisms.stalks.ess_table import ess_table
from agents_fear.mechanisms.stalks.kernel import site_kernels
from agents_fear.mechanisms.stalks.kernel_tables import (
    Alarm,
    EssCache,
    NextGivingUp,
    StrategyRecord,
    Tables,
    place_of,
)
from agents_fear.mechanisms.stalks.pairs import (
    EndedStalk,
    Kind,
    ListEnds,
    Pairs,
    Stalk,
    StalkAnimal,
    Tally,
)
from agents_fear.mechanisms.stalks.rules import NO_STALK, OUTCOMES, StalkModel
from agents_fear.model.lives import stalks_table
from agents_fear.model.processes import Death, bad_rate
from agents_fear.model.prospects import YOUNG

FIRST_PLACES = 1009  # in the hash table of the ESS
STALKS_PER_EVENT = 3  # a kill can end so many


class Stalks(World):
    animal = StalkAnimal
    tables: Tables

    @cached_property
    def model(self) -> StalkModel:
        assert isinstance(self.region.model, StalkModel)
        return self.region.model

    @cached_property
    def kernels(self) -> SiteKernels:
        return site_kernels(self.model, *self._rules)

    # The tables.

    def _set_up(self) -> None:
        processes = (*self.model.vital_processes, *self.model.stalks)
        self.causes = [each.cause if isinstance(each, Death) else "predation" for each in processes]
        self._stalk_log_parts = [zeros(0, EndedStalk)]
        self._lay_out(self._all_searching())

    def _adapt(self) -> None:
        self._lay_out(self.tables.pairs)

    def _lay_out(self, pairs: Pairs) -> None:
        region = self.region
        species = len(self.model.names)
        vital = len(self.model.vital_processes)
        kinds = len(self.model.stalks)
        outlook = len(self.model.outlook)
        strategies = self._strategy_records()
        self.run["litter"] = max(1, ceil(region.habitats.meals[..., YOUNG].max()))
        self._nodes_cached = 0
        self.tables = Tables(
            pairs=pairs,
            ess=EssCache(
                keys=np.full((FIRST_PLACES, 1 + species), NONE, np.int32),
                outlooks=np.zeros((FIRST_PLACES, outlook)),
                roots=np.full((region.sites, species), NONE, np.int32),
                corners=np.zeros((region.sites, 2**species, outlook)),
                key=np.zeros(1 + species, np.int32),
                weights=np.zeros(2**species),
            ),
            species=np.array([morph.species for morph in region.morphs]),
            strategies=strategies,
            meals=region.habitats.meals,
            choices=np.zeros((region.sites, *strategies.shape)),
            calm=np.zeros((region.sites, len(region.morphs))),
            ceilings=np.zeros((region.sites, vital + kinds)),
            edges=np.zeros((region.sites, vital + 2 * kinds + 1)),
            next_giving_up=zeros(region.sites, NextGivingUp),
            per_species=np.zeros(species),
        )

    def _strategy_records(self) -> np.ndarray:
        records = zeros((len(self.region.morphs), len(self.model.behaviours)), StrategyRecord)
        records["rule"] = NONE
        for row, morph in zip(records, self.region.morphs, strict=True):
            for record, behaviour in zip(row, self.model.behaviours, strict=True):
                if strategy := morph.strategies.get(behaviour.name):
                    record["rule"] = self._rules.index(strategy.rule)
                    record["trait"] = strategy.trait
        return records

    def _all_searching(self) -> Pairs:
        """At the start, nobody is in a stalk."""
        model = self.model
        kinds = zeros(len(model.stalks), Kind)
        kinds["hunters"] = [model.index(stalk.species) for stalk in model.stalks]
        kinds["victims"] = [model.index(stalk.victim) for stalk in model.stalks]
        hunts = np.isin(range(len(model.names)), kinds["hunters"])

        founders = self.land.animals
        counts = self.land.populations["count"]
        founders["hunting"] = NO_STALK
        founders["hunted"] = NO_STALK
        founders["hunter_index"] = slots(np.zeros(counts.shape, int), counts)
        searching = np.where(hunts, counts, 0)
        searching[-1] = 0  # in transit
        list_ends = zeros((len(counts), len(kinds), len(self.region.morphs)), ListEnds)
        list_ends[...] = (NONE, NONE)
        return Pairs(
            kinds=kinds,
            hunts=hunts,
            stalks=zeros((len(kinds), 0), Stalk),
            under_way=np.zeros((len(counts), len(kinds)), np.int32),
            list_ends=list_ends,
            searchers=founders["hunter_index"].copy(),
            searching=searching,
            tallies=zeros(len(kinds), Tally),
            log=zeros(len(self.land.log), EndedStalk),
            logged=np.zeros(1, np.int64),
        )

    def _follow_pool(self, old_starts: np.ndarray) -> None:
        pairs = self.tables.pairs
        stalks = pairs.stalks[_stalk_slots(pairs.kinds, pairs.under_way, old_starts)]
        starts = self.land.populations["start"]
        size = len(self.land.animals)
        self._place(stalks, relocated(pairs.searchers, pairs.searching, old_starts, starts, size))

    def _place(self, stalks: np.ndarray, searchers: np.ndarray) -> None:
        """Puts the stalks under way in a new pool, and takes up a new pool of searchers."""
        pairs = self.tables.pairs
        pool = zeros((len(pairs.kinds), len(self.land.animals)), Stalk)
        pool[_stalk_slots(pairs.kinds, pairs.under_way, self.land.populations["start"])] = stalks
        self.tables = self.tables._replace(pairs=pairs._replace(stalks=pool, searchers=searchers))

    def _log_room(self) -> int:
        room = super()._log_room()
        if not self._lives:
            return room
        pairs = self.tables.pairs
        self._stalk_log_parts.append(pairs.log[: pairs.logged[0]].copy())
        pairs.logged[0] = 0
        return min(room, len(pairs.log) // STALKS_PER_EVENT)

    # What the kernels ask for.

    def _respond(self, status: int) -> None:
        if status == NEEDS_ESS:
            self._cache_ess(int(self.run["site"]))
            return
        culprit = int(self.run["culprit"])
        value = float(self.run["bad_value"])
        if status == BAD_RATE:
            raise bad_rate((*self.model.vital_processes, *self.model.stalks)[culprit], value)
        morph, column = divmod(culprit, len(self.model.behaviours))
        behaviour = self.model.behaviours[column]
        raise behaviour.out_of_range(self.region.morphs[morph].strategies[behaviour.name], value)

    def _cache_ess(self, site: int) -> None:
        """Enters the nodes around a site's counts in the hash table, which is never half full."""
        habitat = int(self.region.habitats.of_site[site])
        table = ess_table(self.region.habitats.community(habitat), self.sizes.item(site))
        roots = map(isqrt, self.land.populations["count"][site])
        nodes = list(product(*((root, root + 1) for root in roots)))
        if 2 * (self._nodes_cached + len(nodes)) > len(self.tables.ess.keys):
            self._enlarge_cache()
        for node in nodes:
            self._cache_node(np.array([habitat, *node]), table.node(node))

    def _cache_node(self, key: np.ndarray, outlook: np.ndarray) -> None:
        ess = self.tables.ess
        place = place_of(key, ess.keys)
        if ess.keys[place, 0] == NONE:
            self._nodes_cached += 1
        ess.keys[place] = key
        ess.outlooks[place] = outlook

    def _enlarge_cache(self) -> None:
        old = self.tables.ess
        places = 4 * len(old.keys) + 1
        new = old._replace(
            keys=np.full((places, old.keys.shape[1]), NONE, np.int32),
            outlooks=np.zeros((places, old.outlooks.shape[1])),
        )
        self.tables = self.tables._replace(ess=new)
        self._nodes_cached = 0
        for place in np.flatnonzero(old.keys[:, 0] != NONE):
            self._cache_node(old.keys[place], old.outlooks[place])

    # Reading.

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        model = self.model
        alarms = self._reports(layout(Alarm))
        readings = np.zeros((*alarms.shape, len(model.readings)))
        readings[..., : len(model.behaviours)] = self.tables.choices
        for wary in model.wary:
            for label in ("vigilance", "stalked"):
                readings[..., model.reading(wary.species, label)] = alarms[label]
        return self._counts(), readings

    @property
    def tallies(self) -> np.ndarray:
        pairs = self.tables.pairs
        tallies = pairs.tallies.copy()
        tallies["time"] += pairs.under_way.sum(axis=0) * self.now
        columns: np.ndarray = structured_to_unstructured(tallies)
        return columns

    @property
    def records(self) -> dict[str, pd.DataFrame]:
        ended = pd.DataFrame(self._whole_stalk_log())
        ended["outcome"] = ended["outcome"].map(dict(enumerate(OUTCOMES)))
        under_way = map(self._under_way, range(len(self.model.stalks)))
        return super().records | {"stalks": stalks_table(pd.concat([ended, *under_way]))}

    def _whole_stalk_log(self) -> np.ndarray:
        self._log_room()
        return np.concatenate(self._stalk_log_parts)

    def _under_way(self, kind: int) -> pd.DataFrame:
        pairs = self.tables.pairs
        counts = pairs.under_way[:, kind]
        hunters_start = self.land.populations["start"][:, pairs.kinds[kind]["hunters"]]
        victims_start = self.land.populations["start"][:, pairs.kinds[kind]["victims"]]
        stalks = pairs.stalks[kind, slots(hunters_start, counts)]
        ids = self.land.animals["id"]
        columns = {
            "hunter": ids[np.repeat(hunters_start, counts) + stalks["hunter"]],
            "victim": ids[np.repeat(victims_start, counts) + stalks["victim"]],
            "began": stalks["began"],
        }
        return pd.DataFrame(columns)

    # Checkpoints.

    def _own_state(self) -> dict[str, np.ndarray]:
        pairs = self.tables.pairs
        starts = self.land.populations["start"]
        return {
            "stalks": pairs.stalks[_stalk_slots(pairs.kinds, pairs.under_way, starts)],
            "under_way": pairs.under_way.copy(),
            "list_ends": pairs.list_ends.copy(),
            "searchers": pairs.searchers[slots(starts, pairs.searching)],
            "searching": pairs.searching.copy(),
            "stalk_tallies": pairs.tallies.copy(),
            "stalk_log": self._whole_stalk_log(),
        }

    def _restore_own(self, arrays: Arrays) -> None:
        pairs = self.tables.pairs
        fill(pairs.under_way, arrays["under_way"])
        fill(pairs.list_ends, arrays["list_ends"])
        fill(pairs.searching, arrays["searching"])
        fill(pairs.tallies, arrays["stalk_tallies"])
        searchers = np.zeros(len(self.land.animals), pairs.searchers.dtype)
        searchers[slots(self.land.populations["start"], pairs.searching)] = arrays["searchers"]
        self._place(converted(arrays["stalks"], pairs.stalks.dtype), searchers)
        self._stalk_log_parts = [converted(arrays["stalk_log"], pairs.log.dtype)]
        self._rebuild_rates()

    def _rebuild_rates(self) -> None:
        """The ESS, the choices and the ceilings all follow from the counts."""
        self.land.states["rates_valid"] = False
        if self.network is None:
            return  # a single site updates its rates before each event, and a landscape's after
        self.run["site"] = 0
        while True:
            arguments = (int(self.run["site"]), self.land, self.tables)
            status = self.call(drivers.rate_update, (self.kernels,), *arguments)
            if status == DONE:
                return
            self._handle(status)

    def _own_from_layout_1(self, values: Mapping[str, float], old: Arrays) -> Arrays:
        ties = {key.removeprefix("tables.ties."): array for key, array in old.items()}
        starts = old["land.stocks"]["start"]
        animals = old["land.living"][slots(starts, old["land.stocks"]["count"])]
        same = {name: name for name in ("id", "morph", "goal", "hunting", "hunted")}
        stalks = _stalk_slots(self.tables.pairs.kinds, ties["under_way"], starts)
        unfiled = ties["past"][: ties["written"][0]]
        return {
            "animals": renamed(animals, **same, hunter_index="hunt", victim_index="threat"),
            "stalks": ties["stalks"][stalks],
            "under_way": ties["under_way"],
            "list_ends": unstructured_to_structured(ties["ends"], names=["oldest", "newest"]),
            "searchers": ties["searchers"][slots(starts, ties["searching"])],
            "searching": ties["searching"],
            "stalk_tallies": unstructured_to_structured(
                ties["tallies"], names=["ended", "kills", "time"]
            ),
            "stalk_log": np.concatenate([old.get("_past", unfiled[:0]), unfiled]),
        }


def _stalk_slots(
    kinds: np.ndarray, under_way: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The index of every stalk under way in the pools [kind, slot]."""
    of_kind = np.repeat(np.arange(len(kinds)), under_way.sum(axis=0))
    return of_kind, slots(starts[:, kinds["hunters"]].T, under_way.T)
