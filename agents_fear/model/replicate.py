"""What every engine offers: one run of a region, to advance and to read."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd


class Snapshot(NamedTuple):
    """The whole state of a replicate between two records."""

    values: dict[str, Any]  # in JSON's types
    arrays: dict[str, np.ndarray]


class Replicate(ABC):
    now: float

    @abstractmethod
    def advance(self, until: float) -> None:
        """Let everything up to and including this time happen."""

    @abstractmethod
    def census(self) -> tuple[np.ndarray, np.ndarray]:
        """The state times each site's size, [site, entry], and readings[site, morph, reading]."""

    @property
    @abstractmethod
    def events(self) -> int:
        """How many have happened."""

    @property
    @abstractmethod
    def departures(self) -> np.ndarray:
        """[site, species]: how many have died or gone away."""

    @property
    @abstractmethod
    def kills(self) -> np.ndarray:
        """[site, species]: how many were killed."""

    @property
    @abstractmethod
    def emptied(self) -> np.ndarray:
        """[site, species]: when the last one went; NaN while any is there."""

    @property
    @abstractmethod
    def records(self) -> dict[str, pd.DataFrame]:
        """The tables of individuals, if lives were asked for."""

    @abstractmethod
    def snapshot(self) -> Snapshot:
        """All that it needs to go on exactly."""

    @abstractmethod
    def restore(self, values: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
        """Take up a snapshot. The replicate was built alike, and has not yet run."""

    @property
    def tallies(self) -> np.ndarray:
        """For each kind of stalk: how many have ended, how many in a kill, and the time spent."""
        return np.zeros((0, 3))

    def glimpse(self) -> np.ndarray:
        """The model's `course` at this moment within a whole step of time."""
        return np.zeros(0)

    @property
    def foragers(self) -> pd.DataFrame:
        """What each animal has done so far within that step."""
        return pd.DataFrame()

    def check_in(self) -> None:  # noqa: B027
        """Called between long stretches of work. A runner replaces it, to be able to stop one."""

    def close(self) -> None:  # noqa: B027
        """Free what the garbage collector would not."""
