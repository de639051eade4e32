"""What happens at a site of an encounter model in the compiled engine, built around that model's
own rules. Parameters, and which strategy each morph follows, stay data."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from agents_fear.compiled.bundles import switch
from agents_fear.compiled.jit import Function, excusing_errors
from agents_fear.compiled.pool import (
    CHANGED_STAGE,
    DONE,
    NOBODY,
    NONE,
    OUT_OF_BOUNDS,
    Animal,
    Site,
    add_new_animal,
    add_young,
    animal_at,
    append_animal,
    give_birth,
    log_event,
    random_slot,
    remove_animal,
    set_densities,
)
from agents_fear.compiled.prefetch import prefetch, prefetch_item
from agents_fear.compiled.site_kernels import SiteKernels
from agents_fear.mechanisms.encounters.kernel_rates import (
    Behaviours,
    behaviours_of,
    rate_updater,
)
from agents_fear.mechanisms.encounters.kernel_tables import Tables
from agents_fear.mechanisms.encounters.roles import roles_of
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.processes import Birth, between_two
from agents_fear.model.prospects import EATEN, YOUNG, prospector

ROUNDING = 1e-9  # by which a rate may leave its bounds


def _immigrant_morph(species: int, slots: int, tables: Tables, chance: float) -> int:
    morph = 0
    for i in range(len(tables.morphs)):
        if tables.morphs[i].place == species * slots and chance >= 0:
            morph = i // slots
            chance -= tables.morphs[i].share
    return morph


def _rates_still_valid(here: Site, tables: Tables, species: int, morph: int) -> bool:
    box = tables.sites[here.state.index].boxes[species]
    count = here.populations[species].count
    inside: bool = (box.low <= count) & (count <= box.high)
    return tables.boxed & inside & bool(here.morph_counts[morph] > 1)


def _process_at(bands: np.ndarray, chance: float) -> int:
    k = 0
    for band in range(1, len(bands) - 1):  # counted, as a search would branch unpredictably
        k += 1 if bands[band].edge <= chance else 0
    return k


def _true_rate(model: EncounterModel, behaviours: Behaviours) -> Function:
    ACTOR, VICTIM, KILLS, ARRIVES, *_ = roles_of(model)
    IMMIGRATION = bool(ARRIVES.any())
    _, _, set_outlook, behaviour = behaviours
    NOTHING = 0.0 if model.slots == 1 else (0.0,) * model.slots
    rates = [between_two(model.as_run(each)) for each in model.processes]
    rate_of: Callable[..., float] = switch(rates)

    def true_rate(k: int, actor: Animal, victim: Animal, here: Site, tables: Tables) -> float:
        """The site's rate of a process, were everyone like the two animals drawn."""
        set_outlook(here, tables)
        if IMMIGRATION and ARRIVES[k]:
            return rate_of(k, NOTHING, NOTHING, here.n, here.p) / here.state.per_area
        mine = behaviour(here, tables, actor.morph)
        theirs = behaviour(here, tables, victim.morph) if KILLS[k] else mine
        rate: float = rate_of(k, mine, theirs, here.n, here.p) * here.populations[ACTOR[k]].count
        if KILLS[k]:
            rate *= here.density[VICTIM[k]]
        return rate

    return true_rate


def _outcome(model: EncounterModel) -> Function:
    ACTOR, VICTIM, KILLS, ARRIVES, _, GAINER, MEAL = roles_of(model)
    # What a model lacks is left out of its machine code.
    IMMIGRATION = bool(ARRIVES.any())
    BROODS = bool(model.broods)
    STAGES = bool(model.stage_links)
    SLOTS = model.slots
    BREEDS = np.array([isinstance(process, Birth) for process in model.processes])

    def brood(k: int, here: Site, tables: Tables, rng: Generator) -> int:
        if BROODS and MEAL[k] != NONE:
            return int(tables.meals[here.state.habitat, MEAL[k], YOUNG] + rng.random())
        return 1

    def bear(
        k: int, young: int, parent: Animal, here: Site, tables: Tables, rng: Generator
    ) -> bool:
        new_morph = False
        for _ in range(young):
            if STAGES:
                morph = tables.stage_morphs[parent.morph, GAINER[k]]
                new_morph |= add_young(here, GAINER[k], morph, parent.id, rng)
            else:
                new_morph |= give_birth(here, ACTOR[k], parent, rng)
        return new_morph

    def happen(
        k: int, actor: Animal, victim: Animal, slot: int, here: Site, tables: Tables, rng: Generator
    ) -> bool:
        """The victim, in `slot`, is the actor itself unless it is killed. True if a morph that the
        site lacked has appeared."""
        species = ACTOR[k]
        if IMMIGRATION and ARRIVES[k]:
            morph = _immigrant_morph(species, SLOTS, tables, rng.random())
            group = brood(k, here, tables, rng)
            for _ in range(group):
                add_new_animal(here, species, morph, NOBODY)
            return bool(here.morph_counts[morph] == group)
        if BREEDS[k]:
            return bear(k, brood(k, here, tables, rng), actor, here, tables, rng)
        new_morph = False
        if KILLS[k]:
            meal = tables.meals[here.state.habitat, MEAL[k]]
            eaten = meal[EATEN] == 1 or rng.random() < meal[EATEN]
            log_event(here, victim, actor.id, k, eaten)
            young = int(meal[YOUNG] + rng.random()) if eaten else 0
            new_morph = bear(k, young, actor, here, tables, rng)
            here.populations[VICTIM[k]].killed += 1
        elif STAGES and GAINER[k] != NONE:
            morph = tables.stage_morphs[actor.morph, GAINER[k]]
            changed = append_animal(here, GAINER[k], actor.id, morph)
            log_event(here, changed, species, CHANGED_STAGE, False)
            new_morph = here.morph_counts[morph] == 1
        else:
            log_event(here, victim, NOBODY, k, False)
        remove_animal(here, VICTIM[k], slot)
        return new_morph

    return happen


def _event_trier(model: EncounterModel, behaviours: Behaviours, drifts: bool) -> Function:
    PROCESSES = len(model.processes)
    STAGES = bool(model.stage_links)
    ACTOR, VICTIM, KILLS, _, _, GAINER, _ = roles_of(model)
    true_rate = _true_rate(model, behaviours)
    happen = _outcome(model)

    def try_event(here: Site, tables: Tables, chance: float, rng: Generator) -> int:
        state = here.state
        bands = tables.sites[state.index].bands
        boxes = tables.sites[state.index].boxes
        if drifts and not tables.boxed:
            state.rates_valid = False
            if chance >= bands[PROCESSES].edge:  # an empty proposal
                return DONE

        k = _process_at(bands, chance)
        chance -= bands[k].edge
        actors = ACTOR[k]
        victims = VICTIM[k]
        slot = random_slot(here, actors, rng.random())
        actor = victim = animal_at(here, actors, slot)
        if KILLS[k]:
            slot = random_slot(here, victims, rng.random())
            victim = animal_at(here, victims, slot)
            if actors == victims and victim.id == actor.id:
                return DONE

        if chance >= bands[k].floor:
            rate = true_rate(k, actor, victim, here, tables)
            ceiling = bands[k + 1].edge - bands[k].edge
            if not bands[k].floor * (1 - ROUNDING) <= rate <= ceiling + ROUNDING * state.event_rate:
                here.run.culprit = k
                return OUT_OF_BOUNDS
            if chance >= rate:
                return DONE

        here.run.events += 1
        new_morph = happen(k, actor, victim, slot, here, tables, rng)
        not_too_few = boxes[victims].low <= here.populations[victims].count
        gainers = GAINER[k] if STAGES and GAINER[k] != NONE else actors
        not_too_many = here.populations[gainers].count <= boxes[gainers].high
        state.rates_valid = tables.boxed & not_too_few & not_too_many & (not new_morph)
        return DONE

    return try_event


@lru_cache(maxsize=64)
def site_kernels(model: EncounterModel, *strategies: Function) -> SiteKernels:
    SPECIES = len(model.species)
    ACTOR, VICTIM, *_, MEAL = roles_of(model)
    SWITCHES = any(hasattr(rule, "switches") for rule in strategies)
    drifts = any(hasattr(rule, "drift") for rule in strategies)
    behaviours = behaviours_of(model, strategies)
    level, mean_behaviour, set_outlook, behaviour = behaviours
    SLOTS = model.slots
    expect = prospector(model)

    @excusing_errors  # for morphs that are present, `update_rates` has asked the same
    def pass_time(here: Site, tables: Tables, time: float) -> None:
        if SWITCHES:
            set_densities(here, SPECIES)
            for i in range(len(tables.morphs)):
                tables.habits[here.state.index, i].spent += time * level(here, tables, i)

    def report(here: Site, tables: Tables, out: np.ndarray) -> None:
        set_densities(here, SPECIES)
        for i in range(len(tables.morphs)):
            morph, slot = divmod(i, SLOTS)
            out[morph, slot] = level(here, tables, i) if here.morph_counts[morph] else 0.0

    def prospects(here: Site, tables: Tables, species: int, morph: int) -> tuple[float, float]:
        set_outlook(here, tables)
        for place in range(SPECIES * SLOTS):
            tables.shown[place] = mean_behaviour(here, tables, place)
        own = behaviour(here, tables, morph)
        meals = tables.meals[here.state.habitat]
        return expect(species, own, tables.by_species, here.density, meals, here.n, here.p)

    def prefetch_site(tables: Tables, site: int) -> None:
        prefetch(tables.sites[np.uint64(site)])

    def likely_change(here: Site, tables: Tables, chance: float) -> tuple[int, int]:
        k = _process_at(tables.sites[here.state.index].bands, chance)
        prefetch_item(tables.meals[here.state.habitat, MEAL[k]], 0)
        return VICTIM[k], ACTOR[k]

    return SiteKernels(
        species=SPECIES,
        update_rates=rate_updater(model, strategies, behaviours),
        try_event=_event_trier(model, behaviours, drifts),
        report=report,
        prospects=prospects,
        pass_time=pass_time,
        rates_still_valid=_rates_still_valid,
        prefetch_site=prefetch_site,
        likely_change=likely_change,
    )
