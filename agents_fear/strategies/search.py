"""Finds the behaviour at which an animal grows fastest, in code that Numba can compile too."""

from collections.abc import Callable
from math import inf
from typing import TypeVar

from agents_fear.strategies.base import Values

F = TypeVar("F", bound=Callable[..., object])
Levels = tuple[float, ...]  # of some behaviours
Growth = Callable[[Levels, Values, Values], float]
Search = Callable[[Levels, Values, Values], tuple[float, float]]

INTERVALS = 8  # of the first scan
MOST_STEPS = 60
# These are shares of the behaviour's range.
NUDGE = 1e-4  # for slopes
SETTLED = 1e-7  # a step of Newton's method, after which the error is about its square
NARROW = 1e-11  # a bracket


def searcher(growth: Growth, low: float, high: float) -> Search:
    """Gives the best level of one more behaviour, after those given, and the growth there.

    It scans the range, and then finds where the slope is zero beside the best point. Comparing
    values alone would leave half of the digits wrong, and the mean field's slopes with them.
    """
    width = high - low

    def scan(given: Levels, n: Values, p: Values) -> tuple[float, float]:
        best = low
        most = -inf
        for step in range(INTERVALS + 1):
            level = min(low + width * step / INTERVALS, high)
            value = growth(given + (level,), n, p)
            if value > most:
                best = level
                most = value
        return best, most

    def slope_and_bend(level: float, given: Levels, n: Values, p: Values) -> tuple[float, float]:
        """From a parabola through three points, all within the range."""
        nudge = NUDGE * (level - low + width / 20)
        centre = min(max(level, low + nudge), high - nudge)
        below = growth(given + (max(centre - nudge, low),), n, p)
        middle = growth(given + (centre,), n, p)
        above = growth(given + (min(centre + nudge, high),), n, p)
        bend = (above - 2 * middle + below) / (nudge * nudge)
        return (above - below) / (2 * nudge) + bend * (level - centre), bend

    def climb(level: float, given: Levels, n: Values, p: Values) -> float:
        """Newton's method, which halves the bracket instead where it would leave it."""
        left = max(level - width / INTERVALS, low)
        right = min(level + width / INTERVALS, high)
        for _ in range(MOST_STEPS):
            slope, bend = slope_and_bend(level, given, n, p)
            if slope > 0:
                left = level
            else:
                right = level
            step = -slope / bend if bend < 0 else inf
            if abs(step) < SETTLED * width:
                return min(max(level + step, low), high)
            if right - left < NARROW * width:
                break
            level = level + step if left < level + step < right else (left + right) / 2
        return level

    def search(given: Levels, n: Values, p: Values) -> tuple[float, float]:
        scanned, most = scan(given, n, p)
        level = climb(scanned, given, n, p)
        value = growth(given + (level,), n, p)
        # Slopes mislead where a rate jumps.
        return (level, value) if value >= most - 1e-12 * (1 + abs(most)) else (scanned, most)

    return called_apart(search)


def called_apart(function: F) -> F:
    """Marks a function that is too long to be written out wherever compiled code calls it."""
    vars(function)["called_apart"] = True
    return function
