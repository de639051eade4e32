"""Checks of a cycle's period, amplitude and mean, which survive a drift in phase."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from agents_fear.meanfield.dynamics.cycles import most_variable, upswings
from agents_fear.model import series
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import NOTHING, Check


class Shape(NamedTuple):
    """Of the whole cycles in one record. NaN if it holds none."""

    period: float
    mean: np.ndarray  # of each column
    amplitude: np.ndarray  # of a sine wave with the same variance, which chance spikes spare
    troughs: np.ndarray  # [cycle, column]


def cycle_checks(
    oracle: Oracle, times: np.ndarray, runs: np.ndarray, expected: np.ndarray
) -> list[Check]:
    """Agents and mean field are measured alike, over the whole cycles that these records hold."""
    marked = most_variable(expected[:, : len(oracle.names)])
    wanted = _shape(times, expected, marked)
    shapes = [_shape(times, run, marked) for run in runs]
    cycling = int(np.count_nonzero(np.isfinite([each.period for each in shapes])))
    # Noise distorts a cycle by about the square of how much its troughs vary.
    troughs = np.concatenate([each.troughs for each in shapes])[:, np.flatnonzero(oracle.persists)]
    distortion = np.inf
    if len(troughs) > 1 and troughs.all():
        distortion = 2 * np.log(troughs).var(axis=0).max()

    def check(quantity: str, measure: str, seen: list[float], value: float, scale: float) -> Check:
        mean, error = series.mean_and_error(np.array(seen))
        return Check(
            quantity,
            measure,
            agents=float(mean),
            oracle=value,
            error=float(error),
            samples=cycling,
            tolerance=oracle.tolerance * scale,
            allowance=distortion * scale,
        )

    checks = [check("cycle", "period", [s.period for s in shapes], wanted.period, wanted.period)]
    levels = oracle.scale(wanted.mean, expected)
    swings = np.maximum(wanted.amplitude, levels / 10)
    kept = {i: oracle.columns[i] for i in np.flatnonzero(oracle.kept_columns & (levels > NOTHING))}
    for i, name in kept.items():
        seen = [each.mean[i] for each in shapes]
        checks.append(check(name, "mean over cycles", seen, wanted.mean[i], levels[i]))
    for i, name in kept.items():
        seen = [each.amplitude[i] for each in shapes]
        checks.append(check(name, "amplitude", seen, wanted.amplitude[i], swings[i]))
    return checks


def _shape(times: np.ndarray, census: np.ndarray, marked: int) -> Shape:
    """A cycle begins where the column `marked` swings up."""
    marks = upswings(census[:, marked])
    if len(marks) < 2:
        unknown = np.full(census.shape[1], np.nan)
        return Shape(np.nan, unknown, unknown, census[:0])
    begins = np.interp(marks, range(len(times)), times)
    mean = series.average(times, census, begins[0], begins[-1])
    variance = series.average(times, (census - mean) ** 2, begins[0], begins[-1])
    troughs = [census[int(first) : int(last) + 1].min(axis=0) for first, last in pairwise(marks)]
    return Shape(np.diff(begins).mean(), mean, np.sqrt(2 * variance), np.array(troughs))
