"""Paths of one mean field under many values of its parameters, as a fit needs them."""

from typing import Protocol

import numpy as np


class Paths(Protocol):
    def censuses(self, values: np.ndarray, starts: np.ndarray, times: np.ndarray) -> np.ndarray:
        """[row, time, column], for values[row, varied parameter] and starts[row, species].

        Times increase from 0. A row is NaN if the model refuses its values or cannot be followed.
        """
