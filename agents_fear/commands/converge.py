"""`converge`: do the agents approach the mean field, its equilibria and its stability?"""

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
    Interventions,
    LandscapeSource,
    Model,
    Movements,
    Names,
    Parameters,
    Scheduler,
    Target,
)
from agents_fear.commands.reports import report_of
from agents_fear.commands.result import Result
from agents_fear.commands.simulation import ensemble_of, with_engine
from agents_fear.display import page
from agents_fear.display.report import Report
from agents_fear.errors import InputError
from agents_fear.execution import engines
from agents_fear.execution.ensemble import Ensemble
from agents_fear.meanfield.equilibria.rest import NEUTRAL
from agents_fear.model import series
from agents_fear.scenario.scenario import Scenario
from agents_fear.verdicts import extinction, ladder, long_run, recovery, within_bout
from agents_fear.verdicts.crowding import piling_up_at
from agents_fear.verdicts.finding import Finding
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import EIGENVALUE, SPREAD, Verdict, round_up, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes

# The most work for each part at an effort of 1, in events of the compiled engine at its best.
BUDGET = {"ladder": 6e8, "long runs": 1.9e9, "recovery": 1.7e9, "extinction": 2.5e8}


class Convergence(Result):
    """How the agents approach the mean field. A part that was not measured is left out."""

    command = "converge"

    verdict: str  # agree, disagree or inconclusive
    explanation: str  # the verdict in words
    would_decide: dict[str, float] | None  # the options to try after `inconclusive`
    engine: str
    seed: int
    until: float
    closure: str
    tolerance: float
    effort: float
    sizes: list[float]
    slope: float | None  # of log error against log size; theory says -0.5
    slope_interval: list[float]  # its 95% interval
    levels_off: bool  # whether the error stops falling
    eigenvalues: list[dict[str, object]]  # the rates of return, measured and predicted
    long_run: dict[str, float]  # how the long runs were made
    within_bout: dict[str, float]  # how the runs through one night were made
    extinction_horizon: float  # how long the small populations ran
    checks: pd.DataFrame  # each check, with its interval, tolerance and verdict
    ladder: pd.DataFrame  # the error at each size
    recovery: pd.DataFrame  # the course after each push
    spectrum: pd.DataFrame  # of the fluctuations about an equilibrium
    cycle: pd.DataFrame  # one run on a cycle, and the mean field's
    extinction: pd.DataFrame  # of small populations

    @property
    def _headline(self) -> str:
        return f"{self.model}: convergence ({self.engine} engine, seed {self.seed})"

    def _blocks(self) -> list[page.Block]:
        blocks: list[page.Block] = [self._headline, self.explanation]
        if self.slope is not None:
            low, high = self.slope_interval
            blocks.append(
                f"Up to time {self.until:g}, the error falls with size at a slope of "
                f"{self.slope:.3f} (95% interval {low:.3f} to {high:.3f}; theory says -0.5)."
                + (" It levels off: the agents tend to something else." if self.levels_off else "")
            )
        blocks.append(self.ladder[["size", "runs", "died_out", "error", "noise", "bias"]])
        main = self.checks["measure"].str.contains("long-run|return|departure|period|cycles|ampl")
        shown = self.checks[main | (self.checks["verdict"] != "agree")]
        if len(shown):
            blocks.append("The main checks, and any that did not agree, with 95% intervals:")
            blocks.append(shown.drop(columns="allowance"))
        if "extinction" in self.tables:
            blocks.append(
                f"Small populations that lost a species by time {self.extinction_horizon:g}, "
                "though the mean field persists:"
            )
            blocks.append(self.extinction[["size", "runs", "died_out", "median_time", "mean_time"]])
        return blocks

    def _report(self) -> Report:
        caption = (
            "The first panel shows the error falling with size. The others show how the agents "
            "rest, recover and die out."
        )
        return report_of(self._headline, caption, self.summary, self.tables)

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.convergence import draw_convergence

        title = f"{self._headline}\nVerdict: {self.verdict}"
        return draw_convergence(
            title,
            self.species,
            self.tables,
            self.slope,
            self.summary.get("extinction_horizon", 0),
            axes,
        )


@documented(
    size="The largest size to compare or, beside sizes, the size of the long runs.",
    replicates="The runs at each size. Default: what the effort allows.",
    until="The length of the runs at each size. Default: a quarter of the model's.",
)
def converge(
    target: Target,
    *,
    sizes: Sequence[float] | None = None,
    effort: float | None = None,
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
    until: float | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    tolerance: float | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    progress: bool | None = None,
    **others: object,
) -> Convergence:
    """Measure convergence over a ladder of sizes, at equilibrium, and after a push.

    The study sizes itself from the predicted noise; `effort` scales its work. For the ladder,
    `size` sets the top rung or `sizes` all of them, and `until` and `replicates` apply. Given
    together with `sizes`, `size` is that of the long runs.

    >>> result = af.converge("vigilant-prey", seed=1)  # doctest: +SKIP
    >>> result.verdict, round(result.slope, 1)  # doctest: +SKIP
    ('agree', -0.5)
    """
    scenario = scenario_for("converge", locals())
    engines.mean_field(scenario.oracle, scenario.settings.closure)  # refuses before compiling
    model = scenario.region.model
    scenario, notes = with_engine(scenario, until=model.whole(model.until / 4))
    result = studied(scenario, ensemble_of(scenario))
    result.notes[:0] = [*notes, *scenario.notices]
    return result


def studied(scenario: Scenario, ensemble: Ensemble) -> Convergence:
    oracle = Oracle(scenario)
    settings = scenario.settings
    effort = settings.effort
    until = scenario.until
    budget = {part: effort * work for part, work in BUDGET.items()}
    sizes = sorted(
        set(settings.sizes or ladder.rungs(oracle, until, budget["ladder"], settings.size))
    )
    if len(sizes) < 2:
        raise InputError("A ladder needs at least two different sizes.")
    engines.check_size(ensemble.engine, scenario.region, sizes[-1])
    model = scenario.region.model
    findings = [ladder.climb(oracle, ensemble, sizes, until, budget["ladder"], settings.replicates)]
    if model.course and not scenario.region.spatial:
        findings.append(within_bout.one_night(oracle, ensemble, sizes[-1]))
    if oracle.steady:
        long_size = settings.size if settings.sizes else None
        findings.append(_attractor(oracle, ensemble, budget["long runs"], effort, long_size))
        findings.append(recovery.perturb(oracle, ensemble, budget["recovery"], effort))
    elif oracle.forced:
        findings[0].notes.append(
            "Under forcing there is no equilibrium to measure, and extinction is not studied."
        )
    else:
        findings[0].notes.append("Nights differ, so there is no equilibrium to measure.")
    horizon = model.whole(2.5 * model.until)
    if not (scenario.region.spatial or oracle.forced):
        findings.append(extinction.die_out(oracle, ensemble, horizon, budget["extinction"]))
    verdict = Verdict([check for finding in findings for check in finding.checks])
    share = 100 * settings.tolerance
    agreement = (
        "The larger the population, the closer the agents come to the mean field, as fast as "
        f"theory says. Where measured, their long-run means are {within(settings.tolerance)} of "
        f"it, their rates of return and departure within {EIGENVALUE * share:g}%, and the size of "
        f"their fluctuations within {SPREAD * share:g}%."
    )
    more = round_up(effort * max(verdict.more_data, verdict.more_size))
    notes = [note for finding in findings for note in finding.notes]
    notes += oracle.field.cautions(oracle.field.census(oracle.fate.densities))
    notes += piling_up_at(oracle.field, oracle.fate.densities)
    summary = series.identity(scenario.region) | {
        "verdict": verdict.word,
        "explanation": verdict.explained(
            agreement, f"An effort of {more:g} would probably decide."
        ),
        "would_decide": {"effort": more} if verdict.word == "inconclusive" else None,
        **settings.model_dump(
            include={"engine", "seed", "until", "closure", "tolerance", "effort"}
        ),
        "sizes": sizes,
        "notes": notes,
    }
    tables = {"checks": verdict.table}
    for finding in findings:
        summary |= finding.summary
        tables |= finding.tables
    keys = (
        "size",
        "sizes",
        "until",
        "replicates",
        "effort",
        "seed",
        "engine",
        "closure",
        "tolerance",
    )
    return Convergence(scenario.stored(*keys, "oracle_set"), summary, tables)


def _attractor(
    oracle: Oracle, ensemble: Ensemble, budget: float, effort: float, size: float | None
) -> Finding:
    rest = oracle.fate.rest
    if oracle.fate.period:
        return long_run.on_cycle(oracle, ensemble, budget, effort, size)
    if rest is None:
        why = "settles on neither an equilibrium nor a cycle"
    elif not rest.densities.any():
        why = "loses every species"
    else:
        present = np.ix_(rest.densities > 0, rest.densities > 0)
        rates = oracle.field.rates(
            np.linalg.eigvals(oracle.field.jacobian(rest.densities)[present])
        ).real
        if not rest.line and rates.max() < -NEUTRAL:
            return long_run.at_rest(oracle, ensemble, budget, effort, size)
        why = "rests where nothing pulls it back"
    return Finding(notes=[f"From this start the mean field {why}, so long runs are not compared."])
