"""Checks of replicates against the mean field's path: their levels, and their scatter."""

from itertools import pairwise

import numpy as np

from agents_fear.meanfield.noise.forecast import Forecast
from agents_fear.model import series
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import NOTHING, SPREAD, Check, jackknife

WINDOWS = 4
SCATTER = "scatter among runs"
SMALL_NOISE = 0.25  # relative spread beyond which the linear-noise approximation is not judged
UNKNOWN = 1e30  # stands for an infinite allowance, which cannot be averaged


def level_checks(
    oracle: Oracle,
    times: np.ndarray,
    runs: np.ndarray,
    expected: np.ndarray,
    forecast: Forecast,
    size: float,
) -> list[Check]:
    """The mean of each column over each quarter of the run. `runs` is [replicate, time, column]."""
    checks = []
    allowances = _allowances(oracle, expected, forecast, len(runs) * size)
    for since, until in pairwise(np.linspace(0, times[-1], WINDOWS + 1)):
        level = series.average(times, expected, since, until)
        allowance = series.average(times, allowances, since, until)
        mean, error = series.mean_and_error(series.average(times, runs, since, until))
        tolerance = oracle.tolerance * oracle.scale(level, expected)
        undefined = np.isnan(runs[:, (times >= since) & (times <= until)]).any(axis=(0, 1))
        checks += [
            Check(
                quantity=name,
                measure=f"mean from time {since:g} to {until:g}",
                agents=mean[i],
                oracle=level[i],
                error=error[i],
                samples=len(runs),
                tolerance=tolerance[i],
                allowance=allowance[i] if allowance[i] < 1e-10 * UNKNOWN else np.inf,
            )
            for i, name in enumerate(oracle.columns)
            # An absent species has no behaviour to compare, and one never present no density.
            if not undefined[i] and np.isfinite(level[i] + mean[i]) and tolerance[i] > NOTHING
        ]
    return checks


def _allowances(
    oracle: Oracle, expected: np.ndarray, forecast: Forecast, area: float
) -> np.ndarray:
    """[time, column]: how far correct runs that cover this area in all may be off on average."""
    scales = oracle.scale(expected, expected)
    # Higher orders of the bias are unknown, but smaller than the squared relative noise.
    noise = np.maximum.accumulate(_relative_noise(oracle, expected, forecast))
    allowances = 2 * np.abs(forecast.bias) + scales * noise[:, None] ** 2
    allowances = np.nan_to_num(allowances, nan=UNKNOWN)
    # A handful of animals can all happen to be in one state, and then show no scatter at all.
    readings = zip(oracle.agents.readings, oracle.agents.smooth_readings, strict=True)
    for i, (reading, smooth) in enumerate(readings, len(oracle.names)):
        if not smooth:
            species = oracle.names.index(reading.species)
            animals = area * oracle.agents.areas_of_names[species] * expected[:, species]
            allowances[:, i] += 2 * np.fmax(scales[:, i], 1) / np.sqrt(np.maximum(animals, 1))
    return np.asarray(allowances)


def spread_checks(
    oracle: Oracle, runs: np.ndarray, expected: np.ndarray, forecast: Forecast
) -> list[Check]:
    """How widely runs scatter about their own mean, against the linear-noise approximation."""
    noise = _relative_noise(oracle, expected, forecast).max()
    if len(runs) < 3 or not noise < SMALL_NOISE:
        return []
    spread, error = jackknife(lambda some: np.sqrt(some.var(axis=0, ddof=1).mean(axis=0)), runs)
    predicted = np.sqrt((forecast.spread**2).mean(axis=0))
    scale = oracle.scale(expected.mean(axis=0), expected)
    # Scatter that is tiny beside the tolerance on the level does not matter either way.
    tolerance = oracle.tolerance * np.maximum(2 * SPREAD * predicted, scale / 10)
    return [
        Check(
            quantity=name,
            measure=SCATTER,
            agents=spread[i],
            oracle=predicted[i],
            error=error[i],
            samples=len(runs),
            tolerance=tolerance[i],
            allowance=2 * noise * max(predicted[i], spread[i]),
        )
        for i, name in enumerate(oracle.columns)
        if np.isfinite(spread[i] + predicted[i] + error[i]) and scale[i] > NOTHING
    ]


def _relative_noise(oracle: Oracle, expected: np.ndarray, forecast: Forecast) -> np.ndarray:
    """At each time, the largest spread of a density relative to its level, or of a behaviour
    relative to its range."""
    species = len(oracle.names)
    scale = oracle.scale(expected, expected)
    # A species that starts absent is all noise at first, which does it no lasting harm.
    newcomers = np.flatnonzero(expected[0, :species] == 0)
    scale[:, newcomers] = np.maximum(scale[:, newcomers], expected[:, newcomers].mean(axis=0))
    scale[:, species:] = np.maximum(scale[:, species:], 1)
    ratios = forecast.spread / scale
    ratios[:, species:] = np.nan_to_num(ratios[:, species:])
    return np.asarray(ratios.max(axis=1))
