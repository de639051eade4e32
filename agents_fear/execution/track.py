"""One replicate: what it is asked to do, and what is kept of it."""

import time
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from agents_fear.errors import Explosion, naming_failed_rules
from agents_fear.execution.progress import Advance
from agents_fear.execution.sites import SiteLog
from agents_fear.model.life_cycles import leading_to
from agents_fear.model.region import Region
from agents_fear.model.replicate import Replicate
from agents_fear.storage.checkpoints import Checkpoint

NOTHING = np.zeros(0)


@dataclass(frozen=True)
class Job:
    region: Region
    size: float
    times: np.ndarray
    stream: tuple[int, ...]  # with the seed, this alone sets the random numbers
    lives: bool = False
    watch: bool = False  # whether to look inside a night
    foragers: bool = False  # and whether to keep each animal's part in it
    mapped: bool = False  # on a landscape, whether to keep each site's means
    by_site: bool = True  # and whether to keep each site's whole course
    checkpoint: Checkpoint | None = None
    highest_density: float = np.inf  # of all animals together, beyond which it stops
    filmed: bool = False  # whether to keep frames even if it is not the first replicate


@dataclass(frozen=True)
class Track:
    """What one replicate did."""

    densities: np.ndarray  # [time, morph]
    census: np.ndarray  # [time, column]
    overall: np.ndarray  # the same over all sites
    deaths: np.ndarray  # and departures, for each of the region's names, per unit area
    extinct_at: np.ndarray  # for each of them; NaN if it survived
    events: int
    seconds: float
    tallies: np.ndarray  # [time, kind of stalk, 3], per unit area
    records: dict[str, pd.DataFrame]
    glimpses: np.ndarray  # [time, column of the model's `course`], if the night was watched
    sites: np.ndarray | None = None  # [site, column]: means over the second half
    frames: dict[float, np.ndarray] = field(default_factory=dict)  # [site, column] at some times
    stopped: str = ""  # why, if the population exploded; later records are then NaN
    notes: tuple[str, ...] = ()  # about the checkpoint that it went on from


class Record(NamedTuple):
    """What is kept of one moment. Checkpoints store its fields by their position."""

    state: np.ndarray
    readings: np.ndarray
    overall: np.ndarray  # the census over all sites, on a landscape
    tallies: np.ndarray
    glimpse: np.ndarray


def _stacked(records: list[Record]) -> Record:
    """Each field with time as its first axis."""
    return Record(*(np.array(values) for values in zip(*records, strict=True)))


class Recorder:
    """Takes a census of a world at each of a job's times."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._region = job.region
        self._sizes = job.region.sizes(job.size)
        self.rows: list[Record] = []
        self.seconds = 0.0
        self._first_half_kills = NOTHING
        self._site_log: SiteLog | None = None
        if job.mapped and job.region.spatial:
            filmed = job.filmed or job.stream[-1:] == (0,)
            self._site_log = SiteLog(job.region, job.times, filmed)

    def record(self, world: Replicate) -> None:
        job = self._job
        counts, readings = world.census()
        state = (counts / self._sizes).ravel()
        if self._site_log:
            self._site_log.add(state, readings)
            if len(self.rows) == self._site_log.half:
                self._first_half_kills = world.kills
        overall = NOTHING
        if self._region.spatial:
            mean_densities, overall = self._region.overall(state, readings)
            if not job.by_site:
                state = mean_densities
                readings = NOTHING
        tallies = world.tallies / job.size / self._region.area
        glimpse = world.glimpse() if job.watch else NOTHING
        self.rows.append(Record(state, readings, overall, tallies, glimpse))

    def arrays(self) -> dict[str, np.ndarray]:
        """All that it holds, for a checkpoint."""
        arrays = {f"rows{i}": values for i, values in enumerate(_stacked(self.rows))}
        arrays["seconds"] = np.array(self.seconds)
        arrays["killed"] = self._first_half_kills
        return arrays | (self._site_log.arrays() if self._site_log else {})

    def restore(self, arrays: Mapping[str, np.ndarray]) -> None:
        fields = [arrays[f"rows{i}"] for i in range(len(Record._fields))]
        self.rows = [Record(*values) for values in zip(*fields, strict=True)]
        self.seconds = float(arrays["seconds"])
        self._first_half_kills = arrays["killed"]
        if self._site_log:
            self._site_log.restore(arrays, len(self.rows))

    def track(self, world: Replicate, stopped: str) -> Track:
        job = self._job
        blank = Record(*(values * np.nan for values in self.rows[0]))
        course = _stacked(self.rows + [blank] * (len(job.times) - len(self.rows)))
        if self._region.spatial and not job.by_site:
            census = course.overall
        else:
            census = self._region.census(course.state, course.readings)
        return Track(
            densities=course.state,
            census=census,
            overall=course.overall if self._region.spatial else census,
            deaths=(world.departures / self._sizes).ravel(),
            extinct_at=self._extinct_at(world).ravel(),
            events=world.events,
            seconds=self.seconds,
            tallies=course.tallies,
            records=self._individuals(world),
            glimpses=course.glimpse,
            sites=None if stopped else self._site_means(world),
            frames=self._site_log.frames if self._site_log else {},
            stopped=stopped,
        )

    def _extinct_at(self, world: Replicate) -> np.ndarray:
        """A site that can be recolonised has not lost a species until every site has. Nor is a
        stage of life lost while another can give rise to it."""
        region = self._region
        model = region.model
        emptied = world.emptied
        if region.spatial:
            moves = [region.movement[name].rate > 0 for name in model.names]
            is_reachable = region.linked & moves
            emptied = np.where(is_reachable, emptied.max(axis=0), emptied)
        sources = [map(model.index, leading_to(name, model.stage_links)) for name in model.names]
        return np.column_stack([emptied[:, list(each)].max(axis=1) for each in sources])

    def _individuals(self, world: Replicate) -> dict[str, pd.DataFrame]:
        tables = dict(world.records) if self._job.lives else {}
        if self._job.foragers:
            tables["animals"] = world.foragers
        return tables

    def _site_means(self, world: Replicate) -> np.ndarray | None:
        if self._site_log is None:
            return None
        span = self._job.times[-1] - self._job.times[self._site_log.half]
        return self._site_log.means((world.kills - self._first_half_kills) / self._sizes / span)


@naming_failed_rules()
def follow(world: Replicate, job: Job, tick: Advance | None = None) -> Track:
    """Runs the world to the job's end. `tick` is told of the work done, and may raise to stop."""
    recorder = Recorder(job)
    stopped = ""
    if tick:
        world.check_in = lambda: tick(0)  # type: ignore[method-assign]
    with closing(world):
        if job.checkpoint:
            job.checkpoint.resume(world, recorder)
        try:
            _record_the_rest(world, job, recorder, tick)
        except Explosion as problem:
            if not recorder.rows:
                raise
            stopped = str(problem)
        return recorder.track(world, stopped)


def _record_the_rest(world: Replicate, job: Job, recorder: Recorder, tick: Advance | None) -> None:
    earlier = 0.0
    for now in job.times[len(recorder.rows) :].tolist():
        began = time.perf_counter()
        world.advance(now)
        recorder.seconds += time.perf_counter() - began
        recorder.record(world)
        if recorder.rows[-1].state.sum() > job.highest_density:
            raise Explosion(f"The density passed {job.highest_density:.3g} by time {now:g}.")
        if job.checkpoint:
            job.checkpoint.save(world, recorder, last=now == job.times[-1])
        if tick:
            tick((now - earlier) * job.size)
        earlier = now
