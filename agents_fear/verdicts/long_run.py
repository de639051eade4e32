"""Long runs on the attractor: means, covariance and spectrum at rest; the shape of a cycle."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from agents_fear.display.columns import OwnColumns
from agents_fear.execution.ensemble import Ensemble
from agents_fear.execution.track import Job
from agents_fear.meanfield.noise.moments import census_moments
from agents_fear.meanfield.noise.stationary import Stationary
from agents_fear.model import series
from agents_fear.verdicts.cycles import cycle_checks
from agents_fear.verdicts.finding import Finding, not_measured, precisions_to_try, unaffordable
from agents_fear.verdicts.oracle import Oracle, as_agents_record
from agents_fear.verdicts.spectra import Spectra
from agents_fear.verdicts.verdict import (
    CORRELATION,
    MARGIN,
    NOTHING,
    SPREAD,
    Check,
    jackknife,
    rounded,
)

STREAM = 2
RUNS = 16
BURN_IN = 2  # in return times of the slowest mode; from rest, the variance is then 98% built up
RECORDS = 2048
FEWEST_STEPS = 255  # of a map
GENTLE = 0.1  # the relative noise aimed at, for which the linear theory is trusted
ROUGH = 0.25  # and that beyond which nothing is measured


@dataclass(frozen=True)
class Plan:
    size: float
    burn_in: float
    length: float


def at_rest(
    oracle: Oracle, ensemble: Ensemble, budget: float, effort: float, asked: float | None
) -> Finding:
    """`asked` is the user's size, if there is one."""
    theory = Stationary(oracle.field, oracle.fate.densities)
    plan = _plan(oracle, theory, budget, effort, asked)
    noise = float(np.sqrt(_relative(theory, theory.covariance.diagonal()) / plan.size))
    if noise > ROUGH:
        return unaffordable("long-run means", f"a return time of {theory.return_time:.3g}")

    times = np.append(0, plan.burn_in + oracle.times(plan.length, RECORDS - 1))
    runs, finding = _simulate(oracle, ensemble, plan, times)
    if len(runs) < 3:
        return finding
    runs = runs[:, 1:]
    checks = _means_and_spreads(oracle, theory, runs, plan.size, noise)

    living = np.flatnonzero(oracle.persists)
    names = [oracle.names[i] for i in living]
    members = oracle.agents.membership[np.ix_(living, theory.present)]
    covariance = members @ theory.covariance @ members.T
    checks += _correlations(oracle, names, runs[:, :, living], covariance, noise)

    every = times[2] - times[1]
    predicted = theory.spectrum(len(times) - 1, every, members) / plan.size
    spectra = Spectra(names, runs[:, :, living], predicted, every)
    checks += spectra.checks(oracle.tolerance, noise)
    finding.tables["spectrum"] = spectra.table()
    finding.checks = [replace(check, biased=len(runs) < RUNS) for check in checks]
    return finding


def _relative(theory: Stationary, variances: np.ndarray) -> float:
    """The largest variance / density^2."""
    return float(np.max(variances / theory.densities[theory.present] ** 2))


def _plan(
    oracle: Oracle, theory: Stationary, budget: float, effort: float, asked: float | None
) -> Plan:
    """Only time sharpens a variance. Size and time sharpen a mean, and size shrinks its bias."""
    rest = theory.densities
    model = oracle.agents.model
    burn_in = model.whole(BURN_IN * theory.return_time)
    shortest = max(4 * theory.return_time, FEWEST_STEPS if model.discrete else 0)
    time_for_variance = theory.return_time * (MARGIN / (SPREAD * oracle.tolerance)) ** 2 / 2
    expected = oracle.field.census(rest)
    scale = oracle.scale(expected, expected[None])
    for precision in precisions_to_try(effort):
        length = max(precision * time_for_variance / RUNS, shortest)
        variance_of_mean = _relative(theory, theory.variance_of_mean()) / (RUNS * length)
        affordable = budget / (oracle.work(rest) * RUNS * (burn_in + length))
        affordable = min(affordable, oracle.largest_size(rest))
        size = _relative(theory, theory.covariance.diagonal()) / GENTLE**2
        while size < affordable:
            bias = np.nanmax(np.abs(theory.bias(size)) / scale)
            if bias + MARGIN * np.sqrt(variance_of_mean / size) < oracle.tolerance / effort**0.25:
                break
            size *= 1.2
        if asked or size < affordable:
            break
    return Plan(asked or rounded(min(size, affordable)), burn_in, length)


def _means_and_spreads(
    oracle: Oracle, theory: Stationary, runs: np.ndarray, size: float, noise: float
) -> list[Check]:
    expected = oracle.field.census(theory.densities)
    predicted = census_moments(oracle.field, theory.densities, theory.among_all(size)).spread
    scale = oracle.scale(expected, expected[None])
    allowance = 2 * np.abs(theory.bias(size)) + scale * noise**2
    mean, error = series.mean_and_error(runs.mean(axis=1))
    spread, spread_error = jackknife(lambda some: some.std(axis=(0, 1)), runs)
    defined = ~np.isnan(runs).any(axis=(0, 1))
    checks = []
    for i in np.flatnonzero(oracle.kept_columns & defined & (scale > NOTHING)):
        of_mean = Check(
            quantity=oracle.columns[i],
            measure="long-run mean",
            agents=mean[i],
            oracle=expected[i],
            error=error[i],
            samples=len(runs),
            tolerance=oracle.tolerance * scale[i],
            allowance=allowance[i],
        )
        of_spread = Check(
            quantity=oracle.columns[i],
            measure="standard deviation",
            agents=spread[i],
            oracle=predicted[i],
            error=spread_error[i],
            samples=len(runs),
            tolerance=max(SPREAD * oracle.tolerance * predicted[i], of_mean.tolerance / 100),
            allowance=2 * noise * spread[i],
        )
        checks += [of_mean, of_spread] if np.isfinite(predicted[i]) else [of_mean]
    return checks


def _correlations(
    oracle: Oracle, names: list[str], densities: np.ndarray, covariance: np.ndarray, noise: float
) -> list[Check]:
    if len(names) < 2:
        return []
    found, error = jackknife(lambda some: np.corrcoef(np.concatenate(some).T), densities)
    predicted = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    return [
        Check(
            quantity=f"{names[i]} with {names[j]}",
            measure="correlation",
            agents=found[i, j],
            oracle=predicted[i, j],
            error=error[i, j],
            samples=len(densities),
            tolerance=CORRELATION * oracle.tolerance,
            allowance=noise,
        )
        for i, j in combinations(range(len(names)), 2)
    ]


def on_cycle(
    oracle: Oracle, ensemble: Ensemble, budget: float, effort: float, asked: float | None
) -> Finding:
    period = float(oracle.fate.period or 0)
    times = oracle.times(12 * period, 12 * 60)
    history = as_agents_record(oracle.field, oracle.fate.densities, times)
    relative = oracle.relative_variance(times[: len(times) // 12 + 1], on_attractor=True)
    needed = 4 * effort * relative / GENTLE**2
    affordable = budget / (oracle.work(history.densities) * RUNS * times[-1])
    size = asked or rounded(min(needed, affordable, oracle.largest_size(history.densities)))
    plan = Plan(size, burn_in=2 * period, length=10 * period)
    runs, finding = _simulate(oracle, ensemble, plan, times)
    if len(runs) < 3:
        return finding

    expected = history.census
    late = slice(len(times) // 6, None)
    checks = cycle_checks(oracle, times[late], runs[:, late], expected[late])
    finding.checks = [replace(check, biased=len(runs) < RUNS) for check in checks]
    both = np.array([runs[0], expected])[..., : len(oracle.names)]
    table = series.series_table(oracle.names, times, both)
    source = OwnColumns.beside(oracle.agents.model.names, ["source"])["source"]
    table[source] = table.pop("replicate").map({0: "agents", 1: "oracle"})
    finding.tables["cycle"] = table
    return finding


def _simulate(
    oracle: Oracle, ensemble: Ensemble, plan: Plan, times: np.ndarray
) -> tuple[np.ndarray, Finding]:
    """The runs that kept their species, from a start on the attractor."""
    region = oracle.settled.starting_at(oracle.fate.densities)
    jobs = [Job(region, plan.size, times, (STREAM, run)) for run in range(RUNS)]
    tracks = ensemble.run(jobs, "Long runs")
    lost = oracle.died_out(np.array([track.extinct_at for track in tracks])).any(axis=1)
    summary = {
        "size": plan.size,
        "runs": RUNS,
        "died_out": lost.sum(),
        "burn_in": plan.burn_in,
        "length": plan.length,
    }
    finding = Finding(summary={"long_run": summary})
    if lost.any():
        finding.checks = [not_measured("long runs", "died out")]
        finding.notes = [
            f"{lost.sum()} of {RUNS} long runs at size {plan.size:,.10g} lost a species, though "
            "the mean field persists. The long-run figures are those of the other runs."
        ]
    return np.array([track.census for track in tracks])[~lost], finding
