"""What changes smoothly through a night: the resource, and each group's intake and time out.

A group is the animals that share a strategy. For agents this runs from one event to the next, with
numbers held still. For the limit, and for what the animals foresee, numbers fall smoothly too.
"""

from collections.abc import Callable, Sequence
from math import exp, inf
from typing import NamedTuple

import numpy as np

from agents_fear.compiled.bundles import switch
from agents_fear.compiled.jit import Function, excusing_errors
from agents_fear.mechanisms.bouts.ess import meet
from agents_fear.mechanisms.bouts.records import Clock, Group, Tables
from agents_fear.mechanisms.bouts.runge_kutta import (
    DORMAND_PRINCE,
    HEUN,
    KUTTA,
    STAGES,
    TIMES,
    TRIAL,
    accept_trial,
    at_stage,
    finish_trial,
    worst_error,
)

AGENTS, LIMIT, FORESIGHT = range(3)  # modes
FINE, BAD_ACTIVITY, STUCK, NO_ESS = range(4)  # statuses

# The state holds the logarithm of the resource; three entries for each group; the same for an
# animal of each species that is always out; and the kills along each link.
RESOURCE = 0
DYING, INTAKE, OUT = range(3)

Solver = Callable[[float, Tables], bool]  # the `play` of `ess.py` or of `guild_ess.py`

# The longest steps for Heun's method and for Kutta's, as shares of a night. They are shorter in a
# bisection, which takes a step that fails to hold the switch.
BETWEEN_EVENTS = (1e-4, 3e-4)
NEAR_A_SWITCH = (1e-8, 1e-5)
LOCATED = 2e-12  # of a night: how closely bisection locates a switch
SWITCH_ERROR = 1e5  # times the precision: an error that suggests a switch within the step


class Game(NamedTuple):
    """What a night is compiled for."""

    species: int
    links: int
    play: Solver
    strategies: tuple[Function, ...]


def group_entry(group: int, entry: int) -> int:
    """Its index in the state."""
    return 1 + 3 * group + entry


def always_out_entry(species: int, entry: int, tables: Tables) -> int:
    return group_entry(len(tables.groups) + species, entry)


def _follows_ess(group: Group, clock: Clock) -> bool:
    return group.follows > 0 or (group.personal > 0 and clock.mode == FORESIGHT)


def _activity_setter(species: int, play: Solver, strategies: Sequence[Function]) -> Function:
    decide = switch(strategies)

    @excusing_errors  # an absent group is asked too, for its growth when rare
    def choose(g: int, tables: Tables) -> None:
        clock = tables.clock[0]
        group = tables.groups[g]
        n = tables.known[0]
        n.ess = tables.players[group.species].ess
        if group.personal:
            group.activity = n.ess if clock.mode == FORESIGHT else group.held
            return
        group.activity = decide(group.rule, group.trait, n, tables.parameters[0])
        if not 0 <= group.activity <= 1:
            if group.alive > 0:
                clock.culprit = g
                clock.bad_value = group.activity
            group.activity = 0.0

    def count_living(state: np.ndarray, tables: Tables) -> None:
        for s in range(species):
            tables.density[s] = 0.0
        for g in range(len(tables.groups)):
            group = tables.groups[g]
            group.alive = group.density
            if tables.clock[0].mode != AGENTS:
                group.alive *= exp(-max(state[group_entry(g, DYING)], -1.0))
            tables.density[group.species] += group.alive

    def set_activities(time: float, state: np.ndarray, tables: Tables) -> None:
        """Those who ignore the ESS choose first, and it replies to them."""
        clock = tables.clock[0]
        players = tables.players
        n = tables.known[0]
        n.resource = exp(min(state[RESOURCE], 700.0))
        n.time = time / clock.length
        count_living(state, tables)
        for s in range(species):
            players[s].least = players[s].most = 0.0

        for g in range(len(tables.groups)):
            group = tables.groups[g]
            player = players[group.species]
            if _follows_ess(group, clock):
                player.most += group.alive
            else:
                choose(g, tables)
                out = group.alive * group.activity
                player.least += out
                player.most += out
        if not play(n.resource, tables):
            clock.unsolved = True
        for s in range(species):
            players[s].active = players[s].least
        for g in range(len(tables.groups)):
            group = tables.groups[g]
            if _follows_ess(group, clock):
                choose(g, tables)
                players[group.species].active += group.alive * group.activity

    return set_activities


def _set_slope(slope: np.ndarray, tables: Tables) -> None:
    """The state's rate of change, at the activities that are set."""
    players = tables.players
    meet(tables.known[0].resource, tables)
    slope[RESOURCE] = 0.0
    for s in range(len(players)):
        player = players[s]
        found_one_by_one = tables.clock[0].mode == AGENTS and player.morsel > 0
        if not found_one_by_one:
            slope[RESOURCE] -= player.search * player.active * player.searching
        slope[always_out_entry(s, DYING, tables)] = player.injury + player.risk
        slope[always_out_entry(s, INTAKE, tables)] = player.intake
    for g in range(len(tables.groups)):
        group = tables.groups[g]
        player = players[group.species]
        slope[group_entry(g, DYING)] = group.activity * (player.injury + player.risk)
        slope[group_entry(g, INTAKE)] = group.activity * player.intake
        slope[group_entry(g, OUT)] = group.activity
    kills = len(slope) - len(tables.links)
    for k in range(len(tables.links)):
        link = tables.links[k]
        hunter = players[link.hunter]
        risk = link.search * hunter.active * hunter.searching
        slope[kills + k] = risk * players[link.victim].active


def _set_trial(method: int, stage: int, step: float, tables: Tables) -> None:
    """Only the entries on which the slopes depend."""
    trial = tables.stages[TRIAL]
    trial[RESOURCE] = at_stage(RESOURCE, method, stage, step, tables)
    if tables.clock[0].mode != AGENTS:
        for g in range(len(tables.groups)):
            entry = group_entry(g, DYING)
            trial[entry] = at_stage(entry, method, stage, step, tables)


def _cheapest_method(step: float, longest: tuple[float, float], clock: Clock) -> int:
    if step < longest[HEUN] * clock.length:
        return HEUN
    return KUTTA if step < longest[KUTTA] * clock.length else DORMAND_PRINCE


def kernel(game: Game) -> Callable[[float, Tables], int]:
    species, links, play, strategies = game
    set_activities = _activity_setter(species, play, strategies)

    def set_slopes(method: int, step: float, tables: Tables) -> None:
        # Always true. It tells the compiler these lengths, so that it unrolls the loops over them.
        if len(tables.players) == species and len(tables.links) == links:
            clock = tables.clock[0]
            for stage in range(clock.slope_known, STAGES[method] if step > 0 else 1):
                _set_trial(method, stage, step, tables)
                time = clock.time + TIMES[method, stage] * step
                set_activities(time, tables.stages[TRIAL], tables)
                _set_slope(tables.stages[stage], tables)
            clock.slope_known = 1

    def flow(until: float, tables: Tables) -> int:
        """Steps shrink about each switch of behaviour until its error is within the precision or,
        if the clock `bisects`, until it is located. On return the tables describe `until`."""
        clock = tables.clock[0]
        precision = clock.precision
        bracket = 0.0  # if above 0, a switch lies within this time from now
        method = DORMAND_PRINCE
        if until - clock.time < clock.step:
            method = _cheapest_method(until - clock.time, BETWEEN_EVENTS, clock)
        for attempt in range(20_000):
            left = until - clock.time
            step = min(clock.step, left)
            crossing = 0 < bracket < LOCATED * clock.length
            if bracket > 0:
                step = min(2 * bracket if crossing else bracket / 2, left)
                method = _cheapest_method(step, NEAR_A_SWITCH, clock)
            set_slopes(method, step, tables)
            if clock.culprit >= 0:
                return BAD_ACTIVITY
            if clock.unsolved:
                return NO_ESS
            if not step > 0:
                return FINE

            accepted = finish_trial(method, step, precision, tables) or crossing
            if accepted:
                accept_trial(method, tables)
                if step == left:
                    clock.time = until
                    return FINE
                clock.time += step
            if bracket > 0:
                bracket = 0.0 if crossing else bracket / 2
                method = DORMAND_PRINCE
            elif method != DORMAND_PRINCE:
                method += 1  # the next order tries the same step
            else:
                error = worst_error(tables)
                growth = min(max(0.8 * (error + 1e-10) ** -0.2, 0.1), 8.0)
                if clock.bisects and SWITCH_ERROR < error < inf and attempt < 500:
                    bracket = step
                    growth = 0.5  # in case it was only too long
                clock.step = min(step * growth, clock.length / 32)
                # Numbers can slide along a threshold, with a switch in every step.
                if attempt >= 1000 and attempt % 250 == 0:
                    precision = min(10 * precision, 1e-4)
        return STUCK

    return flow
