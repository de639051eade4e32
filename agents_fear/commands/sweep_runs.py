"""Makes the runs that a sweep still lacks, and stores each as it comes back."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from agents_fear.commands import trials
from agents_fear.commands.designs import Design
from agents_fear.commands.simulation import scheduler_of
from agents_fear.commands.sweep_plan import Plan
from agents_fear.commands.trials import Batch, Row, Trial
from agents_fear.execution.executors import Executor
from agents_fear.execution.progress import progress_bar
from agents_fear.storage.parts import KEY, Parts

BATCH_SECONDS = 0.3  # short runs travel and are stored together


def finished_runs(plan: Plan, parts: Parts) -> np.ndarray:
    """[point, replicate]: whether it has succeeded. It is wider than the plan if more have."""
    earlier = parts.read([*KEY, "error"])
    earlier = earlier[earlier["error"].isna()]
    replicates = np.max(earlier["replicate"].to_numpy() + 1, initial=plan.runs_at_each)
    finished = np.zeros((plan.design.points, replicates), bool)
    finished[earlier["point"], earlier["replicate"]] = True
    return finished


def run_missing(plan: Plan, parts: Parts, missing: np.ndarray) -> None:
    """Stores the rows of each missing[point, replicate] as soon as they come back."""
    settings = plan.scenario.settings
    batches = _Batches(plan, missing)
    executor = Executor(settings.workers, scheduler_of(plan.scenario))
    with (
        progress_bar("Sweeping", int(missing.sum()), settings.progress) as advance,
        executor.outcomes(trials.try_batch, batches) as outcomes,
    ):
        for batch, outcome in outcomes:
            if isinstance(outcome, BaseException):
                parts.add(_typed(batch.failed(outcome), plan.design))
            else:
                parts.add(_typed(outcome.rows, plan.design))
                batches.adjust(outcome.seconds / len(batch.trials))
            advance(len(batch.trials))
    parts.merge()


class _Batches:
    """Groups the missing trials, in numbers that follow how long they turn out to take."""

    def __init__(self, plan: Plan, missing: np.ndarray) -> None:
        self._scenario = plan.scenario
        self._size = 1
        self._trials = (
            Trial(point, plan.design[point], replicate)
            for point in range(plan.design.points)
            for replicate in np.flatnonzero(missing[point]).tolist()
        )

    def __iter__(self) -> Iterator[Batch]:
        while some := list(islice(self._trials, self._size)):
            yield Batch(self._scenario, some)

    def adjust(self, seconds_per_trial: float) -> None:
        self._size = int(np.clip(BATCH_SECONDS / seconds_per_trial, 1, 2 * self._size))


def _typed(rows: list[Row], design: Design) -> pd.DataFrame:
    """Parquet needs one type for a column, and the same in every part."""
    table = pd.DataFrame(rows)
    has_words = [name for name in design.axes if any(isinstance(v, str) for v in design.axes[name])]
    texts = table.columns.intersection([*has_words, "error", "verdict", "stability", trials.NOTES])
    return table.astype(dict.fromkeys(texts, "string"))
