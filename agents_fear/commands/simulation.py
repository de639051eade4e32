"""Runs the replicates of a scenario, for every command that simulates agents."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from agents_fear.errors import InputError
from agents_fear.execution import engines
from agents_fear.execution.ensemble import Ensemble
from agents_fear.execution.pools import DaskClient
from agents_fear.execution.track import Job, Track
from agents_fear.scenario.scenario import Scenario
from agents_fear.scenario.study import study_of
from agents_fear.storage.checkpoints import Checkpoint, archive_of, checkpoint_folder

# The settings that a saved scenario needs, to repeat a run.
STORED = ("size", "until", "every", "replicates", "seed", "engine", "lives")


def with_engine(scenario: Scenario, **defaults: object) -> tuple[Scenario, list[str]]:
    """The scenario with its engine and these defaults, and a note if it cannot be compiled."""
    engine, notes = engines.choose(scenario.region, scenario.settings.engine)
    return scenario.with_defaults(engine=engine, **defaults), notes


def ensemble_of(scenario: Scenario) -> Ensemble:
    run = scenario.run_settings
    settings = scenario.settings
    scheduler = scheduler_of(scenario)
    return Ensemble(run.engine, run.seed, settings.workers, settings.progress, scheduler)


def scheduler_of(scenario: Scenario) -> str | DaskClient | None:
    scheduler = scenario.settings.scheduler
    if not isinstance(scheduler, str | DaskClient | None):
        raise InputError("scheduler must be the address of a Dask scheduler, or a Dask client.")
    return scheduler


def simulate(
    scenario: Scenario, by_site: bool = True, partial: bool = False, film_all: bool = False
) -> list[Track]:
    """`by_site` keeps each site's whole course. With `partial`, a run may end in an explosion.
    Without `film_all`, only the first replicate keeps frames."""
    run = scenario.run_settings
    settings = scenario.settings
    first = Job(
        scenario.region,
        run.size,
        scenario.times,
        (0,),
        settings.lives,
        mapped=True,
        by_site=by_site,
        filmed=film_all,
    )
    jobs = [replace(first, stream=(replicate,)) for replicate in range(run.replicates)]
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
