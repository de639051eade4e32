"""Repeats rounds of best replies until they come to rest.

This is `strategies.fixed_point.accelerate` as a kernel. A round takes microseconds, and a large web
needs hundreds for one solution, so Python between the rounds would take nearly all the time.
"""

from math import inf, isnan, sqrt
from typing import NamedTuple

import numpy as np

from agents_fear.mechanisms.stalks.solver.records import Tables
from agents_fear.mechanisms.stalks.solver.replies import play_round

MOST_ROUNDS = 40
REMEMBERED = 4  # rounds, from which the next state is extrapolated


class Rounds(NamedTuple):
    """Scratch. Each is [round, entry of the state]."""

    replies: np.ndarray
    moves: np.ndarray  # a reply less the state that it answers
    directions: np.ndarray  # the changes in recent moves, made orthonormal
    leaps: np.ndarray  # the change in the reply that goes with each

    @classmethod
    def empty(cls, entries: int) -> "Rounds":
        return cls(*np.zeros((len(cls._fields), MOST_ROUNDS, entries)))


def play_rounds(
    state: np.ndarray, most: int, precision: float, rounds: Rounds, tables: Tables
) -> bool:
    """Replaces `state` with the last reply. True if that moved by no more than the precision."""
    for now in range(most):
        play_round(state, rounds.replies[now], tables)
        size = 0.0
        for i in range(len(state)):
            move = rounds.replies[now, i] - state[i]
            rounds.moves[now, i] = move
            state[i] = rounds.replies[now, i]
            size = inf if isnan(move) else max(size, abs(move))
        if size <= precision or size == inf:
            return size <= precision
        if now > 0 and size < 0.5:
            _extrapolate(state, now, rounds)
    return False


def _extrapolate(state: np.ndarray, now: int, rounds: Rounds) -> None:
    """Anderson's step: the blend of recent rounds that would have moved least."""
    count = min(now, REMEMBERED)
    _set_directions(count, now, rounds)
    leap = rounds.leaps[count]
    for i in range(len(state)):
        leap[i] = 0.0
    for j in range(count):
        _add(leap, _dot(rounds.directions[j], rounds.moves[now]), rounds.leaps[j])
    for i in range(len(state)):
        if not abs(leap[i]) < 1:
            return
    _add(state, -1.0, leap)


def _set_directions(count: int, now: int, rounds: Rounds) -> None:
    """By Gram and Schmidt's method, newest first. One that adds nothing new is left at zero."""
    longest = 0.0
    for j in range(count):
        direction = rounds.directions[j]
        leap = rounds.leaps[j]
        for i in range(len(direction)):
            direction[i] = rounds.moves[now - j, i] - rounds.moves[now - j - 1, i]
            leap[i] = rounds.replies[now - j, i] - rounds.replies[now - j - 1, i]
        longest = max(longest, sqrt(_dot(direction, direction)))
        for newer in range(j):
            overlap = _dot(direction, rounds.directions[newer])
            _add(direction, -overlap, rounds.directions[newer])
            _add(leap, -overlap, rounds.leaps[newer])
        length = sqrt(_dot(direction, direction))
        scale = 1 / length if length > 1e-10 * longest else 0.0
        for i in range(len(direction)):
            direction[i] *= scale
            leap[i] *= scale


def _dot(one: np.ndarray, other: np.ndarray) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total


def _add(target: np.ndarray, factor: float, values: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] += factor * values[i]
