"""From measured differences to a verdict.

A check agrees if its 95% interval lies within the tolerance. Agreement needs every check to
agree, so more checks only make it harder. Disagreement needs just one, so there the chance of a
false alarm is split among them all, and the bias of a finite population is allowed for too.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import t as student

FALSE_ALARM = 0.01
SMALL_SHARE = 0.2  # of its range: a behaviour below this is allowed the tolerance of one at it
# An interval this many standard errors narrower than its tolerance fits 99 times in 100.
MARGIN = 4.6
NOTHING = 1e-200  # a scale below this belongs to something that is never there

# Each measure's tolerance, as a multiple of the one that the user sets for means.
GROWTH = 0.2
FLOOR = 0.4  # the error that is left at the largest size
SLOPE = 2
EIGENVALUE = 4
CORRELATION = 5
SPREAD = 6
SPECTRUM = 10


@dataclass(frozen=True)
class Check:
    quantity: str
    measure: str
    agents: float
    oracle: float
    error: float  # standard error of `agents`
    samples: float  # independent ones behind it
    tolerance: float
    allowance: float = 0.0  # the most that a correct model of finite size may be off
    biased: bool = False  # measured on survivors alone, so it can show nothing

    @property
    def gap(self) -> float:
        return abs(self.agents - self.oracle)

    def reach(self, chance: float = 0.05) -> float:
        """Half the width of the interval that misses the truth with this chance."""
        if self.samples < 2 or not np.isfinite(self.error + self.agents):
            return math.inf
        return float(student.isf(chance / 2, self.samples - 1) * self.error)

    def verdict(self, among: int) -> str:
        if self.biased:
            return "inconclusive"
        if self.gap + self.reach() <= self.tolerance:
            return "agree"
        if self.gap - self.reach(FALSE_ALARM / among) > self.tolerance + self.allowance:
            return "disagree"
        return "inconclusive"

    @property
    def more_data(self) -> float:
        """Roughly how many times the data would settle it."""
        if not np.isfinite(self.reach()):
            return 8.0
        gap = self.gap if self.gap > self.reach() else 0.0  # a gap within chance may well vanish
        return (MARGIN * self.error / max(abs(self.tolerance - gap), self.tolerance / 4)) ** 2


class Verdict:
    def __init__(self, checks: Sequence[Check]) -> None:
        self.checks = list(checks)
        self.each = [check.verdict(len(checks)) for check in checks]
        self.word = worst(self.each)

    def those(self, word: str) -> list[Check]:
        return [check for check, each in zip(self.checks, self.each, strict=True) if each == word]

    @property
    def more_data(self) -> float:
        return max([2.0, *(check.more_data for check in self.those("inconclusive"))])

    @property
    def more_size(self) -> float:
        """How many times the size would make the bias of a finite population negligible."""
        ratios = [2 * check.allowance / check.tolerance for check in self.those("inconclusive")]
        return min(max([1.0, *ratios]), 30.0)

    @property
    def table(self) -> pd.DataFrame:
        columns = ["quantity", "measure", "agents", "low", "high", "oracle"]
        columns += ["tolerance", "allowance", "verdict"]
        rows = [
            vars(check)
            | {"low": check.agents - check.reach(), "high": check.agents + check.reach()}
            | {"verdict": verdict}
            for check, verdict in zip(self.checks, self.each, strict=True)
        ]
        return pd.DataFrame(rows, columns=columns)

    def explained(self, agreement: str, advice: str, oracle: str = "mean field") -> str:
        """In plain words, given what to say on agreement and what would settle a doubt."""
        count = len(self.checks)
        if not count:
            return "Inconclusive: there is nothing to compare, as no animals are present."
        if self.word == "agree":
            return f"Agree. {agreement} All {count} checks show this, allowing for chance."
        if self.word == "disagree":
            failed = self.those("disagree")
            check = max(failed, key=lambda each: each.gap / each.tolerance)
            return (
                f"Disagree. {len(failed)} of {count} checks show a gap that is too large to accept "
                f"and too steady to be chance or an effect of small numbers. The clearest is "
                f"{check.quantity}, {check.measure}: the agents give {check.agents:.4g} and the "
                f"{oracle} {check.oracle:.4g}, where a gap of {check.tolerance:.2g} is accepted."
            )
        return (
            f"Inconclusive. No check shows a real gap, but {len(self.those('inconclusive'))} of "
            f"{count} cannot rule one out (the table `checks` lists them). {advice}"
        )


def within(tolerance: float) -> str:
    return f"within {100 * tolerance:g}% (for a share near zero, {SMALL_SHARE * tolerance:g})"


def worst(words: Sequence[str]) -> str:
    if "disagree" in words:
        return "disagree"
    return "agree" if set(words) == {"agree"} else "inconclusive"


class WithError(NamedTuple):
    value: np.ndarray
    error: np.ndarray


def jackknife(statistic: Callable[[np.ndarray], np.ndarray], replicates: np.ndarray) -> WithError:
    """A statistic of independent replicates (the first axis), and its standard error.

    Treating whole runs as the unit respects any autocorrelation within them.
    """
    value = statistic(replicates)
    runs = len(replicates)
    if runs < 3:
        return WithError(value, value * np.nan)
    groups = np.array_split(np.arange(runs), min(runs, 100))
    left_out = np.array([statistic(np.delete(replicates, group, axis=0)) for group in groups])
    return WithError(value, np.sqrt((len(groups) - 1) * left_out.var(axis=0)))


def rounded(value: float) -> float:
    """To two digits, as befits a planned size."""
    return float(f"{value:.2g}")


def round_up(value: float) -> float:
    """To 1, 2, 3, 5 or 7 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(
        float(f"{k * power:.1g}") for k in (1, 2, 3, 5, 7, 10) if k * power >= value * 0.999
    )
