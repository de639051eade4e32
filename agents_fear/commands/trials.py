"""What a sweep does at one point, wherever that is run."""

import time
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from agents_fear.commands.compare import judged, planned
from agents_fear.commands.designs import stream_of
from agents_fear.commands.equilibria import equilibria_of
from agents_fear.commands.run import simulate
from agents_fear.errors import Explosion, InputError
from agents_fear.execution import engines
from agents_fear.execution.track import Job, follow
from agents_fear.model import series
from agents_fear.scenario.scenario import Scenario

START = "start_"  # before a species' name, for its starting density
MOVEMENT = "movement_"  # and for its rate of movement
Row = dict[str, Any]


@dataclass(frozen=True)
class Batch:
    scenario: Scenario
    trials: list[tuple[int, dict[str, Any], int]]  # (point, its values, replicate)


def others(species: list[str]) -> list[str]:
    """What a sweep can vary besides parameters."""
    return ["size", *(prefix + name for prefix in (START, MOVEMENT) for name in species)]


def at_point(scenario: Scenario, values: dict[str, Any]) -> Scenario:
    names = scenario.region.model.names
    starts = {name: values[START + name] for name in names if START + name in values}
    rates = {name: values[MOVEMENT + name] for name in names if MOVEMENT + name in values}
    parameters = {k: v for k, v in values.items() if k not in others(names)}
    update: Row = {"workers": 1, "scheduler": None, "progress": False, "checkpoint": None}
    if "size" in values:
        update["size"] = scenario.settings.checked({"size": values["size"]}).size
    region = scenario.region.changed(parameters, starts)
    if rates:
        if not region.spatial:
            raise InputError("Movement needs a landscape to move on.")
        movement = {name: copy(each) for name, each in region.movement.items()}
        for name, rate in rates.items():
            movement[name].rate = rate
        region = region.over(region.landscape, movement)
    return replace(scenario, region=region, settings=scenario.settings.model_copy(update=update))


def tried(batch: Batch) -> tuple[list[Row], float]:
    """The rows of every trial, a failure's with its cause, and the seconds that they took."""
    rows, began = [], time.perf_counter()
    trial = TRIALS[batch.scenario.settings.of]
    for point, values, replicate in batch.trials:
        try:
            found = trial(at_point(batch.scenario, values), stream_of(values), replicate)
        except Exception as problem:
            found = [failure(problem)]
        rows += [{"point": point, "replicate": replicate, **values, **row} for row in found]
    return rows, time.perf_counter() - began


def failure(problem: BaseException) -> Row:
    known = isinstance(problem, InputError)
    return {"error": str(problem) if known else f"{type(problem).__name__}: {problem}"}


def _run(scenario: Scenario, stream: tuple[int, int], replicate: int) -> list[Row]:
    region, settings, times = scenario.region, scenario.settings, scenario.times
    job = Job(region, settings.size or 0, times, (*stream, replicate), by_site=False)
    world = engines.build(
        str(settings.engine), region, job.size, settings.seed or 0, job.stream, False
    )
    if (track := follow(world, job)).stopped:
        raise Explosion(track.stopped)
    names, extinct_at = (
        region.model.names,
        track.extinct_at.reshape(-1, len(region.model.names)),
    )
    row = dict(
        zip(region.local.census.columns, series.second_half(times, track.overall), strict=True)
    )
    row |= {f"{name}_final": value for name, value in zip(names, track.overall[-1], strict=False)}
    row |= {
        f"{name}_extinct_at": at for name, at in zip(names, extinct_at.max(axis=0), strict=True)
    }
    return [row | {"events": float(track.events), "error": None}]


def _equilibria(scenario: Scenario, stream: tuple[int, int], replicate: int) -> list[Row]:
    table = equilibria_of(scenario).table
    table = table.astype({name: float for name in table if name != "stability"})
    return [row | {"error": None} for row in table.to_dict("records")]


def _compare(scenario: Scenario, stream: tuple[int, int], replicate: int) -> list[Row]:
    seed = int(
        np.random.SeedSequence(scenario.settings.seed, spawn_key=stream).generate_state(1)[0]
    )
    scenario, oracle, _ = planned(
        replace(scenario, settings=scenario.settings.model_copy(update={"seed": seed}))
    )
    result = judged(scenario, oracle, simulate(scenario))
    row: Row = {"verdict": result.verdict, "size": result.size, "seed": float(seed)}
    for each in result.table.itertuples():
        row |= {each.quantity: each.agents, f"{each.quantity}_error": each.error}
        row[f"{each.quantity}_oracle"] = each.oracle
    return [row | {"error": None}]


TRIALS = {"run": _run, "equilibria": _equilibria, "compare": _compare}
