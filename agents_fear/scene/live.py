"""One run of Mesa agents, advanced a little at a time, and what it has recorded."""

from dataclasses import dataclass, field
from functools import cached_property
from math import ceil, inf
from time import perf_counter
from typing import Any

import numpy as np

from agents_fear.animals.world import World
from agents_fear.errors import Explosion, InputError
from agents_fear.execution import engines
from agents_fear.meanfield.maps import BEFORE_DAWN
from agents_fear.model.clock import as_meant
from agents_fear.model.region import Region
from agents_fear.model.schedule import Intervention
from agents_fear.scenario.scenario import Scenario
from agents_fear.scene.capacity import MOST_ANIMALS
from agents_fear.scene.diary import Diary
from agents_fear.scene.site_values import SiteValues

# A tick is the time from one frame to the next, at the slowest speed.
RECORDS = 500  # in a run
NIGHT_TICKS = 20
SEARCH_TICKS = 10  # at the least, in a hunter's search for a victim
BUDGET = 0.2  # seconds of simulation in a frame


@dataclass
class Night:
    """The course of one night at the first site."""

    number: int
    region: Region  # with that night's weather
    closure: str
    dusk: np.ndarray  # the density of each morph
    shares: list[float] = field(default_factory=list)
    glimpses: list[np.ndarray] = field(default_factory=list)

    @cached_property
    def expected(self) -> np.ndarray | None:
        """The mean field at even times, from the agents' own densities at dusk."""
        times = np.linspace(0, self.region.parameters["T"], 101)
        try:
            mean_field: Any = engines.mean_field(self.region, self.closure)
            return np.asarray(mean_field.night(self.dusk, times)[0])
        except InputError:
            return None


class Live:
    def __init__(self, scenario: Scenario, world: World) -> None:
        self.scenario = scenario
        self.world = world
        self.model = scenario.region.model
        self.until = scenario.until
        self.diary = Diary(world)
        self.site_values = SiteValues(world, memory=self.until / 10)
        self.columns = scenario.region.local.census.columns
        self.times: list[float] = []
        self.rows: list[np.ndarray] = []
        self.night: Night | None = None

        between_records = 1.0 if self.model.discrete else self.until / RECORDS
        in_searches = between_records / world.search_time() * SEARCH_TICKS
        self.ticks_per_record = NIGHT_TICKS if self.model.discrete else max(round(in_searches), 1)
        self.tick = between_records / self.ticks_per_record
        self._ticks = 0
        self._stride = self.tick / 4  # the longest that it simulates without a look at the clock
        self._record()
        if self.model.discrete:
            self._dusk()

    @property
    def ended(self) -> bool:
        return self.world.now >= self.until

    @property
    def horizon(self) -> float:
        return self.horizon_at(self.times[-1])

    def horizon_at(self, time: float) -> float:
        """The end of the time axis. It doubles as the run goes on."""
        spans = (self.model.whole(self.until / parts) for parts in (8, 4, 2, 1))
        return next(span for span in spans if span >= time)

    @property
    def clock(self) -> str:
        if self.night:
            share = self.world.now - self.night.number
            return f"night {self.night.number + 1} of {self.until:g}, {share:.0%} gone"
        return f"time {self.world.now:.4g} of {self.until:g}"

    @property
    def next_chance_to_intervene(self) -> float:
        """Now, unless that is the very start or within a night."""
        return self.model.whole(self.world.now or self._time_of(1))

    def intervene(self, intervention: Intervention) -> None:
        self.world.add_intervention(intervention)
        if intervention.time == self.world.now:
            self.world.advance(intervention.time)
            self._record()

    def ticks_to(self, time: float) -> int:
        return ceil(as_meant(time / self.tick)) - self._ticks

    def advance(self, ticks: int, budget: float = inf) -> None:
        """By so many ticks, or as far as the seconds allow."""
        deadline = perf_counter() + budget
        goal = self._ticks + ticks
        while self._ticks < goal and not self.ended:
            if self.night and self.night.number < int(self.world.now):
                self._dusk()
            to_record = self.ticks_per_record - self._ticks % self.ticks_per_record
            tick = min(self._ticks + (1 if self.night else to_record), goal)
            due = self._time_of(tick)
            # The night's last glimpse comes before anyone breeds or starves.
            stop = due - 1 + BEFORE_DAWN if self.night and due % 1 == 0 else due
            if self._stride_towards(stop):
                self._reach(tick)
            self._check_numbers()
            if perf_counter() > deadline:
                return

    def _stride_towards(self, stop: float) -> bool:
        """Whether it got there. Strides shorten if they take long."""
        began = perf_counter()
        reached = self.world.now + self._stride >= stop
        self.world.advance(max(stop, self.world.now) if reached else self.world.now + self._stride)
        was_quick = perf_counter() - began < BUDGET / 4
        stride = self._stride * (2 if was_quick else 0.5)
        self._stride = min(max(stride, self.tick * 1e-6), 2 * self.tick * self.ticks_per_record)
        return reached

    def _check_numbers(self) -> None:
        if len(self.world.agents) > 2 * MOST_ANIMALS:
            raise Explosion(
                f"At time {self.world.now:.4g} there are more than {2 * MOST_ANIMALS:,} "
                "animals, too many to watch. Use a smaller size."
            )

    def _time_of(self, tick: int) -> float:
        time = as_meant(tick * self.tick, [self.until])
        return min(time, self.until)

    def _reach(self, tick: int) -> None:
        self._ticks = tick
        due = self._time_of(tick)
        if self.night:
            self._glimpse(self.night, due - self.night.number)
        if tick % self.ticks_per_record == 0:
            self.world.advance(max(due, self.world.now))
            self._record()

    def _record(self) -> None:
        state, readings = self.site_values.take_census()
        self.times.append(self.world.now)
        self.rows.append(self.world.region.overall(state, readings)[1])

    def _dusk(self) -> None:
        site = self.world.sites[0]
        settings = self.scenario.settings
        number = int(self.world.now)
        told = Region(site.community)
        told = told.changed(settings.oracle_set) if settings.oracle_set else told
        tonight = told.having(self.model.tonight(told.parameters, number))
        self.night = Night(number, tonight, settings.equations, site.morph_counts() / site.size)
        self._glimpse(self.night, 0.0)

    def _glimpse(self, night: Night, share: float) -> None:
        night.shares.append(share)
        night.glimpses.append(self.world.glimpse())
