"""Finds where repeated best replies come to rest."""

from collections.abc import Callable

import numpy as np

Replies = Callable[[np.ndarray], np.ndarray]

PRECISION = 1e-12


def settle(reply: Replies, guess: np.ndarray) -> np.ndarray | None:
    """A fixed point of `reply`, or None. Extrapolates from the last few replies (Anderson
    acceleration), and falls back on short plain steps where kinks defeat that."""
    x, replies, moves = guess, [], []
    for _ in range(40):
        replies.append(reply(x))
        moves.append(replies[-1] - x)
        if not (size := np.abs(moves[-1]).max()) > PRECISION:
            return replies[-1] if size <= PRECISION else None
        x = replies[-1]
        if len(moves) > 1 and size < 0.5:
            kept = slice(-min(len(x), 4) - 1, None)
            weights = np.linalg.lstsq(np.diff(moves[kept], axis=0).T, moves[-1], rcond=1e-10)[0]
            leap = weights @ np.diff(replies[kept], axis=0)
            x = x - leap if np.abs(leap).max() < 1 else x
    x = guess
    for step in [0.6] * 150 + [0.15] * 350:
        move = reply(x) - x
        if np.abs(move).max() < 100 * PRECISION:
            return x + move
        x = x + step * move
    return None


def settle_all(reply: Replies, guesses: list[np.ndarray]) -> list[np.ndarray]:
    found: list[np.ndarray] = []
    for x in (settle(reply, guess) for guess in guesses):
        if x is not None and not any(np.allclose(x, other, 0, 1e-6) for other in found):
            found.append(x)
    return found
