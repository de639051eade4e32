"""Reads tables as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from agents_fear.errors import InputError
from agents_fear.text import read_text

GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a thousand times 1.234


@dataclass(frozen=True)
class Sheet:
    """Cells are trimmed text. The index holds their lines in the file."""

    name: str
    cells: pd.DataFrame
    separator: str = ","

    def place(self, row: int) -> str:
        return f"{self.name}, line {self.cells.index[row]}"

    def column(self, *names: str) -> str | None:
        """The first of these that it has, in any letter case."""
        have = {key.lower(): key for key in self.cells}
        return next((have[name] for name in names if name in have), None)

    def labels(self, column: str) -> np.ndarray:
        """Names, with 7.0 read as 7, and without a mark that keeps a spreadsheet from computing."""
        texts = self.cells[column].str.replace(r"^'(?=[=+\-@'])|(?<=\d)[.,]0+$", "", regex=True)
        if len(blank := np.flatnonzero(texts == "")):
            raise InputError(f"{self.place(blank[0])}: {column} is empty.")
        return texts.str.normalize("NFC").to_numpy(object)  # macOS may save an accent apart

    def numbers(self, column: str) -> np.ndarray:
        texts = self.cells[column]
        try:
            return self._checked(column, np.array(texts.to_list(), dtype=float))
        except ValueError as problem:
            if isinstance(problem, InputError):
                raise
        texts = texts.str.replace("\u2212", "-").str.removeprefix("'")
        commas = texts[texts.str.contains(",")]
        if len(commas) and self.separator != ";" and commas.str.fullmatch(GROUPED).all():
            raise self._ambiguous(column, commas)
        if len(commas) and len(points := texts[texts.str.contains(".", regex=False)]):
            raise InputError(
                f"{self.name}, line {points.index[0]}: {column} = "
                f"{points.iloc[0]} has a point, and "
                f"line {commas.index[0]} has a comma. Use one decimal mark, and none for thousands."
            )
        values = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").to_numpy(float)
        return self._checked(column, values)

    def _checked(self, column: str, values: np.ndarray) -> np.ndarray:
        texts = self.cells[column]
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            raise InputError(
                f"{self.place(bad[0])}: {column} = '{texts.iloc[bad[0]]}' is not a number."
            )
        points = texts[texts.str.contains(".", regex=False)] if self.separator == ";" else texts[:0]
        if len(points) and points.str.fullmatch(GROUPED).all():
            raise self._ambiguous(column, points)
        return values

    def _ambiguous(self, column: str, texts: pd.Series) -> InputError:
        return InputError(
            f"{self.name}, line {texts.index[0]}: {column} = {texts.iloc[0]} may "
            "hold a decimal mark "
            "or a mark for thousands. Drop the mark, or add a fourth decimal."
        )


def read_sheet(source: Any, name: str, keys: Sequence[str]) -> Sheet:
    """From a CSV file or a DataFrame. The header is the first row that holds one of `keys`."""
    if isinstance(source, pd.DataFrame):
        cells = (
            source.astype(str).fillna("").rename(columns=str).set_axis(range(2, len(source) + 2))
        )
        return Sheet(name, cells)
    if not isinstance(source, Path):
        raise InputError(f"{name} must be a CSV file or a DataFrame.")
    text = read_text(source)
    for number, line in enumerate(text.split("\n", 50)[:50]):
        for separator in ",;\t|":
            header = [cell.strip(" \"'") for cell in line.split(separator)]
            lonely = len(header) == 1 and any(other in line for other in ",;\t|")
            if set(keys) & {cell.lower() for cell in header} and not lonely:
                return _below(source.name, text, number, separator)
    raise InputError(f"{source.name} needs a header with a column called {' or '.join(keys)}.")


def _below(name: str, text: str, skipped: int, separator: str) -> Sheet:
    body = io.StringIO(text.split("\n", skipped)[-1])
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True, strict=True)
    rows, lines = [], []
    try:
        header = [cell.strip() for cell in next(reader)]
        for row in reader:
            row = [cell.strip() for cell in row]
            if any(row[len(header) :]):
                raise InputError(
                    f"{name}, line {reader.line_num + skipped} has {len(row)} values under "
                    f"{len(header)} headings. With decimal commas, separate values by semicolons."
                )
            if any(row):
                rows.append((row + [""] * len(header))[: len(header)])
                lines.append(reader.line_num + skipped)
    except csv.Error as problem:
        raise InputError(f"{name}, line {reader.line_num + skipped}: {problem}.") from None
    if twice := [key for key in header if key and header.count(key) > 1]:
        raise InputError(f"{name} has two columns called {twice[0]}.")
    cells = pd.DataFrame(rows, index=lines, columns=header, dtype=object)
    return Sheet(name, cells.loc[:, [bool(key) for key in header]], separator)
