"""How vigilance answers to apprehension: the slopes and inverses that the ESS is found with."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from agents_fear.strategies.stealth import expected
from agents_fear.strategies.vigilance import best_against_two

TINY = 1e-100


@dataclass(frozen=True)
class Hunt:
    """A kind of stalk, with hazard (1 - hunter's vigilance) M / (k + b vigilance)."""

    hunter: int
    victim: int
    search: float
    M: float
    k: float
    b: float
    young: float
    giving_up: float | None = None  # None for the ESS


class Mind:
    """How one species turns what it expects of one or two kinds of hunter into vigilance."""

    def __init__(self, food: float, hunts: Sequence[Hunt], weights: Sequence[float]) -> None:
        self.food, self.parts = food, list(zip(hunts, weights, strict=True))

    def _beliefs(
        self, baseline: float, place: int, left: float
    ) -> list[tuple[float, float, float]]:
        return [
            (expected(baseline * weight, hunt.M * (i == place), left), hunt.k, hunt.b)
            for i, (hunt, weight) in enumerate(self.parts)
        ]

    def vigilance(self, baseline: float, place: int = -1, left: float = 1.0) -> float:
        beliefs = self._beliefs(baseline, place, left)
        return best_against_two(self.food, beliefs[0], beliefs[1] if beliefs[1:] else (0, 1, 0))

    def _safety(self, u: Any) -> Any:
        """The marginal safety of vigilance, per unit of baseline apprehension."""
        return sum(weight * hunt.b / (hunt.k + hunt.b * u) ** 2 for hunt, weight in self.parts)

    def at(self, u: float) -> float:
        """The baseline apprehension at which vigilance is u."""
        return max(self.food, 0) / (self._safety(u) + TINY)

    def unaware_at(self, u: float, baseline: float, place: int) -> float:
        """How unaware a stalked animal still is when its vigilance reaches u."""
        hunt = self.parts[place][0]
        alarmed = hunt.M * hunt.b / (hunt.k + hunt.b * max(u, 0)) ** 2
        left = (alarmed - self.food) / (alarmed - baseline * self._safety(max(u, 0)) + TINY)
        return min(max(left, TINY), 1.0)

    def slope(self, u: Any, baseline: float, place: int = -1, left: Any = 1.0) -> Any:
        """Of vigilance against the baseline, per unit of weight `left` on it."""
        bend = sum(
            (left * baseline * weight + (1 - left) * hunt.M * (i == place))
            * 2
            * hunt.b**2
            / (hunt.k + hunt.b * u) ** 3
            for i, (hunt, weight) in enumerate(self.parts)
        )
        return self._safety(u) / (bend + TINY)
