"""`compare`: agents beside the mean field, with a verdict."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.compare_plan import advice_on_doubt, planned
from agents_fear.commands.distribution import WithDistribution
from agents_fear.commands.docstrings import documented
from agents_fear.commands.finite_size import AtSize, FiniteSize, best_prediction
from agents_fear.commands.keywords import (
    AnimalClasses,
    Closure,
    Densities,
    Engine,
    Folder,
    Forcings,
    Interventions,
    LandscapeSource,
    Model,
    Movements,
    Names,
    Parameters,
    Scheduler,
    Target,
)
from agents_fear.commands.outcomes import RunSummary, RunTables, headline, outcome
from agents_fear.commands.reports import report_of
from agents_fear.commands.result import Result
from agents_fear.commands.simulation import STORED, simulate
from agents_fear.display import page
from agents_fear.display.columns import SPREAD, OwnColumns
from agents_fear.display.fieldwork import fieldwork_blocks
from agents_fear.display.report import Report
from agents_fear.execution.sites import followed, sites_table
from agents_fear.execution.track import Track
from agents_fear.model import series
from agents_fear.model.region import Region
from agents_fear.scenario.scenario import Scenario
from agents_fear.verdicts import paths
from agents_fear.verdicts.cycles import cycle_checks
from agents_fear.verdicts.growth import growth_checks
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import GROWTH, Check, Verdict, within, worst

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes


class Comparison(RunSummary, RunTables, WithDistribution, Result):
    """Runs of the agents beside the mean field, and whether they agree."""

    command = "compare"

    verdict: str  # agree, disagree or inconclusive
    explanation: str  # the verdict in words
    would_decide: dict[str, float] | None  # the options to try after `inconclusive`
    tolerance: float
    closure: str
    oracle_mean: dict[str, float | None]  # in the mean field, over the second half
    table: pd.DataFrame  # each quantity's mean in the agents and in the mean field
    oracle: pd.DataFrame  # the mean field's series, and the predicted scatter of one run
    checks: pd.DataFrame  # each check, with its interval, tolerance and verdict

    # With a closure for finite size, or where small numbers left the verdict inconclusive.
    finite_size: FiniteSize | None  # whether theory for this size describes the runs
    gaps: pd.DataFrame  # each species in all runs, in the mean field, and as predicted
    prediction: pd.DataFrame  # the series predicted for this size, unless that is the `oracle`
    mean_field: pd.DataFrame  # and if it is, the series of a very large population
    scatter: pd.DataFrame  # the standard deviation among runs, as predicted for this size
    distribution: pd.DataFrame  # from the master equation: the chance of each count at the end
    extinction_by_time: pd.DataFrame  # and the chance that each species is absent

    @property
    def _headline(self) -> str:
        return headline(self, self.tables)

    @property
    def _agents(self) -> pd.DataFrame:
        return self.series

    def _blocks(self) -> list[page.Block]:
        oracle = "predicted" if "mean_field" in self.tables else "mean field"
        table = self.table.rename(columns={"oracle": oracle, "error": "standard error"})
        blocks: list[page.Block] = [self._headline, self.explanation]
        blocks += ["Means over the second half of the run:", table.dropna(subset="agents")]
        if "gaps" in self.tables:
            gaps = self.gaps.drop(columns="error").dropna(axis=1, how="all")
            gaps = gaps.rename(columns=lambda name: name.replace("_", " "))
            heading = (
                "Densities over all runs, with any that lost a species. `predicted` is from theory "
                "for this size, and `absent` is the share of runs that end without the species:"
            )
            blocks += [heading, gaps]
        blocks += [*self._site_blocks(), *fieldwork_blocks(self.tables)]
        if self.verdict == "disagree":
            failed = self.checks[self.checks["verdict"] == "disagree"]
            blocks += ["Checks that failed:", failed.drop(columns=["allowance", "verdict"])]
        return blocks

    def _report(self) -> Report:
        caption = "Coloured lines are runs of the agents, and the dashed line is the mean field."
        return report_of(self._headline, caption, self.summary, self.tables)

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.series import draw_series

        title = f"{self._headline}\nVerdict: {self.verdict}"
        if "mean_field" in self.tables:
            title += f", against the closure {self.closure}"
        return draw_series(
            title,
            self.species,
            agents=self.series,
            oracle=self.tables.get("mean_field", self.oracle),
            prediction=self.oracle
            if "mean_field" in self.tables
            else self.tables.get("prediction"),
            scatter=self.tables.get("scatter"),
            interventions=self.interrupted,
            own=self._own,
            axes=axes,
        )


@documented(
    size="The area of a site: individuals = density x size. Default: what a verdict needs.",
    replicates="The number of independent runs. Default: 24, or what corrected and master need.",
)
def compare(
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
    replicates: int | None = None,
    seed: int | None = None,
    engine: Engine | None = None,
    animals: AnimalClasses | None = None,
    lives: bool | None = None,
    until: float | None = None,
    every: float | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    tolerance: float | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    checkpoint: Folder | None = None,
    checkpoint_every: float | None = None,
    progress: bool | None = None,
    **others: object,
) -> Comparison:
    """Run replicates beside the mean field, and judge whether they agree.

    Without a `size`, it takes the one that the predicted noise says is needed for a verdict. With
    a closure for finite size it takes the model's size, and the replicates that are needed.

    >>> af.compare("vigilant-prey", oracle_set={"m": 0.13}, size=2000, until=50, seed=1).verdict
    'disagree'
    """
    scenario, oracle, notes = planned(scenario_for("compare", locals()))
    result = judged(scenario, oracle, simulate(scenario), explain_size=True)
    result.notes[:0] = notes
    return result


def judged(
    scenario: Scenario, oracle: Oracle, tracks: Sequence[Track], explain_size: bool = False
) -> Comparison:
    """With `explain_size`, a doubt that is due to small numbers gets the theory for this size."""
    region = scenario.region
    settings = scenario.settings
    times = scenario.times
    size = scenario.run_settings.size
    history, forecast = oracle.expectation(tuple(times), size)
    lost = oracle.died_out(np.array([track.extinct_at for track in tracks]))
    growth = growth_checks(oracle, times, tracks, history.densities, size)
    at_size = None
    if settings.finite:
        prediction = oracle.prediction(settings.closure, tuple(times), size)
        at_size = AtSize(scenario, oracle, prediction, tracks, growth)
        whole = tracks
        verdict = at_size.verdict
    else:
        whole = [each for each, gone in zip(tracks, lost, strict=True) if not gone.any()] or tracks
        checks = _course_checks(oracle, times, whole, size)
        verdict = Verdict([replace(check, biased=bool(lost.any())) for check in checks] + growth)

    found = outcome(scenario, tracks)
    tables = found.tables | {"checks": verdict.table}
    expected = history.census
    if region.spatial:
        expected, at_sites, _ = followed(oracle.scheduled, times, history)
        if at_size and at_size.course.sites is not None:
            at_sites = at_size.course.sites
        tables["sites"] = _sites_table(region, whole, at_sites, verdict)
    tables["table"] = _means_table(scenario, whole, expected, verdict)
    columns = region.local.census.columns
    own = OwnColumns.beside(columns, [column + SPREAD for column in columns])
    tables["oracle"] = series.course_table(columns, times, expected)
    if not region.spatial:
        tables["oracle"][[own[column + SPREAD] for column in columns]] = forecast.spread
    seen = region.model.fieldwork(scenario.oracle, times, expected[None], [history.tallies])
    if seen is not None:
        tables["fieldwork"]["oracle"] = seen["value"]

    advice, decisive = "", dict[str, float]()
    if verdict.word == "inconclusive" and not at_size:
        predicted_size = oracle.decisive_size(times[-1], len(tracks))
        advice, decisive = advice_on_doubt(verdict, lost, size, predicted_size, oracle.names)
        is_small = lost.any() or verdict.more_size > 1
        wanted = explain_size and is_small and settings.closure == "limit"
        if wanted and (best := best_prediction(scenario, oracle)):
            at_size = AtSize(scenario, oracle, best, tracks, growth)
    agreement = (
        f"The agents' densities and behaviours are {within(settings.tolerance)} of the mean "
        f"field's, and their births and deaths within {100 * GROWTH * settings.tolerance:g}%."
    )
    if len(whole) < len(tracks):
        found.notes.append(f"The table uses the {len(whole)} runs that lost no species.")
    found.notes.extend([*oracle.scheduled.cautions(expected), *own.notes])
    summary = found.summary | {
        "verdict": verdict.word,
        "explanation": verdict.explained(agreement, advice),
        "would_decide": decisive or None,
        "tolerance": settings.tolerance,
        "closure": settings.closure,
        "oracle_mean": dict(zip(columns, tables["table"]["oracle"], strict=True)),
        "finite_size": None,
        **own.summary,
    }
    if at_size:
        at_size.add_to(summary, tables)
        found.notes.extend(at_size.prediction.notes)
    stored = scenario.stored(*STORED, "closure", "tolerance", "oracle_set")
    return Comparison(stored, summary, tables)


def _course_checks(
    oracle: Oracle, times: np.ndarray, tracks: Sequence[Track], size: float
) -> list[Check]:
    """Of the levels and their scatter or, as runs drift out of phase on a cycle, of its shape."""
    history, forecast = oracle.expectation(tuple(times), size)
    expected = history.census
    census = np.array([track.census for track in tracks])
    if _shows_a_cycle(oracle, times):
        late = times >= times[-1] / 2
        return cycle_checks(oracle, times[late], census[:, late], expected[late])
    levels = paths.level_checks(oracle, times, census, expected, forecast, size)
    return levels + paths.spread_checks(oracle, census, expected, forecast)


def _shows_a_cycle(oracle: Oracle, times: np.ndarray) -> bool:
    """Whether the second half holds three undisturbed turns, each with a dozen records."""
    period = oracle.fate.period
    half = times[-1] / 2
    undisturbed = oracle.steady and all(stage.time < half for stage, _ in oracle.stages)
    return bool(period and undisturbed and half >= 3 * period and period >= 12 * times[1])


def _worst_by(verdict: Verdict, groups: pd.Series) -> pd.Series:
    return verdict.table.groupby(groups)["verdict"].agg(lambda words: worst(list(words)))


def _sites_table(
    region: Region, tracks: Sequence[Track], expected: np.ndarray, verdict: Verdict
) -> pd.DataFrame:
    means, errors = series.mean_and_error(np.array([track.sites for track in tracks]))
    table = sites_table(region, means, error=errors, oracle=expected)
    checked_sites = verdict.table["quantity"].map(lambda name: name.partition(" at ")[2])
    labels = region.landscape.places["site"].astype(str)
    table["verdict"] = labels.map(_worst_by(verdict, checked_sites)).astype("string")
    return table


def _means_table(
    scenario: Scenario, tracks: Sequence[Track], expected: np.ndarray, verdict: Verdict
) -> pd.DataFrame:
    times = scenario.times
    late = series.second_half(times, np.array([track.overall for track in tracks]))
    mean, error = series.mean_and_error(late)
    table = pd.DataFrame(
        {
            "quantity": scenario.region.local.census.columns,
            "agents": mean,
            "error": error,
            "oracle": series.second_half(times, expected),
        }
    )
    checked_quantities = verdict.table["quantity"].map(lambda name: name.partition(" at ")[0])
    table["verdict"] = table["quantity"].map(_worst_by(verdict, checked_quantities))
    return table
