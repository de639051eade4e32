"""Where tasks are done: in threads, in local processes, or on a Dask cluster."""

import os
import signal
import sys
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Protocol, runtime_checkable

from joblib.externals.loky import get_reusable_executor

from agents_fear.errors import InputError

CONNECT_SECONDS = 10
IDLE_SECONDS = 60  # for which local processes are kept for the next study
REMINDER_SECONDS = 60  # between notices that a cluster has no workers
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Pool(Protocol):
    def executor(self) -> Executor:
        """One that takes tasks. If a worker's death has broken the last, this is a new one."""

    def workers(self) -> int:
        """How many tasks can run at this moment."""

    def close(self, abandon: bool) -> None:
        """`abandon` says that tasks are still running, and that nobody wants their results."""


@runtime_checkable
class DaskClient(Protocol):
    def get_executor(self, *, pure: bool) -> Executor: ...
    def nthreads(self) -> Mapping[str, int]: ...
    def close(self) -> None: ...


class Threads:
    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._executor = ThreadPoolExecutor(workers)

    def executor(self) -> Executor:
        return self._executor

    def workers(self) -> int:
        return self._workers

    def close(self, abandon: bool) -> None:
        self._executor.shutdown()


class Processes:
    """loky's, which can carry functions that were defined in a script or a notebook."""

    def __init__(self, workers: int) -> None:
        self._workers = workers

    def executor(self) -> Executor:
        executor: Executor = get_reusable_executor(
            self._workers,
            timeout=IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=ONE_THREAD,
        )
        return executor

    def workers(self) -> int:
        return self._workers

    def close(self, abandon: bool) -> None:
        if abandon:
            self.executor().shutdown(wait=False, kill_workers=True)  # type: ignore[call-arg]


def _start_worker(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_with_parent() -> None:
        while os.name != "posix" or os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()


class Cluster:
    """It waits for workers as long as it takes, since they may be queuing for a batch system."""

    def __init__(self, scheduler: str | DaskClient) -> None:
        self._owns_client = isinstance(scheduler, str)
        self._client = _connect(scheduler) if isinstance(scheduler, str) else scheduler
        self._executor = self._client.get_executor(pure=False)
        self._next_reminder = 0.0

    def executor(self) -> Executor:
        return self._executor

    def workers(self) -> int:
        try:
            threads = sum(self._client.nthreads().values())
        except (OSError, RuntimeError, AttributeError):  # which one depends on when it was lost
            raise connection_lost() from None
        if not threads and time.monotonic() >= self._next_reminder:
            self._next_reminder = time.monotonic() + REMINDER_SECONDS
            print(
                "The Dask scheduler has no workers, so nothing runs. Waiting for one: start it "
                "with `dask worker ADDRESS`, or stop with Ctrl-C.",
                file=sys.stderr,
                flush=True,
            )
        return threads

    def close(self, abandon: bool) -> None:
        if self._owns_client:
            self._client.close()


def connection_lost() -> InputError:
    return InputError("The connection to the Dask scheduler was lost.")


def _connect(address: str) -> DaskClient:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs the cluster extra: pip install '.[cluster]' in the clone."
        ) from None
    try:
        client: DaskClient = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as problem:
        raise InputError(f"No Dask scheduler answers at {address}: {problem}") from None
    return client
