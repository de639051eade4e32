"""What is due to happen, in order of time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from heapq import heapify, heappop, heappush
from math import inf
from typing import Protocol


class Turn(IntEnum):
    """The order of things that are due at the same moment."""

    SITE = 0
    ARRIVAL = 1
    DAWN = 2
    FORCING = 3
    INTERVENTION = 4
    CALLBACK = 5
    DUSK = 6  # it waits until time moves on, so that a run can pause between two nights


class Timed(Protocol):
    next_event: float  # inf if nothing is due
    turn: tuple[Turn, int]

    def happen(self) -> None: ...


@dataclass(eq=False)
class Appointment:
    """A function to call at a given time."""

    next_event: float
    turn: tuple[Turn, int]
    function: Callable[[], object]

    def happen(self) -> None:
        self.function()


class Timetable:
    """A heap. When a thing's time changes it is added again, and the old entry is passed over."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, tuple[Turn, int], int, Timed]] = []
        self._added = 0
        self._room = 1000

    def add(self, thing: Timed) -> None:
        if thing.next_event < inf:
            self._added += 1
            heappush(self._heap, (thing.next_event, thing.turn, self._added, thing))
            if len(self._heap) > self._room:
                self._drop_old_entries()

    def pop(self, until: float) -> Timed | None:
        """The earliest thing, if it is due by this time."""
        heap = self._heap
        while heap:
            time, turn, _, thing = heap[0]
            if time > until or (time == until and turn[0] is Turn.DUSK):
                break
            heappop(heap)
            if time == thing.next_event:
                return thing
        return None

    def __iter__(self) -> Iterator[Timed]:
        """In order of time."""
        current = (thing for time, _, _, thing in sorted(self._heap) if time == thing.next_event)
        return iter(dict.fromkeys(current))

    def _drop_old_entries(self) -> None:
        current = {entry[-1]: entry for entry in self._heap if entry[0] == entry[-1].next_event}
        self._heap = list(current.values())
        heapify(self._heap)
        self._room = 1000 + 4 * len(self._heap)
