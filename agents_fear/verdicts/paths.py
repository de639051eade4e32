"""Checks of replicates against the mean field's path: levels, noise and growth rates."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from agents_fear.execution.track import Track
from agents_fear.meanfield.noise.fluctuations import Forecast
from agents_fear.model import series
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import GROWTH, SPREAD, Check, jackknife

WINDOWS = 4
SCATTER = "scatter among runs"
SMALL_NOISE = 0.25  # relative spread beyond which the linear-noise approximation is not judged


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
    edges = np.linspace(0, times[-1], WINDOWS + 1)
    scales = oracle.scale(expected, expected)
    # Higher orders of the bias are unknown, but smaller than the squared relative noise.
    noise = np.maximum.accumulate(_relative_noise(oracle, expected, forecast))
    bias = np.nan_to_num(2 * np.abs(forecast.bias) + scales * noise[:, None] ** 2, nan=1e30)
    # A handful of animals can all happen to be in one state, and then show no scatter at all.
    readings = zip(oracle.agents.readings, oracle.agents.smooth_readings, strict=True)
    for i, (reading, smooth) in enumerate(readings, len(oracle.names)):
        if not smooth:
            animals = len(runs) * size * expected[:, oracle.names.index(reading.species)]
            bias[:, i] += 2 * np.fmax(scales[:, i], 1) / np.sqrt(np.maximum(animals, 1))
    for since, until in zip(edges[:-1], edges[1:], strict=True):
        level, allowance = (series.average(times, x, since, until) for x in (expected, bias))
        mean, error = series.mean_and_error(series.average(times, runs, since, until))
        tolerance = oracle.tolerance * oracle.scale(level, expected)
        undefined = np.isnan(runs[:, (times >= since) & (times <= until)]).any(axis=(0, 1))
        checks += [
            Check(
                name,
                f"mean from time {since:g} to {until:g}",
                mean[i],
                level[i],
                error[i],
                len(runs),
                tolerance[i],
                allowance[i] if allowance[i] < 1e20 else np.inf,
            )
            for i, name in enumerate(oracle.columns)
            # An absent species has no behaviour to compare, and one never present no density.
            if not undefined[i] and np.isfinite(level[i] + mean[i]) and tolerance[i] > 1e-200
        ]
    return checks


def spread_checks(
    oracle: Oracle, runs: np.ndarray, expected: np.ndarray, forecast: Forecast
) -> list[Check]:
    """How widely runs scatter about their own mean, against the linear-noise approximation."""
    noise = _relative_noise(oracle, expected, forecast)
    if len(runs) < 3 or not noise.max() < SMALL_NOISE:
        return []
    spread, error = jackknife(lambda some: np.sqrt(some.var(axis=0, ddof=1).mean(axis=0)), runs)
    predicted = np.sqrt((forecast.spread**2).mean(axis=0))
    scale = oracle.scale(expected.mean(axis=0), expected)
    # Scatter that is tiny beside the tolerance on the level does not matter either way.
    tolerance = oracle.tolerance * np.maximum(2 * SPREAD * predicted, scale / 10)
    allowance = 2 * noise.max() * np.maximum(predicted, spread)
    return [
        Check(name, SCATTER, *values, len(runs), tolerance[i], allowance[i])
        for i, name in enumerate(oracle.columns)
        if np.isfinite(sum(values := (spread[i], predicted[i], error[i]))) and scale[i] > 1e-200
    ]


def growth_checks(
    oracle: Oracle, times: np.ndarray, tracks: Sequence[Track], path: np.ndarray, size: float
) -> list[Check]:
    """Each species' growth, against what the mean field predicts at the agents' own densities.

    Chance does not build up in this difference as it does in densities, so it is far sharper.
    It also holds for cycles out of phase, and for runs that die out.
    """
    members = oracle.agents.membership.T
    gained_and_predicted = partial(
        _steps if oracle.agents.model.discrete else _flows, oracle, times
    )

    # On the mean field's own path the two differ only by the error of the sampling.
    gained, predicted = gained_and_predicted(path)
    sampling = gained - predicted
    totals = []
    for track in tracks:
        gained, predicted = gained_and_predicted(track.densities)
        exposure = np.trapezoid(track.densities, times, axis=0) @ members
        totals.append(
            [
                gained,
                predicted + sampling,
                exposure,
                2 * track.deaths + (track.densities[-1] - track.densities[0]) @ members,
            ]
        )
    gained, predicted, exposure, events = np.sum(totals, axis=0)
    scatter = len(tracks) * series.mean_and_error(np.array([t[0] - t[1] for t in totals]))[1]
    # A few runs can happen to be alike. Their births and deaths still carry Poisson noise.
    error = np.maximum(scatter, np.sqrt(np.abs(events) / size))
    return [
        Check(
            name,
            "growth rate",
            gained[i] / exposure[i],
            predicted[i] / exposure[i],
            error[i] / exposure[i],
            len(tracks),
            GROWTH * oracle.tolerance * events[i] / 2 / exposure[i],
            len(tracks) * abs(sampling[i]) / exposure[i],
        )
        for i, name in enumerate(oracle.names)
        if events[i] > 0.5 / size
    ]


def _legs(oracle: Oracle, times: np.ndarray) -> list[Any]:
    """The mean field that holds from each of these times on."""
    fields = [oracle.scheduled, *(field for _, field in oracle.stages)]
    breaks = [stage.time for stage, _ in oracle.stages]
    return [fields[leg] for leg in np.searchsorted(breaks, times, side="right")]


def _flows(oracle: Oracle, times: np.ndarray, states: np.ndarray) -> np.ndarray:
    """What each species gained over a run, and what the mean field predicts along it."""
    most = max(oracle.field.most_records // oracle.agents.sites, 51)
    rows = np.unique(np.linspace(0, len(times) - 1, most).astype(int))
    fields, states = _legs(oracle, times[rows]), states[rows]
    # An interval that holds an intervention says nothing about growth.
    spans = (np.diff(times[rows]) * [a is b for a, b in pairwise(fields)])[:, None]
    change = np.array([field.blurred.change(x) for field, x in zip(fields, states, strict=True)])
    gained, predicted = (
        np.diff(states, axis=0) * (spans > 0),
        (change[1:] + change[:-1]) / 2 * spans,
    )
    return np.array([gained, predicted]).sum(axis=1) @ oracle.agents.membership.T


def _steps(oracle: Oracle, times: np.ndarray, states: np.ndarray) -> np.ndarray:
    """The same for a map, which is run afresh from each record to the next."""
    totals, fields = np.zeros((2, states.shape[1])), _legs(oracle, times)
    for i, (field, later) in enumerate(pairwise(fields)):
        if field is later:
            expected = states[i]
            for step in range(int(times[i]), int(times[i + 1])):
                expected = expected + field.during(step).change(expected)
            totals += states[i + 1] - states[i], expected - states[i]
    return totals @ oracle.agents.membership.T


def _relative_noise(oracle: Oracle, expected: np.ndarray, forecast: Forecast) -> np.ndarray:
    """At each time, the largest spread of a density relative to its level, or of a behaviour
    relative to its range."""
    scale = oracle.scale(expected, expected)
    scale[:, len(oracle.names) :] = np.maximum(scale[:, len(oracle.names) :], 1)
    ratios = forecast.spread / scale
    ratios[:, len(oracle.names) :] = np.nan_to_num(ratios[:, len(oracle.names) :])
    return ratios.max(axis=1)
