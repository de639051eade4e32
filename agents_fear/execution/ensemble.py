"""Runs replicates, side by side where there are cores for it."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial as with_arguments
from threading import Event
from typing import Any

from joblib import cpu_count

from agents_fear.errors import Explosion
from agents_fear.execution import engines
from agents_fear.execution.executors import Executor
from agents_fear.execution.track import Job, Track, follow


@dataclass(frozen=True)
class Ensemble:
    engine: str
    seed: int
    workers: int | None = None
    progress: bool = False
    scheduler: Any = None

    def run(
        self, jobs: Sequence[Job], label: str = "Simulating", partial: bool = False
    ) -> list[Track]:
        for job in jobs:
            engines.check_size(self.engine, job.region, job.size)
        # Compiled kernels release the GIL, so threads serve. Mesa needs processes.
        workers = min(self.workers or cpu_count(), len(jobs))
        executor = Executor(workers, self.scheduler, threads=self.engine == "compiled")
        work = [job.size * job.times[-1] for job in jobs]
        tracks, stop = {}, Event()
        with executor, progress_bar(label, sum(work), self.progress) as report:

            def tick(done: float) -> None:
                if stop.is_set():
                    raise KeyboardInterrupt
                report(done)

            live = with_arguments(_live, self.engine, self.seed, tick if executor.shared else None)
            try:
                for (index, _), track in executor.map(live, enumerate(jobs)):
                    if isinstance(track, BaseException):
                        raise track
                    if track.stopped and not partial:
                        raise Explosion(track.stopped)
                    tracks[index] = track
                    report(0 if executor.shared else work[index])
            finally:
                stop.set()
        return [tracks[index] for index in range(len(jobs))]


def _live(
    engine: str, seed: int, tick: Callable[[float], None] | None, task: tuple[int, Job]
) -> Track:
    job = task[1]
    return follow(
        engines.build(engine, job.region, job.size, seed, job.stream, job.lives), job, tick
    )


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
