"""The event loops: at a lone site, and over a landscape. A mechanism supplies what happens."""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from agents_fear.compiled.jit import Function, switch
from agents_fear.compiled.pool import (
    BAD_CHANCE,
    DONE,
    JOURNEY,
    MOVED,
    NOBODY,
    PAUSED,
    REMOVED,
    Land,
    Site,
    anyone,
    enter,
    join,
    leave,
    note,
    one,
    visit,
)
from agents_fear.compiled.prefetch import prefetch
from agents_fear.strategies.movement import ON_GIVING_UP

MOVER = np.dtype(
    [(name, float) for name in ("rate", "wander", "trait", "risk", "delay")]
    + [(name, np.int64) for name in ("rule", "occasion", "looks")]
)
BRANCH = np.dtype([("time", float), ("site", np.int64)])


def nothing(*arguments: Any) -> int:
    return 0


class Mechanism(NamedTuple):
    """Each function begins with (a Site, the mechanism's tables)."""

    species: int
    plan: Function  # sets the ledger's total and deadline; gives a status
    act: Function  # (a number below that total, rng): one proposal; gives a status
    report: Function  # (out[morph, column]): the readings
    prospects: Function  # (species, morph): (fitness, risk)
    elapse: Function = nothing  # (time): it is about to pass
    expire: Function = nothing  # at the deadline; gives (species, slot) of one who may leave
    eagerness: Function = lambda here, tables, animal, occasion: 1.0
    welcome: Function = nothing  # (species, slot): it has joined
    farewell: Function = nothing  # (species, slot): it is about to leave
    still_bounded: Function = nothing  # (species, morph): whether the plan outlasts its journey
    fetch: Function = nothing  # (tables, site), with no Site: that site's turn is near


class Roads(NamedTuple):
    first: np.ndarray  # [site]: where its neighbours begin; one more closes the last
    neighbours: np.ndarray
    movers: np.ndarray  # [species] of MOVER; `wander` is its rate of proposals along one link
    queue: np.ndarray  # of BRANCH: a knock-out tree of each site's next time, with the winner at 1
    sights: np.ndarray  # two records, `here` and `there`: densities, fitness and risk
    seen: np.ndarray  # the same memory, by index


def alone(mechanism: Mechanism) -> Function:
    plan, act, elapse, expire = mechanism.plan, mechanism.act, mechanism.elapse, mechanism.expire

    def advance(until: float, proposals: int, land: Land, tables: Any, rng: Any) -> int:
        """The hazard left before the next proposal is kept, so that pauses change nothing."""
        here = visit(land, 0)
        ledger, book = here.ledger, here.book
        for _proposal in range(proposals):
            status = plan(here, tables)
            if status != DONE:
                return status
            stop = max(min(until, ledger.deadline), ledger.now)
            proposed = book.fuse < ledger.total * (stop - ledger.now)
            if proposed:
                stop, book.fuse = ledger.now + book.fuse / ledger.total, rng.standard_exponential()
            else:
                book.fuse -= ledger.total * (stop - ledger.now)
            elapse(here, tables, stop - ledger.now)
            ledger.now = stop
            if proposed:
                status = act(here, tables, rng.random() * ledger.total, rng)
                if status != DONE:
                    return status
            elif ledger.deadline > until:
                return DONE
            else:
                expire(here, tables)
        return PAUSED

    return advance


def journeys(mechanism: Mechanism, rules: Sequence[Function]) -> tuple[Function, ...]:
    SPECIES, prospects, rule = mechanism.species, mechanism.prospects, switch(rules)
    welcome, farewell = mechanism.welcome, mechanism.farewell
    still_bounded = mechanism.still_bounded

    def appeal(
        land: Land, tables: Any, roads: Roads, site: int, goal: int, species: int, morph: int
    ) -> float:
        """The chance that it goes."""
        mover = roads.movers[species]
        for side in range(2 if mover.rule else 0):
            there = visit(land, goal if side else site)
            for s in range(SPECIES):
                roads.seen[side, s] = there.stock[s].count * there.ledger.per_area
            if mover.looks:
                sight = roads.sights[side]
                sight.fitness, sight.risk = prospects(there, tables, species, morph)
        return rule(mover.rule, mover.trait, roads.sights[0], roads.sights[1])

    def depart(
        here: Site,
        road: Site,
        tables: Any,
        risk: float,
        species: int,
        slot: int,
        goal: int,
        rng: Any,
    ) -> bool:
        """It joins the travellers, as their last, unless it dies on the way."""
        animal = one(here, species, slot)
        morph = animal.morph
        safe = risk == 0 or rng.random() >= risk
        note(here, animal, goal if safe else NOBODY, MOVED if safe else JOURNEY, False)
        if safe:
            enter(road, species, animal.id, animal.morph).goal = goal
        farewell(here, tables, species, slot)
        leave(here, species, slot)
        here.ledger.bounded &= still_bounded(here, tables, species, morph)
        here.book.events += 1
        return safe

    def arrive(road: Site, there: Site, tables: Any, species: int, slot: int) -> None:
        animal = one(road, species, slot)
        enter(there, species, animal.id, animal.morph)
        welcome(there, tables, species, there.stock[species].count - 1)
        there.ledger.bounded &= still_bounded(there, tables, species, animal.morph)
        leave(road, species, slot)

    return appeal, depart, arrive


def schedule(queue: np.ndarray, site: int, time: float) -> None:
    """Gives a site a new time. Winners are found by arithmetic, as no branch could be predicted."""
    node = np.uint64(len(queue) // 2 + site)
    queue[node].time = time
    while node > 1:
        rival = queue[node ^ np.uint64(1)].time
        time = min(rival, time)
        winner = queue[node ^ np.uint64(rival == time)].site
        node >>= np.uint64(1)
        queue[node].time, queue[node].site = time, winner


def abroad(mechanism: Mechanism, rules: Sequence[Function]) -> Function:
    """Each site keeps the time of its next proposal, and the earliest goes first. A site whose time
    is -inf has changed, and must plan anew."""
    SPECIES, eagerness, fetch = mechanism.species, mechanism.eagerness, mechanism.fetch
    plan, act, elapse, expire = mechanism.plan, mechanism.act, mechanism.elapse, mechanism.expire
    appeal, depart, arrive = journeys(mechanism, rules)

    def wandering(here: Site, roads: Roads, species: int, ways: int) -> float:
        return roads.movers[species].wander * here.stock[species].count * ways

    def arriving(road: Site, roads: Roads, species: int) -> float:
        count = road.stock[species].count
        return count / roads.movers[species].delay if count else 0.0

    def summon(land: Land, tables: Any, roads: Roads, site: int) -> None:
        """Starts fetching a site from memory, while the one before it has its turn."""
        prefetch(land.ledgers[site])
        prefetch(land.known[site])
        prefetch(land.carriers[site])
        prefetch(roads.first[site:])
        for s in range(SPECIES):
            prefetch(land.stocks[site, s])
        for level in range(4):
            prefetch(roads.queue[(len(roads.queue) // 2 + site) >> level])
        fetch(tables, site)

    def beckon(land: Land, roads: Roads, site: int) -> None:
        """Once it is there, so are the places of the animals that its turn may touch."""
        there = visit(land, site)
        prefetch(roads.neighbours[roads.first[site] :])
        for s in range(SPECIES):
            count = there.stock[s].count
            prefetch(one(there, s, count))
            prefetch(one(there, s, int(land.lots[s, 0] * count)))

    def cramped(here: Site) -> bool:
        full = False
        for s in range(SPECIES):
            full |= here.stock[s].count + here.book.litter > here.stock[s].room
        return full

    def advance(
        until: float, proposals: int, land: Land, tables: Any, roads: Roads, rng: Any
    ) -> int:
        ROAD, queue, book = len(land.ledgers) - 1, roads.queue, land.books[0]
        road, waiting = visit(land, ROAD), -1  # a site that someone has just reached
        while proposals > 0 or waiting >= 0:
            proposals -= 1
            if waiting >= 0:
                site, time, waiting = waiting, -inf, -1
            else:
                site, time = queue[1].site, queue[1].time
                if time > until:
                    return DONE
                schedule(queue, site, inf)
                summon(land, tables, roads, min(queue[1].site, ROAD - 1))
            here, book.site = visit(land, site), site
            ledger, ways = here.ledger, roads.first[site + 1] - roads.first[site]
            species, slot, goal = -1, 0, -1
            if time > -inf:
                if site != ROAD:
                    elapse(here, tables, time - ledger.now)
                ledger.now = time
                if site == ROAD:
                    chance = rng.random() * ledger.total
                    for s in range(SPECIES):
                        if chance >= 0 and here.stock[s].count:
                            species, chance = s, chance - arriving(road, roads, s)
                    slot = anyone(road, species, rng.random())
                    goal = int(one(road, species, slot).goal)
                elif time >= ledger.deadline:
                    who = expire(here, tables)
                    species, slot = who // 2**32 - 1, who % 2**32
                    if species >= 0:
                        mover = roads.movers[species]
                        if not (
                            ways and mover.occasion == ON_GIVING_UP and rng.random() < mover.rate
                        ):
                            species = -1
                else:
                    chance = ledger.total
                    for s in range(SPECIES):
                        chance += wandering(here, roads, s, ways)
                    chance *= rng.random()
                    if chance < ledger.total:
                        status = act(here, tables, chance, rng)
                        if status != DONE:
                            return status
                    else:
                        chance -= ledger.total
                        for s in range(SPECIES):
                            if chance >= 0 and wandering(here, roads, s, ways) > 0:
                                species, chance = s, chance - wandering(here, roads, s, ways)
                        slot = anyone(here, species, rng.random())

            if species >= 0 and site != ROAD:
                mover, animal = roads.movers[species], one(here, species, slot)
                goal = int(roads.neighbours[roads.first[site] + int(rng.random() * ways)])
                summon(land, tables, roads, goal)
                chance = appeal(land, tables, roads, site, goal, species, animal.morph)
                if not 0 <= chance <= 1:
                    book.culprit, book.bad_value = species, chance
                    return BAD_CHANCE
                chance *= eagerness(here, tables, animal, mover.occasion)
                goes = chance == 1 or rng.random() < chance
                if not (goes and depart(here, road, tables, mover.risk, species, slot, goal, rng)):
                    goal = -1
                elif mover.delay:
                    road.ledger.now, goal = time, -1
                    schedule(queue, ROAD, -inf)
                else:
                    slot = road.stock[species].count - 1
            if goal >= 0:
                there = visit(land, goal)
                elapse(there, tables, time - there.ledger.now)
                there.ledger.now = time
                arrive(road, there, tables, species, slot)
                waiting = goal

            beckon(land, roads, waiting if waiting >= 0 else min(queue[1].site, ROAD - 1))
            status, total = PAUSED if cramped(here) else DONE, 0.0
            if site == ROAD:
                for s in range(SPECIES):
                    total += arriving(road, roads, s)
                ledger.total = total
            elif status == DONE:
                status = plan(here, tables)
                total = ledger.total
                for s in range(SPECIES):
                    total += wandering(here, roads, s, ways)
            if status != DONE:
                schedule(queue, site, -inf)
                schedule(queue, waiting if waiting >= 0 else site, -inf)
                return status
            due = ledger.now + rng.standard_exponential() / total if total > 0 else inf
            schedule(queue, site, max(min(due, ledger.deadline), ledger.now))
        return PAUSED

    return advance


def orders(mechanism: Mechanism) -> Function:
    welcome, farewell, elapse = mechanism.welcome, mechanism.farewell, mechanism.elapse

    def obey(
        species: int, morph: int, due: Any, most: int, now: float, land: Land, tables: Any, rng: Any
    ) -> int:
        """Adds `due[site]` animals of a morph or, for a morph of -1, removes them at random."""
        for site in range(len(due)):
            here, settled = visit(land, site), site < len(land.ledgers) - 1
            if settled:
                elapse(here, tables, now - here.ledger.now)
            here.ledger.now, here.ledger.bounded = now, False
            while due[site]:
                if not most:
                    return PAUSED
                due[site], most = due[site] - 1, most - 1
                if morph >= 0:
                    join(here, species, morph, NOBODY)
                    welcome(here, tables, species, here.stock[species].count - 1)
                else:
                    slot = anyone(here, species, rng.random())
                    note(here, one(here, species, slot), NOBODY, REMOVED, False)
                    if settled:
                        farewell(here, tables, species, slot)
                    leave(here, species, slot)
        return DONE

    return obey


def census_taker(mechanism: Mechanism) -> Function:
    report, elapse = mechanism.report, mechanism.elapse

    def take(now: float, land: Land, tables: Any, out: np.ndarray) -> None:
        for site in range(len(out)):
            here = visit(land, site)
            elapse(here, tables, now - here.ledger.now)
            here.ledger.now = now
            report(here, tables, out[site])

    return take
