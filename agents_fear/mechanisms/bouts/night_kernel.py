"""What changes smoothly through a night: the resource, and each group's intake and time out.

A group is the animals that share a strategy. For agents this runs from one event to the next, with
numbers held still. For the limit, and for what the animals foresee, numbers fall smoothly too.
"""

from collections.abc import Callable, Sequence
from math import exp, inf, isnan

import numpy as np
from scipy.integrate import RK45

from agents_fear.compiled.jit import Function, excusing_errors, in_place, switch
from agents_fear.mechanisms.bouts.ess import meet
from agents_fear.mechanisms.bouts.records import Clock, Group, Tables

AGENTS, LIMIT, FORESIGHT = range(3)  # modes
FINE, BAD_ACTIVITY, STUCK, NO_ESS = range(4)  # statuses

# The state holds the logarithm of the resource; three entries for each group; the same for an
# animal of each species that is always out; and the kills along each link.
RESOURCE = 0
DYING, INTAKE, OUT = range(3)

Solver = Callable[[float, Tables], bool]  # the `play` of `ess.py` or of `guild_ess.py`

# Two Runge-Kutta pairs. The last stage of each is at the end of the step. Heun and Euler's is
# enough for the BRIEF moment between two events of a large population.
DORMAND_PRINCE, HEUN_EULER = range(2)
BRIEF = 1e-4  # of a night
TRIAL = 7
_WEIGHTS = np.zeros((2, 7, 7))
_WEIGHTS[DORMAND_PRINCE, :6, :5] = RK45.A
_WEIGHTS[DORMAND_PRINCE, 6, :6] = RK45.B
_WEIGHTS[HEUN_EULER, 1, 0] = 1
_TIMES = np.array([[*RK45.C, 1], [0, 1, 0, 0, 0, 0, 0]])
_ERRORS = np.array([RK45.E, [-0.5, 0.5, 0, 0, 0, 0, 0]])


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
            slope[RESOURCE] -= player.search * player.active / player.busy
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
        slope[kills + k] = link.search * hunter.active * players[link.victim].active / hunter.busy


@in_place
def _set_trial(method: int, stage: int, step: float, tables: Tables) -> None:
    state = tables.state
    slopes = tables.stages
    trial = slopes[TRIAL]
    for i in range(len(state)):
        climb = 0.0
        for j in range(stage):
            climb += _WEIGHTS[method, stage, j] * slopes[j, i]
        trial[i] = state[i] + step * climb


@in_place
def _finish_trial(method: int, stages: int, step: float, precision: float, tables: Tables) -> float:
    """Gives the step's error, as a multiple of what is allowed."""
    slopes = tables.stages
    worst = 0.0
    for i in range(len(tables.state)):
        gap = 0.0
        for j in range(stages):
            gap += _ERRORS[method, j] * slopes[j, i]
        if method == HEUN_EULER:
            slopes[TRIAL, i] += step * gap  # from Euler's result to Heun's
        error = abs(step * gap) / (precision * (1 + abs(tables.state[i])))
        worst = inf if isnan(error) else max(worst, error)
    return worst


@in_place
def _accept_trial(tables: Tables) -> None:
    """The last slope of this step is the first of the next."""
    for i in range(len(tables.state)):
        tables.state[i] = tables.stages[TRIAL, i]
        tables.stages[0, i] = tables.stages[6, i]


def kernel(
    species: int, play: Solver, strategies: Sequence[Function]
) -> Callable[[float, Tables], int]:
    set_activities = _activity_setter(species, play, strategies)

    def flow(until: float, tables: Tables) -> int:
        """Steps shrink about each switch of behaviour until its error is within the precision.
        On return the tables describe the moment `until`."""
        clock = tables.clock[0]
        precision = clock.precision
        first_unknown = 0  # of the slopes
        for attempt in range(20_000):
            left = until - clock.time
            step = min(clock.step, left)
            brief = attempt == 0 and left < min(BRIEF * clock.length, clock.step)
            method = HEUN_EULER if brief else DORMAND_PRINCE
            stages = 2 if brief else 7
            for stage in range(first_unknown, stages if step > 0 else 1):
                _set_trial(method, stage, step, tables)
                time = clock.time + _TIMES[method, stage] * step
                set_activities(time, tables.stages[TRIAL], tables)
                _set_slope(tables.stages[stage], tables)
            first_unknown = 1
            if clock.culprit >= 0:
                return BAD_ACTIVITY
            if clock.unsolved:
                return NO_ESS
            if not step > 0:
                return FINE

            if brief:  # apart, so that each is compiled for its own number of stages
                error = _finish_trial(HEUN_EULER, 2, step, precision, tables)
            else:
                error = _finish_trial(DORMAND_PRINCE, 7, step, precision, tables)
            if error <= 1:
                _accept_trial(tables)
                if step == left:
                    clock.time = until
                    return FINE
                clock.time += step
            elif brief:
                continue
            growth = min(max(0.8 * (error + 1e-10) ** -0.2, 0.1), 8.0)
            clock.step = min(step * growth, clock.length / 32)
            # Numbers can slide along a threshold, with a switch in every step.
            if attempt >= 1000 and attempt % 250 == 0:
                precision = min(10 * precision, 1e-4)
        return STUCK

    return flow
