"""What happens at a site of a stalk model in the compiled engine.

Births, deaths and kills are proposed at a ceiling, and thinned to the rate of the animals drawn.
Giving up is no matter of chance: the oldest stalk of each morph sets the site's deadline.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from agents_fear.compiled.bundles import switch
from agents_fear.compiled.jit import Function
from agents_fear.compiled.pool import (
    BAD_BEHAVIOUR,
    BAD_RATE,
    DONE,
    NEEDS_ESS,
    NOBODY,
    NONE,
    Site,
    give_birth,
    log_event,
    morph_of,
    random_slot,
    remove_animal,
)
from agents_fear.compiled.site_kernels import SiteKernels
from agents_fear.mechanisms.stalks.kernel_tables import Tables, outlook_setter
from agents_fear.mechanisms.stalks.outlook import entry
from agents_fear.mechanisms.stalks.pairs import (
    StalkAnimal,
    admit,
    animal_at,
    begin_stalk,
    end_stalk,
    release,
    searcher_at,
    stalk_at,
)
from agents_fear.mechanisms.stalks.rules import GAVE_UP, KILL, NO_STALK, OLD, StalkModel
from agents_fear.model.processes import Birth
from agents_fear.model.prospects import EATEN, SEARCH, YOUNG, prospector
from agents_fear.strategies.movement import WHEN_ALARMED


class Rules(NamedTuple):
    """A model's rules, as kernels call them."""

    choose: Callable[[int, Site, Tables], bool]  # sets a morph's choices; False if one is invalid
    vigilance_at: Callable[[int, int, float, Site, Tables], float]  # of (morph, kind, age)
    learns: Callable[[int, Site], bool]  # whether being stalked changes a species' vigilance
    vigilance: Callable[[StalkAnimal, Site, Tables], float]
    vital_rate: Callable[..., float]  # of (process, vigilance, n, p)
    hazard: Callable[..., float]  # of (kind, hunter's vigilance, victim's vigilance, n, p)


def _behaviour_index(model: StalkModel, name: str) -> int:
    return [behaviour.name for behaviour in model.behaviours].index(name)


def _rules_of(model: StalkModel, strategies: Sequence[Function]) -> Rules:
    BEHAVIOURS = len(model.behaviours)
    wary = [model.wariness_of(name) for name in model.names]
    APPREHENSION = np.array([_behaviour_index(model, w.apprehension) if w else 0 for w in wary])
    decide = switch(strategies)
    watch: Callable[..., float] = switch(
        [each.vigilance if each else lambda apprehension, kind, age, n, p: 0.0 for each in wary]
    )
    learning = switch([each.learning if each else lambda p: 0.0 for each in wary])

    def choose(morph: int, here: Site, tables: Tables) -> bool:
        for behaviour in range(BEHAVIOURS):
            strategy = tables.strategies[morph, behaviour]
            if strategy.rule != NONE:
                value = decide(strategy.rule, strategy.trait, here.n, here.p)
                tables.choices[here.state.index, morph, behaviour] = value
                if not value >= 0:
                    here.run.culprit = morph * BEHAVIOURS + behaviour
                    here.run.bad_value = value
                    return False
        return True

    def vigilance_at(morph: int, kind: int, age: float, here: Site, tables: Tables) -> float:
        species = tables.species[morph]
        apprehension = tables.choices[here.state.index, morph, APPREHENSION[species]]
        return watch(species, apprehension, kind, age, here.n, here.p)

    def learns(species: int, here: Site) -> bool:
        return bool(learning(species, here.p) > 0)

    def vigilance(animal: StalkAnimal, here: Site, tables: Tables) -> float:
        if animal.hunted == NO_STALK or not learns(tables.species[animal.morph], here):
            calm: float = tables.calm[here.state.index, animal.morph]
            return calm
        stalk = stalk_at(here, tables.pairs, animal.hunted, animal.victim_index)
        return vigilance_at(animal.morph, animal.hunted, here.state.now - stalk.began, here, tables)

    vital_rate = switch([process.rate for process in model.vital_processes])
    hazard = switch([stalk.rate for stalk in model.stalks])
    return Rules(choose, vigilance_at, learns, vigilance, vital_rate, hazard)


def _ceiling_setter(model: StalkModel, rules: Rules) -> Callable[[Site, Tables], int]:
    VITAL = len(model.vital_processes)
    KINDS = len(model.stalks)
    ACTOR = np.array([model.index(process.species) for process in model.vital_processes])
    SIGN = np.array([1.0 if isinstance(each, Birth) else -1.0 for each in model.vital_processes])
    known = {name: index for index, name in enumerate([*model.names, *model.outlook])}
    FOOD = np.array([known.get(entry("food", name), NONE) for name in model.names])
    choose, vigilance_at, learns, _, vital_rate, hazard = rules
    set_outlook = outlook_setter(len(model.names), len(model.outlook))

    def greatest_hazard(kind: int, here: Site, tables: Tables) -> float:
        """That of an unwary hunter on the least vigilant victim."""
        species = tables.pairs.kinds[kind]
        if not (
            here.populations[species.hunters].count and here.populations[species.victims].count
        ):
            return 0.0
        least = 1.0
        for morph in range(len(tables.species)):
            if tables.species[morph] == species.victims and here.morph_counts[morph]:
                least = min(least, tables.calm[here.state.index, morph])
                if learns(species.victims, here):
                    least = min(least, vigilance_at(morph, kind, OLD, here, tables))
        return hazard(kind, 0.0, least, here.n, here.p)

    def set_ceilings(here: Site, tables: Tables) -> int:
        """After any change in numbers: each morph's choices, and the ceilings that follow."""
        if not set_outlook(here, tables):
            return NEEDS_ESS
        for morph in range(len(tables.species)):
            if here.morph_counts[morph] and not choose(morph, here, tables):
                return BAD_BEHAVIOUR
        ceilings = tables.ceilings[here.state.index]
        edges = tables.edges[here.state.index]
        for species in range(len(FOOD)):  # as in VigilanceRule.look_at_food
            if FOOD[species] != NONE and here.populations[species].count:
                here.density[FOOD[species]] = 0.0
        for k in range(VITAL):
            count = here.populations[ACTOR[k]].count
            ceilings[k] = 0.0
            if count:  # a rule may divide by the density of its own animals
                unwary = vital_rate(k, 0.0, here.n, here.p)
                wary = vital_rate(k, 1.0, here.n, here.p)
                ceilings[k] = max(unwary, wary) if min(unwary, wary) >= 0 else min(unwary, wary)
                if FOOD[ACTOR[k]] != NONE:
                    here.density[FOOD[ACTOR[k]]] += SIGN[k] * (unwary - wary)
            edges[k + 1] = edges[k] + ceilings[k] * count
        calm = tables.calm[here.state.index]
        for morph in range(len(calm)):
            if here.morph_counts[morph]:
                calm[morph] = vigilance_at(morph, NO_STALK, 0.0, here, tables)
        for kind in range(KINDS):
            ceilings[VITAL + kind] = greatest_hazard(kind, here, tables)
        for k in range(VITAL + KINDS):
            if not 0 <= ceilings[k] < inf:
                here.run.culprit = k
                here.run.bad_value = ceilings[k]
                return BAD_RATE
        return DONE

    return set_ceilings


def _rate_updater(model: StalkModel, rules: Rules) -> Function:
    VITAL = len(model.vital_processes)
    KINDS = len(model.stalks)
    GIVING_UP = np.array([_behaviour_index(model, stalk.giving_up) for stalk in model.stalks])
    set_ceilings = _ceiling_setter(model, rules)

    def set_deadline(here: Site, tables: Tables) -> None:
        site = here.state.index
        here.state.deadline = inf
        for kind in range(KINDS):
            for morph in range(len(tables.species)):
                oldest = tables.pairs.list_ends[site, kind, morph].oldest
                if oldest != NONE:
                    began = stalk_at(here, tables.pairs, kind, oldest).began
                    due = began + tables.choices[site, morph, GIVING_UP[kind]]
                    if due < here.state.deadline:
                        here.state.deadline = due
                        tables.next_giving_up[site].kind = kind
                        tables.next_giving_up[site].index = oldest

    def update_rates(here: Site, tables: Tables) -> int:
        state = here.state
        if not state.rates_valid:
            status = set_ceilings(here, tables)
            if status != DONE:
                return status
            state.rates_valid = True
        site = state.index
        pairs = tables.pairs
        edges = tables.edges[site]
        total = edges[VITAL]
        for kind in range(KINDS):
            total += tables.ceilings[site, VITAL + kind] * pairs.under_way[site, kind]
            edges[VITAL + kind + 1] = total
        for kind in range(KINDS):
            species = pairs.kinds[kind]
            finding = tables.meals[state.habitat, kind, SEARCH] * here.density[species.victims]
            total += finding * pairs.searching[site, species.hunters]
            edges[VITAL + KINDS + kind + 1] = total
        state.event_rate = total
        set_deadline(here, tables)
        return DONE

    return update_rates


def _give_up(here: Site, tables: Tables) -> tuple[int, int]:
    """Gives the hunter's species and slot."""
    due = tables.next_giving_up[here.state.index]
    slot = stalk_at(here, tables.pairs, due.kind, due.index).hunter
    here.run.events += 1
    end_stalk(here, tables.pairs, due.kind, due.index, GAVE_UP)
    return tables.pairs.kinds[due.kind].hunters, slot


def _try_search(kind: int, here: Site, tables: Tables, rng: Generator) -> None:
    """A searching hunter finds a victim, and stalks it unless another already does."""
    pairs = tables.pairs
    species = pairs.kinds[kind]
    victim = random_slot(here, species.victims, rng.random())
    if animal_at(here, species.victims, victim).hunted == NO_STALK:
        here.run.events += 1
        index = int(rng.random() * pairs.searching[here.state.index, species.hunters])
        begin_stalk(here, pairs, kind, searcher_at(here, pairs, species.hunters, index), victim)


class Outcome(NamedTuple):
    """Of a proposed birth, death or kill."""

    accepted: bool
    parent_species: int
    parent_slot: int
    young: int
    dead_species: int  # NONE if nobody dies
    dead_slot: int


def _event_trier(model: StalkModel, rules: Rules) -> Function:
    VITAL = len(model.vital_processes)
    KINDS = len(model.stalks)
    ACTOR = np.array([model.index(process.species) for process in model.vital_processes])
    BREEDS = np.array([isinstance(process, Birth) for process in model.vital_processes])
    _, _, _, vigilance, vital_rate, hazard = rules

    def try_vital(k: int, chance: float, here: Site, tables: Tables, rng: Generator) -> Outcome:
        species = ACTOR[k]
        slot = random_slot(here, species, rng.random())
        animal = animal_at(here, species, slot)
        accepted = chance < vital_rate(k, vigilance(animal, here, tables), here.n, here.p)
        if BREEDS[k]:
            return Outcome(accepted, species, slot, 1, NONE, NONE)
        if accepted:
            log_event(here, animal, NOBODY, k, False)
        return Outcome(accepted, species, slot, 0, species, slot)

    def try_kill(kind: int, chance: float, here: Site, tables: Tables, rng: Generator) -> Outcome:
        pairs = tables.pairs
        species = pairs.kinds[kind]
        index = int(rng.random() * pairs.under_way[here.state.index, kind])
        stalk = stalk_at(here, pairs, kind, index)
        hunter_slot = int(np.int64(stalk.hunter))
        victim_slot = int(np.int64(stalk.victim))
        hunter = animal_at(here, species.hunters, hunter_slot)
        victim = animal_at(here, species.victims, victim_slot)
        mine = vigilance(hunter, here, tables)
        theirs = vigilance(victim, here, tables)
        accepted = chance < hazard(kind, mine, theirs, here.n, here.p)
        young = 0
        if accepted:
            meal = tables.meals[here.state.habitat, kind]
            eaten = rng.random() < meal[EATEN]
            if eaten:
                young = int(meal[YOUNG] + rng.random())
            log_event(here, victim, hunter.id, VITAL + kind, eaten)
            here.populations[species.victims].killed += 1
            end_stalk(here, pairs, kind, index, KILL)
        return Outcome(accepted, species.hunters, hunter_slot, young, species.victims, victim_slot)

    def try_event(here: Site, tables: Tables, chance: float, rng: Generator) -> int:
        site = here.state.index
        edges = tables.edges[site]
        k = 0
        for edge in range(1, VITAL + 2 * KINDS):  # counted, as a search would branch unpredictably
            k += 1 if edges[edge] <= chance else 0
        if k >= VITAL + KINDS:
            _try_search(k - VITAL - KINDS, here, tables, rng)
            return DONE

        # What is left of the number decides whether the proposal is accepted.
        chance = (chance - edges[k]) / (edges[k + 1] - edges[k]) * tables.ceilings[site, k]
        if k < VITAL:
            outcome = try_vital(k, chance, here, tables, rng)
        else:
            outcome = try_kill(k - VITAL, chance, here, tables, rng)
        if outcome.accepted:
            _change_numbers(outcome, here, tables, rng)
        return DONE

    return try_event


def _change_numbers(outcome: Outcome, here: Site, tables: Tables, rng: Generator) -> None:
    species = outcome.parent_species
    parent = animal_at(here, species, outcome.parent_slot)
    for _ in range(outcome.young):
        give_birth(here, species, parent, rng)
        admit(here, tables.pairs, species, here.populations[species].count - 1)
    if outcome.dead_species != NONE:
        release(here, tables.pairs, outcome.dead_species, outcome.dead_slot, False)
        remove_animal(here, outcome.dead_species, outcome.dead_slot)
    here.run.events += 1
    here.state.rates_valid = False


def _on_arrival(here: Site, tables: Tables, species: int, slot: int) -> None:
    admit(here, tables.pairs, species, slot)


def _on_departure(here: Site, tables: Tables, species: int, slot: int, alive: bool) -> None:
    release(here, tables.pairs, species, slot, alive)


@lru_cache(maxsize=64)
def site_kernels(model: StalkModel, *strategies: Function) -> SiteKernels:
    SPECIES = len(model.names)
    KINDS = len(model.stalks)
    rules = _rules_of(model, strategies)
    choose, vigilance_at, learns, vigilance, _, _ = rules
    expect = prospector(model)

    def report(here: Site, tables: Tables, out: np.ndarray) -> None:
        """Fills in an Alarm for each morph."""
        pairs = tables.pairs
        for kind in range(KINDS):
            victims = pairs.kinds[kind].victims
            for index in range(pairs.under_way[here.state.index, kind]):
                stalk = stalk_at(here, pairs, kind, index)
                morph = morph_of(here, victims, animal_at(here, victims, stalk.victim))
                u = tables.calm[here.state.index, morph]
                if learns(victims, here):
                    u = vigilance_at(morph, kind, here.state.now - stalk.began, here, tables)
                out[morph].vigilance += u
                out[morph].stalked += 1
        for morph in range(len(out)):
            count = here.morph_counts[morph]
            if count:
                alarm = out[morph]
                calm = tables.calm[here.state.index, morph]
                alarm.vigilance = (alarm.vigilance + calm * (count - alarm.stalked)) / count
                alarm.stalked /= count

    def prospects(here: Site, tables: Tables, species: int, morph: int) -> tuple[float, float]:
        """At the vigilance that animals have while nobody stalks them."""
        choose(morph, here, tables)
        own = 0.0
        means = tables.per_species
        for s in range(SPECIES):
            means[s] = 0.0
        for i in range(len(tables.species)):
            if here.morph_counts[i] or i == morph:
                s = tables.species[i]
                calm = vigilance_at(i, NO_STALK, 0.0, here, tables)
                means[s] += calm * here.morph_counts[i] / max(here.populations[s].count, 1)
                if i == morph:
                    own = calm
        meals = tables.meals[here.state.habitat]
        return expect(species, own, means, here.density, meals, here.n, here.p)

    def readiness_to_move(here: Site, tables: Tables, animal: StalkAnimal, occasion: int) -> float:
        if occasion == WHEN_ALARMED:
            return 0.0 if animal.hunted == NO_STALK else vigilance(animal, here, tables)
        return 1.0 if animal.hunted == NO_STALK and animal.hunting == NO_STALK else 0.0

    return SiteKernels(
        species=SPECIES,
        update_rates=_rate_updater(model, rules),
        try_event=_event_trier(model, rules),
        report=report,
        prospects=prospects,
        meet_deadline=_give_up,
        readiness_to_move=readiness_to_move,
        on_arrival=_on_arrival,
        on_departure=_on_departure,
    )
