"""Runs replicates, side by side where there are cores for it."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np
from joblib import Parallel, cpu_count, delayed

from agents_fear.rules.community import Community
from agents_fear.studies import engines


@dataclass(frozen=True)
class Job:
    community: Community
    size: float
    times: np.ndarray
    stream: tuple[int, ...]  # with the seed, this alone sets the random numbers
    lives: bool = False
    watch: bool = False  # whether to look inside a night


@dataclass(frozen=True)
class Track:
    """What one replicate did."""

    densities: np.ndarray  # [time, morph]
    census: np.ndarray  # [time, column]
    deaths: np.ndarray  # for each species, per unit area
    extinct_at: np.ndarray  # for each species; NaN if it survived
    events: int
    seconds: float
    tallies: np.ndarray  # [time, kind of stalk, 3], per unit area
    records: dict[str, Any]
    glimpses: np.ndarray  # [time, column of the model's `course`], if the night was watched


@dataclass(frozen=True)
class Ensemble:
    engine: str
    seed: int
    workers: int | None = None
    progress: bool = False

    def run(self, jobs: Sequence[Job], label: str = "Simulating") -> list[Track]:
        for job in jobs:
            engines.check_size(self.engine, job.community, job.size)
        workers = min(self.workers or cpu_count(), len(jobs))
        # Compiled kernels release the GIL, so threads serve. Mesa needs processes.
        shared = self.engine == "compiled" or workers == 1
        pool = Parallel(workers, "threading" if shared else "loky", return_as="generator")
        work = [job.size * job.times[-1] for job in jobs]
        tracks, stop = [], Event()
        with progress_bar(label, sum(work), self.progress) as report:

            def tick(done: float) -> None:
                if stop.is_set():
                    raise KeyboardInterrupt
                report(done)

            try:
                tasks = (delayed(self._live)(job, tick if shared else None) for job in jobs)
                for index, track in enumerate(pool(tasks)):
                    tracks.append(track)
                    report(0 if shared else work[index])
            finally:
                stop.set()
        return tracks

    def _live(self, job: Job, tick: Callable[[float], None] | None) -> Track:
        world = engines.build(
            self.engine, job.community, job.size, self.seed, job.stream, job.lives
        )
        return follow(world, job, tick)


def follow(world: engines.World, job: Job, tick: Callable[[float], None] | None = None) -> Track:
    """Advance a world through the job's times, taking a census at each."""
    rows, glimpses = [], []
    began, earlier = time.perf_counter(), 0.0
    try:
        for now in job.times.tolist():
            world.advance(now)
            rows.append((*world.census(), world.tallies))
            if job.watch:
                glimpses.append(world.glimpse())
            if tick:
                tick((now - earlier) * job.size)
            earlier = now
        seconds = time.perf_counter() - began
        counts, readings, tallies = map(np.array, zip(*rows, strict=True))
        return Track(
            counts / job.size,
            job.community.census(counts / job.size, readings),
            world.deaths / job.size,
            world.extinct_at,
            world.events,
            seconds,
            tallies / job.size,
            (world.records if job.lives else {})
            | ({"animals": world.foragers} if job.watch else {}),
            np.array(glimpses),
        )
    finally:
        world.close()


@contextmanager
def progress_bar(label: str, total: float, shown: bool) -> Iterator[Callable[[float], None]]:
    if not shown:
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        print(f"{label}...", file=sys.stderr)
        yield lambda done: None
        return
    with Progress(console=console, transient=True) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)
