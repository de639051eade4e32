"""Stalks over arrays: lays out the kernel's tables, and feeds it the chart as it goes."""

from itertools import product
from math import ceil, isqrt
from typing import Any

import numpy as np
import pandas as pd

from agents_fear.compiled.pool import OFF_CHART
from agents_fear.compiled.world import World, carried, slots
from agents_fear.mechanisms.stalks import kernel as loop
from agents_fear.mechanisms.stalks import ties
from agents_fear.mechanisms.stalks.ess_table import ess_table
from agents_fear.mechanisms.stalks.rules import NO_STALK, OUTCOMES
from agents_fear.model.lives import stalks_table


class Stalks(World):
    animal = ties.TIED_ANIMAL

    @property
    def mechanism(self) -> Any:
        return loop.mechanism(self.region.model, *self._rules)

    def _prepare(self) -> None:
        region, model, morphs = self.region, self.region.model, self.region.morphs
        self.causes = [
            getattr(each, "cause", "predation") for each in (*model.processes, *model.stalks)
        ]
        strategies = np.zeros((len(morphs), len(model.behaviours)), loop.CHOICE)
        for (i, morph), (j, behaviour) in product(enumerate(morphs), enumerate(model.behaviours)):
            own = morph.strategies.get(behaviour.name)
            strategies[i, j] = (
                (self._rules.index(own.rule), own.trait) if own else (loop.NO_RULE, 0)
            )
        self.book["litter"] = max(1, ceil(region.habitats.meals[..., 2].max()))
        sites, species, outlook = region.sites, len(model.names), len(model.outlook)
        vital, kinds, self._charted = len(model.processes), len(model.stalks), 0
        self.tables = loop.Tables(
            self.tables.ties if hasattr(self, "tables") else self._untied(),
            np.array([morph.species for morph in morphs]),
            strategies,
            region.habitats.meals,
            keys=np.full((1009, 1 + species), -1, np.int32),
            nodes=np.zeros((1009, outlook)),
            roots=np.full((sites, species), -1, np.int32),
            corners=np.zeros((sites, 2**species, outlook)),
            choices=np.zeros((sites, *strategies.shape)),
            ceilings=np.zeros((sites, vital + kinds)),
            edges=np.zeros((sites, vital + 2 * kinds + 1)),
            weary=np.zeros((sites, 2), np.int32),
            scratch=np.zeros(species),
            wanted=np.zeros(1 + species, np.int32),
        )

    def _untied(self) -> ties.Ties:
        model, living, stocks = self.region.model, self.land.living, self.land.stocks
        pairs = np.array([(model.index(s.species), model.index(s.victim)) for s in model.stalks])
        hunts = np.isin(range(len(model.names)), pairs[:, 0])
        living["hunting"] = living["hunted"] = NO_STALK
        living["hunt"] = slots(0 * stocks["start"], stocks["count"])
        self._past: list[np.ndarray] = []
        searching = stocks["count"] * hunts
        searching[-1] = 0
        return ties.Ties(
            pairs,
            hunts,
            np.empty((len(pairs), 0), ties.STALK),
            np.zeros((len(stocks), len(pairs)), np.int32),
            np.full((len(stocks), len(pairs), len(self.region.morphs), 2), ties.NONE, np.int32),
            living["hunt"].copy(),
            searching,
            tallies=np.zeros((len(pairs), 3)),
            past=np.zeros(len(self.land.diary), ties.PAST),
            written=np.zeros(1, np.int64),
        )

    def _moved(self, was: np.ndarray) -> None:
        old, now, size = self.tables.ties, self.land.stocks["start"], len(self.land.living)
        stalks = np.zeros((len(old.pairs), size), ties.STALK)
        for kind, hunters in enumerate(old.pairs[:, 0]):
            used = old.under_way[:, kind]
            stalks[kind, slots(now[:, hunters], used)] = old.stalks[
                kind, slots(was[:, hunters], used)
            ]
        searchers = carried(old.searchers, was, old.searching, now, size)
        self.tables = self.tables._replace(ties=old._replace(stalks=stalks, searchers=searchers))

    def _diary_room(self) -> int:
        room, old = super()._diary_room(), self.tables.ties
        if len(old.past):
            self._past.append(old.past[: old.written[0]].copy())
            old.written[0] = 0
            return min(room, len(old.past) // 3)  # a kill can end three stalks
        return room

    def _complain(self, status: int) -> None:
        if status == OFF_CHART:
            return self._look_up(int(self.book["site"]))
        morph, column = divmod(self.book["culprit"], len(self.region.model.behaviours))
        behaviour = self.region.model.behaviours[column]
        strategy = self.region.morphs[morph].strategies[behaviour.name]
        raise behaviour.out_of_range(strategy, self.book["bad_value"])

    def _look_up(self, site: int) -> None:
        """Enter the nodes about a site's counts in the hash table, which is never half full."""
        keys, nodes = self.tables.keys, self.tables.nodes
        habitat, roots = (
            int(self.region.habitats.of_site[site]),
            map(isqrt, self.land.stocks["count"][site]),
        )
        table = ess_table(self.region.habitats.community(habitat), self.size)
        entries = [
            ((habitat, *node), table.node(node)) for node in product(*((j, j + 1) for j in roots))
        ]
        if 2 * (self._charted + len(entries)) > len(keys):
            entries += zip(keys[keys[:, 0] >= 0].tolist(), nodes[keys[:, 0] >= 0], strict=True)
            keys = np.full((4 * len(keys) + 1, keys.shape[1]), -1, np.int32)
            nodes, self._charted = np.zeros((len(keys), nodes.shape[1])), 0
            self.tables = self.tables._replace(keys=keys, nodes=nodes)
        for key, outlook in entries:
            place = loop.place_of(key, keys)
            self._charted += keys[place, 0] < 0
            keys[place], nodes[place] = key, outlook

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        model, alarm = self.region.model, self._reports(2)
        readings = np.zeros((*alarm.shape[:2], len(model.readings)))
        readings[..., : len(model.behaviours)] = self.tables.choices
        for wary in model.wary:
            readings[..., model.reading(wary.species, "vigilance")] = alarm[..., 0]
            readings[..., model.reading(wary.species, "stalked")] = alarm[..., 1]
        return self._state(), readings

    @property
    def tallies(self) -> np.ndarray:
        own = self.tables.ties
        return own.tallies + np.outer(own.under_way.sum(axis=0), (0, 0, self.now))

    @property
    def records(self) -> dict[str, pd.DataFrame]:
        self._diary_room()
        tables = [pd.DataFrame(np.concatenate(self._past))]
        tables[0]["outcome"] = tables[0]["outcome"].map(dict(enumerate(OUTCOMES)))
        own, starts, ids = self.tables.ties, self.land.stocks["start"], self.land.living["id"]
        for kind, pair in enumerate(own.pairs):
            used = own.under_way[:, kind]
            stalks = own.stalks[kind, slots(starts[:, pair[0]], used)]
            who = {
                role: ids[np.repeat(starts[:, species], used) + stalks[role]]
                for role, species in zip(("hunter", "victim"), pair, strict=True)
            }
            tables.append(pd.DataFrame(who | {"began": stalks["began"]}))
        return super().records | {"stalks": stalks_table(pd.concat(tables))}
