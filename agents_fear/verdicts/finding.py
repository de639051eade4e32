"""What one part of a convergence study returns."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from agents_fear.verdicts.verdict import Check


@dataclass
class Finding:
    checks: list[Check] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    summary: dict[str, object] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def not_measured(quantity: str, measure: str = "not measured") -> Check:
    """A check that shows nothing, and so keeps the verdict from being `agree`."""
    return Check(quantity, measure, np.nan, np.nan, error=np.nan, samples=0, tolerance=1.0)


def unaffordable(what: str, why: str) -> Finding:
    note = f"Not measured, for want of effort: {what}, with {why}."
    return Finding([not_measured(what)], notes=[note])


def precisions_to_try(effort: float) -> list[float]:
    """More effort buys longer runs and gentler pushes. If that leaves the populations too small,
    it must buy size instead, or no effort would ever decide."""
    return [effort, 1] if effort > 1 else [effort]
