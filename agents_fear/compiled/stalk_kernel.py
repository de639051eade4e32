"""The event loop of a stalk model: the algorithm of `agents.stalks`, around the model's rules."""

from collections.abc import Sequence
from math import inf, isnan, sqrt
from typing import Any, NamedTuple

import numpy as np

from agents_fear.compiled.animals import (
    BAD_BEHAVIOUR,
    DONE,
    NOBODY,
    OFF_CHART,
    PAUSED,
    Animals,
    anyone,
    bear,
    die,
    note,
)
from agents_fear.compiled.ties import NONE, Ties, begin, end, farewell, welcome
from agents_fear.jit import Function, switch
from agents_fear.rules.encounters import Birth
from agents_fear.rules.stalks import GAVE_UP, KILL, NO_STALK, OLD, StalkModel

NO_RULE = -1
CHOICE = np.dtype([("rule", np.int64), ("trait", float), ("value", float)])
HUNT = np.dtype([(name, float) for name in ("search", "eaten", "young")])
WINDOW = 32  # nodes of the chart along each count


class Tables(NamedTuple):
    species: np.ndarray  # of each morph
    choices: np.ndarray  # [morph, behaviour] of CHOICE
    hunts: np.ndarray  # of HUNT, for each kind of stalk
    window: np.ndarray  # [node, outlook]: a part of the chart; NaN where not yet looked up
    origin: np.ndarray  # the roots of the counts at its first node
    ways: np.ndarray  # scratch: how far each count is from one square to the next
    ceilings: np.ndarray  # for each birth or death, then each kill
    edges: np.ndarray  # running sum of the rates of those, then of each search
    alarm: np.ndarray  # [morph] is (mean vigilance, share stalked), at the last return


def kernel(model: StalkModel, strategies: Sequence[Function]) -> Function:
    processes, stalks = model.processes, model.stalks
    VITAL, KINDS, SPECIES, OUTLOOK = (
        len(processes),
        len(stalks),
        len(model.names),
        len(model.outlook),
    )
    names = [behaviour.name for behaviour in model.behaviours]
    wary = [model.wariness_of(name) for name in model.names]
    ACTOR = np.array([model.index(process.species) for process in processes])
    BREEDS = np.array([isinstance(process, Birth) for process in processes])
    GIVING_UP = np.array([names.index(stalk.giving_up) for stalk in stalks])
    APPREHENSION = np.array([names.index(each.apprehension) if each else NO_RULE for each in wary])
    decide = switch(strategies)
    vital_rate = switch([process.rate for process in processes])
    hazard = switch([stalk.rate for stalk in stalks])
    watch = switch([each.vigilance if each else lambda m, kind, age, n, p: 0.0 for each in wary])

    def look_up(all: Animals, tables: Tables, ledger: Any) -> bool:
        """Set the densities, and the outlook as `Chart.at` reads it. False if off the window."""
        first = 0
        for s in range(SPECIES):
            root = int(sqrt(all.counts[s]))
            if not 0 <= root - tables.origin[s] < WINDOW - 1:
                return False
            first = first * WINDOW + root - tables.origin[s]
            tables.ways[s] = (all.counts[s] - root * root) / (2 * root + 1)
            all.density[s] = all.counts[s] * ledger.per_area
        for i in range(OUTLOOK):
            all.density[SPECIES + i] = 0.0
        for corner in range(1 << SPECIES):
            weight, node = 1.0, 0
            for s in range(SPECIES):
                weight *= tables.ways[s] if corner >> s & 1 else 1 - tables.ways[s]
                node = node * WINDOW + (corner >> s & 1)
            for i in range(OUTLOOK):
                all.density[SPECIES + i] += weight * tables.window[first + node, i]
        return not isnan(all.density[SPECIES])

    def vigilance_at(morph: int, kind: int, age: float, tables: Tables, n: Any, p: Any) -> float:
        s = tables.species[morph]
        return watch(s, tables.choices[morph, APPREHENSION[s]].value, kind, age, n, p)

    def vigilance(animal: Any, ties: Ties, tables: Tables, ledger: Any, n: Any, p: Any) -> float:
        kind = int(animal.hunted)
        age = 0.0 if kind == NO_STALK else ledger.now - ties.stalks[kind, animal.threat].began
        return vigilance_at(animal.morph, kind, age, tables, n, p)

    def reconsider(all: Animals, ties: Ties, tables: Tables, ledger: Any, n: Any, p: Any) -> int:
        """After any change in numbers: each morph's choices, and each ceiling."""
        if not look_up(all, tables, ledger):
            return OFF_CHART
        morphs, behaviours = tables.choices.shape
        for morph in range(morphs):
            for behaviour in range(behaviours):
                choice = tables.choices[morph, behaviour]
                if choice.rule != NO_RULE and all.carriers[morph]:
                    choice.value = decide(choice.rule, choice.trait, n, p)
                    if not choice.value >= 0:
                        ledger.culprit, ledger.bad_value = (
                            morph * behaviours + behaviour,
                            choice.value,
                        )
                        return BAD_BEHAVIOUR
        for k in range(VITAL):
            tables.ceilings[k] = max(vital_rate(k, 0.0, n, p), vital_rate(k, 1.0, n, p))
            tables.edges[k + 1] = tables.edges[k] + tables.ceilings[k] * all.counts[ACTOR[k]]
        for kind in range(KINDS):
            least = 1.0
            for morph in range(morphs):
                if tables.species[morph] == ties.pairs[kind, 1] and all.carriers[morph]:
                    fresh = vigilance_at(morph, kind, 0.0, tables, n, p)
                    least = min(least, fresh, vigilance_at(morph, kind, OLD, tables, n, p))
            tables.ceilings[VITAL + kind] = hazard(kind, 0.0, least, n, p)
        return DONE

    def take_census(all: Animals, ties: Ties, tables: Tables, ledger: Any, n: Any, p: Any) -> None:
        alarm = tables.alarm
        for morph in range(len(alarm)):
            alarm[morph, 0] = alarm[morph, 1] = 0.0
        for kind in range(KINDS):
            for place in range(ties.under_way[kind]):
                victim = all.living[ties.pairs[kind, 1], ties.stalks[kind, place].victim]
                alarm[victim.morph, 0] += vigilance(victim, ties, tables, ledger, n, p)
                alarm[victim.morph, 1] += 1
        for morph in range(len(alarm)):
            count = max(all.carriers[morph], 1)
            calm = vigilance_at(morph, NO_STALK, 0.0, tables, n, p) if all.carriers[morph] else 0.0
            alarm[morph, 0] = (alarm[morph, 0] + calm * (count - alarm[morph, 1])) / count
            alarm[morph, 1] /= count

    def advance(
        until: float,
        proposals: int,
        ledgers: Any,
        density: Any,
        parameters: Any,
        all: Animals,
        ties: Ties,
        tables: Tables,
        rng: np.random.Generator,
    ) -> int:
        ledger, n, p, edges = ledgers[0], density[0], parameters[0], tables.edges
        for _proposal in range(proposals):
            if not ledger.bounded:
                problem = reconsider(all, ties, tables, ledger, n, p)
                if problem != DONE:
                    return problem
                ledger.bounded = True
            total, deadline, weary_kind, weary = edges[VITAL], inf, 0, NONE
            for kind in range(KINDS):
                total += tables.ceilings[VITAL + kind] * ties.under_way[kind]
                edges[VITAL + kind + 1] = total
                for morph in range(len(tables.species)):
                    oldest = ties.oldest[kind, morph]
                    if oldest != NONE:
                        due = (
                            ties.stalks[kind, oldest].began
                            + tables.choices[morph, GIVING_UP[kind]].value
                        )
                        if due < deadline:
                            deadline, weary_kind, weary = due, kind, oldest
            for kind in range(KINDS):
                searching = ties.searching[ties.pairs[kind, 0]]
                total += tables.hunts[kind].search * searching * all.density[ties.pairs[kind, 1]]
                edges[VITAL + KINDS + kind + 1] = total

            stop = max(min(until, deadline), ledger.now)
            if ledger.fuse >= total * (stop - ledger.now):
                ledger.fuse -= total * (stop - ledger.now)
                ledger.now = stop
                if deadline > until:
                    take_census(all, ties, tables, ledger, n, p)
                    return DONE
                ledger.events += 1
                end(all, ties, ledger, weary_kind, weary, GAVE_UP)
                continue
            ledger.now += ledger.fuse / total
            ledger.fuse = rng.standard_exponential()
            chance, k = rng.random() * total, 0
            for edge in range(1, VITAL + 2 * KINDS):
                k += edges[edge] <= chance
            # What is left of the number decides whether the proposal is accepted.
            chance = (chance - edges[k]) / (edges[k + 1] - edges[k])

            if k >= VITAL + KINDS:
                kind = k - VITAL - KINDS
                hunters, victims = ties.pairs[kind, 0], ties.pairs[kind, 1]
                slot = anyone(all, victims, rng.random())
                if all.living[victims, slot].hunted == NO_STALK:
                    ledger.events += 1
                    searcher = ties.searchers[hunters, int(rng.random() * ties.searching[hunters])]
                    begin(all, ties, ledger, kind, searcher, slot)
                continue

            young, dying = 0, True
            if k < VITAL:
                parents = species = ACTOR[k]
                slot = anyone(all, species, rng.random())
                parent = all.living[species, slot]
                own = vigilance(parent, ties, tables, ledger, n, p)
                if chance * tables.ceilings[k] >= vital_rate(k, own, n, p):
                    continue
                young, dying = int(BREEDS[k]), not BREEDS[k]
                if dying:
                    note(all, ledger, parent, NOBODY, k, False)
            else:
                kind = k - VITAL
                parents, species = ties.pairs[kind, 0], ties.pairs[kind, 1]
                place = int(rng.random() * ties.under_way[kind])
                slot = int(ties.stalks[kind, place].victim)
                parent = all.living[parents, ties.stalks[kind, place].hunter]
                own = vigilance(parent, ties, tables, ledger, n, p)
                theirs = vigilance(all.living[species, slot], ties, tables, ledger, n, p)
                if chance * tables.ceilings[k] >= hazard(kind, own, theirs, n, p):
                    continue
                eaten = rng.random() < tables.hunts[kind].eaten
                young = int(tables.hunts[kind].young + rng.random()) if eaten else 0
                note(all, ledger, all.living[species, slot], parent.id, k, eaten)
                end(all, ties, ledger, kind, place, KILL)
            for _ in range(young):
                bear(all, ledger, parents, parent, rng)
                welcome(all, ties, ledger, parents, all.counts[parents] - 1)
            if dying:
                farewell(all, ties, ledger, species, slot)
                die(all, ledger, species, slot)
            ledger.events += 1
            ledger.bounded = False
        return PAUSED

    return advance
