"""The event loop of an encounter model, built around that model's own rules.

Processes are proposed at a ceiling and thinned to their true rate, as in `agents.encounters`.
For a monotone model, ceilings and floors are taken over a small box of counts and kept until a
count leaves it. A proposal below the floor is then accepted with no rule evaluated at all, which
is still exact. A box of width zero, as used for every other model, is Gillespie's direct method.
"""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from agents_fear.compiled.animals import (
    BAD_BEHAVIOUR,
    BAD_RATE,
    DONE,
    NOBODY,
    OUT_OF_BOUNDS,
    PAUSED,
    Animals,
    anyone,
    bear,
    die,
    join,
    note,
)
from agents_fear.jit import Function, each, switch
from agents_fear.rules.encounters import Birth, EncounterModel, Immigration, Predation, Process
from agents_fear.strategies.adjustment import adjuster, ticks

MORPH = np.dtype(
    [("rule", np.int64), ("species", np.int64), ("gradual", np.int64)]
    + [(name, float) for name in ("trait", "share", "lowest", "highest", "least", "most", "spent")]
)
BOX = np.dtype([("low", np.int64), ("high", np.int64), ("offers", np.int64)])
PROCESS = np.dtype([(name, float) for name in ("eaten", "young", "floor", "ceiling")])

CROWD = 300  # below this count a box is left too soon to repay its corners


class Tables(NamedTuple):
    morphs: (
        np.ndarray
    )  # of MORPH: its valid range of behaviour, its range in the box, its sum over time
    boxes: np.ndarray  # of BOX, for each species
    offered: np.ndarray  # [species, :offers] are the extreme behaviours of its living morphs
    shown: np.ndarray  # scratch: one behaviour for each species
    processes: np.ndarray  # of PROCESS; floor and ceiling are rates for the whole site
    edges: np.ndarray  # running sum of the ceilings, from 0, and lastly of the empty proposals


def kernel(model: EncounterModel, strategies: Sequence[Function]) -> Function:
    """Parameters, and which strategy each morph follows, stay data."""
    processes = model.processes
    PROCESSES, SPECIES = len(processes), len(model.species)
    ACTOR = np.array([model.index(process.species) for process in processes])
    VICTIM = np.array([model.index(getattr(each, "victim", each.species)) for each in processes])
    KILLS = np.array([isinstance(process, Predation) for process in processes])
    BREEDS = np.array([isinstance(process, Birth) for process in processes])
    ARRIVES = np.array([isinstance(process, Immigration) for process in processes])
    WATCHED = np.array([*model.watched, -1])
    IMMIGRATION, MEANS = bool(ARRIVES.any()), len(model.watched)
    DRIFTS, SWITCHES = (
        any(hasattr(rule, what) for rule in strategies) for what in ("drift", "switches")
    )
    decide = switch(strategies)
    drift = switch([getattr(rule, "drift", lambda value, n, p: 0.0) for rule in strategies])
    adjusted = adjuster(drift)
    rate_of = switch([_between_two(process) for process in processes])
    rates_of = each([_as_shown(*job) for job in zip(processes, ACTOR, VICTIM, strict=True)])

    def go_to_corner(corner: int, all: Animals, tables: Tables, ledger: Any) -> None:
        for s in range(SPECIES):
            box = tables.boxes[s]
            all.density[s] = (box.high if corner >> s & 1 else box.low) * ledger.per_area

    def take_means(all: Animals, tables: Tables, n: Any, p: Any) -> None:
        """Of the behaviours that rates read, at the densities that are set."""
        for j in range(MEANS):
            total = 0.0
            for i in range(len(tables.morphs)):
                morph = tables.morphs[i]
                if morph.species == WATCHED[j] and all.carriers[i]:
                    total += decide(morph.rule, morph.trait, n, p) * all.carriers[i]
            all.density[SPECIES + j] = total / max(all.counts[WATCHED[j]], 1)

    def take_extremes(ends: int, all: Animals, tables: Tables) -> None:
        """Within a box, a mean lies between the least and the most behaviour on offer."""
        for j in range(MEANS):
            offered = tables.offered[WATCHED[j]]
            extreme = offered[0]
            for i in range(tables.boxes[WATCHED[j]].offers):
                extreme = max(extreme, offered[i]) if ends >> j & 1 else min(extreme, offered[i])
            all.density[SPECIES + j] = extreme

    def adjust(all: Animals, tables: Tables, ledger: Any, n: Any, p: Any) -> float:
        """Moves gradual behaviours on, and gives the rate of the empty proposals that they need."""
        elapsed, rate = ledger.now - ledger.bounded_at, 0.0
        for i in range(len(tables.morphs)):
            morph = tables.morphs[i]
            if morph.gradual:
                morph.trait = adjusted(morph.rule, morph.trait, elapsed, morph.highest, n, p)
                take_means(all, tables, n, p)
                rate += ticks(morph.trait, drift(morph.rule, morph.trait, n, p))
        ledger.bounded_at = ledger.now
        return rate

    def bound(boxed: bool, all: Animals, tables: Tables, ledger: Any, n: Any, p: Any) -> int:
        """Centre a box on the counts, and find each process's floor and ceiling within it."""
        morphs, boxes, rates = tables.morphs, tables.boxes, tables.processes
        crowded = False
        for s in range(SPECIES):
            crowded |= boxed and all.counts[s] >= CROWD
        for s in range(SPECIES):
            width = int(all.counts[s] ** 0.6 / 6) if crowded else 0
            boxes[s].low, boxes[s].high = all.counts[s] - width, all.counts[s] + width
            boxes[s].offers = 0
        corners, empty = 1 << SPECIES if crowded else 1, 0.0
        if DRIFTS and not crowded:
            go_to_corner(0, all, tables, ledger)
            empty = adjust(all, tables, ledger, n, p)

        for corner in range(corners):
            go_to_corner(corner, all, tables, ledger)
            for i in range(len(morphs)):
                if all.carriers[i]:
                    morph = morphs[i]
                    behaviour = decide(morph.rule, morph.trait, n, p)
                    if not morph.lowest <= behaviour <= morph.highest:
                        ledger.culprit, ledger.bad_value = i, behaviour
                        return BAD_BEHAVIOUR
                    morph.least = min(morph.least, behaviour) if corner else behaviour
                    morph.most = max(morph.most, behaviour) if corner else behaviour
        for i in range(len(morphs)):
            if all.carriers[i]:
                morph, box = morphs[i], boxes[morphs[i].species]
                tables.offered[morph.species, box.offers] = morph.least
                tables.offered[morph.species, box.offers + 1] = morph.most
                box.offers += 1 + (morph.most > morph.least)
        combinations = 1
        for s in range(SPECIES):
            combinations *= max(boxes[s].offers, 1)

        for k in range(PROCESSES):
            rates[k].floor, rates[k].ceiling = inf, 0.0
        for combination in range(combinations):
            for s in range(SPECIES):
                pick = 0
                if boxes[s].offers > 1:
                    combination, pick = divmod(combination, boxes[s].offers)
                tables.shown[s] = tables.offered[s, pick]
            for corner in range(corners << MEANS if crowded else 1):
                go_to_corner(corner, all, tables, ledger)
                if crowded:
                    take_extremes(corner >> SPECIES, all, tables)
                else:
                    take_means(all, tables, n, p)
                here = rates_of(tables.shown, n, p)
                for k in range(PROCESSES):
                    rates[k].floor = np.minimum(rates[k].floor, here[k])  # keeps NaN
                    rates[k].ceiling = max(rates[k].ceiling, here[k])

        for k in range(PROCESSES):
            actors, victims, rate = boxes[ACTOR[k]], boxes[VICTIM[k]], rates[k]
            if not ARRIVES[k] and (actors.high == 0 or victims.high == 0):
                rate.floor = rate.ceiling = 0.0
            elif not (rate.floor >= 0 and rate.ceiling < inf):
                ledger.culprit, ledger.bad_value = k, inf if rate.floor >= 0 else rate.floor
                return BAD_RATE
            if ARRIVES[k]:
                rate.floor /= ledger.per_area
                rate.ceiling /= ledger.per_area
            else:
                rate.floor *= actors.low * (victims.low * ledger.per_area if KILLS[k] else 1.0)
                rate.ceiling *= actors.high * (victims.high * ledger.per_area if KILLS[k] else 1.0)
            tables.edges[k + 1] = tables.edges[k] + rate.ceiling
        tables.edges[PROCESSES + 1] = tables.edges[PROCESSES] + empty
        return DONE

    def true_rate(
        k: int, actor: Any, victim: Any, all: Animals, tables: Tables, ledger: Any, n: Any, p: Any
    ) -> float:
        """The site's rate of a process, were everyone like the two animals drawn."""
        for s in range(SPECIES):
            all.density[s] = all.counts[s] * ledger.per_area
        take_means(all, tables, n, p)
        if IMMIGRATION and ARRIVES[k]:
            return rate_of(k, 0.0, 0.0, n, p) / ledger.per_area
        mine = decide(tables.morphs[actor.morph].rule, tables.morphs[actor.morph].trait, n, p)
        if not KILLS[k]:
            return rate_of(k, mine, mine, n, p) * all.counts[ACTOR[k]]
        theirs = decide(tables.morphs[victim.morph].rule, tables.morphs[victim.morph].trait, n, p)
        return rate_of(k, mine, theirs, n, p) * all.counts[ACTOR[k]] * all.density[VICTIM[k]]

    def pass_time(time: float, all: Animals, tables: Tables, ledger: Any, n: Any, p: Any) -> None:
        for i in range(len(tables.morphs) if SWITCHES else 0):
            morph = tables.morphs[i]
            chose = morph.least
            if morph.most > chose:
                for s in range(SPECIES):
                    all.density[s] = all.counts[s] * ledger.per_area
                chose = decide(morph.rule, morph.trait, n, p)
            morph.spent += chose * time
        ledger.now += time

    def newcomer(species: int, tables: Tables, chance: float) -> int:
        last = 0
        for i in range(len(tables.morphs)):
            if tables.morphs[i].species == species and chance >= 0:
                last, chance = i, chance - tables.morphs[i].share
        return last

    def advance(
        until: float,
        proposals: int,
        boxed: bool,
        ledgers: Any,
        density: Any,
        parameters: Any,
        all: Animals,
        tables: Tables,
        rng: np.random.Generator,
    ) -> int:
        ledger, n, p, count = ledgers[0], density[0], parameters[0], all.counts
        for _proposal in range(proposals):
            if not ledger.bounded:
                problem = bound(boxed, all, tables, ledger, n, p)
                if problem != DONE:
                    return problem
                ledger.bounded = True
            total = tables.edges[PROCESSES + 1]
            if ledger.fuse >= total * (until - ledger.now):
                ledger.fuse -= total * (until - ledger.now)
                pass_time(until - ledger.now, all, tables, ledger, n, p)
                ledger.now = until
                return DONE
            pass_time(ledger.fuse / total, all, tables, ledger, n, p)
            ledger.fuse = rng.standard_exponential()
            chance, k = rng.random() * total, 0
            if DRIFTS and not boxed:
                ledger.bounded = False
                if chance >= tables.edges[PROCESSES]:
                    continue
            for edge in range(1, PROCESSES):
                k += tables.edges[edge] <= chance
            chance -= tables.edges[k]

            process, species, other = tables.processes[k], ACTOR[k], VICTIM[k]
            slot = anyone(all, species, rng.random())
            actor = victim = all.living[species, slot]
            if KILLS[k]:
                slot = anyone(all, other, rng.random())
                victim = all.living[other, slot]
                if species == other and victim.id == actor.id:
                    continue
            if chance >= process.floor:
                rate = true_rate(k, actor, victim, all, tables, ledger, n, p)
                if not process.floor * (1 - 1e-9) <= rate <= process.ceiling * (1 + 1e-9):
                    ledger.culprit = k
                    return OUT_OF_BOUNDS
                if chance >= rate:
                    continue

            ledger.events += 1
            novel = False
            if IMMIGRATION and ARRIVES[k]:
                morph = newcomer(species, tables, rng.random())
                join(all, ledger, species, morph, NOBODY)
                novel = all.carriers[morph] == 1
            elif BREEDS[k]:
                novel = bear(all, ledger, species, actor, rng)
            else:
                eaten = KILLS[k] and rng.random() < process.eaten
                note(all, ledger, victim, actor.id if KILLS[k] else NOBODY, k, eaten)
                young = int(process.young + rng.random()) if eaten else 0
                for _ in range(young):
                    novel |= bear(all, ledger, species, actor, rng)
                die(all, ledger, other, slot)
            ledger.bounded = (
                (tables.boxes[other].low <= count[other])
                & (count[species] <= tables.boxes[species].high)
                & boxed
                & (not novel)
            )
        return PAUSED

    return advance


def _between_two(process: Process) -> Function:
    rate: Function = process.rate
    if isinstance(process, Immigration):
        return lambda mine, theirs, n, p: rate(n, p)
    return rate if isinstance(process, Predation) else lambda mine, _, n, p: rate(mine, n, p)


def _as_shown(process: Process, actor: int, victim: int) -> Function:
    rate = _between_two(process)
    return lambda shown, n, p: rate(shown[actor], shown[victim], n, p)
