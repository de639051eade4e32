"""Runs replicates, side by side where there are cores for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial as with_arguments
from threading import Event
from typing import NamedTuple

from joblib import cpu_count

from agents_fear.errors import Explosion
from agents_fear.execution import engines
from agents_fear.execution.executors import Executor
from agents_fear.execution.pools import DaskClient
from agents_fear.execution.progress import Advance, progress_bar
from agents_fear.execution.track import Job, Track, follow


class NumberedJob(NamedTuple):
    number: int
    job: Job


@dataclass(frozen=True)
class Ensemble:
    engine: str
    seed: int
    workers: int | None = None
    progress: bool = False
    scheduler: str | DaskClient | None = None

    def run(
        self, jobs: Sequence[Job], label: str = "Simulating", partial: bool = False
    ) -> list[Track]:
        """A track for each job, in order. With `partial`, one may end early in an explosion."""
        for job in jobs:
            engines.check_size(self.engine, job.region, job.size)
        with progress_bar(label, sum(map(_work, jobs)), self.progress) as advance:
            return self._tracks(jobs, advance, partial)

    def _tracks(self, jobs: Sequence[Job], advance: Advance, partial: bool) -> list[Track]:
        # Compiled kernels release the GIL, so threads serve. Mesa needs processes.
        workers = min(self.workers or cpu_count(), len(jobs))
        executor = Executor(workers, self.scheduler, threads=self.engine == "compiled")
        abandoned = Event()

        def tick(done: float) -> None:
            if abandoned.is_set():  # the only way to stop another thread
                raise KeyboardInterrupt
            advance(done)

        simulate = with_arguments(
            _simulate, self.engine, self.seed, tick if executor.in_this_process else None
        )
        numbered = (NumberedJob(number, job) for number, job in enumerate(jobs))
        tracks: dict[int, Track] = {}
        with executor.outcomes(simulate, numbered) as outcomes:
            try:
                for task, outcome in outcomes:
                    tracks[task.number] = _accepted(outcome, partial)
                    if not executor.in_this_process:
                        advance(_work(task.job))
            finally:
                abandoned.set()
        return [tracks[number] for number in range(len(jobs))]


def _work(job: Job) -> float:
    return float(job.size * job.times[-1])


def _accepted(outcome: Track | BaseException, partial: bool) -> Track:
    if isinstance(outcome, BaseException):
        raise outcome
    if outcome.stopped and not partial:
        raise Explosion(outcome.stopped)
    return outcome


def _simulate(engine: str, seed: int, tick: Advance | None, task: NumberedJob) -> Track:
    job = task.job
    world = engines.build(engine, job.region, job.size, seed, job.stream, job.lives)
    return follow(world, job, tick)
