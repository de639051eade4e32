"""Bouts on the compiled engine: runs each site's night, lets the survivors breed, and then move."""

import weakref
from collections.abc import Mapping
from functools import cached_property
from math import inf, nan

import numpy as np
import pandas as pd

from agents_fear import limits
from agents_fear.compiled import allocation
from agents_fear.compiled.jit import Function, itself
from agents_fear.compiled.moves import Network, movement_rules
from agents_fear.compiled.pool import BAD_CHANCE, DONE, NONE, PAUSED, PER_TIER
from agents_fear.compiled.records import zeros
from agents_fear.compiled.site_kernels import SiteKernels
from agents_fear.compiled.snapshot import Arrays
from agents_fear.compiled.world import BATCH, World
from agents_fear.mechanisms.bouts import dawn_kernel, kernel
from agents_fear.mechanisms.bouts.night import Night
from agents_fear.mechanisms.bouts.night_kernel import AGENTS
from agents_fear.mechanisms.bouts.rules import CAUSES, BoutModel
from agents_fear.model.lives import foragers_table


class _NightInWorld(Night):
    """A night that the animals foresee with the world's own kernel, so that one is compiled and
    not two."""

    def __init__(self, world: "Bouts", rules: list[Function]) -> None:
        self._world: Bouts = weakref.proxy(world)  # a cycle would keep a finished run in memory
        super().__init__(world.region.local, AGENTS, rules)

    def _compile(self) -> None:
        """The world does, when it first calls the kernel."""

    def _run_kernel(self, until: float) -> int:
        self._world.forage(0, until, proposals=1)
        return int(self._world.run["culprit"])


class Bouts(World):
    """Sites have their nights one after another, so only a single site can stop within one."""

    animal = kernel.Forager
    causes = CAUSES
    tables: kernel.Tables
    _in_night = False

    @cached_property
    def model(self) -> BoutModel:
        assert isinstance(self.region.model, BoutModel)
        return self.region.model

    @property
    def kernels(self) -> SiteKernels:
        return dawn_kernel.site_kernels(len(self.model.names))

    def _set_up(self) -> None:
        sites = self.region.sites
        morphs = len(self.region.morphs)
        self._readings = np.full((sites, morphs, len(self.model.readings)), nan)  # of last night
        self.tables = kernel.Tables(
            progress=zeros(1, kernel.Progress),
            edges=np.zeros(len(self.model.links) + 2 * len(self.model.names)),
            spell_means=zeros(morphs, kernel.SpellMeans),
            dawn_sums=zeros(morphs, kernel.DawnSums),
            prospects=np.zeros((sites, morphs, 2)),
        )
        if self.network is not None:
            rates = [each.per_bout(each.movement.rate) for each in self.region.routes.values()]
            self.network.movers["rate_per_link"] = rates
        self._adapt()

    def _adapt(self) -> None:
        self._night = _NightInWorld(self, list(self._rules))
        self._weather: Mapping[str, float] | None = None  # the night's parameters, if undisturbed

    def _respond(self, status: int) -> None:
        self._night.respond(int(self.run["culprit"]))

    def rehearse(self) -> None:
        self.forage(0, 0.0, proposals=0)
        if self.network is not None:
            self._disperse(self.network, 0)

    def _run_until(self, until: float) -> None:
        while (bout := int(self.now)) < until:
            reaches_dawn = until >= bout + 1
            for site in range(self.region.sites):
                self._spend_night(site, bout, min(until - bout, 1))
                if reaches_dawn:
                    self._dawn(site)
            self.now = min(until, bout + 1.0)
            if not reaches_dawn:
                return
            if self.network is not None:
                self._disperse(self.network, bout)

    def _at(self, site: int) -> tuple[object, ...]:
        """The arguments that the kernels of a night share."""
        return self.land, site, self._night.tables, self.tables

    # The night.

    def _set_weather(self, site: int, bout: int) -> None:
        numbers = self.region.habitats.at_site(site).numbers
        changes = self.model.tonight(numbers, bout)
        if changes or numbers is not self._weather:
            self._night.set_weather({**numbers, **changes})
            self._weather = None if changes else numbers

    def _dusk(self, site: int, bout: int) -> None:
        night = self._night
        self._in_night = True
        self._counts_at_dusk = self.land.morph_counts[site].copy()
        self._set_weather(site, bout)
        night.dusk(self._counts_at_dusk / self.sizes[site])
        personal = night.groups["personal"].any()
        progress = self.tables.progress[0]
        progress["bout"] = bout
        progress["spell_began"] = 0
        progress["spell_length"] = night.length / night.numbers["spells"] if personal else inf
        progress["next_spell"] = 0 if personal else 1

    def _spend_night(self, site: int, bout: int, share: float) -> None:
        if not self._in_night:
            self._dusk(site, bout)
        self.check_in()
        until = float(share * self._night.length)
        while (status := self.forage(site, until, min(self._log_room(), BATCH // 10))) != DONE:
            self._handle(status)

    def forage(self, site: int, until: float, proposals: int) -> int:
        arguments = (float(until), proposals, *self._at(site), self.rng)
        return self.call(kernel.night_loop, (self._night.game,), *arguments)

    # The dawn.

    def _dawn(self, site: int) -> None:
        progress = self.tables.progress[0]
        progress["species"] = 0
        progress["slot"] = NONE
        sums = self.tables.dawn_sums
        sums[:] = 0
        while self._breed(site) != DONE:
            needed = int(progress["room_needed"])
            if needed > limits.limit("compiled_animals"):
                raise limits.explosion(self.model.names[progress["species"]], self.now, "compiled")
            self.run["litter"] = max(int(self.run["litter"]), needed)
            self.make_room()
        with np.errstate(invalid="ignore"):
            activity = sums["out"] / sums["survivors"] / self._night.length
            intake = sums["food"] / sums["survivors"]
            mortality = 1 - sums["survivors"] / self._counts_at_dusk
        self._readings[site] = self.model.read(activity, intake, mortality, self._night.resource)
        self._in_night = False

    def _breed(self, site: int) -> int:
        populations = self.land.populations[site]
        spare = int((populations["room"] - populations["count"]).min())
        room = min(spare, self._log_room() * int(self.run["litter"]))
        return self.call(itself, (dawn_kernel.breed,), room, *self._at(site), self.rng)

    def _disperse(self, network: Network, bout: int) -> None:
        if network.movers["reads_prospects"].any():
            for site in range(self.region.sites):
                self._set_weather(site, bout)
                densities = self.land.morph_counts[site] / self.sizes[site]
                self.tables.prospects[site] = self._night.foreseen(densities)
        self.land.states["now"] = self.now
        self._disperse_stage(network, dawn_kernel.CHOOSE)
        self.make_room(departing=self.land.populations["count"].sum(axis=0))
        self._disperse_stage(network, dawn_kernel.SET_OFF)
        goals = allocation.travellers(self.land)["goal"] % PER_TIER
        self.make_room(int(np.bincount(goals).max(initial=0)))
        self._disperse_stage(network, dawn_kernel.ARRIVE)

    def _disperse_stage(self, network: Network, stage: int) -> None:
        parts = (self.kernels, movement_rules(self.region))
        status = PAUSED
        while status == PAUSED:
            arguments = (stage, self._log_room(), self.land, self.tables, network, self.rng)
            status = self.call(dawn_kernel.dispersal, parts, *arguments)
        if status == BAD_CHANCE:
            self._handle(status)

    # Reading.

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        return self._counts(), self._readings.copy()

    def _survey(self) -> tuple[np.ndarray, np.ndarray]:
        """Every animal of a single site, and its food, time out and energy so far."""
        if not self._in_night:
            self._spend_night(0, int(self.now), 0)
        tallies = [np.zeros((count, 3)) for count in self.land.populations["count"][0]]
        for species, found in enumerate(tallies):
            self.call(itself, (kernel.survey,), *self._at(0), species, found)
        return allocation.living(self.land), np.concatenate(tallies)

    def glimpse(self) -> np.ndarray:
        animals, tallies = self._survey()
        counts = self.land.morph_counts[0]
        time_out = np.bincount(animals["morph"], tallies[:, 1], len(counts))
        return self._night.glimpse(time_out / np.maximum(counts, 1))

    @property
    def foragers(self) -> pd.DataFrame:
        animals, tallies = self._survey()
        return foragers_table(self.region.local, animals["id"], animals["morph"], tallies)

    # Checkpoints, which fall between two nights.

    def _own_state(self) -> dict[str, np.ndarray]:
        """The last stakes are where the search for the next begins."""
        return {"stakes": self._night.stakes.copy()}

    def _restore_own(self, arrays: Arrays) -> None:
        self._night.stakes = arrays["stakes"].copy()

    def _own_from_layout_1(self, values: Mapping[str, float], old: Arrays) -> Arrays:
        return {"stakes": old["stakes"]}
