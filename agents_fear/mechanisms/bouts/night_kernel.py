"""What changes smoothly through a night: the resource, and each group's intake and time out.

A group is the animals that share a strategy. For agents this runs from one event to the next, with
numbers held still. For the limit, and for what the animals foresee, numbers fall smoothly too.
"""

from collections.abc import Callable, Sequence
from math import exp, inf, isnan
from typing import NamedTuple

import numpy as np
from scipy.integrate import RK45

from agents_fear.compiled.jit import Function, excusing_errors, in_place, switch
from agents_fear.compiled.records import layout
from agents_fear.mechanisms.bouts.ess import busy, play, prey_risk, time_on_rivals

AGENTS, LIMIT, FORESIGHT = range(3)  # modes
FINE, BAD_ACTIVITY, STUCK = range(3)  # statuses

# Where the parts of the state begin: the logarithm of the resource; the kills along each link; for
# each species, the food and the hazard met by one that is always out; and the groups.
RESOURCE, KILLS, FOOD, HAZARD, GROUPS = 0, 1, 4, 7, 10
DYING, INTAKE, OUT = range(3)  # each group's entries


class Group:
    species: int
    rule: int
    follows: int  # whether its rule reads the ESS
    personal: int  # whether each of its animals decides for itself
    trait: float
    density: float  # at dusk or, for agents, now
    alive: float  # the density now
    held: float  # the mean activity that its animals chose for this spell, if they are personal
    activity: float


class Clock:
    time: float
    length: float  # of the night
    step: float
    precision: float
    bad_value: float
    mode: int
    culprit: int  # the group that chose the bad value; negative if none has


GROUP = layout(Group)
CLOCK = layout(Clock)


class Tables(NamedTuple):
    clock: np.ndarray  # one record
    players: np.ndarray
    groups: np.ndarray
    known: np.ndarray  # the one record `n`: densities, then the outlook
    density: np.ndarray  # the same memory, by index
    parameters: np.ndarray
    state: np.ndarray
    stages: np.ndarray  # scratch: seven slopes, and the TRIAL state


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
    return GROUPS + 3 * group + entry


def _follows_ess(group: Group, clock: Clock) -> bool:
    return group.follows > 0 or (group.personal > 0 and clock.mode == FORESIGHT)


def _activity_setter(species: int, strategies: Sequence[Function]) -> Function:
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
            players[s].least = players[s].most = players[s].active = 0.0

        for g in range(len(tables.groups)):
            group = tables.groups[g]
            player = players[group.species]
            if _follows_ess(group, clock):
                player.most += group.alive
            else:
                choose(g, tables)
                out = group.alive * group.activity
                player.active += out
                player.least += out
                player.most += out
        play(n.resource, players[0], players[1], players[2])
        for g in range(len(tables.groups)):
            group = tables.groups[g]
            if _follows_ess(group, clock):
                choose(g, tables)
                players[group.species].active += group.alive * group.activity

    return set_activities


def _set_slope(slope: np.ndarray, tables: Tables) -> None:
    """The state's rate of change, at the activities that are set."""
    prey = tables.players[0]
    hunter = tables.players[1]
    top = tables.players[2]
    resource = tables.known[0].resource
    prey.busy = busy(prey, resource)
    hunter.busy = busy(hunter, prey.active)
    top.on_rivals = time_on_rivals(top, hunter.active)
    top.busy = busy(top, prey.active)
    top_on_prey = top.search * prey.active
    top_on_hunters = top.poaching * hunter.active

    found_one_by_one = tables.clock[0].mode == AGENTS and prey.morsel > 0
    slope[RESOURCE] = 0.0 if found_one_by_one else -prey.search * prey.active / prey.busy
    slope[FOOD] = prey.search * resource / prey.busy
    slope[FOOD + 1] = hunter.search * prey.active / hunter.busy
    slope[FOOD + 2] = (top_on_prey + top.eaten * top_on_hunters) / top.busy
    slope[KILLS] = hunter.active * slope[FOOD + 1]
    slope[KILLS + 1] = top.active * top_on_prey / top.busy
    slope[KILLS + 2] = top.active * top_on_hunters / top.busy
    slope[HAZARD] = prey_risk(prey.active, hunter.active, top.active, hunter, top)
    slope[HAZARD + 1] = hunter.injury + top.poaching * top.active / top.busy
    slope[HAZARD + 2] = top.injury
    for g in range(len(tables.groups)):
        group = tables.groups[g]
        slope[group_entry(g, DYING)] = group.activity * slope[HAZARD + group.species]
        slope[group_entry(g, INTAKE)] = group.activity * slope[FOOD + group.species]
        slope[group_entry(g, OUT)] = group.activity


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


def kernel(species: int, strategies: Sequence[Function]) -> Callable[[float, Tables], int]:
    set_activities = _activity_setter(species, strategies)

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
