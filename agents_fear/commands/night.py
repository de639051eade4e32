"""`night`: the course of one bout, agents over the mean field."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    AnimalClasses,
    Closure,
    Densities,
    Engine,
    Forcings,
    Model,
    Mutations,
    Names,
    Parameters,
    Scheduler,
    Target,
)
from agents_fear.commands.outcomes import runs_in_words
from agents_fear.commands.result import Result
from agents_fear.commands.simulation import ensemble_of, with_engine
from agents_fear.commands.tables import numbered
from agents_fear.display import page
from agents_fear.errors import InputError
from agents_fear.execution import engines
from agents_fear.execution.track import Job
from agents_fear.meanfield.maps import BEFORE_DAWN, Map, as_map, first_night
from agents_fear.mechanisms.bouts.rules import BoutModel
from agents_fear.model import series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes

RECORDS = 200
ALL_OUT, PARTLY_OUT, ALL_IN = 1, 2, 3  # the phases of the prey's activity
PHASE_NAMES = {ALL_OUT: "all out", PARTLY_OUT: "partly out", ALL_IN: "all in"}


class Night(Result):
    """One night of a bout model. If there is no mean field, its parts are left out."""

    command = "night"

    engine: str
    seed: int
    size: float
    replicates: int
    closure: str
    giving_up_density: float  # the resource that the agents leave at dawn
    thresholds: dict[str, float | None]  # the densities at which animals go in or come out
    phases: pd.DataFrame  # when the prey are all out, partly out and all in
    course: pd.DataFrame  # of each run
    oracle: pd.DataFrame  # the mean field's course
    animals: pd.DataFrame  # each survivor at dawn
    table: pd.DataFrame  # their means, for each strategy

    @property
    def _headline(self) -> str:
        runs = runs_in_words(self.replicates)
        return (
            f"{self.model}: one night, {runs} at size {self.size:,.10g} "
            f"({self.engine} engine, seed {self.seed})"
        )

    def _blocks(self) -> list[page.Block]:
        blocks: list[page.Block] = [self._headline, self._resource_left_in_words()]
        if "oracle" in self.tables:
            blocks += [self._thresholds_in_words(), "Phases of the prey's activity:", self.phases]
        table = self.table.rename(columns={"time_out": "time foraging"})
        return [*blocks, "The survivors at dawn, in all runs together:", table]

    def _resource_left_in_words(self) -> str:
        left = f"The resource left at dawn, or giving-up density, is {self.giving_up_density:.5g}."
        if "oracle" in self.tables and self.phases["phase"].iloc[-1] != ALL_IN:
            return f"{left} Some prey are still out then, so the night's end sets it."
        return left

    def _thresholds_in_words(self) -> str:
        thresholds = {
            name: "never" if density is None else f"{density:.5g}"
            for name, density in self.thresholds.items()
        }
        first_go_in = thresholds.pop("first")
        last_go_in = thresholds.pop("last")
        sentences = [
            f"In the mean field ({self.closure}), even prey that run no risk stop at a resource "
            f"density of {last_go_in}."
        ]
        hunters = [name for name in thresholds if self.course[name].max() > 0]
        if hunters:
            sentences.append(
                f"With all predators out at dusk, they begin to stay in at {first_go_in}."
            )
        sentences += [
            f"The {name} hunts while the density of active prey is above {thresholds[name]}."
            for name in hunters
        ]
        return " ".join(sentences)

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.night import draw_night

        return draw_night(self._headline, self.species, self.tables, axes)


@documented(replicates="The number of independent runs. Default: 4.")
def night(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    forcing: Forcings | None = None,
    mutation: Mutations | None = None,
    model: Model | str | None = None,
    names: Names | None = None,
    size: float | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    engine: Engine | None = None,
    animals: AnimalClasses | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    progress: bool | None = None,
    **others: object,
) -> Night:
    """Follow the first night from the starting densities: the resource, and who is out.

    >>> list(af.night("pulsed-bouts", preset="three-phases", size=100, seed=1).phases["phase"])
    [1, 2, 3]
    """
    scenario = scenario_for("night", locals())
    region, model = scenario.region, scenario.region.model
    if not isinstance(model, BoutModel):
        raise InputError(f"{model.name} has no nights. Only a bout model does.")
    scenario, notes = with_engine(scenario, size=model.size, replicates=4)
    notes += scenario.notes
    settings = scenario.settings
    run = scenario.run_settings
    shares = np.linspace(0, BEFORE_DAWN, RECORDS + 1)
    jobs = [
        Job(region, run.size, shares, (i,), watch=True, foragers=True)
        for i in range(run.replicates)
    ]
    tracks = ensemble_of(scenario).run(jobs)
    times = np.linspace(0, first_night(region).parameters["T"], RECORDS + 1)
    survivors = numbered("replicate", [track.records["animals"] for track in tracks])
    table = survivors.groupby(["species", "strategy"], sort=False).agg(
        animals=("id", "size"),
        time_out=("time_out", "mean"),
        intake=("intake", "mean"),
        energy=("energy", "mean"),
        energy_sd=("energy", "std"),
    )
    course = np.array([track.glimpses for track in tracks])
    tables = {
        "course": series.series_table(model.course, times, course),
        "animals": survivors,
        "table": table.reset_index(),
    }
    summary = series.identity(region) | {
        **settings.model_dump(include={"engine", "seed", "size", "replicates", "closure"}),
        "giving_up_density": course[:, -1, 0].mean(),
        "notes": notes,
    }
    try:
        field = engines.mean_field(first_night(scenario.oracle), settings.closure)
    except InputError as problem:
        if settings.closure == "published":
            raise
        notes.append(f"No mean field is shown. {problem}")
    else:
        summary["thresholds"], more = _expected(model, as_map(field), region.founded(run.size))
        tables |= more
        if len(model.grazing) > 1:
            notes.append(f"The prey whose thresholds and phases are shown is {model.first_grazer}.")
        summary["phases"] = tables["phases"].to_dict("records")
    keys = ("size", "replicates", "seed", "engine", "closure", "oracle_set")
    return Night(scenario.stored(*keys), summary, tables)


def _expected(
    model: BoutModel, field: Map, start: np.ndarray
) -> tuple[dict[str, float], dict[str, pd.DataFrame]]:
    length = field.night_length
    times = np.linspace(0, length, RECORDS + 1)
    glimpses, thresholds = field.night(start, times)
    oracle = series.course_table(model.course, times, glimpses)
    activity = model.course.index(f"{model.first_grazer}_activity")

    def phases(times: Sequence[float] | np.ndarray) -> np.ndarray:
        out = field.night(start, times)[0][:, activity]
        return np.where(out > 1 - 1e-9, ALL_OUT, np.where(out > 1e-9, PARTLY_OUT, ALL_IN))

    now, edges = phases(times), [0.0]
    for i in np.flatnonzero(np.diff(now)):
        between = times[i : i + 2]
        for _ in range(4):
            finer = np.linspace(between[0], between[-1], 101)
            last = int(np.argmax(np.append(phases(finer)[1:-1], 0) != now[i]))
            between = finer[last : last + 2]
        edges.append(between.mean())
    table = pd.DataFrame(
        {"phase": now[np.diff(now, prepend=0) != 0], "from": edges, "until": [*edges[1:], length]}
    )
    table["prey"] = table["phase"].map(PHASE_NAMES)
    return thresholds, {"oracle": oracle, "phases": table}
