"""How the error of a trajectory falls with size. Theory says as size^(-1/2)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import t as student

from agents_fear.errors import InputError
from agents_fear.execution.ensemble import Ensemble
from agents_fear.execution.track import Job, Track
from agents_fear.verdicts.finding import Finding
from agents_fear.verdicts.growth import growth_checks
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import FLOOR, SLOPE, Check, jackknife, round_up

STREAM = 1
# Replicates on a rung.
FEWEST = 8
MOST = 160
RECORDS = 100


class Slope(NamedTuple):
    value: float
    error: float
    samples: int


def rungs(oracle: Oracle, until: float, budget: float, top: float | None) -> list[float]:
    """Half-decades, from where noise is a fifth of a density up to what the budget buys."""
    times = oracle.times(until, RECORDS)
    states = oracle.scheduled.trajectory(oracle.start, times)
    variance = oracle.relative_variance(times)
    if not variance > 0:
        raise InputError("Nothing happens by chance from this start, so nothing can converge.")
    affordable = min(
        budget / 2 / (FEWEST * until * oracle.work(states)), oracle.largest_size(states)
    )
    rarest = oracle.start[oracle.start > 0].min(initial=np.inf)
    lowest = max(variance / 0.2**2, 10 / rarest)
    if top is None:
        lowest = round_up(min(lowest, affordable / 30))
        steps = int(np.clip(2 * np.log10(affordable / lowest) + 0.1, 3, 6))
        return [float(f"{lowest * 10 ** (step / 2):.1g}") for step in range(steps + 1)]
    steps = int(np.clip(2 * np.log10(top / lowest), 3, 6))
    return [float(f"{top / 10 ** (step / 2):.1g}") for step in range(steps, 0, -1)] + [top]


def climb(
    oracle: Oracle,
    ensemble: Ensemble,
    sizes: Sequence[float],
    until: float,
    budget: float,
    replicates: int | None,
) -> Finding:
    times = oracle.times(until, RECORDS)
    work = until * oracle.work(oracle.scheduled.trajectory(oracle.start, times))
    most = MOST * max(1, budget / 6e8)
    rows = []
    for rung, size in enumerate(sizes):
        runs = replicates or int(np.clip(budget / 2 / len(sizes) / (work * size), FEWEST, most))
        jobs = [Job(oracle.agents, size, times, (STREAM, rung, run)) for run in range(runs)]
        tracks = ensemble.run(jobs, f"Size {size:,.10g}")
        rows.append(_errors(oracle, times, tracks, size))
    ladder = pd.DataFrame(rows)
    ladder["fitted"] = (ladder["died_out"] <= 0.05 * ladder["runs"]) & (ladder["runs"] > 2)
    finding = _fitted_line(ladder, oracle.tolerance)
    finding.checks.append(_error_at_top(rows[-1], oracle.tolerance))
    finding.checks += growth_checks(oracle, times, tracks, oracle.path(times, size), size)
    finding.notes = [
        f"At size {row.size:,.10g}, {row.died_out} of {row.runs} runs lost a species that the "
        f"mean field keeps. {'They are' if row.fitted else 'That size is'} left out of the fit."
        for row in ladder[ladder["died_out"] > 0].itertuples()
    ]
    return finding


def _fitted_line(ladder: pd.DataFrame, tolerance: float) -> Finding:
    fitted = ladder[ladder["fitted"] & (ladder["error"] > 0)]
    slope = _slope(fitted)
    reach = student.isf(0.025, slope.samples - 1) * slope.error
    check = Check(
        quantity="error",
        measure="slope against size",
        agents=slope.value,
        oracle=-0.5,
        error=slope.error,
        samples=slope.samples,
        tolerance=max(SLOPE * tolerance, 0.1),
        # Small rungs bend the line by about their squared relative error.
        allowance=2 * fitted["error"].max() ** 2 if len(fitted) else np.inf,
    )
    summary = {
        "slope": slope.value,
        "slope_interval": [slope.value - reach, slope.value + reach],
        "levels_off": _levels_off(fitted),
    }
    return Finding([check], {"ladder": ladder}, summary)


def _error_at_top(rung: dict[str, float], tolerance: float) -> Check:
    by_chance = rung["noise"] / np.sqrt(rung["runs"])
    return Check(
        quantity="error",
        measure="of the mean run at the largest size",
        agents=rung["error_of_mean"],
        oracle=0.0,
        error=by_chance,
        samples=rung["runs"],
        tolerance=FLOOR * tolerance,
        allowance=by_chance + 4 * rung["noise"] ** 2,
        biased=rung["died_out"] > 0,
    )


def _errors(
    oracle: Oracle, times: np.ndarray, tracks: Sequence[Track], size: float
) -> dict[str, float]:
    """Root-mean-square errors over times and species, relative to each species' mean density."""
    expected = oracle.path(times, size) @ oracle.agents.membership.T
    present = expected.max(axis=0) > 0
    lost = oracle.died_out(np.array([track.extinct_at for track in tracks])).any(axis=1)
    runs = np.array([track.census for track in tracks])[~lost, 1:, : len(present)]
    errors = (runs - expected[1:])[..., present] / expected[:, present].mean(axis=0)
    row = {"size": size, "runs": len(tracks), "died_out": int(lost.sum())}
    if len(errors) < 3 or not present.any():
        return row | dict.fromkeys(("error", "error_se", "noise", "bias", "error_of_mean"), np.nan)
    error, error_se = jackknife(lambda some: np.sqrt(some.mean()), (errors**2).mean(axis=(1, 2)))
    noise = errors.var(axis=0, ddof=1).mean()
    of_mean = (errors.mean(axis=0) ** 2).mean()
    return row | {
        "error": float(error),
        "error_se": float(error_se),
        "noise": np.sqrt(noise),
        "bias": np.sqrt(max(of_mean - noise / len(errors), 0)),
        "error_of_mean": np.sqrt(of_mean),
    }


def _log_errors(ladder: pd.DataFrame) -> np.ndarray:
    """Standard errors of log(error). Runs vary alike on every rung, so the estimate is pooled."""
    runs = (ladder["runs"] - ladder["died_out"]).to_numpy()
    each = runs * (ladder["error_se"] / ladder["error"]).to_numpy() ** 2
    return np.asarray(np.sqrt(np.average(each, weights=runs - 1) / runs))


def _slope(ladder: pd.DataFrame) -> Slope:
    if len(ladder) < 2:
        return Slope(np.nan, np.nan, 0)
    x = np.log(ladder["size"].to_numpy())
    y = np.log(ladder["error"].to_numpy())
    weights = _log_errors(ladder) ** -2
    x = x - np.average(x, weights=weights)
    information = (weights * x * x).sum()
    slope = (weights * x * y).sum() / information
    return Slope(slope, information**-0.5, int(ladder["runs"].sum()))


def _levels_off(ladder: pd.DataFrame) -> bool:
    """Whether error^2 = a / size + floor needs a floor, and one that dominates the top rung."""
    if len(ladder) < 3:
        return False
    squares = ladder["error"].to_numpy() ** 2
    design = np.column_stack([1 / ladder["size"], np.ones(len(ladder))])
    design /= (2 * _log_errors(ladder) * squares)[:, None]
    covariance = np.linalg.inv(design.T @ design)
    noise, floor = covariance @ design.T @ (1 / (2 * _log_errors(ladder)))
    return bool(floor > 3 * np.sqrt(covariance[1, 1]) and floor > noise / ladder["size"].max())
