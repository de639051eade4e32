"""What happens at a site of a stalk model: the algorithm of `agents.stalks`, over arrays."""

from functools import lru_cache
from math import inf, sqrt
from typing import Any, NamedTuple

import numpy as np

from agents_fear.compiled.drivers import Mechanism, nothing
from agents_fear.compiled.jit import Function, switch
from agents_fear.compiled.pool import (
    BAD_BEHAVIOUR,
    DONE,
    NOBODY,
    OFF_CHART,
    Site,
    anyone,
    bear,
    leave,
    note,
    one,
)
from agents_fear.mechanisms.stalks.rules import GAVE_UP, KILL, NO_STALK, OLD, StalkModel
from agents_fear.mechanisms.stalks.ties import NONE, Ties, begin, end, farewell, stalk_at, welcome
from agents_fear.model.processes import Birth
from agents_fear.model.prospects import prospector
from agents_fear.strategies.movement import WHEN_ALARMED

NO_RULE = -1
CHOICE = np.dtype([("rule", np.int64), ("trait", float)])


class Tables(NamedTuple):
    ties: Ties
    species: np.ndarray  # of each morph
    strategies: np.ndarray  # [morph, behaviour] of CHOICE
    meals: np.ndarray  # as in Region
    keys: np.ndarray  # a hash table of the chart's nodes: [place] is (habitat, roots), or -1
    nodes: np.ndarray  # [place, outlook]
    roots: np.ndarray  # [site, species]: of the counts, when the corners were looked up
    corners: np.ndarray  # [site, corner, outlook]
    choices: np.ndarray  # [site, morph, behaviour]
    ceilings: np.ndarray  # [site] for each birth or death, then each kill
    edges: np.ndarray  # [site]: running sum of the rates of those, then of each search
    weary: np.ndarray  # [site] is (kind, place) of the stalk that ends at the deadline
    scratch: np.ndarray  # a number for each species
    wanted: np.ndarray  # scratch: a key


def place_of(key: Any, keys: np.ndarray) -> int:
    """Where a key is in the hash table, or would go."""
    place = 0
    for i in range(len(key)):
        place = (place * 1_000_003 + int(key[i]) * 7919 + 1) % len(keys)
    while keys[place, 0] >= 0:
        same = True
        for i in range(len(key)):
            same &= keys[place, i] == key[i]
        if same:
            break
        place = (place + 1) % len(keys)
    return place


@lru_cache(maxsize=64)
def mechanism(model: StalkModel, *strategies: Function) -> Mechanism:
    processes, stalks = model.processes, model.stalks
    VITAL, KINDS = len(processes), len(stalks)
    SPECIES, OUTLOOK, BEHAVIOURS = len(model.names), len(model.outlook), len(model.behaviours)
    names = [behaviour.name for behaviour in model.behaviours]
    wary = [model.wariness_of(name) for name in model.names]
    ACTOR = np.array([model.index(process.species) for process in processes])
    BREEDS = np.array([isinstance(process, Birth) for process in processes])
    GIVING_UP = np.array([names.index(stalk.giving_up) for stalk in stalks])
    APPREHENSION = np.array([names.index(each.apprehension) if each else 0 for each in wary])
    decide, expect = switch(strategies), prospector(model)
    vital_rate = switch([process.rate for process in processes])
    hazard = switch([stalk.rate for stalk in stalks])
    watch = switch([each.vigilance if each else lambda m, kind, age, n, p: 0.0 for each in wary])

    def look_up(here: Site, tables: Tables) -> bool:
        """Set the densities, and the outlook as `EssTable.at` reads it. False if a node is missing."""
        roots, corners, known = (
            tables.roots[here.ledger.site],
            tables.corners[here.ledger.site],
            True,
        )
        for s in range(SPECIES):
            count, root = here.stock[s].count, roots[s]
            if not (root >= 0 and root * root <= count <= root * root + 2 * root):
                roots[s] = root = int(sqrt(count))
                known = False
            tables.scratch[s] = (count - root * root) / (2 * root + 1)
            here.density[s] = count * here.ledger.per_area
        for corner in range(0 if known else 1 << SPECIES):
            tables.wanted[0] = here.ledger.habitat
            for s in range(SPECIES):
                tables.wanted[1 + s] = roots[s] + (corner >> s & 1)
            place = place_of(tables.wanted, tables.keys)
            if tables.keys[place, 0] < 0:
                roots[0] = -1
                return False
            for i in range(OUTLOOK):
                corners[corner, i] = tables.nodes[place, i]
        for i in range(OUTLOOK):
            total = 0.0
            for corner in range(1 << SPECIES):
                weight = 1.0
                for s in range(SPECIES):
                    weight *= tables.scratch[s] if corner >> s & 1 else 1 - tables.scratch[s]
                total += weight * corners[corner, i]
            here.density[SPECIES + i] = total
        return True

    def vigilance_at(morph: int, kind: int, age: float, here: Site, tables: Tables) -> float:
        s = tables.species[morph]
        baseline = tables.choices[here.ledger.site, morph, APPREHENSION[s]]
        return watch(s, baseline, kind, age, here.n, here.p)

    def vigilance(animal: Any, here: Site, tables: Tables) -> float:
        kind, age = int(animal.hunted), 0.0
        if kind != NO_STALK:
            age = here.ledger.now - stalk_at(here, tables.ties, kind, animal.threat).began
        return vigilance_at(animal.morph, kind, age, here, tables)

    def choose(morph: int, here: Site, tables: Tables) -> bool:
        for behaviour in range(BEHAVIOURS):
            strategy = tables.strategies[morph, behaviour]
            if strategy.rule != NO_RULE:
                value = decide(strategy.rule, strategy.trait, here.n, here.p)
                tables.choices[here.ledger.site, morph, behaviour] = value
                if not value >= 0:
                    here.book.culprit, here.book.bad_value = morph * BEHAVIOURS + behaviour, value
                    return False
        return True

    def reconsider(here: Site, tables: Tables) -> int:
        """After any change in numbers: each morph's choices, and each ceiling."""
        if not look_up(here, tables):
            return OFF_CHART
        ceilings, edges = tables.ceilings[here.ledger.site], tables.edges[here.ledger.site]
        for morph in range(len(tables.species)):
            if here.carriers[morph] and not choose(morph, here, tables):
                return BAD_BEHAVIOUR
        for k in range(VITAL):
            ceilings[k] = max(
                vital_rate(k, 0.0, here.n, here.p), vital_rate(k, 1.0, here.n, here.p)
            )
            edges[k + 1] = edges[k] + ceilings[k] * here.stock[ACTOR[k]].count
        for kind in range(KINDS):
            least = 1.0
            for morph in range(len(tables.species)):
                if tables.species[morph] == tables.ties.pairs[kind, 1] and here.carriers[morph]:
                    for age in (0.0, OLD):
                        least = min(least, vigilance_at(morph, kind, age, here, tables))
            ceilings[VITAL + kind] = hazard(kind, 0.0, least, here.n, here.p)
        return DONE

    def plan(here: Site, tables: Tables) -> int:
        ledger, ties, site = here.ledger, tables.ties, here.ledger.site
        if not ledger.bounded:
            problem = reconsider(here, tables)
            if problem != DONE:
                return problem
            ledger.bounded = True
        edges = tables.edges[site]
        total, ledger.deadline = edges[VITAL], inf
        for kind in range(KINDS):
            total += tables.ceilings[site, VITAL + kind] * ties.under_way[site, kind]
            edges[VITAL + kind + 1] = total
            for morph in range(len(tables.species)):
                oldest = ties.ends[site, kind, morph, 0]
                if oldest != NONE:
                    due = stalk_at(here, ties, kind, oldest).began
                    due += tables.choices[site, morph, GIVING_UP[kind]]
                    if due < ledger.deadline:
                        ledger.deadline, tables.weary[site, 0], tables.weary[site, 1] = (
                            due,
                            kind,
                            oldest,
                        )
        for kind in range(KINDS):
            search = tables.meals[ledger.habitat, kind, 0] * here.density[ties.pairs[kind, 1]]
            total += search * ties.searching[site, ties.pairs[kind, 0]]
            edges[VITAL + KINDS + kind + 1] = total
        ledger.total = total
        return DONE

    def expire(here: Site, tables: Tables) -> int:
        kind, place = tables.weary[here.ledger.site, 0], tables.weary[here.ledger.site, 1]
        species, slot = tables.ties.pairs[kind, 0], stalk_at(here, tables.ties, kind, place).hunter
        here.book.events += 1
        end(here, tables.ties, kind, place, GAVE_UP)
        return (species + 1) * 2**32 + slot

    def act(here: Site, tables: Tables, chance: float, rng: Any) -> int:
        ties, site, k = tables.ties, here.ledger.site, 0
        edges = tables.edges[site]
        for edge in range(1, VITAL + 2 * KINDS):
            k += edges[edge] <= chance
        if k >= VITAL + KINDS:
            kind = k - VITAL - KINDS
            hunters, victims = ties.pairs[kind, 0], ties.pairs[kind, 1]
            slot = anyone(here, victims, rng.random())
            if one(here, victims, slot).hunted == NO_STALK:
                here.book.events += 1
                place = here.stock[hunters].start + int(
                    rng.random() * ties.searching[site, hunters]
                )
                begin(here, ties, kind, ties.searchers[place], slot)
            return DONE

        # What is left of the number decides whether the proposal is accepted.
        chance = (chance - edges[k]) / (edges[k + 1] - edges[k]) * tables.ceilings[site, k]
        if k < VITAL:
            parents = species = ACTOR[k]
            slot = anyone(here, species, rng.random())
            parent = one(here, species, slot)
            if chance >= vital_rate(k, vigilance(parent, here, tables), here.n, here.p):
                return DONE
            young, dying = int(BREEDS[k]), not BREEDS[k]
            if dying:
                note(here, parent, NOBODY, k, False)
        else:
            kind = k - VITAL
            parents, species = ties.pairs[kind, 0], ties.pairs[kind, 1]
            place = int(rng.random() * ties.under_way[site, kind])
            stalk = stalk_at(here, ties, kind, place)
            slot, parent = int(stalk.victim), one(here, parents, stalk.hunter)
            own, theirs = (
                vigilance(parent, here, tables),
                vigilance(one(here, species, slot), here, tables),
            )
            if chance >= hazard(kind, own, theirs, here.n, here.p):
                return DONE
            meal = tables.meals[here.ledger.habitat, kind]
            eaten = rng.random() < meal[1]
            young, dying = int(meal[2] + rng.random()) if eaten else 0, True
            note(here, one(here, species, slot), parent.id, k, eaten)
            here.stock[species].killed += 1
            end(here, ties, kind, place, KILL)
        for _ in range(young):
            bear(here, parents, parent, rng)
            welcome(here, tables, parents, here.stock[parents].count - 1)
        if dying:
            farewell(here, tables, species, slot)
            leave(here, species, slot)
        here.book.events += 1
        here.ledger.bounded = False
        return DONE

    def report(here: Site, tables: Tables, out: np.ndarray) -> None:
        """Each morph's mean vigilance and share stalked."""
        ties = tables.ties
        for kind in range(KINDS):
            for place in range(ties.under_way[here.ledger.site, kind]):
                victim = one(here, ties.pairs[kind, 1], stalk_at(here, ties, kind, place).victim)
                out[victim.morph, 0] += vigilance(victim, here, tables)
                out[victim.morph, 1] += 1
        for morph in range(len(out)):
            count = max(here.carriers[morph], 1)
            calm = vigilance_at(morph, NO_STALK, 0.0, here, tables) if here.carriers[morph] else 0.0
            out[morph, 0] = (out[morph, 0] + calm * (count - out[morph, 1])) / count
            out[morph, 1] /= count

    def prospects(here: Site, tables: Tables, species: int, morph: int) -> tuple[float, float]:
        choose(morph, here, tables)
        own, means = 0.0, tables.scratch
        for s in range(SPECIES):
            means[s] = 0.0
        for i in range(len(tables.species)):
            if here.carriers[i] or i == morph:
                s, calm = tables.species[i], vigilance_at(i, NO_STALK, 0.0, here, tables)
                means[s] += calm * here.carriers[i] / max(here.stock[s].count, 1)
                own = calm if i == morph else own
        return expect(
            species, own, means, here.density, tables.meals[here.ledger.habitat], here.n, here.p
        )

    def eagerness(here: Site, tables: Tables, animal: Any, occasion: int) -> float:
        if occasion == WHEN_ALARMED:
            return 0.0 if animal.hunted == NO_STALK else vigilance(animal, here, tables)
        return 1.0 if animal.hunted == NO_STALK and animal.hunting == NO_STALK else 0.0

    return Mechanism(
        SPECIES, plan, act, report, prospects, nothing, expire, eagerness, welcome, farewell
    )
