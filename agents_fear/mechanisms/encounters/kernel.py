"""What happens at a site of an encounter model, built around that model's own rules.

Processes are proposed at a ceiling and thinned to their true rate, as in `agents.encounters`.
For a monotone model, ceilings and floors are taken over a small box of counts and kept until a
count leaves it. A proposal below the floor is then accepted with no rule evaluated at all, which
is still exact. A box of width zero, as used for every other model, is Gillespie's direct method.
"""

from functools import lru_cache
from math import inf
from typing import Any, NamedTuple

import numpy as np

from agents_fear.compiled.drivers import Mechanism
from agents_fear.compiled.jit import Function, each, switch
from agents_fear.compiled.pool import (
    BAD_BEHAVIOUR,
    BAD_RATE,
    DONE,
    NOBODY,
    OUT_OF_BOUNDS,
    Site,
    anyone,
    bear,
    count_heads,
    join,
    leave,
    note,
    one,
)
from agents_fear.compiled.prefetch import prefetch
from agents_fear.mechanisms.encounters.adjustment import adjuster, ticks
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.processes import Birth, Immigration, Predation, Process, between_two
from agents_fear.model.prospects import prospector

MORPH = np.dtype(
    [(name, np.int64) for name in ("rule", "species", "gradual")]
    + [(name, float) for name in ("trait", "share", "lowest", "highest", "least", "most")]
)
HABIT = np.dtype([("value", float), ("spent", float)])  # a gradual behaviour; any, summed over time
BOX = np.dtype([("low", np.int32), ("high", np.int32)])
BAND = np.dtype([("edge", float), ("floor", float)])  # the ceilings before it add up to `edge`

CROWD = 300  # below this count a box is left too soon to repay its corners


class Tables(NamedTuple):
    boxed: bool
    unmixed: bool  # whether each species is one morph
    morphs: np.ndarray  # of MORPH: its valid range of behaviour, and (scratch) that in a box
    meals: np.ndarray  # as in Region
    habits: np.ndarray  # [site, morph]
    boxes: np.ndarray  # [site, species]
    bands: np.ndarray  # [site, process], and one more for the empty proposals
    offered: np.ndarray  # scratch: [species, :offers] are the extreme behaviours of living morphs
    offers: np.ndarray
    shown: np.ndarray  # scratch: one behaviour for each species
    extremes: np.ndarray  # scratch: [process] is its least and greatest rate for one animal


@lru_cache(maxsize=64)
def mechanism(model: EncounterModel, *strategies: Function) -> Mechanism:
    """Parameters, and which strategy each morph follows, stay data."""
    processes = model.processes
    PROCESSES, SPECIES, MEANS = len(processes), len(model.species), len(model.watched)
    ACTOR = np.array([model.index(process.species) for process in processes])
    VICTIM = np.array([model.index(getattr(each, "victim", each.species)) for each in processes])
    KILLS = np.array([isinstance(process, Predation) for process in processes])
    BREEDS = np.array([isinstance(process, Birth) for process in processes])
    ARRIVES = np.array([isinstance(process, Immigration) for process in processes])
    MEAL, WATCHED, IMMIGRATION = (
        KILLS.cumsum() - 1,
        np.array([*model.watched, -1]),
        bool(ARRIVES.any()),
    )
    DRIFTS, SWITCHES = (any(hasattr(r, what) for r in strategies) for what in ("drift", "switches"))
    decide = switch(strategies)
    drift = switch([getattr(rule, "drift", lambda value, n, p: 0.0) for rule in strategies])
    adjusted, expect = adjuster(drift), prospector(model)
    rate_of = switch([between_two(process) for process in processes])
    rates_of = each([_as_shown(*job) for job in zip(processes, ACTOR, VICTIM, strict=True)])

    def behaviour(here: Site, tables: Tables, i: int) -> float:
        """At the densities that are set."""
        morph = tables.morphs[i]
        if DRIFTS and morph.gradual:
            return tables.habits[here.ledger.site, i].value
        return decide(morph.rule, morph.trait, here.n, here.p)

    def mean_behaviour(here: Site, tables: Tables, species: int) -> float:
        total = 0.0
        for i in range(len(tables.morphs)):
            if tables.morphs[i].species == species and here.carriers[i]:
                total += behaviour(here, tables, i) * here.carriers[i]
        return total / max(here.stock[species].count, 1)

    def look_around(here: Site, tables: Tables) -> None:
        """Sets the true densities, and the mean behaviours that rates read."""
        count_heads(here, SPECIES)
        for j in range(MEANS):
            here.density[SPECIES + j] = mean_behaviour(here, tables, WATCHED[j])

    def adjust(here: Site, tables: Tables) -> float:
        """Moves gradual behaviours on, and gives the rate of the empty proposals that they need."""
        ledger, rate = here.ledger, 0.0
        for i in range(len(tables.morphs)):
            morph, habit = tables.morphs[i], tables.habits[ledger.site, i]
            if morph.gradual:
                look_around(here, tables)
                time = ledger.now - ledger.bounded_at
                habit.value = adjusted(morph.rule, habit.value, time, morph.highest, here.n, here.p)
                rate += ticks(habit.value, drift(morph.rule, habit.value, here.n, here.p))
        ledger.bounded_at = ledger.now
        return rate

    def checked(here: Site, tables: Tables, i: int) -> float:
        value, morph = behaviour(here, tables, i), tables.morphs[i]
        if not morph.lowest <= value <= morph.highest:
            here.book.culprit, here.book.bad_value = -1 - i, value
        return value

    def go_to_corner(corner: int, here: Site, boxes: np.ndarray) -> None:
        for s in range(SPECIES):
            here.density[s] = (
                boxes[s].high if corner >> s & 1 else boxes[s].low
            ) * here.ledger.per_area

    def span_box(crowded: bool, here: Site, tables: Tables, boxes: np.ndarray) -> None:
        """Each process's extreme rates, over the box's corners and the behaviours on offer."""
        morphs, offered, offers = tables.morphs, tables.offered, tables.offers
        corners = 1 << SPECIES if crowded else 1
        for corner in range(corners):
            go_to_corner(corner, here, boxes)
            for i in range(len(morphs)):
                if here.carriers[i]:
                    morph, value = morphs[i], checked(here, tables, i)
                    morph.least = min(morph.least, value) if corner else value
                    morph.most = max(morph.most, value) if corner else value
        for s in range(SPECIES):
            offers[s] = 0
        for i in range(len(morphs)):
            if here.carriers[i]:
                morph, s = morphs[i], morphs[i].species
                offered[s, offers[s]], offered[s, offers[s] + 1] = morph.least, morph.most
                offers[s] += 1 + (morph.most > morph.least)
        combinations = 1
        for s in range(SPECIES):
            combinations *= max(offers[s], 1)
        for k in range(PROCESSES):
            tables.extremes[k, 0], tables.extremes[k, 1] = inf, 0.0
        for combination in range(combinations):
            for s in range(SPECIES):
                pick = 0
                if offers[s] > 1:
                    combination, pick = divmod(combination, offers[s])
                tables.shown[s] = offered[s, pick]
            for corner in range(corners << MEANS if crowded else 1):
                go_to_corner(corner, here, boxes)
                for j in range(MEANS):  # within a box, a mean lies between the extremes on offer
                    s, mean = WATCHED[j], offered[WATCHED[j], 0]
                    for i in range(offers[s]):
                        higher = corner >> SPECIES + j & 1
                        mean = max(mean, offered[s, i]) if higher else min(mean, offered[s, i])
                    here.density[SPECIES + j] = mean if crowded else mean_behaviour(here, tables, s)
                rates = rates_of(tables.shown, here.n, here.p)
                for k in range(PROCESSES):
                    tables.extremes[k, 0] = np.minimum(tables.extremes[k, 0], rates[k])  # keeps NaN
                    tables.extremes[k, 1] = max(tables.extremes[k, 1], rates[k])

    def plan(here: Site, tables: Tables) -> int:
        """Centre a box on the counts, and find each process's floor and ceiling within it."""
        ledger, book = here.ledger, here.book
        if ledger.bounded:
            return DONE
        boxes, bands, crowded = tables.boxes[ledger.site], tables.bands[ledger.site], False
        for s in range(SPECIES):
            crowded |= tables.boxed and here.stock[s].count >= CROWD
        for s in range(SPECIES):
            count = here.stock[s].count
            width = int(count**0.6 / 6) if crowded else 0
            boxes[s].low, boxes[s].high = count - width, count + width
        empty, book.culprit = adjust(here, tables) if DRIFTS else 0.0, 0
        if crowded or not tables.unmixed:
            span_box(crowded, here, tables, boxes)
        else:
            count_heads(here, SPECIES)
            for s in range(SPECIES):
                tables.shown[s] = checked(here, tables, s) if here.stock[s].count else 0.0
            for j in range(MEANS):
                here.density[SPECIES + j] = tables.shown[WATCHED[j]]
            rates = rates_of(tables.shown, here.n, here.p)
            for k in range(PROCESSES):
                tables.extremes[k, 0] = tables.extremes[k, 1] = rates[k]
        if book.culprit < 0:
            book.culprit = -1 - book.culprit
            return BAD_BEHAVIOUR
        edge = 0.0
        for k in range(PROCESSES):
            actors, victims = boxes[ACTOR[k]], boxes[VICTIM[k]]
            floor, ceiling = tables.extremes[k, 0], tables.extremes[k, 1]
            fewest, most = float(actors.low), float(actors.high)
            if IMMIGRATION and ARRIVES[k]:
                fewest = most = 1 / ledger.per_area
            elif KILLS[k]:
                fewest *= victims.low * ledger.per_area
                most *= victims.high * ledger.per_area
            if most == 0:
                floor = ceiling = 0.0
            elif not (floor >= 0 and ceiling < inf):
                book.culprit, book.bad_value = k, inf if floor >= 0 else floor
                return BAD_RATE
            bands[k].edge, bands[k].floor = edge, floor * fewest
            edge += ceiling * most
        bands[PROCESSES].edge, ledger.total, ledger.bounded = edge, edge + empty, True
        return DONE

    def true_rate(k: int, actor: Any, victim: Any, here: Site, tables: Tables) -> float:
        """The site's rate of a process, were everyone like the two animals drawn."""
        look_around(here, tables)
        if IMMIGRATION and ARRIVES[k]:
            return rate_of(k, 0.0, 0.0, here.n, here.p) / here.ledger.per_area
        mine = behaviour(here, tables, actor.morph)
        theirs = behaviour(here, tables, victim.morph) if KILLS[k] else mine
        rate = rate_of(k, mine, theirs, here.n, here.p) * here.stock[ACTOR[k]].count
        return rate * here.density[VICTIM[k]] if KILLS[k] else rate

    def newcomer(species: int, tables: Tables, chance: float) -> int:
        last = 0
        for i in range(len(tables.morphs)):
            if tables.morphs[i].species == species and chance >= 0:
                last, chance = i, chance - tables.morphs[i].share
        return last

    def act(here: Site, tables: Tables, chance: float, rng: Any) -> int:
        ledger, k = here.ledger, 0
        bands, boxes = tables.bands[ledger.site], tables.boxes[ledger.site]
        if DRIFTS and not tables.boxed:
            ledger.bounded = False
            if chance >= bands[PROCESSES].edge:
                return DONE
        for band in range(1, PROCESSES):
            k += bands[band].edge <= chance
        chance -= bands[k].edge
        species, other = ACTOR[k], VICTIM[k]
        slot = anyone(here, species, rng.random())
        actor = victim = one(here, species, slot)
        if KILLS[k]:
            slot = anyone(here, other, rng.random())
            victim = one(here, other, slot)
            if species == other and victim.id == actor.id:
                return DONE
        if chance >= bands[k].floor:
            rate, ceiling = (
                true_rate(k, actor, victim, here, tables),
                bands[k + 1].edge - bands[k].edge,
            )
            if not bands[k].floor * (1 - 1e-9) <= rate <= ceiling + 1e-9 * ledger.total:
                here.book.culprit = k
                return OUT_OF_BOUNDS
            if chance >= rate:
                return DONE

        here.book.events += 1
        novel = False
        if IMMIGRATION and ARRIVES[k]:
            morph = newcomer(species, tables, rng.random())
            join(here, species, morph, NOBODY)
            novel = here.carriers[morph] == 1
        elif BREEDS[k]:
            novel = bear(here, species, actor, rng)
        elif KILLS[k]:
            meal = tables.meals[ledger.habitat, MEAL[k]]
            eaten = meal[1] == 1 or rng.random() < meal[1]
            note(here, victim, actor.id, k, eaten)
            for _ in range(int(meal[2] + rng.random()) if eaten else 0):
                novel |= bear(here, species, actor, rng)
            here.stock[other].killed += 1
        else:
            note(here, victim, NOBODY, k, False)
        if not (BREEDS[k] or ARRIVES[k]):
            leave(here, other, slot)
        ledger.bounded = (
            (boxes[other].low <= here.stock[other].count)
            & (here.stock[species].count <= boxes[species].high)
            & tables.boxed
            & (not novel)
        )
        return DONE

    def elapse(here: Site, tables: Tables, time: float) -> None:
        if SWITCHES:
            count_heads(here, SPECIES)
            for i in range(len(tables.morphs)):
                tables.habits[here.ledger.site, i].spent += time * behaviour(here, tables, i)

    def report(here: Site, tables: Tables, out: np.ndarray) -> None:
        count_heads(here, SPECIES)
        for i in range(len(tables.morphs)):
            out[i, 0] = behaviour(here, tables, i) if here.carriers[i] else 0.0

    def prospects(here: Site, tables: Tables, species: int, morph: int) -> tuple[float, float]:
        look_around(here, tables)
        for s in range(SPECIES):
            tables.shown[s] = mean_behaviour(here, tables, s)
        own, meals = behaviour(here, tables, morph), tables.meals[here.ledger.habitat]
        return expect(species, own, tables.shown, here.density, meals, here.n, here.p)

    def still_bounded(here: Site, tables: Tables, species: int, morph: int) -> bool:
        box, count = tables.boxes[here.ledger.site, species], here.stock[species].count
        return tables.boxed & (box.low <= count) & (count <= box.high) & (here.carriers[morph] > 1)

    def fetch(tables: Tables, site: int) -> None:
        prefetch(tables.boxes[site, 0])
        for k in (0, PROCESSES // 2, PROCESSES):
            prefetch(tables.bands[site, k])

    return Mechanism(
        SPECIES, plan, act, report, prospects, elapse, still_bounded=still_bounded, fetch=fetch
    )


def _as_shown(process: Process, actor: int, victim: int) -> Function:
    rate = between_two(process)
    return lambda shown, n, p: rate(shown[actor], shown[victim], n, p)
