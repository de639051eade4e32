"""`run`: individual agents."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    AnimalClasses,
    Densities,
    Engine,
    Folder,
    Forcings,
    Interventions,
    LandscapeSource,
    Model,
    Movements,
    Mutations,
    Names,
    Parameters,
    Scheduler,
    Target,
)
from agents_fear.commands.mapped import Mapped
from agents_fear.commands.outcomes import RunSummary, RunTables, headline, outcome
from agents_fear.commands.result import Result
from agents_fear.commands.simulation import STORED, simulate, with_engine
from agents_fear.commands.tables import by_quantity
from agents_fear.display import page
from agents_fear.display.fieldwork import fieldwork_blocks
from agents_fear.errors import Explosion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes


class Run(RunSummary, RunTables, Mapped, Result):
    """What the agents did. `mean` and `series` are the places to start."""

    command = "run"

    def _blocks(self) -> list[page.Block]:
        columns: dict[str, Mapping[str, float | None]] = {
            "mean of 2nd half": {**self.mean, **self.behaviour},
            "standard error": self.standard_error,
            "final": self.final,
        }
        return [
            headline(self, self.tables),
            *self._start_blocks(),
            by_quantity(columns),
            *self._site_blocks(),
            *fieldwork_blocks(self.tables),
            f"{self.events:,} events in {self.seconds:.3g} s.",
        ]

    def _start_blocks(self) -> list[page.Block]:
        founders = self.summary.get("founders", {})  # older results have none
        counts = ", ".join(f"{count:,} {name}" for name, count in founders.items())
        return [f"It starts with {counts}. Below, species are densities."] if founders else []

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.series import draw_series

        return draw_series(
            headline(self, self.tables),
            self.species,
            agents=self.series,
            interventions=self.interrupted,
            traits=self.tables.get("traits"),
            axes=axes,
        )


@documented()
def run(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    interventions: Interventions | None = None,
    forcing: Forcings | None = None,
    mutation: Mutations | None = None,
    model: Model | str | None = None,
    names: Names | None = None,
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
    """Simulate individual animals, and record their densities and behaviours over time.

    >>> result = af.run("vigilant-prey", parameters={"vigilance": 0.45}, size=500, until=10, seed=1)
    >>> list(result.series.columns)
    ['replicate', 'time', 'prey', 'intermediate', 'top', 'prey_vigilance']
    """
    scenario = scenario_for("run", locals())
    scenario, engine_notes = with_engine(scenario, size=scenario.usual_size, replicates=1)
    tracks = simulate(scenario, by_site=False, partial=True)
    found = outcome(scenario, tracks, engine_notes)
    result = Run(scenario.stored(*STORED), found.summary, found.tables)
    for track in tracks:
        if track.stopped:
            result.notes.append(f"{track.stopped} The series is empty from there on.")
            problem = Explosion(track.stopped)
            problem.result = result
            raise problem
    return result
