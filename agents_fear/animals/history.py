"""The record of every life, if the user asked for it."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from agents_fear.errors import InputError
from agents_fear.model.lives import lives_table, moves_table

if TYPE_CHECKING:
    from agents_fear.animals.animals import Animal
    from agents_fear.animals.site import Site
    from agents_fear.animals.world import World

Report = dict[str, float | str | None]


class History:
    def __init__(self, world: World, kept: bool) -> None:
        self._world = world
        self.kept = kept
        self.animals: list[Animal] = []  # the living and the dead
        self.moves: list[tuple[int, float, int]] = []  # (id, time, site)
        self.transitions: list[tuple[int, float, str, str]] = []  # (id, time, from, to)
        self.last_reports: dict[int, Report] = {}  # of the dead, by id

    def note_birth(self, animal: Animal) -> None:
        if self.kept:
            self.animals.append(animal)
            self.note_move(animal, animal.site)

    def note_move(self, animal: Animal, site: Site) -> None:
        if self.kept and len(self._world.sites) > 1:
            self.moves.append((animal.unique_id, self._world.now, site.index))

    def note_transition(self, animal: Animal, origin: str) -> None:
        if self.kept:
            self.transitions.append((animal.unique_id, self._world.now, origin, animal.species))

    def note_death(self, animal: Animal) -> None:
        if self.kept and animal.reports:  # after its hooks, which may still add to what it reports
            self._world.announce(self._keep_report, animal)

    def _keep_report(self, animal: Animal) -> None:
        self.last_reports[animal.unique_id] = _report(animal)

    def require(self) -> None:
        if not self.kept:
            raise InputError("Lives were not recorded. Ask for them with lives=True.")

    def lives(self) -> pd.DataFrame:
        self.require()
        labels = [morph.label or None for morph in self._world.region.morphs]
        table = lives_table(
            (each.unique_id, each.species, labels[each.morph], each.born, each.parent)
            + (each.died, each.cause, each.killer, each.eaten)
            for each in self.animals
        )
        classes = self._world.classes.values()
        names = dict.fromkeys(name for kind in classes for name in reported_by(kind))
        if names:
            last = self.last_reports
            reports = [last.get(each.unique_id) or _report(each) for each in self.animals]
            for name in names:
                table[name] = _column([report.get(name) for report in reports])
        return table

    def moves_table(self) -> pd.DataFrame:
        return moves_table(self._world.region.landscape, self.moves)


def reported_by(kind: type[Animal]) -> Sequence[str]:
    """`reports = ("scares")` lacks a comma, but its meaning is plain."""
    reports: str | Sequence[str] = kind.reports
    return [reports] if isinstance(reports, str) else reports


def _report(animal: Animal) -> Report:
    report: Report = {}
    for name in reported_by(type(animal)):
        try:
            value = getattr(animal, name)
        except AttributeError as problem:
            raise InputError(
                f"{type(animal).__name__} reports '{name}', but {problem}. Give every animal one, "
                f"in on_birth or with a line such as {name} = None in the class."
            ) from None
        value = value.item() if isinstance(value, np.generic) else value
        report[name] = value if value is None or isinstance(value, int | float) else str(value)
    return report


def _column(values: list[float | str | None]) -> pd.Series:
    """In the narrowest type that a saved table gives back."""
    given = [value for value in values if value is not None]
    if not given:
        return pd.Series(values, dtype=float)
    for kind, dtype in ((bool, "boolean"), (Integral, "Int64"), (Real, "float64")):
        if all(isinstance(value, kind) for value in given):
            return pd.Series(values, dtype=dtype)
    return pd.Series([None if each is None else str(each) for each in values], dtype="string")
