"""Follows the mean field under many values of its parameters, on all cores."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from joblib import cpu_count

from agents_fear.execution import engines
from agents_fear.execution.executors import Executor
from agents_fear.meanfield.dynamics.paths import Paths
from agents_fear.model.region import Region

Array = np.ndarray
QUICK_ROWS_PER_THREAD = 64  # fewer do not repay starting a thread


@dataclass(frozen=True)
class PlainPaths:
    """One by one, just as `solve` would. It serves any mean field."""

    region: Region
    names: Sequence[str]
    closure: str

    def region_at(self, values: Array, start: Array) -> Region:
        parameters = dict(zip(self.names, values.tolist(), strict=True))
        densities = dict(zip(self.region.model.names, start.tolist(), strict=True))
        return self.region.changed(parameters, densities)

    def census(self, values: Array, start: Array, times: Array) -> Array:
        """[time, column]. If the model cannot be followed, the error says why."""
        region = self.region_at(values, start)
        return engines.mean_field(region, self.closure).history(region.densities, times).census

    def censuses(self, values: Array, starts: Array, times: Array) -> Array:
        found = np.full((len(values), len(times), len(self.region.columns)), np.nan)
        for row in range(len(values)):
            # A search tries absurd values, and must outlive them.
            with warnings.catch_warnings(action="ignore"):
                try:
                    found[row] = self.census(values[row], starts[row], times)
                except (ValueError, ArithmeticError):
                    continue
        return found


class Share(NamedTuple):
    number: int
    values: Array
    starts: Array


@dataclass(frozen=True)
class SharedPaths:
    """Divides the rows among workers. Rows are independent, so that changes no result."""

    plain: PlainPaths
    quick: Paths | None  # the mechanism's own, which are then used
    workers: int | None

    def censuses(self, values: Array, starts: Array, times: Array) -> Array:
        paths = self.quick or self.plain
        cores = self.workers or int(cpu_count())
        count = min(cores, len(values) // QUICK_ROWS_PER_THREAD) if self.quick else len(values)
        if min(cores, count) < 2:
            return paths.censuses(values, starts, times)
        parts = np.array_split(np.arange(len(values)), min(count, 2 * cores))
        shares = [Share(number, values[rows], starts[rows]) for number, rows in enumerate(parts)]
        found = {}
        executor = Executor(cores, threads=bool(self.quick))
        with executor.outcomes(partial(_follow, paths, times), shares) as outcomes:
            for share, outcome in outcomes:
                if isinstance(outcome, BaseException):
                    raise outcome
                found[share.number] = outcome
        return np.concatenate([found[share.number] for share in shares])


def _follow(paths: Paths, times: Array, share: Share) -> Array:
    return paths.censuses(share.values, share.starts, times)
