"""Finds the cycles in a recorded path."""

import numpy as np
from scipy.interpolate import CubicSpline

MOST_SWINGS = 4  # in one cycle


def most_variable(densities: np.ndarray) -> int:
    return int(np.argmax(densities.std(axis=0) / np.maximum(densities.mean(axis=0), 1e-300)))


def upswings(series: np.ndarray) -> np.ndarray:
    """The fractional indices at which a series rises through its mean, once in each cycle.

    A rise counts only if it goes from well below to well above, so that noise adds none.
    """
    mean = series.mean()
    low = mean - 0.4 * (mean - series.min())
    high = mean + 0.4 * (series.max() - mean)
    marks = []
    was_low = False
    for i, value in enumerate(series):
        if value < low:
            was_low = True
        elif was_low and value > high:
            before = np.flatnonzero(series[:i] < mean)[-1]
            marks.append(before + (mean - series[before]) / (series[before + 1] - series[before]))
            was_low = False
    return np.array(marks)


def period_of(path: np.ndarray, marks: np.ndarray, discrete: bool) -> float | None:
    """In records, given the path's upswings. None if it does not repeat itself."""
    if discrete and (steps := _returns_after(path)):
        return steps
    most = 1 if discrete else MOST_SWINGS  # a map's peaks can nearly repeat in chaos
    for swings in range(1, min(len(marks) // 3, most) + 1):
        begins = marks[::swings]
        if len(begins) >= 4 and np.diff(begins).min() > 12 and _repeats(path, begins):
            return float(np.diff(begins).mean())
    return None


def _returns_after(path: np.ndarray) -> int:
    """The number of steps in which a map comes back to the very same point, or 0."""
    logs = np.log(path + 1e-300)
    swing = np.ptp(logs, axis=0).max()
    for steps in range(2, len(path) // 3):
        if swing > 1e-3 and np.abs(logs[-steps:] - logs[-2 * steps : -steps]).max() < 1e-6 * swing:
            return steps
    return 0


def _repeats(path: np.ndarray, marks: np.ndarray) -> bool:
    """Whether every species is at the same density at each of these marks."""
    logs = np.log(path + 1e-300)
    curve = CubicSpline(range(len(path)), logs)
    marked = most_variable(path)
    level = curve(marks)[:, marked].mean()
    for _ in range(3):  # marks come from straight lines between records, which is too rough
        marks = marks - (curve(marks)[:, marked] - level) / curve(marks, 1)[:, marked]
    swing = np.ptp(logs, axis=0).max()
    return bool(swing > 1e-3 and np.ptp(curve(marks), axis=0).max() < 2e-3 * min(swing, 1))
