"""Encounters over arrays: lays out the kernel's tables, runs it, and words its complaints."""

from math import ceil
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from agents_fear.compiled import encounter_kernel as loop
from agents_fear.compiled.animals import BAD_BEHAVIOUR, BAD_RATE, DONE, PAUSED
from agents_fear.jit import compiled
from agents_fear.compiled.world import World
from agents_fear.errors import InputError
from agents_fear.rules.encounters import EncounterModel, Predation, bad_rate, title


class Encounters(World):
    def _prepare(self) -> None:
        community = self.community
        self._model = model = cast(EncounterModel, community.model)
        self.causes = [getattr(process, "cause", "predation") for process in model.processes]
        rules = community.rules()
        self._boxed = community.boxed

        morphs = np.zeros(len(community.morphs), loop.MORPH)
        for i, morph in enumerate(community.morphs):
            behaviour = model.behaviour_of(model.names[morph.species])
            bounds = behaviour.bounds if behaviour else (0, 0)
            morphs[i] = (
                rules.index(morph.strategy.rule),
                morph.species,
                morph.strategy.trait,
                *bounds,
                0,
                0,
            )
        processes = np.zeros(len(model.processes), loop.PROCESS)
        for k, process in enumerate(model.processes):
            if isinstance(process, Predation):
                processes[k] = (*process.meal(community.numbers), 0, 0)
        self.litter = max(1, ceil(processes["young"].max()))
        species = len(model.species)
        self._tables = loop.Tables(
            morphs,
            boxes=np.zeros(species, loop.BOX),
            offered=np.zeros((species, 2 * len(morphs))),
            shown=np.zeros(species),
            processes=processes,
            edges=np.zeros(len(processes) + 1),
        )
        self._kernel = compiled(loop.kernel(model, rules), self._arguments(0.0))

    def _arguments(self, until: float) -> tuple[Any, ...]:
        proposals = self.make_room()
        state = (self.ledger, self.density, self.parameters, self.animals, self._tables)
        return (float(until), proposals, self._boxed, *state, self.rng)

    def _run(self, until: float) -> None:
        while (status := self._kernel(self._arguments(until))) == PAUSED:
            pass
        if status == DONE:
            return
        culprit, value = self.ledger[0]["culprit"], self.ledger[0]["bad_value"]
        if status == BAD_BEHAVIOUR:
            morph = self.community.morphs[culprit]
            behaviour: Any = self._model.behaviour_of(self._model.names[morph.species])
            raise behaviour.out_of_range(morph.strategy, value)
        process = self._model.processes[culprit]
        if status == BAD_RATE:
            raise bad_rate(process, value)
        raise InputError(
            f"{title(process)} left its bounds: either its rules draw random numbers, or "
            f"{self._model.name} is declared monotone and is not."
        )

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        """The count and behaviour of each morph."""
        carriers, density = self.animals.carriers, self.animals.counts / self.size
        n = SimpleNamespace(**dict(zip(self._model.names, density.tolist(), strict=True)))
        p = SimpleNamespace(**self.community.numbers)
        behaviours = [
            morph.strategy.rule(morph.strategy.trait, n, p) if count else 0.0
            for morph, count in zip(self.community.morphs, carriers, strict=True)
        ]
        return carriers.copy(), np.array(behaviours, dtype=float)
