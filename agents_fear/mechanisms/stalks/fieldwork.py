"""What a field biologist would measure of stalks, over the second half of a run."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from agents_fear.model import series
from agents_fear.model.processes import Birth
from agents_fear.model.region import Region
from agents_fear.strategies.base import Values

if TYPE_CHECKING:
    from agents_fear.mechanisms.stalks.rules import StalkModel


def fieldwork(
    model: "StalkModel",
    region: Region,
    times: np.ndarray,
    census: np.ndarray,
    tallies: Sequence[np.ndarray],
) -> pd.DataFrame:
    """Means and standard errors over the replicates in census[replicate, time, column].

    The predators' toll on the prey splits in two (Brown, Laundré and Gurung 1999): the share that
    they kill per unit time, and the growth that the prey give up by being vigilant.
    """
    uneven = region.sites > 1
    half = int(np.searchsorted(times, times[-1] / 2, side="right")) - 1
    ended, kills, spent = np.transpose([each[-1] - each[half] for each in tallies])
    ended = np.where(ended > 0, ended, np.nan)
    times, census = times[half:], census[:, half:]

    def column(name: str) -> np.ndarray:
        return np.asarray(np.nan_to_num(census[:, :, region.local.census.columns.index(name)]))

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
            breeds = any(
                isinstance(e, Birth) and e.species == species for e in model.vital_processes
            )
            if breeds and not uneven:  # means over sites do not tell what vigilance costs at each
                forgone = _forgone(region, species, times, census, vigilance)
                feared = np.trapezoid(density * forgone, times) / lived
                rows.append((species, "loss to vigilance", feared))
                rows.append((species, "share of loss due to fear", feared / (feared + killed)))
    return pd.DataFrame(
        [(who, what, *series.mean_and_error(values)) for who, what, values in rows],
        columns=["of", "measure", "value", "error"],
    )


def _forgone(
    region: Region, species: str, times: np.ndarray, census: np.ndarray, vigilance: np.ndarray
) -> np.ndarray:
    """Per-capita growth without vigilance, less that with it. Rates are linear in vigilance."""
    model = region.model
    own = [each for each in model.vital_processes if each.species == species]
    forgone = np.zeros(vigilance.shape)
    for row, time in enumerate(times):
        p = Values(**region.at(time).local.numbers)
        for run, record in enumerate(census[:, row].tolist()):
            n = Values(**dict(zip(model.names, record, strict=False)))
            for process in own if getattr(n, species) else ():  # a rule may divide by it
                cost = process.rate(0.0, n, p) - process.rate(float(vigilance[run, row]), n, p)
                forgone[run, row] += cost if isinstance(process, Birth) else -cost
    return forgone
