"""Profile intervals: how far one unknown can go, with all the others refitted, before the data
object."""

from dataclasses import dataclass
from math import inf, isfinite, sqrt
from typing import NamedTuple

import numpy as np
from scipy import stats

from agents_fear.execution.progress import progress_bar
from agents_fear.fitting.climbing import Points, Surface
from agents_fear.fitting.precision import LEVEL, Precision
from agents_fear.fitting.search import SAME_HEIGHT, Peaks
from agents_fear.fitting.unknowns import Unknowns

Array = np.ndarray
MOST_ROUNDS = 30
CLOSE = 0.03  # in SDs, to the end of the interval
FARTHEST = 1000  # an interval that reaches this factor beyond estimate and guess has no end


class Step(NamedTuple):
    position: Array
    distance: float  # from the best fit in SDs: the root of twice the drop in log-likelihood


@dataclass
class Side:
    """The walk of one unknown, in one direction, to the end of its interval."""

    index: int
    direction: int
    wanted: float  # the distance at the end
    stop: float  # the position beyond which it is taken to have no end
    inside: Step  # the farthest that is known to be
    heading: Array  # how all the unknowns move, for each unit that this one does
    stride: float
    outside: Step | None = None
    end: float | None = None  # its position, once found; infinite if there is none

    def next_position(self) -> Array:
        inside, outside = self.inside, self.outside
        if outside is None:
            room = self.direction * (self.stop - inside.position[self.index])
            stride = min(self.stride, max(room, 0.0))
            reach = max(1.0, 3 * stride)
            return np.asarray(inside.position + (stride * self.heading).clip(-reach, reach))
        share = 0.5
        if isfinite(outside.distance):
            share = (self.wanted - inside.distance) / (outside.distance - inside.distance)
        share = min(max(share, 0.1), 0.9)
        return np.asarray(inside.position + share * (outside.position - inside.position))

    def learn(self, step: Step) -> None:
        own = float(step.position[self.index])
        moved = abs(own - self.inside.position[self.index])
        if abs(step.distance - self.wanted) < CLOSE:
            rise = step.distance - self.inside.distance
            shortfall = (self.wanted - step.distance) / max(rise, CLOSE)
            self.end = own + self.direction * moved * shortfall
        elif step.distance > self.wanted:
            self.outside = step
        elif self.direction * (self.stop - own) < 1e-9:
            self.end = self.direction * inf
        else:
            self._advance(step, moved)

    def _advance(self, step: Step, moved: float) -> None:
        rise = step.distance - self.inside.distance
        needed = moved * (self.wanted - step.distance) / rise if rise > 0 else inf
        if moved:
            self.heading = (step.position - self.inside.position) / moved
        self.stride = min(needed, max(2 * moved, self.stride), 3.0)
        self.inside = step
        if self.outside and isfinite(self.outside.distance):
            gap = abs(self.outside.position[self.index] - step.position[self.index])
            if needed > 2 * gap:  # the refit out there may have failed, so it is tried again
                self.stride = gap
                self.outside = None

    @property
    def found(self) -> float:
        """If the walk was cut short, the interval errs on the wide side."""
        if self.end is not None:
            return self.end
        if self.outside and isfinite(self.outside.distance):
            return float(self.outside.position[self.index])
        return self.direction * inf


class Profiles(NamedTuple):
    ends: Array  # [unknown, 2], as values
    higher: Points | None  # a better fit than the best, if a walk came upon one


def profiles(precision: Precision, peaks: Peaks, progress: bool, may_restart: bool) -> Profiles:
    likelihood = precision.likelihood
    unknowns = likelihood.unknowns
    surface = Surface(likelihood)
    exact = _intervals_of_sigmas(precision)
    walked = [index for index in range(len(unknowns)) if index not in exact]
    sides = [_side(index, way, precision, peaks) for index in walked for way in (-1, 1)]
    top = peaks.best.heights[0]
    with progress_bar("Profiling", len(sides), progress) as advance:
        for _ in range(MOST_ROUNDS):
            walking = [side for side in sides if side.end is None]
            if not walking:
                break
            positions = np.array([side.next_position() for side in walking]).clip(*surface.box)
            free = np.arange(len(unknowns)) != np.array([[side.index] for side in walking])
            points = surface.climb(surface.at(positions, free), free, 40, SAME_HEIGHT / 10)
            if may_restart and points.heights.max() > top + SAME_HEIGHT:
                return Profiles(np.zeros((0, 2)), points.highest_first.rows(slice(1)))
            distances = np.sqrt(2 * (top - points.heights).clip(0))
            for side, position, distance in zip(walking, points.positions, distances, strict=True):
                side.learn(Step(position, float(distance)))
            advance(sum(side.end is not None for side in walking))

    ends = np.array([each.bounds for each in unknowns.each])
    for side in sides:
        if isfinite(side.found):
            value = unknowns.values(np.full(len(unknowns), side.found))[side.index]
            ends[side.index, int(side.direction > 0)] = value
    for index, interval in exact.items():
        ends[index] = interval
    return Profiles(ends, None)


def _side(index: int, direction: int, precision: Precision, peaks: Peaks) -> Side:
    """It sets out from the farthest peak that is within the interval, so as to cover them all."""
    rivals = peaks.within(precision.drop)
    farthest = np.argmax(direction * rivals.positions[:, index])
    distance = sqrt(2 * (rivals.heights[0] - rivals.heights[farthest]))
    wanted = sqrt(2 * precision.drop)
    covariances = precision.covariance[index]
    return Side(
        index,
        direction,
        wanted,
        stop=_stop(index, direction, precision.likelihood.unknowns, precision.position),
        inside=Step(rivals.positions[farthest], distance),
        heading=direction * covariances / covariances[index],
        stride=min(sqrt(covariances[index]) * max(wanted - distance, 0.1), 1.0),
    )


def _stop(index: int, direction: int, unknowns: Unknowns, best: Array) -> float:
    """Short of the edge of the search, which would hold back an unknown that moves with this."""
    farther = direction * max(direction * best[index], direction * unknowns.guess[index])
    stop = farther + direction * np.log(FARTHEST)
    return float(np.clip(stop, unknowns.lower[index], unknowns.upper[index]))


def _intervals_of_sigmas(precision: Precision) -> dict[int, tuple[float, float]]:
    """A sum of squared normal errors has a known distribution, and a profile would lie too low."""
    values = precision.likelihood.unknowns.values(precision.position)
    tails = [(1 + LEVEL) / 2, (1 - LEVEL) / 2]
    intervals = {}
    for each in precision.likelihood.columns:
        if each.sigma is not None and not each.error.counts:
            sigma = values[each.sigma]
            quantiles = stats.chi2.ppf(tails, precision.freedom(each))
            low, high = sigma * np.sqrt(len(each.rows) / quantiles)
            intervals[each.sigma] = (0.0 if precision.at_end[each.sigma] else min(low, sigma), high)
    return intervals
