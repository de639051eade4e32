"""Time series as tables, and the averages that summaries quote."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from agents_fear.model.region import Region


def series_table(columns: Sequence[str], times: np.ndarray, census: np.ndarray) -> pd.DataFrame:
    """From census[replicate, time, column]."""
    table = pd.DataFrame(census.reshape(-1, len(columns)), columns=columns)
    table.insert(0, "time", np.tile(times, len(census)))
    table.insert(0, "replicate", np.repeat(np.arange(len(census)), len(times)))
    return table


def course_table(columns: Sequence[str], times: np.ndarray, census: np.ndarray) -> pd.DataFrame:
    """From census[time, column], for a course that has no replicates."""
    return series_table(columns, times, census[None]).drop(columns="replicate")


def weights(times: np.ndarray, since: float, until: float) -> np.ndarray:
    """Of each record in an integral over a span, with values read as straight between records."""
    edges = np.clip(times, since, until)
    spans = np.diff(edges)
    middles = (edges[1:] + edges[:-1]) / 2
    later = spans * (middles - times[:-1]) / np.diff(times)
    shares: np.ndarray = np.append(spans - later, 0) + np.append(0, later)
    return shares


def second_half_weights(times: np.ndarray) -> np.ndarray:
    return weights(times, times[-1] / 2, times[-1])


def average(times: np.ndarray, census: np.ndarray, since: float, until: float) -> np.ndarray:
    """The mean over a span of census[..., time, column], without the times at which it is
    undefined."""
    shares = weights(times, since, until)[:, None] * ~np.isnan(census)
    with np.errstate(invalid="ignore"):
        mean: np.ndarray = (np.nan_to_num(census) * shares).sum(axis=-2) / shares.sum(axis=-2)
    return mean


def second_half(times: np.ndarray, census: np.ndarray) -> np.ndarray:
    return average(times, census, times[-1] / 2, times[-1])


def mean_and_error(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over replicates (the first axis), leaving out those in which a value is undefined."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        defined = np.sum(~np.isnan(values), axis=0)
        return np.nanmean(values, axis=0), np.nanstd(values, axis=0, ddof=1) / np.sqrt(defined)


def by_species(region: Region, values: np.ndarray) -> dict[str, float]:
    return dict(zip(region.model.names, values, strict=False))


def by_behaviour(region: Region, values: np.ndarray) -> dict[str, float]:
    species = len(region.model.names)
    return dict(zip(region.local.census.columns[species:], values[species:], strict=True))


def identity(region: Region) -> dict[str, object]:
    """What every summary begins with. Figures take their colours from the roles."""
    model = region.model
    return {"model": model.name, "species": {each.name: each.role for each in model.species}}
