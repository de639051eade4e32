"""The linear-noise approximation: how far a finite population strays from its mean field."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm, solve_continuous_lyapunov

from agents_fear.meanfield.field import MeanField


@dataclass(frozen=True)
class Forecast:
    """For each time and column of the census. NaN once the approximation has broken down."""

    spread: np.ndarray  # standard deviation among runs
    bias: np.ndarray  # of the mean among runs, to first order in 1/size
    shift: np.ndarray  # the same for the density of each morph


def along(field: MeanField, start: np.ndarray, times: np.ndarray, size: float) -> Forecast:
    """The spread and bias about a trajectory, for runs that all begin exactly at `start`."""
    present = np.flatnonzero(start)
    n = len(present)
    spread, bias = np.full((2, len(times), len(field.community.columns)), np.nan)
    shift = np.full((len(times), len(start)), np.nan)
    block = np.ix_(present, present)

    def unpack(state: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        densities = np.zeros(len(start))
        densities[present] = np.exp(np.clip(state[:n], -700, 100))
        return densities, state[n : 2 * n], state[2 * n :].reshape(n, n)

    def change(time: float, state: np.ndarray) -> np.ndarray:
        densities, offset, covariance = unpack(state)
        growth, jacobian = field.growth(densities), field.jacobian(densities)[block]
        nearby = _sigma_points(densities, covariance / size, present)
        curvature = np.mean([field.change(x) for x in nearby], axis=0) - densities * growth
        spreading = jacobian @ covariance
        return np.concatenate(
            [
                growth[present],
                jacobian @ offset + size * curvature[present],
                (spreading + spreading.T + field.noise(densities)[block]).ravel(),
            ]
        )

    def breaks_down(time: float, state: np.ndarray) -> float:
        densities, _, covariance = unpack(state)
        return 1 - np.max(covariance.diagonal() / np.maximum(densities, start)[present] ** 2) / size

    if not n:
        return Forecast(spread, bias, shift)
    breaks_down.terminal = True  # type: ignore[attr-defined]
    first = np.concatenate([np.log(start[present]), np.zeros(n + n * n)])
    slack = np.concatenate([np.full(n, 1e-7), np.full(n, 1e-2), np.full(n * n, 1e-5 * start.max())])
    solution = solve_ivp(
        change, times[[0, -1]], first, "LSODA", times, events=breaks_down, rtol=1e-5, atol=slack
    )
    for row, state in enumerate(np.transpose(solution.y)):
        densities, offset, covariance = unpack(state)
        shifted = densities.copy()
        shifted[present] = np.maximum(densities[present] + offset / size, densities[present] / 2)
        spread[row], mean = census_moments(field, shifted, covariance / size)
        bias[row], shift[row] = mean - field.census(densities), shifted - densities
    return Forecast(spread, bias, shift)


def census_moments(
    field: MeanField, densities: np.ndarray, covariance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The standard deviation and mean of each column, when the morphs present vary so."""
    present = np.flatnonzero(densities)
    census = field.census(_sigma_points(densities, covariance, present))
    spread, members = census.std(axis=0), field.community.membership[:, present]
    spread[: len(members)] = np.sqrt(np.abs(np.diag(members @ covariance @ members.T)))
    return spread, census.mean(axis=0)


def _sigma_points(densities: np.ndarray, covariance: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Points with this mean and covariance. Unlike derivatives they feel a nearby kink."""
    variances, axes = np.linalg.eigh(covariance)
    arms = (axes * np.sqrt(len(present) * np.maximum(variances, 0))).T
    # An arm that would reach a negative density is shortened there on both sides.
    arms = np.clip(arms, -0.9 * densities[present], 0.9 * densities[present])
    points = np.tile(densities, (2 * len(present), 1))
    points[:, present] += np.concatenate([arms, -arms])
    return points


class Stationary:
    """Fluctuations about a stable equilibrium in a site of size 1. Divide variances by size."""

    def __init__(self, field: MeanField, densities: np.ndarray) -> None:
        self.field, self.densities = field, densities
        self.present = np.flatnonzero(densities)
        block = np.ix_(self.present, self.present)
        self.jacobian = field.jacobian(densities)[block]
        self.covariance = solve_continuous_lyapunov(self.jacobian, -field.noise(densities)[block])

    def variance_of_mean(self) -> np.ndarray:
        """Of each morph's time average, times the length of a long run."""
        return -2 * np.diag(np.linalg.solve(self.jacobian, self.covariance))

    def spectrum(self, samples: int, every: float, sums: np.ndarray) -> np.ndarray:
        """The expected periodogram, [frequency, sum], of these sums of morphs, for a record of this
        length and spacing. It includes the record's leakage and aliasing."""
        step, lagged = expm(self.jacobian * every), self.covariance
        autocovariance = np.empty((samples, len(sums)))
        for lag in range(samples):
            autocovariance[lag] = (sums @ lagged @ sums.T).diagonal() * (1 - lag / samples)
            lagged = step @ lagged
        return every * (2 * np.fft.rfft(autocovariance, axis=0).real - autocovariance[0])

    def bias(self, size: float) -> np.ndarray:
        """Of the long-run mean of each column of the census."""
        field, densities, covariance = self.field, self.densities, self.covariance / size
        nearby = _sigma_points(densities, covariance, self.present)
        curvature = np.mean([field.change(x) for x in nearby], axis=0)[self.present]
        shifted = densities.copy()
        shifted[self.present] -= np.linalg.solve(self.jacobian, curvature)
        shifted = np.maximum(shifted, densities / 2)
        return census_moments(field, shifted, covariance)[1] - field.census(densities)
