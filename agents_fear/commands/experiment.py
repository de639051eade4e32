"""`experiment`: named treatments against a control, with paired seeds and intervals."""

from __future__ import annotations

import secrets
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from math import isfinite, nan
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from agents_fear.commands.estimate import Estimate
from agents_fear.commands.keywords import Target
from agents_fear.commands.night import night
from agents_fear.commands.result import Result
from agents_fear.commands.run import run
from agents_fear.commands.treatments import (
    Options,
    Treated,
    by_nights,
    by_runs,
    combined,
    scenario_of,
)
from agents_fear.display import page
from agents_fear.errors import InputError, prefixed, unknown
from agents_fear.scenario.sources import settings_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes

Measure = Callable[[Result], Mapping[str, float | None]]
REPLICATES = 8
SHARED = ("seed", "replicates")  # which pair the runs


class Experiment:
    """What each treatment gave. `effect` compares it with the control, which is the first."""

    def __init__(
        self,
        estimates: Mapping[str, Mapping[str, Estimate]],
        results: Mapping[str, Result],
        seed: int,
        notes: Sequence[str],
        measured: str,
    ) -> None:
        self._estimates = estimates  # by measure, then by treatment
        self._measured = measured  # in words
        self.results = dict(results)  # of each treatment, as `run` gives it
        self.control = next(iter(results))
        self.seed = seed
        self.notes = list(notes)

    def estimate(self, measure: str, treatment: str) -> Estimate:
        """The mean of a measure under one treatment, with its interval.

        >>> treatments = {"control": {}, "richer": {"parameters": {"K": 2}}}
        >>> found = af.experiment("vigilant-prey", treatments, size=200, until=4, seed=1)
        >>> found.estimate("prey", "richer").runs
        8
        """
        if measure not in self._estimates:
            raise unknown("measure", measure, self._estimates)
        if treatment not in self.results:
            raise unknown("treatment", treatment, self.results)
        return self._estimates[measure][treatment]

    def effect(self, measure: str, treatment: str, against: str | None = None) -> Estimate:
        """How much higher it is than under the control, or than under another treatment.

        >>> treatments = {"control": {}, "richer": {"parameters": {"K": 2}}}
        >>> found = af.experiment("vigilant-prey", treatments, size=200, until=4, seed=1)
        >>> found.effect("prey", "richer").direction
        'higher'
        """
        return self.estimate(measure, treatment) - self.estimate(measure, against or self.control)

    @property
    def table(self) -> pd.DataFrame:
        """Each measure under each treatment."""
        return self._table(self.estimate, list(self.results), "mean")

    @property
    def effects(self) -> pd.DataFrame:
        """Each treatment minus the control."""
        return self._table(self.effect, list(self.results)[1:], "effect")

    def _table(
        self, find: Callable[[str, str], Estimate], treatments: Sequence[str], name: str
    ) -> pd.DataFrame:
        rows = []
        for measure in self._estimates:
            for treatment in treatments:
                found = find(measure, treatment)
                numbers = found.mean, found.low, found.high, found.mean_field, found.runs
                rows.append((measure, treatment, *numbers))
        columns = ["measure", "treatment", name, "low", "high", "mean_field", "runs"]
        return pd.DataFrame(rows, columns=columns)

    def plot(self, title: str = "", axes: OwnAxes = None) -> Figure:
        """A panel for each measure: every run, each mean with its interval, and the mean field.

        >>> treatments = {"control": {}, "richer": {"parameters": {"K": 2}}}
        >>> found = af.experiment("vigilant-prey", treatments, size=200, until=4, seed=1)
        >>> found.plot("What does enrichment do?").savefig("experiment.png")
        """
        from agents_fear.display.treatments import draw_treatments

        runs = {
            measure: {treatment: each.values for treatment, each in estimates.items()}
            for measure, estimates in self._estimates.items()
        }
        return draw_treatments(title, self.table, runs, axes)

    def _blocks(self) -> list[page.Block]:
        return [
            f"{self._measured}, with its 95% interval (seed {self.seed}):",
            self.table.dropna(axis=1, how="all"),
            f"Each treatment minus '{self.control}':",
            self.effects.dropna(axis=1, how="all"),
            *(f"Note: {note}" for note in self.notes),
        ]

    def __repr__(self) -> str:
        return page.text(self._blocks())

    def _repr_html_(self) -> str:
        return page.html(self._blocks())


def experiment(
    target: Target,
    treatments: Mapping[str, Options],
    *,
    measure: Measure | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    of: Literal["run", "night"] = "run",
    mean_field: bool = True,
    **shared: object,
) -> Experiment:
    """Run named treatments with the same seeds, and compare each with the first, the control.

    >>> treatments = {"fearless": {"parameters": {"vigilance": 0}}, "wary": {}}
    >>> found = af.experiment("vigilant-prey", treatments, size=200, until=4, seed=1)
    >>> found.effect("prey", "wary").direction
    'higher'

    Args:
        target: A model, its name, or a scenario file.
        treatments: For each name, the options of `run` that differ. A treatment's parameters,
            start, movement and interventions add to the shared ones.
        measure: A function from the result of one run to named numbers. It is given the result of
            `solve` too. Default: each density and behaviour, averaged over the second half.
        replicates: The runs of each treatment. Run i has the same random numbers in all of them.
            Default: the scenario file's, or 8.
        seed: A whole number from 0. Default: the scenario file's, or drawn and recorded.
        of: With "night", each run is one night of a bout model, and `measure` reads its `course`.
        mean_field: False saves the time that it takes to solve it.
        **shared: Options of `run` for all the treatments, such as size and until.
    """
    file = settings_in(target, *SHARED)
    replicates = (file.replicates or REPLICATES) if replicates is None else replicates
    seed = next(each for each in (seed, file.seed, secrets.randbits(32)) if each is not None)
    _check(treatments, replicates, of, measure)
    shared |= {"seed": seed, "replicates": replicates}
    options = {name: combined(shared, own) for name, own in treatments.items()}
    if isinstance(folder := shared.get("checkpoint"), str | Path):
        for number, own in enumerate(options.values()):
            own["checkpoint"] = Path(folder, f"treatment-{number}")
    scenarios = {}
    for name in treatments:  # so that a mistake in the last is found before the first is run
        with prefixed(f"In the treatment '{name}': "):
            scenarios[name] = scenario_of(run if of == "run" else night, target, options[name])

    results = {}
    found = {}
    notes = {}
    for name in treatments:
        if of == "run":
            treated = by_runs(scenarios[name], target, options[name], mean_field)
        else:
            treated = by_nights(target, options[name], mean_field)
        results[name] = treated.whole
        found[name], remarks = _measured(treated, measure or _means)
        notes[name] = [*treated.notes, *remarks]

    missing = Estimate(np.full(replicates, nan))
    measures = dict.fromkeys(key for own in found.values() for key in own)
    estimates = {key: {name: found[name].get(key, missing) for name in found} for key in measures}
    measured = "Each measure" if measure else "Each density and behaviour over the second half"
    return Experiment(estimates, results, seed, _gathered(notes), measured)


def _check(
    treatments: Mapping[str, Options], replicates: int, of: str, measure: Measure | None
) -> None:
    if not isinstance(treatments, Mapping) or len(treatments) < 2:
        raise InputError(
            'An experiment needs a control and a treatment, as in {"control": {}, "richer": '
            '{"parameters": {"K": 2}}}.'
        )
    for name, own in treatments.items():
        if not isinstance(own, Mapping):
            raise InputError(f"The treatment '{name}' must be a dict of options, not {own!r}.")
        for key in SHARED:
            if key in own:
                raise InputError(f"Treatments share {key}, so '{name}' cannot have its own.")
    if isinstance(replicates, Real) and replicates < 2:
        raise InputError("An interval needs at least 2 replicates.")
    if of not in ("run", "night"):
        raise unknown("command for an experiment", of, ["run", "night"])
    if of == "night" and measure is None:
        raise InputError("An experiment on nights needs a `measure`, which reads their `course`.")


def _means(result: Result) -> dict[str, float | None]:
    return {**result.summary["mean"], **result.summary["behaviour"]}


def _measured(treated: Treated, measure: Measure) -> tuple[dict[str, Estimate], list[str]]:
    by_run = [_numbers(measure(each)) for each in treated.runs]
    notes = []
    expected = {}
    if treated.mean_field is not None:
        try:
            expected = _numbers(measure(treated.mean_field))
        except (AttributeError, KeyError) as lacking:
            notes.append(f"No mean field is shown, as it lacks what is measured: {lacking}")
    estimates = {}
    for key in dict.fromkeys(key for numbers in by_run for key in numbers):
        values = np.array([numbers.get(key, nan) for numbers in by_run])
        estimates[key] = Estimate(values, expected.get(key, nan))
        if lost := len(values) - estimates[key].runs:
            notes.append(f"'{key}' has no value in {lost} of {len(values)} runs, which it omits.")
    return estimates, notes


def _numbers(measured: object) -> dict[str, float]:
    """What is undefined or infinite becomes NaN."""
    if not isinstance(measured, Mapping):
        raise InputError('`measure` must return named numbers, as in {"prey": run.final["prey"]}.')
    numbers = {}
    for key, value in measured.items():
        if not isinstance(value, Real | np.bool_ | None):
            raise InputError(
                f"The measure '{key}' must be one number, not a {type(value).__name__}."
            )
        numbers[str(key)] = float(value) if value is not None and isfinite(value) else nan
    return numbers


def _gathered(notes: Mapping[str, Sequence[str]]) -> list[str]:
    """Each note once, after the names of its treatments unless all have it."""
    owners = defaultdict(list)
    for name, own in notes.items():
        for note in dict.fromkeys(own):
            owners[note].append(f"'{name}'")
    return [
        note if len(names) == len(notes) else f"{', '.join(names)}: {note}"
        for note, names in owners.items()
    ]
