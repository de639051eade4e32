"""What the fitted model predicts, as tables in the data's own units and times."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from agents_fear.execution.track import Track
from agents_fear.fitting.error_models import ceiling_of
from agents_fear.fitting.estimation import TAILS, Estimates
from agents_fear.fitting.likelihood import TINY, Likelihood
from agents_fear.fitting.observations import FieldData
from agents_fear.fitting.unknowns import Kind
from agents_fear.model.clock import record_times
from agents_fear.model.region import Region

Array = np.ndarray
BAND_STEP = 1e-3
BAND_DRAWS = 400
WIDEST_BAND = 20.0  # in logarithms


@dataclass(frozen=True)
class Predictions:
    """Of each species, and each behaviour that was observed, per unit area and times any scale."""

    data: FieldData
    estimates: Estimates
    until: float
    every: float

    @property
    def likelihood(self) -> Likelihood:
        return self.estimates.precision.likelihood

    @property
    def position(self) -> Array:
        """As one row."""
        return self.estimates.shown.positions

    @cached_property
    def times(self) -> Array:
        """Those of the observations, and enough others for a smooth curve."""
        even = record_times(self.until, self.every)
        return np.union1d(even.round(9), self.likelihood.times)

    @cached_property
    def quantities(self) -> list[str]:
        return list(dict.fromkeys([*self.data.quantities, *self.likelihood.region.model.names]))

    @cached_property
    def regions(self) -> list[Region]:
        """The fitted model, with the start of each series."""
        values, starts = self.likelihood.settings(self.position)
        return [self.likelihood.paths.plain.region_at(values[0], start) for start in starts[0]]

    def _as_observed(self, positions: Array, censuses: Array) -> Array:
        """[row, series, time, quantity], from censuses with every column."""
        unknowns = self.likelihood.unknowns
        columns = self.likelihood.region.columns
        shown = censuses[..., [columns.index(name) for name in self.quantities]]
        for index in unknowns.of_kind(Kind.SCALE):
            scales = unknowns.values(positions)[:, index, None, None]
            shown[..., self.quantities.index(unknowns.each[index].subject)] *= scales
        return shown

    def _at(self, positions: Array) -> Array:
        return self._as_observed(positions, self.likelihood.censuses(positions, self.times))

    @cached_property
    def _censuses(self) -> Array:
        return self.likelihood.censuses(self.position, self.times)

    @property
    def highest_density(self) -> float:
        """Of all species together."""
        return float(self._censuses[..., : len(self.likelihood.region.names)].sum(axis=-1).max())

    @property
    def reaches_the_end(self) -> bool:
        """Whether the model can be followed as far as `until`."""
        return not np.isnan(self.highest_density)

    def _long(self, **columns: Array) -> pd.DataFrame:
        """From arrays of [series, time, quantity]."""
        levels = [self.data.series, self.times, self.quantities]
        index = pd.MultiIndex.from_product(levels, names=["series", "time", "quantity"])
        table = pd.DataFrame({key: each.ravel() for key, each in columns.items()}, index)
        table = table.reset_index()
        table["time"] += table["series"].map(self.data.origins)
        return table

    def curves(self, rng: np.random.Generator) -> pd.DataFrame:
        fitted = self._as_observed(self.position, self._censuses)[0]
        chains = self.estimates.chains
        if chains is None:
            low, high = self._band_by_slopes(fitted)
        else:
            draws = rng.choice(chains.positions.reshape(-1, self.position.shape[1]), BAND_DRAWS)
            low, high = _central(self._at(draws))
        return self._long(fitted=fitted, low=low, high=high)

    def _band_by_slopes(self, fitted: Array) -> tuple[Array, Array]:
        """The delta method, in logarithms."""
        unknowns = self.likelihood.unknowns
        entries = np.flatnonzero(~unknowns.is_sigma)
        if not len(entries):
            return fitted, fitted
        nudged, steps = unknowns.nudged(self.position.repeat(len(entries), 0), entries, BAND_STEP)
        slopes = np.log(self._at(nudged).clip(TINY)) - np.log(fitted.clip(TINY))
        slopes = np.moveaxis(slopes, 0, -1) / steps
        covariance = self.estimates.precision.covariance[np.ix_(entries, entries)]
        variances = (slopes @ covariance * slopes).sum(axis=-1).clip(0)
        reach = (stats.norm.ppf(TAILS[1]) * np.sqrt(variances)).clip(0, WIDEST_BAND)
        ceilings = [
            np.inf
            if unknowns.index(Kind.SCALE, name) is not None
            else ceiling_of(name, self.regions[0])
            for name in self.quantities
        ]
        highest = np.maximum(ceilings, fitted)
        return fitted * np.exp(-reach), np.minimum(fitted * np.exp(reach), highest)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """A row for each observation."""
        table = self.data.observations[["series", "time", "quantity", "value", "area"]].copy()
        values = self.likelihood.unknowns.values(self.position)
        expected, residuals = np.empty((2, len(table)))
        for each in self.likelihood.columns:
            centres = each.centres(values, self.estimates.shown.levels)
            expected[each.rows] = np.exp(centres) if each.error.logarithmic else centres
            residuals[each.rows] = each.error.residuals(each.observed, centres, each.sigmas(values))
        return table.assign(expected=expected, residual=residuals).astype({"area": float})

    def agents(self, tracks: Sequence[Sequence[Track]]) -> pd.DataFrame:
        """From tracks[replicate][series]."""
        censuses = np.array([[track.census for track in run] for run in tracks])
        shown = self._as_observed(self.position, censuses)
        runs = [self._long(value=run).assign(replicate=number) for number, run in enumerate(shown)]
        table = pd.concat(runs, ignore_index=True)
        return table[["replicate", "series", "time", "quantity", "value"]]

    def agents_scatter(self, tracks: Sequence[Sequence[Track]]) -> dict[str, float]:
        """How far agents stray from the fit at the times of each quantity's observations, as a
        root mean square in SDs of its error."""
        series, times, columns = self.likelihood.places
        records = np.searchsorted(self.times, self.likelihood.times)[times]
        censuses = np.array([[track.census for track in run] for run in tracks])
        strayed = censuses[:, series, records, columns]
        levels = self.estimates.shown.levels
        values = self.likelihood.unknowns.values(self.position)
        scatter = {}
        for each in self.likelihood.columns:
            centres = each.centres(values, levels)
            gaps = (strayed - levels)[:, each.rows]
            if each.error.logarithmic:  # as shares, since a run may have died out
                gaps = gaps / levels[:, each.rows].clip(1e-100)
            else:
                gaps = gaps * each.areas * each.multiples(values)
            squares = gaps**2 * each.error.weight(centres, each.sigmas(values))
            if np.isfinite(squares).any():
                scatter[each.quantity] = float(np.sqrt(np.nanmean(squares)))
        return scatter


def _central(paths: Array) -> Array:
    """The ends of the band. Some draws may have no value, as of a species that is absent."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.asarray(np.nanquantile(paths, TAILS, axis=0))
