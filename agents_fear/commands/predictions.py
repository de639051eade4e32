"""The tables of a prediction for finite size, which `solve` and `compare` share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from agents_fear.execution.sites import followed
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.finite.prediction import Prediction
from agents_fear.model import series
from agents_fear.model.region import Region


@dataclass(frozen=True)
class Course:
    """A prediction over all sites together."""

    prediction: Prediction
    series: pd.DataFrame
    scatter: pd.DataFrame | None  # on a landscape only that at each site is known
    late_mean: np.ndarray  # of each column, over the second half
    sites: np.ndarray | None = None  # the same, [site, column]
    frames: dict[float, np.ndarray] | None = None

    def absence(self, names: Sequence[str]) -> pd.DataFrame:
        return series.course_table(names, self.series["time"].to_numpy(), self.prediction.absent)


def course_of(field: MeanField, times: np.ndarray, prediction: Prediction) -> Course:
    columns = field.region.local.census.columns
    late = series.second_half_weights(times)
    if prediction.at_sites is None:
        means = series.course_table(columns, times, prediction.mean)
        scatter = series.course_table(columns, times, prediction.spread)
        return Course(prediction, means, scatter, prediction.over(late, prediction.mean))

    overall, sites, frames = followed(field, times, prediction.at_sites)
    sites = sites[:, : len(columns)]  # the rest are kills, which are not corrected
    late_mean = series.second_half(times, overall)
    broken = np.isnan(prediction.mean[:, 0])
    if broken.any():
        overall[broken] = sites[:] = late_mean[:] = np.nan
        frames = {time: each for time, each in frames.items() if time < times[broken][0]}
    return Course(
        prediction, series.course_table(columns, times, overall), None, late_mean, sites, frames
    )


def at_each_site(region: Region, values: np.ndarray) -> np.ndarray:
    """[site, species], from a value for each of a region's columns."""
    return values[: len(region.names)].reshape(region.sites, -1)


def distribution_table(
    names: Sequence[str], size: float, **chances: Sequence[np.ndarray]
) -> pd.DataFrame:
    """A row for each species and count. Each keyword gives a column, species by species."""
    parts = []
    for index, name in enumerate(names):
        columns = {key: pd.Series(each[index]) for key, each in chances.items()}
        part = pd.DataFrame(columns).fillna(0.0)
        part.insert(0, "species", name)
        part.insert(1, "count", part.index)
        part.insert(2, "density", part.index / size)
        parts.append(part)
    return pd.concat(parts, ignore_index=True)
