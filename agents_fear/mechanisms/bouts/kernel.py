"""A night over arrays of animals, and its dawn. `agents.bouts` states the same rules."""

from collections.abc import Sequence
from functools import cache
from math import exp, log, sqrt
from typing import Any, NamedTuple

import numpy as np

from agents_fear.compiled.drivers import Mechanism, Roads, journeys, nothing
from agents_fear.compiled.jit import Function, switch
from agents_fear.compiled.pool import (
    ANIMAL,
    BAD_BEHAVIOUR,
    BAD_CHANCE,
    DONE,
    NOBODY,
    PAUSED,
    Land,
    Site,
    anyone,
    bear,
    leave,
    note,
    one,
    visit,
)
from agents_fear.mechanisms.bouts import night_kernel
from agents_fear.mechanisms.bouts.ess import busy
from agents_fear.mechanisms.bouts.fitness import fitness
from agents_fear.mechanisms.bouts.night_kernel import FINE, FOOD, GROUPS, INTAKE, OUT, Tables
from agents_fear.mechanisms.bouts.rules import INJURY, LINKS, PREDATION, STARVATION

# Food and time out are its own tallies. What its whole group shares is kept by the night.
FORAGER = np.dtype(ANIMAL.descr + [(name, float) for name in ("food", "out", "activity")])
WATCH = np.dtype(
    [(name, float) for name in ("spell", "began")]  # the length and start of this spell
    + [(name, np.int64) for name in ("bout", "spells", "species", "slot", "litter")]
)
HUNTER, VICTIM = np.array(LINKS).T.copy()
CHOOSE, SET_OFF, ARRIVE = range(3)
FINDS = len(LINKS) + 3  # processes are the links, each species' injuries, and the prey's finds


class Camp(NamedTuple):
    watches: np.ndarray  # one WATCH
    edges: np.ndarray  # running sum of the processes' ceilings
    sums: np.ndarray  # [morph, 3], over its animals
    outlook: np.ndarray  # [site, morph] is (fitness, risk), as foreseen after dawn


def welcome(here: Site, camp: Camp, species: int, slot: int) -> None:
    young = one(here, species, slot)
    young.food = young.out = young.activity = 0.0


def _prospects(here: Site, camp: Camp, species: int, morph: int) -> tuple[float, float]:
    return camp.outlook[here.ledger.site, morph, 0], camp.outlook[here.ledger.site, morph, 1]


@cache
def mechanism(species: int) -> Mechanism:
    """As much of one as interventions and journeys need."""
    return Mechanism(species, nothing, nothing, nothing, _prospects, welcome=welcome)


def tally(animal: Any, night: Tables, camp: Camp) -> tuple[float, float, float]:
    """Its intake, time out and energy so far tonight."""
    group, at = night.groups[animal.morph], GROUPS + 3 * animal.morph
    player, time = night.players[group.species], night.clock[0].time
    smooth, out = night.state[at + INTAKE], night.state[at + OUT]
    if group.personal:
        smooth = animal.activity * night.state[FOOD + group.species]
        out = animal.activity * (time - camp.watches[0].began)
    food, out = animal.food + (0.0 if player.morsel > 0 else smooth), animal.out + out
    return food, out, food - player.effort * out - player.upkeep * time


def kernel(species: int, strategies: Sequence[Function]) -> Function:
    flow, decide = night_kernel.kernel(species, strategies), switch(strategies)

    def take_stock(here: Site, night: Tables, camp: Camp) -> int:
        """A spell ends, and each animal with a personal strategy decides on the next."""
        groups, sums, n = night.groups, camp.sums, night.known[0]
        for g in range(len(groups)):
            sums[g, 0] = sums[g, 1] = sums[g, 2] = 0.0
        for turn in range(2):
            for s in range(species):
                for slot in range(here.stock[s].count):
                    animal = one(here, s, slot)
                    g = animal.morph
                    if not groups[g].personal:
                        continue
                    food, out, energy = tally(animal, night, camp)
                    if turn == 0:
                        sums[g, 0] += energy / here.carriers[g]
                        sums[g, 1] += energy * energy / here.carriers[g]
                        continue
                    n.ess, n.energy, n.mean_energy = night.players[s].ess, energy, sums[g, 0]
                    n.energy_sd = sqrt(max(sums[g, 1] - sums[g, 0] ** 2 * (1 + 1e-9), 0.0))
                    activity = decide(groups[g].rule, groups[g].trait, n, night.parameters[0])
                    if not 0 <= activity <= 1:
                        night.clock[0].culprit, night.clock[0].bad_value = g, activity
                        return BAD_BEHAVIOUR
                    animal.food, animal.out, animal.activity = food, out, activity
                    sums[g, 2] += activity / here.carriers[g]
        for g in range(len(groups)):
            groups[g].held = sums[g, 2]
        for s in range(species):
            night.state[FOOD + s] = 0.0
        camp.watches[0].began = night.clock[0].time
        return DONE

    def is_out(animal: Any, night: Tables, rng: Any) -> bool:
        group = night.groups[animal.morph]
        return rng.random() < (animal.activity if group.personal else group.activity)

    def perish(s: int, slot: int, here: Site, night: Tables) -> None:
        animal = one(here, s, slot)
        group, left = night.groups[animal.morph], here.carriers[animal.morph] - 1
        group.held += (group.held - animal.activity) / max(left, 1)
        group.density = left * here.ledger.per_area
        leave(here, s, slot)

    def forage(
        until: float,
        proposals: int,
        land: Land,
        site: int,
        night: Tables,
        camp: Camp,
        rng: np.random.Generator,
    ) -> int:
        """Encounters are proposed as if everyone were out and searching, and then thinned."""
        here, clock, watch = visit(land, site), night.clock[0], camp.watches[0]
        ledger, book, players, edges = here.ledger, here.book, night.players, camp.edges
        prey = players[0]
        for _proposal in range(proposals):
            total = 0.0
            for k in range(FINDS + 1):
                if k < len(HUNTER) and HUNTER[k] < species:
                    hunter = players[HUNTER[k]]
                    search = hunter.poaching if VICTIM[k] else hunter.search
                    total += (
                        search
                        * here.stock[HUNTER[k]].count
                        * here.stock[VICTIM[k]].count
                        * ledger.per_area
                    )
                elif len(HUNTER) <= k < len(HUNTER) + species:
                    total += players[k - len(HUNTER)].injury * here.stock[k - len(HUNTER)].count
                elif k == FINDS and prey.morsel > 0:
                    resource = exp(night.state[0])
                    total += (
                        here.stock[0].count
                        * prey.search
                        * resource
                        / busy(prey, resource)
                        / prey.morsel
                    )
                edges[k] = total
            due = watch.spells * watch.spell
            stop = min(until, due)
            proposed = book.fuse < total * (stop - clock.time)
            if proposed:
                stop, book.fuse = clock.time + book.fuse / total, rng.standard_exponential()
            else:
                book.fuse -= total * (stop - clock.time)
            book.culprit = flow(stop, night)
            if book.culprit != FINE:
                return BAD_BEHAVIOUR
            ledger.now = watch.bout + stop / clock.length
            if not proposed:
                if stop < due or due >= clock.length * (1 - 1e-12):
                    if stop == until:
                        return DONE
                elif take_stock(here, night, camp) != DONE:
                    book.culprit = night_kernel.BAD_ACTIVITY
                    return BAD_BEHAVIOUR
                watch.spells += 1
                continue

            chance, k = rng.random() * total, 0
            for edge in range(FINDS):
                k += edges[edge] <= chance
            s = HUNTER[k] if k < len(HUNTER) else (k - len(HUNTER)) % 3
            slot = anyone(here, s, rng.random())
            actor = one(here, s, slot)
            if not is_out(actor, night, rng):
                continue
            if k == FINDS:
                actor.food += prey.morsel
                left = exp(night.state[0]) - prey.morsel * ledger.per_area
                night.state[0] = log(max(left, 1e-300))
            elif k >= len(HUNTER):
                note(here, actor, NOBODY, INJURY, False)
                perish(s, slot, here, night)
            else:
                slot = anyone(here, VICTIM[k], rng.random())
                victim = one(here, VICTIM[k], slot)
                if not is_out(victim, night, rng) or rng.random() * players[s].busy >= 1:
                    continue
                eaten = VICTIM[k] == 0 or rng.random() < players[s].eaten
                actor.food += eaten
                note(here, victim, actor.id, PREDATION, eaten)
                here.stock[VICTIM[k]].killed += 1
                perish(VICTIM[k], slot, here, night)
            book.events += 1
        return PAUSED

    return forage


def dawn(
    room: int, land: Land, site: int, night: Tables, camp: Camp, rng: np.random.Generator
) -> int:
    """Each survivor leaves the whole number of animals just below or above its fitness.

    Slots are visited from the last, so that neither the young nor the starved disturb the order.
    """
    here, watch = visit(land, site), camp.watches[0]
    while watch.species < len(here.stock):
        s = watch.species
        if watch.slot < 0:
            watch.slot = here.stock[s].count
        while watch.slot > 0:
            animal = one(here, s, watch.slot - 1)
            food, out, energy = tally(animal, night, camp)
            expected = fitness(night.players[s], energy)
            if expected + 1 > room:
                watch.litter = int(min(expected, 1e15)) + 2
                return PAUSED
            watch.slot -= 1
            camp.sums[animal.morph, 0] += 1
            camp.sums[animal.morph, 1] += food
            camp.sums[animal.morph, 2] += out
            animal.food = animal.out = animal.activity = 0.0
            left = int(expected + rng.random())
            if left == 0:
                note(here, animal, NOBODY, STARVATION, False)
                leave(here, s, watch.slot)
            for _ in range(left - 1):
                bear(here, s, animal, rng)
                welcome(here, camp, s, here.stock[s].count - 1)
            room -= abs(left - 1)
            here.book.events += abs(left - 1)
        watch.species, watch.slot = s + 1, -1
    return DONE


def survey(
    land: Land, site: int, night: Tables, camp: Camp, species: int, found: np.ndarray
) -> None:
    """Fills a row for each animal of a species, as `tally` gives it."""
    here = visit(land, site)
    for slot in range(len(found)):
        found[slot, 0], found[slot, 1], found[slot, 2] = tally(
            one(here, species, slot), night, camp
        )


def dispersal(mechanism: Mechanism, rules: Sequence[Function]) -> Function:
    """All choose, then those who chose to go set off, and then travellers arrive."""
    SPECIES, (appeal, depart, arrive) = mechanism.species, journeys(mechanism, rules)

    def disperse(stage: int, most: int, land: Land, camp: Camp, roads: Roads, rng: Any) -> int:
        ROAD = len(land.ledgers) - 1
        road = visit(land, ROAD)
        for site in range(ROAD if stage == ARRIVE else 0, ROAD + (stage == ARRIVE)):
            here, ways = visit(land, site), roads.first[site + 1] - roads.first[site]
            for s in range(SPECIES):
                mover = roads.movers[s]
                for slot in range(here.stock[s].count - 1, -1, -1):
                    animal = one(here, s, slot)
                    if stage == ARRIVE:
                        if rng.random() * (1 + mover.delay) < 1:
                            arrive(road, visit(land, animal.goal), camp, s, slot)
                    elif stage == SET_OFF:
                        if animal.goal >= 0:
                            if not most:
                                return PAUSED
                            most -= 1
                            depart(here, road, camp, mover.risk, s, slot, animal.goal, rng)
                    elif rng.random() < mover.wander * ways:
                        goal = roads.neighbours[roads.first[site] + int(rng.random() * ways)]
                        chance = appeal(land, camp, roads, site, goal, s, animal.morph)
                        if not 0 <= chance <= 1:
                            here.book.culprit, here.book.bad_value = s, chance
                            return BAD_CHANCE
                        animal.goal = goal if rng.random() < chance else -1
                    else:
                        animal.goal = -1
        return DONE

    return disperse
