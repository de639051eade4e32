"""Bouts over arrays: runs each site's night, lets the survivors breed, and then move."""

from math import inf, nan
from typing import Any

import numpy as np
import pandas as pd

from agents_fear import limits
from agents_fear.compiled.jit import compiled, itself
from agents_fear.compiled.pool import DONE, PAUSED
from agents_fear.compiled.world import BATCH, World, slots
from agents_fear.mechanisms.bouts import kernel as loop
from agents_fear.mechanisms.bouts.night import Night
from agents_fear.mechanisms.bouts.night_kernel import AGENTS
from agents_fear.mechanisms.bouts.rules import CAUSES
from agents_fear.model.lives import foragers_table
from agents_fear.strategies.movement import hop


class Bouts(World):
    """Only a lone site can stop within a night."""

    animal, causes = loop.FORAGER, CAUSES
    _dark = False

    @property
    def mechanism(self) -> Any:
        return loop.mechanism(len(self.region.model.names))

    def _prepare(self) -> None:
        region, morphs = self.region, len(self.region.morphs)
        self._night, self._weather = Night(region.local, AGENTS, list(self._rules)), None
        outlook = np.zeros((region.sites, morphs, 2))
        self.tables = loop.Camp(
            np.zeros(1, loop.WATCH), np.zeros(loop.FINDS + 1), np.zeros((morphs, 3)), outlook
        )
        if not hasattr(self, "_readings"):  # of the last night
            self._readings = np.full((region.sites, morphs, len(region.model.readings)), nan)
        self._forage = compiled(
            loop.kernel,
            (len(region.model.names), self._rules),
            (0.0, 0, *self._at(0)),
            self.region.local,
        )
        self._breed = compiled(itself, (loop.dawn,), (0, *self._at(0)), self.region.local)
        if self.roads is not None:
            most = int(region.landscape.degrees.max())
            self.roads.movers["wander"] = [hop(rate, most) for rate in self.roads.movers["rate"]]

    def _at(self, site: int) -> tuple[Any, ...]:
        return self.land, site, self._night.tables, self.tables, self.rng

    def rehearse(self) -> None:
        if self.roads is not None:
            self._disperse(0)

    def _run(self, until: float) -> None:
        while (bout := int(self.now)) < until:
            for site in range(self.region.sites):
                self._stay_out(site, bout, min(until - bout, 1))
                if until >= bout + 1:
                    self._dawn(site)
            self.now = min(until, bout + 1.0)
            if until < bout + 1:
                return
            if self.roads is not None:
                self._disperse(bout)

    def _go_to(self, site: int, bout: int) -> np.ndarray:
        """Gives the night this site's parameters and weather. Returns its densities."""
        numbers = self.region.habitats.community(int(self.region.habitats.of_site[site])).numbers
        changes = self.region.model.tonight(numbers, bout)
        if changes or numbers is not self._weather:
            self._night.set_weather(numbers | changes)
            self._weather = None if changes else numbers
        return self.land.carriers[site] / self.size

    def _stay_out(self, site: int, bout: int, share: float) -> None:
        night = self._night
        if not self._dark:
            self._dark, self._at_dusk = True, self.land.carriers[site].copy()
            night.dusk(self._go_to(site, bout))
            personal = night.groups["personal"].any()
            spell = night.length / night.numbers["spells"] if personal else inf
            self.tables.watches[0] = (spell, 0, bout, not personal, 0, -1, 1)
        status = PAUSED
        while status == PAUSED:
            self.check_in()
            proposals = min(self._diary_room(), BATCH // 10)
            status = self._forage((share * night.length, proposals, *self._at(site)))
        if status != DONE:
            night.complain(self.book["culprit"])

    def _dawn(self, site: int) -> None:
        night, watch, sums = self._night, self.tables.watches[0], self.tables.sums
        sums[:], stock = 0, self.land.stocks[site]
        while True:
            room = min(
                self._diary_room() * self.book["litter"], (stock["room"] - stock["count"]).min()
            )
            if self._breed((int(room), *self._at(site))) == DONE:
                break
            if watch["litter"] > limits.limit("compiled_animals"):
                raise limits.explosion(
                    self.region.model.names[watch["species"]], self.now, "compiled"
                )
            self.book["litter"] = max(self.book["litter"], watch["litter"])
            self.make_room()
        survivors, food, out = sums.T
        with np.errstate(invalid="ignore"):
            means = out / survivors / night.length, food / survivors, 1 - survivors / self._at_dusk
        self._readings[site], self._dark = self.region.model.read(*means, night.resource), False

    def _disperse(self, bout: int) -> None:
        roads: Any = self.roads
        for site in range(self.region.sites if roads.movers["looks"].any() else 0):
            densities = self._go_to(site, bout)
            self.tables.outlook[site] = self._night.foreseen(densities)
        self.land.ledgers["now"], stocks = self.now, self.land.stocks
        for stage in (loop.CHOOSE, loop.SET_OFF, loop.ARRIVE):
            if stage == loop.SET_OFF:
                self.make_room(on_the_road=stocks["count"].sum(axis=0))
            elif stage == loop.ARRIVE:
                goals = self.land.living["goal"][slots(stocks["start"][-1], stocks["count"][-1])]
                self.make_room(int(np.bincount(goals).max(initial=0)))
            status = PAUSED
            while status == PAUSED:
                most = self._diary_room()
                status = self.call(
                    loop.dispersal, stage, most, self.land, self.tables, roads, self.rng
                )
            if status != DONE:
                self._handle(status)

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        return self._state(), self._readings.copy()

    def _survey(self) -> tuple[np.ndarray, np.ndarray]:
        """Every animal, and its intake, time out and energy so far."""
        if not self._dark:
            self._stay_out(0, int(self.now), 0)
        stock = self.land.stocks[0]
        parts = [np.zeros((count, 3)) for count in stock["count"]]
        for species, found in enumerate(parts):
            arguments = (*self._at(0)[:-1], species, found)
            if loop.survey not in self._kernels:
                self._kernels[loop.survey] = compiled(
                    itself, (loop.survey,), arguments, self.region.local
                )
            self._kernels[loop.survey](arguments)
        return self.land.living[slots(stock["start"], stock["count"])], np.concatenate(parts)

    def glimpse(self) -> np.ndarray:
        (animals, found), carriers = self._survey(), self.land.carriers[0]
        out = np.bincount(animals["morph"], found[:, 1], len(carriers))
        return self._night.glimpse(out / np.maximum(carriers, 1))

    @property
    def foragers(self) -> pd.DataFrame:
        animals, found = self._survey()
        return foragers_table(self.region.local, animals["id"], animals["morph"], found)
