"""One replicate: what it is asked to do, and what is kept of it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from agents_fear.errors import Explosion, naming_failed_rules
from agents_fear.execution.sites import SiteLog
from agents_fear.model.region import Region
from agents_fear.model.replicate import Replicate
from agents_fear.storage.checkpoints import Checkpoint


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


@dataclass(frozen=True)
class Track:
    """What one replicate did."""

    densities: np.ndarray  # [time, morph]
    census: np.ndarray  # [time, column]
    overall: np.ndarray  # the same over all sites
    deaths: np.ndarray  # and departures, for each of the community's names, per unit area
    extinct_at: np.ndarray  # for each of them; NaN if it survived
    events: int
    seconds: float
    tallies: np.ndarray  # [time, kind of stalk, 3], per unit area
    records: dict[str, Any]
    glimpses: np.ndarray  # [time, column of the model's `course`], if the night was watched
    sites: np.ndarray | None = None  # [site, column]: means over the second half
    frames: Any = None
    stopped: str = ""  # why, if the population exploded; later records are then NaN


class Recorder:
    """Takes a census of a world at each of a job's times."""

    def __init__(self, job: Job) -> None:
        self.job, self.region = job, job.region
        self.rows: list[tuple[np.ndarray, ...]] = []
        self.seconds, self.killed = 0.0, np.zeros(0)
        self.spatial = job.region.spatial
        filmed = job.stream[-1:] == (0,)
        self.log = SiteLog(self.region, job.times, filmed) if job.mapped and self.spatial else None

    def record(self, world: Replicate) -> None:
        job, (counts, readings) = self.job, world.census()
        state, tallies = counts.ravel() / job.size, world.tallies / job.size / self.region.sites
        if self.log:
            self.log.add(state, readings)
            self.killed = world.kills if len(self.rows) == self.log.half else self.killed
        overall = np.zeros(0)
        if self.spatial:
            densities, overall = self.region.overall(state, readings)
            if not job.by_site:
                state, readings = densities, np.zeros(0)
        self.rows.append(
            (state, readings, overall, tallies, world.glimpse() if job.watch else np.zeros(0))
        )

    def arrays(self) -> dict[str, np.ndarray]:
        """All that it holds, for a checkpoint."""
        arrays = {f"rows{i}": np.array(each) for i, each in enumerate(zip(*self.rows, strict=True))}
        if self.log:
            frames = {"filmed": list(self.log.frames), "frames": list(self.log.frames.values())}
            arrays |= {"sums": self.log.sums} | {
                key: np.array(each) for key, each in frames.items()
            }
        return arrays | {"seconds": np.array(self.seconds), "killed": self.killed}

    def restore(self, arrays: dict[str, np.ndarray]) -> None:
        self.rows = list(
            zip(*(each for key, each in arrays.items() if key.startswith("rows")), strict=True)
        )
        self.seconds, self.killed = float(arrays["seconds"]), arrays["killed"]
        if self.log:
            self.log.sums, self.log.row = arrays["sums"], len(self.rows)
            self.log.frames = dict(zip(arrays["filmed"].tolist(), arrays["frames"], strict=True))

    def track(self, world: Replicate, stopped: str) -> Track:
        job, region, missing = self.job, self.region, len(self.job.times) - len(self.rows)
        rows = self.rows + [tuple(each * np.nan for each in self.rows[0])] * missing
        states, readings, overall, tallies, glimpses = map(np.array, zip(*rows, strict=True))
        census = job.region.census(states, readings) if job.by_site or not self.spatial else overall
        emptied, sites = world.emptied, None
        if self.spatial:  # a site that can be recolonised has not lost its species
            moves = [region.movement[name].rate > 0 for name in region.model.names]
            stranded = ~np.outer(region.landscape.degrees > 0, moves)
            emptied = np.where(stranded, emptied, emptied.max(axis=0))
        if self.log and not stopped:
            span = job.times[-1] - job.times[self.log.half]
            sites = self.log.means((world.kills - self.killed) / job.size / span)
        records = (world.records if job.lives else {}) | (
            {"animals": world.foragers} if job.foragers else {}
        )
        outcome = (world.departures.ravel() / job.size, emptied.ravel(), world.events, self.seconds)
        mapped = (sites, self.log and self.log.frames)
        return Track(
            states,
            census,
            overall if self.spatial else census,
            *outcome,
            tallies,
            records,
            glimpses,
            *mapped,
            stopped,
        )


@naming_failed_rules()
def follow(world: Replicate, job: Job, tick: Callable[[float], None] | None = None) -> Track:
    recorder, stopped, earlier = Recorder(job), "", 0.0
    if tick:
        world.check_in = lambda: tick(0)  # type: ignore[method-assign]
    try:
        try:
            if job.checkpoint:
                job.checkpoint.resume(world, recorder)
            for now in job.times[len(recorder.rows) :].tolist():
                began = time.perf_counter()
                world.advance(now)
                recorder.seconds += time.perf_counter() - began
                recorder.record(world)
                if job.checkpoint:
                    job.checkpoint.save(world, recorder, last=now == job.times[-1])
                if tick:
                    tick((now - earlier) * job.size)
                earlier = now
        except Explosion as problem:
            if not recorder.rows:
                raise
            stopped = str(problem)
        return recorder.track(world, stopped)
    finally:
        world.close()
