"""Stalks between Mesa animals: when each step comes. `animals.py` says what the animals then do.

1. `Search`: a searching hunter comes upon a victim, and `Predator.search` may begin a `Pursuit`.
2. `Strike`: candidate kills come at the rate for the least vigilant victim. `Predator.strike`
   accepts each according to the victim's vigilance at that very moment, which changes as it learns.
   The rate of kills is encounters / (defence + protection * vigilance).
3. If there has been no kill by the hunter's giving-up time, `Predator.give_up` ends the stalk.

The site's clock runs this race. It adds up each `total_rate`, draws the time of the next event, and
then calls that event's `offer`, or `meet_deadline` if a giving-up comes first.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from agents_fear.animals.animals import Animal, Predator
from agents_fear.animals.clock import one_event
from agents_fear.animals.events import Opportunity, SiteEvents, State
from agents_fear.animals.population import Population, Wariness
from agents_fear.animals.site import Site
from agents_fear.animals.vital import BirthOrDeath
from agents_fear.animals.world import World
from agents_fear.errors import InputError
from agents_fear.mechanisms.stalks.ess_table import ess_table
from agents_fear.mechanisms.stalks.rates import VigilanceRule
from agents_fear.mechanisms.stalks.roster import Roster
from agents_fear.mechanisms.stalks.rules import NO_STALK, OLD, StalkModel
from agents_fear.model.lives import stalks_table
from agents_fear.model.region import Region
from agents_fear.strategies.base import Fixed, Key


@dataclass(eq=False)
class Pursuit:
    """One stalk. Hooks receive it as `stalk`."""

    hunt: Hunt = field(repr=False)
    hunter: Predator
    victim: Animal
    began: float
    ended: float | None = None
    outcome: str | None = None
    giving_up_rule: Key | None = field(default=None, repr=False)

    @property
    def model(self) -> Stalks:
        return self.hunt.world

    @property
    def age(self) -> float:
        """How long it has lasted."""
        end = self.model.now if self.ended is None else self.ended
        return end - self.began

    @one_event
    def end(self, outcome: str = "broken off") -> None:
        """Both animals are free again. To end a stalk that is already over does nothing."""
        if self.ended is not None:
            return
        self.ended = self.model.now
        self.outcome = outcome
        self.hunt.untie(self)
        self.model.note_end(self)
        self.model.announce(self.hunter.on_stalk_end, self)
        self.model.announce(self.victim.on_stalk_end, self)

    def __lt__(self, other: Pursuit) -> bool:
        return self.began < other.began


class Hunt:
    """All the stalks of one kind at one site, such as those of the top predators on the prey."""

    def __init__(self, events: StalkEvents, kind: int) -> None:
        self.events = events
        self.site = events.site
        self.world = cast(Stalks, events.site.world)
        self.kind = kind
        self.rule = events.model.stalks[kind]
        self.searching = events.searching[self.rule.species]  # the hunters that are free
        self.victims = self.site.populations[self.rule.victim]
        self.under_way: Roster[Pursuit] = Roster(self.world.random)
        self.highest_hazard = 0.0
        self.read_meal()

    def read_meal(self) -> None:
        self.eaten, self.young = self.rule.meal(self.site.community.numbers)

    def begin(self, hunter: Predator, victim: Animal) -> Pursuit:
        stalk = Pursuit(self, hunter, victim, self.world.now)
        self.tie(stalk)
        self.events.giving_up.add(stalk)
        self.world.note_beginning(stalk)
        return stalk

    def tie(self, stalk: Pursuit) -> None:
        stalk.hunter.stalking = stalk
        stalk.victim.stalked = stalk
        self.searching.discard(stalk.hunter)
        self.under_way.add(stalk)
        self.events.changed()

    def untie(self, stalk: Pursuit) -> None:
        stalk.hunter.stalking = None
        stalk.victim.stalked = None
        self.searching.add(stalk.hunter)
        self.under_way.discard(stalk)
        self.events.changed()

    def hazard(self, hunter_vigilance: float, victim_vigilance: float) -> float:
        """The rate at which one stalk ends in a kill."""
        n, p = self.site.density, self.site.parameters
        return self.rule.rate(hunter_vigilance, victim_vigilance, n, p)

    def strike_succeeds(self, hunter_vigilance: float, victim_vigilance: float) -> bool:
        hazard = self.hazard(hunter_vigilance, victim_vigilance)
        return bool(self.world.random.random() * self.highest_hazard < hazard)


class Search(Opportunity):
    """Each free hunter finds each victim's patch at the rate `search` / size."""

    def __init__(self, hunt: Hunt) -> None:
        self._hunt = hunt

    def total_rate(self) -> float:
        hunt = self._hunt
        search = hunt.rule.search_rate(hunt.site.community.numbers)
        return search * len(hunt.searching) * len(hunt.victims.animals) / hunt.site.size

    def offer(self) -> None:
        self._hunt.searching.anyone().search(self._hunt)


class Strike(Opportunity):
    """Each stalk offers a kill at the highest hazard that any stalk of its kind could have."""

    def __init__(self, hunt: Hunt) -> None:
        self._hunt = hunt

    def total_rate(self) -> float:
        hunt = self._hunt
        if not hunt.under_way:
            return 0.0
        least_vigilance = hunt.events.wariness[hunt.rule.victim].least_vigilance(hunt.kind)
        # Kept for `strike_succeeds`. The 0 is a hunter that spends no time on its own vigilance.
        hunt.highest_hazard = hunt.hazard(0.0, least_vigilance)
        return hunt.highest_hazard * len(hunt.under_way)

    def offer(self) -> None:
        stalk = self._hunt.under_way.anyone()
        stalk.hunter.strike(stalk)


class GivingUp:
    """Giving up is no matter of chance. Of hunters with one rule, the first to begin goes first."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._queues: dict[Key, list[Pursuit]] = {}  # heaps, with the oldest stalk on top

    def add(self, stalk: Pursuit, giving_up_rule: Key | None = None) -> None:
        hunter = stalk.hunter
        behaviour = stalk.hunt.rule.giving_up
        rule = giving_up_rule or hunter.strategies[behaviour].key
        if rule is None:  # its strategy has no static `rule`, so it is asked once, now
            rule = Key(Fixed.rule, hunter.decides(behaviour))
        stalk.giving_up_rule = rule
        heappush(self._queues.setdefault(rule, []), stalk)

    def next_due(self) -> tuple[float, Pursuit | None]:
        """When the next hunter gives up, and on which stalk."""
        soonest, first = inf, None
        for key, queue in list(self._queues.items()):
            # Drop the stalks that are over, or whose hunter has changed its strategy.
            while queue and (queue[0].ended is not None or queue[0].giving_up_rule != key):
                heappop(queue)
            if not queue:
                del self._queues[key]
                continue
            oldest = queue[0]
            limit = key.rule(key.trait, self._site.density, self._site.parameters)
            if not limit >= 0:  # negative or NaN
                oldest.hunter.decides(oldest.hunt.rule.giving_up)  # raises, naming the strategy
            if oldest.began + limit < soonest:
                soonest, first = oldest.began + limit, oldest
        return max(soonest, self._site.world.now), first


class LearntWariness(Wariness):
    """Vigilance follows from apprehension and, during a stalk, from how long that has lasted."""

    def __init__(self, rule: VigilanceRule, site: Site) -> None:
        super().__init__(rule.apprehension)
        self._rule = rule
        self._site = site
        self.repertoire = site.populations[rule.species].repertoires[rule.apprehension]

    def vigilance(self, apprehension: float, stalk: Pursuit | None) -> float:
        if stalk is None:
            return self._vigilance(apprehension, NO_STALK, 0.0)
        return self._vigilance(apprehension, stalk.hunt.kind, stalk.age)

    def least_vigilance(self, kind: int) -> float:
        """Of any of these animals, at any age of a stalk of this kind."""
        finite = [level for level in self.repertoire.levels() if level < inf]
        extremes = [self._vigilance(level, kind, age) for level in finite for age in (0.0, OLD)]
        return min(extremes, default=0.0)

    def _vigilance(self, apprehension: float, kind: int, age: float) -> float:
        site = self._site
        return self._rule.vigilance(apprehension, kind, age, site.density, site.parameters)


class StalkEvents(SiteEvents):
    def __init__(self, site: Site) -> None:
        self.site = site
        self.model = cast(StalkModel, site.community.model)
        self.searching: dict[str, Roster[Predator]] = {
            stalk.species: Roster(site.world.random) for stalk in self.model.stalks
        }
        self.hunts = [Hunt(self, kind) for kind in range(len(self.model.stalks))]
        self.giving_up = GivingUp(site)
        self._next_to_give_up: Pursuit | None = None
        self._knows_ess = False
        self.wariness = {rule.species: LearntWariness(rule, site) for rule in self.model.wary}
        for name, population in site.populations.items():
            population.wariness = self.wariness.get(name)
            population.levels = [0.0, 1.0] if name in self.wariness else [0.0]
        super().__init__(site)
        self.parameters_changed()

    def opportunities(self) -> list[Opportunity]:
        populations = self.site.populations
        lives = [
            BirthOrDeath(each, populations[each.species]) for each in self.model.vital_processes
        ]
        return [*lives, *map(Search, self.hunts), *map(Strike, self.hunts)]

    def plan(self) -> None:
        self.refresh()
        self.deadline, self._next_to_give_up = self.giving_up.next_due()

    def meet_deadline(self) -> None:
        stalk = cast(Pursuit, self._next_to_give_up)
        stalk.hunter.give_up()
        if stalk.ended is None:
            raise InputError(
                f"{type(stalk.hunter).__name__}.give_up must end the stalk. To stay longer, adopt "
                "another giving-up time."
            )

    def refresh(self) -> None:
        """The ESS depends on the numbers here."""
        if not self._knows_ess:
            counts = [len(population.animals) for population in self.site.populations.values()]
            outlook = zip(self.model.outlook, self._ess_table.at(counts), strict=True)
            vars(self.site.density).update(outlook)
            for wary in self.model.wary:
                wary.look_at_food(self.site.density, self.site.parameters)
            self._knows_ess = True

    def joined(self, animal: Animal) -> None:
        super().joined(animal)
        self._knows_ess = False
        if animal.species in self.searching:
            self.searching[animal.species].add(cast(Predator, animal))

    def left(self, animal: Animal) -> None:
        super().left(animal)
        self._knows_ess = False
        if animal.species in self.searching:
            self.searching[animal.species].discard(cast(Predator, animal))

    def strategy_changed(self, animal: Animal, behaviour: str) -> None:
        super().strategy_changed(animal, behaviour)
        if animal.stalking and animal.stalking.hunt.rule.giving_up == behaviour:
            self.giving_up.add(animal.stalking)

    def parameters_changed(self) -> None:
        super().parameters_changed()
        self._ess_table = ess_table(self.site.community, self.site.size)
        self._knows_ess = False
        for hunt in self.hunts:
            hunt.read_meal()

    def mean_calm_vigilance(self, population: Population) -> float:
        if population.name not in self.wariness or not population.animals:
            return 0.0
        alike = len(self.wariness[population.name].repertoire.levels()) == 1
        sample = population.animals[:1] if alike else population.animals
        return sum(map(self.calm_vigilance, sample)) / len(sample)

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        counts, readings = super().census()
        for species, wariness in self.wariness.items():
            hunts = [hunt for hunt in self.hunts if hunt.rule.victim == species]
            stalked = [stalk.victim for hunt in hunts for stalk in hunt.under_way]
            levels = wariness.repertoire.levels()
            if len(levels) == 1:  # all but the stalked are alike, so they need not be asked
                calm, asked = wariness.vigilance(levels[0], None), stalked
            else:
                calm, asked = 0.0, self.site.populations[species].animals
            vigilance = calm * counts
            for animal in asked:
                vigilance[animal.morph] += animal.watch() - calm
            in_stalks = np.bincount([each.morph for each in stalked], minlength=len(counts))
            readings[:, self.model.reading(species, "vigilance")] = vigilance / counts.clip(1)
            readings[:, self.model.reading(species, "stalked")] = in_stalks / counts.clip(1)
        return counts, readings

    def state(self) -> dict[str, object]:
        return {
            "searching": {name: list(hunters) for name, hunters in self.searching.items()},
            "stalks": [
                (
                    hunt.kind,
                    each.hunter,
                    each.victim,
                    each.began,
                    cast(Key, each.giving_up_rule).trait,
                )
                for hunt in self.hunts
                for each in hunt.under_way
            ],
        }

    def restore(self, state: State) -> None:
        for kind, hunter, victim, began, giving_up_time in state["stalks"]:
            hunt = self.hunts[kind]
            stalk = Pursuit(hunt, hunter, victim, began)
            hunt.tie(stalk)
            numeric = hunter.strategies[hunt.rule.giving_up].key
            self.giving_up.add(stalk, numeric or Key(Fixed.rule, giving_up_time))
        for name, hunters in state["searching"].items():
            self.searching[name].arrange(hunters)


class StalkRow(NamedTuple):
    """Of the table `stalks`."""

    hunter: int
    victim: int
    began: float
    ended: float | None
    outcome: str | None

    @classmethod
    def of(cls, stalk: Pursuit) -> StalkRow:
        ids = stalk.hunter.unique_id, stalk.victim.unique_id
        return cls(*ids, stalk.began, stalk.ended, stalk.outcome)


ENDED, KILLS, TIME_SPENT = range(3)


class Stalks(World):
    site_events = StalkEvents
    hooks = (*World.hooks, "on_stalk", "on_stalk_end")
    on_show = "vigilance"

    def __init__(
        self, region: Region, size: float, rng: np.random.Generator, lives: bool = False
    ) -> None:
        self._finished = np.zeros((len(region.model.predations), 3))  # tallies of those ended
        self._past: list[StalkRow] = []
        super().__init__(region, size, rng, lives)

    def note_beginning(self, stalk: Pursuit) -> None:
        self.count_event()

    def note_end(self, stalk: Pursuit) -> None:
        tally = self._finished[stalk.hunt.kind]
        tally[ENDED] += 1
        tally[KILLS] += stalk.outcome == "kill"
        tally[TIME_SPENT] += stalk.age
        if stalk.outcome in ("kill", "gave up"):  # any other end is part of another event
            self.count_event()
        if self.history.kept:
            self._past.append(StalkRow.of(stalk))

    @property
    def stalks_under_way(self) -> list[Pursuit]:
        hunts = [hunt for site in self.sites for hunt in cast(StalkEvents, site.events).hunts]
        return [stalk for hunt in hunts for stalk in hunt.under_way]

    @property
    def tallies(self) -> np.ndarray:
        tallies = self._finished.copy()
        for stalk in self.stalks_under_way:
            tallies[stalk.hunt.kind, TIME_SPENT] += stalk.age
        return tallies

    @property
    def stalks(self) -> pd.DataFrame:
        """One row for each stalk so far."""
        self.history.require()
        return stalks_table([*self._past, *map(StalkRow.of, self.stalks_under_way)])

    @property
    def records(self) -> dict[str, pd.DataFrame]:
        return super().records | {"stalks": self.stalks}

    def search_time(self) -> float:
        local, density = self.region.local, self.density
        stalks = cast(StalkModel, local.model).stalks
        rates = [each.search_rate(local.numbers) * density[each.victim] for each in stalks]
        return 1 / max(rates) if any(rates) else inf

    def describe(self, animal: Animal) -> list[str]:
        facts = super().describe(animal)
        if animal.population.wariness:
            facts.append(f"vigilance {animal.vigilance:.3g}")
        if stalk := animal.stalking:
            facts.append(f"stalking {stalk.victim.unique_id} for {stalk.age:.3g}")
        if stalk := animal.stalked:
            facts.append(f"stalked by {stalk.hunter.unique_id} for {stalk.age:.3g}")
        return facts

    def mechanism_state(self) -> dict[str, object]:
        return {"finished": self._finished.tolist(), "past": list(map(list, self._past))}

    def restore_mechanism(self, state: State) -> None:
        self._finished[:] = state["finished"]
        self._past = [StalkRow(*row) for row in state["past"]]
