"""The large-population limit of a bout model: a night in which numbers fall smoothly."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple, cast

import numpy as np
from scipy.integrate import cumulative_trapezoid

from agents_fear.errors import InputError, NotCompilable
from agents_fear.meanfield.maps import Map, WithinNight
from agents_fear.mechanisms.bouts.energies import Energies
from agents_fear.mechanisms.bouts.fitness import fitness
from agents_fear.mechanisms.bouts.night import Night, personal
from agents_fear.mechanisms.bouts.night_kernel import (
    DYING,
    FORESIGHT,
    INTAKE,
    LIMIT,
    OUT,
    RESOURCE,
    group_entry,
)
from agents_fear.mechanisms.bouts.reserves import chance_of_establishing, lasting_fitness
from agents_fear.mechanisms.bouts.rules import BoutModel
from agents_fear.model.region import Region
from agents_fear.strategies.activity import Assets
from agents_fear.strategies.base import Values

PARTS = 8  # of a night, within each of which a chance event has about the same effect
SLOWER = 8  # are the events of a web that is not a guild, as its ESS is searched for


class Outcome(NamedTuple):
    """What a night comes to."""

    growth: np.ndarray
    readings: np.ndarray
    kills: np.ndarray  # along each link


@dataclass(frozen=True)
class Course:
    """One night."""

    glimpses: np.ndarray  # [time, column of the model's `course`]
    growth: np.ndarray
    readings: np.ndarray
    energies: list[tuple[np.ndarray, np.ndarray]]  # for each morph's survivors, with their shares
    thresholds: dict[str, float]
    food: np.ndarray  # [time, species]: met since dusk by one that is always out
    hazard: np.ndarray  # likewise


class Bouts(Map):
    def __init__(self, region: Region) -> None:
        super().__init__(region)
        community = region.local
        self._model = cast(BoutModel, community.model)
        self._refuse_rules_that_read_reserves()
        try:
            self._night = Night(community, LIMIT, region.rules())
        except NotCompilable as problem:
            raise InputError(f"{problem}, so this bout model has no mean field.") from None
        self._last = lru_cache(maxsize=64)(lambda key: self._outcome(np.frombuffer(key)))

    def _refuse_rules_that_read_reserves(self) -> None:
        """`assets` is allowed: it reads only who is ahead, and keeps to the ESS on average."""
        keeps = self._model.players(self.community.numbers)["carry_over"]
        for morph in self.community.morphs:
            strategy = morph.strategy
            if keeps[morph.species] and personal(strategy) and not isinstance(strategy, Assets):
                raise InputError(
                    f"{strategy!r} reads an animal's energy, which with carry_over above 0 "
                    "includes a reserve. That has no mean field. Use `run`."
                )

    def cautions(self, census: np.ndarray) -> list[str]:
        if not any(player.carry_over for player in self._night.players):
            return []
        return [
            "With carry_over, the mean field takes the animals' reserves to have settled at each "
            "night's densities. Agents begin with none, and lag behind any change, so the two "
            "agree at an equilibrium and only roughly on the way to it."
        ]

    def growth(self, densities: np.ndarray) -> np.ndarray:
        return self._last(densities.astype(float).tobytes()).growth

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        return self._last(densities.astype(float).tobytes()).readings

    def night(self, densities: np.ndarray, times: Sequence[float] | np.ndarray) -> WithinNight:
        """The model's `course` at these times, and the thresholds at the first of them."""
        course = self.course(densities, times)
        return WithinNight(course.glimpses, course.thresholds)

    def published_night(
        self, densities: np.ndarray, times: Sequence[float] | np.ndarray
    ) -> WithinNight:
        """The paper holds numbers still."""
        model = self._model
        if model.published_night is None:
            return super().published_night(densities, times)
        fine = np.linspace(0, self.night_length, 5001)
        rows, figures = model.published_night(
            densities.tolist(), self.region.parameters, [*times, *fine]
        )
        asked, finely = np.split(np.array(rows), [len(times)])
        time_out = cumulative_trapezoid(finely[:, 1:], fine, axis=0, initial=0)
        glimpses = np.column_stack(
            [
                asked[:, 0],
                np.full(len(times), np.nan),
                np.tile(densities, (len(times), 1)),
                asked[:, 1:],
                *(np.interp(times, fine, each) for each in time_out.T),
            ]
        )
        names = {"first": "first", "last": "last", model.names[1]: "predator"}
        thresholds = {name: figures[f"{key}_threshold"] for name, key in names.items()}
        return WithinNight(glimpses, thresholds)

    @property
    def night_length(self) -> float:
        return float(self._night.length)

    @property
    def running_totals(self) -> dict[str, float]:
        time_out = {f"{name}_time_out": self.night_length for name in self._model.names}
        return {"resource": 0.0} | super().running_totals | time_out

    def cues(self, densities: np.ndarray) -> np.ndarray:
        return self._night.foreseen(densities)

    def kills(self, densities: np.ndarray) -> np.ndarray:
        """Of each species, in the night that begins at these densities."""
        kills = self._last(densities.astype(float).tobytes()).kills
        return np.bincount(self._night.tables.links["victim"], kills, len(self._model.names))

    def establishment(self, densities: np.ndarray, invader: int) -> float:
        """A newcomer must live until dawn, and then leaves what the luck of its night allows."""
        course = self.course(densities)
        player = self._night.players[self._night.species[invader]]
        gains, chances = course.energies[invader]
        survival = np.exp(course.growth[invader]) / lasting_fitness(player, gains, chances)
        return chance_of_establishing(player, gains, chances, survival)

    def regime(self, densities: np.ndarray) -> dict[str, str]:
        column = self._model.course.index(f"{self._model.first_grazer}_activity")
        out = self.night(densities, [0, self._night.length])[0][:, column]
        words = np.where(out > 1 - 1e-9, "all out", np.where(out > 1e-9, "partly out", "all in"))
        return {"prey at dusk": words[0], "prey at dawn": words[1]}

    def _outcome(self, densities: np.ndarray) -> Outcome:
        night = self._night
        if night.groups["personal"].any():
            course = self.course(densities)
            return Outcome(course.growth, course.readings, night.kills.copy())
        night.dusk(densities)
        night.flow(night.length)
        return self._at_dawn(self._mean_fitnesses())

    def _mean_fitnesses(self) -> np.ndarray:
        return np.array([self._night.mean_fitness(g) for g in range(len(self._night.groups))])

    def _at_dawn(self, fitnesses: np.ndarray) -> Outcome:
        night = self._night
        dying, intake, out = night.totals.T
        growth = np.maximum(np.log(fitnesses + 1e-300) - dying, -700)
        readings = self._model.read(out / night.length, intake, -np.expm1(-dying), night.resource)
        return Outcome(growth, readings, night.kills.copy())

    def course(self, densities: np.ndarray, times: Sequence[float] | np.ndarray = ()) -> Course:
        """The night that begins at these densities, glimpsed at these times."""
        night, model, morphs = self._night, self._model, self.community.morphs
        night.dusk(densities)
        behaviours = {model.index(each.species): each for each in model.behaviours}
        spreads = {
            g: Energies(night.players[each.species], behaviours[each.species], each.strategy)
            for g, each in enumerate(morphs)
            if night.groups["personal"][g]
        }
        spells = np.linspace(0, night.length, int(night.numbers["spells"]) + 1 if spreads else 2)
        glimpses, waiting, thresholds = [], list(times)[::-1], dict[str, float]()
        met, earlier = [], np.zeros(night.always_out.shape)
        for start, end in zip(spells[:-1].tolist(), spells[1:].tolist(), strict=True):
            self._take_stock(spreads)
            while waiting and (waiting[-1] < end or end == night.length):
                night.flow(min(float(waiting.pop()), end))
                glimpses.append(night.glimpse(night.totals[:, OUT]))
                met.append(earlier + night.always_out)
                thresholds = thresholds or night.thresholds()
            night.flow(end)
            earlier = earlier + night.always_out
            for g, spread in spreads.items():
                hazard, food, _ = night.always_out[morphs[g].species]
                spread.forage(end - start, food, hazard)
                dying = -np.log(spread.shares.sum())
                night.totals[g] = dying, spread.mean(spread.food), spread.mean(spread.out)
        energies = [
            (spreads[g].energy(night.length), spreads[g].shares / spreads[g].shares.sum())
            if g in spreads
            else night.prospects(g)
            for g in range(len(morphs))
        ]
        growth, readings, _ = self._at_dawn(self._fitness(energies))
        hazard, food, _ = np.moveaxis(np.reshape(met, (-1, *earlier.shape)), -1, 0)
        return Course(np.array(glimpses), growth, readings, energies, thresholds, food, hazard)

    def _take_stock(self, spreads: dict[int, Energies]) -> None:
        night = self._night
        if spreads:
            night.flow(night.time)
            night.always_out[:] = 0
            known, p = night.tables.known, Values(**night.numbers)
            n = Values(**dict(zip(known.dtype.names or (), known[0].item(), strict=True)))
            for g, spread in spreads.items():
                n.ess = night.player(night.species[g]).ess
                night.groups["held"][g] = spread.decide(night.time, n, p)

    def _fitness(self, energies: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        players = [self._night.players[s] for s in self._night.species]
        pairs = zip(players, energies, strict=True)
        return np.array([lasting_fitness(player, *gains) for player, gains in pairs])

    def work(self, densities: np.ndarray) -> float:
        """Every animal breeds, and each proposal moves the whole night on."""
        night = self._night
        alive = self.community.membership @ densities
        hunts = sum(each.search * alive[each.hunter] * alive[each.victim] for each in night.links)
        finds = sum(
            density * each.search * night.numbers["R0"] / 2 / (each.morsel or np.inf)
            for density, each in zip(alive, night.players, strict=True)
        )
        proposals = len(alive) * (hunts + finds) * night.length * (1 if night.is_guild else SLOWER)
        deciding = night.groups["personal"] @ densities * night.numbers["spells"]
        return float(alive.sum() / 4 + proposals + deciding / 4)

    def noise(self, densities: np.ndarray) -> np.ndarray:
        """Each kill, injury and find has an effect on the next dusk, through all that follows it in
        the night. To their variance is added the luck of single animals, beyond that effect, and
        the rounding of young. Personal strategies are taken to play the ESS."""
        night, morphs = self._night, range(len(densities))
        night.dusk(densities)
        night.begin(FORESIGHT)
        times, states = np.linspace(0, night.length, 2 * PARTS + 1).tolist(), []
        for time in times:
            night.flow(time)
            states.append(night.state.copy())
        survivors, lucky = densities * np.exp(-night.totals[:, DYING]), np.zeros(len(densities))
        own = []
        for g in morphs:
            player, (energies, shares) = night.players[night.species[g]], night.prospects(g)
            left = fitness(player, energies)
            lucky[g] = shares @ fitness(player, energies + player.morsel) - shares @ left
            own.append(shares @ ((left - shares @ left) ** 2 + left % 1 * (1 - left % 1)))
        noise, own = np.zeros((len(densities),) * 2), survivors * own
        for i in range(1, 2 * PARTS, 2):
            totals, _, _ = night.parts_of(states[i])
            alive = np.maximum(densities * np.exp(-totals[:, DYING]), 1e-300)
            effects = self._effects(densities, times[i], states[i], alive)
            for number, effect, eater in self._events(
                states[i + 1] - states[i - 1], alive, *effects
            ):
                noise += number * np.outer(effect, effect)
                if eater is not None:
                    own[eater] -= number * (survivors[eater] / alive[eater] * lucky[eater]) ** 2
        noise += np.diag(np.maximum(own, 0))
        return noise

    def _effects(
        self, densities: np.ndarray, time: float, state: np.ndarray, alive: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """On the next dusk, of one death and of one morsel eaten in each morph at this moment."""
        night, step = self._night, 1e-4

        def next_dusk(entry: int, nudge: float) -> np.ndarray:
            night.state[:], night.clock["time"] = state, time
            night.state[entry] += nudge
            night.flow(night.length)
            survivors = densities * np.exp(-night.totals[:, DYING])
            return np.asarray(survivors * self._mean_fitnesses())

        usual = next_dusk(0, 0)
        deaths, meals = np.zeros((2, len(densities), len(densities)))
        for g in np.flatnonzero(densities).tolist():
            player = night.players[night.species[g]]
            morsel = player.morsel
            deaths[g] = (next_dusk(group_entry(g, DYING), step) - usual) / step / alive[g]
            if morsel:
                fed = next_dusk(group_entry(g, INTAKE), step * morsel)
                meals[g] = (fed - usual) / step / alive[g]
            if morsel and player.grazes:
                depleted = next_dusk(RESOURCE, -step)
                meals[g] += (depleted - usual) / step * morsel / np.exp(state[RESOURCE])
        return deaths, meals

    def _events(
        self, passed: np.ndarray, alive: np.ndarray, deaths: np.ndarray, meals: np.ndarray
    ) -> list[tuple[float, np.ndarray, Any]]:
        """(how many, the effect of one, the morph that eats) in a part of the night."""
        night, events = self._night, list[Any]()
        species = np.array(night.species)
        totals, _, killed = night.parts_of(passed)
        exposure = alive * totals[:, OUT]
        shares = exposure / np.maximum(np.bincount(species, exposure)[species], 1e-300)
        for g, s in enumerate(night.species):
            player = night.players[s]
            events.append((player.injury * exposure[g], deaths[g], None))
            if player.grazes and player.morsel:
                events.append((alive[g] * totals[g, INTAKE] / player.morsel, meals[g], g))
        for link, along_link in zip(night.links, killed, strict=True):
            hunters = np.flatnonzero(species == link.hunter)
            victims = np.flatnonzero(species == link.victim)
            for h, v in product(hunters, victims):
                kills = along_link * shares[h] * shares[v]
                events.append((kills * link.eaten, deaths[v] + meals[h], h))
                events.append((kills * (1 - link.eaten), deaths[v], None))
        return events
