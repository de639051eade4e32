"""Turns the log of births, moves and deaths that kernels keep into a result's tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from agents_fear.compiled.allocation import living, sites_of_living
from agents_fear.compiled.pool import (
    BORN,
    CHANGED_STAGE,
    DIED_ON_THE_WAY,
    MOVED,
    NOBODY,
    PER_TIER,
    REMOVED,
    Land,
    LifeEvent,
)
from agents_fear.compiled.records import zeros
from agents_fear.model.lives import lives_table, moves_table, transitions_table
from agents_fear.model.region import Region


def births_of_founders(land: Land) -> np.ndarray:
    """One in transit is put down at the site that it is going to."""
    founders = living(land)
    sites = sites_of_living(land)
    in_transit = sites == len(land.states) - 1
    births = zeros(len(founders), LifeEvent)
    births["id"] = founders["id"]
    births["morph"] = founders["morph"]
    births["cause"] = BORN
    births["site"] = np.where(in_transit, founders["goal"] % PER_TIER, sites)
    return births


def lives(log: np.ndarray, region: Region, causes: Sequence[str]) -> pd.DataFrame:
    events = pd.DataFrame(log).set_index("id")
    events["other"] = events["other"].where(events["other"] != NOBODY)
    births = events[events["cause"] == BORN]
    deaths = events[~events["cause"].isin((BORN, MOVED, CHANGED_STAGE))]
    last_morphs = events["morph"].groupby("id").last()
    morphs = region.morphs
    words = {**dict(enumerate(causes)), REMOVED: "removed", DIED_ON_THE_WAY: "journey"}
    columns = {
        "species": last_morphs.map(lambda i: region.model.names[morphs[i].species]),
        "strategy": last_morphs.map(lambda i: morphs[i].label or None),
        "born": births["time"],
        "parent": births["other"],
        "died": deaths["time"],
        "cause": deaths["cause"].map(words),
        "killer": deaths["other"],
        "eaten": deaths["eaten"].where(deaths["other"].notna()),
    }
    return lives_table(pd.DataFrame(columns).reset_index())


def transitions(log: np.ndarray, region: Region) -> pd.DataFrame:
    changes = log[log["cause"] == CHANGED_STAGE]
    names = np.array(region.model.names)
    species = np.array([morph.species for morph in region.morphs])
    origins = names[changes["other"]]
    destinations = names[species[changes["morph"]]]
    return transitions_table(
        zip(changes["id"], changes["time"], origins, destinations, strict=True)
    )


def moves(log: np.ndarray, region: Region) -> pd.DataFrame:
    events = pd.DataFrame(log)
    births = events.loc[events["cause"] == BORN, ["id", "time", "site"]]
    departures = events.loc[events["cause"] == MOVED, ["id", "time", "other"]]
    return moves_table(region.landscape, np.concatenate([births, departures]))
