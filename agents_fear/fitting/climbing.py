"""Climbs from many positions at once to the peaks above them.

The method is Fisher scoring within a trust region: Gauss-Newton's for any kind of error. It needs
few paths of the model, which are what a fit spends its time on.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agents_fear.fitting.likelihood import Likelihood
from agents_fear.fitting.priors import Priors

Array = np.ndarray
SLOPE_STEP = 1e-4
LONGEST_STEP = 2.0
DAMPINGS = 2.0 ** np.arange(-24, 60)


class Points(NamedTuple):
    positions: Array  # [row, unknown]
    levels: Array  # [row, observation]
    heights: Array  # [row]

    def rows(self, chosen: Array | slice | list[int]) -> "Points":
        return Points(self.positions[chosen], self.levels[chosen], self.heights[chosen])

    def and_also(self, others: "Points") -> "Points":
        return Points(*map(np.concatenate, zip(self, others, strict=True)))

    @property
    def highest_first(self) -> "Points":
        return self.rows(np.argsort(-self.heights, kind="stable"))


@dataclass(frozen=True)
class Surface:
    """The log-likelihood or, with priors, the log of the posterior density."""

    likelihood: Likelihood
    priors: Priors | None = None

    @property
    def box(self) -> tuple[Array, Array]:
        unknowns = self.likelihood.unknowns
        return self.priors.box if self.priors else (unknowns.lower, unknowns.upper)

    def heights(self, positions: Array, levels: Array) -> Array:
        heights = self.likelihood(positions, levels)
        if self.priors:
            heights = heights + self.priors(positions).sum(axis=1)
        return np.where(np.isfinite(heights), heights, -np.inf)

    def at(self, positions: Array, free: Array, levels: Array | None = None) -> Points:
        """With each sigma that is free at its most likely value, which takes no further path."""
        if levels is None:
            levels = self.likelihood.levels(positions)
        settled = self.likelihood.with_best_sigmas(positions, levels).clip(*self.box)
        positions = np.where(free, settled, positions)
        return Points(positions, levels, self.heights(positions, levels))

    def shape_at(self, points: Points, wanted: Array) -> tuple[Array, Array]:
        """The gradient, [row, unknown], and the information, [row, unknown, unknown]."""
        positions, levels, _ = points
        with np.errstate(all="ignore"):
            slopes = self.likelihood.slopes(positions, levels, wanted, SLOPE_STEP)
            scores, weights = self.likelihood.scores_and_weights(positions, levels)
            gradient = np.einsum("ruo,ro->ru", slopes, scores)
            information = (slopes * weights[:, None]) @ slopes.transpose(0, 2, 1)
        if self.priors:
            pulls, curvatures = self.priors.slopes_and_curvatures(positions)
            gradient += pulls
            information += curvatures[..., None] * np.eye(positions.shape[1])
        return gradient.clip(-1e100, 1e100), np.nan_to_num(information).clip(-1e100, 1e100)

    def climb(self, begun: Points, free: Array, steps: int, tolerance: float) -> Points:
        """Only `free` entries move. A row stops when it hopes for less than `tolerance`."""
        points = Points(*(each.copy() for each in begun))
        positions, levels, heights = points
        free = np.broadcast_to(free, positions.shape)
        stepping = free & ~self.likelihood.unknowns.is_sigma
        gradient = np.zeros(positions.shape)
        information = np.zeros((*positions.shape, positions.shape[1]))
        radii = np.ones(len(heights))
        active = np.isfinite(heights)
        has_moved = active.copy()
        for _ in range(steps):
            if (rows := np.flatnonzero(active & has_moved)).size:
                gradient[rows], information[rows] = self.shape_at(points.rows(rows), stepping[rows])
            moves = self._moves(positions, gradient, information, stepping, radii)
            bends = np.einsum("ru,ruv,rv->r", moves, information, moves)
            hoped = (gradient * moves).sum(axis=1) - bends / 2
            active &= hoped > tolerance
            if not (rows := np.flatnonzero(active)).size:
                break

            tried = self.at((positions + moves)[rows].clip(*self.box), free[rows])
            gained = (tried.heights - heights[rows]) / hoped[rows]
            lengths = np.linalg.norm(moves[rows], axis=1)
            grown = np.maximum(radii[rows], np.where(gained > 0.7, 2 * lengths, 0))
            radii[rows] = np.where(gained < 0.2, lengths / 3, grown.clip(0, LONGEST_STEP))
            has_moved[rows] = gained > 0
            better = rows[gained > 0]
            positions[better], levels[better], heights[better] = tried.rows(gained > 0)
        return points

    def _moves(
        self, positions: Array, gradient: Array, information: Array, free: Array, radii: Array
    ) -> Array:
        """Newton's, damped until it is within each row's radius. An entry that is at the edge of
        the box, and would leave it, stays."""
        low, high = self.box

        def leaves(direction: Array) -> Array:
            return np.asarray(np.where(direction < 0, positions <= low, positions >= high))

        free = free & ~leaves(gradient)
        moves = _damped(gradient, information, free, radii)
        if (free & leaves(moves)).any():
            moves = _damped(gradient, information, free & ~leaves(moves), radii)
        return moves


def _damped(gradient: Array, information: Array, free: Array, radii: Array) -> Array:
    curvatures, axes = np.linalg.eigh(information * free[:, None] * free[..., None])
    pulls = np.einsum("ruv,ru->rv", axes, np.where(free, np.nan_to_num(gradient), 0))
    along = pulls[:, None] / (curvatures.clip(0)[:, None] + DAMPINGS[:, None])
    too_long = (np.linalg.norm(along, axis=2) > radii[:, None]).sum(axis=1)
    chosen = along[np.arange(len(radii)), too_long.clip(0, len(DAMPINGS) - 1)]
    moves = np.einsum("ruv,rv->ru", axes, chosen) * free
    shortened = radii / np.maximum(np.linalg.norm(moves, axis=1), radii)
    return np.asarray(moves * shortened[:, None])
