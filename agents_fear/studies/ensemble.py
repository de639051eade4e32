"""Runs replicates, side by side where there are cores for it."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event

from joblib import Parallel, cpu_count, delayed

from agents_fear.errors import Explosion
from agents_fear.studies import engines
from agents_fear.studies.track import Job, Track, follow


@dataclass(frozen=True)
class Ensemble:
    engine: str
    seed: int
    workers: int | None = None
    progress: bool = False

    def run(
        self, jobs: Sequence[Job], label: str = "Simulating", partial: bool = False
    ) -> list[Track]:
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
                    if track.stopped and not partial:
                        raise Explosion(track.stopped)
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
