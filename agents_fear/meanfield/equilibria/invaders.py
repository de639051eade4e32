"""What absent morphs would do if a few appeared, and so whether an equilibrium is stable.

A rare morph grows by its own births and deaths. It may also draw immigrants, of its own kind or of
another that is absent, as adults do young. Morphs that feed each other so are judged together.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.optimize import root
from scipy.sparse.csgraph import connected_components

from agents_fear.meanfield.equilibria.rest import Invaders, Rest, Stability

if TYPE_CHECKING:
    from agents_fear.meanfield.field import MeanField

RARE = 1e-7  # an invader's density, relative to the residents'


class OwnGrowth(NamedTuple):
    rate: float
    jumps: bool = False  # whether the residents' behaviour does, as soon as it appears


def stability_at(field: MeanField, rest: Rest) -> Stability:
    inside = rest.densities.copy()
    inside[list(rest.free)] *= 1.001  # the end of a line has a kink
    residents = field.eigenvalues(inside)
    if rest.line:
        residents[np.abs(residents).argmin()] = 0

    absent = np.flatnonzero(rest.densities == 0)
    own = [_own_growth(field, rest.densities, morph) for morph in absent.tolist()]
    own_rates = np.array([each.rate for each in own])
    feeds = feeding(field, rest.densities)[np.ix_(absent, absent)]
    invaders = []
    for group in feeding_groups(feeds):
        rates = _rates_together(field, own_rates[group], feeds[np.ix_(group, group)])
        invaders.append(Invaders(absent[group].tolist(), rates))
    return Stability(residents, invaders, jumps=any(each.jumps for each in own))


def feeding(field: MeanField, densities: np.ndarray) -> np.ndarray:
    """[i, j] is the inflow of i for each rare j, where both are absent. Elsewhere it is 0."""
    slopes = np.zeros((len(densities), len(densities)))
    absent = densities == 0
    if not (absent & field.may_arrive).any():
        return slopes
    few = RARE / 100 * (densities.max() or 1.0)
    without = field.inflow(densities)
    for morph in np.flatnonzero(absent):
        probe = densities.copy()
        probe[morph] = few
        slopes[absent, morph] = (field.inflow(probe) - without)[absent] / few
    return slopes


def feeding_groups(feeds: np.ndarray) -> list[np.ndarray]:
    """The sets in which each member feeds every other, directly or through others."""
    if not feeds.any():
        return list(np.arange(len(feeds))[:, None])
    count, labels = connected_components(feeds != 0, connection="strong")
    return [np.flatnonzero(labels == label) for label in range(count)]


def _rates_together(field: MeanField, own: np.ndarray, feeds: np.ndarray) -> np.ndarray:
    if not feeds.any():
        return own
    changes = np.expm1(own) if field.region.model.discrete else own
    return field.rates(np.linalg.eigvals(np.diag(np.nan_to_num(changes)) + feeds))


def usual_densities(field: MeanField) -> np.ndarray:
    """Of each morph, as a scale for first guesses."""
    species = field.region.model.species
    return np.array([species[morph.species].start or 1.0 for morph in field.region.morphs])


def with_those_fed(field: MeanField, densities: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """These densities, with each morph that they feed, directly or not, put in at its level."""
    while (added := field.fed(densities) & (levels > 0)).any():
        densities = np.where(added, levels, densities)
    return densities


def invaded(field: MeanField, residents: np.ndarray, invader: int, share: float) -> np.ndarray:
    """A guess at the equilibrium in which an invader has this share of its usual density."""
    usual = usual_densities(field)
    levels = np.zeros(len(residents))
    levels[: len(usual)] = share * usual
    guess = residents * (1 - share)
    guess[invader] = levels[invader]
    return with_those_fed(field, guess, levels)


def _own_growth(field: MeanField, residents: np.ndarray, invader: int) -> OwnGrowth:
    """The rate at which a rare invader grows by its own births and deaths.

    Usually this is its growth rate at density zero. But prey at carrying capacity lose nothing by
    vigilance, so however rare a predator is, they respond in full. The rate then depends on how
    far it has pushed them per invader, and that push is solved for here.
    """
    present = residents > 0
    rare = RARE * (residents.max() or 1.0)
    unpushed = np.zeros(present.sum())

    def state(push: np.ndarray, density: float = rare) -> np.ndarray:
        densities = residents.copy()
        densities[present] = np.maximum(residents[present] + density * push, 1e-300)
        densities[invader] = density
        return densities

    def rate_at(densities: np.ndarray) -> float:
        rate = field.growth(densities)[invader]
        if not (field.may_arrive[invader] and densities[invader]):
            return float(rate)
        arriving = field.inflow(densities)[invader] / densities[invader]
        if field.region.model.discrete:
            return float(np.log(max(np.exp(rate) - arriving, 1e-300)))
        return float(rate - arriving)

    def drift(push: np.ndarray) -> np.ndarray:
        densities = state(push)
        growth = field.growth(densities)
        return np.asarray((densities * growth)[present] / rare - growth[invader] * push)

    absent = rate_at(state(unpushed, 0))
    near = rate_at(state(unpushed, rare))
    nearer = rate_at(state(unpushed, rare / 100))
    if not (np.isfinite(absent) and present.any()):
        return OwnGrowth(nearer)
    if abs(nearer - absent) <= 0.5 * abs(near - absent) + 1e-9:
        return OwnGrowth(field.invasion(residents, invader))
    for guess in (-0.1, -1, -0.01, -10, -1e-3, -100, 0.1, 1):
        pushed = root(drift, unpushed + guess, options={"eps": 1e-8, "factor": 0.5})
        if np.abs(pushed.fun).max() < 1e-6:
            return OwnGrowth(rate_at(state(pushed.x)), jumps=True)
    return OwnGrowth(absent, jumps=True)  # it fades faster than the residents recover from it
