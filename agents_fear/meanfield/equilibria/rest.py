"""An equilibrium, and its stability."""

from dataclasses import dataclass, field

import numpy as np

NEUTRAL = 1e-8  # finite differences cannot tell a smaller real part from zero


@dataclass(frozen=True)
class Rest:
    """A state in which nothing grows, and into which no absent morph immigrates."""

    densities: np.ndarray
    line: bool = False  # whether it is one of a continuum
    free: tuple[int, ...] = ()  # the morphs that may then rest at any higher density too
    anywhere: tuple[int, ...] = ()  # and those of them that may at any lower one

    def has_morphs_of(self, other: "Rest") -> bool:
        return np.array_equal(self.densities > 0, other.densities > 0)

    def same_as(self, other: "Rest") -> bool:
        if not self.has_morphs_of(other):
            return False
        return (self.line and other.line) or np.allclose(self.densities, other.densities, 1e-5, 0)


@dataclass(frozen=True)
class Invaders:
    """Absent morphs that feed each other by immigration, and so grow as one. Most are alone."""

    morphs: list[int]
    rates: np.ndarray  # of their modes

    @property
    def rate(self) -> float:
        return float(self.rates.real.max())


@dataclass(frozen=True)
class Stability:
    residents: np.ndarray  # the rates of the modes among the morphs present
    invaders: list[Invaders] = field(default_factory=list)
    jumps: bool = False  # whether behaviour changes by a step as soon as an invader appears

    @property
    def eigenvalues(self) -> np.ndarray:
        """The rates of all modes, the leading one first."""
        return leading_first(np.concatenate([self.residents, *(g.rates for g in self.invaders)]))

    @property
    def invasion(self) -> dict[int, float]:
        """The growth rate of each absent morph while it is rare."""
        rates = {morph: group.rate for group in self.invaders for morph in group.morphs}
        return dict(sorted(rates.items()))

    @property
    def stable(self) -> bool:
        return bool(self.eigenvalues[0].real < -NEUTRAL)

    @property
    def word(self) -> str:
        if self.stable:
            return "stable"
        return "unstable" if self.eigenvalues[0].real > NEUTRAL else "neutral"


def leading_first(rates: np.ndarray) -> np.ndarray:
    rates = rates.astype(complex)
    return np.take(rates, np.lexsort((-rates.imag, -rates.real)))
