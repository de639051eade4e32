"""Nights of foraging by Mesa animals, in exact continuous time.

An animal's activity is its chance of being out at any moment. It slips in and out so often that it
feeds for that share of the time, and is out for an encounter with that chance. So encounters come
as if everyone were out, and happen if the animals drawn are.

Animals that follow one rule form a *group*, whose activity and intake the `Night` integrates. An
animal whose choice is *personal* decides for itself, and keeps to that for a spell.
"""

from __future__ import annotations

from math import ceil, inf, log, nan
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from agents_fear.animals.animals import Animal, Predator
from agents_fear.animals.events import Opportunity, SiteEvents, State, restlessness
from agents_fear.animals.journey import Pace
from agents_fear.animals.site import Site
from agents_fear.animals.timetable import Appointment, Turn
from agents_fear.animals.world import World
from agents_fear.errors import NotCompilable
from agents_fear.limits import explosion
from agents_fear.mechanisms.bouts.fitness import fitness
from agents_fear.mechanisms.bouts.night import Night
from agents_fear.mechanisms.bouts.night_kernel import AGENTS, INTAKE, OUT
from agents_fear.mechanisms.bouts.rules import BoutModel
from agents_fear.model.lives import foragers_table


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


class BoutEvents(SiteEvents):
    world: Bouts

    def __init__(self, site: Site) -> None:
        self._model = cast(BoutModel, site.community.model)
        self.populations = list(site.populations.values())
        self._set_up = False  # whether `night` holds the animals that are here
        self._numbers_changed = False  # since `night` was last told them
        self._undecided: list[Animal] = []
        self._last_night: np.ndarray | None = None  # its readings
        self._left_at_dawn: float | None = None
        self._foreseen: np.ndarray | None = None
        super().__init__(site)
        self.night = self._new_night()
        self.personal: list[bool] = self.night.groups["personal"].astype(bool).tolist()
        self._stakes = self.night.stakes  # the last night's, from which tonight's are sought

    def _new_night(self) -> Night:
        community, region = self.site.community, self.world.region
        try:
            return Night(community, AGENTS, region.rules(), strays=True)
        except NotCompilable:  # such rules are then asked spell by spell, like free Python
            return Night(community, AGENTS, region.rules(own=False), strays=True)

    def opportunities(self) -> list[Opportunity]:
        model = self._model
        hunts = [Hunting(self, link) for link in range(len(model.links))]
        injuries = [Injury(self, model.index(name)) for name in model.names]
        finds = [Find(self, model.index(name)) for name in model.grazing]
        return [*hunts, *injuries, *finds]

    def movements(self) -> list[Opportunity]:
        """Animals move between nights."""
        return []

    def count(self, species: int) -> int:
        return len(self.populations[species].animals)

    @property
    def time_in_bout(self) -> float:
        """Rates are given per unit of the night's time, and the clock counts bouts."""
        return float(self.night.length) if self.world.dark else 0.0

    @property
    def _share_gone(self) -> float:
        return self.world.now - self.world.bout if self.world.dark else 0.0

    # Dusk.

    def _set_up_night(self) -> None:
        """Between nights, this is done afresh after any change, so reading alters nothing."""
        site = self.site
        if self.night.community is not site.community:
            self.night = self._new_night()
            self.personal = self.night.groups["personal"].astype(bool).tolist()
        night, numbers = self.night, site.community.numbers
        weather = self._model.tonight(numbers, self.world.bout)
        if weather:
            night.set_weather(numbers | weather)
        vars(site.parameters).update(night.numbers)

        groups = np.array([self._group_of(animal) for animal in site.agents], int)
        night.stakes = self._stakes
        night.dusk(np.bincount(groups, minlength=len(night.groups)) / site.size)
        self._set_up = True
        self._group_counts = [0] * len(night.groups)
        self._group_activity = [0.0] * len(night.groups)  # summed over the personal choices
        self._group_energy: dict[int, tuple[float, float]] = {}  # its mean and SD
        self._next_spell = 1
        self._undecided = []
        self._at_risk = site.morph_counts()
        for animal in site.agents:
            animal.outing = Outing(animal.energy_kept)
            self._enrol(animal)

    def _group_of(self, animal: Animal) -> int:
        usual = self.site.community.morphs[animal.morph].strategy
        own = animal.strategy
        if type(own) is type(usual) and own.trait == usual.trait:
            return animal.morph
        return self._strays(animal)

    def _strays(self, animal: Animal) -> int:
        """The group for those of its species that have left their morph's strategy."""
        return len(self.site.community.morphs) + self._model.index(animal.species)

    def personal_group(self, animal: Animal) -> int:
        group = self._group_of(animal)
        return group if self.personal[group] else self._strays(animal)

    def _enrol(self, animal: Animal) -> None:
        group = self._group_of(animal)
        _outing(animal).join(self, group, own_activity=1.0)  # until it decides, which is at once
        if self.personal[group]:
            self._undecided.append(animal)

    # Through the night.

    def refresh(self) -> None:
        if not self._set_up:
            self._set_up_night()
        self._catch_up()
        if self._numbers_changed:
            self._integrate()
        if self._undecided:
            undecided, self._undecided = self._undecided, []
            self._let_decide(
                [each for each in undecided if each.present and each.site is self.site]
            )

    def _catch_up(self) -> None:
        if self.night.time < self._share_gone * self.night.length:
            self._integrate()

    def _integrate(self) -> None:
        """The resource, and each group's activity and intake, up to now."""
        night = self.night
        if self._numbers_changed:
            counts = np.array(self._group_counts)
            night.groups["density"] = counts / self.site.size
            night.groups["held"] = np.clip(self._group_activity / counts.clip(1), 0, 1)
            self._numbers_changed = False
        night.flow(self._share_gone * night.length)

    def gathered(self, group: int, own_activity: float) -> Tally:
        """By a member of this group, had it been one since dusk."""
        self._catch_up()
        night = self.night
        species, time = night.species[group], night.time
        if self.personal[group]:
            food = own_activity * night.always_out.item(species, INTAKE)
            time_out = own_activity * time
        else:
            food = night.totals.item(group, INTAKE)
            time_out = night.totals.item(group, OUT)
        player = night.players[species]
        spent = player.effort * time_out + player.upkeep * time
        return Tally(0.0 if player.morsel else food, time_out, spent)

    def count_in_group(self, outing: Outing, change: int) -> None:
        self._group_counts[outing.group] += change
        self._group_activity[outing.group] += change * outing.own_activity
        self._numbers_changed = True

    def is_searching(self, species: int) -> bool:
        """A hunter spends the rest of its time out handling what it has caught."""
        return bool(self.world.random.random() * self.night.tables.players["busy"][species] < 1)

    def deplete(self, food: float) -> None:
        self.night.state[0] = log(max(self.night.resource - food / self.site.size, 1e-300))
        self._numbers_changed = True

    def plan(self) -> None:
        self.deadline = inf
        if not self.world.dark:
            return
        self.refresh()
        pairs = zip(self._group_counts, self.personal, strict=True)
        if any(count for count, personal in pairs if personal):
            spells = self.night.numbers["spells"]
            self._next_spell = max(self._next_spell, ceil(self._share_gone * spells - 1e-6))
            if self._next_spell < spells:
                self.deadline = max(self.world.bout + self._next_spell / spells, self.world.now)

    def meet_deadline(self) -> None:
        """A spell ends, and each animal whose choice is personal decides on the next."""
        self.refresh()
        self._next_spell += 1
        animals = [each for each in self.site.agents if self.personal[_outing(each).group]]
        energies: dict[int, list[float]] = {}
        for outing in map(_outing, animals):
            energies.setdefault(outing.group, []).append(outing.energy)
        for group, each in energies.items():
            self._group_energy[group] = float(np.mean(each)), float(np.std(each))
        self._let_decide(animals)

    def _let_decide(self, animals: list[Animal]) -> None:
        """All decide before any acts, so that their order does not matter."""
        choices = [animal.behaviour for animal in animals]
        for animal, activity in zip(animals, choices, strict=True):
            outing = _outing(animal)
            group = self._group_of(animal)  # one that a hook sent to rest returns to its group
            outing.join(self, group, activity)
        self.refresh()

    def inform(self, animal: Animal) -> None:
        self.refresh()
        n, outing = self.site.density, _outing(animal)
        n.resource = self.night.resource
        n.time = self._share_gone
        n.ess = float(self.night.tables.players["ess"][self._model.index(animal.species)])
        n.energy = outing.energy
        n.mean_energy, n.energy_sd = self._group_energy.get(outing.group, (0.0, 0.0))

    def joined(self, animal: Animal) -> None:
        self._foreseen = None
        if self.world.dark:
            self._at_risk[animal.morph] += 1
            animal.outing = animal.outing or Outing(animal.energy_kept)
            self._enrol(animal)
        else:
            animal.outing = Outing(animal.energy_kept)
            self._set_up = False
        super().joined(animal)

    def left(self, animal: Animal) -> None:
        self._foreseen = None
        _outing(animal).leave()
        if not self.world.dark:
            self._set_up = False
        elif animal.alive:
            self._at_risk[animal.morph] -= 1
        super().left(animal)

    def strategy_changed(self, animal: Animal, behaviour: str) -> None:
        if self.world.dark:
            self._enrol(animal)
        else:
            self._set_up = False
        super().strategy_changed(animal, behaviour)

    def parameters_changed(self) -> None:
        """A night that has begun keeps the parameters that it began with."""
        self._foreseen = None
        self._set_up = self.world.dark
        super().parameters_changed()

    # Dawn.

    def end_night(self) -> None:
        """Notes the night's readings, and closes each animal's account."""
        survivors, morphs, tallies = self._survey()
        counts = np.bincount(morphs, minlength=len(self._at_risk))
        with np.errstate(invalid="ignore", divide="ignore"):
            food = np.bincount(morphs, tallies[:, 0], len(counts)) / counts
            activity = np.bincount(morphs, tallies[:, 1], len(counts)) / counts / self.night.length
            mortality = 1 - counts / self._at_risk
        self._left_at_dawn = self.night.resource
        self._last_night = self._model.read(activity, food, mortality, self.night.resource)
        self._stakes = self.night.stakes
        for animal in survivors:
            _outing(animal).leave()
        self._set_up = False

    def spend_energy(self, animal: Animal) -> float:
        """It keeps a share for the next night. Gives the fitness that the rest brings."""
        player = self.night.players[self._model.index(animal.species)]
        energy = _outing(animal).energy
        animal.energy_kept = player.carry_over * energy
        return float(fitness(player, energy - animal.energy_kept))

    def prospects(self, animal: Animal) -> tuple[float, float]:
        """As foreseen for a night like the last, at the numbers now."""
        if self._foreseen is None:
            like_last = self._new_night()
            like_last.set_weather(self.night.numbers)
            like_last.stakes = self._stakes
            strays = np.zeros(len(self.populations))
            densities = np.append(self.site.morph_counts(), strays) / self.site.size
            self._foreseen = like_last.foreseen(densities)
        growth, risk = self._foreseen[animal.morph].tolist()
        return growth, risk

    # What it reports.

    def _survey(self) -> tuple[list[Animal], np.ndarray, np.ndarray]:
        """Every animal, its morph, and its intake, time out and energy so far."""
        self.refresh()
        animals = self.site.agents
        morphs = np.array([animal.morph for animal in animals], dtype=int)
        rows = []
        for animal in animals:
            food, time_out, spent = _outing(animal).tally
            rows.append((food, time_out, animal.energy_kept + food - spent))
        return animals, morphs, np.reshape(rows, (-1, 3))

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        counts = self.site.morph_counts()
        if self._last_night is None:
            return counts, np.full((len(counts), len(self._model.readings)), nan)
        return counts, self._last_night

    def glimpse(self) -> np.ndarray:
        animals, _, tallies = self._survey()
        groups = np.array([_outing(animal).group for animal in animals], dtype=int)
        time_out = np.bincount(groups, tallies[:, 1], len(self._group_counts))
        return self.night.glimpse(time_out / np.maximum(self._group_counts, 1))

    @property
    def resource(self) -> float:
        if not self.world.dark and self._left_at_dawn is not None:
            return self._left_at_dawn
        self.refresh()
        return self.night.resource

    @property
    def foragers(self) -> pd.DataFrame:
        animals, morphs, tallies = self._survey()
        ids = [animal.unique_id for animal in animals]
        return foragers_table(self.site.community, ids, morphs, tallies)

    def state(self) -> dict[str, object]:
        readings = None if self._last_night is None else self._last_night.tolist()
        return {
            "readings": readings,
            "stakes": self._stakes.tolist(),
            "left_at_dawn": self._left_at_dawn,
        }

    def restore(self, state: State) -> None:
        if state["readings"] is not None:
            self._last_night = np.array(state["readings"])
            self._stakes = np.array(state["stakes"])
            self._left_at_dawn = state["left_at_dawn"]


def _outing(animal: Animal) -> Outing:
    return cast(Outing, animal.outing)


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
