"""What changes smoothly through a night: the resource, and each group's intake and time out.

A group is the animals that share a strategy. For agents this runs from one event to the next, with
numbers held still. For the limit, and for what the animals foresee, numbers fall smoothly too.
"""

from collections.abc import Sequence
from math import exp, inf
from typing import NamedTuple

import numpy as np
from scipy.integrate import RK45

from agents_fear.compiled.jit import Function, switch
from agents_fear.mechanisms.bouts.ess import busy, play, prey_risk

GROUP = np.dtype(
    [(name, np.int64) for name in ("species", "rule", "follows", "personal")]
    + [(name, float) for name in ("trait", "density", "alive", "held", "activity")]
)
CLOCK = np.dtype(
    [(name, float) for name in ("time", "length", "step", "precision", "bad_value")]
    + [(name, np.int64) for name in ("mode", "culprit")]
)
AGENTS, LIMIT, FORESIGHT = range(3)
FINE, BAD_ACTIVITY, STUCK = range(3)

# The state: log resource; kills along each link; for each species, the food and the hazard met by
# one that is always out; for each group, its hazard, intake and time out.
KILLS, FOOD, HAZARD, GROUPS = 1, 4, 7, 10
DYING, INTAKE, OUT = range(3)

# Dormand and Prince's pair. The last stage is at the end of the step.
_A, _C, _E = np.zeros((2, 7, 7)), np.zeros((2, 7)), np.zeros((2, 7))
_A[0, :6, :5], _A[0, 6, :6], _C[0], _E[0] = RK45.A, RK45.B, np.append(RK45.C, 1), RK45.E
# Heun and Euler's, which is enough for the moment between two events of a large population.
_A[1, 1, 0], _C[1, 1], _E[1, :2] = 1, 1, (-0.5, 0.5)
BRIEF = 1e-4  # of a night


class Tables(NamedTuple):
    clock: np.ndarray  # one CLOCK
    players: np.ndarray
    groups: np.ndarray
    known: np.ndarray  # one record: densities, then the outlook
    density: np.ndarray  # the same memory, by index
    parameters: np.ndarray
    state: np.ndarray
    stages: np.ndarray  # scratch: seven slopes and a trial state


def kernel(species: int, strategies: Sequence[Function]) -> Function:
    decide = switch(strategies)

    def choose(g: int, tables: Tables) -> None:
        clock, group, n = tables.clock[0], tables.groups[g], tables.known[0]
        n.ess = tables.players[group.species].ess
        if group.personal:
            group.activity = n.ess if clock.mode == FORESIGHT else group.held
        else:
            group.activity = decide(group.rule, group.trait, n, tables.parameters[0])
            if not 0 <= group.activity <= 1:
                if group.alive > 0:
                    clock.culprit, clock.bad_value = g, group.activity
                group.activity = 0.0

    def moment(time: float, y: np.ndarray, slope: np.ndarray, tables: Tables) -> None:
        clock, players, groups, n = tables.clock[0], tables.players, tables.groups, tables.known[0]
        n.resource, n.time = exp(min(y[0], 700.0)), time / clock.length
        for s in range(species):
            players[s].least = players[s].most = players[s].active = tables.density[s] = 0.0
        for g in range(len(groups)):
            group = groups[g]
            group.alive = group.density
            if clock.mode != AGENTS:
                group.alive *= exp(-max(y[GROUPS + 3 * g + DYING], -1.0))
            tables.density[group.species] += group.alive
        for turn in range(2):  # those who ignore the ESS choose first, and it replies to them
            if turn:
                play(n.resource, players[0], players[1], players[2])
            for g in range(len(groups)):
                group, player = groups[g], players[groups[g].species]
                follows = group.follows > 0 or (group.personal > 0 and clock.mode == FORESIGHT)
                if follows == (turn == 1):
                    choose(g, tables)
                    player.active += group.alive * group.activity
                if turn == 0:
                    player.least += 0.0 if follows else group.alive * group.activity
                    player.most += group.alive * (1.0 if follows else group.activity)

        prey, hunter, top = players[0], players[1], players[2]
        prey.busy = busy(prey, n.resource)
        hunter.busy, top.busy = busy(hunter, prey.active), busy(top, prey.active)
        counted = clock.mode == AGENTS and prey.morsel > 0
        slope[0] = 0.0 if counted else -prey.search * prey.active / prey.busy
        slope[FOOD] = prey.search * n.resource / prey.busy
        slope[FOOD + 1] = hunter.search * prey.active / hunter.busy
        on_prey, on_hunters = top.search * prey.active, top.poaching * hunter.active
        slope[FOOD + 2] = (on_prey + top.eaten * on_hunters) / top.busy
        slope[KILLS] = hunter.active * slope[FOOD + 1]
        slope[KILLS + 1] = top.active * on_prey / top.busy
        slope[KILLS + 2] = top.active * on_hunters / top.busy
        slope[HAZARD] = prey_risk(prey.active, hunter.active, top.active, hunter, top)
        slope[HAZARD + 1] = hunter.injury + top.poaching * top.active / top.busy
        slope[HAZARD + 2] = top.injury
        for g in range(len(groups)):
            group, at = groups[g], GROUPS + 3 * g
            slope[at + DYING] = group.activity * slope[HAZARD + group.species]
            slope[at + INTAKE] = group.activity * slope[FOOD + group.species]
            slope[at + OUT] = group.activity

    def flow(until: float, tables: Tables) -> int:
        """Steps shrink about each switch of behaviour until its error is within the precision.
        On return the tables describe the moment `until`."""
        clock, y, k, trial = tables.clock[0], tables.state, tables.stages, tables.stages[7]
        precision, first = clock.precision, 0
        for attempt in range(20_000):
            step = min(clock.step, until - clock.time)
            brief = int(attempt == 0 and until - clock.time < min(BRIEF * clock.length, clock.step))
            stages = 2 if brief else 7
            for stage in range(first, stages if step > 0 else 1):
                for i in range(len(y)):
                    climb = 0.0
                    for j in range(stage):
                        climb += _A[brief, stage, j] * k[j, i]
                    trial[i] = y[i] + step * climb
                moment(clock.time + _C[brief, stage] * step, trial, k[stage], tables)
            if clock.culprit >= 0:
                return BAD_ACTIVITY
            if not step > 0:
                return FINE
            error, first = 0.0, 1
            for i in range(len(y)):
                off = 0.0
                for j in range(stages):
                    off += _E[brief, j] * k[j, i]
                trial[i] += brief * step * off  # from Euler's result to Heun's
                off = abs(step * off) / (precision * (1 + abs(y[i])))
                error = max(error, off) if off == off else inf
            if error <= 1:
                for i in range(len(y)):
                    y[i], k[0, i] = trial[i], k[6, i]
                if step == until - clock.time:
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
