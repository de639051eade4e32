"""What is kept of each site of a landscape."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from agents_fear.landscape.landscape import place_columns
from agents_fear.model import series
from agents_fear.model.region import Region

if TYPE_CHECKING:
    from agents_fear.meanfield.field import MeanField
    from agents_fear.meanfield.state import History

MOST_FRAMES = 100
MOST_FRAME_ROWS = 1_500_000  # frames times sites
MOST_KILL_SAMPLES = 50  # of the mean field's second half


def hunted(region: Region) -> list[int]:
    return sorted(map(region.model.index, region.model.hunted))


def site_columns(region: Region) -> list[str]:
    names = [region.model.names[species] for species in hunted(region)]
    return [
        *region.local.census.columns,
        *(f"{name}_{what}" for what in ("risk", "kills") for name in names),
    ]


class SiteLog:
    """Is shown each record in turn. It keeps the means over the second half, and a few frames."""

    def __init__(self, region: Region, times: np.ndarray, filmed: bool) -> None:
        self._region = region
        self._times = times
        self._row = 0
        self._weights = series.second_half_weights(times)
        self._filmed_rows = _rows_to_film(len(times), region.sites) if filmed else set()
        shape = (region.sites, len(region.local.census.columns))
        self._weighted_sums = np.zeros(shape)
        self._total_weights = np.zeros(shape)  # of the records in which a value was defined
        self.half = int(np.searchsorted(times, times[-1] / 2, side="right")) - 1  # a row
        self.frames: dict[float, np.ndarray] = {}

    def add(self, state: np.ndarray, readings: np.ndarray) -> None:
        weight = self._weights[self._row]
        is_filmed = self._row in self._filmed_rows
        if weight or is_filmed:
            census = self._region.site_census(state, readings)
            self._weighted_sums += weight * np.nan_to_num(census)
            self._total_weights += np.where(np.isnan(census), 0, weight)
            if is_filmed:
                self.frames[float(self._times[self._row])] = census
        self._row += 1

    def means(self, kills: np.ndarray) -> np.ndarray:
        """[site, column], given the kills[site, species] per unit area and time."""
        victims = hunted(self._region)
        with np.errstate(invalid="ignore", divide="ignore"):
            means = self._weighted_sums / self._total_weights
            risk = np.where(means[:, victims] > 0, kills[:, victims] / means[:, victims], np.nan)
        return np.hstack([means, risk, kills[:, victims]])

    def arrays(self) -> dict[str, np.ndarray]:
        """All that it holds, for a checkpoint."""
        return {
            "sums": np.array([self._weighted_sums, self._total_weights]),
            "filmed": np.array(list(self.frames)),
            "frames": np.array(list(self.frames.values())),
        }

    def restore(self, arrays: Mapping[str, np.ndarray], records: int) -> None:
        self._row = records
        self._weighted_sums, self._total_weights = arrays["sums"]
        self.frames = dict(zip(arrays["filmed"].tolist(), arrays["frames"], strict=True))


def _rows_to_film(records: int, sites: int) -> set[int]:
    frames = np.clip(MOST_FRAME_ROWS // sites, 2, MOST_FRAMES + 1)
    return set(np.linspace(0, records - 1, frames).round().astype(int).tolist())


def sites_table(region: Region, means: np.ndarray, **others: np.ndarray) -> pd.DataFrame:
    """Each of the `others` adds its columns, with its name at their end."""
    columns = site_columns(region)
    parts = [_places(region), pd.DataFrame(means, columns=columns[: means.shape[1]])]
    for suffix, values in others.items():
        table = pd.DataFrame(values, columns=columns[: values.shape[1]])
        parts.append(table.add_suffix(f"_{suffix}"))
    return pd.concat(parts, axis=1)


def frames_table(region: Region, frames: Mapping[float, np.ndarray]) -> pd.DataFrame:
    table = pd.DataFrame(np.concatenate(list(frames.values())), columns=region.local.census.columns)
    labels = _places(region).iloc[:, 0]
    table.insert(0, labels.name, labels.array.take(np.tile(range(region.sites), len(frames))))
    table.insert(0, "time", np.repeat(list(frames), region.sites))
    return table


def _places(region: Region) -> pd.DataFrame:
    return region.landscape.places.rename(columns=place_columns(region.model.names))


class FollowedField(NamedTuple):
    overall: np.ndarray  # [time, column]: the census over all sites
    means: np.ndarray  # [site, column]
    frames: dict[float, np.ndarray]


def followed(field: "MeanField", times: np.ndarray, history: "History") -> FollowedField:
    """What is kept of a mean field's course, as it is of the agents'."""
    region = field.region
    log = SiteLog(region, times, filmed=True)
    overall = []
    for state, readings in zip(history.densities, history.readings, strict=True):
        log.add(state, readings)
        overall.append(region.overall(state, readings)[1])
    # No bout follows the last record, so it has no kills.
    rows = np.arange(log.half, len(times) - 1 if region.model.discrete else len(times))
    rows = rows[:: max(1, len(rows) // MOST_KILL_SAMPLES)]
    kills = [field.at(times[row]).kills(history.densities[row]) for row in rows]
    return FollowedField(np.array(overall), log.means(np.mean(kills, axis=0)), log.frames)
