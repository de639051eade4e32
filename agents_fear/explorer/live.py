"""One run of Mesa agents, advanced a little at a time, and what it has recorded."""

from dataclasses import dataclass, field
from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np

from agents_fear.commands.mesa_model import mesa_world
from agents_fear.errors import Explosion, InputError
from agents_fear.execution import engines
from agents_fear.explorer.setup import MOST_ANIMALS, Setup
from agents_fear.meanfield.maps import BEFORE_DAWN
from agents_fear.model.region import Region

TICKS = 500  # records in a run
NIGHT_TICKS = 20  # glimpses in a night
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
            return mean_field.night(self.dusk, times)[0]
        except InputError:
            return None


class Live:
    def __init__(self, setup: Setup) -> None:
        self.setup, self.model = setup, setup.model
        self.world = mesa_world(setup.scenario)
        self.columns = setup.scenario.region.local.census.columns
        self.times: list[float] = []
        self.rows: list[np.ndarray] = []
        self.night: Night | None = None
        self._ticks, self._stride = 0, (self._time_of(1)) / 16
        self._record()
        if self.model.discrete:
            self._dusk()

    @property
    def _nights_ended(self) -> int:
        return int(self.world.now)

    @property
    def ended(self) -> bool:
        return self.world.now >= self.setup.until

    @property
    def horizon(self) -> float:
        """The end of the time axis. It doubles as the run goes on."""
        spans = (self.model.whole(self.setup.until / parts) for parts in (8, 4, 2, 1))
        return next(span for span in spans if span >= self.times[-1])

    def advance(self, ticks: int, budget: float = BUDGET) -> None:
        """By so many ticks, or as far as the seconds allow."""
        deadline, goal = perf_counter() + budget, self._ticks + ticks
        while self._ticks < goal and not self.ended:
            due, began = self._time_of(self._ticks + 1), perf_counter()
            if self.model.discrete and self.night and self.night.number < self._nights_ended:
                self._dusk()
            # The night's last glimpse comes before anyone breeds or starves.
            stop = due - 1 + BEFORE_DAWN if self.model.discrete and due % 1 == 0 else due
            self.world.advance(min(stop, self.world.now + self._stride))
            spent = perf_counter() - began
            self._stride = min(self._stride * (2 if spent < BUDGET / 4 else 0.5), self._time_of(2))
            self._stride = max(self._stride, self._time_of(1) * 1e-6)
            if self.world.now >= stop - self._time_of(1) * 1e-12:
                self._tick(due)
            if len(self.world.agents) > 2 * MOST_ANIMALS:
                raise Explosion(
                    f"At time {self.world.now:.4g} there are more than {2 * MOST_ANIMALS:,} "
                    "animals, too many to watch. Use a smaller size."
                )
            if perf_counter() > deadline:
                return

    def _time_of(self, ticks: int) -> float:
        return ticks / NIGHT_TICKS if self.model.discrete else ticks / TICKS * self.setup.until

    def _tick(self, due: float) -> None:
        self._ticks += 1
        if self.night:
            self._glimpse(self.night, due - self.night.number)
        if not self.night or due % 1 == 0:
            self.world.advance(due)
            self._record()

    def _record(self) -> None:
        counts, readings = self.world.census()
        self.times.append(self.world.now)
        state = counts / self.world.region.sizes(self.setup.size)
        self.rows.append(self.world.region.overall(state.ravel(), readings)[1])

    def _dusk(self) -> None:
        site, settings = self.world.sites[0], self.setup.scenario.settings
        told = Region(site.community)
        told = told.changed(settings.oracle_set) if settings.oracle_set else told
        tonight = told.having(self.model.tonight(told.parameters, self._nights_ended))
        dusk = site.morph_counts() / site.size
        self.night = Night(self._nights_ended, tonight, settings.closure, dusk)
        self._glimpse(self.night, 0.0)

    def _glimpse(self, night: Night, share: float) -> None:
        night.shares.append(share)
        night.glimpses.append(self.world.glimpse())
