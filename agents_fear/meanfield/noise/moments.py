"""What a spread of densities among runs does to their mean rate of change, and to a census."""

from typing import NamedTuple

import numpy as np

from agents_fear.meanfield.field import MeanField


class CensusMoments(NamedTuple):
    spread: np.ndarray  # the standard deviation of each column
    mean: np.ndarray


def curvature(field: MeanField, densities: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """How much the mean rate of change among runs exceeds the rate of change at their mean."""
    change = field.blurred.change
    nearby = np.mean([change(x) for x in _sigma_points(densities, covariance)], axis=0)
    excess: np.ndarray = nearby - change(densities)
    return excess


def census_moments(
    field: MeanField, densities: np.ndarray, covariance: np.ndarray
) -> CensusMoments:
    """A reading that is not smooth in the densities has no predicted spread."""
    region = field.region
    census = field.blurred.census(_sigma_points(densities, covariance))
    spread = census.std(axis=0)
    spread[: len(region.names)] = species_spread(field, covariance)
    for column, smooth in enumerate(region.smooth_readings, len(region.names)):
        if not smooth:
            spread[column] = np.nan
    mean = census.mean(axis=0) + field.census(densities) - field.blurred.census(densities)
    return CensusMoments(spread, mean)


def species_spread(field: MeanField, covariance: np.ndarray) -> np.ndarray:
    members = field.region.membership
    spread: np.ndarray = np.sqrt(np.abs(np.diag(members @ covariance @ members.T)))
    return spread


def shifted_by(densities: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """A first-order offset is not trusted to take away more than half of a density."""
    return np.where(densities > 0, np.maximum(densities + offset, densities / 2), 0)


def _sigma_points(densities: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Points with this mean and covariance. Unlike derivatives they feel a nearby kink."""
    present = np.flatnonzero(densities)
    if not len(present):
        return densities[None]
    variances, axes = np.linalg.eigh(covariance[np.ix_(present, present)])
    arms = (axes * np.sqrt(len(present) * np.maximum(variances, 0))).T
    # An arm that would reach a negative density is shortened there on both sides.
    arms = np.clip(arms, -0.9 * densities[present], 0.9 * densities[present])
    points = np.tile(densities, (2 * len(present), 1))
    points[:, present] += np.concatenate([arms, -arms])
    return points
