"""Derivatives by finite differences."""

from collections.abc import Callable

import numpy as np

Function = Callable[[np.ndarray], np.ndarray]


def log_slopes(
    function: Callable[[np.ndarray], np.ndarray | float], densities: np.ndarray, step: float = 1e-6
) -> np.ndarray:
    """The response of a function to the logarithm of each density, by central differences."""
    nudges = np.diag(densities * step)
    changes = [function(densities + nudge) - function(densities - nudge) for nudge in nudges]
    return np.asarray(np.transpose(changes) / (2 * step))


def density_slopes(growth: Function, densities: np.ndarray, step: float = 1e-6) -> np.ndarray:
    """[i, j] is the response of growth rate i to density j, or 0 if j is absent."""
    present = densities > 0
    slopes = np.zeros((len(densities), len(densities)))
    slopes[:, present] = log_slopes(growth, densities, step)[:, present] / densities[present]
    return slopes
