"""A site's floor and ceiling on the rate of each process, in the compiled engine.

Processes are proposed at a ceiling and thinned to their true rate. For a monotone model, ceilings
and floors are taken over a small box of counts, and kept until a count leaves it. A proposal below
the floor is then accepted with no rule evaluated at all, which is still exact. A box of width zero,
as used for every other model, is Gillespie's direct method.
"""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from agents_fear.compiled.bundles import each, switch
from agents_fear.compiled.fingerprint import is_users_rule
from agents_fear.compiled.jit import Function
from agents_fear.compiled.pool import BAD_BEHAVIOUR, BAD_RATE, DONE, NONE, Site, set_densities
from agents_fear.mechanisms.encounters.adjustment import adjuster, ticks
from agents_fear.mechanisms.encounters.kernel_tables import Tables
from agents_fear.mechanisms.encounters.roles import roles_of
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.processes import Immigration, Process, between_two
from agents_fear.model.prospects import Shown

CROWD = 300  # below this count a box is left too soon to repay its corners


class Behaviours(NamedTuple):
    """At the densities that are set."""

    level: Callable[[Site, Tables, int], float]  # of one entry in the table of morphs
    mean: Callable[[Site, Tables, int], float]  # of one place
    set_outlook: Callable[[Site, Tables], None]  # the true densities, and the means that rates read
    of_morph: Callable[[Site, Tables, int], Shown]  # as rates take it


def behaviours_of(model: EncounterModel, strategies: Sequence[Function]) -> Behaviours:
    SPECIES = len(model.species)
    SLOTS = model.slots
    MEANS = len(model.watched)
    WATCHED = np.array([*model.watched, NONE])
    DRIFTS = any(hasattr(rule, "drift") for rule in strategies)
    decide: Callable[..., float] = switch(strategies)

    def level(here: Site, tables: Tables, i: int) -> float:
        morph = tables.morphs[i]
        if DRIFTS and morph.gradual:
            return float(tables.habits[here.state.index, i].value)
        return decide(morph.rule, morph.trait, here.n, here.p)

    def mean(here: Site, tables: Tables, place: int) -> float:
        total = 0.0
        for i in range(len(tables.morphs)):
            if tables.morphs[i].place == place and here.morph_counts[i // SLOTS]:
                total += level(here, tables, i) * here.morph_counts[i // SLOTS]
        count: int = here.populations[place // SLOTS].count
        return total / max(count, 1)

    def set_outlook(here: Site, tables: Tables) -> None:
        set_densities(here, SPECIES)
        for j in range(MEANS):
            here.density[SPECIES + j] = mean(here, tables, WATCHED[j])

    def in_slot(slot: int) -> Function:
        return lambda here, tables, morph: level(here, tables, morph * SLOTS + slot)

    of_morph = level if SLOTS == 1 else each([in_slot(slot) for slot in range(SLOTS)])
    return Behaviours(level, mean, set_outlook, of_morph)


def _gradual_adjuster(strategies: Sequence[Function], behaviours: Behaviours) -> Function:
    drift = switch([getattr(rule, "drift", lambda value, n, p: 0.0) for rule in strategies])
    adjusted = adjuster(drift)
    set_outlook = behaviours.set_outlook

    def adjust(here: Site, tables: Tables) -> float:
        """Moves gradual behaviours on, and gives the rate of the empty proposals that they need."""
        state = here.state
        time = state.now - state.adjusted_at
        rate = 0.0
        for i in range(len(tables.morphs)):
            morph = tables.morphs[i]
            if morph.gradual:
                habit = tables.habits[state.index, i]
                set_outlook(here, tables)
                habit.value = adjusted(morph.rule, habit.value, time, morph.highest, here.n, here.p)
                rate += ticks(habit.value, drift(morph.rule, habit.value, here.n, here.p))
        state.adjusted_at = state.now
        return rate

    return adjust


def _all_rates(model: EncounterModel) -> Function:
    """From (each species' behaviour, densities, n, p), every process's rate for one animal."""
    roles = roles_of(model)
    parties = zip(model.processes, roles.actor, roles.victim, strict=True)
    return each([_rate_as_shown(model, *party) for party in parties])


def _rate_as_shown(model: EncounterModel, process: Process, actor: int, victim: int) -> Function:
    rate = between_two(model.as_run(process))
    if isinstance(process, Immigration) or not is_users_rule(process.rate):
        return lambda shown, density, n, p: rate(shown[actor], shown[victim], n, p)
    # A user's rule may divide by the density of its own animals, so is not asked in their absence.
    return lambda shown, density, n, p: (
        rate(shown[actor], shown[victim], n, p) if density[actor] and density[victim] else 0.0
    )


def _range_finders(model: EncounterModel, behaviours: Behaviours) -> tuple[Function, Function]:
    """Two ways to fill in `rate_ranges`: over a box or a mix of morphs, and at a single point."""
    SPECIES = len(model.species)
    PROCESSES = len(model.processes)
    MEANS = len(model.watched)
    WATCHED = np.array([*model.watched, NONE])
    SLOTS = model.slots
    PLACES = SPECIES * SLOTS
    behaviour, mean_behaviour, _, _ = behaviours
    all_rates = _all_rates(model)

    def checked_behaviour(here: Site, tables: Tables, i: int) -> float:
        value = behaviour(here, tables, i)
        if not tables.morphs[i].lowest <= value <= tables.morphs[i].highest:
            here.run.culprit = i
            here.run.bad_value = value
        return value

    def go_to_corner(corner: int, here: Site, boxes: np.ndarray) -> None:
        """Each bit of `corner` says whether a species is at the high end of its box."""
        for s in range(SPECIES):
            count = boxes[s].high if corner >> s & 1 else boxes[s].low
            here.density[s] = count * here.state.per_area

    def find_extremes(corners: int, here: Site, tables: Tables, boxes: np.ndarray) -> None:
        """The least and the greatest behaviour of each living morph, over a box."""
        morphs = tables.morphs
        counts = tables.extreme_counts
        for corner in range(corners):
            go_to_corner(corner, here, boxes)
            for i in range(len(morphs)):
                if here.morph_counts[i // SLOTS]:
                    value = checked_behaviour(here, tables, i)
                    morphs[i].least = min(morphs[i].least, value) if corner else value
                    morphs[i].most = max(morphs[i].most, value) if corner else value
        for s in range(PLACES):
            counts[s] = 0
        for i in range(len(morphs)):
            if here.morph_counts[i // SLOTS]:
                s = morphs[i].place
                tables.extremes[s, counts[s]] = morphs[i].least
                tables.extremes[s, counts[s] + 1] = morphs[i].most
                counts[s] += 2 if morphs[i].most > morphs[i].least else 1

    def show(combination: int, tables: Tables) -> None:
        """One extreme behaviour for each place: the digits of `combination` say which."""
        for s in range(PLACES):
            pick = 0
            if tables.extreme_counts[s] > 1:
                combination, pick = divmod(combination, tables.extreme_counts[s])
            tables.shown[s] = tables.extremes[s, pick]

    def bound_on_mean(place: int, upper: int, tables: Tables) -> float:
        """Within a box, a species' mean behaviour lies between its extremes."""
        bound: float = tables.extremes[place, 0]
        for i in range(tables.extreme_counts[place]):
            value = tables.extremes[place, i]
            bound = max(bound, value) if upper else min(bound, value)
        return bound

    def over_box(crowded: bool, here: Site, tables: Tables, boxes: np.ndarray) -> None:
        ranges = tables.rate_ranges
        find_extremes(1 << SPECIES if crowded else 1, here, tables, boxes)
        combinations = 1
        for s in range(PLACES):
            combinations *= max(tables.extreme_counts[s], 1)
        for k in range(PROCESSES):
            ranges[k].least = inf
            ranges[k].most = 0.0
        for combination in range(combinations):
            show(combination, tables)
            for corner in range(1 << (SPECIES + MEANS) if crowded else 1):
                go_to_corner(corner, here, boxes)
                for j in range(MEANS):
                    if crowded:
                        mean = bound_on_mean(WATCHED[j], corner >> (SPECIES + j) & 1, tables)
                    else:
                        mean = mean_behaviour(here, tables, WATCHED[j])
                    here.density[SPECIES + j] = mean
                rates = all_rates(tables.by_species, here.density, here.n, here.p)
                for k in range(PROCESSES):
                    ranges[k].least = np.minimum(ranges[k].least, rates[k])  # keeps NaN
                    ranges[k].most = max(ranges[k].most, rates[k])

    def at_point(here: Site, tables: Tables) -> None:
        set_densities(here, SPECIES)
        for s in range(PLACES):
            present = here.populations[s // SLOTS].count
            tables.shown[s] = checked_behaviour(here, tables, s) if present else 0.0
        for j in range(MEANS):
            here.density[SPECIES + j] = tables.shown[WATCHED[j]]
        rates = all_rates(tables.by_species, here.density, here.n, here.p)
        for k in range(PROCESSES):
            tables.rate_ranges[k].least = rates[k]
            tables.rate_ranges[k].most = rates[k]

    return over_box, at_point


def rate_updater(
    model: EncounterModel, strategies: Sequence[Function], behaviours: Behaviours
) -> Function:
    SPECIES = len(model.species)
    PROCESSES = len(model.processes)
    ACTOR, VICTIM, KILLS, ARRIVES, *_ = roles_of(model)
    IMMIGRATION = bool(ARRIVES.any())
    DRIFTS = any(hasattr(rule, "drift") for rule in strategies)
    adjust = _gradual_adjuster(strategies, behaviours)
    ranges_over_box, ranges_at_point = _range_finders(model, behaviours)

    def centre_box(here: Site, tables: Tables, boxes: np.ndarray) -> bool:
        """True if the site is crowded enough for its box to have any width."""
        crowded = False
        for s in range(SPECIES):
            crowded |= tables.boxed and here.populations[s].count >= CROWD
        for s in range(SPECIES):
            count = here.populations[s].count
            width = int(count**0.6 / 6) if crowded else 0
            boxes[s].low = count - width
            boxes[s].high = count + width
        return crowded

    def set_bands(here: Site, tables: Tables, boxes: np.ndarray, bands: np.ndarray) -> int:
        per_area = here.state.per_area
        edge = 0.0
        for k in range(PROCESSES):
            fewest = float(boxes[ACTOR[k]].low)
            most = float(boxes[ACTOR[k]].high)
            if IMMIGRATION and ARRIVES[k]:
                fewest = most = 1 / per_area
            elif KILLS[k]:
                fewest *= boxes[VICTIM[k]].low * per_area
                most *= boxes[VICTIM[k]].high * per_area
            floor = tables.rate_ranges[k].least
            ceiling = tables.rate_ranges[k].most
            if most == 0:
                floor = ceiling = 0.0
            elif not (floor >= 0 and ceiling < inf):
                here.run.culprit = k
                here.run.bad_value = inf if floor >= 0 else floor
                return BAD_RATE
            bands[k].edge = edge
            bands[k].floor = floor * fewest
            edge += ceiling * most
        bands[PROCESSES].edge = edge
        return DONE

    def update_rates(here: Site, tables: Tables) -> int:
        state = here.state
        if state.rates_valid:
            return DONE
        boxes = tables.sites[state.index].boxes
        bands = tables.sites[state.index].bands
        crowded = centre_box(here, tables, boxes)
        empty_proposals = adjust(here, tables) if DRIFTS else 0.0
        here.run.culprit = NONE
        if crowded or not tables.unmixed:
            ranges_over_box(crowded, here, tables, boxes)
        else:
            ranges_at_point(here, tables)
        if here.run.culprit != NONE:
            return BAD_BEHAVIOUR
        status = set_bands(here, tables, boxes, bands)
        if status == DONE:
            state.event_rate = bands[PROCESSES].edge + empty_proposals
            state.rates_valid = True
        return status

    return update_rates
