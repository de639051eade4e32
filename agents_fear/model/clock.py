"""Times that mean what the user typed: three steps of 0.3 reach 0.9, and not 0.8999999999999999."""

from collections.abc import Iterable
from math import ceil, isclose, log10

import numpy as np

ROUNDING = 1e-12  # two times that differ by a smaller share are the same moment


def as_meant(time: float, marks: Iterable[float] = ()) -> float:
    """The mark, or else the short decimal, from which this time differs only by rounding."""
    for mark in marks:
        if isclose(time, mark, rel_tol=ROUNDING):
            return mark
    short = float(f"{time:.12g}")
    return short if isclose(time, short, rel_tol=1e-14) else time


def record_times(until: float, every: float, marks: Iterable[float] = ()) -> np.ndarray:
    """From 0 in steps of `every`, then `until`. One that should fall on a mark does so exactly."""
    steps = ceil(until / every * (1 - ROUNDING))
    times = np.append(np.arange(steps) * every, until)
    short = times.round(12 - ceil(log10(until)))
    times = np.where(np.isclose(times, short, rtol=1e-14, atol=0), short, times)
    for mark in sorted(marks):  # of two marks at one moment, a record follows the later
        times[np.isclose(times, mark, rtol=ROUNDING, atol=0)] = mark
    return times
