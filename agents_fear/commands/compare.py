"""`compare`: agents beside the mean field, with a verdict."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    AnimalClasses,
    Closure,
    Densities,
    Engine,
    Folder,
    Interventions,
    LandscapeSource,
    Model,
    Movements,
    Parameters,
    Scheduler,
    Target,
)
from agents_fear.commands.mapped import Mapped
from agents_fear.commands.outcomes import RunSummary, RunTables, headline, outcome
from agents_fear.commands.result import Result
from agents_fear.commands.simulation import STORED, simulate
from agents_fear.display import page
from agents_fear.display.fieldwork import fieldwork_blocks
from agents_fear.execution import engines
from agents_fear.execution.sites import followed, sites_table
from agents_fear.execution.track import Track
from agents_fear.model import series
from agents_fear.scenario.scenario import Scenario
from agents_fear.verdicts import paths
from agents_fear.verdicts.cycles import cycle_checks
from agents_fear.verdicts.growth import growth_checks
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import GROWTH, Verdict, round_up, rounded, within, worst

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPLICATES = 24
BUDGET = 6e8  # the most work that a size of our own choosing may cost


class Comparison(RunSummary, RunTables, Mapped, Result):
    command = "compare"
    reported = True

    def _blocks(self) -> list[page.Block]:
        table = self.table.rename(columns={"oracle": "mean field", "error": "standard error"})
        blocks: list[page.Block] = [headline(self, self.tables), self.explanation]
        blocks += ["Means over the second half of the run:", table.dropna(subset="agents")]
        blocks += [*self._site_blocks(), *fieldwork_blocks(self.tables)]
        if self.verdict == "disagree":
            failed = self.checks[self.checks["verdict"] == "disagree"]
            blocks += ["Checks that failed:", failed.drop(columns=["allowance", "verdict"])]
        return blocks

    def _appendix(self) -> dict[str, pd.DataFrame]:
        return {"Every check, with its 95% interval": self.checks}

    def plot(self, axes: Any = None) -> Figure:
        from agents_fear.display.series import draw_series

        title = f"{headline(self, self.tables)}\nVerdict: {self.verdict}"
        return draw_series(
            title,
            self.species,
            agents=self.series,
            oracle=self.oracle,
            interventions=self.interrupted,
            own=self._own,
            axes=axes,
        )


@documented(
    size="The area of a site: individuals = density x size. Default: what a verdict needs.",
    replicates="The number of independent runs. Default: 24.",
)
def compare(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    interventions: Interventions | None = None,
    model: Model | str | None = None,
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

    Without a `size`, it takes the one that the predicted noise says is needed for a verdict.

    >>> compare("vigilant-prey", oracle_set={"m": 0.13}, size=2000, until=50, seed=1).verdict
    'disagree'
    """
    scenario, oracle, notes = planned(scenario_for("compare", locals()))
    result = judged(scenario, oracle, simulate(scenario))
    result.notes[:0] = notes
    return result


def planned(scenario: Scenario) -> tuple[Scenario, Oracle, list[str]]:
    engines.mean_field(scenario.oracle, scenario.settings.closure)  # refuses before compiling
    engine, notes = engines.choose(scenario.region, scenario.settings.engine)
    scenario = scenario.with_defaults(replicates=REPLICATES, engine=engine)
    oracle, settings = Oracle(scenario), scenario.settings
    if settings.size is None:
        times = scenario.region.model.times(scenario.times[-1], 100)
        states = oracle.scheduled.trajectory(oracle.start, times)
        runs = settings.replicates or REPLICATES
        needed = oracle.decisive_size(times[-1], runs)
        affordable = min(
            BUDGET / (oracle.work(states) * times[-1] * runs), oracle.largest_size(states)
        )
        enough_animals = 1000 / (oracle.start.sum() or 1)
        scenario = scenario.with_defaults(
            size=rounded(min(max(needed, enough_animals), affordable))
        )
    return scenario, oracle, notes


def judged(scenario: Scenario, oracle: Oracle, tracks: Sequence[Track]) -> Comparison:
    times = scenario.times
    settings: Any = scenario.settings
    history, forecast = oracle.expectation(tuple(times), settings.size)
    path, expected = history.densities, history.census
    lost = oracle.died_out(np.array([track.extinct_at for track in tracks]))
    whole = [track for track, gone in zip(tracks, lost, strict=True) if not gone.any()] or tracks
    survivors = np.array([track.census for track in whole])

    late = times >= times[-1] / 2
    period = oracle.fate.period
    undisturbed = all(stage.time < times[-1] / 2 for stage, _ in oracle.stages)
    if (
        period
        and undisturbed
        and oracle.steady
        and times[-1] / 2 >= 3 * period
        and period >= 12 * times[1]
    ):
        checks = cycle_checks(oracle, times[late], survivors[:, late], expected[late])
    else:
        checks = paths.level_checks(oracle, times, survivors, expected, forecast, settings.size)
        checks += paths.spread_checks(oracle, survivors, expected, forecast)
    checks = [replace(check, biased=bool(lost.any())) for check in checks]
    verdict = Verdict(checks + growth_checks(oracle, times, tracks, path, settings.size))

    found = outcome(scenario, tracks)
    summary: dict[str, Any] = found.summary
    tables = found.tables
    advice, decisive = "", dict[str, float]()
    if verdict.word == "inconclusive":
        predicted_size = oracle.decisive_size(times[-1], len(tracks))
        advice, decisive = _advice(verdict, lost, settings.size, predicted_size, oracle.names)
    agreement = (
        f"The agents' densities and behaviours are {within(settings.tolerance)} of the mean "
        f"field's, and their births and deaths within {100 * GROWTH * settings.tolerance:g}%."
    )
    columns, checked, spread = (
        scenario.region.local.census.columns,
        verdict.table,
        forecast.spread,
    )
    quantities = checked["quantity"]
    if (region := scenario.region).spatial:
        expected, at_sites, _ = followed(oracle.scheduled, times, history)
        means, errors = series.mean_and_error(np.array([track.sites for track in whole]))
        tables["sites"] = sites_table(region, means, error=errors, oracle=at_sites)
        parts = quantities.str.partition(" at ")
        quantities, verdicts = (
            parts[0],
            checked.groupby(parts[2])["verdict"].agg(lambda v: worst(list(v))),
        )
        tables["sites"]["verdict"] = (
            region.landscape.places["site"].astype(str).map(verdicts).astype("string")
        )
    predicted = series.second_half(times, expected)
    summary |= {
        "verdict": verdict.word,
        "explanation": verdict.explained(agreement, advice),
        "would_decide": decisive or None,
        "tolerance": settings.tolerance,
        "closure": settings.closure,
        "oracle_mean": dict(zip(columns, predicted, strict=True)),
    }
    if lost.any() and len(whole) < len(tracks):
        summary["notes"].append(f"The table uses the {len(survivors)} runs that lost no species.")
    mean, error = series.mean_and_error(
        series.second_half(times, np.array([t.overall for t in whole]))
    )
    table = pd.DataFrame({"quantity": columns, "agents": mean, "error": error, "oracle": predicted})
    table["verdict"] = table["quantity"].map(
        checked.groupby(quantities)["verdict"].agg(lambda words: worst(list(words)))
    )
    field = series.series_table(columns, times, expected[None]).drop(columns="replicate")
    if not region.spatial:
        field[[f"{column}_sd" for column in columns]] = spread
    tables |= {"oracle": field, "table": table, "checks": checked}
    summary["notes"] += oracle.scheduled.cautions(expected)
    if (
        seen := region.model.fieldwork(scenario.oracle, times, expected[None], [history.tallies])
    ) is not None:
        tables["fieldwork"]["oracle"] = seen["value"]
    stored = scenario.stored(*STORED, "closure", "tolerance", "oracle_set")
    return Comparison(stored, summary, tables)


def _advice(
    verdict: Verdict, lost: np.ndarray, size: float, predicted: float, names: Sequence[str]
) -> tuple[str, dict[str, float]]:
    """What would turn a doubt into a verdict: the size that theory predicts for these replicates
    or, if that has been tried, what the doubtful checks call for."""
    runs = len(lost)
    if lost.any():
        larger = round_up(max(predicted, 3 * size))
        who = " and ".join(np.compress(lost.any(axis=0), names))
        return (
            f"In {lost.any(axis=1).sum()} of {runs} runs {who} died out, though the mean field "
            "persists. That is what small populations do, and the mean field does not describe "
            f"it. Try size {larger:,.10g}."
        ), {"size": larger}
    if runs < 6:
        advice = f"So few runs can hardly measure chance. Try {REPLICATES} replicates."
        return advice, {"replicates": REPLICATES}
    factor = predicted / size if predicted > 2 * size else verdict.more_data
    larger, more = round_up(size * factor), math.ceil(round_up(runs * factor))
    if any(check.measure == paths.SCATTER for check in verdict.those("inconclusive")):
        # Size shrinks the scatter, but only more runs measure it better.
        more = max(2 * runs, REPLICATES)
        larger = max(round_up(size * factor * runs / more), size)
        advice = f"{more} replicates at size {larger:,.10g} would probably decide."
        return advice, {"size": larger, "replicates": more}
    if verdict.more_size > 1:
        advice = f"Small numbers still matter here. Size {larger:,.10g} would probably decide."
        return advice, {"size": larger}
    advice = f"Size {larger:,.10g}, or else {more} replicates, would probably decide."
    return advice, {"size": larger}
