"""Where a mean field ends up from a given start: at rest, on a cycle, or neither."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from agents_fear.errors import InputError
from agents_fear.meanfield.equilibria.search import Rest, settle
from agents_fear.meanfield.equilibria.stability import NEUTRAL, stability
from agents_fear.meanfield.field import MeanField

MOST_SWINGS = 4  # in one cycle
MOST_CYCLES = 1500  # in one span


@dataclass(frozen=True)
class Fate:
    densities: np.ndarray  # the equilibrium, or a late point of the path; zero for morphs lost
    rest: Rest | None = None
    period: float | None = None


def fate(field: MeanField, start: np.ndarray) -> Fate:
    """Follows the path over doubling spans, up to 500 usual runs, or 30 for a map."""
    model = field.region.model
    state, span = start, model.until
    width = len(start) // field.region.sites
    lasting, peak, resolved = start > 0, start, np.inf
    for _ in range(5 if model.discrete else 9):
        times = model.times(span, 4000)
        if resolved < span:  # keep fast cycles in view: skip ahead, and look at the end alone
            times = np.append(0, span - resolved + model.times(resolved, 4000))
        try:
            path = field.trajectory(state, times)
        except InputError:  # it grows without bound
            break
        late, every = path[len(path) // 2 :], times[-1] - times[-2]
        peak = np.maximum(peak, path.max(axis=0))
        lasting = late.max(axis=0) > 1e-6 * peak
        state, span = np.where(path[-1] > 1e-200, path[-1], 0), 2 * span
        rest = settle(field, state * lasting)
        if rest and np.allclose(late[:, lasting], rest.densities[lasting], 0.01, 0):
            found = stability(field, rest)
            comeback = [
                rate
                for morph, rate in found.invasion.items()
                if start.reshape(-1, width)[:, morph].any()
            ]
            residents = set(found.eigenvalues.real) - set(found.invasion.values())
            if max([*comeback, *residents, 0]) <= NEUTRAL or np.allclose(path, start, 1e-9, 0):
                return Fate(rest.densities, rest)
        if lasting.any():
            marks = upswings(late[:, most_variable(late * lasting)])
            if len(marks) > 40 and not model.discrete:
                resolved = min(resolved, span / 2)
            if model.discrete and (steps := _returns_after(late[:, lasting])):
                return Fate(state * lasting, period=float(steps * every))
            most = 1 if model.discrete else MOST_SWINGS  # a map's peaks can nearly repeat in chaos
            for swings in range(1, min(len(marks) // 3, most) + 1):
                if (
                    len(own := marks[::swings]) >= 4
                    and np.diff(own).min() > 12
                    and _repeats(late[:, lasting], own)
                ):
                    return Fate(state * lasting, period=float(np.diff(own).mean() * every))
            if len(marks) * span > MOST_CYCLES * every * len(late):
                break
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


def _returns_after(path: np.ndarray) -> int:
    """The number of steps in which a map comes back to the very same point, or 0."""
    logs = np.log(path + 1e-300)
    swing = np.ptp(logs, axis=0).max()
    for steps in range(2, len(path) // 3):
        if swing > 1e-3 and np.abs(logs[-steps:] - logs[-2 * steps : -steps]).max() < 1e-6 * swing:
            return steps
    return 0


def _repeats(path: np.ndarray, marks: np.ndarray) -> bool:
    """Whether every species is at the same density each time that the clock passes its mark."""
    logs, clock = np.log(path + 1e-300), most_variable(path)
    curve = CubicSpline(range(len(path)), logs)
    level = curve(marks)[:, clock].mean()
    for _ in range(3):  # marks come from straight lines between records, which is too rough
        marks = marks - (curve(marks)[:, clock] - level) / curve(marks, 1)[:, clock]
    swings = np.ptp(logs, axis=0)
    return bool(
        swings.max() > 1e-3 and np.ptp(curve(marks), axis=0).max() < 2e-3 * min(swings.max(), 1)
    )
