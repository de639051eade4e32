"""The course of a night: the resource, the survivors, and the time that each species is out."""

from typing import Any

import numpy as np

from agents_fear.commands.night import BEFORE_DAWN, first_night
from agents_fear.execution.ensemble import Ensemble
from agents_fear.execution.track import Job
from agents_fear.model import series
from agents_fear.verdicts.finding import Finding
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import GROWTH, SMALL_SHARE, Check

STREAM = 5
RUNS = 48


def one_night(oracle: Oracle, ensemble: Ensemble, size: float) -> Finding:
    """Totals so far are compared, as activity itself jumps at slightly different times."""
    field: Any = oracle.scheduled.under(first_night(oracle.scheduled.region))
    model, length = field.region.model, field.region.parameters["T"]
    shares = BEFORE_DAWN * np.array([0.25, 0.5, 0.75, 1])
    jobs = [Job(oracle.agents, size, shares, (STREAM, run), watch=True) for run in range(RUNS)]
    runs = np.array([track.glimpses for track in ensemble.run(jobs, "One night")])
    start = oracle.founded(size)
    expected = field.night(start, shares * length)[0]
    mean, error = series.mean_and_error(runs)
    animals = oracle.agents.membership @ start * size
    finding = Finding(summary={"within_bout": {"size": size, "runs": RUNS}})
    for name in ("resource", *model.names, *(f"{each}_time_out" for each in model.names)):
        i = model.course.index(name)
        floor = SMALL_SHARE * length if name.endswith("_time_out") else 0
        for row, share in enumerate(shares):
            scale = max(expected[row, i], floor)
            if np.isfinite(mean[row, i] + expected[row, i]) and scale > 1e-200:
                # Few die in a night, so numbers are held to the finer tolerance of growth.
                tolerance = oracle.tolerance * scale * (GROWTH if name in model.names else 1)
                values = (mean[row, i], expected[row, i], error[row, i], RUNS, tolerance)
                allowance = scale / np.sqrt(animals[animals > 0].min(initial=np.inf))
                finding.checks.append(
                    Check(name, f"{share:.0%} through a night", *values, allowance)
                )
    return finding
