"""The large-population limit of an encounter model, derived from its individual rules."""

from collections.abc import Iterator
from math import inf
from typing import Any, cast

import numpy as np

from agents_fear.meanfield.field import MeanField, expectations, require_mean_field
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.processes import Birth, Immigration, Predation, bad_rate
from agents_fear.model.region import Region
from agents_fear.strategies.base import Values


class Encounters(MeanField):
    def __init__(self, region: Region) -> None:
        super().__init__(region)
        require_mean_field(region)
        community = region.local
        model = cast(EncounterModel, community.model)
        self._p = Values(**community.numbers)
        self._behaviours = [model.behaviour_of(model.names[m.species]) for m in community.morphs]
        morphs = {
            name: np.flatnonzero(members).tolist()
            for name, members in zip(model.names, community.membership, strict=True)
        }
        self._watched = dict(zip(model.outlook, model.watched, strict=True))
        self._gradual = list(enumerate(community.gradual, len(community.morphs)))
        self._arrivals = [
            (process, i, community.morphs[i].share)
            for process in model.processes
            if isinstance(process, Immigration)
            for i in morphs[process.species]
        ]
        # Each process for each morph or pair: (process, actor, victim, gain, mean square of gain)
        self._events: list[tuple[Any, int, int | None, float, float]] = []
        for process in model.processes:
            for actor in morphs[process.species]:
                if isinstance(process, Predation):
                    eaten, young = process.meal(community.numbers)
                    square = young**2 + (young % 1) * (1 - young % 1)
                    for victim in morphs[process.victim]:
                        self._events.append((process, actor, victim, eaten * young, eaten * square))
                elif not isinstance(process, Immigration):
                    gain = 1.0 if isinstance(process, Birth) else -1.0
                    self._events.append((process, actor, None, gain, 1.0))

    def _local(self, densities: np.ndarray) -> tuple[Values, list[float]]:
        community = self.community
        totals = (community.membership @ densities).tolist()
        n = Values(**dict(zip(community.model.names, totals, strict=True)))
        shown = []
        for morph, behaviour in zip(community.morphs, self._behaviours, strict=True):
            value = _at_absence(morph.strategy.rule, morph.strategy.trait, n, self._p)
            if behaviour and totals[morph.species] > 0:
                behaviour.checked(morph.strategy, value)
            shown.append(value)
        for entry, i in self._gradual:
            shown[i] = min(float(densities[entry]), cast(Any, self._behaviours[i]).bounds[1])
        for name, species in self._watched.items():
            own = zip(densities.tolist(), shown, community.morphs, strict=False)
            total = sum(x * value for x, value, morph in own if x and morph.species == species)
            setattr(n, name, total / (totals[species] or 1))
        return n, shown

    def _arriving(self, n: Values) -> Iterator[tuple[int, float]]:
        for process, morph, share in self._arrivals:
            if not 0 <= (rate := process.rate(n, self._p)) < inf:
                raise bad_rate(process, rate)
            if rate * share:
                yield morph, rate * share

    def _rates(self, densities: np.ndarray, n: Any, shown: list[float]) -> Iterator[float]:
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

    def cues(self, densities: np.ndarray) -> np.ndarray:
        n, shown = self._local(densities)
        return expectations(self.region, densities, shown, n, self._p)

    def local_change(self, densities: np.ndarray, further: Any, moving: np.ndarray) -> np.ndarray:
        """Immigrants reach an empty site too."""
        return self.change(self._seeded(densities) if self._arrivals else densities)

    def growth(self, densities: np.ndarray) -> np.ndarray:
        x, growth = densities.tolist(), [0.0] * len(densities)
        n, shown = self._local(densities)
        for morph, rate in self._arriving(n):
            growth[morph] += rate / x[morph] if x[morph] else inf
        for entry, i in self._gradual:
            strategy: Any = self.community.morphs[i].strategy
            value = max(x[entry], 1e-100)
            growth[entry] = strategy.drift(value, n, self._p) / value
        for event, rate in zip(self._events, self._rates(densities, n, shown), strict=True):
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
        n, shown = self._local(densities)
        for morph, rate in self._arriving(n):
            noise[morph, morph] += rate
        for event, rate in zip(self._events, self._rates(densities, n, shown), strict=True):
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
