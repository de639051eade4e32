"""A sweep's rows on disk: Parquet files that each appear whole, as runs finish."""

import io
import uuid
from pathlib import Path

import pandas as pd

from agents_fear.errors import InputError
from agents_fear.storage.folders import write_whole

KEY = ["point", "replicate"]
MERGED = 200  # small files, into one


class Parts:
    def __init__(self, folder: Path) -> None:
        self._folder, self._small = folder / "parts", list[Path]()

    def add(self, rows: pd.DataFrame) -> None:
        self._small.append(self._write(rows))
        if len(self._small) >= MERGED:
            self.merge()

    def merge(self) -> None:
        """A crash on the way leaves rows twice, and `read` takes them once."""
        if len(self._small) > 1:
            self._write(pd.concat(map(_read, self._small), ignore_index=True))
            while self._small:
                self._small.pop().unlink()

    def _write(self, rows: pd.DataFrame) -> Path:
        try:
            self._folder.mkdir(exist_ok=True)
        except OSError as problem:
            raise InputError(f"Cannot write to {self._folder}: {problem.strerror}.") from None
        rows.to_parquet(content := io.BytesIO(), index=False)
        write_whole(path := self._folder / f"{uuid.uuid4().hex}.parquet", content.getvalue())
        return path

    def read(self, columns: list[str] | None = None) -> pd.DataFrame:
        """In order, and without the failures of runs that have since succeeded."""
        tables = [_read(path, columns) for path in sorted(self._folder.glob("*.parquet"))]
        if not tables:
            return pd.DataFrame(
                {key: pd.Series(dtype=int) for key in KEY} | {"error": pd.Series(dtype="string")}
            )
        order = list(max((table.columns for table in tables), key=len))
        table = pd.concat(tables, ignore_index=True)
        table = table[order + sorted(set(table) - set(order))]
        succeeded = table["error"].isna().groupby([table[key] for key in KEY]).transform("any")
        key = [*KEY, *table.columns.intersection(["equilibrium"])]
        table = table[table["error"].isna() | ~succeeded].drop_duplicates(key)
        return table.sort_values(key, ignore_index=True)


def _read(path: Path, columns: list[str] | None = None) -> pd.DataFrame:
    try:
        return pd.read_parquet(path, columns=columns)
    except (OSError, ValueError) as problem:
        raise InputError(
            f"{path} is damaged ({problem}). Delete it, and its runs will be repeated."
        ) from None
