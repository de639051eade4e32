"""Encounters over arrays: lays out the kernel's tables, runs it, and words its complaints."""

from math import ceil
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from agents_fear.compiled import encounter_kernel as loop
from agents_fear.compiled.jit import compiled
from agents_fear.compiled.world import World
from agents_fear.errors import InputError
from agents_fear.rules.community import Community
from agents_fear.rules.encounters import EncounterModel, Predation, bad_rate, title
from agents_fear.strategies.base import Fixed

BATCH = 2_000_000  # proposals between chances for Python to act on Ctrl-C


class Encounters(World):
    def __init__(
        self, community: Community, size: float, rng: np.random.Generator, lives: bool = False
    ) -> None:
        super().__init__(community, size, rng, lives)
        self._model = model = cast(EncounterModel, community.model)
        self.causes = [getattr(process, "cause", "predation") for process in model.processes]

        # Every strategy that the model offers is compiled, so that choosing one compiles nothing.
        offered = [s for behaviour in model.behaviours for s in behaviour.strategies.values()]
        known = [strategy.rule for strategy in [Fixed(), *offered] if strategy.numeric]
        chosen = [morph.strategy.rule for morph in community.morphs]
        rules = list(dict.fromkeys(known + chosen))
        self._boxed = community.boxed

        morphs = np.zeros(len(community.morphs), loop.MORPH)
        for i, morph in enumerate(community.morphs):
            behaviour = model.behaviour_of(model.names[morph.species])
            bounds = behaviour.bounds if behaviour else (0, 0)
            morphs[i] = (rules.index(chosen[i]), morph.species, morph.strategy.trait, *bounds, 0, 0)
        processes = np.zeros(len(model.processes), loop.PROCESS)
        for k, process in enumerate(model.processes):
            if isinstance(process, Predation):
                processes[k] = (*process.meal(community.numbers), 0, 0)
        self._litter = max(1, ceil(processes["young"].max()))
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
        proposals = min(self.make_room(self._litter), BATCH)
        state = (self.ledger, self.density, self.parameters, self.animals, self._tables)
        return (float(until), proposals, self._boxed, *state, self.rng)

    def advance(self, until: float) -> None:
        while (status := self._kernel(self._arguments(until))) == loop.PAUSED:
            pass
        if status == loop.DONE:
            return
        culprit, value = self.ledger[0]["culprit"], self.ledger[0]["bad_value"]
        if status == loop.BAD_BEHAVIOUR:
            morph = self.community.morphs[culprit]
            behaviour: Any = self._model.behaviour_of(self._model.names[morph.species])
            raise behaviour.out_of_range(morph.strategy, value)
        process = self._model.processes[culprit]
        if status == loop.BAD_RATE:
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
