"""The record of individual lives, in the one form that every engine returns."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from agents_fear.landscape.landscape import Landscape
from agents_fear.model.community import Community

COLUMNS = ("id", "species", "strategy", "born", "parent", "died", "cause", "killer", "eaten")


def lives_table(rows: Iterable[Sequence[object]] | pd.DataFrame) -> pd.DataFrame:
    """One row an animal. Founders have no parent, and survivors no death."""
    types = {"id": np.int64, "born": float, "died": float, "eaten": "boolean"}
    types |= dict.fromkeys(("parent", "killer"), "Int64")
    types |= dict.fromkeys(("species", "strategy", "cause"), "string")
    return pd.DataFrame(rows, columns=COLUMNS).astype(types)


def stalks_table(rows: Iterable[Sequence[object]] | pd.DataFrame) -> pd.DataFrame:
    """One row a stalk, in order of beginning. One still under way has no end and no outcome."""
    types: dict[str, object] = dict.fromkeys(("hunter", "victim"), np.int64)
    types |= {"began": float, "ended": float, "outcome": "string"}
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    return table.sort_values("began", ignore_index=True)


def transitions_table(rows: Iterable[Sequence[object]]) -> pd.DataFrame:
    """One row for each time that an animal changed its stage of life."""
    types = {"id": np.int64, "time": float, "origin": "string", "destination": "string"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def foragers_table(
    community: Community, ids: ArrayLike, morphs: np.ndarray, found: np.ndarray
) -> pd.DataFrame:
    """One row a living animal, from its intake, time out and energy so far in a night."""
    names = [community.model.names[morph.species] for morph in community.morphs]
    labels = [morph.label for morph in community.morphs]
    who = {"species": np.array(names)[morphs], "strategy": np.array(labels)[morphs]}
    table = pd.DataFrame(who, dtype="string")
    table[["intake", "time_out", "energy"]] = found
    table.insert(0, "id", np.asarray(ids, np.int64))
    return table.sort_values("id", ignore_index=True)


def moves_table(landscape: Landscape, rows: ArrayLike) -> pd.DataFrame:
    """From (id, time, site): where each animal began, and each site that it then set off for."""
    ids, times, sites = np.reshape(np.asarray(rows, dtype=float), (-1, 3)).T
    table = landscape.places.iloc[sites.astype(int)].reset_index(drop=True)
    table.insert(0, "time", times)
    table.insert(0, "id", ids.astype(np.int64))
    return table.sort_values("id", kind="stable", ignore_index=True)
