"""What a sweep does at one point, wherever that is run."""

import time
from collections.abc import Callable, Collection, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from agents_fear.commands.compare import judged
from agents_fear.commands.compare_plan import planned
from agents_fear.commands.designs import Point, stream_of
from agents_fear.commands.equilibria import equilibria_of
from agents_fear.commands.outcomes import cautions_on_runs
from agents_fear.commands.simulation import simulate
from agents_fear.errors import Explosion, InputError
from agents_fear.execution import engines
from agents_fear.execution.track import Job, follow
from agents_fear.model import series
from agents_fear.model.region import Region
from agents_fear.scenario.forcing import WAVE, with_wave_terms
from agents_fear.scenario.scenario import Scenario
from agents_fear.scenario.sources import parameter_names

START = "start_"  # before a species' name, for its starting density
MOVEMENT = "movement_"  # and for its rate of movement
# The sweep spreads the work, so a trial does its own in one place.
ALONE = {"workers": 1, "scheduler": None, "progress": False, "checkpoint": None}
# Every sweep reads its table by these, whether it has them or not.
RESERVED_COLUMNS = ("point", "replicate", "error", "verdict", "stability")

# In the stored rows alone: a line for each note. No species or parameter can have this name.
NOTES = "notes on the point"

Row = dict[str, float | str | None]


class Trial(NamedTuple):
    point: int
    values: Point
    replicate: int

    def row(self, results: Row) -> Row:
        return {"point": self.point, "replicate": self.replicate, **self.values, **results}


@dataclass(frozen=True)
class Batch:
    scenario: Scenario
    trials: list[Trial]

    def failed(self, problem: BaseException) -> list[Row]:
        return [trial.row(_failure(problem)) for trial in self.trials]


class BatchOutcome(NamedTuple):
    rows: list[Row]
    seconds: float


def setting_names(region: Region) -> list[str]:
    """What a sweep can vary besides parameters. A parameter with such a name comes first."""
    of_species = [prefix + name for prefix in (START, MOVEMENT) for name in region.model.names]
    of_waves = [f"{term}_{name}" for name in region.forcing.courses for term in WAVE]
    return ["size", *of_species, *of_waves]


def at_point(scenario: Scenario, values: Point) -> Scenario:
    model = scenario.region.model
    parameters = {name: values[name] for name in values if name in parameter_names(model)}
    others = {name: values[name] for name in values if name not in parameters}
    settings = scenario.settings.having(**ALONE)
    if "size" in others:
        size = settings.checked({"size": others["size"]}).size
        settings = settings.having(size=size)
    region = scenario.region.changed(parameters, _by_species(others, START))
    for name in scenario.region.forcing.courses:
        terms = {term: others[key] for term in WAVE if (key := f"{term}_{name}") in others}
        if terms:
            region = with_wave_terms(region, name, terms)
    rates = _by_species(others, MOVEMENT)
    if rates:
        region = _moving_at(region, rates)
    return replace(scenario, region=region, settings=settings)


def _by_species(values: Point, prefix: str) -> Point:
    return {name.removeprefix(prefix): values[name] for name in values if name.startswith(prefix)}


def _moving_at(region: Region, rates: Point) -> Region:
    if not region.spatial:
        raise InputError("Movement needs a landscape to move on.")
    movement = {name: copy(each) for name, each in region.movement.items()}
    for name, rate in rates.items():
        if isinstance(rate, str):
            raise InputError(f"{MOVEMENT}{name} is a rate, so it cannot be '{rate}'.")
        movement[name].rate = rate
    return region.over(region.landscape, movement)


def check_columns(scenario: Scenario, varied: Collection[str]) -> None:
    """Refuses names that would share a column of the table, where one would hide the other."""
    region = scenario.region
    of = scenario.settings.of
    measured = region.local.census.columns
    own = {*RESERVED_COLUMNS, *COMMANDS[of].columns(region)}
    for name in measured:
        if name in own:
            raise InputError(
                f"The table of a sweep of {of} keeps the column '{name}' for its own use, so it "
                f"cannot show the model's {name}. Give that species or behaviour another name."
            )
    for name in varied:
        is_area = name == "size" and name not in parameter_names(region.model)
        if name in measured or (name in own and not is_area):
            raise InputError(
                f"The table of a sweep of {of} keeps the column '{name}' for a result, so it "
                f"cannot show the {name} that you vary. Give one of them another name in the model."
            )


def try_batch(batch: Batch) -> BatchOutcome:
    """The rows of every trial. That of a failure holds its cause."""
    began = time.perf_counter()
    command = COMMANDS[batch.scenario.settings.of]
    rows = []
    for trial in batch.trials:
        try:
            found = command.rows(at_point(batch.scenario, trial.values), trial)
            rows += [trial.row(results | {"error": None}) for results in found]
        except Exception as problem:  # a user's rule may raise anything, and the rest must go on
            rows.append(trial.row(_failure(problem)))
    return BatchOutcome(rows, time.perf_counter() - began)


def _failure(problem: BaseException) -> Row:
    is_explained = isinstance(problem, InputError)
    return {"error": str(problem) if is_explained else f"{type(problem).__name__}: {problem}"}


def _run_rows(scenario: Scenario, trial: Trial) -> list[Row]:
    region = scenario.region
    settings = scenario.settings
    stream = (*stream_of(trial.values), trial.replicate)
    job = Job(region, settings.size or 0, scenario.times, stream, mapped=True, by_site=False)
    world = engines.build(str(settings.engine), region, job.size, settings.seed or 0, stream, False)
    track = follow(world, job)
    if track.stopped:
        raise Explosion(track.stopped)
    species = len(region.model.names)
    means = series.second_half(job.times, track.overall)
    final = track.overall[-1, :species]
    extinct_at = track.extinct_at.reshape(-1, species).max(axis=0)
    columns = [*region.local.census.columns, *_run_columns(region)]
    row: Row = dict(zip(columns, [*means, *final, *extinct_at, float(track.events)], strict=True))
    return [row | _noted(cautions_on_runs(region, job.times, [track]))]


def _noted(notes: Sequence[str], shared: Collection[str] = ()) -> Row:
    """Without those that the sweep gives of its whole scenario."""
    return {NOTES: "\n".join(note for note in notes if note not in shared) or None}


def _run_columns(region: Region) -> list[str]:
    names = region.model.names
    return [*(f"{name}_{what}" for what in ("final", "extinct_at") for name in names), "events"]


def _equilibria_rows(scenario: Scenario, trial: Trial) -> list[Row]:
    result = equilibria_of(scenario)
    # Whole numbers would change type between parts, as a failure leaves its row empty.
    table = result.table.astype({name: float for name in result.table if name != "stability"})
    return [row | _noted(result.notes, scenario.notes) for row in table.to_dict("records")]


def _equilibria_columns(region: Region) -> list[str]:
    return ["equilibrium", "leading_real", "leading_imaginary"]


def _compare_rows(scenario: Scenario, trial: Trial) -> list[Row]:
    seeds = np.random.SeedSequence(scenario.settings.seed, spawn_key=stream_of(trial.values))
    seed = int(seeds.generate_state(1)[0])
    settings = scenario.settings.having(seed=seed)
    scenario, oracle, _ = planned(replace(scenario, settings=settings))
    result = judged(scenario, oracle, simulate(scenario))
    row: Row = {"verdict": result.verdict, "size": result.size, "seed": float(seed)}
    for each in result.table.itertuples():
        row[each.quantity] = each.agents
        row[f"{each.quantity}_error"] = each.error
        row[f"{each.quantity}_oracle"] = each.oracle
    if settings.finite:
        for each in result.gaps.itertuples():
            row[f"{each.species}_mean_field"] = each.mean_field
    return [row | _noted(result.notes, scenario.notices)]


def _compare_columns(region: Region) -> list[str]:
    measured = region.local.census.columns
    return [
        "size",
        "seed",
        *(f"{name}_{what}" for name in measured for what in ("error", "oracle", "mean_field")),
    ]


@dataclass(frozen=True)
class Command:
    """One that can be swept."""

    rows: Callable[[Scenario, Trial], list[Row]]
    columns: Callable[[Region], list[str]]  # those of its rows, besides the model's own
    settings: tuple[str, ...]  # those that decide its results


RUN_SETTINGS = ("size", "until", "every")
COMMANDS = {
    "run": Command(_run_rows, _run_columns, (*RUN_SETTINGS, "engine")),
    "equilibria": Command(_equilibria_rows, _equilibria_columns, ("closure", "oracle_set")),
    "compare": Command(
        _compare_rows,
        _compare_columns,
        (*RUN_SETTINGS, "replicates", "engine", "closure", "tolerance", "oracle_set"),
    ),
}
