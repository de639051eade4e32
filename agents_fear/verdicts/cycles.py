"""Checks of a cycle's period, amplitude and mean, which survive a drift in phase."""

import numpy as np

from agents_fear.meanfield.dynamics.fate import most_variable, upswings
from agents_fear.model import series
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import Check


def cycle_checks(
    oracle: Oracle, times: np.ndarray, runs: np.ndarray, expected: np.ndarray
) -> list[Check]:
    """Agents and mean field are measured alike, over the whole cycles that these records hold."""
    species = len(oracle.names)
    clock = most_variable(expected[:, :species])
    wanted, _ = _measure(times, expected, clock)
    measured = [_measure(times, run, clock) for run in runs]
    mean, error = series.mean_and_error(np.array([values for values, _ in measured]))
    cycling = sum(np.isfinite(values[0]) for values, _ in measured)
    # Noise distorts a cycle by about the square of how much its troughs vary.
    troughs = np.concatenate([troughs[:, :species][:, oracle.persists] for _, troughs in measured])
    distortion = 2 * np.log(troughs).var(axis=0).max() if len(troughs) > 1 else np.inf

    columns = len(oracle.columns)
    levels = oracle.scale(wanted[1 : 1 + columns], expected)
    scales = np.concatenate([wanted[:1], levels, np.maximum(wanted[1 + columns :], levels / 10)])
    labels = [("cycle", "period")] + [
        (name, measure) for measure in ("mean over cycles", "amplitude") for name in oracle.columns
    ]
    kept = oracle.kept_columns
    return [
        Check(
            quantity,
            measure,
            mean[i],
            wanted[i],
            error[i],
            cycling,
            oracle.tolerance * scale,
            distortion * scale,
        )
        for i, ((quantity, measure), scale) in enumerate(zip(labels, scales, strict=True))
        if i == 0 or (kept[(i - 1) % columns] and scale > 1e-200)
    ]


def _measure(times: np.ndarray, census: np.ndarray, clock: int) -> tuple[np.ndarray, np.ndarray]:
    """[period, each mean, each amplitude], and the lowest values in each cycle.

    The amplitude is that of a sine wave with the same variance. Half the range would grow with
    every chance spike.
    """
    marks = upswings(census[:, clock])
    if len(marks) < 2:
        return np.full(1 + 2 * census.shape[1], np.nan), np.empty((0, census.shape[1]))
    begins = np.interp(marks, range(len(times)), times)
    mean = series.average(times, census, begins[0], begins[-1])
    variance = series.average(times, (census - mean) ** 2, begins[0], begins[-1])
    troughs = [
        census[int(a) : int(b) + 1].min(axis=0) for a, b in zip(marks, marks[1:], strict=False)
    ]
    return np.concatenate([[np.diff(begins).mean()], mean, np.sqrt(2 * variance)]), np.array(
        troughs
    )
