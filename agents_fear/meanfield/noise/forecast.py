"""The spread and bias of runs about the mean field's path."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.noise.linear import by_doubling, solve_linear
from agents_fear.meanfield.noise.moments import (
    census_moments,
    curvature,
    shifted_by,
    species_spread,
)

MOST_ENTRIES = 150  # of a state whose noise is followed along a path
KNOTS_FOR_A_RECORD = 10  # of a mean field's `most_records`, that a forcing may call for


@dataclass(frozen=True)
class Forecast:
    """For each time and column of the census. NaN once the approximation has broken down."""

    spread: np.ndarray  # standard deviation among runs
    bias: np.ndarray  # of the mean among runs, to first order in 1/size
    shift: np.ndarray  # the same for the density of each morph

    @classmethod
    def unknown(cls, field: MeanField, records: int, entries: int) -> "Forecast":
        spread, bias = np.full((2, records, len(field.region.columns)), np.nan)
        return cls(spread, bias, np.full((records, entries), np.nan))


class Knot(NamedTuple):
    """How runs lie about the mean field at one time."""

    time: float
    field: MeanField
    densities: np.ndarray
    offset: np.ndarray  # of their mean
    covariance: np.ndarray


def along(field: MeanField, start: np.ndarray, times: np.ndarray, size: float) -> Forecast:
    """For runs that all begin exactly at `start`."""
    if len(start) > MOST_ENTRIES:
        return Forecast.unknown(field, len(times), len(start))
    if field.region.model.discrete:
        return _step_by_step(field, start, times, size)
    if len(field.region.forcing.landmarks) > KNOTS_FOR_A_RECORD * field.most_records:
        return Forecast.unknown(field, len(times), len(start))
    known, variances, biases, shifts = [], [], [], []
    for knot in _knots(field, start, times[-1], size):
        shifted = shifted_by(knot.densities, knot.offset)
        moments = census_moments(knot.field, shifted, knot.covariance)
        known.append(knot.time)
        variances.append(moments.spread**2)
        biases.append(moments.mean - knot.field.census(knot.densities))
        shifts.append(shifted - knot.densities)

    def at_times(rows: list[np.ndarray]) -> np.ndarray:
        columns = np.transpose(rows)
        return np.transpose([np.interp(times, known, each, right=np.nan) for each in columns])

    return Forecast(np.sqrt(at_times(variances)), at_times(biases), at_times(shifts))


def _knots(field: MeanField, start: np.ndarray, until: float, size: float) -> Iterator[Knot]:
    stages = [(stage, later) for stage, later in field.stages if stage.time <= until]
    breaks = [stage.time for stage, _ in stages]
    just_before = np.multiply(breaks, 1 - 1e-9)
    forcing = field.region.forcing
    landmarks = forcing.landmarks[forcing.landmarks < until]
    fine = np.unique([*np.linspace(0, until, 2001), *breaks, *just_before, *landmarks])
    solve = by_doubling if forcing else solve_linear  # which could step over a brief season
    if forcing:  # it can change a behaviour, and its spread, while the densities hardly move
        history = field.history(start, fine)
        path = history.densities
        changes = _rows_of_change(history.readings, most=field.most_records // 4)
        landmarks = np.union1d(landmarks, fine[changes])
    else:
        path = field.trajectory(start, fine)
    legs = np.searchsorted(breaks, fine, side="right")
    covariance = np.zeros((len(start), len(start)))
    offset = np.zeros(len(start))
    for leg, (stage, now) in enumerate([(None, field), *stages]):
        if stage:
            kept = field.region.spared(stage.removed)
            covariance = covariance * np.outer(kept, kept)
            offset = offset * kept
        if leg not in legs:
            continue
        rows = np.flatnonzero(legs == leg)[_rows_of_knots(path[legs == leg])]
        rows = np.union1d(rows, np.flatnonzero((legs == leg) & np.isin(fine, landmarks)))
        fields = {row: now.frozen(fine[row]) for row in rows}
        jacobians = np.array([fields[row].jacobian(path[row]) for row in rows])
        noises = np.array([fields[row].noise(path[row]) for row in rows]) / size
        covariances = solve(fine[rows], jacobians, noises, covariance)

        sound = np.logical_and.accumulate(_still_small(covariances, path[rows], path))
        rows = rows[sound]
        covariances = covariances[sound]
        pushes = [
            curvature(fields[row], path[row], covariances[i])
            + fields[row].finite_change(path[row]) / size
            for i, row in enumerate(rows)
        ]
        offsets = solve(fine[rows], jacobians[sound], np.array(pushes), offset)
        for i, row in enumerate(rows):
            yield Knot(fine[row], fields[row], path[row], offsets[i], covariances[i])
        if not sound.all():
            return
        covariance = covariances[-1]
        offset = offsets[-1]


def _still_small(covariances: np.ndarray, densities: np.ndarray, path: np.ndarray) -> np.ndarray:
    """The approximation fails once a density's spread exceeds both it and its start. One that
    starts at zero is always that noisy at first, so it is held against its peak."""
    reference = np.where(path[0] > 0, path[0], path.max(axis=0))
    small = covariances.diagonal(0, -2, -1) <= np.maximum(densities, reference) ** 2
    return np.asarray(small.all(axis=-1) & ~np.isnan(covariances).any(axis=(-2, -1)))


def _rows_of_knots(path: np.ndarray) -> list[int]:
    """Rows between which no density changes by more than a few per cent, closer at the start."""
    logs = np.log(np.maximum(path, 1e-4 * path.max(axis=0)) + 1e-300)
    moved = np.append(0, np.abs(np.diff(logs, axis=0)).max(axis=1).cumsum())
    steps = np.flatnonzero(np.diff(moved // max(0.04, moved[-1] / 600))) + 1
    early = [i for i in (1, 3, 7, 15, 30, 60) if i < len(path)]
    return sorted({*steps.tolist(), *early, *np.linspace(0, len(path) - 1, 21).astype(int)})


def _rows_of_change(readings: np.ndarray, most: int) -> np.ndarray:
    """Rows between which no reading changes by more than a few per cent of its highest."""
    values = np.nan_to_num(readings.reshape(len(readings), -1), posinf=0)
    shares = values / (np.abs(values).max(axis=0) + 1e-300)
    moved = np.append(0, np.abs(np.diff(shares, axis=0)).max(axis=1, initial=0).cumsum())
    steps = np.flatnonzero(np.diff(moved // max(0.04, moved[-1] / most)))
    return np.union1d(steps, steps + 1)


def _step_by_step(field: MeanField, start: np.ndarray, times: np.ndarray, size: float) -> Forecast:
    """For a map. Slopes and noise are dear, so they are found anew only once densities move."""
    path = field.trajectory(start, np.arange(times[-1] + 1))
    region = field.region
    species = slice(len(region.names))
    forecast = Forecast.unknown(field, len(path), len(start))
    forecast.spread[0, species] = forecast.bias[0] = forecast.shift[0] = 0
    covariance = np.zeros((len(start), len(start)))
    offset = np.zeros(len(start))
    stages = list(field.stages)
    last_field = None
    last_densities = start
    for step, x in enumerate(path[:-1]):
        now = field.during(step)
        moved = now is not last_field or not np.allclose(x, last_densities, 0.02, 0)
        if moved:
            last_field = now
            last_densities = x
            slopes = np.eye(len(x)) + now.jacobian(x)
            noise = now.noise(x) / size
        if moved or step.bit_count() <= 1:  # the spread builds up even where densities rest
            push = curvature(now, x, covariance)
            readings = census_moments(now, shifted_by(x, offset), covariance)
            reading_bias = readings.mean - now.census(x)
        covariance = slopes @ covariance @ slopes.T + noise
        offset = slopes @ offset + push
        while stages and stages[0][0].time <= step + 1:
            stage, field = stages.pop(0)
            kept = region.spared(stage.removed)
            covariance = covariance * np.outer(kept, kept)
            offset = offset * kept
        if not _still_small(covariance, path[step + 1], path):
            break
        forecast.spread[step + 1] = readings.spread
        forecast.spread[step + 1, species] = species_spread(field, covariance)
        forecast.bias[step + 1] = reading_bias
        forecast.bias[step + 1, species] = region.membership @ offset
        forecast.shift[step + 1] = offset
    rows = times.astype(int)
    return Forecast(forecast.spread[rows], forecast.bias[rows], forecast.shift[rows])
