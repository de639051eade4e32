"""The states of a master equation: every set of counts that is likely enough to matter."""

from array import array
from collections import defaultdict
from math import nan
from operator import add

import numpy as np
from scipy import sparse

from agents_fear import limits
from agents_fear.errors import InputError
from agents_fear.meanfield.field import MeanField

Counts = tuple[int, ...]  # of each morph
ADVICE = "Use a smaller size or the closure 'corrected'"


class TooLarge(InputError):
    """The master equation would take too long."""


def check_states(states: float, size: float) -> None:
    estimate = f"At size {size:,.10g} the master equation needs {states:,.0f} states or more"
    try:
        limits.check("master_states", states, estimate, ADVICE)
    except InputError as refusal:
        raise TooLarge(str(refusal)) from None


class States:
    """The set grows as needed. A state is *open* once its reactions are known. The others are
    the *edge*: what reaches them goes no further, and is counted as lost."""

    def __init__(self, field: MeanField, size: float) -> None:
        self.size = size
        self._field = field
        self._rows: dict[Counts, int] = {}
        self._counts: list[Counts] = []
        self._open = bytearray()
        self._sources = array("i")
        self._targets = array("i")
        self._rates = array("d")
        self._census = np.zeros((0, len(field.region.columns)))
        self._has_census = np.zeros(0, bool)

    def __len__(self) -> int:
        return len(self._counts)

    def row(self, counts: Counts) -> int:
        """Its place in every vector over the states. A new state joins the edge."""
        row = self._rows.setdefault(counts, len(self._counts))
        if row == len(self._counts):
            self._counts.append(counts)
            self._open.append(False)
        return row

    @property
    def counts(self) -> np.ndarray:
        """[state, morph]."""
        return np.array(self._counts)

    @property
    def edge(self) -> np.ndarray:
        return ~np.array(self._open, bool)

    def padded(self, values: np.ndarray) -> np.ndarray:
        """With zeros for the states that have been found since."""
        return np.pad(values, (0, len(self) - len(values)))

    def rates(self) -> sparse.csr_array:
        """[to, from]."""
        places = np.array(self._targets), np.array(self._sources)
        return sparse.csr_array((np.array(self._rates), places), (len(self), len(self)))

    def census(self) -> np.ndarray:
        """[state, column]. It is NaN at the edge."""
        new = len(self) - len(self._census)
        self._census = np.pad(self._census, ((0, new), (0, 0)), constant_values=nan)
        rows = np.flatnonzero(~self.edge & ~self.padded(self._has_census))
        if len(rows):
            densities = np.array([self._counts[row] for row in rows.tolist()]) / self.size
            self._census[rows] = self._field.census(densities)
        self._has_census = ~self.edge
        return self._census

    def widen(self, reached: np.ndarray, negligible: float) -> None:
        """Opens the edge where it was reached, except for places whose total is negligible, and
        goes on outwards for as long as that much would follow."""
        reached = np.where(self.edge, reached, 0)
        ranked = np.sort(reached)
        least = ranked[min(int(np.searchsorted(ranked.cumsum(), negligible)), len(ranked) - 1)]
        rows = np.flatnonzero((reached >= least) & (reached > 0))
        arriving = dict(zip(rows.tolist(), reached[rows].tolist(), strict=True))
        while arriving:
            onward: dict[int, float] = defaultdict(float)
            for row, amount in arriving.items():
                for target, share in self._opened(row):
                    onward[target] += amount * share
            check_states(len(self), self.size)
            arriving = {
                row: amount
                for row, amount in onward.items()
                if amount > least / 10 and not self._open[row]
            }

    def _opened(self, row: int) -> list[tuple[int, float]]:
        """Where its next event leads, with each chance."""
        counts = self._counts[row]
        reactions = self._field.reactions(np.array(counts) / self.size, self.size) or []
        targets = [self.row(tuple(map(add, counts, each.jump))) for each in reactions]
        rates = [each.rate * self.size for each in reactions]
        self._open[row] = True
        self._sources.extend([row] * len(targets))
        self._targets.extend(targets)
        self._rates.extend(rates)
        total = sum(rates)
        return [(target, rate / total) for target, rate in zip(targets, rates, strict=True)]
