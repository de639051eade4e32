"""Bouts on the Mesa engine: dusk falls, the animals forage, and at dawn they breed and then move.

`site_events.py` follows the night at one site, `opportunities.py` has its kills, injuries and
finds, and `outing.py` keeps each animal's account of food and energy.
"""

from math import inf
from typing import cast

import numpy as np
import pandas as pd

from agents_fear.animals.animals import Animal
from agents_fear.animals.events import State, restlessness
from agents_fear.animals.journey import Pace
from agents_fear.animals.timetable import Appointment, Turn
from agents_fear.animals.world import World
from agents_fear.limits import explosion
from agents_fear.mechanisms.bouts.site_events import BoutEvents


class Bouts(World):
    """`step()` lets one bout pass, and `advance` can stop within one."""

    site_events = BoutEvents
    hooks = (*World.hooks, "on_dusk", "on_dawn")
    decisions = (*World.decisions, "activity", "energy")
    on_show = "activity"
    bout = 0  # how many nights have ended
    dark = False  # whether one is under way

    @property
    def _nights(self) -> list[BoutEvents]:
        return [cast(BoutEvents, site.events) for site in self.sites]

    def make_appointments(self) -> None:
        super().make_appointments()
        self.timetable.add(Appointment(float(self.bout), (Turn.DUSK, 0), self._dusk))

    def _dusk(self) -> None:
        for events in self._nights:
            events.refresh()
            events.changed()
        self.dark = True
        self.timetable.add(Appointment(self.bout + 1.0, (Turn.DAWN, 0), self._dawn))
        for animal in self._at_sites():
            self.announce(animal.on_dusk)

    def _dawn(self) -> None:
        for animal in self._at_sites():
            self.announce(animal.on_dawn)
        self.call_hooks()
        for events in self._nights:
            events.end_night()
            events.changed()
        self.dark = False
        self.bout += 1
        self._breed()
        self.call_hooks()
        self._disperse()
        self.timetable.add(Appointment(float(self.bout), (Turn.DUSK, 0), self._dusk))

    def _at_sites(self) -> list[Animal]:
        return [animal for site in self.sites for animal in site.agents]

    def _breed(self) -> None:
        survivors = self._at_sites()
        expected = [cast(BoutEvents, each.site.events).spend_energy(each) for each in survivors]
        for animal, offspring in zip(survivors, expected, strict=True):
            if offspring > self.most_animals:
                raise explosion(animal.species, self.now, "mesa")
            before = len(animal.population.animals)
            animal.breed_or_starve(offspring)
            self.event_count += abs(len(animal.population.animals) - before)

    def _disperse(self) -> None:
        """All choose before any goes. A journey lasts `delay` whole bouts on average."""
        if len(self.sites) == 1:
            return
        goals = {}
        for animal in self._at_sites():
            per_link = self.routes[animal.species].per_bout(self.movements[animal.species].rate)
            chance = per_link * animal.site.exits(animal.species) * restlessness(animal)
            if self.random.random() < chance:
                goals[animal] = animal.choose_destination()
        for animal, goal in goals.items():
            if goal is not None:
                animal.set_off(goal)
        for journey in list(self.journeys):
            if self.random.random() * (1 + journey.pace.delay) < 1:
                journey.happen()

    def arrival_time(self, pace: Pace) -> float:
        """Arrivals are drawn after each dawn, and not by the clock."""
        return inf

    @property
    def resource(self) -> float:
        """Its density now, over the whole area."""
        return float(self.region.landscape.mean(self.site_states()["resource"]))

    def site_states(self) -> dict[str, np.ndarray]:
        return {"resource": np.array([events.resource for events in self._nights])}

    def glimpse(self) -> np.ndarray:
        return self._nights[0].glimpse()

    @property
    def foragers(self) -> pd.DataFrame:
        """Each living animal's intake, time out and energy so far tonight."""
        return pd.concat([events.foragers for events in self._nights], ignore_index=True)

    def describe(self, animal: Animal) -> list[str]:
        return [f"activity {animal.activity:.3g}", f"energy tonight {animal.energy:.3g}"]

    def mechanism_state(self) -> dict[str, object]:
        return {"bout": self.bout}

    def restore_mechanism(self, state: State) -> None:
        self.bout = state["bout"]
