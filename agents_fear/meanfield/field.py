"""A mean field gives per-capita growth rates. Trajectories and Jacobians follow from them."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy.integrate import solve_ivp

from agents_fear.errors import InputError
from agents_fear.rules.community import Community

HIGHEST_LOG_DENSITY = 69.0  # about 1e30


class MeanField(ABC):
    """Densities are those of the community's morphs, in order."""

    def __init__(self, community: Community) -> None:
        self.community = community

    @abstractmethod
    def growth(self, densities: np.ndarray) -> np.ndarray:
        """The per-capita growth rate of each morph, absent ones included."""

    @abstractmethod
    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        """What each morph does at these densities."""

    @abstractmethod
    def noise(self, densities: np.ndarray) -> np.ndarray:
        """The covariance that births and deaths add per unit time, in a site of size 1."""

    def change(self, densities: np.ndarray) -> np.ndarray:
        return densities * self.growth(densities)

    def census(self, densities: np.ndarray) -> np.ndarray:
        """The community's columns, for one state or a row each for many."""
        return self.community.census(densities, np.apply_along_axis(self.behaviours, -1, densities))

    def jacobian(self, densities: np.ndarray) -> np.ndarray:
        """Of `change`, with behaviour free to respond. Columns of absent morphs hold only their
        own growth rate, which leaves the eigenvalues as they are."""
        jacobian = np.diag(self.growth(densities))
        present = densities > 0
        slopes = log_slopes(self.growth, densities)[:, present] / densities[present]
        jacobian[:, present] += densities[:, None] * slopes
        return jacobian

    def trajectory(self, start: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Densities at each time. Integrating their logarithms keeps them from going negative."""
        present = start > 0
        path = np.tile(start.astype(float), (len(times), 1))
        if not present.any() or times[-1] == times[0]:
            return path
        densities = np.zeros(len(start))

        def growth(time: float, logs: np.ndarray) -> np.ndarray:
            densities[present] = np.exp(np.clip(logs, -700, HIGHEST_LOG_DENSITY + 1))
            return self.growth(densities)[present]

        def explodes(time: float, logs: np.ndarray) -> float:
            return HIGHEST_LOG_DENSITY - logs.max()

        explodes.terminal = True  # type: ignore[attr-defined]
        solution = solve_ivp(
            growth,
            (times[0], times[-1]),
            np.log(start[present]),
            "LSODA",
            t_eval=times[1:],
            events=explodes,
            rtol=1e-10,
            atol=1e-10,
        )
        if solution.status == 1:
            when = solution.t_events[0][0]
            raise InputError(f"The mean field grows without bound: past 1e30 by time {when:.4g}.")
        if solution.status:
            raise InputError(f"The mean field cannot be integrated: {solution.message}")
        path[1:, present] = np.exp(solution.y.T)
        return path


def log_slopes(function: Callable[[np.ndarray], np.ndarray], densities: np.ndarray) -> np.ndarray:
    """The response of a function to the logarithm of each density, by central differences."""
    step = 1e-6
    nudges = np.diag(densities * step)
    return np.transpose([function(densities + h) - function(densities - h) for h in nudges]) / (
        2 * step
    )
