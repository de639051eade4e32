"""A species' movement on a landscape: where it can go, and what each journey costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents_fear.landscape.ways import Ways
from agents_fear.strategies.movement import Movement, hop

TIERS = 4  # of delay, where it grows with distance
TIER_RATIO = 4  # the most by which one tier's delay exceeds that of the next


@dataclass(frozen=True, eq=False)
class Routes:
    """A mean field cannot follow the travellers on every way apart. So each journey falls into one
    of a few *tiers*, each with its own mean delay. It takes one of the two tiers on either side of
    its own delay, with chances that make its mean exact."""

    movement: Movement
    ways: Ways
    tiers: int

    @cached_property
    def delays(self) -> np.ndarray:
        """Of each tier, in rising order."""
        distances = self.ways.distances
        if not (self.movement.delay_per_distance and len(distances)):
            return np.full(self.tiers, float(self.movement.delay))
        shortest = self.movement.delay_over(float(distances.min()))
        longest = self.movement.delay_over(float(distances.max()))
        steepest = longest / TIER_RATIO ** np.arange(self.tiers - 1, -1, -1.0)
        if shortest <= steepest[0]:
            return np.append(0.0, steepest[1:])
        if shortest == longest:
            return np.full(self.tiers, longest)
        return np.geomspace(shortest, longest, self.tiers)

    def draw_tier(self, delay: float, uniform: float) -> int:
        """For a journey with this mean delay, given a number from 0 to 1."""
        upper = min(int(self.delays.searchsorted(delay)), self.tiers - 1)
        if upper == 0:
            return 0
        below, above = self.delays[upper - 1 : upper + 1]
        return upper if uniform * (above - below) < delay - below else upper - 1

    @cached_property
    def surviving(self) -> dict[int, np.ndarray | float]:
        """For each tier in use, the share of the journeys along each way that fall into it and
        that are survived."""
        movement = self.movement
        if not movement.by_distance:
            return {0: 1 - movement.risk}
        distances = self.ways.distances.astype(float)
        survival = (1 - movement.risk) * np.exp(-movement.risk_per_distance * distances)
        if self.delays[0] == self.delays[-1]:
            return {0: survival}
        means = movement.delay + movement.delay_per_distance * distances
        shares = [np.interp(means, self.delays, only) for only in np.eye(self.tiers)]
        return {tier: survival * share for tier, share in enumerate(shares)}

    def per_bout(self, rate: float) -> float:
        """Between two bouts, the chance of considering a way of weight 1."""
        return min(rate, 1.0) if self.ways.dispersing else hop(rate, self.ways.highest_total)
