"""`solve`: the mean field over time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.distribution import WithDistribution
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
from agents_fear.commands.result import Result
from agents_fear.commands.solve_at_size import solved_at_size
from agents_fear.commands.tables import by_quantity
from agents_fear.display import page
from agents_fear.display.fieldwork import fieldwork_blocks
from agents_fear.execution import engines
from agents_fear.execution.sites import followed, frames_table, sites_table
from agents_fear.model import series
from agents_fear.scenario.scenario import Scenario
from agents_fear.verdicts.crowding import piling_up

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes


class Solution(WithDistribution, Result):
    """The course of the mean field. Means are over its second half."""

    command = "solve"

    closure: str
    until: float
    mean: dict[str, float]  # the density of each species, averaged over the second half
    final: dict[str, float]  # the density of each at the end
    behaviour: dict[str, float | None]  # the mean of each; None if its species is absent
    series: pd.DataFrame  # a row for each record
    fieldwork: pd.DataFrame  # in a stalk model: what a field biologist would measure

    # With a closure for finite size, the densities above are those expected over all runs.
    size: float
    mean_field: pd.DataFrame  # the series of a very large population, from the same start
    scatter: pd.DataFrame  # the standard deviation among runs, at one site

    # With the closure master.
    extinction: dict[str, float]  # the chance that each species is absent at the end
    extinction_by_time: pd.DataFrame  # the same at each record
    distribution: pd.DataFrame  # the chance of each count: at the end, and quasi-stationary
    lost_probability: float  # the most by which any of those chances may be wrong
    quasi_stationary_mean: dict[str, float] | None  # in the long run, while no species is lost
    mean_time_to_extinction: float | None  # of the first species to go

    @property
    def _headline(self) -> str:
        if "size" in self.summary:
            return (
                f"{self.model}: expected at size {self.size:,.10g} ({self.closure}) to time "
                f"{self.until:g}"
            )
        return f"{self.model}: mean field ({self.closure}) to time {self.until:g}"

    def _blocks(self) -> list[page.Block]:
        means = {**self.mean, **self.behaviour}
        columns: dict[str, Mapping[str, float | None]] = {"mean of 2nd half": means}
        if "mean_field" in self.tables:
            limit = self.mean_field.set_index("time")
            late = series.second_half(limit.index.to_numpy(), limit.to_numpy(float))
            columns["mean field"] = dict(zip(limit, late, strict=True))
        columns["final"] = self.final
        columns["chance absent"] = self.summary.get("extinction", {})
        columns["quasi-stationary"] = self.summary.get("quasi_stationary_mean") or {}
        blocks: list[page.Block] = [self._headline, by_quantity(columns)]
        if time := self.summary.get("mean_time_to_extinction"):
            blocks.append(f"The mean time to the first extinction is {time:.5g}.")
        if "lost_probability" in self.summary:
            blocks.append(
                f"No chance is wrong by more than {max(self.lost_probability, 1e-12):.1g}."
            )
        return [*blocks, *self._site_blocks(), *fieldwork_blocks(self.tables)]

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.series import draw_series

        finite = "mean_field" in self.tables
        return draw_series(
            self._headline,
            self.species,
            oracle=self.mean_field if finite else self.series,
            prediction=self.series if finite else None,
            scatter=self.tables.get("scatter"),
            interventions=self.interrupted,
            axes=axes,
        )


@documented(size="The area of a site, for the closures corrected and master. Default: the model's.")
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
    size: float | None = None,
    until: float | None = None,
    every: float | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    progress: bool | None = None,
    **others: object,
) -> Solution:
    """Integrate the mean field: the equations that a very large population follows.

    >>> round(af.solve("vigilant-prey", until=3000).final["top"], 4)
    0.1217
    """
    return solution_of(scenario_for("solve", locals()).with_defaults())


def solution_of(scenario: Scenario) -> Solution:
    stored = scenario.stored("until", "every", "closure", "oracle_set")
    if scenario.settings.finite:
        found = solved_at_size(scenario)
        return Solution(stored | {"size": found.summary["size"]}, found.summary, found.tables)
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
    return Solution(stored, summary, tables)
