"""What one part of a convergence study returns."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from agents_fear.verdicts.verdict import Check


@dataclass
class Finding:
    checks: list[Check] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
