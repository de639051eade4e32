"""The large-population limit of an encounter model, derived from its individual rules."""

from collections.abc import Callable, Iterator, Sequence
from math import inf, nan
from typing import NamedTuple

import numpy as np

from agents_fear.errors import NotCompilable
from agents_fear.meanfield.dynamics.paths import Paths
from agents_fear.meanfield.field import FieldAt, MeanField
from agents_fear.meanfield.reactions import Reaction
from agents_fear.meanfield.spatial.sites import Sites
from agents_fear.mechanisms.encounters.decisions import as_readings, decisions_of, drifting
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.jumps import additions, jumps
from agents_fear.model.processes import Immigration, Predation, Process, bad_rate, gainer, loser
from agents_fear.model.prospects import Shown
from agents_fear.model.region import Region
from agents_fear.strategies.base import Best, Values

# From these numbers on, compiling the limit repays.
MANY_SITES = 12
MANY_CELLS = 1200


class Event(NamedTuple):
    """A process, for one morph or one pair."""

    process: Process
    actor: int
    victim: int | None
    loses: int | None  # the morph that has one animal fewer
    gains: int  # and the one that has more
    gain: float  # how many more, on average
    square: float  # the mean square of that number


class Encounters(MeanField):
    exact_at_any_size = True

    def __init__(self, region: Region) -> None:
        super().__init__(region)
        assert isinstance(region.model, EncounterModel)
        model = region.model
        self._p = Values(**self.community.numbers)
        self._model = model
        self._decisions = decisions_of(model, self.community)
        self._watched = dict(zip(model.outlook, model.watched, strict=True))
        # For each entry of the state that is a gradual behaviour, its decision.
        self._gradual = dict(enumerate(drifting(self._decisions), len(region.morphs)))
        self._immigrations: list[Event] = []
        self._events: list[Event] = []
        for process in model.processes:
            events = self._immigrations if isinstance(process, Immigration) else self._events
            events += self._events_of(model.as_run(process))
        self._between_stages = [each for each in self._events if each.gains != each.actor]
        self._known_outcomes: dict[int, list[tuple[tuple[int, ...], float]]] = {}

    def _events_of(self, process: Process) -> Iterator[Event]:
        numbers = self.community.numbers
        chance, mean = additions(process, numbers)
        square = sum(jump.chance * jump.number**2 for jump in jumps(process, numbers))
        victims = (
            self.community.morphs_in(process.victim) if isinstance(process, Predation) else [None]
        )
        for actor in self.community.morphs_in(process.species):
            gains = actor
            if (stage := gainer(process)) and stage != process.species:
                gains = self.community.morph_at_stage(actor, stage)
            for victim in victims:
                loses = actor if victim is None and loser(process) else victim
                yield Event(process, actor, victim, loses, gains, chance * mean, square)

    def _situation(self, densities: np.ndarray) -> tuple[Values, Sequence[Shown]]:
        """What rates read as `n`, and each morph's behaviour."""
        slots = self._model.slots
        totals = (self.community.membership @ densities).tolist()
        n = Values(**dict(zip(self._model.names, totals, strict=True)))
        levels = []
        for _, place, behaviour, strategy in self._decisions:
            value = _or_nan(strategy.rule, strategy.trait, n, self._p)
            if behaviour and totals[place // slots] > 0:
                behaviour.checked(strategy, value)
            levels.append(value)
        for entry, i in self._gradual.items():
            behaviour = self._decisions[i].behaviour
            levels[i] = min(float(densities[entry]), behaviour.bounds[1] if behaviour else inf)
        for name, place in self._watched.items():
            x = densities.tolist()
            own = [
                pair for pair in zip(self._decisions, levels, strict=True) if pair[0].place == place
            ]
            total = sum(x[each.morph] * level for each, level in own if x[each.morph])
            setattr(n, name, total / (totals[place // slots] or 1))
        if slots == 1:
            return n, levels
        return n, [levels[first : first + slots] for first in range(0, len(levels), slots)]

    def _arrivals(self, n: Values) -> Iterator[tuple[Event, float]]:
        """Each with the groups that arrive per unit area and time."""
        for event in self._immigrations:
            process = event.process
            try:
                rate = process.rate(n, self._p)
            except ZeroDivisionError:  # by the density of whoever would draw them in
                continue
            if not 0 <= rate < inf:
                raise bad_rate(process, rate)
            yield event, rate * self.community.morphs[event.gains].share

    def _rates(
        self, events: list[Event], x: list[float], n: Values, shown: Sequence[Shown]
    ) -> Iterator[tuple[Event, float]]:
        """Each with its rate for one animal, or one pair."""
        for event in events:
            process, actor, victim = event[:3]
            if victim is None:
                rate = _or_nan(process.rate, shown[actor], n, self._p)
            else:
                rate = _or_nan(process.rate, shown[actor], shown[victim], n, self._p)
            if not 0 <= rate < inf and x[actor] and (victim is None or x[victim]):
                raise bad_rate(process, rate)
            yield event, rate

    def _frequencies(
        self, events: list[Event], densities: np.ndarray
    ) -> Iterator[tuple[Event, float]]:
        """Those that can happen, and then the arrivals, each per unit area and time."""
        x = densities.tolist()
        n, shown = self._situation(densities)
        for event, rate in self._rates(events, x, n, shown):
            if number := x[event.actor] * (1 if event.victim is None else x[event.victim]):
                yield event, rate * number
        yield from self._arrivals(n)

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        return as_readings(self._model, np.array(self._situation(densities)[1], dtype=float))

    def cues(self, densities: np.ndarray) -> np.ndarray:
        n, shown = self._situation(densities)
        return self._cues(densities, shown, n, self._p)

    def inflow(self, densities: np.ndarray) -> np.ndarray:
        inflow = np.zeros(len(densities))
        if self._immigrations or self._between_stages:
            for event, frequency in self._frequencies(self._between_stages, densities):
                inflow[event.gains] += frequency * event.gain
        return inflow

    def growth(self, densities: np.ndarray) -> np.ndarray:
        x = densities.tolist()
        growth = [0.0] * len(x)
        n, shown = self._situation(densities)
        for event, rate in self._arrivals(n):
            if x[event.gains]:
                growth[event.gains] += rate * event.gain / x[event.gains]
        for entry, decision in self._gradual.items():
            value = max(x[entry], 1e-100)
            growth[entry] = self._decisions[decision].strategy.drift(value, n, self._p) / value
        for event, rate in self._rates(self._events, x, n, shown):
            _, actor, victim, loses, gains, gain, _ = event
            victims = 1.0 if victim is None else x[victim]
            if gain and victims and gains == actor:
                growth[actor] += gain * rate * victims
            elif gain and victims and x[actor] and x[gains]:
                growth[gains] += gain * rate * victims * (x[actor] / x[gains])
            if victim is not None and x[actor]:
                growth[victim] -= rate * x[actor]
            elif victim is None and loses is not None:
                growth[actor] -= rate
        return np.array(growth)

    def noise(self, densities: np.ndarray) -> np.ndarray:
        noise = np.zeros((len(densities), len(densities)))
        for event, frequency in self._frequencies(self._events, densities):
            _, _, _, loses, gains, gain, square = event
            noise[gains, gains] += frequency * square
            if loses is not None:
                noise[loses, loses] += frequency
                noise[gains, loses] -= frequency * gain
                noise[loses, gains] -= frequency * gain
        return noise

    def work(self, densities: np.ndarray) -> float:
        if not self.region.model.broods:
            return super().work(densities)
        # The noise goes as the square of a litter, and the work as the litter itself.
        events = self._frequencies(self._events, densities)
        return sum(frequency * (each.gain + (each.loses is not None)) for each, frequency in events)

    def reactions(self, densities: np.ndarray, size: float = inf) -> list[Reaction]:
        reactions = []
        for event, frequency in self._frequencies(self._events, densities):
            if event.actor == event.victim:  # a cannibal does not meet itself
                animals = size * densities[event.actor]
                frequency *= 1 - 1 / animals if animals > 1.5 else 0
            if frequency:
                outcomes = self._outcomes(event)
                reactions += [Reaction(jump, chance * frequency) for jump, chance in outcomes]
        return reactions

    def _outcomes(self, event: Event) -> list[tuple[tuple[int, ...], float]]:
        """Each jump that it can make, with its chance."""
        key = id(event)  # a process is slow to hash
        if key not in self._known_outcomes:
            outcomes = []
            for each in jumps(event.process, self.community.numbers):
                jump = [0] * len(self.region.morphs)
                jump[event.gains] += each.number
                if event.loses is not None:
                    jump[event.loses] -= 1
                outcomes.append((tuple(jump), each.chance))
            self._known_outcomes[key] = outcomes
        return self._known_outcomes[key]

    def finite_change(self, densities: np.ndarray) -> np.ndarray:
        """A cannibal has one victim fewer than the density of its kind suggests."""
        change = np.zeros(len(densities))
        cannibals = [event for event in self._events if event.actor == event.victim]
        if cannibals:
            for event, frequency in self._frequencies(cannibals, densities):
                if event.victim is not None:
                    change[event.victim] += frequency / densities[event.victim]
                    change[event.gains] -= frequency / densities[event.victim] * event.gain
        return change

    def sites(self, region: Region) -> Sites:
        if region.sites < MANY_SITES or region.local.gradual:
            return super().sites(region)
        from agents_fear.mechanisms.encounters.bulk import BulkSites  # loads Numba

        try:
            return BulkSites(region, self)
        except NotCompilable:
            return super().sites(region)

    def quick_paths(self, names: Sequence[str]) -> Paths | None:
        if self.community.gradual or self.region.forcing.smooth:
            return None
        varied = self._model.expand(dict.fromkeys(names))
        replies = any(isinstance(each, Best) for each in self.region.strategies)
        if replies and not varied.keys() <= self.community.numbers.keys():
            return None  # the best behaviour is worked out for one value of the others
        from agents_fear.mechanisms.encounters.paths import CompiledPaths  # loads Numba

        try:
            return CompiledPaths(self.region, names)
        except NotCompilable:
            return None

    def stable_censuses(
        self, axes: dict[str, list[float]], field_at: FieldAt
    ) -> list[list[np.ndarray] | None] | None:
        model = self.region.model
        cells = np.prod([len(values) for values in axes.values()])
        only_numbers = set(model.expand(axes)) <= set(self.community.numbers)
        # The compiled survey judges each absent morph alone, so it cannot see one feed another.
        arrivals = model.arrivals(self.community.numbers)
        fed_by_others = arrivals.depend_on_density or model.stage_links
        if cells < MANY_CELLS or not only_numbers or fed_by_others or self.community.gradual:
            return None
        from agents_fear.mechanisms.encounters.bulk_survey import BulkSurvey  # loads Numba

        try:
            survey = BulkSurvey(self.community, axes)
        except NotCompilable:
            return None
        return survey.stable_censuses() if survey.run(field_at) else None


def _or_nan(rule: Callable[..., float], *arguments: Shown | Values) -> float:
    """A rule may divide by the density of its own species: agents never ask it when absent."""
    try:
        return rule(*arguments)
    except ZeroDivisionError:
        return nan
