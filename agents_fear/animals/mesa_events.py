"""Makes the scheduled events of Mesa 3.5 follow the animals' clock."""

from __future__ import annotations

from typing import TYPE_CHECKING

import mesa

from agents_fear.model.clock import as_meant

if TYPE_CHECKING:
    from agents_fear.animals.clock import Clock

HAS_EVENTS = hasattr(mesa.Model, "schedule_event")

if HAS_EVENTS or TYPE_CHECKING:
    from mesa.time import Event, EventList

    class _FollowedEvents(EventList):
        def __init__(self, clock: Clock) -> None:
            super().__init__()
            self._clock = clock

        def add_event(self, event: Event) -> None:
            super().add_event(event)
            self._clock.at(event.time, self._execute_next)

        def _execute_next(self) -> None:
            """Of those due at one moment, Mesa's priorities say which goes first."""
            try:
                event = self.pop_event()
            except IndexError:  # it was cancelled
                return
            if as_meant(event.time, [self._clock.now]) <= self._clock.now:
                event.execute()
            else:
                super().add_event(event)


def follow_mesa_events(clock: Clock) -> None:
    clock._default_schedule.stop()  # it would call `step`, which here lets time pass
    clock._event_list = _FollowedEvents(clock)
