"""The names of a table's own columns, which give way to those of a user's species."""

from collections.abc import Collection, Iterable
from typing import Self

SPREAD = "_sd"  # marks the oracle's predicted standard deviation of a column


class OwnColumns(dict[str, str]):
    """From the usual name of a column to the one that it has. Only those that differ are held.

    >>> own = OwnColumns.beside(["x", "hare"], ["x", "y"])
    >>> own["x"], own["y"]
    ('x_', 'y')
    """

    def __missing__(self, usual: str) -> str:
        return usual

    @classmethod
    def beside(cls, taken: Collection[str], usual_names: Iterable[str]) -> Self:
        own = cls()
        for usual in usual_names:
            while own[usual] in taken:
                own[usual] += "_"
        return own

    @property
    def summary(self) -> dict[str, dict[str, str]]:
        """What a result must keep, to find its columns again."""
        return {"renamed_columns": dict(self)} if self else {}

    @property
    def notes(self) -> list[str]:
        return [
            f"The column '{usual}' is the model's {usual}, so the command's own column of that "
            f"name is called '{name}'."
            for usual, name in self.items()
        ]
