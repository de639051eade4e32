"""`solve`: the mean field over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    Closure,
    Densities,
    Forcings,
    Interventions,
    LandscapeSource,
    Model,
    Movements,
    Names,
    Parameters,
    Target,
)
from agents_fear.commands.mapped import Mapped
from agents_fear.commands.result import Result
from agents_fear.commands.tables import by_quantity
from agents_fear.display import page
from agents_fear.display.fieldwork import fieldwork_blocks
from agents_fear.execution import engines
from agents_fear.execution.sites import followed, frames_table, sites_table
from agents_fear.model import series
from agents_fear.verdicts.crowding import piling_up

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes


class Solution(Mapped, Result):
    """The course of the mean field. Means are over its second half."""

    command = "solve"

    closure: str
    until: float
    mean: dict[str, float]  # the density of each species
    final: dict[str, float]  # the same at the end
    behaviour: dict[str, float | None]  # None for a species that is absent
    series: pd.DataFrame  # a row for each record
    fieldwork: pd.DataFrame  # in a stalk model: what a field biologist would measure

    @property
    def _headline(self) -> str:
        return f"{self.model}: mean field ({self.closure}) to time {self.until:g}"

    def _blocks(self) -> list[page.Block]:
        means = {**self.mean, **self.behaviour}
        table = by_quantity({"mean of 2nd half": means, "final": self.final})
        return [self._headline, table, *self._site_blocks(), *fieldwork_blocks(self.tables)]

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.series import draw_series

        return draw_series(
            self._headline,
            self.species,
            oracle=self.series,
            interventions=self.interrupted,
            axes=axes,
        )


@documented()
def solve(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    interventions: Interventions | None = None,
    forcing: Forcings | None = None,
    model: Model | str | None = None,
    names: Names | None = None,
    landscape: LandscapeSource | None = None,
    movement: Movements | None = None,
    until: float | None = None,
    every: float | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    **others: object,
) -> Solution:
    """Integrate the mean field: the equations that a very large population follows.

    >>> round(solve("vigilant-prey", until=3000).final["top"], 4)
    0.1217
    """
    scenario = scenario_for("solve", locals()).with_defaults()
    region = scenario.oracle
    times = scenario.times
    field = engines.mean_field(region, scenario.settings.closure)
    history = field.history(region.densities, times)
    census = history.census
    tables = {}
    if region.spatial:
        census, means, frames = followed(field, times, history)
        tables = {"sites": sites_table(region, means), "frames": frames_table(region, frames)}
    tables["series"] = series.series_table(region.local.census.columns, times, census[None])
    seen = region.model.fieldwork(region, times, census[None], [history.tallies])
    if seen is not None:
        tables["fieldwork"] = seen.drop(columns="error")

    mean = series.second_half(times, census)
    crowds = piling_up(region.at(times[-1]), means if region.spatial else mean)
    summary = series.identity(region) | {
        "closure": scenario.settings.closure,
        "until": scenario.until,
        "mean": series.by_species(region, mean),
        "final": series.by_species(region, census[-1]),
        "behaviour": series.by_behaviour(region, mean),
        "notes": [*field.cautions(census), *crowds, *scenario.notices],
    }
    return Solution(scenario.stored("until", "every", "closure", "oracle_set"), summary, tables)
