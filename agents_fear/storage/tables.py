"""Tables as CSV files that come back exactly, and that are safe to open in a spreadsheet."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

# A leading apostrophe keeps a spreadsheet from taking text for a formula.
LOOKS_LIKE_FORMULA = r"^(?=[=+\-@\t\r'])"


def as_csv(table: pd.DataFrame) -> bytes:
    safe = _substitute_in_text(table, LOOKS_LIKE_FORMULA, "'")
    text: str = safe.to_csv(index=False, lineterminator="\n")
    return text.encode()


def from_csv(path: Path, types: Mapping[str, str]) -> pd.DataFrame:
    """These columns, with these types."""
    table = pd.read_csv(
        path,
        # Older pandas parses floats inexactly unless it converts them from text.
        dtype={key: object if kind == "float64" else kind for key, kind in types.items()},
        usecols=list(types),
        keep_default_na=False,
        na_values=[""],
    )
    return _substitute_in_text(table.astype(types), "^'", "")


def column_types(table: pd.DataFrame) -> dict[str, str]:
    return {
        name: "string" if str(kind) in ("object", "str") else str(kind)
        for name, kind in table.dtypes.items()
    }


def read_landscape_table(path: Path) -> pd.DataFrame:
    """One whose types were not recorded. The names of sites stay text, such as 007."""
    types = column_types(pd.read_csv(path, keep_default_na=False, na_values=[""]))
    names = {key: "string" for key in ("site", "class", "from", "to") if key in types}
    return from_csv(path, types | names)


def _substitute_in_text(table: pd.DataFrame, pattern: str, replacement: str) -> pd.DataFrame:
    table = table.copy(deep=False)
    for name, kind in column_types(table).items():
        if kind == "string":
            texts = table[name].dropna().unique()
            changed = {text: re.sub(pattern, replacement, text) for text in texts}
            table[name] = table[name].replace({a: b for a, b in changed.items() if a != b})
    return table
