"""Where work is done: in this process, in local threads or processes, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import Any, Self

from joblib import cpu_count
from joblib.externals.loky import get_reusable_executor

from agents_fear.errors import InputError

CONNECT = 10  # seconds


class Executor:
    """Hands out a few tasks at a time, so that a study of any length takes little memory here."""

    def __init__(self, workers: int | None, scheduler: Any = None, threads: bool = False) -> None:
        self.workers, self._scheduler, self._threads = workers or cpu_count(), scheduler, threads
        self.shared = scheduler is None and (
            threads or self.workers == 1
        )  # tasks run in this process
        self._stack, self._running = ExitStack(), dict[Future[Any], Any]()

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            self._client = self._connected()
            self._pool = self._client.get_executor(pure=False)
        elif self._threads:
            self._pool = self._stack.enter_context(ThreadPoolExecutor(self.workers))
        return self

    def _connected(self) -> Any:
        if not isinstance(self._scheduler, str):
            if not hasattr(self._scheduler, "get_executor"):
                raise InputError(
                    "scheduler must be the address of a Dask scheduler, or a Dask client."
                )
            return self._scheduler
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "A scheduler needs the cluster extra: pip install '.[cluster]' in the clone."
            ) from None
        try:
            return self._stack.enter_context(
                Client(self._scheduler, timeout=CONNECT, set_as_default=False)
            )
        except (OSError, ValueError) as problem:
            raise InputError(f"No Dask scheduler answers at {self._scheduler}: {problem}") from None

    def __exit__(self, *problem: Any) -> None:
        for future in self._running:
            future.cancel()
        if self._running and not self.shared and self._scheduler is None:
            self._processes().shutdown(wait=False, kill_workers=True)
        self._stack.close()

    def _processes(self) -> Any:
        """loky's can carry functions that were defined in a script or a notebook."""
        single = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        return get_reusable_executor(
            self.workers, timeout=60, initializer=_serve, initargs=(os.getpid(),), env=single
        )

    def _room(self) -> int:
        if self._scheduler is None:
            return 2 * self.workers
        return 2 * max(sum(self._client.nthreads().values()), 1)

    def map(
        self, function: Callable[[Any], Any], tasks: Iterable[Any]
    ) -> Iterator[tuple[Any, Any]]:
        """Each task with its result, or the exception that it ended in, as they finish."""
        tasks = iter(tasks)
        if self._scheduler is None and self.workers == 1:
            yield from ((task, function(task)) for task in tasks)
            return
        suspects: list[Any] = []  # those that were under way when a process died
        while True:
            pool = self._pool if self._scheduler is not None or self._threads else self._processes()
            if alone := bool(suspects and not self._running):
                self._running[pool.submit(function, suspects[-1])] = suspects.pop()
            for _ in range(0 if suspects or alone else self._room() - len(self._running)):
                if (task := next(tasks, None)) is not None:
                    self._running[pool.submit(function, task)] = task
            if not self._running:
                return
            for future in wait(self._running, return_when=FIRST_COMPLETED).done:
                task = self._running.pop(future)
                if future.cancelled():
                    raise InputError("The connection to the Dask scheduler was lost.")
                if isinstance(future.exception(), BrokenExecutor) and not alone:
                    suspects.append(task)
                else:
                    yield task, future.exception() or future.result()


def _serve(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.name != "posix" or os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
