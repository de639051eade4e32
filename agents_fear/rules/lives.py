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


def stalks_table(rows: Any) -> pd.DataFrame:
    """One row a stalk, in order of beginning. One still under way has no end and no outcome."""
    types: dict[str, Any] = dict.fromkeys(("hunter", "victim"), np.int64)
    types |= {"began": float, "ended": float, "outcome": "string"}
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    return table.sort_values("began", ignore_index=True)
