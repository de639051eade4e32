"""The table of what a field biologist would measure, as part of a page."""

from collections.abc import Mapping

import pandas as pd

from agents_fear.display.page import Block


def fieldwork_blocks(tables: Mapping[str, pd.DataFrame]) -> list[Block]:
    if "fieldwork" not in tables:
        return []
    table = tables["fieldwork"].dropna(axis=1, how="all")
    names = {"error": "standard error", "oracle": "mean field"}
    return [
        "As seen in the field, pooling all animals over the second half:",
        table.rename(columns=names),
    ]
