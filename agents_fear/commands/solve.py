"""`solve`: the mean field over time."""

from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from agents_fear.commands.result import Result
from agents_fear.display import page
from agents_fear.execution import engines, series
from agents_fear.execution.sites import Mapped, followed, frames_table, sites_table
from agents_fear.mechanisms.stalks.fieldwork import fieldwork, fieldwork_blocks
from agents_fear.model.region import Region
from agents_fear.scenario.scenario import Options, Scenario, Target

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

    def plot(self, axes: Any = None) -> "Figure":
        from agents_fear.display.series import draw_series

        return draw_series(self._headline, self.species, None, self.series, self.interrupted, axes)


def solve(target: Target, **options: Unpack[Options]) -> Solution:
    """Integrate the mean field.

    >>> round(solve("vigilant-prey", until=3000).final["top"], 4)
    0.1217
    """
    scenario = Scenario.of(target, options, spatial=True).with_defaults()
    community, settings, times = scenario.oracle, scenario.settings, scenario.times
    field = engines.mean_field(community, settings.closure)
    history = field.history(community.densities, times)
    census, tables = history.census, {}
    if isinstance(community, Region):
        census, means, frames = followed(field, times, history)
        tables = {"sites": sites_table(community, means), "frames": frames_table(community, frames)}
    mean = series.second_half(times, census)
    summary: dict[str, Any] = series.identity(community) | {
        "closure": settings.closure,
        "until": settings.until,
        "mean": series.by_species(community, mean),
        "final": series.by_species(community, census[-1]),
        "behaviour": series.by_behaviour(community, mean),
        "notes": [*field.cautions(census), *scenario.notices],
    }
    tables["series"] = series.series_table(series.local(community).columns, times, census[None])
    if (seen := fieldwork(community, times, census[None], [history.tallies])) is not None:
        tables["fieldwork"] = seen.drop(columns="error")
    return Solution(scenario.stored("until", "every", "closure", "oracle_set"), summary, tables)
