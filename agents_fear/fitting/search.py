"""Looks for the highest peak from many starts.

Cycles give a likelihood many peaks, because a wrong period can match some of the data's crests.
So half of the starts first fit the earliest observations, and then twice as many, and so on.
"""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from agents_fear.execution.progress import Advance, progress_bar
from agents_fear.fitting.climbing import Points, Surface

Array = np.ndarray
SPREADS = (10, 10, 30, 100, 10, 30)  # each round's starts lie within this factor of the guesses
SLOW_SPREADS = (4, 10, 10)
FROM_DATA = 1.4  # the same, for a guess that is an observation
FIRST_TIMES = 5  # that a growing fit begins with
SAME_HEIGHT = 0.02
CONFIRMED = 3  # starts that must reach the best peak for the search to end early
PRECISE = 1e-5


@dataclass(frozen=True)
class Peaks:
    points: Points  # where each start ended, highest first

    @property
    def best(self) -> Points:
        return self.points.rows(slice(1))

    @property
    def at_best(self) -> int:
        heights = self.points.heights
        return int(np.sum(heights > heights[0] - SAME_HEIGHT))

    def within(self, drop: float) -> Points:
        """Those that are nearly as high as the best."""
        return self.points.rows(self.points.heights >= self.points.heights[0] - drop)

    def and_also(self, points: Points) -> "Peaks":
        return Peaks(self.points.and_also(points).highest_first)


@dataclass(frozen=True)
class Plan:
    starts: int  # in each round, of each kind: direct and growing
    tried: int  # positions, of which the highest become those starts
    spreads: tuple[float, ...]
    fewest_rounds: int

    @classmethod
    def of(cls, surface: Surface, effort: float) -> "Plan":
        """It depends on the kind of model and not on a clock, so that a seed repeats a fit."""
        if surface.likelihood.paths.quick:
            starts = ceil(16 * effort)
            return cls(starts, 16 * starts, SPREADS, fewest_rounds=2)
        starts = ceil(max(2, surface.likelihood.unknowns.of_model / 2) * effort)
        return cls(starts, 3 * starts, SLOW_SPREADS, fewest_rounds=1)


def search(surface: Surface, effort: float, rng: np.random.Generator, progress: bool) -> Peaks:
    plan = Plan.of(surface, effort)
    found: list[Points] = []
    horizons = _horizons(surface)
    for number, spread in enumerate(plan.spreads, 1):
        label = f"Searching, round {number} of at most {len(plan.spreads)}"
        with progress_bar(label, len(horizons) + 2, progress) as advance:
            for stages in ([], horizons):
                tried = _scattered(surface, plan.tried, spread, rng)
                if number == 1:
                    tried[0] = surface.likelihood.unknowns.guess.clip(*surface.box)
                found.append(_climbed(surface, tried, plan.starts, stages, advance))
        peaks = Peaks(Points(*map(np.concatenate, zip(*found, strict=True))).highest_first)
        if number >= plan.fewest_rounds and peaks.at_best >= min(CONFIRMED, 2 * plan.starts):
            break
    return Peaks(polished(surface, peaks.best).and_also(peaks.points.rows(slice(1, None))))


def polished(surface: Surface, points: Points) -> Points:
    """At the very top of their peaks."""
    everything = np.ones(points.positions.shape[1], bool)
    begun = surface.at(points.positions, everything, points.levels)
    return surface.climb(begun, everything, 200, PRECISE)


def _horizons(surface: Surface) -> list[float]:
    times = surface.likelihood.times
    counts = FIRST_TIMES * 2 ** np.arange(20)
    return [float(times[count]) for count in counts if 1.4 * count < len(times)]


def _scattered(surface: Surface, count: int, spread: float, rng: np.random.Generator) -> Array:
    unknowns = surface.likelihood.unknowns
    factors = [FROM_DATA if each.from_data else spread for each in unknowns.each]
    reach = np.where(unknowns.is_sigma, 0, np.log(factors))
    middle = unknowns.guess.clip(*surface.box)
    low = (middle - reach).clip(*surface.box)
    high = (middle + reach).clip(*surface.box)
    return rng.uniform(low, high, (count, len(unknowns)))


def _climbed(
    surface: Surface, tried: Array, starts: int, horizons: list[float], advance: Advance
) -> Points:
    """The first position is always among the starts, as it may be the user's guess."""
    likelihood = surface.likelihood
    everything = np.ones(len(likelihood.unknowns), bool)
    parts = [replace(surface, likelihood=likelihood.up_to(time)) for time in horizons]
    positions = tried
    for number, part in enumerate([*parts, surface]):
        # A few observations could be met exactly, and their sigma would then fall to nothing.
        free = everything if part is surface else ~likelihood.unknowns.is_sigma
        levels = part.likelihood.levels(positions)
        if number == 0:
            positions = part.likelihood.with_rough_scales(positions, levels).clip(*surface.box)
        points = part.at(positions, free, levels)
        if number == 0:
            others = 1 + np.argsort(-points.heights[1:], kind="stable")
            points = points.rows([0, *others[: starts - 1]])
        steps, tolerance = (60, SAME_HEIGHT / 20) if part is surface else (10, 0.1)
        points = part.climb(points, free, steps, tolerance)
        positions = points.positions
        advance(1)
    return points
