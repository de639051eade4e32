"""What a closure for finite size predicts of the runs."""

from dataclasses import dataclass, field

import numpy as np

from agents_fear.meanfield.state import History


@dataclass(frozen=True)
class Prediction:
    """Over all possible runs, for each time and column of the census. A behaviour is that of the
    runs that still have the species. Values are NaN once an approximation has broken down."""

    closure: str
    mean: np.ndarray
    spread: np.ndarray  # the standard deviation among runs
    defined: np.ndarray  # the chance that the column has a value
    doubt: np.ndarray  # how far `mean` itself may be wrong
    notes: list[str] = field(default_factory=list)
    counts: list[np.ndarray] = field(default_factory=list)  # of each species: chances[time, count]
    lost: float = 0.0  # the most by which one of those chances may be wrong
    at_sites: History | None = None  # on a landscape, the expected course

    def over(self, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The mean of values[time, column] over a span, given each record's weight in it."""
        shares = weights[:, None] * self.defined
        with np.errstate(invalid="ignore"):
            totals = np.where(shares > 0, shares * values, 0).sum(axis=0)
            return np.asarray(totals / shares.sum(axis=0))

    @property
    def absent(self) -> np.ndarray:
        """[time, species]: the chance that it has no animals."""
        return np.transpose([each[:, 0] for each in self.counts])
