"""The mean field of a scenario, with what the comparisons need to know about it."""

from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from agents_fear.errors import InputError
from agents_fear.execution import engines
from agents_fear.meanfield.dynamics.fate import Fate, fate, fate_by
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.finite.corrected import corrected, require_few_sites
from agents_fear.meanfield.finite.master import MOST_LOST, Master
from agents_fear.meanfield.finite.prediction import Prediction
from agents_fear.meanfield.noise.forecast import Forecast, along
from agents_fear.meanfield.state import History
from agents_fear.scenario.scenario import Scenario
from agents_fear.verdicts.verdict import GROWTH, MARGIN, SMALL_SHARE

# Rough cost of one event, relative to the compiled engine at its best. Plans are made in events
# and not in seconds, so that a seed gives the same study on every machine.
COST = {"boxed": 1, "compiled": 4, "mesa": 400}
MOST_ANIMALS = {"compiled": 2e7, "mesa": 5e5}  # that take a modest share of memory


class Expectation(NamedTuple):
    history: History  # the mean field's course, recorded as the agents' is
    forecast: Forecast  # how runs should stray from it


class Oracle:
    """`scheduled` is the mean field with its interventions. `field` is the one that holds in the
    end, on an average night of an average season, and has the equilibria and cycles. `agents` and
    `settled` are the agents' own regions for those two, which differ from the mean field's under
    `oracle_set`."""

    def __init__(self, scenario: Scenario) -> None:
        settings = scenario.settings
        self.agents = region = scenario.region
        assumed = scenario.oracle
        if assumed.columns != region.columns or assumed.local.gradual != region.local.gradual:
            raise InputError(
                "oracle_set cannot change which strategies a mix holds, or which drift."
            )
        self.columns = region.columns
        self.names = region.names
        self.times = region.model.times
        self.tolerance = settings.tolerance
        self.start = assumed.densities

        self.scheduled = engines.mean_field(assumed, settings.equations)
        until = settings.until or region.model.until
        self.stages = [each for each in self.scheduled.stages if each[0].time <= until]
        self.settled = region.after(until).undisturbed.unforced
        self.field = self.scheduled.under(assumed.after(until).undisturbed.unforced)
        self.forced = bool(region.after(until).forcing)
        self._until = until
        average_night = region.model.steady(self.field.region.parameters)
        self.steady = not (average_night or self.forced)
        if average_night:
            self.field = self.field.under(self.field.region.having(average_night))

        self._limit = engines.mean_field(self.settled, "limit")
        self._engine = settings.engine or "compiled"
        self.expectation = cache(self._expectation)
        self.prediction = cache(self._prediction)
        self.decisive_size = cache(self._decisive_size)

    @cached_property
    def last_start(self) -> np.ndarray:
        """The densities from which the mean field is left to itself."""
        times = np.unique([0, *(stage.time for stage, _ in self.stages)])
        return np.asarray(self.scheduled.trajectory(self.start, times)[-1])

    @cached_property
    def fate(self) -> Fate:
        if self.forced:
            return fate_by(self._until, self.scheduled, self.start)
        return fate(self.field, self.last_start)

    @cached_property
    def persists(self) -> np.ndarray:
        """Which species the mean field keeps for good."""
        return np.asarray(self.agents.membership @ self.fate.densities > 0)

    @cached_property
    def kept_columns(self) -> np.ndarray:
        """Which columns belong to those species."""
        kept: np.ndarray = np.isfinite(self.field.census(self.fate.densities))
        kept[: len(self.names)] = self.persists
        return kept

    def died_out(self, extinct_at: np.ndarray) -> np.ndarray:
        """[replicate, species]: lost by the agents, though the mean field keeps it."""
        return np.asarray(np.isfinite(extinct_at) & self.persists)

    def fields_at(self, times: np.ndarray) -> list[MeanField]:
        """The mean field that holds from each of these times on."""
        fields = [self.scheduled, *(field for _, field in self.stages)]
        breaks = [stage.time for stage, _ in self.stages]
        return [fields[leg] for leg in np.searchsorted(breaks, times, side="right")]

    def founded(self, size: float) -> np.ndarray:
        return self.field.region.founded(size)

    def path(self, times: np.ndarray, size: float) -> np.ndarray:
        return self.scheduled.trajectory(self.founded(size), times)

    def _expectation(self, times: tuple[float, ...], size: float) -> Expectation:
        start = self.founded(size)
        history = as_agents_record(self.scheduled, start, np.array(times))
        return Expectation(history, along(self.scheduled, start, np.array(times), size))

    def _prediction(
        self,
        closure: str,
        times: tuple[float, ...],
        size: float,
        most_lost: float = MOST_LOST,
        budget: float = np.inf,
    ) -> Prediction:
        """By a closure for finite size. The last two arguments are the master equation's."""
        if closure == "master":
            return Master(self.scheduled, size, most_lost, budget).prediction(np.array(times))
        require_few_sites(self.scheduled)
        history = self.expectation(times, size).history
        return corrected(self.scheduled, size, np.array(times), history)

    def scale(self, values: np.ndarray, census: np.ndarray) -> np.ndarray:
        """What a tolerance is a share of: the value itself, unless that is heading for zero."""
        species = len(self.names)
        floor = np.full(len(self.columns), SMALL_SHARE)  # behaviours and shares
        for i, reading in enumerate(self.agents.readings, species):
            floor[i] *= np.nan_to_num(np.ptp(reading.bounds), posinf=0)
        floor[:species] = np.where(self.persists, 0, census[:, :species].mean(axis=0))
        return np.asarray(np.maximum(np.maximum(np.abs(values), floor), 1e-300))

    # What it takes to decide.

    def _decisive_size(self, until: float, runs: int) -> float:
        """The size at which these runs would show a correct model to agree."""
        times = self.times(until, 100)
        states = self.scheduled.trajectory(self.start, times)
        events = np.mean([self.field.noise(x).diagonal() for x in states[1::5]], axis=0) * until
        events = self.agents.membership @ events
        for_growth = 4 / GROWTH**2 / events[events > 0].min(initial=np.inf)
        variance = max(self.relative_variance(times), for_growth)
        return float(variance * (MARGIN / self.tolerance) ** 2 / runs)

    def relative_variance(self, times: np.ndarray, on_attractor: bool = False) -> float:
        """The largest variance / density^2 that one run meets on the way, times the size."""
        field = self.field if on_attractor else self.scheduled
        start = self.fate.densities if on_attractor else self.start
        huge = 1e12  # a size at which the approximation does not break down
        species = slice(len(self.names))
        census = field.history(start, times).census
        ratios = (along(field, start, times, huge).spread / self.scale(census, census))[:, species]
        if np.isnan(ratios[-1]).all():  # too many sites to follow: ten times Poisson's is usual
            levels = census[:, species].mean(axis=0) * self.agents.areas_of_names
            return float(10 / levels[levels > 0].min(initial=np.inf))
        # A species that has yet to arrive has no level for its spread to be relative to.
        ratios = np.where(census[:, species] > 0, ratios, 0)
        return float(np.max(np.nan_to_num(ratios) ** 2) * huge)

    def work(self, states: np.ndarray) -> float:
        """The cost of a unit of time in a site of size 1, averaged over these states."""
        states = np.atleast_2d(states)
        sample = states[:: max(1, len(states) // 20)]
        events = max(float(np.mean([self._limit.work(x) for x in sample])), 1e-9)
        boxed = self._engine == "compiled" and self.agents.boxed
        return events * COST["boxed" if boxed else self._engine]

    def largest_size(self, states: np.ndarray) -> float:
        """The size at which these densities take a modest share of memory."""
        return MOST_ANIMALS[self._engine] / max(float(states.max()) * self.agents.area, 1e-9)


def as_agents_record(field: MeanField, start: np.ndarray, times: np.ndarray) -> History:
    """Agents report a behaviour that switches as its mean since the last record, so the mean
    field's is averaged alike."""
    history = field.history(start, times)
    if field.sharp is field:
        return history
    region = field.region
    fine = np.union1d(times, np.linspace(times[0], times[-1], field.most_records))
    by_morph = (len(times), region.sites, len(region.morphs), -1)
    so_far = cumulative_trapezoid(field.history(start, fine).readings, fine, axis=0, initial=0)
    totals = so_far[np.searchsorted(fine, times)].reshape(by_morph)
    means = np.diff(totals, axis=0) / np.diff(times)[:, None, None, None]

    readings: np.ndarray = history.readings.reshape(by_morph).copy()
    for row, time in enumerate(times[1:], 1):
        switching = [morph.switches for morph in region.at(time).morphs]
        readings[row][:, switching] = means[row - 1][:, switching]
    readings = readings.reshape(history.readings.shape)
    return replace(history, readings=readings, census=region.census(history.densities, readings))
