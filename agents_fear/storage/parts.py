"""A sweep's rows on disk: Parquet files that each appear whole, as runs finish."""

import io
import uuid
from pathlib import Path

import pandas as pd

from agents_fear.errors import InputError
from agents_fear.storage import disk

KEY = ["point", "replicate"]
MERGE_AT = 200  # small files


class Parts:
    """Anyone may read them at any time. Whoever adds to them holds the sweep's lock."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "parts"
        self._small: list[Path] = []

    def tidy(self) -> None:
        disk.recover(self._folder)

    def add(self, rows: pd.DataFrame) -> None:
        self._small.append(self._write(rows))
        if len(self._small) >= MERGE_AT:
            self.merge()

    def merge(self) -> None:
        """The merged file appears before the small ones go, so every row is always in some file.
        A crash on the way leaves rows twice, and `read` takes them once."""
        if len(self._small) < 2:
            return
        with disk.writing_to(self._folder):
            self._write(pd.concat(map(_read_part, self._small), ignore_index=True))
            while self._small:
                self._small.pop().unlink()

    def read(self, columns: list[str] | None = None) -> pd.DataFrame:
        """In order, and without the failures of runs that have since succeeded."""
        tables = self._read_all(columns)
        if not tables:
            types = dict.fromkeys(KEY, "int64") | {"error": "string"}
            return pd.DataFrame(columns=list(types)).astype(types)
        order = list(max((table.columns for table in tables), key=len))
        table = pd.concat(tables, ignore_index=True)
        table = table[order + sorted(set(table) - set(order))]
        is_success = table["error"].isna()
        has_succeeded = is_success.groupby([table[key] for key in KEY]).transform("any")
        key = [*KEY, *table.columns.intersection(["equilibrium"])]
        table = table[is_success | ~has_succeeded].drop_duplicates(key)
        return table.sort_values(key, ignore_index=True)

    def _read_all(self, columns: list[str] | None) -> list[pd.DataFrame]:
        """A running sweep may merge files meanwhile, and their rows are then in a newer file."""
        tables: dict[Path, pd.DataFrame] = {}
        self._read_new(tables, columns)
        # A listing made during a merge can miss both the old files and the new one.
        while not self._read_new(tables, columns):
            pass
        return [tables[path] for path in sorted(tables)]

    def _read_new(self, tables: dict[Path, pd.DataFrame], columns: list[str] | None) -> bool:
        """Adds the files not read yet, and returns whether all of them were still there."""
        complete = True
        for path in set(self._folder.glob("*.parquet")) - set(tables):
            try:
                tables[path] = _read_part(path, columns)
            except FileNotFoundError:
                complete = False
        return complete

    def _write(self, rows: pd.DataFrame) -> Path:
        disk.make_folder(self._folder)
        content = io.BytesIO()
        rows.to_parquet(content, index=False)
        path = self._folder / f"{uuid.uuid4().hex}.parquet"
        disk.write_whole(path, content.getvalue())
        return path


def _read_part(path: Path, columns: list[str] | None = None) -> pd.DataFrame:
    try:
        content = path.read_bytes()
    except OSError as problem:
        if isinstance(problem, FileNotFoundError) and not path.is_symlink():
            raise
        raise InputError(f"Cannot read {path}: {problem.strerror}.") from None
    try:
        return pd.read_parquet(io.BytesIO(content), columns=columns)
    except (OSError, ValueError) as problem:
        raise InputError(
            f"{path} is damaged ({problem}). Delete it, and its runs will be repeated."
        ) from None
