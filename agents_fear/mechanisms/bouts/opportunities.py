"""What can befall a Mesa animal in a night: a kill, an injury or a find.

An animal's activity is its chance of being out at any moment. It slips in and out so often that it
feeds for that share of the time, and is out for an encounter with that chance. So encounters come
as if everyone were out, and happen if the animals drawn are.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from agents_fear.animals.animals import Predator
from agents_fear.animals.events import Opportunity

if TYPE_CHECKING:
    from agents_fear.mechanisms.bouts.site_events import BoutEvents


class Hunting(Opportunity):
    """A hunter meets a victim. It kills if both are out, and it is not busy with earlier food."""

    def __init__(self, events: BoutEvents, link: int) -> None:
        self._events = events
        self._link = link

    def total_rate(self) -> float:
        events = self._events
        link = events.night.links[self._link]
        pairs = events.count(link.hunter) * events.count(link.victim)
        return float(link.search * pairs / events.site.size * events.time_in_bout)

    def offer(self) -> None:
        events = self._events
        link = events.night.links[self._link]
        hunter = cast(Predator, events.populations[link.hunter].anyone())
        victim = events.populations[link.victim].anyone()
        if hunter.is_out() and victim.is_out() and events.is_searching(link.hunter):
            events.world.count_event()
            hunter.prey_on(victim, link.eaten, young=0.0, food=1.0)


class Injury(Opportunity):
    def __init__(self, events: BoutEvents, species: int) -> None:
        self._events = events
        self._species = species

    def total_rate(self) -> float:
        events = self._events
        injury = events.night.players[self._species].injury
        return float(injury * events.count(self._species) * events.time_in_bout)

    def offer(self) -> None:
        animal = self._events.populations[self._species].anyone()
        if animal.is_out():
            self._events.world.count_event()
            animal.die("injury")


class Find(Opportunity):
    """A grazer finds one morsel, where the resource comes in morsels."""

    def __init__(self, events: BoutEvents, species: int) -> None:
        self._events = events
        self._species = species
        self._planned_rate = 0.0

    def total_rate(self) -> float:
        self._planned_rate = self._rate_now()
        return self._planned_rate

    def _rate_now(self) -> float:
        events = self._events
        grazer = events.night.players[self._species]
        if not grazer.morsel:
            return 0.0
        resource = events.night.resource
        intake = grazer.search * resource / (1 + grazer.search * grazer.handling * resource)
        return float(intake / grazer.morsel * events.count(self._species) * events.time_in_bout)

    def _is_still_there(self) -> bool:
        """Others may have grazed the resource down since the find was planned."""
        chance = self._rate_now() / self._planned_rate
        return chance >= 1 or self._events.world.random.random() < chance

    def offer(self) -> None:
        events = self._events
        animal = events.populations[self._species].anyone()
        if animal.is_out() and self._is_still_there():
            morsel = events.night.players[self._species].morsel
            events.world.count_event()
            animal.feed(morsel)
            events.deplete(morsel)
