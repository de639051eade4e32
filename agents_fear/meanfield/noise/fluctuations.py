"""The linear-noise approximation: how far a finite population strays from its mean field."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline
from scipy.linalg import expm, solve_continuous_lyapunov, solve_discrete_lyapunov

from agents_fear.meanfield.field import MeanField

MOST_ENTRIES = 150  # of a state whose noise is followed along a path


@dataclass(frozen=True)
class Forecast:
    """For each time and column of the census. NaN once the approximation has broken down."""

    spread: np.ndarray  # standard deviation among runs
    bias: np.ndarray  # of the mean among runs, to first order in 1/size
    shift: np.ndarray  # the same for the density of each morph


def along(field: MeanField, start: np.ndarray, times: np.ndarray, size: float) -> Forecast:
    """The spread and bias about a trajectory, for runs that all begin exactly at `start`."""
    if len(start) > MOST_ENTRIES:
        unknown = np.full((len(times), len(field.region.columns)), np.nan)
        return Forecast(unknown, unknown, np.full((len(times), len(start)), np.nan))
    if field.region.model.discrete:
        return _step_by_step(field, start, times, size)
    stages = [(stage, later) for stage, later in field.stages if stage.time <= times[-1]]
    breaks = [stage.time for stage, _ in stages]
    # The moment before an intervention is a knot too.
    fine = np.unique([*np.linspace(0, times[-1], 2001), *breaks, *np.multiply(breaks, 1 - 1e-9)])
    path = field.trajectory(start, fine)
    legs = np.searchsorted(breaks, fine, side="right")
    covariance, offset = np.zeros((len(start), len(start))), np.zeros(len(start))
    rows: list[tuple[float, np.ndarray]] = []
    for leg, (stage, now) in enumerate([(None, field), *stages]):
        if stage:
            kept = field.region.spared(stage.removed)
            covariance, offset = covariance * np.outer(kept, kept), offset * kept
        if not (legs == leg).any():
            continue
        knots = np.flatnonzero(legs == leg)[_knots(path[legs == leg])]
        t, x = fine[knots], path[knots]
        jacobians = np.array([now.jacobian(each) for each in x])
        noises = np.array([now.noise(each) for each in x]) / size
        covariances = _linear(t, jacobians, noises, covariance)
        # It has broken down once a density's spread is as large as the density ever was.
        fails = (covariances.diagonal(0, 1, 2) > np.maximum(x, path[0]) ** 2).any(axis=1)
        valid = np.flatnonzero(np.cumsum(fails | np.isnan(covariances).any(axis=(1, 2))) == 0)
        t, x, covariances = t[valid], x[valid], covariances[valid]
        curvatures = np.array([_curvature(now, *pair) for pair in zip(x, covariances, strict=True)])
        offsets = _linear(t, jacobians[valid], curvatures, offset)
        for i in valid:
            shifted = np.maximum(x[i] + offsets[i], x[i] / 2) * (x[i] > 0)
            spread, mean = census_moments(now, shifted, covariances[i])
            rows.append(
                (t[i], np.concatenate([spread**2, mean - now.census(x[i]), shifted - x[i]]))
            )
        if len(valid) < len(knots):
            break
        covariance, offset = covariances[-1], offsets[-1]
    known, values = map(np.array, zip(*rows, strict=True))
    values = np.transpose([np.interp(times, known, column, right=np.nan) for column in values.T])
    columns = len(field.region.columns)
    variance, bias, shift = np.split(values, [columns, 2 * columns], axis=1)
    return Forecast(np.sqrt(variance), bias, shift)


def _step_by_step(field: Any, start: np.ndarray, times: np.ndarray, size: float) -> Forecast:
    """The same for a map. Slopes and noise are found anew once densities have moved."""
    path = field.trajectory(start, np.arange(times[-1] + 1))
    region, morphs = field.region, len(start)
    species, columns = len(region.membership), len(region.columns)
    covariance, offset = np.zeros((morphs, morphs)), np.zeros(morphs)
    spread, bias = np.full((2, len(path), columns), np.nan)
    shift = np.full(path.shape, np.nan)
    spread[0, :species] = bias[0] = shift[0] = 0
    stages, known = list(field.stages), (None, start)
    for step, x in enumerate(path[:-1]):
        now = field.during(step)
        moved = now is not known[0] or not np.allclose(x, known[1], 0.02, 0)
        if moved:
            known, slopes, noise = (now, x), np.eye(morphs) + now.jacobian(x), now.noise(x) / size
        if moved or step & (step - 1) == 0:
            curvature = _curvature(now, x, covariance)
            shifted = np.maximum(x + offset, x / 2) * (x > 0)
            reading_spread, mean = census_moments(now, shifted, covariance)
            reading_bias = mean - now.census(x)
        covariance, offset = slopes @ covariance @ slopes.T + noise, slopes @ offset + curvature
        while stages and stages[0][0].time <= step + 1:
            stage, field = stages.pop(0)
            kept = region.spared(stage.removed)
            covariance, offset = covariance * np.outer(kept, kept), offset * kept
        if not (covariance.diagonal() <= np.maximum(path[step + 1], path[0]) ** 2).all():
            break
        members = region.membership
        spread[step + 1], bias[step + 1], shift[step + 1] = reading_spread, reading_bias, offset
        spread[step + 1, :species] = np.sqrt(np.abs(np.diag(members @ covariance @ members.T)))
        bias[step + 1, :species] = members @ offset
    return Forecast(*(each[times.astype(int)] for each in (spread, bias, shift)))


def _knots(path: np.ndarray) -> list[int]:
    """Rows between which no density changes by more than a few per cent, closer at the start."""
    logs = np.log(np.maximum(path, 1e-4 * path.max(axis=0)) + 1e-300)
    moved = np.append(0, np.abs(np.diff(logs, axis=0)).max(axis=1).cumsum())
    steps = np.flatnonzero(np.diff(moved // max(0.04, moved[-1] / 600))) + 1
    early = [i for i in (1, 3, 7, 15, 30, 60) if i < len(path)]
    return sorted({*steps.tolist(), *early, *np.linspace(0, len(path) - 1, 21).astype(int)})


def _linear(
    times: np.ndarray, jacobians: np.ndarray, sources: np.ndarray, first: np.ndarray
) -> np.ndarray:
    """Solves y' = J y + source for a vector, or y' = J y + y J^T + source for a matrix."""
    if len(times) < 2:
        return np.array([first] * len(times))
    if len(first) > 8:
        return _by_doubling(times, jacobians, sources, first)
    jacobian, source = (make_interp_spline(times, each, k=1) for each in (jacobians, sources))

    def change(time: float, state: np.ndarray) -> np.ndarray:
        push = jacobian(time) @ np.clip(state, -1e100, 1e100).reshape(first.shape)
        return (source(time) + (push + push.T if first.ndim == 2 else push)).ravel()

    slack = 1e-7 * max(np.abs(sources).max() * (times[1] - times[0]), np.abs(first).max(), 1e-100)
    solved = solve_ivp(change, times[[0, -1]], first.ravel(), "LSODA", times, rtol=1e-5, atol=slack)
    values = np.full((len(times), first.size), np.nan)
    values[: len(solved.t)] = np.transpose(solved.y)
    return values.reshape(-1, *first.shape)


def _by_doubling(times: np.ndarray, jacobians: Any, sources: Any, first: np.ndarray) -> np.ndarray:
    """The same for many entries. Between two times both are held still, and a tiny step is
    doubled."""
    values, matrix = [first], first.ndim == 2
    for i, span in enumerate(np.diff(times)):
        jacobian, source = (each[i : i + 2].mean(axis=0) * span for each in (jacobians, sources))
        doublings = int(np.log2(np.abs(jacobian).sum(axis=1).max() + 1)) + 8
        step, added = expm(jacobian / 2**doublings), source / 2**doublings
        for _ in range(doublings):
            step, added = step @ step, added + (step @ added @ step.T if matrix else step @ added)
        moved = step @ values[-1] @ step.T if matrix else step @ values[-1]
        values.append(np.clip(moved + added, -1e100, 1e100))
    return np.array(values)


def _curvature(field: MeanField, densities: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """How much the mean rate of change among runs exceeds the rate of change at their mean."""
    nearby, field = _sigma_points(densities, covariance), field.blurred
    return np.mean([field.change(x) for x in nearby], axis=0) - field.change(densities)


def census_moments(
    field: MeanField, densities: np.ndarray, covariance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The standard deviation and mean of each column, when the morphs vary so."""
    region = field.region
    census = field.blurred.census(_sigma_points(densities, covariance))
    spread, members = census.std(axis=0), region.membership
    spread[: len(members)] = np.sqrt(np.abs(np.diag(members @ covariance @ members.T)))
    for i, smooth in enumerate(region.smooth_readings, len(members)):
        spread[i] = spread[i] if smooth else np.nan
    return spread, census.mean(axis=0) + field.census(densities) - field.blurred.census(densities)


def _sigma_points(densities: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Points with this mean and covariance. Unlike derivatives they feel a nearby kink."""
    present = np.flatnonzero(densities)
    if not len(present):
        return densities[None]
    variances, axes = np.linalg.eigh(covariance[np.ix_(present, present)])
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
        self.noise, self._discrete = field.noise(densities)[block], field.region.model.discrete
        if self._discrete:
            self.covariance = solve_discrete_lyapunov(self._over(1), self.noise)
        else:
            self.covariance = solve_continuous_lyapunov(self.jacobian, -self.noise)
        self.return_time = -1 / field.rates(np.linalg.eigvals(self.jacobian)).real.max()

    def _over(self, time: float) -> np.ndarray:
        """What becomes of a small displacement."""
        if self._discrete:
            return np.linalg.matrix_power(np.eye(len(self.present)) + self.jacobian, round(time))
        return expm(self.jacobian * time)

    def variance_of_mean(self) -> np.ndarray:
        """Of each morph's time average, times the length of a long run."""
        inverse = np.linalg.inv(self.jacobian)
        return np.diag(inverse @ self.noise @ inverse.T)

    def spectrum(self, samples: int, every: float, sums: np.ndarray) -> np.ndarray:
        """The expected periodogram, [frequency, sum], of these sums of morphs, for a record of this
        length and spacing. It includes the record's leakage and aliasing."""
        step, lagged = self._over(every), self.covariance
        autocovariance = np.empty((samples, len(sums)))
        for lag in range(samples):
            autocovariance[lag] = (sums @ lagged @ sums.T).diagonal() * (1 - lag / samples)
            lagged = step @ lagged
        return every * (2 * np.fft.rfft(autocovariance, axis=0).real - autocovariance[0])

    def bias(self, size: float) -> np.ndarray:
        """Of the long-run mean of each column of the census."""
        field, densities, covariance = self.field, self.densities, self.among_all(size)
        curvature = _curvature(field, densities, covariance)[self.present]
        shifted = densities.copy()
        shifted[self.present] -= np.linalg.solve(self.jacobian, curvature)
        shifted = np.maximum(shifted, densities / 2)
        return census_moments(field, shifted, covariance)[1] - field.census(densities)

    def among_all(self, size: float) -> np.ndarray:
        """The covariance at this size, with rows of zeros for the absent morphs."""
        covariance = np.zeros((len(self.densities),) * 2)
        covariance[np.ix_(self.present, self.present)] = self.covariance / size
        return covariance
