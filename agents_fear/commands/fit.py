"""`fit`: the parameters under which the mean field best explains field data."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.fit_agents import agents_beside
from agents_fear.commands.fit_result import DATA_TABLE, Fit, draws_table, estimates_table
from agents_fear.commands.keywords import (
    Closure,
    Densities,
    Engine,
    Folder,
    Forcings,
    Interventions,
    Model,
    Names,
    Parameters,
    Target,
)
from agents_fear.errors import InputError, unknown
from agents_fear.fitting import cautions
from agents_fear.fitting.error_models import ErrorModel, error_models
from agents_fear.fitting.estimation import Work, by_likelihood, by_posterior, likelihood_of
from agents_fear.fitting.observations import FieldData, read_field_data
from agents_fear.fitting.posterior import require_emcee
from agents_fear.fitting.predictions import Predictions
from agents_fear.fitting.priors import Distribution, Priors, priors_of
from agents_fear.fitting.unknowns import Kind, Unknowns, estimable_names, unknowns_of
from agents_fear.model import series
from agents_fear.model.region import Region
from agents_fear.scenario.scenario import Scenario
from agents_fear.scenario.stored import stored_forcing
from agents_fear.text import proper_case

RECORDS = 200  # of the fitted curves
STORED = ("method", "closure", "effort", "until", "size", "replicates", "seed", "engine")


class Problem(NamedTuple):
    """What is to be fitted, checked."""

    scenario: Scenario
    data: FieldData
    errors: dict[str, ErrorModel]
    unknowns: Unknowns
    priors: Priors | None


@documented(
    parameters="Values of the parameters that are not estimated, and guesses at those that are.",
    size="The area that the real population lives in, for runs of agents beside the fit. "
    "Default: the area of the counts if they have one, and otherwise no runs.",
    replicates="The number of those runs. Default: 8.",
    until="How long after the origin to draw the fit. Default: to the last observation.",
    effort="Scales the number of starts, and the most steps of the posterior. Default: 1.",
)
def fit(
    target: Target,
    *,
    data: Folder | pd.DataFrame | None = None,
    columns: Mapping[str, str | float] | None = None,
    estimate: Sequence[str] | str | None = None,
    errors: Mapping[str, str] | None = None,
    method: Literal["likelihood", "posterior"] | None = None,
    priors: Mapping[str, Distribution | str] | None = None,
    guesses: Mapping[str, float] | None = None,
    origin: float | str | None = None,
    time_unit: str | None = None,
    names: Names | None = None,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    interventions: Interventions | None = None,
    forcing: Forcings | None = None,
    model: Model | str | None = None,
    size: float | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    engine: Engine | None = None,
    until: float | None = None,
    closure: Closure | None = None,
    effort: float | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    **others: object,
) -> Fit:
    """Estimate parameters from counts and behaviour, by fitting the mean field to them.

    The fit puts all noise in the observations. Its result is a target for every other command.

    >>> import pandas as pd
    >>> counts = pd.DataFrame({"year": range(2001, 2007), "top": [15, 13, 12, 11, 10, 10]})
    >>> survey = {"data": counts, "columns": {"area": 100}, "errors": {"top": "poisson"}}
    >>> uncompiled = {"closure": "published", "engine": "mesa", "workers": 1}
    >>> found = af.fit("vigilant-prey", estimate=["m_top"], **survey, **uncompiled)
    >>> round(found.estimates["m_top"]["value"], 1)
    0.2
    """
    problem = _problem_of(locals())
    scenario, table, chosen_errors, unknowns, chosen_priors = problem
    settings = scenario.settings
    rng = np.random.default_rng(settings.seed)
    work = Work(settings.closure, settings.effort, settings.workers, settings.progress, rng)
    likelihood = likelihood_of(scenario.region, table, chosen_errors, unknowns, work)
    if chosen_priors:
        estimates = by_posterior(likelihood, chosen_priors, work)
    else:
        estimates = by_likelihood(likelihood, work)
    every = scenario.interval_for(RECORDS)
    predictions = Predictions(table, estimates, scenario.until, every)
    if not predictions.reaches_the_end:
        predictions = Predictions(table, estimates, table.span, every)
        note = f"The fitted model cannot be followed to time {scenario.until:g}. `solve` says why."
        problem = problem._replace(scenario=scenario.noting(note))
    return _result(problem, predictions, rng)


def _problem_of(arguments: Mapping[str, Any]) -> Problem:
    # A forcing is worked out up to `until`, which only the data can tell.
    scenario = _in_present_names(scenario_for("fit", {**arguments, "forcing": None}))
    settings = scenario.settings
    if settings.closure not in ("limit", "published"):
        raise InputError(f"`fit` has no closure '{settings.closure}'. Use limit or published.")
    data = read_field_data(
        settings.data, settings.columns, scenario.region, settings.time_unit, settings.origin
    )
    notes = list(data.notes)
    if "until" in scenario.given and scenario.until < data.span:
        notes.append(f"until is not used, as the data go on to time {data.span:g}. All are fitted.")
    until = max(data.span, settings.until or 0)
    scenario = _in_present_names(scenario_for("fit", {**arguments, "until": until})).with_defaults()

    region = scenario.region
    if settings.estimate is None:
        raise InputError(
            "Say what to estimate, as in --estimate r,K,start. Choose from: "
            f"{', '.join(estimable_names(region))}."
        )
    errors, error_notes = error_models(settings.errors, data, region)
    unknowns = unknowns_of(settings.estimate, _guesses(scenario), region, data, errors)
    notes += error_notes + _idle("guess", "guesses", scenario, unknowns)
    priors = None
    if settings.method == "posterior":
        require_emcee()
        priors, prior_notes = priors_of(
            _by_proper_name(settings.priors, "prior", scenario), unknowns
        )
        notes += prior_notes + _idle("prior", "priors", scenario, unknowns)
    elif settings.priors:
        notes.append("priors are not used by maximum likelihood. Set method to posterior.")
    return Problem(scenario.noting(*notes), data, errors, unknowns, priors)


def _in_present_names(scenario: Scenario) -> Scenario:
    """After `names`, a species may still go by its former name, as in start_prey."""
    model, settings = scenario.region.model, scenario.settings
    valid = {*estimable_names(scenario.region), *scenario.region.columns}

    def present(key: str) -> str:
        for former, name in model.former_names.items():
            match = re.fullmatch(rf"((?:start|scale|sigma|area)_)?{former}([_\[].*)?", key)
            if match and key not in valid:
                return f"{match[1] or ''}{name}{match[2] or ''}"
        return key

    tables = ("columns", "errors", "priors", "guesses")
    changes: dict[str, object] = {
        table: {present(key): value for key, value in getattr(settings, table).items()}
        for table in tables
    }
    if settings.estimate is not None:
        changes["estimate"] = [present(name) for name in settings.estimate]
    given = {table: [present(key) for key in scenario.given.get(table, ())] for table in tables}
    return replace(scenario, settings=settings.having(**changes), given={**scenario.given, **given})


def _by_proper_name(
    given: Mapping[str, object], kind: str, scenario: Scenario
) -> dict[str, object]:
    """A start may name its series, as in start_prey[north]."""
    valid = estimable_names(scenario.region)
    proper = {}
    for name, value in given.items():
        family, bracket, rest = name.partition("[")
        family = proper_case(family, valid)
        if family not in valid:
            raise unknown(f"name for a {kind}", name, valid)
        proper[family + bracket + rest] = value
    return proper


def _guesses(scenario: Scenario) -> dict[str, object]:
    """A parameter or start that is given as an option wins over a scenario file's guess."""
    settings, given = scenario.settings, scenario.given
    options = {name: scenario.region.local.start[name] for name in given.get("start", ())}
    guesses = _by_proper_name(settings.guesses, "guess", scenario)
    replaced = {*given.get("parameters", ()), *(f"start_{name}" for name in options)}
    kept = {
        name: value
        for name, value in guesses.items()
        if name in given.get("guesses", ()) or name.partition("[")[0] not in replaced
    }
    return {f"start_{name}": density for name, density in options.items() if density} | kept


def _idle(kind: str, option: str, scenario: Scenario, unknowns: Unknowns) -> list[str]:
    used = {*unknowns.names, *(each.family for each in unknowns.each)}
    given = _by_proper_name(dict.fromkeys(scenario.given.get(option, ())), kind, scenario)
    return [
        f"The {kind} of {name} is not used, as that is not estimated."
        for name in given
        if name not in used
    ]


def _result(problem: Problem, predictions: Predictions, rng: np.random.Generator) -> Fit:
    scenario, data, errors, unknowns, priors = problem
    estimates = predictions.estimates
    chains = estimates.chains
    table = estimates_table(estimates)
    tables = {"table": table, "residuals": predictions.residuals, "curves": predictions.curves(rng)}
    agents = agents_beside(scenario, predictions)
    tables |= agents.tables | {DATA_TABLE: data.table}
    if chains:
        tables["draws"] = draws_table(chains, unknowns, rng)

    notes = [*cautions.on_estimates(estimates), *cautions.on_residuals(predictions), *agents.notes]
    if len(data.series) > 1 and unknowns.of_kind(Kind.START):
        notes.append(f"Other commands take the start of the first series, {data.series[0]}.")
    highest = float(estimates.peaks.best.heights[0])
    summary = series.identity(scenario.region) | {
        "method": scenario.settings.method,
        "closure": scenario.settings.closure,
        "estimates": table.set_index("name").to_dict("index"),
        "undetermined": [[unknowns.names[i] for i in g] for g in estimates.precision.undetermined],
        "converged": bool(chains.settled.all()) if chains else estimates.peaks.at_best > 1,
        "log_likelihood": highest,
        "aicc": _aicc(highest, len(unknowns), len(data.observations)),
        "observations": len(data.observations),
        "errors": {quantity: str(error) for quantity, error in errors.items()},
        "starts": len(estimates.peaks.points.heights),
        "starts_at_best": estimates.peaks.at_best,
        "time_axis": data.times.axis,
        "origins": data.origins,
        "size": agents.scenario.settings.size,
        "agents_scatter": agents.scatter,
        "seed": scenario.settings.seed,
        "notes": [*notes, *scenario.notices],
    }
    fitted = replace(agents.scenario, region=predictions.regions[0])
    result = Fit(fitted.stored(*STORED) | _stored(problem), summary, tables)
    return result.holding(_in_python(fitted.region, priors))


def _in_python(region: Region, priors: Priors | None) -> dict[str, object]:
    """The settings that may hold code, which a scenario file can only name."""
    return {
        "model": region.model,
        "parameters": region.constants,
        "forcing": stored_forcing(region.forcing, live=True),
        "interventions": [vars(each) for each in region.interventions],
        "priors": priors.texts | priors.distributions if priors else {},
    }


def _aicc(log_likelihood: float, unknowns: int, observations: int) -> float:
    if observations <= unknowns + 1:
        return np.nan
    return 2 * unknowns * observations / (observations - unknowns - 1) - 2 * log_likelihood


def _stored(problem: Problem) -> dict[str, object]:
    """The parameters that are stored are the fitted ones, so a rerun needs the first guesses."""
    scenario, data, errors, unknowns, priors = problem
    origin: float | str | None = data.times.origin
    if data.times.unit and origin is not None:
        origin = str(scenario.settings.origin)
    named = [each.family for each in unknowns.each if each.kind is not Kind.SIGMA]
    stored = {
        "data": f"{DATA_TABLE}.csv",
        "columns": dict(data.columns),
        "origin": origin,
        "time_unit": data.times.unit,
        "estimate": list(dict.fromkeys(named)),
        "errors": {quantity: str(error) for quantity, error in errors.items()},
        "guesses": {each.name: each.guess for each in unknowns.each},
        "priors": priors.texts if priors else None,
    }
    return {key: value for key, value in stored.items() if value is not None}
