"""`continuation`: the equilibria along a parameter."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from agents_fear.commands import steady_state, variation
from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    Closure,
    Densities,
    Model,
    Names,
    Parameters,
    Target,
    Varied,
)
from agents_fear.commands.result import Result
from agents_fear.display import page
from agents_fear.display.columns import OwnColumns
from agents_fear.meanfield.equilibria.continuation import Mark, Point, branches
from agents_fear.model import series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes

OWN_COLUMNS = (
    *("branch", "value", "present", "stability", "leading_real", "leading_imaginary"),
    *("kind", "note"),
)


class Branches(Result):
    """Every branch of equilibria, and the special points at which one changes in kind."""

    command = "continuation"

    closure: str
    parameter: str  # the one that is varied
    special_points: list[dict[str, str | float | None]]  # the rows of `marks`
    table: pd.DataFrame  # a row for each point of each branch
    marks: pd.DataFrame  # a row for each point at which a branch changes in kind

    @property
    def _headline(self) -> str:
        return f"{self.model}: equilibria along {self.parameter} ({self.closure})"

    def _blocks(self) -> list[page.Block]:
        blocks: list[page.Block] = [
            self._headline,
            "Branches, from their first stable equilibrium to their last:",
            self._stable_spans(),
        ]
        if self.marks.empty:
            return [*blocks, "There are no special points."]
        shown = [self._own[name] for name in ("kind", "value", "present", "note")]
        return [*blocks, "Special points:", self.marks[shown]]

    def _stable_spans(self) -> pd.DataFrame:
        """A neutral point beside a stable one is where stability ends, so it counts."""
        own = self._own
        words = self.table[own["stability"]]
        along_branch = words.groupby(self.table[own["branch"]])
        after_stable = along_branch.shift(1).eq("stable").fillna(False)
        before_stable = along_branch.shift(-1).eq("stable").fillna(False)
        at_an_end = (words == "neutral") & (after_stable | before_stable)
        stable = self.table[(words == "stable") | at_an_end].groupby(own["branch"])
        spans = {
            "present": stable[own["present"]].first(),
            "from": stable[own["value"]].min(),
            "to": stable[own["value"]].max(),
        }
        return pd.DataFrame(spans).reset_index()

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.branches import draw_branches

        return draw_branches(
            self._headline, self.species, self.parameter, self.tables, self._own, axes
        )


@documented()
def continuation(
    target: Target,
    *,
    vary: Varied | None = None,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    model: Model | str | None = None,
    names: Names | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    **others: object,
) -> Branches:
    """Follow every equilibrium along one parameter, and mark where it changes in kind.

    >>> marks = af.continuation("defence-costs-feeding", vary={"K": "1:4:13"}).marks
    >>> marks[marks["kind"] == "Hopf"]["value"].round(4).tolist()
    [2.4339]
    """
    scenario = scenario_for("continuation", locals())
    axes = variation.axes_of(scenario, "continuation", 1)
    [(name, values)] = axes.items()
    family = cache(steady_state.family(scenario, name))
    first = family(values[0])
    family(values[-1])  # refuses a bad end now
    found, marks = branches(family, values)

    columns = first.region.columns
    own = OwnColumns.beside(columns, OWN_COLUMNS)
    table = pd.DataFrame(
        {own["branch"]: number} | _place(point, own) | _stability(point, own)
        for number, branch in enumerate(found, 1)
        for point in branch
    )
    special = _marks_table(marks, columns, own)
    notes = variation.notes_along_axes(scenario) + first.cautions(table[columns].to_numpy())
    summary = series.identity(first.region) | {
        "closure": scenario.settings.closure,
        "parameter": name,
        "special_points": special.to_dict("records"),
        "notes": notes + own.notes,
        **own.summary,
    }
    return Branches(variation.stored(scenario, axes), summary, {"table": table, "marks": special})


def _place(point: Point, own: OwnColumns) -> dict[str, object]:
    region = point.field.region
    species = region.model.names
    present = np.compress(point.census[: len(species)] > 0, species)
    place = {own["value"]: point.value, own["present"]: " + ".join(present) or "nobody"}
    return place | dict(zip(region.columns, point.census, strict=True))


def _stability(point: Point, own: OwnColumns) -> dict[str, object]:
    leading = point.stability.eigenvalues[0]
    if point.field.region.model.discrete:  # a map's eigenvalues are its multipliers
        leading = np.exp(leading)
    return {
        own["stability"]: point.stability.word,
        own["leading_real"]: leading.real,
        own["leading_imaginary"]: leading.imag,
    }


def _marks_table(marks: Sequence[Mark], measured: Sequence[str], own: OwnColumns) -> pd.DataFrame:
    types = {own["kind"]: "string", own["value"]: "float", own["present"]: "string"}
    types |= dict.fromkeys(measured, "float") | {own["note"]: "string"}
    rows = [
        _place(mark.point, own) | {own["kind"]: mark.kind, own["note"]: mark.note} for mark in marks
    ]
    return pd.DataFrame(rows, columns=list(types)).astype(types)
