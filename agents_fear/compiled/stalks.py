"""Stalks over arrays: lays out the kernel's tables, and feeds it the chart as it goes."""

from itertools import product
from math import ceil, isqrt, nan
from typing import Any, cast

import numpy as np
import pandas as pd

from agents_fear.compiled import stalk_kernel as loop
from agents_fear.compiled import ties
from agents_fear.compiled.animals import BAD_BEHAVIOUR, DONE, OFF_CHART
from agents_fear.compiled.world import World, widened
from agents_fear.jit import Function, compiled
from agents_fear.rules.chart import chart_of
from agents_fear.rules.lives import stalks_table
from agents_fear.rules.stalks import NO_STALK, OUTCOMES, StalkModel


class Stalks(World):
    animal = ties.TIED_ANIMAL

    def _prepare(self) -> None:
        community = self.community
        self._model = model = cast(StalkModel, community.model)
        self.causes = [
            getattr(each, "cause", "predation") for each in (*model.processes, *model.stalks)
        ]
        if not hasattr(self, "ties"):
            self._untie_founders()
        rules, morphs = community.rules(), community.morphs
        choices = np.zeros((len(morphs), len(model.behaviours)), loop.CHOICE)
        for (i, morph), (j, behaviour) in product(enumerate(morphs), enumerate(model.behaviours)):
            strategy = morph.strategies.get(behaviour.name)
            choices[i, j] = (
                (rules.index(strategy.rule), strategy.trait, 0)
                if strategy
                else (loop.NO_RULE, 0, 0)
            )
        numbers = community.numbers
        hunts = np.array([(numbers[s.search], *s.meal(numbers)) for s in model.stalks], loop.HUNT)
        self.litter = max(1, ceil(hunts["young"].max()))
        self._chart, species = chart_of(community, self.size), len(model.names)
        self._tables = loop.Tables(
            np.array([morph.species for morph in morphs]),
            choices,
            hunts,
            window=np.empty((loop.WINDOW**species, len(model.outlook))),
            origin=np.full(species, -loop.WINDOW),
            ways=np.zeros(species),
            ceilings=np.zeros(len(model.processes) + len(hunts)),
            edges=np.zeros(len(model.processes) + 2 * len(hunts) + 1),
            alarm=np.zeros((len(morphs), 2)),
        )
        self._kernel = compiled(loop.kernel(model, rules), self._arguments(0.0))

    def _untie_founders(self) -> None:
        model, living, counts = self._model, self.animals.living, self.animals.counts
        pairs = np.array([(model.index(s.species), model.index(s.victim)) for s in model.stalks])
        hunts = np.isin(range(len(counts)), pairs[:, 0])
        searchers = np.empty(living.shape, np.int32)
        for species, count in enumerate(counts):
            founders = living[species, :count]
            founders["hunting"] = founders["hunted"] = NO_STALK
            founders["hunt"] = searchers[species, :count] = np.arange(count)
        oldest, newest = np.full((2, len(pairs), len(self.community.morphs)), ties.NONE)
        self.ties = ties.Ties(
            pairs,
            np.empty((len(pairs), living.shape[1]), ties.STALK),
            np.zeros(len(pairs), np.int64),
            oldest,
            newest,
            hunts,
            searchers,
            counts * hunts,
            tallies=np.zeros((len(pairs), 3)),
            past=np.zeros(len(self.animals.diary), ties.PAST),
            written=np.zeros(1, np.int64),
        )
        self._past: list[np.ndarray] = []

    def make_room(self) -> int:
        room, slots, old = super().make_room(), self.animals.living.shape[1], self.ties
        if old.stalks.shape[1] < slots:
            self.ties = old._replace(
                stalks=widened(old.stalks, old.under_way, slots),
                searchers=widened(old.searchers, old.searching, slots),
            )
        if len(old.past):
            self._past.append(old.past[: old.written[0]].copy())
            old.written[0] = 0
            room = min(room, len(old.past) // 2)  # one death can end two stalks
        return room

    def _ties(self) -> tuple[Function, Function, Any]:
        return ties.welcome, ties.farewell, self.ties

    def _arguments(self, until: float) -> tuple[Any, ...]:
        proposals = self.make_room()
        state = (self.ledger, self.density, self.parameters, self.animals, self.ties, self._tables)
        return (float(until), proposals, *state, self.rng)

    def _run(self, until: float) -> None:
        while (status := self._kernel(self._arguments(until))) != DONE:
            if status == OFF_CHART:
                self._look_up()
            elif status == BAD_BEHAVIOUR:
                morph, column = divmod(self.ledger[0]["culprit"], len(self._model.behaviours))
                behaviour = self._model.behaviours[column]
                strategy = self.community.morphs[morph].strategies[behaviour.name]
                raise behaviour.out_of_range(strategy, self.ledger[0]["bad_value"])

    def _look_up(self) -> None:
        """Fill in the nodes about the present counts, moving the window there if need be."""
        roots = np.array([isqrt(count) for count in self.animals.counts])
        window, origin = self._tables.window, self._tables.origin
        if not ((origin <= roots) & (roots < origin + loop.WINDOW - 1)).all():
            window[:], origin[:] = nan, roots - loop.WINDOW // 2
        for node in product(*((root, root + 1) for root in roots.tolist())):
            place = np.ravel_multi_index(tuple(node - origin), (loop.WINDOW,) * len(roots))
            window[place] = self._chart.node(node)

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        model, tables = self._model, self._tables
        readings = np.zeros((len(tables.species), len(model.readings)))
        readings[:, : len(model.behaviours)] = tables.choices["value"]
        for wary in model.wary:
            readings[:, model.reading(wary.species, "vigilance")] = tables.alarm[:, 0]
            readings[:, model.reading(wary.species, "stalked")] = tables.alarm[:, 1]
        return self.animals.carriers.copy(), readings

    @property
    def tallies(self) -> np.ndarray:
        return self.ties.tallies + np.outer(self.ties.under_way, (0, 0, self.now))

    @property
    def records(self) -> dict[str, pd.DataFrame]:
        self.make_room()
        tables = [pd.DataFrame(np.concatenate(self._past))]
        tables[0]["outcome"] = tables[0]["outcome"].map(dict(enumerate(OUTCOMES)))
        for kind, (hunters, victims) in enumerate(self.ties.pairs):
            stalks, ids = (
                self.ties.stalks[kind, : self.ties.under_way[kind]],
                self.animals.living["id"],
            )
            who = {
                "hunter": ids[hunters, stalks["hunter"]],
                "victim": ids[victims, stalks["victim"]],
            }
            tables.append(pd.DataFrame(who | {"began": stalks["began"]}))
        return super().records | {"stalks": stalks_table(pd.concat(tables))}
