"""Nights of foraging by Mesa animals, in exact continuous time.

An animal's activity is its chance of being out at any moment. It slips in and out so often that it
feeds for that share of the time, and is out for an encounter with that chance. Encounters are
proposed as if everyone were out and searching, and then thinned.
"""

from bisect import bisect
from itertools import accumulate
from math import inf, log, nan
from typing import Any, cast

import numpy as np
import pandas as pd

from agents_fear.animals.animals import Animal, Predator
from agents_fear.animals.site import Site
from agents_fear.animals.world import World
from agents_fear.errors import NotCompilable
from agents_fear.limits import explosion
from agents_fear.mechanisms.bouts.ess import busy
from agents_fear.mechanisms.bouts.fitness import fitness
from agents_fear.mechanisms.bouts.night import Night
from agents_fear.mechanisms.bouts.night_kernel import AGENTS, FOOD, INTAKE, OUT
from agents_fear.mechanisms.bouts.rules import CAUSES, INJURY, LINKS, STARVATION, BoutModel
from agents_fear.model.community import Community
from agents_fear.model.lives import foragers_table
from agents_fear.strategies.movement import hop


class Outing:
    """One animal's night. What its whole group shares is kept by the Night."""

    __slots__ = ("activity", "food", "group", "out", "personal")

    def __init__(self, group: int, personal: bool) -> None:
        self.group, self.personal = group, personal
        self.food = self.out = self.activity = 0.0


class BoutSite(Site):
    _dark = False
    _outlook: Any = None
    _readings: np.ndarray | None = None  # of the last night

    def prepare(self, community: Community) -> None:
        super().prepare(community)
        self._model = cast(BoutModel, community.model)
        self._populations = list(self.populations.values())
        try:
            self._night = Night(community, AGENTS, self.world.rules, strays=True)
        except NotCompilable:  # such rules are then asked spell by spell, like free Python
            self._night = Night(community, AGENTS, self.world.region.rules(own=False), strays=True)
        self._links = [link for link in LINKS if link[0] < len(self._populations)]
        self._personal = self._night.groups["personal"].astype(bool).tolist()

    def _dusk(self) -> None:
        night, numbers = self._night, self.community.numbers
        if changes := self._model.tonight(numbers, self.world.bout):
            night.set_weather(numbers | changes)
        vars(self.parameters).update(night.numbers)
        self._counts = [0] * len(night.groups)
        self._at_dusk = np.zeros(len(self.community.morphs))
        for animal in self.agents:
            usual, own = self.community.morphs[animal.morph].strategy, animal.strategy
            same = type(own) is type(usual) and own.trait == usual.trait
            self._enlist(animal, animal.morph if same else self._strays_of(animal))
            self._at_dusk[animal.morph] += 1
        night.dusk(np.array(self._counts) / self.size)
        self._dark, self._spells, self._began = True, 0, 0.0

    def _strays_of(self, animal: Animal) -> int:
        return len(self.community.morphs) + self._model.index(animal.species)

    def _enlist(self, animal: Animal, group: int) -> None:
        animal.outing = Outing(group, self._personal[group])
        self._counts[group] += 1

    def welcome(self, animal: Animal) -> None:
        if self._dark:  # it rests until the next spell
            self._enlist(animal, self._strays_of(animal))
            self._recount(animal.outing, +1)

    def farewell(self, animal: Animal) -> None:
        if self._dark:
            self._counts[animal.outing.group] -= 1
            self._recount(animal.outing, -1)

    def _recount(self, outing: Outing, change: int) -> None:
        group, count = self._night.groups[outing.group], self._counts[outing.group]
        group["held"] += change * (outing.activity - group["held"]) / max(count, 1)
        group["density"] = count / self.size

    def stay_out(self, share: float) -> None:
        if not self._dark:
            self._dusk()
        night, random = self._night, self.random
        until, spells = share * night.length, night.numbers["spells"]
        while True:
            due = night.length * self._spells / spells if self._spells < spells else inf
            if not any(
                count for count, own in zip(self._counts, self._personal, strict=True) if own
            ):
                due, self._spells = inf, int(share * spells) + 1
            edges, time = list(accumulate(self._ceilings())), night.time
            stop = min(until, due)
            if proposed := self.fuse < edges[-1] * (stop - time):
                stop, self.fuse = time + self.fuse / edges[-1], random.expovariate(1)
            else:
                self.fuse -= edges[-1] * (stop - time)
            night.flow(stop)
            self.world.now = self.world.bout + stop / night.length
            if proposed:
                self._propose(bisect(edges, random.random() * edges[-1]))
            elif stop == due:
                self._take_stock()
            else:
                return

    def _ceilings(self) -> list[float]:
        """Of kills along each link, of each species' injuries, and of the prey's finds."""
        players, size = self._night.players, self.size
        count = [len(population.animals) for population in self._populations]
        rates = [
            (players[h].poaching if v else players[h].search) * count[h] * count[v] / size
            for h, v in self._links
        ]
        rates += [player.injury * number for player, number in zip(players, count, strict=True)]
        if (prey := players[0]).morsel:
            resource = self._night.resource
            rates.append(count[0] * prey.search * resource / busy(prey, resource) / prey.morsel)
        return rates

    def _propose(self, process: int) -> None:
        night, random, links = self._night, self.random, self._links
        injured = process - len(links)
        species = links[process][0] if injured < 0 else injured % len(self._populations)
        actor = self._populations[species].anyone(random.random())
        if random.random() >= self.activity_of(actor):
            return
        if injured >= len(self._populations):
            actor.outing.food += (morsel := night.players[0].morsel)
            night.state[0] = log(max(night.resource - morsel / self.size, 1e-300))
        elif injured >= 0:
            actor.die(CAUSES[INJURY])
        else:
            victim = self._populations[links[process][1]].anyone(random.random())
            searching = 1 / night.tables.players[species]["busy"]
            if random.random() >= self.activity_of(victim) * searching:
                return
            cast(Predator, actor).kill(victim)
            if not links[process][1] or random.random() < night.players[species].eaten:
                victim.eaten = True
                actor.outing.food += 1
            else:
                self.last_carcass = self.world.now
        self.world.events += 1

    def _take_stock(self) -> None:
        """A spell ends, and each animal with a personal strategy decides on the next."""
        night, n = self._night, self.density
        groups: dict[int, list[Animal]] = {}
        for animal in self.agents:
            if animal.outing.personal:
                groups.setdefault(animal.outing.group, []).append(animal)
        for group, animals in groups.items():
            tallies = [self.tally(animal) for animal in animals]
            energies = np.array(tallies)[:, 2]
            n.mean_energy, n.energy_sd = float(energies.mean()), float(energies.std())
            for animal, (food, out, _) in zip(animals, tallies, strict=True):
                activity, outing = animal.behaviour, animal.outing
                outing.food, outing.out, outing.activity = food, out, activity
            night.groups[group]["held"] = np.mean([each.outing.activity for each in animals])
        night.state[FOOD : FOOD + 3] = 0
        self._began, self._spells = night.time, self._spells + 1

    def inform(self, animal: Animal | None = None) -> None:
        if animal is not None:
            if not self._dark:
                self.stay_out(0)
            n, night = self.density, self._night
            n.resource, n.time, n.energy = (
                night.resource,
                self.world.now - self.world.bout,
                animal.energy,
            )
            n.ess = float(night.tables.players["ess"][night.species[animal.outing.group]])

    def activity_of(self, animal: Animal) -> float:
        if not self._dark:
            self.stay_out(0)
        outing = animal.outing
        if outing.personal:
            return outing.activity
        return float(self._night.groups["activity"][outing.group])

    def tally(self, animal: Animal) -> tuple[float, float, float]:
        if not self._dark:
            return 0.0, 0.0, 0.0
        night, outing = self._night, animal.outing
        species, time = night.species[outing.group], night.time
        if outing.personal:
            smooth = outing.activity * night.state.item(FOOD + species)
            out = outing.activity * (time - self._began)
        else:
            smooth, out = (night.totals.item(outing.group, what) for what in (INTAKE, OUT))
        player = night.players[species]
        food, out = outing.food + (0 if player.morsel else smooth), outing.out + out
        return food, out, food - player.effort * out - player.upkeep * time

    def dawn(self) -> None:
        """Each survivor leaves the whole number of animals just below or above its fitness."""
        night = self._night
        animals, morphs, found = self._survey()
        self._dark, self._outlook = False, None
        survivors = np.bincount(morphs, minlength=len(self._at_dusk))
        with np.errstate(invalid="ignore", divide="ignore"):
            food, out = (
                np.bincount(morphs, each, len(survivors)) / survivors for each in found.T[:2]
            )
            mortality = 1 - survivors / self._at_dusk
        self._readings = self._model.read(out / night.length, food, mortality, night.resource)
        for animal, energy in zip(animals, found[:, 2].tolist(), strict=True):
            player = night.players[night.species[animal.morph]]
            left = int(min(fitness(player, energy), 1e15) + self.random.random())
            if left > self.world.most:
                raise explosion(animal.species, self.world.now, "mesa")
            if not left:
                animal.die(CAUSES[STARVATION])
            for _ in range(left - 1):
                animal.give_birth()
            self.world.events += abs(left - 1)

    def prospects(self, animal: Animal) -> tuple[float, float]:
        """As foreseen for a night like the last, at the numbers after dawn."""
        if self._outlook is None:
            strays = np.zeros(len(self._populations))
            self._outlook = self._night.foreseen(np.append(self.carriers(), strays) / self.size)
        return tuple(self._outlook[animal.morph].tolist())

    def _survey(self) -> tuple[list[Any], np.ndarray, np.ndarray]:
        """Every animal, its morph, and its intake, time out and energy so far."""
        if not self._dark:
            self.stay_out(0)
        animals = list(self.agents)
        morphs = np.array([animal.morph for animal in animals], dtype=int)
        return animals, morphs, np.reshape([self.tally(animal) for animal in animals], (-1, 3))

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        counts = self.carriers()
        unread = np.full((len(counts), len(self._model.readings)), nan)
        return counts, unread if self._readings is None else self._readings

    def glimpse(self) -> np.ndarray:
        animals, _, found = self._survey()
        groups = np.array([animal.outing.group for animal in animals], dtype=int)
        out = np.bincount(groups, found[:, 1], len(self._counts))
        return self._night.glimpse(out / np.maximum(self._counts, 1))

    @property
    def resource(self) -> float:
        return self._night.resource if self._dark or self.world.bout else self._night.numbers["R0"]

    @property
    def foragers(self) -> pd.DataFrame:
        animals, morphs, found = self._survey()
        return foragers_table(self.community, [each.unique_id for each in animals], morphs, found)


class Bouts(World):
    """`step()` lets one bout pass, and `advance` can stop within one."""

    site_class = BoutSite
    bout = 0

    def _lay_out(self) -> None:
        self.rules = self.region.rules()
        super()._lay_out()

    def _run(self, until: float) -> None:
        while self.bout < until:
            for site in self.sites:
                site.stay_out(min(until - self.bout, 1))
            self.now = min(until, self.bout + 1.0)
            if until < self.bout + 1:
                return
            for site in self.sites:
                site.dawn()
            self.bout += 1
            if len(self.sites) > 1:
                self._disperse()

    def _disperse(self) -> None:
        """All choose before any goes. A journey lasts `delay` whole bouts on average."""
        most, going = int(self.region.landscape.degrees.max()), []
        for site in self.sites:
            for animal in site.agents:
                chance = hop(self.region.movement[animal.species].rate, most) * len(
                    site.connections
                )
                if self.random.random() < chance * self.restlessness(animal):
                    going.append((animal, self.destination(animal)))
        for animal, goal in going:
            if goal:
                self.depart(animal, goal)
        for animal in list(self.travellers):
            if self.random.random() * (1 + animal.movement.delay) < 1:
                self._arrive(animal)
        self._queue.clear()

    @property
    def resource(self) -> float:
        """Its density now, averaged over the sites."""
        return sum(site.resource for site in self.sites) / len(self.sites)

    def glimpse(self) -> np.ndarray:
        return self.sites[0].glimpse()

    @property
    def foragers(self) -> pd.DataFrame:
        """Each living animal's intake, time out and energy so far tonight."""
        return pd.concat([site.foragers for site in self.sites], ignore_index=True)
