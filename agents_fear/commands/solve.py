"""`solve`: the mean field over time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    Closure,
    Densities,
    Interventions,
    LandscapeSource,
    Model,
    Movements,
    Parameters,
    Target,
)
from agents_fear.commands.result import Result
from agents_fear.display import page
from agents_fear.display.fieldwork import fieldwork_blocks
from agents_fear.execution import engines
from agents_fear.execution.sites import Mapped, followed, frames_table, sites_table
from agents_fear.model import series

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Solution(Mapped, Result):
    command = "solve"

    @property
    def _headline(self) -> str:
        return f"{self.model}: mean field ({self.closure}) to time {self.until:g}"

    def _blocks(self) -> list[page.Block]:
        columns = {"mean of 2nd half": self.mean | self.behaviour, "final": self.final}
        table = (
            pd.DataFrame(columns, dtype=float)
            .dropna(how="all")
            .rename_axis("quantity")
            .reset_index()
        )
        return [self._headline, table, *self._site_blocks(), *fieldwork_blocks(self.tables)]

    def plot(self, axes: Any = None) -> Figure:
        from agents_fear.display.series import draw_series

        return draw_series(self._headline, self.species, None, self.series, self.interrupted, axes)


@documented()
def solve(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    interventions: Interventions | None = None,
    model: Model | str | None = None,
    landscape: LandscapeSource | None = None,
    movement: Movements | None = None,
    until: float | None = None,
    every: float | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    **others: object,
) -> Solution:
    """Integrate the mean field.

    >>> round(solve("vigilant-prey", until=3000).final["top"], 4)
    0.1217
    """
    scenario = scenario_for("solve", locals()).with_defaults()
    region, settings, times = scenario.oracle, scenario.settings, scenario.times
    field = engines.mean_field(region, settings.closure)
    history = field.history(region.densities, times)
    census, tables = history.census, {}
    if region.spatial:
        census, means, frames = followed(field, times, history)
        tables = {"sites": sites_table(region, means), "frames": frames_table(region, frames)}
    mean = series.second_half(times, census)
    summary: dict[str, Any] = series.identity(region) | {
        "closure": settings.closure,
        "until": settings.until,
        "mean": series.by_species(region, mean),
        "final": series.by_species(region, census[-1]),
        "behaviour": series.by_behaviour(region, mean),
        "notes": [*field.cautions(census), *scenario.notices],
    }
    tables["series"] = series.series_table(region.local.census.columns, times, census[None])
    if (seen := region.model.fieldwork(region, times, census[None], [history.tallies])) is not None:
        tables["fieldwork"] = seen.drop(columns="error")
    return Solution(scenario.stored("until", "every", "closure", "oracle_set"), summary, tables)
