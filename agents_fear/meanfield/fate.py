"""Where a mean field ends up from a given start: at rest, on a cycle, or neither."""

from dataclasses import dataclass

import numpy as np

from agents_fear.errors import InputError
from agents_fear.meanfield.equilibria import Rest, settle
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.stability import NEUTRAL, stability


@dataclass(frozen=True)
class Fate:
    densities: np.ndarray  # the equilibrium, or a late point of the path; zero for morphs lost
    rest: Rest | None = None
    period: float | None = None


def fate(field: MeanField, start: np.ndarray) -> Fate:
    """Follows the path over doubling spans, up to 500 times the model's usual run."""
    state, span = start, field.community.model.until
    lasting = start > 0
    for _ in range(9):
        times = np.linspace(0, span, 4001)
        try:
            path = field.trajectory(state, times)
        except InputError:  # it grows without bound
            break
        late = path[len(path) // 2 :]
        lasting = late.max(axis=0) > 1e-6 * np.maximum(start, path.max(axis=0))
        state, span = np.where(path[-1] > 1e-200, path[-1], 0), 2 * span
        rest = settle(field, state * lasting)
        if rest and np.allclose(late[:, lasting], rest.densities[lasting], 0.01, 0):
            found = stability(field, rest)
            comeback = [rate for morph, rate in found.invasion.items() if start[morph] > 0]
            residents = set(found.eigenvalues.real) - set(found.invasion.values())
            if max([*comeback, *residents, 0]) <= NEUTRAL or np.allclose(path, start, 1e-9, 0):
                return Fate(rest.densities, rest)
        if lasting.any():
            marks = upswings(late[:, most_variable(late * lasting)])
            if len(marks) >= 4 and _repeats(late[:, lasting], marks):
                return Fate(state * lasting, period=float(np.diff(marks).mean() * times[1]))
    return Fate(state * lasting)


def most_variable(densities: np.ndarray) -> int:
    return int(np.argmax(densities.std(axis=0) / np.maximum(densities.mean(axis=0), 1e-300)))


def upswings(series: np.ndarray) -> np.ndarray:
    """The fractional indices at which a series rises through its mean, once in each cycle.

    A rise counts only if it goes from well below to well above, so that noise adds none.
    """
    mean = series.mean()
    low, high = mean - 0.4 * (mean - series.min()), mean + 0.4 * (series.max() - mean)
    marks, armed = [], False
    for i, value in enumerate(series):
        if value < low:
            armed = True
        elif armed and value > high:
            before = np.flatnonzero(series[:i] < mean)[-1]
            marks.append(before + (mean - series[before]) / (series[before + 1] - series[before]))
            armed = False
    return np.array(marks)


def _repeats(path: np.ndarray, marks: np.ndarray) -> bool:
    first, last = (
        np.array([np.interp(mark, range(len(path)), np.log(column)) for column in path.T])
        for mark in marks[[0, -1]]
    )
    swing = np.ptp(np.log(path), axis=0).max()
    return bool(swing > 1e-3 and np.abs(last - first).max() < 2e-3 * swing)
