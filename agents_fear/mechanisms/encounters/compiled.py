"""Encounters over arrays: lays out the kernel's tables, and words its complaints."""

from math import ceil
from typing import Any

import numpy as np

from agents_fear.compiled.pool import BAD_BEHAVIOUR, BAD_RATE
from agents_fear.compiled.world import World
from agents_fear.mechanisms.encounters import kernel as loop
from agents_fear.mechanisms.encounters.rules import out_of_bounds
from agents_fear.model.processes import bad_rate


class Encounters(World):
    _counted = 0.0  # the time of the last census

    @property
    def mechanism(self) -> Any:
        return loop.mechanism(self.region.model, *self._rules)

    def _prepare(self) -> None:
        region, model, sites = self.region, self.region.model, self.region.sites
        self.causes = [getattr(process, "cause", "predation") for process in model.processes]
        morphs, species = np.zeros(len(region.morphs), loop.MORPH), len(model.names)
        for i, morph in enumerate(region.morphs):
            strategy, behaviour = morph.strategy, model.behaviour_of(model.names[morph.species])
            who = (self._rules.index(strategy.rule), morph.species, strategy.gradual)
            morphs[i] = (
                *who,
                strategy.trait,
                morph.share,
                *(behaviour.bounds if behaviour else (0, 0)),
                0,
                0,
            )
        if hasattr(self, "tables"):
            habits = self.tables.habits
        else:
            needed = any(hasattr(r, "drift") or hasattr(r, "switches") for r in self._rules)
            habits = np.zeros((sites * needed, len(morphs)), loop.HABIT)
            for entry, morph in enumerate(region.local.gradual, len(morphs)):
                habits["value"][:, morph] = region.by_site[:, entry]
        self.book["litter"] = max(1, ceil(region.habitats.meals[..., 2].max(initial=0)))
        self.tables = loop.Tables(
            bool(region.boxed),
            len(morphs) == species,
            morphs,
            region.habitats.meals,
            habits,
            boxes=np.zeros((sites, species), loop.BOX),
            bands=np.zeros((sites, len(model.processes) + 1), loop.BAND),
            offered=np.zeros((species, 2 * len(morphs))),
            offers=np.zeros(species, np.int64),
            shown=np.zeros(species),
            extremes=np.zeros((len(model.processes), 2)),
        )

    def _complain(self, status: int) -> None:
        model, culprit, value = self.region.model, self.book["culprit"], self.book["bad_value"]
        if status == BAD_BEHAVIOUR:
            morph = self.region.morphs[culprit]
            raise model.behaviour_of(model.names[morph.species]).out_of_range(morph.strategy, value)
        if status == BAD_RATE:
            raise bad_rate(model.processes[culprit], value)
        raise out_of_bounds(model.processes[culprit], model)

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        """A behaviour that switches is reported as its mean since the last census."""
        readings, habits = self._reports(1), self.tables.habits
        if not len(habits):
            return self._state(), readings
        switching = [i for i, morph in enumerate(self.region.morphs) if morph.strategy.switches]
        if self.now > self._counted:
            readings[:, switching, 0] = habits["spent"][:, switching] / (self.now - self._counted)
        habits["spent"], self._counted = 0, self.now
        return self._state(habits["value"][:, self.region.local.gradual] * self.size), readings
