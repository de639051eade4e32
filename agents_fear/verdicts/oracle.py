"""The mean field of a scenario, with what the comparisons need to know about it."""

from functools import cache, cached_property

import numpy as np

from agents_fear.errors import InputError
from agents_fear.execution import engines
from agents_fear.meanfield.dynamics.fate import Fate, fate
from agents_fear.meanfield.field import History
from agents_fear.meanfield.noise import fluctuations
from agents_fear.scenario.scenario import Scenario
from agents_fear.verdicts.verdict import GROWTH, MARGIN, SMALL_SHARE

# Rough cost of one event, relative to the compiled engine at its best. Plans are made in events
# and not in seconds, so that a seed gives the same study on every machine.
COST = {"boxed": 1, "compiled": 4, "mesa": 400}


class Oracle:
    def __init__(self, scenario: Scenario) -> None:
        self.agents = region = scenario.region
        self.scheduled = engines.mean_field(scenario.oracle, scenario.settings.closure)
        until = scenario.settings.until or region.model.until
        self.stages = [each for each in self.scheduled.stages if each[0].time <= until]
        # Equilibria and cycles are those under the parameters that hold in the end.
        self.settled = region.undisturbed
        self.field = self.scheduled.under(scenario.oracle.undisturbed)
        if self.stages:
            self.settled = region.stages[len(self.stages) - 1].region
            self.field = self.stages[-1][1]
        # Where nights differ, they are those of the average night.
        average = region.model.steady(self.field.region.parameters)
        self.steady = not average
        if average:
            self.field = self.field.under(self.field.region.having(average))
        self._limit = engines.mean_field(self.settled, "limit")
        self.times = region.model.times
        if (scenario.oracle.columns, scenario.oracle.local.gradual) != (
            region.columns,
            region.local.gradual,
        ):
            raise InputError(
                "oracle_set cannot change which strategies a mix holds, or which drift."
            )
        self.columns, self.names = region.columns, region.names
        self._sites = scenario.sites
        self.tolerance = scenario.settings.tolerance
        self.start = scenario.oracle.densities
        self.expectation = cache(self._expectation)
        self.decisive_size = cache(self._decisive_size)
        boxed = scenario.settings.engine == "compiled" and region.boxed
        self._cost = COST["boxed" if boxed else scenario.settings.engine or "compiled"]

    @cached_property
    def fate(self) -> Fate:
        return fate(self.field, self.last_start)

    @cached_property
    def last_start(self) -> np.ndarray:
        """The densities from which the mean field is left to itself."""
        times = np.unique([0, *(stage.time for stage, _ in self.stages)])
        return self.scheduled.trajectory(self.start, times)[-1]

    @cached_property
    def persists(self) -> np.ndarray:
        """Which species the mean field keeps for good."""
        return self.agents.membership @ self.fate.densities > 0

    @cached_property
    def kept_columns(self) -> np.ndarray:
        """Which columns belong to those species."""
        kept = np.isfinite(self.field.census(self.fate.densities))
        kept[: len(self.names)] = self.persists
        return kept

    def founded(self, size: float) -> np.ndarray:
        return self.field.region.founded(size)

    def path(self, times: np.ndarray, size: float) -> np.ndarray:
        return self.scheduled.trajectory(self.founded(size), times)

    def _expectation(
        self, times: tuple[float, ...], size: float
    ) -> tuple[History, fluctuations.Forecast]:
        """The mean field's course, and how runs of this size should stray from it."""
        arguments = (self.founded(size), np.array(times))
        return self.scheduled.history(*arguments), fluctuations.along(
            self.scheduled, *arguments, size
        )

    def _decisive_size(self, until: float, runs: int) -> float:
        """The size at which these runs would show a correct model to agree."""
        times = self.times(until, 100)
        states = self.scheduled.trajectory(self.start, times)
        events = np.mean([self.field.noise(x).diagonal() for x in states[1::5]], axis=0) * until
        events = self.agents.membership @ events
        for_growth = 4 / GROWTH**2 / events[events > 0].min(initial=np.inf)
        variance = max(self.relative_variance(times), for_growth)
        return variance * (MARGIN / self.tolerance) ** 2 / runs

    def relative_variance(self, times: np.ndarray, on_attractor: bool = False) -> float:
        """The largest variance / density^2 that one run meets on the way, times the size."""
        field = self.field if on_attractor else self.scheduled
        huge, start = 1e12, self.fate.densities if on_attractor else self.start
        census = field.history(start, times).census
        spread = fluctuations.along(field, start, times, huge).spread
        ratios = (spread / self.scale(census, census))[:, : len(self.names)]
        if np.isnan(ratios[-1]).all():  # too many sites to follow: ten times Poisson's is usual
            levels = census[:, : len(self.names)].mean(axis=0)
            return float(10 / levels[levels > 0].min(initial=np.inf))
        return float(np.max(np.nan_to_num(ratios) ** 2) * huge)

    def scale(self, values: np.ndarray, census: np.ndarray) -> np.ndarray:
        """What a tolerance is a share of: the value itself, unless that is heading for zero."""
        floor = np.full(len(self.columns), SMALL_SHARE)  # behaviours and shares
        for i, reading in enumerate(self.agents.readings, len(self.names)):
            floor[i] *= np.nan_to_num(np.ptp(reading.bounds), posinf=0)
        floor[: len(self.names)] = np.where(self.persists, 0, census[:, : len(self.names)].mean(0))
        return np.maximum(np.maximum(np.abs(values), floor), 1e-300)

    def work(self, states: np.ndarray) -> float:
        """The cost of a unit of time in a site of size 1, averaged over these states."""
        limit = self._limit
        sample = np.atleast_2d(states)[:: max(1, len(np.atleast_2d(states)) // 20)]
        return self._cost * max(float(np.mean([limit.work(x) for x in sample])), 1e-9)

    def largest_size(self, states: np.ndarray) -> float:
        """The size at which these densities take a modest share of memory."""
        return (5e5 if self._cost == COST["mesa"] else 2e7) / max(
            float(states.max()) * self._sites, 1e-9
        )

    def died_out(self, extinct_at: np.ndarray) -> np.ndarray:
        """[replicate, species]: lost by the agents, though the mean field keeps it."""
        return np.isfinite(extinct_at) & self.persists
