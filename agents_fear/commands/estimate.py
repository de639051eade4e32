"""A quantity measured in every replicate, with its interval and its value in the mean field."""

from __future__ import annotations

from dataclasses import dataclass
from math import floor, isfinite, log10, nan

import numpy as np
from scipy import stats

from agents_fear.errors import InputError


@dataclass(frozen=True, eq=False)
class Estimate:
    """A difference of two is taken replicate by replicate, so its interval is a paired one.

    >>> treated = Estimate(np.array([5.0, 7.5, 9.0]), mean_field=7.2)
    >>> control = Estimate(np.array([4.0, 6.0, 8.0]), mean_field=6.0)
    >>> print(treated - control)
    1.17 (95% interval 0.45 to 1.88; mean field 1.20)
    >>> (treated - control).direction
    'higher'
    >>> print(100 * (treated - control) / control.mean)
    19 (95% interval 7 to 31; mean field 20)
    """

    values: np.ndarray  # one for each replicate; NaN where it could not be measured
    mean_field: float = nan

    @property
    def _measured(self) -> np.ndarray:
        return np.asarray(self.values[np.isfinite(self.values)])

    @property
    def runs(self) -> int:
        return len(self._measured)

    @property
    def mean(self) -> float:
        return float(self._measured.mean()) if self.runs else nan

    @property
    def sd(self) -> float:
        """The standard deviation among runs."""
        return float(self._measured.std(ddof=1)) if self.runs > 1 else nan

    @property
    def _reach(self) -> float:
        """Half of Student's 95% interval."""
        if self.runs < 2:
            return nan
        return float(stats.t.ppf(0.975, self.runs - 1) * self.sd / self.runs**0.5)

    @property
    def low(self) -> float:
        return self.mean - self._reach

    @property
    def high(self) -> float:
        return self.mean + self._reach

    @property
    def direction(self) -> str:
        """What an effect shows, in words."""
        if self.low > 0:
            return "higher"
        return "lower" if self.high < 0 else "not clearly different"

    def __sub__(self, other: Estimate) -> Estimate:
        return Estimate(self.values - other.values, self.mean_field - other.mean_field)

    def __mul__(self, scale: float) -> Estimate:
        _require_number(scale)
        return Estimate(self.values * scale, self.mean_field * scale)

    __rmul__ = __mul__

    def __truediv__(self, scale: float) -> Estimate:
        _require_number(scale)
        return Estimate(self.values / scale, self.mean_field / scale)

    def __repr__(self) -> str:
        if not self.runs:
            return "not measured in any run"
        if self._reach > 1e-6 * abs(self.mean):
            form = f".{max(1 - floor(log10(self._reach)), 0)}f"  # two digits of the uncertainty
            details = [f"95% interval {self.low:{form}} to {self.high:{form}}"]
        else:  # an interval of no width would claim a certainty that the runs do not give
            form = ".3g"
            details = ["in one run" if self.runs == 1 else f"in all {self.runs} runs"]
        if isfinite(self.mean_field):
            details.append(f"mean field {self.mean_field:{form}}")
        return f"{self.mean:{form}} ({'; '.join(details)})"


def _require_number(scale: object) -> None:
    if isinstance(scale, Estimate):
        raise InputError(
            "An estimate can be scaled only by a number, such as the other estimate's `.mean`. "
            "The interval then takes that number as exact."
        )
