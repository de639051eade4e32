"""What one Mesa animal has eaten and spent so far in a night."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, cast

from agents_fear.animals.animals import Animal

if TYPE_CHECKING:
    from agents_fear.mechanisms.bouts.site_events import BoutEvents


class Tally(NamedTuple):
    food: float = 0.0
    time_out: float = 0.0
    spent: float = 0.0  # energy


class Outing:
    """One animal's night so far."""

    def __init__(self, energy_kept: float) -> None:
        self._energy_kept = energy_kept  # from earlier nights
        self._banked = Tally()  # up to when it joined its group
        self._events: BoutEvents | None = None  # None while it is in no night
        self._group_then = Tally()  # what the group had gathered by that time
        self.group = -1
        self.own_activity = 0.0  # if its choice is personal

    def join(self, events: BoutEvents, group: int, own_activity: float = 0.0) -> None:
        self.leave()
        self._events = events
        self.group = group
        self.own_activity = own_activity
        self._group_then = events.gathered(group, own_activity)
        events.count_in_group(self, +1)

    def leave(self) -> None:
        if self._events is not None:
            self._banked = self.tally
            self._events.count_in_group(self, -1)
            self._events = None

    def keep_to(self, activity: float, animal: Animal) -> None:
        if self._events is not None:
            self.join(self._events, self._events.personal_group(animal), activity)

    def add_food(self, food: float) -> None:
        self._banked = self._banked._replace(food=self._banked.food + food)

    @property
    def activity(self) -> float:
        if self._events is None:
            return 0.0
        if self._events.personal[self.group]:
            return self.own_activity
        return float(self._events.night.groups["activity"][self.group])

    @property
    def tally(self) -> Tally:
        if self._events is None:
            return self._banked
        banked, then = self._banked, self._group_then
        now = self._events.gathered(self.group, self.own_activity)
        return Tally(
            banked.food + now.food - then.food,
            banked.time_out + now.time_out - then.time_out,
            banked.spent + now.spent - then.spent,
        )

    @property
    def energy(self) -> float:
        tally = self.tally
        return self._energy_kept + tally.food - tally.spent


def outing_of(animal: Animal) -> Outing:
    return cast(Outing, animal.outing)
