"""The exact distribution of the counts through time, from the master equation.

Only likely states are followed (finite state projection). The probability that leaves them is
known, and no probability that we report is wrong by more than that.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import product
from math import ceil, comb, inf, prod

import numpy as np
from scipy import sparse
from scipy.stats import poisson

from agents_fear import limits
from agents_fear.errors import InputError
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.finite.prediction import Prediction
from agents_fear.meanfield.finite.states import ADVICE, Counts, States, TooLarge, check_states
from agents_fear.model.region import Region, Stage

MOST_LOST = 1e-6
FEW_STATES = 2000  # up to which it costs nothing to lose far less
EVENTS_AT_ONCE = 800  # in the busiest state, between two looks at what was lost
RECORDS_AT_ONCE = 12
STEPS_TO_OPEN = 10_000  # that take as long as finding a state's reactions


class Master:
    def __init__(
        self, field: MeanField, size: float, most_lost: float = MOST_LOST, budget: float = inf
    ) -> None:
        """`field` is the limit. `budget` bounds the work, in states times steps."""
        _require_master_equation(field)
        self.field = field
        self.size = size
        self.start: Counts = tuple(field.region.founders(size)[0].tolist())
        self.states = States(field.sharp, size)  # before any intervention
        self._most_lost = most_lost
        self._budget = min(budget, limits.limit("master_work"))

    def prediction(
        self, times: np.ndarray, on_records: Callable[[int], None] = lambda count: None
    ) -> Prediction:
        """`on_records` is told how many more of these times are done."""
        self._refuse_if_hopeless(times)
        census = _Summary(self.field.region, on_records)
        run = _Run(self.states, {self.start: 1.0}, self._most_lost, times[-1], self._budget)
        for stage, later in self.field.stages:
            if stage.time > times[-1]:
                break
            wanted = times[(times >= run.time) & (times < stage.time)]
            run.advance(wanted, census)
            run.advance(np.array([stage.time]), None)
            run.disturb(stage, States(later.sharp, self.size))
        run.advance(times[times >= run.time], census)
        return census.prediction(run.lost)

    def _refuse_if_hopeless(self, times: np.ndarray) -> None:
        """By a low guess, which takes the scatter about the mean field's path to be Poisson."""
        start = self.field.region.founded(self.size)
        path = self.field.trajectory(start, times[:: max(1, len(times) // 50)])
        states = np.prod(1 + 6 * np.sqrt(self.size * path), axis=1)
        check_states(states.max(), self.size)
        events = [sum(each.rate for each in self.field.sharp.reactions(x) or []) for x in path]
        steps = np.mean(states * events) * self.size * times[-1]
        _check_work(steps + states.max() * STEPS_TO_OPEN, self._budget, self.size)


def _check_work(needed: float, budget: float, size: float) -> None:
    if needed > budget:
        raise TooLarge(
            f"At size {size:,.10g} the master equation needs {needed:.2g} steps or more, and the "
            f"limit is {budget:.2g}. {ADVICE}, end sooner, or raise the limit by setting "
            f"{limits.variable('master_work')}."
        )


def _require_master_equation(field: MeanField) -> None:
    region = field.region
    if region.spatial:
        why = "A landscape has too many states for the closure 'master'"
    elif region.forcing:
        why = "The closure 'master' takes no forcing, only interventions that set parameters"
    elif region.local.gradual:
        why = "The closure 'master' follows counts alone, and no behaviour that drifts"
    elif field.sharp.reactions(np.zeros(len(region.densities))) is None:
        why = (
            f"The closure 'master' is for encounter models: in {region.model.name}, counts alone "
            "do not say what happens next"
        )
    else:
        return
    raise InputError(f"{why}. Use the closure 'corrected'.")


class _Run:
    """The chance of each state, as time passes."""

    def __init__(
        self,
        states: States,
        chances: dict[Counts, float],
        most_lost: float,
        until: float,
        budget: float,
    ) -> None:
        self.time = 0.0
        self.lost = 0.0
        self._most_lost = most_lost
        self._until = until
        self._budget = budget
        self._work = 0.0
        self._enter(states, chances)

    def _enter(self, states: States, chances: dict[Counts, float]) -> None:
        self.states = states
        rows = [states.row(counts) for counts in chances]
        self._chances = np.bincount(rows, list(chances.values()), len(states))
        self._widen(self._chances, 0.0)

    def _widen(self, reached: np.ndarray, negligible: float) -> None:
        self.states.widen(reached, negligible)
        self._chances = self.states.padded(self._chances)
        self._edge = self.states.edge
        rates = self.states.rates()
        leaving = rates.sum(axis=0)
        self._pace = max(float(leaving.max()), 1 / self._until)
        self._step = (rates + sparse.diags_array(self._pace - leaving)).tocsr() / self._pace
        steps = STEPS_TO_OPEN + self._pace * (self._until - self.time)
        needed = self._work + len(self.states) * steps
        _check_work(needed, self._budget, self.states.size)

    def advance(self, times: np.ndarray, summary: "_Summary | None") -> None:
        """Through these times, each of which the summary is shown."""
        while len(times):
            reach = self.time + EVENTS_AT_ONCE / self._pace
            records = times[:RECORDS_AT_ONCE][times[:RECORDS_AT_ONCE] <= reach]
            stops = records if len(records) else np.array([reach])
            later = self._after(stops - self.time)
            lost = float(later[-1, self._edge].sum())
            allowed = self._most_lost * (stops[-1] - self.time) / self._until
            if len(self.states) < FEW_STATES:
                allowed *= 1e-10
            if lost > allowed:
                self._widen(later[-1], allowed / 10)
                continue
            later[:, self._edge] = 0
            if summary and len(records):
                summary.add(self.states, later)
            self._chances = later[-1]
            self.lost += lost
            self.time = float(stops[-1])
            times = times[len(records) :]

    def _after(self, spans: np.ndarray) -> np.ndarray:
        """[span, state], by uniformisation: every state is given the same rate of events, of
        which some change nothing. Their number is then Poisson, and nothing is subtracted, so
        even tiny chances are right."""
        expected = self._pace * spans
        events = np.arange(ceil(expected[-1] + 8 * expected[-1] ** 0.5 + 20))
        weights = poisson.pmf(events, expected[:, None])
        weights /= weights.sum(axis=1, keepdims=True)
        later = np.zeros((len(spans), len(self._chances)))
        chances = self._chances
        for block in np.array_split(events, ceil(len(events) / 32)):
            steps = np.empty((len(block), len(chances)))
            for row in steps:
                row[:] = chances
                chances = self._step @ chances
            matter = weights[:, block].max(axis=1) > 1e-18
            later[matter] += weights[np.ix_(matter, block)] @ steps
        self._work += len(events) * len(chances)
        return later

    def disturb(self, stage: Stage, states: States) -> None:
        region = stage.region
        added = region.counts(stage.added, states.size, np.random.default_rng(0))[0]
        owners = [np.flatnonzero(members) for members in region.local.membership]
        later: dict[Counts, float] = defaultdict(float)
        for counts, chance in zip(self.states.counts, self._chances.tolist(), strict=True):
            if not chance:
                continue
            shares = zip(owners, stage.removed.tolist(), strict=True)
            culls = [_spared(counts[own].tolist(), share) for own, share in shares]
            for outcome in product(*culls):
                left = added + [count for counts, _ in outcome for count in counts]
                later[tuple(left.tolist())] += chance * prod(share for _, share in outcome)
        self._enter(states, later)


def _spared(counts: list[int], share: float) -> Iterator[tuple[Counts, float]]:
    """What may be left of a species' morphs when a share is removed, with each chance."""
    left = sum(counts) - round(share * sum(counts))
    choices = [range(max(0, left - sum(counts) + count), min(count, left) + 1) for count in counts]
    for kept in product(*choices):
        if sum(kept) == left:
            yield kept, prod(map(comb, counts, kept)) / comb(sum(counts), left)


class _Summary:
    """Is shown the chances at each record in turn."""

    def __init__(self, region: Region, on_records: Callable[[int], None]) -> None:
        self._members = region.local.membership
        self._on_records = on_records
        self._moments: list[np.ndarray] = []
        self._counts: list[list[np.ndarray]] = []

    def add(self, states: States, chances: np.ndarray) -> None:
        """`chances` are [record, state]."""
        chances = chances / chances.sum(axis=1, keepdims=True)
        census = states.census()
        values = np.nan_to_num(census)
        powers = np.hstack([~np.isnan(census), values, values**2])
        self._moments.append(chances @ powers)
        totals = (self._members @ states.counts.T).astype(int)
        self._counts += [[np.bincount(each, row) for each in totals] for row in chances]
        self._on_records(len(chances))

    def prediction(self, lost: float) -> Prediction:
        defined, sums, squares = np.hsplit(np.concatenate(self._moments), 3)
        with np.errstate(invalid="ignore"):
            mean = sums / defined
            spread = np.sqrt(np.maximum(squares / defined - mean**2, 0))
        counts = [_stacked(rows) for rows in zip(*self._counts, strict=True)]
        doubt = lost * (np.abs(mean) + 10 * spread)  # the lost runs lie far out
        return Prediction("master", mean, spread, defined, doubt, counts=counts, lost=lost)


def _stacked(rows: tuple[np.ndarray, ...]) -> np.ndarray:
    width = max(map(len, rows))
    return np.array([np.pad(row, (0, width - len(row))) for row in rows])
