"""Where the mean field misleads: small populations die out although it persists."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.stats import binomtest, chi2

from agents_fear.execution.ensemble import Ensemble
from agents_fear.execution.track import Job
from agents_fear.verdicts.finding import Finding
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import round_up

STREAM = 4


def die_out(oracle: Oracle, ensemble: Ensemble, until: float, budget: float) -> Finding:
    """Doubles the size from a handful of animals until no run loses a species."""
    if not oracle.persists.any():
        return Finding()
    start = oracle.agents.membership @ oracle.last_start
    if not start[oracle.persists].all():  # some have yet to arrive
        start = oracle.agents.membership @ oracle.fate.densities
    region = oracle.settled.starting_at(oracle.last_start)
    size = round_up(5 / (start * region.areas_of_names)[oracle.persists].min())
    rows = []
    work = until * oracle.work(np.array([oracle.last_start, oracle.fate.densities]))
    runs = int(np.clip(budget / (work * size * 1000), 10, 50))
    for rung in range(16):
        budget -= runs * work * size
        if budget < 0 and rung > 1:
            break
        jobs = [Job(region, size, np.array([0, until]), (STREAM, rung, run)) for run in range(runs)]
        tracks = ensemble.run(jobs, f"Extinction at size {size:,.10g}")
        first = [np.fmin.reduce(track.extinct_at[oracle.persists]) for track in tracks]
        rows.append({"size": size, **survival(first, until)})
        if not rows[-1]["died_out"]:
            break
        size = round_up(2 * size)
    return Finding(tables={"extinction": pd.DataFrame(rows)}, summary={"extinction_horizon": until})


def survival(times: Sequence[float], until: float) -> dict[str, float]:
    """From the time of each run's first extinction, NaN if it was still whole at `until`.

    Such censored runs count for the time that they lasted. The mean time assumes a constant risk;
    with no extinction seen it has only a lower bound. The median assumes nothing, and is unknown
    until half of the runs have died out.
    """
    lasted = np.sort(np.nan_to_num(times, nan=np.inf))
    runs = len(lasted)
    died = int(np.isfinite(lasted).sum())
    chance = binomtest(died, runs).proportion_ci(method="wilson")
    exposure = np.minimum(lasted, until).sum()
    median = lasted[(runs - 1) // 2]
    return {
        "runs": runs,
        "died_out": died,
        "probability": died / runs,
        "probability_low": chance.low,
        "probability_high": chance.high,
        "median_time": median if np.isfinite(median) else np.nan,
        "mean_time": exposure / died if died else np.nan,
        "mean_time_low": 2 * exposure / chi2.ppf(0.975, 2 * died + 2),
        "mean_time_high": 2 * exposure / chi2.ppf(0.025, 2 * died) if died else np.nan,
    }
