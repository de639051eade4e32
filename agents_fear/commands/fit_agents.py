"""Runs agents under a fit, to see whether the population's own noise is as small as it assumes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from agents_fear.commands.simulation import ensemble_of, with_engine
from agents_fear.errors import InputError
from agents_fear.execution import engines
from agents_fear.execution.track import Job
from agents_fear.fitting import cautions
from agents_fear.fitting.predictions import Predictions
from agents_fear.fitting.unknowns import Kind
from agents_fear.scenario.scenario import Scenario

USUAL_RUNS = 8
MOST_UNASKED_EVENTS = {"compiled": 1e8, "mesa": 3e5}
OUTGROWN = 20  # times the fit's highest density, at which a run is stopped
FEW = 5  # animals, which are added to that
ADVICE = "Give size, the area that the real population lives in"


class Agents(NamedTuple):
    scenario: Scenario  # with the size and engine that they had
    notes: list[str]
    tables: dict[str, pd.DataFrame] = {}
    scatter: dict[str, float] = {}


def agents_beside(scenario: Scenario, predictions: Predictions) -> Agents:
    is_asked = scenario.settings.size is not None
    size = scenario.settings.size or _area_of_counts(predictions)
    if size is None:
        idle = [name for name in ("replicates", "engine") if name in scenario.given]
        unused = f", so {' and '.join(idle)} went unused" if idle else ""
        return Agents(scenario, [f"No agents were run{unused}. {ADVICE}, to see its own noise."])

    fitted = replace(scenario, region=predictions.regions[0])
    fitted, notes = with_engine(fitted, size=size, replicates=USUAL_RUNS)
    run = fitted.run_settings
    if not is_asked and _events(fitted, predictions) > MOST_UNASKED_EVENTS[run.engine]:
        return Agents(scenario, [f"No agents were run, as that would take long. {ADVICE}."])
    if not is_asked:
        notes.append(
            f"The agents ran at size {size:g}, the area of the counts. If the population lives in "
            "a larger area, give that as size."
        )
    # Prey that have lost their predator may grow without bound.
    highest = OUTGROWN * (predictions.highest_density + FEW / size)
    jobs = [
        Job(region, size, predictions.times, (series, replicate), highest_density=highest)
        for replicate in range(run.replicates)
        for series, region in enumerate(predictions.regions)
    ]
    try:
        flat = ensemble_of(fitted).run(jobs, partial=True)
    except InputError as problem:  # the fit itself is still good
        return Agents(fitted, [f"The agents could not be run. {problem}"])
    series = len(predictions.regions)
    tracks = [flat[first : first + series] for first in range(0, len(flat), series)]

    scatter = predictions.agents_scatter(tracks)
    model = scenario.region.model
    lost = np.array([track.extinct_at > 0 for track in flat]).sum(axis=0)
    losses = dict(zip(model.names, lost.tolist(), strict=True))
    notes = cautions.on_agents(scatter, losses, len(flat), size) + notes
    if stopped := sum(bool(track.stopped) for track in flat):
        notes.append(f"{stopped} of the runs outgrew the fit {OUTGROWN} times, and were stopped.")
    return Agents(fitted, notes, {"agents": predictions.agents(tracks)}, scatter)


def _area_of_counts(predictions: Predictions) -> float | None:
    """The largest in which animals were counted. An index says nothing of numbers."""
    likelihood = predictions.likelihood
    areas = [
        float(each.areas.max())
        for each in likelihood.columns
        if each.quantity in likelihood.region.model.names
        and (each.error.counts or f"area_{each.quantity}" in predictions.data.columns)
        and likelihood.unknowns.index(Kind.SCALE, each.quantity) is None
    ]
    return max(areas, default=None)


def _events(fitted: Scenario, predictions: Predictions) -> float:
    """Roughly, in all the runs."""
    run = fitted.run_settings
    rate = engines.mean_field(fitted.region, "limit").work(fitted.region.densities)
    return rate * run.size * run.until * run.replicates * len(predictions.regions)
