"""Works out a prey's vigilance through its life, from the records that a run kept."""

import numpy as np
import pandas as pd

from agents_fear.mechanisms.stalks.ess_table import ess_table
from agents_fear.mechanisms.stalks.rules import NO_STALK, StalkModel
from agents_fear.model.region import Region
from agents_fear.strategies.base import Values

INSTANT = 1e-9  # vigilance jumps at each end of a stalk, so it is read this far to either side
MOMENTS_IN_A_STALK = 40
MOMENTS_IN_A_LIFE = 300


class Replay:
    """Of one well-mixed run, with its tables `lives` and `stalks`."""

    def __init__(
        self,
        model: StalkModel,
        region: Region,
        size: float,
        until: float,
        lives: pd.DataFrame,
        stalks: pd.DataFrame,
    ) -> None:
        self._model = model
        self._region = region
        self._size = size
        self._until = until
        self._lives = lives.set_index("id")
        self._stalks = stalks.fillna({"ended": until})

    def vigilance(self, prey: int) -> pd.DataFrame:
        """Its `time` and `vigilance`, which is NaN while its strategy is in free Python."""
        life = self._lives.loc[prey]
        stalks = self._stalks[self._stalks["victim"] == prey]
        times = self._moments(life, stalks)
        levels = [
            self._vigilance_at(time, counts, life, stalks)
            for time, counts in zip(times, self._counts(times).tolist(), strict=True)
        ]
        return pd.DataFrame({"time": times, "vigilance": levels})

    def _moments(self, life: pd.Series, stalks: pd.DataFrame) -> np.ndarray:
        last = self._until if pd.isna(life["died"]) else life["died"]
        moments = [np.linspace(life["born"], last, MOMENTS_IN_A_LIFE)]
        for began, ended in zip(stalks["began"], stalks["ended"], strict=True):
            moments.append(np.linspace(began - INSTANT, ended + INSTANT, MOMENTS_IN_A_STALK))
            moments.append(np.array([began + INSTANT, ended - INSTANT]))
        return np.unique(np.clip(np.concatenate(moments), life["born"], last - INSTANT))

    def _counts(self, times: np.ndarray) -> np.ndarray:
        """[time, species]: how many were alive."""
        counts = []
        for species in self._model.names:
            lives = self._lives[self._lives["species"] == species]
            born = np.searchsorted(np.sort(lives["born"]), times, "right")
            died = np.searchsorted(np.sort(lives["died"]), times, "right")
            counts.append(born - died)
        return np.transpose(counts)

    def _vigilance_at(
        self, time: float, counts: list[int], life: pd.Series, stalks: pd.DataFrame
    ) -> float:
        model = self._model
        wary = next(each for each in model.wary if each.species == life["species"])
        community = self._region.at(time).local
        strategy = community.morphs[self._morph(life)].strategies[wary.apprehension]
        if not strategy.numeric:
            return np.nan
        known = [*np.divide(counts, self._size), *ess_table(community, self._size).at(counts)]
        n = Values(**dict(zip([*model.names, *model.outlook], known, strict=True)))
        p = Values(**community.numbers)
        wary.look_at_food(n, p)
        apprehension = strategy.rule(strategy.trait, n, p)

        under_way = stalks[(stalks["began"] <= time) & (time < stalks["ended"])]
        if under_way.empty:
            return wary.vigilance(apprehension, NO_STALK, 0.0, n, p)
        stalk = under_way.iloc[-1]
        hunter = self._lives.at[stalk["hunter"], "species"]
        kind = [(each.species, each.victim) for each in model.stalks].index((hunter, wary.species))
        return wary.vigilance(apprehension, kind, time - stalk["began"], n, p)

    def _morph(self, life: pd.Series) -> int:
        morphs = [(morph.species, morph.label) for morph in self._region.morphs]
        return morphs.index((self._model.index(life["species"]), life["strategy"]))
