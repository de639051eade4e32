"""Shows how far a long task has come: a bar on a terminal, and plain lines in a log or a pipe."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Lock, Thread

from rich.console import Console

FIRST_LINE_SECONDS = 5.0  # the pauses then double
LONGEST_PAUSE_SECONDS = 60.0

Advance = Callable[[float], None]


@contextmanager
def progress_bar(label: str, total: float, shown: bool) -> Iterator[Advance]:
    """Gives a function to call with each amount of work done, from any thread."""
    if not shown:
        yield lambda done: None
        return
    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        with _plain_lines(label, total) as advance:
            yield advance
        return
    from rich.progress import Progress  # slow to import

    with Progress(console=console, transient=True) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)


class _Tally:
    def __init__(self, label: str, total: float) -> None:
        self._label = label
        self._total = total
        self._done = 0.0
        self._began = time.monotonic()
        self._lock = Lock()

    def advance(self, done: float) -> None:
        with self._lock:
            self._done += done

    def line(self) -> str:
        seconds = time.monotonic() - self._began
        share = min(self._done / self._total, 1) if self._total else 1
        line = f"{self._label}: {int(100 * share)}% after {_duration(seconds)}"
        if 0.01 <= share < 1:
            line += f", about {_duration(seconds * (1 - share) / share)} to go"
        return line


@contextmanager
def _plain_lines(label: str, total: float) -> Iterator[Advance]:
    """A thread prints them, so that they come even while no task finishes."""
    tally = _Tally(label, total)
    finished = Event()

    def print_now_and_then() -> None:
        pause = FIRST_LINE_SECONDS
        while not finished.wait(pause):
            print(tally.line(), file=sys.stderr, flush=True)
            pause = min(2 * pause, LONGEST_PAUSE_SECONDS)

    print(f"{label}...", file=sys.stderr, flush=True)
    printer = Thread(target=print_now_and_then, daemon=True)
    printer.start()
    try:
        yield tally.advance
    finally:
        finished.set()
        printer.join()


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    if seconds < 7200:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"
