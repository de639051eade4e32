"""`run`: individual agents."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    AnimalClasses,
    Densities,
    Engine,
    Folder,
    Interventions,
    LandscapeSource,
    Model,
    Movements,
    Mutations,
    Parameters,
    Scheduler,
    Target,
)
from agents_fear.commands.result import Result
from agents_fear.display import page
from agents_fear.display.fieldwork import fieldwork_blocks
from agents_fear.errors import Explosion, InputError
from agents_fear.execution import engines
from agents_fear.execution.ensemble import Ensemble
from agents_fear.execution.sites import Mapped, frames_table, sites_table
from agents_fear.execution.track import Job, Track
from agents_fear.model import series
from agents_fear.model.region import Region
from agents_fear.scenario.scenario import Scenario
from agents_fear.scenario.study import study_of
from agents_fear.storage.checkpoints import Checkpoint, archive_of, checkpoint_folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STORED = ("size", "until", "every", "replicates", "seed", "engine", "lives")


class Run(Mapped, Result):
    command = "run"

    def _blocks(self) -> list[page.Block]:
        table = pd.DataFrame(
            {
                "mean of 2nd half": self.mean | self.behaviour,
                "standard error": self.standard_error,
                "final": self.final,
            },
            dtype=float,
        )
        return [
            headline(self),
            table.dropna(axis=1, how="all").dropna(how="all").rename_axis("quantity").reset_index(),
            *self._site_blocks(),
            *fieldwork_blocks(self.tables),
            f"{self.events:,} events in {self.seconds:.3g} s.",
        ]

    def plot(self, axes: Any = None) -> Figure:
        from agents_fear.display.series import draw_series

        marks, traits = self.interrupted, self.tables.get("traits")
        return draw_series(headline(self), self.species, self.series, None, marks, axes, traits)


@documented()
def run(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    interventions: Interventions | None = None,
    mutation: Mutations | None = None,
    model: Model | str | None = None,
    landscape: LandscapeSource | None = None,
    movement: Movements | None = None,
    size: float | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    engine: Engine | None = None,
    animals: AnimalClasses | None = None,
    lives: bool | None = None,
    until: float | None = None,
    every: float | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    checkpoint: Folder | None = None,
    checkpoint_every: float | None = None,
    progress: bool | None = None,
    **others: object,
) -> Run:
    """Simulate individuals. `target` is a model, a model's name or a scenario file.

    >>> result = run("vigilant-prey", parameters={"vigilance": 0.45}, size=500, until=10, seed=1)
    >>> list(result.series.columns)
    ['replicate', 'time', 'prey', 'intermediate', 'top', 'prey_vigilance']
    """
    scenario = scenario_for("run", locals())
    engine, notes = engines.choose(scenario.region, scenario.settings.engine)
    scenario = scenario.with_defaults(size=scenario.usual_size, replicates=1, engine=engine)
    tracks = simulate(scenario, by_site=False, partial=True)
    summary, tables = outcome(scenario, tracks)
    summary["notes"][:0] = notes
    result = Run(scenario.stored(*STORED), summary, tables)
    if stopped := next((track.stopped for track in tracks if track.stopped), ""):
        result.notes.append(f"{stopped} The series is empty from there on.")
        (problem := Explosion(stopped)).result = result
        raise problem
    return result


def ensemble_of(scenario: Scenario) -> Ensemble:
    settings: Any = scenario.settings
    return Ensemble(
        settings.engine, settings.seed, settings.workers, settings.progress, settings.scheduler
    )


def simulate(scenario: Scenario, by_site: bool = True, partial: bool = False) -> list[Track]:
    settings: Any = scenario.settings
    times = scenario.times
    jobs = [
        Job(
            scenario.region,
            settings.size,
            times,
            (replicate,),
            settings.lives,
            mapped=True,
            by_site=by_site,
        )
        for replicate in range(settings.replicates)
    ]
    if settings.checkpoint:
        return _with_checkpoints(scenario, settings.checkpoint, jobs, partial)
    return ensemble_of(scenario).run(jobs, partial=partial)


def _with_checkpoints(
    scenario: Scenario, folder: Path, jobs: Sequence[Job], partial: bool
) -> list[Track]:
    if scenario.settings.scheduler is not None:
        raise InputError(
            "Checkpoints are written to this machine's disk, so they take no scheduler."
        )
    stored = scenario.stored(*(key for key in STORED if key != "replicates"))
    study = study_of(scenario, stored | {"by_site": jobs[0].by_site})
    every = scenario.settings.checkpoint_every
    jobs = [
        replace(job, checkpoint=Checkpoint(archive_of(folder, replicate), every))
        for replicate, job in enumerate(jobs)
    ]
    with checkpoint_folder(folder, study) as notes:
        tracks = ensemble_of(scenario).run(jobs, partial=partial)
    return [replace(track, notes=tuple(notes)) for track in tracks]


def outcome(
    scenario: Scenario, tracks: Sequence[Track]
) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The summary and tables of a set of replicates."""
    region, settings, times = scenario.region, scenario.settings, scenario.times
    census = np.array([track.overall for track in tracks])
    late = series.second_half(times, census)
    mean, error = series.mean_and_error(late)
    extinct_at = np.array(
        [track.extinct_at.reshape(-1, len(region.model.names)).max(axis=0) for track in tracks]
    )
    gone = np.isfinite(extinct_at)
    whole = ~(gone & (extinct_at > 0)).any(axis=1)
    summary: dict[str, Any] = series.identity(region) | {
        **settings.model_dump(include={"engine", "seed", "size", "until", "replicates"}),
        "mean": series.by_species(region, mean),
        "final": series.by_species(region, census[:, -1].mean(axis=0)),
        "behaviour": series.by_behaviour(region, mean),
        "standard_error": dict(zip(region.local.census.columns, error, strict=True)),
        "extinct": {k: n for k, n in series.by_species(region, gone.sum(axis=0)).items() if n},
        "mean_without_extinctions": series.by_species(
            region, series.mean_and_error(np.where(whole[:, None], late, np.nan))[0]
        ),
        "events": sum(track.events for track in tracks),
        "seconds": sum(track.seconds for track in tracks),
        "notes": _absences(region, extinct_at),
    }
    replicate, species = np.nonzero(gone)
    tables = {
        "series": series.series_table(region.local.census.columns, times, census),
        "extinctions": pd.DataFrame(
            {
                "replicate": replicate,
                "species": pd.array(np.array(region.model.names)[species], "string"),
                "time": extinct_at[gone],
            }
        ),
    }
    if all(track.sites is not None for track in tracks):
        means, errors = series.mean_and_error(np.array([track.sites for track in tracks]))
        tables["sites"] = sites_table(region, means, **({"error": errors} if tracks[1:] else {}))
        tables["frames"] = frames_table(region, tracks[0].frames)
    if region.local.evolving:
        tables["traits"] = _traits(region, times, np.nan_to_num([t.densities for t in tracks]))
    for name in tracks[0].records:
        table = pd.concat({i: t.records[name] for i, t in enumerate(tracks)}, names=["replicate"])
        tables[name] = table.reset_index("replicate").reset_index(drop=True)
    if (
        seen := region.model.fieldwork(region, times, census, [t.tallies for t in tracks])
    ) is not None:
        tables["fieldwork"] = seen
    summary["notes"] += region.model.cautions(region) + scenario.notices + list(tracks[0].notes)
    return summary, tables


def _traits(region: Region, times: np.ndarray, densities: np.ndarray) -> pd.DataFrame:
    """The density at each value of an evolving trait, wherever there is any."""
    parts = []
    for species, traits in region.local.evolving.items():
        replicate, row, morph = np.nonzero(densities[..., : len(traits)] * np.isfinite(traits))
        place = {
            "replicate": replicate,
            "time": times[row],
            "species": region.model.names[species],
        }
        parts.append(
            pd.DataFrame(
                place | {"trait": traits[morph], "density": densities[replicate, row, morph]}
            )
        )
    return pd.concat(parts, ignore_index=True)


def _absences(region: Region, extinct_at: np.ndarray) -> list[str]:
    notes = []
    for name, times in zip(region.model.names, extinct_at.T, strict=True):
        ended = times[np.isfinite(times)]
        if len(ended) and ended.max() > 0:
            notes.append(
                f"{name} died out in {len(ended)} of {len(times)} runs, first at time "
                f"{ended.min():.4g}. `mean` and `final` include those runs; "
                "`mean_without_extinctions` leaves them out."
            )
        elif len(ended) and region.local.start[name]:
            notes.append(f"{name} is absent: at this size its starting density rounds to nobody.")
    return notes


def headline(result: Result) -> str:
    runs = "1 run" if result.replicates == 1 else f"{result.replicates} runs"
    places = (
        f" on {len(result.landscape_sites):,} sites" if "landscape_sites" in result.tables else ""
    )
    return (
        f"{result.model}: {runs} at size {result.size:,.10g}{places} to time {result.until:g} "
        f"({result.engine} engine, seed {result.seed})"
    )
