"""Bouts over arrays: sets up each night, runs its kernel, and lets the survivors breed."""

from math import inf, nan
from typing import Any, cast

import numpy as np
import pandas as pd

from agents_fear.compiled import bout_kernel as loop
from agents_fear.compiled.animals import DONE, PAUSED
from agents_fear.compiled.world import World
from agents_fear.jit import Function, compiled
from agents_fear.rules.bouts import CAUSES, BoutModel
from agents_fear.rules.limits import MOST_ANIMALS, explosion
from agents_fear.rules.lives import foragers_table
from agents_fear.rules.night import Night
from agents_fear.rules.night_kernel import AGENTS


class Bouts(World):
    animal, causes = loop.FORAGER, CAUSES
    _bout, _dark = 0, False
    _readings: np.ndarray | None = None  # of the last night

    def _prepare(self) -> None:
        community = self.community
        self._model = cast(BoutModel, community.model)
        self._night = night = Night(community, AGENTS, community.rules())
        sums = np.zeros((len(community.morphs), 3))
        self._camp = loop.Camp(np.zeros(1, loop.WATCH), np.zeros(loop.FINDS + 1), sums)
        self._forage = compiled(
            loop.kernel(len(night.players), community.rules()), (0.0, *self._arguments())
        )
        self._breed = compiled(loop.dawn, self._arguments())

    def _ties(self) -> tuple[Function, Function, Any]:
        return loop.welcome, *super()._ties()[1:]

    def _arguments(self) -> tuple[Any, ...]:
        room = self.make_room() * self.litter
        return room, self.ledger, self.animals, self._night.tables, self._camp, self.rng

    def _run(self, until: float) -> None:
        while self._bout < until:
            self._stay_out(min(until - self._bout, 1))
            if until < self._bout + 1:
                return
            self._dawn()

    def _stay_out(self, share: float) -> None:
        night = self._night
        if not self._dark:
            self._dark, self._at_dusk = True, self.animals.carriers.copy()
            numbers = self.community.numbers
            if changes := self._model.tonight(numbers, self._bout):
                night.set_weather(numbers | changes)
            night.dusk(self._at_dusk / self.size)
            spell = night.length / numbers["spells"]
            personal = night.groups["personal"].any()
            self._camp.watches[0] = (
                spell if personal else inf,
                0,
                self._bout,
                not personal,
                0,
                -1,
                1,
            )
        while (status := self._forage((share * night.length, *self._arguments()))) == PAUSED:
            pass
        if status != DONE:
            night.complain(self.ledger["culprit"][0])

    def _dawn(self) -> None:
        night, watch, sums = self._night, self._camp.watches[0], self._camp.sums
        sums[:] = 0
        while self._breed(self._arguments()) == PAUSED:
            if watch["litter"] > MOST_ANIMALS["compiled"]:
                raise explosion(self._model.names[watch["species"]], self.now, "compiled")
            self.litter = max(self.litter, int(watch["litter"]))
        survivors, food, out = sums.T
        with np.errstate(invalid="ignore"):
            means = out / survivors / night.length, food / survivors, 1 - survivors / self._at_dusk
        self._readings = self._model.read(*means, night.resource)
        self._bout, self._dark = self._bout + 1, False

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        carriers = self.animals.carriers.copy()
        unread = np.full((len(carriers), len(self._model.readings)), nan)
        return carriers, unread if self._readings is None else self._readings

    def _survey(self) -> tuple[np.ndarray, np.ndarray]:
        """Every animal, and its intake, time out and energy so far."""
        if not self._dark:
            self._stay_out(0)
        all, parts = self.animals, [np.zeros((count, 3)) for count in self.animals.counts]
        for species, found in enumerate(parts):
            arguments = (all, self._night.tables, self._camp, species, found)
            if not hasattr(self, "_surveyor"):
                self._surveyor = compiled(loop.survey, arguments)
            self._surveyor(arguments)
        living = [all.living[species, :count] for species, count in enumerate(all.counts)]
        return np.concatenate(living), np.concatenate(parts)

    def glimpse(self) -> np.ndarray:
        animals, found = self._survey()
        carriers = self.animals.carriers
        out = np.bincount(animals["morph"], found[:, 1], len(carriers))
        return self._night.glimpse(out / np.maximum(carriers, 1))

    @property
    def foragers(self) -> pd.DataFrame:
        animals, found = self._survey()
        return foragers_table(self.community, animals["id"], animals["morph"], found)
