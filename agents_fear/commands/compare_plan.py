"""The size and the number of runs that a comparison needs for a verdict."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from agents_fear.execution import engines
from agents_fear.scenario.scenario import Scenario
from agents_fear.verdicts import finite, paths
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import Verdict, round_up, rounded

REPLICATES = 24
BUDGET = 6e8  # the most work that a size of our own choosing may cost
BUDGET_OF_RUNS = 2e9  # the same for a number of replicates


def planned(scenario: Scenario) -> tuple[Scenario, Oracle, list[str]]:
    engines.mean_field(scenario.oracle, scenario.settings.equations)  # refuses before compiling
    engine, notes = engines.choose(scenario.region, scenario.settings.engine)
    if scenario.settings.finite:
        scenario = scenario.with_defaults(size=scenario.usual_size, engine=engine)
        oracle = Oracle(scenario)
        return scenario.with_defaults(replicates=_runs_at_size(scenario, oracle)), oracle, notes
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
        enough_animals = 1000 / ((scenario.oracle.by_site * scenario.oracle.sizes(1)).sum() or 1)
        scenario = scenario.with_defaults(
            size=rounded(min(max(needed, enough_animals), affordable))
        )
    return scenario, oracle, notes


def _runs_at_size(scenario: Scenario, oracle: Oracle) -> int:
    """As many as a closure for finite size needs, within the budget. It refuses before any run."""
    times = scenario.times
    size = scenario.run_settings.size
    prediction = oracle.prediction(scenario.settings.closure, tuple(times), size)
    states = oracle.expectation(tuple(times), size).history.densities
    affordable = rounded(BUDGET_OF_RUNS / (oracle.work(states) * times[-1] * size))
    needed = finite.decisive_runs(oracle, prediction, times, size)
    return max(min(needed, int(affordable)), REPLICATES)


def advice_on_doubt(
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
