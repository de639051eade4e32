"""`compare`: agents beside the mean field, with a verdict."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from agents_fear.display import page
from agents_fear.studies import engines, series
from agents_fear.studies.ensemble import Track
from agents_fear.studies.result import Result
from agents_fear.studies.run import STORED, headline, outcome, simulate
from agents_fear.studies.scenario import Options, Scenario, Target
from agents_fear.validation import paths
from agents_fear.validation.cycles import cycle_checks
from agents_fear.validation.oracle import Oracle
from agents_fear.validation.verdict import GROWTH, MARGIN, Verdict, round_up, rounded, worst

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPLICATES = 24
BUDGET = 6e8  # the most work that a size of our own choosing may cost


class Comparison(Result):
    command = "compare"
    reported = True

    def _blocks(self) -> list[page.Block]:
        table = self.table.rename(columns={"oracle": "mean field", "error": "standard error"})
        blocks: list[page.Block] = [headline(self), self.explanation]
        blocks += ["Means over the second half of the run:", table]
        if self.verdict == "disagree":
            failed = self.checks[self.checks["verdict"] == "disagree"]
            blocks += ["Checks that failed:", failed.drop(columns=["allowance", "verdict"])]
        return blocks

    def _appendix(self) -> dict[str, pd.DataFrame]:
        return {"Every check, with its 95% interval": self.checks}

    def plot(self, axes: Any = None) -> "Figure":
        from agents_fear.display.series import draw_series

        title = f"{headline(self)}\nVerdict: {self.verdict}"
        return draw_series(title, self.species, self.series, self.oracle, axes)


def compare(target: Target, **options: Unpack[Options]) -> Comparison:
    """Run replicates beside the mean field, and judge whether they agree.

    Without a `size`, it takes the one that the predicted noise says is needed for a verdict.

    >>> compare("vigilant-prey", oracle_set={"m": 0.13}, size=2000, until=50, seed=1).verdict
    'disagree'
    """
    scenario, oracle, notes = planned(Scenario.of(target, options))
    result = judged(scenario, oracle, simulate(scenario))
    result.notes[:0] = notes
    return result


def planned(scenario: Scenario) -> tuple[Scenario, Oracle, list[str]]:
    engines.mean_field(scenario.oracle, scenario.settings.closure)  # refuses before compiling
    engine, notes = engines.choose(scenario.community, scenario.settings.engine)
    scenario = scenario.with_defaults(replicates=REPLICATES, engine=engine)
    oracle, settings = Oracle(scenario), scenario.settings
    if settings.size is None:
        times = np.linspace(0, scenario.times[-1], 101)
        states = oracle.field.trajectory(oracle.start, times)
        runs = settings.replicates or REPLICATES
        events = np.mean([oracle.field.noise(x).diagonal() for x in states], axis=0) * times[-1]
        events = oracle.agents.membership @ events
        for_growth = 4 / GROWTH**2 / events[events > 0].min(initial=np.inf)
        needed = max(oracle.relative_variance(times), for_growth)
        needed *= (MARGIN / settings.tolerance) ** 2 / runs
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
    path, expected, forecast = oracle.expectation(tuple(times), settings.size)
    lost = oracle.died_out(np.array([track.extinct_at for track in tracks]))
    runs = np.array([track.census for track in tracks])
    survivors = runs if lost.any(axis=1).all() else runs[~lost.any(axis=1)]

    late = times >= times[-1] / 2
    period = oracle.fate.period
    if period and times[-1] / 2 >= 3 * period and period >= 12 * times[1]:
        checks = cycle_checks(oracle, times[late], survivors[:, late], expected[late])
    else:
        checks = paths.level_checks(oracle, times, survivors, expected, forecast)
        checks += paths.spread_checks(oracle, survivors, expected, forecast)
    checks = [replace(check, biased=bool(lost.any())) for check in checks]
    verdict = Verdict(checks + paths.growth_checks(oracle, times, tracks, path, settings.size))

    summary, tables = outcome(scenario, tracks)
    advice, decisive = _advice(verdict, lost, settings.size, oracle.names)
    agreement = (
        f"The agents' densities and behaviours are within {100 * settings.tolerance:g}% of the "
        f"mean field's, and their births and deaths within {100 * GROWTH * settings.tolerance:g}%."
    )
    predicted = series.second_half(times, expected)
    summary |= {
        "verdict": verdict.word,
        "explanation": verdict.explained(agreement, advice),
        "would_decide": decisive if verdict.word == "inconclusive" else None,
        "tolerance": settings.tolerance,
        "closure": settings.closure,
        "oracle_mean": dict(zip(oracle.columns, predicted, strict=True)),
    }
    if lost.any() and len(survivors) < len(runs):
        summary["notes"].append(f"The table uses the {len(survivors)} runs that lost no species.")
    mean, error = series.mean_and_error(series.second_half(times, survivors))
    checked = verdict.table
    table = pd.DataFrame(
        {"quantity": oracle.columns, "agents": mean, "error": error, "oracle": predicted}
    )
    table["verdict"] = table["quantity"].map(
        checked.groupby("quantity")["verdict"].agg(lambda words: worst(list(words)))
    )
    field = series.series_table(oracle.columns, times, expected[None]).drop(columns="replicate")
    field[[f"{column}_sd" for column in oracle.columns]] = forecast.spread
    tables |= {"oracle": field, "table": table, "checks": checked}
    stored = scenario.stored(*STORED, "closure", "tolerance", "oracle_set")
    return Comparison(stored, summary, tables)


def _advice(
    verdict: Verdict, lost: np.ndarray, size: float, names: Sequence[str]
) -> tuple[str, dict[str, float]]:
    """What would turn a doubt into a verdict."""
    if lost.any():
        larger = round_up(size * max(10, verdict.more_size))
        who = " and ".join(name for name, gone in zip(names, lost.any(axis=0), strict=True) if gone)
        return (
            f"In {lost.any(axis=1).sum()} of {len(lost)} runs {who} died out, though the mean "
            "field persists. That is what small populations do, and the mean field does not "
            f"describe it. Try size {larger:,.10g} or more."
        ), {"size": larger}
    runs = math.ceil(round_up(len(lost) * verdict.more_data))
    if len(lost) < 4:
        return f"So few runs cannot measure chance. Try {REPLICATES} replicates.", {
            "replicates": REPLICATES
        }
    larger = round_up(size * max(verdict.more_data, verdict.more_size))
    if verdict.more_size > 1:
        return (f"Small numbers still matter here. Size {larger:,.10g} would probably decide."), {
            "size": larger
        }
    return (f"Size {larger:,.10g}, or {runs} replicates, would probably decide."), {
        "size": larger,
        "replicates": runs,
    }
