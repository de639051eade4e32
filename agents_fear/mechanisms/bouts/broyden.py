"""Finds one fixed point after another, where each problem is much like the last."""

import numpy as np

from agents_fear.strategies.fixed_point import Replies

TRIES = 8
TOO_SMALL = 1e-8  # a move that is too close to the error of a reply to learn a slope from


class Broyden:
    """Broyden's second method, which keeps the slopes that it learns for the next search."""

    def __init__(self, entries: int) -> None:
        self._inverse = np.eye(entries)  # turns the move to a reply into the step to a fixed point

    def fixed_point(self, reply: Replies, guess: np.ndarray, precision: float) -> np.ndarray | None:
        """None as soon as a step fails to halve the move."""
        x = guess
        move = reply(x) - x
        size = np.abs(move).max()
        for _ in range(TRIES):
            step = self._inverse @ move
            x = x + step
            if size <= precision:
                return np.asarray(x)
            next_move = reply(x) - x
            next_size = np.abs(next_move).max()
            if not next_size < size / 2:
                break
            if size > TOO_SMALL:
                fall = move - next_move
                self._inverse += np.outer(step - self._inverse @ fall, fall / (fall @ fall))
            move = next_move
            size = next_size
        self._inverse = np.eye(len(guess))
        return None
