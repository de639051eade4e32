"""One run on the compiled engine: it calls the kernels, and gives them room when they pause.

A mechanism subclasses World, and supplies its SiteKernels and the tables that they work on.
"""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from agents_fear import limits
from agents_fear.compiled import allocation, drivers, life_log, snapshot
from agents_fear.compiled.allocation import EVENTS_BETWEEN_CHECKS
from agents_fear.compiled.event_queue import new_queue
from agents_fear.compiled.jit import Function, compiled
from agents_fear.compiled.landscape_loop import landscape_loop
from agents_fear.compiled.moves import movement_rules, network_of
from agents_fear.compiled.pool import BAD_CHANCE, DONE, NONE, PAUSED, PER_TIER, Animal, LifeEvent
from agents_fear.compiled.records import converted, fill, zeros
from agents_fear.compiled.site_kernels import SiteKernels, Tables
from agents_fear.compiled.snapshot import Arrays
from agents_fear.errors import InputError
from agents_fear.model.movements import bad_chance
from agents_fear.model.region import Region, Stage
from agents_fear.model.replicate import Replicate, Snapshot
from agents_fear.model.rounding import removals

BATCH = 1_000_000  # proposals between chances for Python to act on Ctrl-C


class World(Replicate):
    animal: type[Animal] = Animal  # a mechanism may add fields
    causes: Sequence[str]  # of death, as the log numbers them
    tables: Tables

    def __init__(
        self, region: Region, size: float, rng: np.random.Generator, lives: bool = False
    ) -> None:
        self._scheduled = region  # as the interventions so far have left it
        self.region = region.frozen(0.0)  # and as the last step of any forcing has
        self._next_step = region.forcing.next_step(0.0)
        self.size = size
        self.sizes = region.sizes(size)  # [site, 1]
        self.rng = rng
        self.now = 0.0
        self.stages = list(region.stages)  # the interventions still to come
        self.land = allocation.new_land(self.region, size, self.animal, rng, lives)
        self.network = network_of(region, self.land.populations) if region.sites > 1 else None
        self._rules = tuple(region.rules())
        self._lives = lives
        self._log_parts = [life_log.births_of_founders(self.land)] if lives else []
        self._machine_code: dict[Hashable, Callable[[tuple[object, ...]], int]] = {}
        self._room_until = 0  # the count of events up to which there is known to be room
        self._set_up()
        self.make_room()

    # What a mechanism supplies.

    @property
    @abstractmethod
    def kernels(self) -> SiteKernels:
        """The same object whenever the model and its rules are the same."""

    @abstractmethod
    def _set_up(self) -> None:
        """Lay out `tables` for the founders."""

    @abstractmethod
    def _adapt(self) -> None:
        """Lay them out anew, after an intervention has changed the region."""

    @abstractmethod
    def _respond(self, status: int) -> None:
        """Raise the error that a kernel's status stands for, or supply what it asks for."""

    def _follow_pool(self, old_starts: np.ndarray) -> None:
        """The pool's stretches have moved, and so must any array that is laid out like it."""

    def _own_state(self) -> dict[str, np.ndarray]:
        """The mechanism's part of a snapshot."""
        return {}

    def _restore_own(self, arrays: Arrays) -> None:
        """Take that part up, after all the rest."""

    def _own_from_layout_1(self, values: Mapping[str, float], old: Arrays) -> Arrays:
        """That part, from a snapshot of the first layout."""
        return {}

    # Running.

    @property
    def run(self) -> np.void:
        """The RunState."""
        state: np.void = self.land.run[0]
        return state

    def call(self, maker: Function, parts: tuple[Hashable, ...], *arguments: object) -> int:
        """Runs the kernel `maker(*parts)`, compiling it if need be, and gives its status."""
        key = (maker, parts)
        if key not in self._machine_code:
            self._machine_code[key] = compiled(maker, parts, arguments, self.region.local)
        return self._machine_code[key](arguments)

    def rehearse(self) -> None:
        """Compiles what a run needs, so that a rule that cannot be compiled shows now."""
        self._run_until(0.0)
        self.census()

    def advance(self, until: float) -> None:
        while (change := min([self._next_step, *(each.time for each in self.stages[:1])])) <= until:
            self._run_until(change)
            if change == self._next_step:
                self._take_step()
            else:
                self._intervene(self.stages.pop(0))
        self._run_until(until)

    def _run_until(self, until: float) -> None:
        while (status := self._run_batch(float(until))) != DONE:
            self.now = float(self.land.states["now"][self.run["site"]])
            self._handle(status)
        self.now = until

    def _run_batch(self, until: float) -> int:
        if self.network is not None:
            parts = (self.kernels, movement_rules(self.region))
            proposals = self.make_room()
            state = (self.land, self.tables, self.network, self.rng)
            return self.call(landscape_loop, parts, until, proposals, *state)
        # At a single site, room is looked into only once enough events may have used it up.
        proposals = self._room_until - self.events
        if proposals < EVENTS_BETWEEN_CHECKS or self._lives:
            proposals = self.make_room()
            self._room_until = self.events + proposals
        arguments = (until, proposals, self.land, self.tables, self.rng)
        return self.call(drivers.single_site_loop, (self.kernels,), *arguments)

    def _handle(self, status: int) -> None:
        if status == BAD_CHANCE:
            name = self.region.model.names[self.run["culprit"]]
            raise bad_chance(self.region.movement[name], self.run["bad_value"])
        if status != PAUSED:
            self._respond(status)
        self.check_in()

    # Interventions and forcing.

    def _intervene(self, stage: Stage) -> None:
        self._change_region(stage.region)
        counts = self.land.populations["count"]
        leaving = removals(self.region.removed_by_place(stage.removed), counts, self.rng)
        joining = self.region.counts(stage.added, self.size, self.rng)
        for species, due in enumerate(leaving.T):
            self._add_or_remove(species, NONE, due.copy())
        for index, morph in enumerate(self.region.morphs):
            self._add_or_remove(morph.species, index, joining[:, index].copy())
        self._reschedule()

    def _take_step(self) -> None:
        nobody = np.zeros(self.region.sites + 1, np.int64)
        self._add_or_remove(0, NONE, nobody)  # which brings every site up to now
        self._change_region(self._scheduled)
        self._reschedule()

    def _reschedule(self) -> None:
        if self.network is not None:
            self.land.states["now"] = self.now
            self.land.states["queued"] = True
            self.network.event_queue[:] = new_queue(self.region.sites)

    def _change_region(self, scheduled: Region) -> None:
        self._scheduled = scheduled
        self._next_step = scheduled.forcing.next_step(self.now)
        self.region = region = scheduled.frozen(self.now)
        self.land = self.land._replace(p=region.habitats.parameters.copy())
        self.land.states["habitat"][:-1] = region.habitats.of_site
        self._room_until = 0
        self._adapt()

    def _add_or_remove(self, species: int, morph: int, due: np.ndarray) -> None:
        status = PAUSED
        while status == PAUSED:
            self.make_room(0 if morph == NONE else int(due.max()))
            order = (species, morph, due, self._log_room(), float(self.now))
            state = (self.land, self.tables, self.rng)
            status = self.call(drivers.intervention, (self.kernels,), *order, *state)

    # Room.

    def make_room(self, more: int = 0, departing: np.ndarray | int = 0) -> int:
        """Makes room for so many `more` in every population, for so many of each species to be
        `departing`, and for an event besides. Gives how many proposals may then be run."""
        litter = int(self.run["litter"])
        single = self.network is None
        events = EVENTS_BETWEEN_CHECKS if single else 1
        spare = self._spare_room()
        if spare[:-1].min() < more + events * litter or (spare[-1] < departing + litter).any():
            self._widen(more, np.asarray(departing))
            spare = self._spare_room()
        return min(self._log_room(), int(spare[0].min()) // litter if single else BATCH)

    def _spare_room(self) -> np.ndarray:
        spare: np.ndarray = self.land.populations["room"] - self.land.populations["count"]
        return spare

    def _widen(self, more: int, departing: np.ndarray) -> None:
        populations = self.land.populations
        counts = populations["count"].astype(np.int64)
        totals = counts.sum(axis=0)
        if totals.max() > limits.limit("compiled_animals"):
            raise limits.explosion(self.region.model.names[totals.argmax()], self.now, "compiled")
        rooms = allocation.generous_rooms(counts, more, departing, int(self.run["litter"]))
        old_starts = populations["start"].copy()
        new_starts = allocation.starts_of(rooms)
        pool = allocation.relocated(self.land.animals, counts, old_starts, new_starts, rooms.sum())
        populations["room"] = rooms
        populations["start"] = new_starts
        self.land = self.land._replace(animals=pool)
        self._follow_pool(old_starts)

    def _log_room(self) -> int:
        """Empties the kernels' log, and gives how many events it can now take."""
        if not self._lives:
            return BATCH
        self._log_parts.append(self.land.log[: self.run["logged"]].copy())
        self.run["logged"] = 0
        entries_per_event = int(self.run["litter"]) + 1
        if len(self.land.log) < 2 * entries_per_event:
            self.land = self.land._replace(log=zeros(2 * entries_per_event, LifeEvent))
        return len(self.land.log) // entries_per_event

    # Reading.

    def _reports(self, dtype: np.dtype) -> np.ndarray:
        """What the mechanism reports of each [site, morph]."""
        out = np.zeros((self.region.sites, len(self.region.morphs)), dtype)
        self.call(drivers.census, (self.kernels,), float(self.now), self.land, self.tables, out)
        return out

    def _counts(self, *gradual: np.ndarray) -> np.ndarray:
        """The region's state, [site, entry], times each site's size."""
        residents = self.land.morph_counts[:-1]
        parts = [residents, *gradual]
        if self.region.travels:
            travellers = allocation.travellers(self.land)
            tiers, goals = np.divmod(travellers["goal"], PER_TIER)
            on_the_way = np.zeros((len(residents), self.region.delay_tiers, residents.shape[1]))
            np.add.at(on_the_way, (goals, tiers, travellers["morph"]), 1)
            parts.append(on_the_way.reshape(len(residents), -1))
        return np.concatenate(parts, axis=1)

    @property
    def events(self) -> int:
        return int(self.run["events"])

    @property
    def departures(self) -> np.ndarray:
        return np.array(self.land.populations["left"][:-1])

    @property
    def kills(self) -> np.ndarray:
        return np.array(self.land.populations["killed"][:-1])

    @property
    def emptied(self) -> np.ndarray:
        populations = self.land.populations
        times = np.where(populations["count"] > 0, nan, populations["emptied"])
        linked = self.region.linked  # travellers may yet come there
        return np.where(linked, np.maximum(times[:-1], times[-1]), times[:-1])

    @property
    def records(self) -> dict[str, pd.DataFrame]:
        log = self._whole_log()
        records = {"lives": life_log.lives(log, self.region, self.causes)}
        if self.region.model.stage_links:
            records["transitions"] = life_log.transitions(log, self.region)
        if self.network is not None:
            records["moves"] = life_log.moves(log, self.region)
        return records

    def _whole_log(self) -> np.ndarray:
        self._log_room()
        return np.concatenate(self._log_parts)

    # Checkpoints.

    def snapshot(self) -> Snapshot:
        generator = dict(self.rng.bit_generator.state)
        generator["state"] = {name: words.tolist() for name, words in generator["state"].items()}
        arrays = snapshot.land_state(self.land) | self._own_state()
        if self._lives:
            arrays["log"] = self._whole_log()
        if self.network is not None:
            arrays["event_queue"] = self.network.event_queue.copy()
            arrays |= snapshot.sampler_state(self.network.sampler)
        values = {"layout": snapshot.LAYOUT, "now": float(self.now), "rng": generator}
        return Snapshot(values, arrays)

    def restore(self, values: Mapping[str, Any], arrays: Arrays) -> None:
        layout = values.get("layout", 1)
        if layout > snapshot.LAYOUT:
            raise InputError("This checkpoint was written by a newer version of agents-fear.")
        if layout == 1:
            arrays = {**snapshot.from_layout_1(arrays), **self._own_from_layout_1(values, arrays)}

        self.now = values["now"]
        while self.stages and self.stages[0].time <= self.now:
            self._change_region(self.stages.pop(0).region)
        if self._scheduled.forcing:
            self._change_region(self._scheduled)
        self.land = snapshot.restored_land(self.land, arrays)
        if self._lives:
            self._log_parts = [converted(arrays["log"], self.land.log.dtype)]
        if self.network is not None:
            fill(self.network.event_queue, arrays["event_queue"])
            snapshot.restore_sampler(self.network.sampler, arrays, self.now)
        words = {name: np.array(each, np.uint64) for name, each in values["rng"]["state"].items()}
        self.rng.bit_generator.state = values["rng"] | {"state": words}
        self._restore_own(arrays)
