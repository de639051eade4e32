"""Ways of putting tables together that several commands share."""

from collections.abc import Mapping, Sequence

import pandas as pd


def numbered(column: str, parts: Sequence[pd.DataFrame], first: int = 0) -> pd.DataFrame:
    """The parts one below another, with a first column that says which each row came from."""
    table = pd.concat(dict(enumerate(parts, first)), names=[column])
    return table.reset_index(column).reset_index(drop=True)


def by_quantity(columns: Mapping[str, Mapping[str, float | None]]) -> pd.DataFrame:
    """A row for each density or behaviour, without the rows and columns that are empty."""
    table = pd.DataFrame(columns, dtype=float).dropna(axis=1, how="all").dropna(how="all")
    return table.rename_axis("quantity").reset_index()
