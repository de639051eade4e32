"""What a field biologist would measure of stalks, over the second half of a run."""

from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from agents_fear.display.page import Block
from agents_fear.execution import series
from agents_fear.mechanisms.encounters.rules import Birth
from agents_fear.mechanisms.stalks.rules import StalkModel
from agents_fear.model.community import Community


def fieldwork(
    community: Community, times: np.ndarray, census: np.ndarray, tallies: Sequence[np.ndarray]
) -> pd.DataFrame | None:
    """Means and standard errors over the replicates in census[replicate, time, column].

    The predators' toll on the prey splits in two (Brown, Laundré and Gurung 1999): the share that
    they kill per unit time, and the growth that the prey give up by being vigilant.
    """
    model = community.model
    if not isinstance(model, StalkModel):
        return None
    uneven, community = getattr(community, "sites", 1) > 1, series.local(community)
    half = int(np.searchsorted(times, times[-1] / 2, side="right")) - 1
    ended, kills, spent = np.transpose([each[-1] - each[half] for each in tallies])
    ended = np.where(ended > 0, ended, np.nan)
    times, census = times[half:], census[:, half:]

    def column(name: str) -> np.ndarray:
        return np.nan_to_num(census[:, :, community.columns.index(name)])

    rows = []
    with np.errstate(invalid="ignore", divide="ignore"):
        for kind, stalk in enumerate(model.stalks):
            pair = f"{stalk.species} on {stalk.victim}"
            rows.append((pair, "time in a patch", spent[kind] / ended[kind]))
            rows.append((pair, "share of stalks that kill", kills[kind] / ended[kind]))
        for species in (each.species for each in model.wary):
            density, vigilance = column(species), column(f"{species}_vigilance")
            lived = np.trapezoid(density, times)
            killed = kills[[stalk.victim == species for stalk in model.stalks]].sum(axis=0) / lived
            rows.append(
                (species, "time vigilant", np.trapezoid(density * vigilance, times) / lived)
            )
            rows.append((species, "loss to killing", killed))
            breeds = any(isinstance(e, Birth) and e.species == species for e in model.processes)
            if breeds and not uneven:  # means over sites do not tell what vigilance costs at each
                forgone = _forgone(community, species, times, census, vigilance)
                feared = np.trapezoid(density * forgone, times) / lived
                rows.append((species, "loss to vigilance", feared))
                rows.append((species, "share of loss due to fear", feared / (feared + killed)))
    return pd.DataFrame(
        [(who, what, *series.mean_and_error(values)) for who, what, values in rows],
        columns=["of", "measure", "value", "error"],
    )


def _forgone(
    community: Community, species: str, times: np.ndarray, census: np.ndarray, vigilance: np.ndarray
) -> np.ndarray:
    """Per-capita growth without vigilance, less that with it. Rates are linear in vigilance."""
    model: Any = community.model
    own = [each for each in model.processes if each.species == species]
    forgone = np.zeros(vigilance.shape)
    for row, time in enumerate(times):
        now = [community, *(stage.community for stage in community.stages if stage.time <= time)]
        p = SimpleNamespace(**now[-1].numbers)
        n = SimpleNamespace(**dict(zip(model.names, census[:, row].T, strict=False)))
        for process in own:
            cost = process.rate(0.0, n, p) - process.rate(vigilance[:, row], n, p)
            forgone[:, row] += cost if isinstance(process, Birth) else -cost
    return forgone


def fieldwork_blocks(tables: Mapping[str, pd.DataFrame]) -> list[Block]:
    if "fieldwork" not in tables:
        return []
    table = tables["fieldwork"].dropna(axis=1, how="all")
    names = {"error": "standard error", "oracle": "mean field"}
    return [
        "As seen in the field, pooling all animals over the second half:",
        table.rename(columns=names),
    ]
