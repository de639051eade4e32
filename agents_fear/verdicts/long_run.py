"""Long runs on the attractor: means, covariance and spectrum at rest; the shape of a cycle."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from agents_fear.display.columns import OwnColumns
from agents_fear.execution.ensemble import Ensemble
from agents_fear.execution.track import Job
from agents_fear.meanfield.noise.fluctuations import Stationary, census_moments
from agents_fear.model import series
from agents_fear.verdicts.cycles import cycle_checks
from agents_fear.verdicts.finding import Finding
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import (
    CORRELATION,
    MARGIN,
    SPECTRUM,
    SPREAD,
    Check,
    jackknife,
    rounded,
)

STREAM = 2
RUNS = 16
BURN_IN = 2  # in return times of the slowest mode; from rest, the variance is then 98% built up
RECORDS, FEWEST_RECORDS = 2048, 255
GENTLE = 0.1  # the most relative noise that the linear theory is trusted with


def at_rest(
    oracle: Oracle, ensemble: Ensemble, budget: float, effort: float, asked: float | None
) -> Finding:
    rest = oracle.fate.densities
    theory = Stationary(oracle.field, rest)
    return_time, discrete = theory.return_time, oracle.agents.model.discrete
    relative = np.max(theory.covariance.diagonal() / rest[theory.present] ** 2)

    # Only time sharpens a variance. Size and time sharpen a mean, and only size shrinks its bias.
    total = return_time * (MARGIN / (SPREAD * oracle.tolerance)) ** 2 / 2
    burn_in = np.ceil(BURN_IN * return_time) if discrete else BURN_IN * return_time
    of_mean = np.max(theory.variance_of_mean() / rest[theory.present] ** 2)
    expected = oracle.field.census(rest)
    scale = oracle.scale(expected, expected[None])
    for care in cares(effort):
        length = max(care * total / RUNS, 4 * return_time, FEWEST_RECORDS * discrete)
        size, for_means = relative / GENTLE**2, of_mean / (RUNS * length)
        affordable = budget / (oracle.work(rest) * RUNS * (burn_in + length))
        affordable = min(affordable, oracle.largest_size(rest))
        while size < affordable:
            bias = np.nanmax(np.abs(theory.bias(size)) / scale)
            if bias + MARGIN * np.sqrt(for_means / size) < oracle.tolerance / effort**0.25:
                break
            size *= 1.2
        if asked or size < affordable:
            break
    size = asked or rounded(min(size, affordable))
    if relative / size > 0.25**2:
        return unaffordable("long-run means", f"a return time of {return_time:.3g}")

    times = np.append(0, burn_in + oracle.times(length, RECORDS - 1))
    runs, finding = _simulate(oracle, ensemble, size, times)
    finding.summary["long_run"] |= {"burn_in": burn_in, "length": length}
    if len(runs) < 3:
        return finding
    runs, noise = runs[:, 1:], np.sqrt(relative / size)
    kept = np.flatnonzero(oracle.kept_columns & ~np.isnan(runs).any(axis=(0, 1)))
    allowance = 2 * np.abs(theory.bias(size)) + scale * noise**2
    mean, error = series.mean_and_error(runs.mean(axis=1))
    spread, spread_error = jackknife(lambda some: some.std(axis=(0, 1)), runs)
    predicted = census_moments(oracle.field, rest, theory.among_all(size))[0]
    checks = []
    for i in kept[scale[kept] > 1e-200]:
        name, tolerance = oracle.columns[i], oracle.tolerance * scale[i]
        values = (mean[i], expected[i], error[i], len(runs), tolerance, allowance[i])
        checks.append(Check(name, "long-run mean", *values))
        tolerance = max(SPREAD * oracle.tolerance * predicted[i], tolerance / 100)
        values = (
            spread[i],
            predicted[i],
            spread_error[i],
            len(runs),
            tolerance,
            2 * noise * spread[i],
        )
        if np.isfinite(predicted[i]):
            checks.append(Check(name, "standard deviation", *values))

    living = np.flatnonzero(oracle.persists)
    names, densities = [oracle.names[i] for i in living], runs[:, :, living]
    members = oracle.agents.membership[np.ix_(living, theory.present)]
    covariance = members @ theory.covariance @ members.T
    checks += _correlations(oracle, names, densities, covariance, noise)
    every = times[2] - times[1]
    power = theory.spectrum(len(times) - 1, every, members) / size
    bands, finding.tables["spectrum"] = _spectra(oracle, names, densities, power, every, noise)
    finding.checks = [replace(check, biased=len(runs) < RUNS) for check in checks + bands]
    return finding


def on_cycle(
    oracle: Oracle, ensemble: Ensemble, budget: float, effort: float, asked: float | None
) -> Finding:
    period = float(oracle.fate.period or 0)
    times = oracle.times(12 * period, 12 * 60)
    path = oracle.field.trajectory(oracle.fate.densities, times)
    relative = oracle.relative_variance(times[: len(times) // 12 + 1], on_attractor=True)
    affordable = budget / (oracle.work(path) * RUNS * times[-1])
    size = asked or rounded(
        min(4 * effort * relative / GENTLE**2, affordable, oracle.largest_size(path))
    )
    runs, finding = _simulate(oracle, ensemble, size, times)
    finding.summary["long_run"] |= {"burn_in": 2 * period, "length": 10 * period}
    if len(runs) >= 3:
        expected, late = oracle.field.census(path), slice(len(times) // 6, None)
        checks = cycle_checks(oracle, times[late], runs[:, late], expected[late])
        finding.checks = [replace(check, biased=len(runs) < RUNS) for check in checks]
        species = len(oracle.names)
        both = np.array([runs[0, :, :species], expected[:, :species]])
        cycle = series.series_table(oracle.names, times, both)
        source = OwnColumns.beside(oracle.agents.model.names, ["source"])["source"]
        cycle[source] = cycle.pop("replicate").map({0: "agents", 1: "oracle"})
        finding.tables["cycle"] = cycle
    return finding


def cares(effort: float) -> list[float]:
    """More effort buys longer runs and gentler pushes. If that leaves the populations too small,
    it must buy size instead, or no effort would ever decide."""
    return [effort, 1] if effort > 1 else [effort]


def unaffordable(what: str, why: str) -> Finding:
    """A part that could not be measured stands as a check that shows nothing."""
    return Finding(
        [Check(what, "not measured", np.nan, np.nan, np.nan, 0, 1.0)],
        notes=[f"Not measured, for want of effort: {what}, with {why}."],
    )


def _simulate(
    oracle: Oracle, ensemble: Ensemble, size: float, times: np.ndarray
) -> tuple[np.ndarray, Finding]:
    """The runs that kept their species, from a start on the attractor."""
    region = oracle.settled.starting_at(oracle.fate.densities)
    jobs = [Job(region, size, times, (STREAM, run)) for run in range(RUNS)]
    tracks = ensemble.run(jobs, "Long runs")
    lost = oracle.died_out(np.array([track.extinct_at for track in tracks])).any(axis=1)
    finding = Finding(summary={"long_run": {"size": size, "runs": RUNS, "died_out": lost.sum()}})
    if lost.any():
        finding.checks = [Check("long runs", "died out", np.nan, np.nan, np.nan, 0, 1.0)]
        finding.notes = [
            f"{lost.sum()} of {RUNS} long runs at size {size:,.10g} lost a species, though the "
            "mean field persists. The long-run figures are those of the other runs."
        ]
    return np.array([track.census for track in tracks])[~lost], finding


def _correlations(
    oracle: Oracle, names: list[str], densities: np.ndarray, covariance: np.ndarray, noise: float
) -> list[Check]:
    if len(names) < 2:
        return []
    found, error = jackknife(lambda some: np.corrcoef(np.concatenate(some).T), densities)
    predicted = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    rest = (len(densities), CORRELATION * oracle.tolerance, noise)
    return [
        Check(
            f"{names[i]} with {names[j]}",
            "correlation",
            found[i, j],
            predicted[i, j],
            error[i, j],
            *rest,
        )
        for i, j in combinations(range(len(names)), 2)
    ]


def _spectra(
    oracle: Oracle,
    names: list[str],
    densities: np.ndarray,
    predicted: np.ndarray,
    every: float,
    noise: float,
) -> tuple[list[Check], pd.DataFrame]:
    """Periodograms, checked as the standard deviation within three bands of frequency."""
    records = densities.shape[1]
    power = every / records * np.abs(np.fft.rfft(densities, axis=1)) ** 2
    frequency = np.fft.rfftfreq(records, every)
    checks = []
    for band, low, high in (("slow", 1, 10), ("middle", 10, 100), ("fast", 100, records // 2)):
        variances = 2 * frequency[1] * power[:, low:high].sum(axis=1)
        found, error = jackknife(lambda some: np.sqrt(some.mean(axis=0)), variances)
        wanted = np.sqrt(2 * frequency[1] * predicted[low:high].sum(axis=0))
        tolerance, allowance = SPECTRUM * oracle.tolerance * wanted, 2 * noise * found
        checks += [
            Check(
                name,
                f"{band} fluctuations",
                found[i],
                wanted[i],
                error[i],
                len(power),
                tolerance[i],
                allowance[i],
            )
            for i, name in enumerate(names)
        ]
    edges = np.unique(np.geomspace(1, records // 2, 40).astype(int))
    rows = [
        (
            name,
            frequency[low:high].mean(),
            power[:, low:high, i].mean(),
            predicted[low:high, i].mean(),
        )
        for i, name in enumerate(names)
        for low, high in zip(edges[:-1], edges[1:], strict=True)
    ]
    return checks, pd.DataFrame(rows, columns=["species", "frequency", "agents", "oracle"])
