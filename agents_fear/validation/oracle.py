"""The mean field of a scenario, with what the comparisons need to know about it."""

from functools import cache, cached_property

import numpy as np

from agents_fear.errors import InputError
from agents_fear.meanfield import fluctuations
from agents_fear.meanfield.fate import Fate, fate
from agents_fear.studies import engines
from agents_fear.studies.scenario import Scenario
from agents_fear.validation.verdict import GROWTH, MARGIN

# Rough cost of one event, relative to the compiled engine at its best. Plans are made in events
# and not in seconds, so that a seed gives the same study on every machine.
COST = {"boxed": 1, "compiled": 4, "mesa": 400}


class Oracle:
    def __init__(self, scenario: Scenario) -> None:
        self.agents = community = scenario.community
        self.field = engines.mean_field(scenario.oracle, scenario.settings.closure)
        self._limit = engines.mean_field(community, "limit")
        if scenario.oracle.columns != community.columns:
            raise InputError("oracle_set cannot change which strategies a mix holds.")
        self.columns, self.names = community.columns, community.model.names
        self.tolerance = scenario.settings.tolerance
        self.start = scenario.oracle.densities
        self.expectation = cache(self._expectation)
        self.decisive_size = cache(self._decisive_size)
        boxed = scenario.settings.engine == "compiled" and community.boxed
        self._cost = COST["boxed" if boxed else scenario.settings.engine or "compiled"]

    @cached_property
    def fate(self) -> Fate:
        return fate(self.field, self.start)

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
        """The start in whole animals, so that rounding is not mistaken for error."""
        return self.field.community.founders(size) / size

    def path(self, times: np.ndarray, size: float) -> np.ndarray:
        return self.field.trajectory(self.founded(size), times)

    def _expectation(
        self, times: tuple[float, ...], size: float
    ) -> tuple[np.ndarray, np.ndarray, fluctuations.Forecast]:
        """The path, its census, and how runs of this size should stray from it."""
        path = self.path(np.array(times), size)
        forecast = fluctuations.along(self.field, path[0], np.array(times), size)
        return path, self.field.census(path), forecast

    def _decisive_size(self, until: float, runs: int) -> float:
        """The size at which these runs would show a correct model to agree."""
        times = np.linspace(0, until, 101)
        states = self.field.trajectory(self.start, times)
        events = np.mean([self.field.noise(x).diagonal() for x in states], axis=0) * until
        events = self.agents.membership @ events
        for_growth = 4 / GROWTH**2 / events[events > 0].min(initial=np.inf)
        variance = max(self.relative_variance(times), for_growth)
        return variance * (MARGIN / self.tolerance) ** 2 / runs

    def relative_variance(self, times: np.ndarray, start: np.ndarray | None = None) -> float:
        """The largest variance / density^2 that one run meets on the way, times the size."""
        huge, start = 1e12, self.start if start is None else start
        census = self.field.census(self.field.trajectory(start, times))
        spread = fluctuations.along(self.field, start, times, huge).spread
        ratios = (spread / self.scale(census, census))[:, : len(self.names)]
        return float(np.max(np.nan_to_num(ratios) ** 2) * huge)

    def scale(self, values: np.ndarray, census: np.ndarray) -> np.ndarray:
        """What a tolerance is a share of: the value itself, unless that is heading for zero."""
        floor = np.full(len(self.columns), 0.2)  # behaviours and shares
        for i, behaviour in enumerate(self.agents.model.behaviours, len(self.names)):
            floor[i] *= np.nan_to_num(np.ptp(behaviour.bounds), posinf=0)
        floor[: len(self.names)] = np.where(self.persists, 0, census[:, : len(self.names)].mean(0))
        return np.maximum(np.maximum(np.abs(values), floor), 1e-300)

    def work(self, states: np.ndarray) -> float:
        """The cost of a unit of time in a site of size 1, averaged over these states."""
        sample = np.atleast_2d(states)[:: max(1, len(np.atleast_2d(states)) // 20)]
        events = np.mean([np.trace(self._limit.noise(densities)) for densities in sample])
        return self._cost * max(float(events), 1e-9)

    def largest_size(self, states: np.ndarray) -> float:
        """The size at which these densities take a modest share of memory."""
        return (5e5 if self._cost == COST["mesa"] else 2e7) / max(float(states.max()), 1e-9)

    def died_out(self, extinct_at: np.ndarray) -> np.ndarray:
        """[replicate, species]: lost by the agents, though the mean field keeps it."""
        return np.isfinite(extinct_at) & self.persists
