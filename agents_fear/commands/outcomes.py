"""The summary and tables of a set of replicates, which several commands share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from agents_fear.commands.tables import numbered
from agents_fear.execution.sites import frames_table, sites_table
from agents_fear.execution.track import Track
from agents_fear.model import series
from agents_fear.model.region import Region
from agents_fear.scenario.scenario import Scenario
from agents_fear.verdicts.crowding import piling_up

FEWEST_FOR_A_CHANCE = 10  # runs


class RunSummary:
    """Means are over the second half of the run, and over all replicates."""

    model: str
    size: float
    until: float
    replicates: int
    seed: int
    engine: str
    founders: dict[str, int]  # the number of animals with which the first run starts
    mean: dict[str, float]  # the density of each species, averaged over the second half
    final: dict[str, float]  # the density of each at the end
    behaviour: dict[str, float | None]  # the mean of each; None if its species is absent
    standard_error: dict[str, float | None]  # of each mean; None for a single run
    extinct: dict[str, int]  # how many runs ended without a species, if any did
    mean_without_extinctions: dict[str, float | None]  # over the runs that lost no species
    events: int  # their number, in all the runs
    seconds: float  # spent simulating


class RunTables:
    series: pd.DataFrame  # a row for each replicate and record
    extinctions: pd.DataFrame  # when each run lost a species
    lives: pd.DataFrame  # with lives=True: a row for each animal
    moves: pd.DataFrame  # and on a landscape, for each journey
    stalks: pd.DataFrame  # and in a stalk model, for each stalk
    transitions: pd.DataFrame  # and in a model with stages of life, for each change of stage
    fieldwork: pd.DataFrame  # in a stalk model: what a field biologist would measure
    traits: pd.DataFrame  # with mutation: the density at each value of the trait


@dataclass(frozen=True)
class Outcome:
    summary: dict[str, object]
    tables: dict[str, pd.DataFrame]
    notes: list[str]  # the list that the summary holds, to add to


def outcome(
    scenario: Scenario, tracks: Sequence[Track], first_notes: Sequence[str] = ()
) -> Outcome:
    region = scenario.region
    times = scenario.times
    census = np.array([track.overall for track in tracks])
    species = len(region.model.names)
    # [replicate, species]: when its last site was emptied, or NaN if it survived.
    extinct_at = np.array([track.extinct_at.reshape(-1, species).max(axis=0) for track in tracks])
    notes = [
        *first_notes,
        *_absences(region, extinct_at),
        *cautions_on_runs(region, times, tracks),
        *scenario.notices,
        *tracks[0].notes,
    ]
    summary: dict[str, object] = {
        **series.identity(region),
        **asdict(scenario.run_settings),
        "founders": _founders(region, census[0, 0], scenario.run_settings.size),
        **_means(region, times, census, extinct_at),
        "events": sum(track.events for track in tracks),
        "seconds": sum(track.seconds for track in tracks),
        "notes": notes,
    }
    tables = {
        "series": series.series_table(region.local.census.columns, times, census),
        "extinctions": _extinctions(region, extinct_at),
        **_site_tables(region, tracks),
    }
    if region.local.evolving:
        tables["traits"] = _traits(region, times, tracks)
    tables |= _individuals(tracks)
    seen = region.model.fieldwork(region, times, census, [track.tallies for track in tracks])
    if seen is not None:
        tables["fieldwork"] = seen
    return Outcome(summary, tables, notes)


def _founders(region: Region, first_record: np.ndarray, size: float) -> dict[str, int]:
    densities = series.by_species(region, first_record)
    return {name: round(density * size * region.area) for name, density in densities.items()}


def _means(
    region: Region, times: np.ndarray, census: np.ndarray, extinct_at: np.ndarray
) -> dict[str, object]:
    late = series.second_half(times, census)
    mean, error = series.mean_and_error(late)
    lost_a_species = (extinct_at > 0).any(axis=1, keepdims=True)  # at 0 it was never there
    mean_of_the_rest, _ = series.mean_and_error(np.where(lost_a_species, np.nan, late))
    ended_without = series.by_species(region, np.isfinite(extinct_at).sum(axis=0))
    return {
        "mean": series.by_species(region, mean),
        "final": series.by_species(region, census[:, -1].mean(axis=0)),
        "behaviour": series.by_behaviour(region, mean),
        "standard_error": dict(zip(region.local.census.columns, error, strict=True)),
        "extinct": {name: runs for name, runs in ended_without.items() if runs},
        "mean_without_extinctions": series.by_species(region, mean_of_the_rest),
    }


def cautions_on_runs(region: Region, times: np.ndarray, tracks: Sequence[Track]) -> list[str]:
    crowds = piling_up(region.at(times[-1]), _late_means(times, tracks))
    return [*region.model.cautions(region), *crowds]


def _late_means(times: np.ndarray, tracks: Sequence[Track]) -> np.ndarray:
    """Over the second half and over all replicates: a row for each site, where those were kept."""
    if any(track.sites is None for track in tracks):
        late = series.second_half(times, np.array([track.overall for track in tracks]))
    else:
        late = np.array([track.sites for track in tracks])
    return series.mean_and_error(late)[0]


def _extinctions(region: Region, extinct_at: np.ndarray) -> pd.DataFrame:
    replicate, species = np.nonzero(np.isfinite(extinct_at))
    names = pd.array(np.array(region.model.names)[species], "string")
    return pd.DataFrame(
        {"replicate": replicate, "species": names, "time": extinct_at[replicate, species]}
    )


def _site_tables(region: Region, tracks: Sequence[Track]) -> dict[str, pd.DataFrame]:
    if any(track.sites is None for track in tracks):
        return {}
    means, errors = series.mean_and_error(np.array([track.sites for track in tracks]))
    beside = {"error": errors} if len(tracks) > 1 else {}
    return {
        "sites": sites_table(region, means, **beside),
        "frames": frames_table(region, tracks[0].frames),
    }


def _traits(region: Region, times: np.ndarray, tracks: Sequence[Track]) -> pd.DataFrame:
    """The density at each value of an evolving trait, wherever there is any."""
    densities = np.nan_to_num([track.densities for track in tracks])
    parts = []
    for species, traits in region.local.evolving.items():
        occupied = (densities[..., : len(traits)] > 0) & np.isfinite(traits)
        replicate, row, morph = np.nonzero(occupied)
        columns = {
            "replicate": replicate,
            "time": times[row],
            "species": region.model.names[species],
            "trait": traits[morph],
            "density": densities[replicate, row, morph],
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _individuals(tracks: Sequence[Track]) -> dict[str, pd.DataFrame]:
    return {
        name: numbered("replicate", [track.records[name] for track in tracks])
        for name in tracks[0].records
    }


def _absences(region: Region, extinct_at: np.ndarray) -> list[str]:
    notes = []
    for name, times in zip(region.model.names, extinct_at.T, strict=True):
        ended = times[np.isfinite(times)]
        if len(ended) and ended.max() > 0:
            notes.append(
                f"{name} died out in {len(ended)} of {len(times)} runs"
                f"{_as_a_chance(len(ended), len(times))}, first at time {ended.min():.4g}. Means "
                "include those runs; `mean_without_extinctions` of `run` leaves them out."
            )
        elif len(ended) and region.local.start[name]:
            notes.append(rounded_away(name))
    return notes


def _as_a_chance(extinctions: int, runs: int) -> str:
    if runs < FEWEST_FOR_A_CHANCE:
        return ""
    from scipy.stats import binomtest  # slow to import

    chance = binomtest(extinctions, runs).proportion_ci(method="wilson")
    return f" ({extinctions / runs:.1%}; 95% interval {chance.low:.1%} to {chance.high:.1%})"


def rounded_away(species: str) -> str:
    return f"{species} is absent: at this size its starting density rounds to nobody."


def headline(result: RunSummary, tables: Mapping[str, pd.DataFrame]) -> str:
    places = f" on {len(tables['landscape_sites']):,} sites" if "landscape_sites" in tables else ""
    return (
        f"{result.model}: {runs_in_words(result.replicates)} at size {result.size:,.10g}{places} "
        f"to time {result.until:g} ({result.engine} engine, seed {result.seed})"
    )


def runs_in_words(replicates: int) -> str:
    return "1 run" if replicates == 1 else f"{replicates} runs"
