"""The record of individual lives, in the one form that every engine returns."""

from typing import Any

import numpy as np
import pandas as pd

COLUMNS = ("id", "species", "strategy", "born", "parent", "died", "cause", "killer", "eaten")


def lives_table(rows: Any) -> pd.DataFrame:
    """One row an animal. Founders have no parent, and survivors no death."""
    types = {"id": np.int64, "born": float, "died": float, "eaten": "boolean"}
    types |= dict.fromkeys(("parent", "killer"), "Int64")
    types |= dict.fromkeys(("species", "strategy", "cause"), "string")
    return pd.DataFrame(rows, columns=COLUMNS).astype(types)
