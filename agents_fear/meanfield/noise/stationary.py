"""Fluctuations about a stable equilibrium."""

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov, solve_discrete_lyapunov

from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.noise.moments import census_moments, curvature, shifted_by


class Stationary:
    """Among the morphs present, in a site of size 1. Divide variances by size."""

    def __init__(self, field: MeanField, densities: np.ndarray) -> None:
        self.field = field
        self.densities = densities
        self.present = np.flatnonzero(densities)
        self._discrete = field.region.model.discrete
        block = np.ix_(self.present, self.present)
        self.jacobian = field.jacobian(densities)[block]
        self.noise = field.noise(densities)[block]
        if self._discrete:
            self.covariance = solve_discrete_lyapunov(self._over(1), self.noise)
        else:
            self.covariance = solve_continuous_lyapunov(self.jacobian, -self.noise)
        self.return_time = -1 / field.rates(np.linalg.eigvals(self.jacobian)).real.max()

    def _over(self, time: float) -> np.ndarray:
        """What becomes of a small displacement."""
        if self._discrete:
            return np.linalg.matrix_power(np.eye(len(self.present)) + self.jacobian, round(time))
        return np.asarray(expm(self.jacobian * time))

    def variance_of_mean(self) -> np.ndarray:
        """Of each morph's time average, times the length of a long run."""
        inverse = np.linalg.inv(self.jacobian)
        return np.diag(inverse @ self.noise @ inverse.T)

    def spectrum(self, samples: int, every: float, sums: np.ndarray) -> np.ndarray:
        """The expected periodogram, [frequency, sum], of these sums of morphs, for a record of this
        length and spacing. It includes the record's leakage and aliasing."""
        step = self._over(every)
        lagged = self.covariance
        autocovariance = np.empty((samples, len(sums)))
        for lag in range(samples):
            autocovariance[lag] = (sums @ lagged @ sums.T).diagonal() * (1 - lag / samples)
            lagged = step @ lagged
        power = 2 * np.fft.rfft(autocovariance, axis=0).real - autocovariance[0]
        return np.asarray(every * power)

    def offset(self, size: float) -> np.ndarray:
        """Of the long-run mean of each morph."""
        push = curvature(self.field, self.densities, self.among_all(size))
        push += self.field.finite_change(self.densities) / size
        offset = np.zeros(len(self.densities))
        offset[self.present] = -np.linalg.solve(self.jacobian, push[self.present])
        return offset

    def bias(self, size: float) -> np.ndarray:
        """Of the long-run mean of each column of the census."""
        shifted = shifted_by(self.densities, self.offset(size))
        moments = census_moments(self.field, shifted, self.among_all(size))
        bias: np.ndarray = moments.mean - self.field.census(self.densities)
        return bias

    def among_all(self, size: float) -> np.ndarray:
        """The covariance at this size, with rows of zeros for the absent morphs."""
        covariance = np.zeros((len(self.densities),) * 2)
        covariance[np.ix_(self.present, self.present)] = self.covariance / size
        return covariance
