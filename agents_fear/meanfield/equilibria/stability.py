"""Eigenvalues and invasion rates at an equilibrium."""

from dataclasses import dataclass
from functools import singledispatch

import numpy as np
from scipy.optimize import root

from agents_fear.meanfield.equilibria.search import Rest
from agents_fear.meanfield.field import MeanField

NEUTRAL = 1e-8  # finite differences cannot tell a smaller real part from zero
RARE = 1e-7  # an invader's density, relative to the residents'


@dataclass(frozen=True)
class Stability:
    eigenvalues: np.ndarray  # the leading one first
    invasion: dict[int, float]  # growth rate of each absent morph while it is rare
    jumps: bool  # whether behaviour changes by a step as soon as an invader appears

    @property
    def stable(self) -> bool:
        return bool(self.eigenvalues[0].real < -NEUTRAL)

    @property
    def word(self) -> str:
        if self.stable:
            return "stable"
        return "unstable" if self.eigenvalues[0].real > NEUTRAL else "neutral"


@singledispatch
def stability(field: MeanField, rest: Rest) -> Stability:
    present = rest.densities > 0
    # The end of a line has a kink, so slopes are taken just inside it.
    inside = rest.densities * np.where(np.isin(range(len(present)), rest.free), 1.001, 1)
    residents = field.eigenvalues(inside)
    if rest.line:
        residents[np.abs(residents).argmin()] = 0
    rates = {i: _invasion(field, rest.densities, i) for i in np.flatnonzero(~present).tolist()}
    invasion = {morph: rate for morph, (rate, _) in rates.items()}
    eigenvalues = np.array([*residents, *invasion.values()], dtype=complex)
    return Stability(
        eigenvalues[np.lexsort((-eigenvalues.imag, -eigenvalues.real))],
        invasion,
        jumps=any(jumps for _, jumps in rates.values()),
    )


def _invasion(field: MeanField, residents: np.ndarray, invader: int) -> tuple[float, bool]:
    """The rate at which a rare invader grows, and whether the residents' behaviour jumps.

    Usually this is its growth rate at density zero. But prey at carrying capacity lose nothing by
    vigilance, so however rare a predator is, they respond in full. The rate then depends on how
    far it has pushed them per invader, and that push is solved for here.
    """
    present = residents > 0
    rare = RARE * (residents.max() or 1.0)

    def state(push: np.ndarray, rare: float = rare) -> np.ndarray:
        densities = residents.copy()
        densities[present] = np.maximum(residents[present] + rare * push, 1e-300)
        densities[invader] = rare
        return densities

    unpushed = np.zeros(present.sum())
    absent, near, nearer = (
        float(field.growth(state(unpushed, density))[invader]) for density in (0, rare, rare / 100)
    )
    if not (np.isfinite(absent) and present.any()):
        return nearer, False
    if abs(nearer - absent) <= 0.5 * abs(near - absent) + 1e-9:
        return field.invasion(residents, invader), False

    def drift(push: np.ndarray) -> np.ndarray:
        densities = state(push)
        growth = field.growth(densities)
        return (densities * growth)[present] / rare - growth[invader] * push

    for guess in (-0.1, -1, -0.01, -10, -1e-3, -100, 0.1, 1):
        pushed = root(drift, unpushed + guess, options={"eps": 1e-8, "factor": 0.5})
        if np.abs(pushed.fun).max() < 1e-6:
            return float(field.growth(state(pushed.x))[invader]), True
    return absent, True  # the invader fades faster than the residents recover from it
