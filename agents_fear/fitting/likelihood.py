"""How likely the data are at each position. Every function takes many positions, one in each row.

A *level* is the model's value of an observed quantity, before any scale or area.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from agents_fear.fitting.error_models import ErrorModel
from agents_fear.fitting.paths import SharedPaths
from agents_fear.fitting.unknowns import Kind, Unknowns
from agents_fear.model.region import Region

Array = np.ndarray
TINY = 1e-300  # stands in for a level of 0, which has no logarithm


class Column(NamedTuple):
    """The observations of one quantity."""

    quantity: str
    error: ErrorModel
    rows: Array  # among all observations
    observed: Array
    areas: Array
    scale: int | None  # its place among the unknowns, if it is one
    sigma: int | None

    def multiples(self, values: Array) -> Array:
        """[row, 1]: what the model's value is multiplied by, apart from the area."""
        return np.ones((len(values), 1)) if self.scale is None else values[:, [self.scale]]

    def centres(self, values: Array, levels: Array) -> Array:
        expected = levels[:, self.rows] * self.areas * self.multiples(values)
        return np.asarray(np.log(expected.clip(TINY)) if self.error.logarithmic else expected)

    def sigmas(self, values: Array) -> Array:
        """[row, 1]."""
        if self.sigma is None:
            return np.full((len(values), 1), self.error.known_sigma or 1.0)
        return values[:, [self.sigma]]


@dataclass(frozen=True, eq=False)
class Likelihood:
    region: Region
    observations: pd.DataFrame
    series: list[str]
    errors: Mapping[str, ErrorModel]
    unknowns: Unknowns
    paths: SharedPaths

    def up_to(self, time: float) -> Self:
        """That of the earlier observations alone."""
        return replace(self, observations=self.observations[self.observations["elapsed"] <= time])

    @cached_property
    def times(self) -> Array:
        return np.union1d(0.0, self.observations["elapsed"].to_numpy(float))

    @cached_property
    def columns(self) -> list[Column]:
        columns = []
        for quantity, error in self.errors.items():
            rows = np.flatnonzero(self.observations["quantity"] == quantity)
            observed, areas = self.observations[["value", "area"]].to_numpy(float)[rows].T
            scale = self.unknowns.index(Kind.SCALE, quantity)
            sigma = self.unknowns.index(Kind.SIGMA, quantity)
            if len(rows):
                columns.append(Column(quantity, error, rows, observed, areas, scale, sigma))
        return columns

    # The model's part.

    def settings(self, positions: Array) -> tuple[Array, Array]:
        """values[row, parameter] and starts[row, series, species]."""
        values = self.unknowns.values(positions)
        model = self.region.model
        usual = [self.region.local.start[name] for name in model.names]
        starts = np.tile(np.array(usual, float), (len(values), len(self.series), 1))
        for index in self.unknowns.of_kind(Kind.START):
            each = self.unknowns.each[index]
            series = self.series.index(each.series) if each.series else 0
            starts[:, series, model.index(each.subject)] = values[:, index]
        return values[:, self.unknowns.of_kind(Kind.PARAMETER)], starts

    def _paths_of(self, positions: Array, times: Array) -> tuple[Array, Array]:
        """The distinct paths, [path, time, column], and which is that of each [row, series]."""
        values, starts = self.settings(positions)
        parameters = values.shape[1]
        cases = np.hstack([np.repeat(values, len(self.series), axis=0), np.concatenate(starts)])
        which = np.arange(len(cases))
        if len(self.series) > 1:  # a change to one series' start leaves the others as they were
            cases, which = np.unique(cases, axis=0, return_inverse=True)
        paths = self.paths.censuses(cases[:, :parameters], cases[:, parameters:], times)
        return paths, which.reshape(len(positions), -1)

    def censuses(self, positions: Array, times: Array) -> Array:
        """[row, series, time, column]."""
        paths, which = self._paths_of(positions, times)
        return np.asarray(paths[which])

    @cached_property
    def places(self) -> tuple[Array, Array, Array]:
        """The series, the time and the census's column of each observation, by number."""
        rows = self.observations
        return (
            np.array([self.series.index(name) for name in rows["series"]]),
            np.searchsorted(self.times, rows["elapsed"].to_numpy(float)),
            np.array([self.region.columns.index(name) for name in rows["quantity"]]),
        )

    def levels(self, positions: Array) -> Array:
        """[row, observation]. This is the costly step."""
        if not len(positions):
            return np.zeros((0, len(self.observations)))
        series, times, columns = self.places
        paths, which = self._paths_of(positions, self.times)
        return np.asarray(paths[which[:, series], times, columns])

    # The observations' part.

    def centres(self, positions: Array, levels: Array) -> Array:
        values = self.unknowns.values(positions)
        centres = np.empty(levels.shape)
        for column in self.columns:
            centres[:, column.rows] = column.centres(values, levels)
        return centres

    def __call__(self, positions: Array, levels: Array) -> Array:
        """The log-likelihood of each row, which is -inf where the model cannot be followed."""
        values = self.unknowns.values(positions)
        total = np.zeros(len(positions))
        with np.errstate(all="ignore"):
            for each in self.columns:
                centres = each.centres(values, levels)
                total += each.error.log_density(each.observed, centres, each.sigmas(values)).sum(1)
        return np.where(np.isfinite(total), total, -np.inf)

    def scores_and_weights(self, positions: Array, levels: Array) -> tuple[Array, Array]:
        """Each is [row, observation]."""
        values = self.unknowns.values(positions)
        scores, weights = np.empty((2, *levels.shape))
        for each in self.columns:
            centres = each.centres(values, levels)
            scores[:, each.rows] = each.error.score(each.observed, centres, each.sigmas(values))
            weights[:, each.rows] = each.error.weight(centres, each.sigmas(values))
        return scores, weights

    def with_best_sigmas(self, positions: Array, levels: Array) -> Array:
        values = self.unknowns.values(positions)
        with np.errstate(all="ignore"):
            for each in self.columns:
                if each.sigma is not None:
                    best = each.error.best_sigma(each.observed, each.centres(values, levels))
                    values[:, each.sigma] = np.nan_to_num(best, nan=1.0, posinf=1.0)
        return self._taking(Kind.SIGMA, values, positions)

    def with_rough_scales(self, positions: Array, levels: Array) -> Array:
        """Each index has the mean of its observations."""
        values = self.unknowns.values(positions)
        with np.errstate(all="ignore"):
            for each in self.columns:
                if each.scale is not None:
                    ratio = each.observed.sum() / (levels[:, each.rows] * each.areas).sum(axis=1)
                    values[:, each.scale] = np.where(np.isfinite(ratio), ratio, 1.0)
        return self._taking(Kind.SCALE, values, positions)

    def _taking(self, kind: Kind, values: Array, positions: Array) -> Array:
        is_taken = [each.kind is kind for each in self.unknowns.each]
        return np.where(is_taken, self.unknowns.positions(values), positions)

    def slopes(self, positions: Array, levels: Array, wanted: Array, step: float) -> Array:
        """[row, unknown, observation]: of the centres, where wanted[row, unknown], and else 0."""
        rows, entries = np.nonzero(wanted)
        shifted, steps = self.unknowns.nudged(positions[rows], entries, step)
        moved = levels[rows]
        moves_path = entries < self.unknowns.of_model
        moved[moves_path] = self.levels(shifted[moves_path])
        changes = self.centres(shifted, moved) - self.centres(positions, levels)[rows]
        slopes = np.zeros((*positions.shape, levels.shape[1]))
        slopes[rows, entries] = np.where(np.isfinite(changes), changes, 0) / steps[:, None]
        return slopes
