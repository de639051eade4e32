"""The curves on which each of two species neither grows nor declines."""

import numpy as np
from contourpy import contour_generator
from scipy.optimize import brentq

from agents_fear.meanfield.field import MeanField

STEPS = 48


def find_isoclines(field: MeanField, highest: np.ndarray) -> list[list[np.ndarray]]:
    """For each species, its curves as rows of two densities, up to the `highest` of each."""
    # Finer near zero, where a hump or a refuge is often found.
    x, y = np.outer(highest, np.linspace(0.01, 1, STEPS) ** 1.7)
    growth = np.array([[field.growth(np.array([i, j])) for i in x] for j in y])

    def exact(point: np.ndarray, species: int) -> np.ndarray:
        """A contour's point lies on a grid line. Find the root along that line."""
        axis = int(np.isclose(x, point[0], 1e-12, 0).any())
        grid = y if axis else x
        upper = int(np.clip(np.searchsorted(grid, point[axis]), 1, STEPS - 1))

        def moved(value: float) -> np.ndarray:
            return np.where(np.arange(2) == axis, value, point)

        try:
            ends = grid[upper - 1 : upper + 1]
            return moved(brentq(lambda at: field.growth(moved(at))[species], *ends, rtol=1e-8))
        except ValueError:  # it lies on a node
            return point

    return [
        [
            np.array([exact(np.asarray(point), species) for point in curve])
            for curve in contour_generator(x, y, growth[..., species]).lines(0.0)
        ]
        for species in range(2)
    ]
