"""The chance that one newcomer founds a population.

While they are rare, invaders never meet and change nothing around them. Each one's line then lasts
or ends independently of the others: a branching process.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import approx_fprime

from agents_fear.meanfield.slopes import Function

if TYPE_CHECKING:
    from agents_fear.meanfield.field import MeanField

RARE = 1e-10  # an invader's density, relative to the residents'


def lasting_chances(excess: Function, kinds: int) -> np.ndarray:
    """For each kind of animal, the chance that its line lasts: the largest root of `excess`.

    Zero is always a root too. Newton's method comes down from 1 without overshooting.
    """
    chances = np.ones(kinds)
    for _ in range(100):
        slopes = np.reshape(approx_fprime(chances, excess, -1e-8), (kinds, kinds))
        scale = np.abs(slopes).max(axis=1) + 1e-300  # some kinds change far faster than others
        step = np.linalg.lstsq(slopes / scale[:, None], excess(chances) / scale)[0]
        chances = chances - step
        if np.abs(step).max() < 1e-11:
            break
    return np.clip(chances, 0, 1)


def all_end(young: np.ndarray | float, lasting: float) -> np.ndarray:
    """The chance that the line of every young ends. Their number is rounded at random."""
    whole, fraction = np.divmod(young, 1)
    return np.asarray((1 - lasting) ** whole * (1 - fraction * lasting))


def by_reactions(field: MeanField, residents: np.ndarray, invader: int) -> float | None:
    """Every absent morph is a kind, as one may give rise to another. None without reactions."""
    absent = np.flatnonzero(residents[: len(field.community.morphs)] == 0).tolist()
    rare = RARE * (residents.max() or 1.0)
    parents, successors, rates = [], [], []
    for kind, morph in enumerate(absent):
        densities = residents.copy()
        densities[morph] = rare
        reactions = field.reactions(densities)
        if reactions is None:
            return None
        for reaction in reactions:
            change = np.take(reaction.jump, absent)
            if change.any():
                change[kind] += 1
                parents.append(kind)
                successors.append(change)
                rates.append(reaction.rate / rare)

    def excess(lasting: np.ndarray) -> np.ndarray:
        after = 1 - np.prod((1 - lasting) ** np.array(successors), axis=1)
        return np.bincount(parents, np.array(rates) * (after - lasting[parents]), len(absent))

    if not parents:
        return 1.0
    return float(lasting_chances(excess, len(absent))[absent.index(invader)])
