"""The large-population limit of an encounter model, derived from its individual rules."""

from collections.abc import Callable, Iterator
from math import inf, nan
from typing import NamedTuple

import numpy as np

from agents_fear.errors import NotCompilable
from agents_fear.meanfield.field import FieldAt, MeanField
from agents_fear.meanfield.spatial.sites import Sites
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.processes import Birth, Death, Immigration, Predation, bad_rate
from agents_fear.model.region import Region
from agents_fear.strategies.base import Values

# From these numbers on, compiling the limit repays.
MANY_SITES = 12
MANY_CELLS = 1200


class Event(NamedTuple):
    """A process, for one morph or one pair."""

    process: Birth | Death | Predation
    actor: int
    victim: int | None
    gain: float  # the mean change in the actor's numbers
    square: float  # and its mean square


class Encounters(MeanField):
    exact_at_any_size = True

    def __init__(self, region: Region) -> None:
        super().__init__(region)
        assert isinstance(region.model, EncounterModel)
        model = region.model
        self._p = Values(**self.community.numbers)
        self._behaviours = [model.behaviour_of(model.names[m.species]) for m in region.morphs]
        self._watched = dict(zip(model.outlook, model.watched, strict=True))
        # For each entry of the state that is a gradual behaviour, its morph.
        self._gradual = dict(enumerate(self.community.gradual, len(region.morphs)))
        self._immigrations: list[tuple[Immigration, int]] = []
        self._events: list[Event] = []
        for process in model.processes:
            for actor in self._morphs_of(process.species):
                if isinstance(process, Immigration):
                    self._immigrations.append((process, actor))
                else:
                    self._events += self._events_of(process, actor)

    def _morphs_of(self, species: str) -> list[int]:
        index = self.region.model.index(species)
        return [i for i, morph in enumerate(self.region.morphs) if morph.species == index]

    def _events_of(self, process: Birth | Death | Predation, actor: int) -> list[Event]:
        if not isinstance(process, Predation):
            return [Event(process, actor, None, 1.0 if isinstance(process, Birth) else -1.0, 1.0)]
        eaten, young = process.meal(self.community.numbers)
        square = young**2 + (young % 1) * (1 - young % 1)  # litters are rounded at random
        victims = self._morphs_of(process.victim)
        return [Event(process, actor, each, eaten * young, eaten * square) for each in victims]

    def _situation(self, densities: np.ndarray) -> tuple[Values, list[float]]:
        """What rates read as `n`, and each morph's behaviour."""
        community = self.community
        totals = (community.membership @ densities).tolist()
        n = Values(**dict(zip(community.model.names, totals, strict=True)))
        shown = []
        for morph, behaviour in zip(community.morphs, self._behaviours, strict=True):
            value = _or_nan(morph.strategy.rule, morph.strategy.trait, n, self._p)
            if behaviour and totals[morph.species] > 0:
                behaviour.checked(morph.strategy, value)
            shown.append(value)
        for entry, i in self._gradual.items():
            behaviour = self._behaviours[i]
            shown[i] = min(float(densities[entry]), behaviour.bounds[1] if behaviour else inf)
        for name, species in self._watched.items():
            each = zip(densities.tolist(), shown, community.morphs, strict=False)
            total = sum(x * value for x, value, morph in each if x and morph.species == species)
            setattr(n, name, total / (totals[species] or 1))
        return n, shown

    def _arrivals(self, n: Values) -> Iterator[tuple[int, float]]:
        """(morph, the density of it that arrives per unit time)."""
        for process, morph in self._immigrations:
            try:
                rate = process.rate(n, self._p)
            except ZeroDivisionError:  # by the density of whoever would draw them in
                continue
            if not 0 <= rate < inf:
                raise bad_rate(process, rate)
            yield morph, rate * self.community.morphs[morph].share

    def _rates(
        self, x: list[float], n: Values, shown: list[float]
    ) -> Iterator[tuple[Event, float]]:
        for event in self._events:
            process, actor, victim, _, _ = event
            if victim is None:
                rate = _or_nan(process.rate, shown[actor], n, self._p)
            else:
                rate = _or_nan(process.rate, shown[actor], shown[victim], n, self._p)
            if not 0 <= rate < inf and x[actor] and (victim is None or x[victim]):
                raise bad_rate(process, rate)
            yield event, rate

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        return np.array(self._situation(densities)[1], dtype=float)

    def cues(self, densities: np.ndarray) -> np.ndarray:
        n, shown = self._situation(densities)
        return self._cues(densities, shown, n, self._p)

    def inflow(self, densities: np.ndarray) -> np.ndarray:
        inflow = np.zeros(len(densities))
        if self._immigrations:
            for morph, rate in self._arrivals(self._situation(densities)[0]):
                inflow[morph] += rate
        return inflow

    def growth(self, densities: np.ndarray) -> np.ndarray:
        x = densities.tolist()
        growth = [0.0] * len(x)
        n, shown = self._situation(densities)
        for morph, rate in self._arrivals(n):
            if x[morph]:
                growth[morph] += rate / x[morph]
        for entry, morph in self._gradual.items():
            value = max(x[entry], 1e-100)
            growth[entry] = self.community.morphs[morph].strategy.drift(value, n, self._p) / value
        for (_, actor, victim, gain, _), rate in self._rates(x, n, shown):
            if victim is None:
                growth[actor] += gain * rate
                continue
            if x[victim]:
                growth[actor] += gain * rate * x[victim]
            if x[actor]:
                growth[victim] -= rate * x[actor]
        return np.array(growth)

    def noise(self, densities: np.ndarray) -> np.ndarray:
        x = densities.tolist()
        noise = np.diag(self.inflow(densities))
        for (_, actor, victim, gain, square), rate in self._rates(x, *self._situation(densities)):
            number = x[actor] * (1 if victim is None else x[victim])
            if not number:
                continue
            noise[actor, actor] += rate * number * square
            if victim is not None:
                noise[victim, victim] += rate * number
                noise[actor, victim] -= rate * number * gain
                noise[victim, actor] -= rate * number * gain
        return noise

    def sites(self, region: Region) -> Sites:
        if region.sites < MANY_SITES or region.local.gradual:
            return super().sites(region)
        from agents_fear.mechanisms.encounters.bulk import BulkSites  # loads Numba

        try:
            return BulkSites(region, self)
        except NotCompilable:
            return super().sites(region)

    def stable_censuses(
        self, axes: dict[str, list[float]], field_at: FieldAt
    ) -> list[list[np.ndarray] | None] | None:
        model = self.region.model
        cells = np.prod([len(values) for values in axes.values()])
        only_numbers = set(model.expand(axes)) <= set(self.community.numbers)
        # The compiled survey judges each absent morph alone, so it cannot see one feed another.
        fed_by_others = model.arrivals(self.community.numbers).depend_on_density
        if cells < MANY_CELLS or not only_numbers or fed_by_others or self.community.gradual:
            return None
        from agents_fear.mechanisms.encounters.bulk_survey import BulkSurvey  # loads Numba

        try:
            survey = BulkSurvey(self.community, axes)
        except NotCompilable:
            return None
        return survey.stable_censuses() if survey.run(field_at) else None


def _or_nan(rule: Callable[..., float], *arguments: float | Values) -> float:
    """A rule may divide by the density of its own species: agents never ask it when absent."""
    try:
        return rule(*arguments)
    except ZeroDivisionError:
        return nan
