"""The range of an axis or of a colour scale, which fits the data and yet seldom moves."""

import numpy as np
from numpy.typing import ArrayLike

LEAST_FILLED = 0.25  # the share of a range that the data must span


class Range:
    """
    >>> scale = Range()
    >>> scale.fit([391, 402])
    (389.0, 404.0)
    >>> scale.fit([393, 400])
    (389.0, 404.0)
    """

    def __init__(self, from_zero: bool = False) -> None:
        self._from_zero = from_zero
        self._limits: tuple[float, float] | None = None

    def fit(self, *data: ArrayLike) -> tuple[float, float]:
        values = np.concatenate([np.ravel(each) for each in data]).astype(float)
        values = values[np.isfinite(values)]
        if not len(values):
            return self._limits or (0.0, 1.0)
        low = float(values.min(initial=0 if self._from_zero else np.inf))
        high = float(values.max())
        if not self._suits(low, high):
            self._limits = _round_limits(low, high)
        return self._limits or (0.0, 1.0)

    def _suits(self, low: float, high: float) -> bool:
        if self._limits is None:
            return False
        bottom, top = self._limits
        is_filled = high == low or high - low >= LEAST_FILLED * (top - bottom)
        return bottom <= low and high <= top and is_filled


def _round_limits(low: float, high: float) -> tuple[float, float]:
    """With some room to spare, and never below zero if the data are not."""
    is_flat = high - low <= 1e-9 * abs(high)
    span = (abs(high) or 1.0) if is_flat else high - low
    step = 10 ** np.floor(np.log10(span / 4))
    bottom = np.floor((low - 0.15 * span) / step) * step
    top = np.ceil((high + 0.15 * span) / step) * step
    return float(max(bottom, 0) if low >= 0 else bottom), float(top)
