"""Encounters over arrays: lays out the kernel's tables, runs it, and words its complaints."""

from math import ceil
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from agents_fear.compiled import encounter_kernel as loop
from agents_fear.compiled.animals import BAD_BEHAVIOUR, BAD_RATE, DONE, PAUSED
from agents_fear.compiled.world import World
from agents_fear.errors import InputError
from agents_fear.jit import compiled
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
            strategy, behaviour = morph.strategy, model.behaviour_of(model.names[morph.species])
            who = (rules.index(strategy.rule), morph.species, strategy.gradual)
            morphs[i] = (
                *who,
                strategy.trait,
                morph.share,
                *(behaviour.bounds if behaviour else (0, 0)),
                0,
                0,
                0,
            )
        later = hasattr(self, "_tables")
        adjusted = self._adjusted if later else community.densities[len(morphs) :]
        morphs["trait"][community.gradual], self._counted = adjusted, self.now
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
            edges=np.zeros(len(processes) + 2),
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

    @property
    def _adjusted(self) -> np.ndarray:
        return self._tables.morphs["trait"][self.community.gradual]

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        """The state times the size, and each morph's behaviour. One that switches is reported as
        its mean since the last census."""
        carriers, density = self.animals.carriers, self.animals.counts / self.size
        n = SimpleNamespace(**dict(zip(self._model.names, density.tolist(), strict=True)))
        p, table = SimpleNamespace(**self.community.numbers), self._tables.morphs
        elapsed, behaviours = self.now - self._counted, np.zeros(len(carriers))
        for i, (morph, trait) in enumerate(
            zip(self.community.morphs, table["trait"].tolist(), strict=True)
        ):
            if elapsed and morph.strategy.switches:
                behaviours[i] = table["spent"][i] / elapsed
            elif carriers[i]:
                behaviours[i] = morph.strategy.rule(trait, n, p)
        table["spent"], self._counted = 0, self.now
        return np.append(carriers, self._adjusted * self.size), behaviours
