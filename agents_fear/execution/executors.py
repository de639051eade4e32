"""Hands tasks to workers, and pairs each with its outcome even when a worker dies."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Generic, TypeVar

from joblib import cpu_count

from agents_fear.errors import InputError
from agents_fear.execution.pools import (
    Cluster,
    DaskClient,
    Pool,
    Processes,
    Threads,
    connection_lost,
)

TASKS_PER_WORKER = 2  # one running and one ready, so a study of any length takes little memory
LOOK_SECONDS = 2.0  # between looks at how many workers there are

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class WorkerDied(InputError):
    def __init__(self) -> None:
        super().__init__(
            "A worker process died during this run, and again when the run was repeated. It may "
            "have run out of memory: use a smaller size or fewer workers."
        )


@dataclass(frozen=True)
class Executor:
    workers: int | None = None  # all cores if None
    scheduler: str | DaskClient | None = None
    threads: bool = False  # whether the work releases the GIL, so that threads serve

    @property
    def in_this_process(self) -> bool:
        return self.scheduler is None and (self.threads or self._cores == 1)

    @property
    def _cores(self) -> int:
        return self.workers or int(cpu_count())

    @contextmanager
    def outcomes(
        self, function: Callable[[Task], Outcome], tasks: Iterable[Task]
    ) -> Iterator[Iterator[tuple[Task, Outcome | BaseException]]]:
        """Each task with its result, or with the exception that it ended in, as they finish.
        Leaving the block stops the work."""
        if self.scheduler is None and self._cores == 1:
            yield ((task, function(task)) for task in tasks)
            return
        with closing(_Dispatcher(self._open_pool(), function, iter(tasks))) as dispatcher:
            yield dispatcher.outcomes()

    def _open_pool(self) -> Pool:
        if self.scheduler is not None:
            return Cluster(self.scheduler)
        return Threads(self._cores) if self.threads else Processes(self._cores)


class _Dispatcher(Generic[Task, Outcome]):
    """When one local process dies, every task in the pool fails with it. Those are then repeated
    one at a time, so that only a task that kills its worker by itself counts as failed."""

    def __init__(
        self, pool: Pool, function: Callable[[Task], Outcome], tasks: Iterator[Task]
    ) -> None:
        self._pool = pool
        self._function = function
        self._waiting = tasks
        self._running: dict[Future[Outcome], Task] = {}
        self._interrupted: deque[Task] = deque()

    def outcomes(self) -> Iterator[tuple[Task, Outcome | BaseException]]:
        while self._fill() or self._interrupted:
            if self._running:
                yield from self._collect()
            else:
                task = self._interrupted.popleft()
                yield task, self._repeat_alone(task)

    def close(self) -> None:
        for future in self._running:
            future.cancel()
        self._pool.close(abandon=bool(self._running))

    def _fill(self) -> bool:
        """Starts as many tasks as there is room for, and returns whether any is running."""
        if not self._interrupted:
            room = TASKS_PER_WORKER * max(self._pool.workers(), 1) - len(self._running)
            for task in islice(self._waiting, max(room, 0)):
                self._start(task)
        return bool(self._running)

    def _start(self, task: Task) -> Future[Outcome]:
        try:
            future = self._pool.executor().submit(self._function, task)
        except BrokenExecutor as problem:  # a worker died at this very moment
            future = Future()
            future.set_exception(problem)
        self._running[future] = task
        return future

    def _collect(self) -> Iterator[tuple[Task, Outcome | BaseException]]:
        for future in wait(self._running, LOOK_SECONDS, FIRST_COMPLETED).done:
            task = self._running.pop(future)
            outcome = _outcome_of(future)
            if isinstance(outcome, BrokenExecutor):
                self._interrupted.append(task)
            else:
                yield task, outcome

    def _repeat_alone(self, task: Task) -> Outcome | BaseException:
        """Twice if need be, as it may have been only waiting when the first worker died."""
        for _ in range(2):
            future = self._start(task)
            outcome = _outcome_of(future)
            del self._running[future]
            if not isinstance(outcome, BrokenExecutor):
                return outcome
        return WorkerDied()


def _outcome_of(future: Future[Outcome]) -> Outcome | BaseException:
    if future.cancelled():
        raise connection_lost()
    problem = future.exception()
    if problem is None:
        return future.result()
    # Dask has itself repeated the task on other workers.
    return WorkerDied() if type(problem).__name__ == "KilledWorker" else problem
