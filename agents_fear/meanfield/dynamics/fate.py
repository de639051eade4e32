"""Where a mean field ends up from a given start: at rest, on a cycle, or neither."""

from dataclasses import dataclass

import numpy as np

from agents_fear.errors import InputError
from agents_fear.meanfield.dynamics.cycles import most_variable, period_of, upswings
from agents_fear.meanfield.equilibria.invaders import with_those_fed
from agents_fear.meanfield.equilibria.rest import NEUTRAL, Rest
from agents_fear.meanfield.field import MeanField

RECORDS = 4000  # in one span
MOST_CYCLES = 1500  # in one span


@dataclass(frozen=True)
class Fate:
    densities: np.ndarray  # the equilibrium, or a late point of the path; zero for morphs lost
    in_play: np.ndarray  # the entries that were above zero at some time
    rest: Rest | None = None
    period: float | None = None


def fate(field: MeanField, start: np.ndarray) -> Fate:
    """Follows the path over doubling spans, up to 500 usual runs, or 30 for a map."""
    model = field.region.model
    state = start
    peak = start
    kept = start
    span = model.until
    watched = np.inf  # the longest time over which records still resolve the cycles
    for _ in range(5 if model.discrete else 9):
        times = model.times(span, RECORDS)
        if watched < span:  # skip ahead, and look at the end alone
            times = np.append(0, span - watched + model.times(watched, RECORDS))
        try:
            path = field.trajectory(state, times)
        except InputError:  # it grows without bound
            break
        late = path[len(path) // 2 :]
        peak = np.maximum(peak, path.max(axis=0))
        state = np.where(path[-1] > 1e-200, path[-1], 0)
        lasting = late.max(axis=0) > 1e-6 * peak
        kept = with_those_fed(field, np.where(lasting, state, 0), state)
        lasting |= kept > 0

        rest = field.settle(kept)
        arrived = rest and np.allclose(late[:, lasting], rest.densities[lasting], 0.01, 0)
        if (
            rest
            and arrived
            and (_holds(field, rest, peak > 0) or np.allclose(path, start, 1e-9, 0))
        ):
            return Fate(rest.densities, peak > 0, rest)
        if lasting.any():
            every = times[-1] - times[-2]
            marks = upswings(late[:, most_variable(np.where(lasting, late, 0))])
            if records := period_of(late[:, lasting], marks, model.discrete):
                return Fate(kept, peak > 0, period=float(records * every))
            if len(marks) > 40 and not model.discrete:
                watched = min(watched, span)
            if 2 * span * len(marks) > MOST_CYCLES * every * len(late):
                break
        span *= 2
    return Fate(kept, peak > 0)


def fate_by(until: float, field: MeanField, start: np.ndarray) -> Fate:
    """Under forcing nothing comes to rest, so a morph lasts if it is still there late in the run.
    Its density is then the mean over that time."""
    path = field.trajectory(start, field.region.model.times(until, RECORDS))
    late = path[len(path) * 3 // 4 :]
    peak = path.max(axis=0)
    return Fate(np.where(late.max(axis=0) > 1e-3 * peak, late.mean(axis=0), 0), peak > 0)


def _holds(field: MeanField, rest: Rest, in_play: np.ndarray) -> bool:
    """Whether neither the residents leave it, nor a morph that was once there comes back."""
    stability = field.stability(rest)
    was_there = in_play.reshape(field.region.sites, -1).sum(axis=0) > 0
    comebacks = [rate for morph, rate in stability.invasion.items() if was_there[morph]]
    return bool(max([*comebacks, *stability.residents.real, 0]) <= NEUTRAL)
