"""One site's night on the Mesa engine, in exact continuous time.

Animals that follow one rule form a *group*, whose activity and intake the `Night` integrates. An
animal whose choice is *personal* decides for itself, and keeps to that for a spell.
"""

from __future__ import annotations

from math import ceil, inf, log, nan
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from agents_fear.animals.animals import Animal
from agents_fear.animals.events import Opportunity, SiteEvents, State
from agents_fear.animals.site import Site
from agents_fear.errors import NotCompilable
from agents_fear.mechanisms.bouts.fitness import fitness
from agents_fear.mechanisms.bouts.night import Night
from agents_fear.mechanisms.bouts.night_kernel import AGENTS, INTAKE, OUT
from agents_fear.mechanisms.bouts.opportunities import Find, Hunting, Injury
from agents_fear.mechanisms.bouts.outing import Outing, Tally, outing_of
from agents_fear.mechanisms.bouts.rules import BoutModel
from agents_fear.model.lives import foragers_table

if TYPE_CHECKING:
    from agents_fear.mechanisms.bouts.agents import Bouts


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
        outing_of(animal).join(self, group, own_activity=1.0)  # until it decides, which is at once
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
        animals = [each for each in self.site.agents if self.personal[outing_of(each).group]]
        energies: dict[int, list[float]] = {}
        for outing in map(outing_of, animals):
            energies.setdefault(outing.group, []).append(outing.energy)
        for group, each in energies.items():
            self._group_energy[group] = float(np.mean(each)), float(np.std(each))
        self._let_decide(animals)

    def _let_decide(self, animals: list[Animal]) -> None:
        """All decide before any acts, so that their order does not matter."""
        choices = [animal.behaviour for animal in animals]
        for animal, activity in zip(animals, choices, strict=True):
            outing = outing_of(animal)
            group = self._group_of(animal)  # one that a hook sent to rest returns to its group
            outing.join(self, group, activity)
        self.refresh()

    def inform(self, animal: Animal) -> None:
        self.refresh()
        n, outing = self.site.density, outing_of(animal)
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
        outing_of(animal).leave()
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
            outing_of(animal).leave()
        self._set_up = False

    def spend_energy(self, animal: Animal) -> float:
        """It keeps a share for the next night. Gives the fitness that the rest brings."""
        player = self.night.players[self._model.index(animal.species)]
        energy = outing_of(animal).energy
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
            food, time_out, spent = outing_of(animal).tally
            rows.append((food, time_out, animal.energy_kept + food - spent))
        return animals, morphs, np.reshape(rows, (-1, 3))

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        counts = self.site.morph_counts()
        if self._last_night is None:
            return counts, np.full((len(counts), len(self._model.readings)), nan)
        return counts, self._last_night

    def glimpse(self) -> np.ndarray:
        animals, _, tallies = self._survey()
        groups = np.array([outing_of(animal).group for animal in animals], dtype=int)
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
