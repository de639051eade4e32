"""Checks of small populations against what theory predicts at their own size.

Every run counts, whether or not it lost a species. Runs of a small population differ widely, and a
gap that is slight beside those differences would take tens of thousands of runs to rule out. So
each tolerance is the usual one, or a fifth of the standard deviation among runs if that is more.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from agents_fear.meanfield.finite.prediction import Prediction
from agents_fear.meanfield.noise.forecast import Forecast
from agents_fear.model import series
from agents_fear.verdicts import paths
from agents_fear.verdicts.finding import not_measured
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import GROWTH, NOTHING, Check, rounded

# Tolerances, as multiples of the one that the user sets for means.
OF_SCATTER = 4  # times the standard deviation among runs
CHANCE = 0.6

# An interval this many standard errors narrower than its tolerance fits 999 times in 1000.
MARGIN = 5.3
QUANTILES = (0.1, 0.25, 0.5, 0.75, 0.9)
ENOUGH_RUNS = 0.5  # the share that must have a species for its behaviour to be judged


def course_checks(
    oracle: Oracle,
    prediction: Prediction,
    times: np.ndarray,
    runs: np.ndarray,
    size: float,
) -> list[Check]:
    """`runs` is [replicate, time, column]."""
    history = oracle.expectation(tuple(times), size).history
    checks = _level_checks(oracle, prediction, times, runs, history.census)
    if prediction.counts:
        counts = np.rint(runs[..., : len(oracle.names)] * size)
        checks += _distribution_checks(oracle, prediction, times, counts)
        checks += _extinction_checks(oracle, prediction, times, counts)
    else:
        forecast = Forecast(prediction.spread, prediction.mean - history.census, np.zeros(0))
        checks += paths.spread_checks(oracle, runs, history.census, forecast)
    return checks


def growth_at_size(
    oracle: Oracle, times: np.ndarray, growth: Sequence[Check], size: float
) -> list[Check]:
    """The checks of growth against the mean field, which hold at any size, with our tolerance."""
    path = oracle.expectation(tuple(times), size).history.densities
    shifts = _cannibal_shifts(oracle, path, size)
    return [_growth_check(oracle, each, shifts[each.quantity]) for each in growth]


def _windows(times: np.ndarray) -> list[tuple[float, float]]:
    return list(pairwise(np.linspace(0, times[-1], paths.WINDOWS + 1).tolist()))


def pooled_mean(runs: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each column over a span, with its standard error. Each run counts for as long as the
    column has a value in it."""
    totals = weights @ np.nan_to_num(runs)
    spans = weights @ np.isfinite(runs)
    with np.errstate(invalid="ignore"):
        mean = totals.sum(axis=0) / spans.sum(axis=0)
        return mean, series.mean_and_error(totals - mean * spans)[1] / spans.mean(axis=0)


def _level_checks(
    oracle: Oracle, prediction: Prediction, times: np.ndarray, runs: np.ndarray, limit: np.ndarray
) -> list[Check]:
    # Agents report a behaviour that switches as its mean since the last record.
    lagging = len(oracle.names) + np.flatnonzero(np.logical_not(oracle.agents.smooth_readings))
    checks = []
    for since, until in _windows(times):
        measure = f"mean from time {since:g} to {until:g}"
        weights = series.weights(times, since, until)
        level = prediction.over(weights, prediction.mean)
        mean, error = pooled_mean(runs, weights)
        scatter = np.sqrt(prediction.over(weights, prediction.spread**2))
        scatter = np.where(np.isnan(scatter), error * len(runs) ** 0.5, scatter)
        # A few runs can all have lost a species, and then show no scatter.
        error = np.maximum(error, scatter / len(runs) ** 0.5)
        tolerance = oracle.tolerance * np.fmax(oracle.scale(level, limit), OF_SCATTER * scatter)
        doubt = prediction.over(weights, prediction.doubt)
        doubt[lagging] += np.diff(times).max() / (until - since)
        judged = weights @ prediction.defined >= ENOUGH_RUNS * weights.sum()
        for i in np.flatnonzero(judged).tolist():
            name = oracle.columns[i]
            if np.isnan(level[i] + mean[i]):
                checks.append(not_measured(name, measure))
            elif tolerance[i] > NOTHING or mean[i] > 0:
                figures = mean[i], level[i], error[i], len(runs), tolerance[i], doubt[i]
                checks.append(Check(name, measure, *figures))
    return checks


def _chance_check(
    oracle: Oracle, name: str, measure: str, happened: np.ndarray, chance: float, lost: float
) -> Check:
    """Of the share of runs in which something happened."""
    runs = len(happened)
    smoothed = (happened.sum() + 2) / (runs + 4)  # so that 0 of 8 does not look certain
    scatter = math.sqrt(max(chance * (1 - chance), 0))
    error = max(math.sqrt(smoothed * (1 - smoothed)), scatter) / math.sqrt(runs)
    tolerance = oracle.tolerance * max(CHANCE, OF_SCATTER * scatter)
    return Check(name, measure, happened.mean(), chance, error, runs, tolerance, lost)


def _distribution_checks(
    oracle: Oracle, prediction: Prediction, times: np.ndarray, counts: np.ndarray
) -> list[Check]:
    """Points of each species' cumulative distribution, half way and at the end."""
    checks = []
    for row in sorted({int(np.searchsorted(times, times[-1] / 2)), len(times) - 1}):
        for species, name in enumerate(oracle.names):
            at_most = prediction.counts[species][row].cumsum()
            for count in sorted(set(np.searchsorted(at_most, QUANTILES).tolist()) - {0}):
                measure = f"share of runs with at most {count} at time {times[row]:g}"
                happened = counts[:, row, species] <= count
                checks.append(
                    _chance_check(oracle, name, measure, happened, at_most[count], prediction.lost)
                )
    return checks


def _extinction_checks(
    oracle: Oracle, prediction: Prediction, times: np.ndarray, counts: np.ndarray
) -> list[Check]:
    """At the end, and when a quarter, a half and three quarters of the extinctions are due."""
    checks = []
    for species, name in enumerate(oracle.names):
        absent = prediction.absent[:, species]
        rows = {len(times) - 1}
        if absent[-1] > absent[0] + oracle.tolerance:
            rows |= {int(np.argmax(absent >= share * absent[-1])) for share in (0.25, 0.5, 0.75)}
        for row in sorted(rows - {0}):
            measure = f"share of runs without it at time {times[row]:g}"
            happened = counts[:, row, species] == 0
            checks.append(
                _chance_check(oracle, name, measure, happened, absent[row], prediction.lost)
            )
    return checks


def _cannibal_shifts(oracle: Oracle, path: np.ndarray, size: float) -> dict[str, float]:
    """How far each species' growth rate at this size may be from the mean field's."""
    members = oracle.agents.membership
    states = path[:: max(1, len(path) // 20)]
    changes = np.abs([members @ oracle.field.finite_change(x) for x in states])
    shifts = changes / size / np.maximum(states @ members.T, 1e-300)
    return dict(zip(oracle.names, shifts.max(axis=0).tolist(), strict=True))


def _growth_check(oracle: Oracle, check: Check, shift: float) -> Check:
    scatter = check.error * math.sqrt(check.samples)
    tolerance = max(check.tolerance, OF_SCATTER * oracle.tolerance * scatter)
    return replace(check, tolerance=tolerance, allowance=check.allowance + shift)


def mean_field_checks(
    oracle: Oracle, times: np.ndarray, runs: np.ndarray, limit: np.ndarray
) -> list[Check]:
    """Whether the mean field's densities describe all these runs, with no excuse for their size."""
    checks = []
    for since, until in _windows(times):
        level = series.average(times, limit, since, until)
        mean, error = pooled_mean(runs, series.weights(times, since, until))
        tolerance = oracle.tolerance * oracle.scale(level, limit)
        measure = f"mean from time {since:g} to {until:g}"
        checks += [
            Check(name, measure, mean[i], level[i], error[i], len(runs), tolerance[i])
            for i, name in enumerate(oracle.names)
            if tolerance[i] > NOTHING
        ]
    return checks


def decisive_runs(oracle: Oracle, prediction: Prediction, times: np.ndarray, size: float) -> int:
    """How many would show a correct model to agree."""
    most = (MARGIN / (OF_SCATTER * oracle.tolerance)) ** 2  # they resolve any tolerance here
    if prediction.counts:
        return int(rounded(most))
    history = oracle.expectation(tuple(times), size).history
    ratios = prediction.spread / oracle.scale(prediction.mean, history.census)
    states = history.densities[:: max(1, len(times) // 10)]
    rates = np.mean([oracle.field.noise(x).diagonal() for x in states], axis=0)
    events = oracle.agents.membership @ rates * times[-1] * size * oracle.agents.areas_of_names**2
    of_growth = 2 / GROWTH / np.sqrt(events[events > 0].min(initial=np.inf))
    noise = max(np.nan_to_num(ratios).max(), of_growth)
    return int(rounded(max(min((MARGIN * noise / oracle.tolerance) ** 2, most), 1)))
