"""Finds where repeated best replies come to rest."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import root

Replies = Callable[[np.ndarray], np.ndarray]

PRECISION = 1e-12


def accelerate(
    reply: Replies, guess: np.ndarray, precision: float, tries: int
) -> np.ndarray | None:
    """A fixed point, or None. Extrapolates from the last few replies (Anderson acceleration)."""
    x, replies, moves = guess, [], []
    for _ in range(tries):
        replies.append(reply(x))
        moves.append(replies[-1] - x)
        if not (size := np.abs(moves[-1]).max()) > precision:
            return replies[-1] if size <= precision else None
        x = replies[-1]
        if len(moves) > 1 and size < 0.5:
            kept = slice(-min(len(x), 4) - 1, None)
            weights = np.linalg.lstsq(np.diff(moves[kept], axis=0).T, moves[-1], rcond=1e-10)[0]
            leap = weights @ np.diff(replies[kept], axis=0)
            x = x - leap if np.abs(leap).max() < 1 else x
    return None


def close_in(reply: Replies, guess: np.ndarray, precision: float) -> np.ndarray:
    """A fixed point or, where the reply jumps across one, the place of the jump. Each entry follows
    its reply, in strides that are halved whenever it turns round."""
    x, reach, last = guess, np.full(len(guess), np.inf), np.zeros(len(guess))
    for _ in range(200):
        move = reply(x) - x
        reach = np.where(move * last < 0, np.abs(last) / 2, 1.3 * reach)
        last = np.clip(move, -reach - precision / 2, reach + precision / 2)
        x = x + last
        if (np.abs(last) <= precision * np.maximum(np.abs(x), 1)).all():
            break
    return x


def steep_fixed_point(reply: Replies, guess: np.ndarray, precision: float) -> np.ndarray:
    """Where the reply all but jumps across it. Newton's method finds it only from close by, so
    if the guess is too far off, `close_in` comes first."""

    def by_newton(start: np.ndarray) -> np.ndarray | None:
        options = {"maxfev": 30 + 4 * len(start), "eps": precision / 1e6, "factor": 0.1}
        found = root(lambda x: reply(x) - x, start, tol=precision / 100, options=options)
        return np.array(found.x) if np.abs(found.fun).max() <= 100 * precision else None

    if (found := by_newton(guess)) is not None:
        return found
    near = close_in(reply, guess, 1e-6)
    found = by_newton(near)
    return close_in(reply, near, precision) if found is None else found


def settle(reply: Replies, guess: np.ndarray) -> np.ndarray | None:
    """A fixed point, or None. Where kinks defeat acceleration, short plain steps come closer first.
    Where even those circle about it, Newton's method may still find it."""
    if (found := accelerate(reply, guess, PRECISION, 40)) is not None:
        return found
    x = guess
    for stride, steps in ((0.5, 40), (0.15, 200), (0.03, 600)):
        for _ in range(steps):
            x = x + stride * (reply(x) - x)
        if (found := accelerate(reply, x, PRECISION, 40)) is not None:
            return found
        newton = root(lambda y: reply(y) - y, x, tol=PRECISION, options={"maxfev": 300})
        if (found := accelerate(reply, newton.x, 100 * PRECISION, 5)) is not None:
            return found
    return None
