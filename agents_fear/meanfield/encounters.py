"""The large-population limit of an encounter model, derived from its individual rules."""

from collections.abc import Iterator
from math import inf
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from agents_fear.meanfield.field import MeanField, refuse_free_python
from agents_fear.rules.community import Community
from agents_fear.rules.encounters import Birth, EncounterModel, Predation, bad_rate


class Encounters(MeanField):
    def __init__(self, community: Community) -> None:
        super().__init__(community)
        refuse_free_python(community)
        model = cast(EncounterModel, community.model)
        self._p = SimpleNamespace(**community.numbers)
        self._behaviours = [model.behaviour_of(model.names[m.species]) for m in community.morphs]
        morphs = {
            name: np.flatnonzero(members).tolist()
            for name, members in zip(model.names, community.membership, strict=True)
        }
        # Each process for each morph or pair: (process, actor, victim, gain, mean square of gain)
        self._events: list[tuple[Any, int, int | None, float, float]] = []
        for process in model.processes:
            for actor in morphs[process.species]:
                if isinstance(process, Predation):
                    eaten, young = process.meal(community.numbers)
                    square = young**2 + (young % 1) * (1 - young % 1)
                    for victim in morphs[process.victim]:
                        self._events.append((process, actor, victim, eaten * young, eaten * square))
                else:
                    gain = 1.0 if isinstance(process, Birth) else -1.0
                    self._events.append((process, actor, None, gain, 1.0))

    def _local(self, densities: np.ndarray) -> tuple[SimpleNamespace, list[float]]:
        community = self.community
        totals = (community.membership @ densities).tolist()
        n = SimpleNamespace(**dict(zip(community.model.names, totals, strict=True)))
        shown = []
        for morph, behaviour in zip(community.morphs, self._behaviours, strict=True):
            value = _at_absence(morph.strategy.rule, morph.strategy.trait, n, self._p)
            if behaviour and totals[morph.species] > 0:
                behaviour.checked(morph.strategy, value)
            shown.append(value)
        return n, shown

    def _rates(self, densities: np.ndarray) -> Iterator[float]:
        n, shown = self._local(densities)
        for process, actor, victim, _, _ in self._events:
            if victim is None:
                rate = _at_absence(process.rate, shown[actor], n, self._p)
            else:
                rate = _at_absence(process.rate, shown[actor], shown[victim], n, self._p)
            if not 0 <= rate < inf and densities[actor] and (victim is None or densities[victim]):
                raise bad_rate(process, rate)
            yield rate

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        return np.array(self._local(densities)[1], dtype=float)

    def growth(self, densities: np.ndarray) -> np.ndarray:
        x, growth = densities.tolist(), [0.0] * len(densities)
        for event, rate in zip(self._events, self._rates(densities), strict=True):
            _, actor, victim, gain, _ = event
            if victim is None:
                growth[actor] += gain * rate
                continue
            if x[victim]:
                growth[actor] += gain * rate * x[victim]
            if x[actor]:
                growth[victim] -= rate * x[actor]
        return np.array(growth)

    def noise(self, densities: np.ndarray) -> np.ndarray:
        x, noise = densities, np.zeros((len(densities), len(densities)))
        for event, rate in zip(self._events, self._rates(densities), strict=True):
            _, actor, victim, gain, square = event
            number = x[actor] * (1 if victim is None else x[victim])
            if not number:
                continue
            noise[actor, actor] += rate * number * square
            if victim is not None:
                noise[victim, victim] += rate * number
                noise[actor, victim] -= rate * number * gain
                noise[victim, actor] -= rate * number * gain
        return noise


def _at_absence(rule: Any, *arguments: Any) -> float:
    """A rule may divide by the density of its own species: agents never ask it when absent."""
    try:
        return rule(*arguments)
    except ZeroDivisionError:
        return float("nan")
