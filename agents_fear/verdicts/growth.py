"""Each species' growth, against what the mean field predicts at the agents' own densities.

Chance does not build up in this difference as it does in densities, so it is the sharpest check.
It also holds for cycles out of phase, and for runs that die out.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from agents_fear.execution.track import Track
from agents_fear.meanfield.field import MeanField
from agents_fear.model import series
from agents_fear.verdicts.oracle import Oracle
from agents_fear.verdicts.verdict import GROWTH, Check

FEWEST_RECORDS = 51  # that are used, however dear the mean field is


def growth_checks(
    oracle: Oracle, times: np.ndarray, tracks: Sequence[Track], path: np.ndarray, size: float
) -> list[Check]:
    """`path` is the mean field's own, at these times."""
    sizes = size * oracle.agents.areas_of_names
    to_species = oracle.agents.membership.T
    intervals = Intervals(oracle, times, path)
    states = np.array([track.densities for track in tracks])
    runs = len(tracks)

    # On the mean field's own path, all that is unexplained is the error of sampling it.
    sampling = intervals.sampling_error() @ to_species
    unexplained = np.array([intervals.unexplained(each) for each in states]) @ to_species
    gained = sum(map(intervals.gained, states)) @ to_species
    predicted = gained - unexplained.sum(axis=0) + runs * sampling

    exposure = np.trapezoid(states, times, axis=1).sum(axis=0) @ to_species
    deaths = np.sum([track.deaths for track in tracks], axis=0)
    events = 2 * deaths + (states[:, -1] - states[:, 0]).sum(axis=0) @ to_species
    scatter = runs * series.mean_and_error(unexplained)[1]
    # A few runs can happen to be alike. Their births and deaths still carry Poisson noise.
    error = np.maximum(scatter, np.sqrt(np.abs(events) / sizes))
    turnover = events / 2
    bias = turnover * _bias_of_small_numbers(oracle, intervals, exposure / runs / times[-1] * sizes)
    return [
        Check(
            quantity=name,
            measure="growth rate",
            agents=gained[i] / exposure[i],
            oracle=predicted[i] / exposure[i],
            error=error[i] / exposure[i],
            samples=runs,
            tolerance=GROWTH * oracle.tolerance * turnover[i] / exposure[i],
            allowance=(runs * abs(sampling[i]) + bias[i]) / exposure[i],
        )
        for i, name in enumerate(oracle.names)
        if events[i] > 0.5 / sizes[i] and exposure[i] > 0
    ]


def _bias_of_small_numbers(
    oracle: Oracle, intervals: "Intervals", animals: np.ndarray
) -> np.ndarray:
    """As a share of each species' births and deaths, given its mean number of animals.

    Where the prediction passes over chance events, such as a night's kills or the start of a
    stalk, it is off by about one part in the number of the site's rarest species. That error adds
    up over the steps between two records. As elsewhere, the estimate is doubled.
    """
    if oracle.scheduled.exact_at_any_size:
        return np.zeros(len(animals))
    by_site = np.where(animals > 0, animals, np.inf).reshape(oracle.agents.sites, -1)
    rarest = np.repeat(by_site.min(axis=1), by_site.shape[1])
    return np.asarray(2 * intervals.most_steps / np.maximum(rarest, 1))


class Intervals:
    """The intervals between records. One that holds an intervention says nothing about growth."""

    def __init__(self, oracle: Oracle, times: np.ndarray, path: np.ndarray) -> None:
        self._discrete = oracle.agents.model.discrete
        most = max(oracle.field.most_records // oracle.agents.sites, FEWEST_RECORDS)
        most = len(times) if self._discrete else most
        self._rows = np.unique(np.linspace(0, len(times) - 1, most).astype(int))
        self._times = times[self._rows]
        self._path = path[self._rows]
        self._fields = oracle.fields_at(self._times)
        self._undisturbed = np.array([first is last for first, last in pairwise(self._fields)])
        if not self._discrete:  # a map finds each night's forcing by itself
            moments = zip(self._fields, self._times.tolist(), strict=True)
            self._fields = [field.frozen(time) for field, time in moments]
        self.most_steps = np.diff(self._times).max() if self._discrete else 1
        self._onto_surface = [
            field.onto_surface(x) for field, x in zip(self._fields, self._path, strict=True)
        ]

    def gained(self, states: np.ndarray) -> np.ndarray:
        total: np.ndarray = np.diff(states[self._rows], axis=0)[self._undisturbed].sum(axis=0)
        return total

    def sampling_error(self) -> np.ndarray:
        return self._total_surplus(self._fields, self._path)

    def unexplained(self, states: np.ndarray) -> np.ndarray:
        """What a run gained beyond the prediction.

        Agents never slide along a switching surface. At each moment they are on one side of it,
        so the prediction is that of the side on which they were recorded.
        """
        return self._total_surplus([field.sharp for field in self._fields], states[self._rows])

    def _total_surplus(self, fields: list[MeanField], states: np.ndarray) -> np.ndarray:
        predict = self._by_steps if self._discrete else self._by_trapezoids
        surplus = np.diff(states, axis=0) - predict(fields, states)
        total = np.zeros(states.shape[1])
        for row in np.flatnonzero(self._undisturbed).tolist():
            total += self._apart_from_switching(row, surplus[row])
        return total

    def _apart_from_switching(self, row: int, surplus: np.ndarray) -> np.ndarray:
        """Records miss most switches, which makes the surplus noisy. So the part that switching
        could explain is removed. How depends on the mean field's path alone, so it adds no bias."""
        for matrices in self._onto_surface[row : row + 2]:
            if matrices is not None:
                return np.ravel(matrices @ surplus.reshape(len(matrices), -1, 1))
        return surplus

    def _by_trapezoids(self, fields: list[MeanField], states: np.ndarray) -> np.ndarray:
        change = np.array([field.change(x) for field, x in zip(fields, states, strict=True)])
        gains: np.ndarray = (change[1:] + change[:-1]) / 2 * np.diff(self._times)[:, None]
        return gains

    def _by_steps(self, fields: list[MeanField], states: np.ndarray) -> np.ndarray:
        """A map is run afresh from each record to the next."""
        gains = np.zeros(states[1:].shape)
        for row in np.flatnonzero(self._undisturbed):
            for step in range(int(self._times[row]), int(self._times[row + 1])):
                gains[row] += fields[row].during(step).change(states[row] + gains[row])
        return gains
