"""How sharply the data fix the unknowns, from the curvature at the best fit."""

from dataclasses import dataclass
from functools import cached_property
from math import log1p

import numpy as np
from scipy import stats
from scipy.sparse.csgraph import connected_components

from agents_fear.fitting.climbing import Points
from agents_fear.fitting.likelihood import Column, Likelihood

Array = np.ndarray
LEVEL = 0.95
STEP = 1e-3
LEAST_INFORMATION = 1e-4  # is granted in every direction, so that a variance is finite
WEAK = 1.0  # information along a direction: one SD is then a factor of e
APART = 8.0  # SDs, between points that are taken to be on different peaks
AT_END = 0.5  # a position this near the edge of the box is at the end of its range


@dataclass(frozen=True)
class Precision:
    likelihood: Likelihood
    best: Points  # one row

    @property
    def position(self) -> Array:
        return np.asarray(self.best.positions[0])

    @cached_property
    def _design(self) -> Array:
        """[unknown, observation]: the slope of each centre, in SDs of its error."""
        positions, levels, _ = self.best
        wanted = ~self.likelihood.unknowns.is_sigma[None]
        sides = [self.likelihood.slopes(positions, levels, wanted, step) for step in (STEP, -STEP)]
        _, weights = self.likelihood.scores_and_weights(positions, levels)
        return np.asarray(np.mean(sides, axis=0)[0] * np.sqrt(weights))

    @cached_property
    def _leverages(self) -> Array:
        """How much of a degree of freedom the fit takes from each observation."""
        _, sizes, patterns = np.linalg.svd(self._design, full_matrices=False)
        is_used = sizes**2 > max(LEAST_INFORMATION, 1e-9 * sizes.max() ** 2)
        return np.asarray((patterns[is_used] ** 2).sum(axis=0))

    def freedom(self, column: Column) -> float:
        """The degrees of freedom that are left to judge its error by."""
        return max(float((1 - self._leverages[column.rows]).sum()), 0.1)

    @cached_property
    def information(self) -> Array:
        """The most likely sigma is too small, as the fit has followed some of the noise. This
        allows for that."""
        design = self._design.copy()
        of_sigmas = np.zeros(len(design))
        for each in self.likelihood.columns:
            if each.sigma is not None:
                kept = self.freedom(each) / len(each.rows)
                design[:, each.rows] *= np.sqrt(kept)
                of_sigmas[each.sigma] = kept * self._curvature_in(each.sigma)
        return np.asarray(design @ design.T + np.diag(of_sigmas))

    def _curvature_in(self, sigma: int) -> float:
        step = 0.01
        positions = np.tile(self.position, (3, 1))
        lowest = self.likelihood.unknowns.lower[sigma]
        positions[:, sigma] = max(self.position[sigma], lowest + step) + step * np.arange(-1, 2)
        below, at, above = self.likelihood(positions, np.tile(self.best.levels, (3, 1)))
        return max(float(2 * at - above - below) / step**2, 0.0)

    @cached_property
    def covariance(self) -> Array:
        """Of the position."""
        curvatures, axes = np.linalg.eigh(self.information)
        return np.asarray(axes / curvatures.clip(LEAST_INFORMATION) @ axes.T)

    @cached_property
    def sds(self) -> Array:
        """Of the values."""
        stretch = self.likelihood.unknowns.stretch(self.position)
        return np.asarray(np.sqrt(np.diag(self.covariance)) * stretch)

    @cached_property
    def drop(self) -> float:
        """Of the log-likelihood, at the ends of an interval. It is 1.92 where the errors' sizes
        are known, and otherwise what makes the interval exact in a linear regression."""
        columns = [each for each in self.likelihood.columns if each.sigma is not None]
        if not columns:
            return float(stats.chi2.ppf(LEVEL, 1)) / 2
        count = sum(len(each.rows) for each in columns)
        freedom = max(sum(map(self.freedom, columns)), 1)
        return count / 2 * log1p(stats.f.ppf(LEVEL, 1, freedom) / freedom)

    def distinct(self, points: Points) -> Points:
        """The first of these on each peak."""
        kept: list[int] = []
        for row, position in enumerate(points.positions):
            gaps = points.positions[kept] - position
            if (np.einsum("ru,uv,rv->r", gaps, self.information, gaps) > APART**2).all():
                kept.append(row)
        return points.rows(kept)

    @cached_property
    def at_end(self) -> Array:
        """Whether each unknown is at an end of its range, or of the search."""
        unknowns = self.likelihood.unknowns
        low = self.position - unknowns.lower < np.where(unknowns.lower == 0, AT_END, 1e-6)
        return np.asarray(low | (unknowns.upper - self.position < 1e-6))

    @cached_property
    def undetermined(self) -> list[list[int]]:
        """Groups of unknowns that can change together by a large factor, with hardly a change in
        the fit. A group of one has little effect by itself."""
        unknowns = self.likelihood.unknowns
        is_at_zero = (unknowns.lower == 0) & (self.position < AT_END)  # where no factor moves it
        judged = np.flatnonzero(~unknowns.is_sigma & ~is_at_zero)
        curvatures, axes = np.linalg.eigh(self.information[np.ix_(judged, judged)])
        weak = axes[:, curvatures < max(WEAK, 1e-9 * curvatures.max(initial=0))]
        shared = np.abs(weak @ weak.T) > 0.04
        if not shared.any():
            return []
        _, labels = connected_components(shared)
        groups = [judged[(labels == label) & shared.any(axis=0)] for label in np.unique(labels)]
        return [group.tolist() for group in groups if len(group)]
