"""The course of a night: the resource, the survivors, and the time that each species is out."""

import numpy as np

from agents_fear.execution.ensemble import Ensemble
from agents_fear.execution.track import Job
from agents_fear.meanfield.maps import BEFORE_DAWN, as_map, first_night
from agents_fear.model import series
from agents_fear.verdicts.finding import Finding
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import GROWTH, NOTHING, SMALL_SHARE, Check

STREAM = 5
RUNS = 48


def one_night(oracle: Oracle, ensemble: Ensemble, size: float) -> Finding:
    """Totals so far are compared, as activity itself jumps at slightly different times."""
    model = oracle.agents.model
    field = as_map(oracle.scheduled.under(first_night(oracle.scheduled.region)))
    shares = BEFORE_DAWN * np.array([0.25, 0.5, 0.75, 1])
    jobs = [Job(oracle.agents, size, shares, (STREAM, run), watch=True) for run in range(RUNS)]
    runs = np.array([track.glimpses for track in ensemble.run(jobs, "One night")])
    mean, error = series.mean_and_error(runs)
    start = oracle.founded(size)
    expected = field.night(start, shares * field.night_length).glimpses
    animals = oracle.agents.membership @ start * size
    fewest = animals[animals > 0].min(initial=np.inf)

    checks = []
    for name, highest in field.running_totals.items():
        i = model.course.index(name)
        # Few die in a night, so numbers are held to the finer tolerance of growth.
        tolerance = oracle.tolerance * (GROWTH if name in model.names else 1)
        for row, share in enumerate(shares):
            scale = max(expected[row, i], SMALL_SHARE * highest)
            if np.isfinite(mean[row, i] + expected[row, i]) and scale > NOTHING:
                check = Check(
                    quantity=name,
                    measure=f"{share:.0%} through a night",
                    agents=mean[row, i],
                    oracle=expected[row, i],
                    error=error[row, i],
                    samples=RUNS,
                    tolerance=tolerance * scale,
                    allowance=scale / np.sqrt(fewest),
                )
                checks.append(check)
    return Finding(checks, summary={"within_bout": {"size": size, "runs": RUNS}})
