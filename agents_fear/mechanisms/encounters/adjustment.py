"""How agents follow a behaviour that changes at a finite rate.

It is moved on at every proposal, by Euler's method. Extra, empty proposals keep each move to about
a thousandth of its value, and with many animals the moves are far smaller still.
"""

from collections.abc import Callable
from typing import TypeVar

from agents_fear.strategies.base import Values

FINENESS = 1000
Which = TypeVar("Which")  # whatever tells `drift` whose behaviour it is


def ticks(value: float, speed: float) -> float:
    """The rate of those empty proposals."""
    return FINENESS * abs(speed) / max(value, 1e-4)


def adjuster(
    drift: Callable[[Which, float, Values, Values], float],
) -> Callable[[Which, float, float, float, Values, Values], float]:
    """From `drift(which, value, n, p)`, the function that gives the value a little later."""

    def adjusted(
        which: Which, value: float, time: float, high: float, n: Values, p: Values
    ) -> float:
        speed = drift(which, value, n, p)
        step = min(max(speed * time, -value / 2), (high - value) / 2)
        for _ in range(60):  # it never passes the point at which it would rest
            if drift(which, value + step, n, p) * speed >= 0:
                break
            step /= 2
        return value + step

    return adjusted
