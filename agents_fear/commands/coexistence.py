"""`coexistence`: who persists, over a plane of two parameters."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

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
from agents_fear.execution.progress import progress_bar
from agents_fear.meanfield.equilibria.continuation import Point
from agents_fear.meanfield.equilibria.survey import Cell, attractors, survey
from agents_fear.meanfield.field import FieldAt, MeanField
from agents_fear.model import series
from agents_fear.model.region import Region

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes


class Coexistence(Result):
    """Who persists in each cell of a grid of two parameters."""

    command = "coexistence"

    closure: str
    axes: list[str]  # the parameters along x and y
    shares: dict[str, float]  # of the map, for each outcome
    table: pd.DataFrame  # the outcome in each cell
    states: pd.DataFrame  # each attractor of each cell, with its densities if it is at rest

    @property
    def _headline(self) -> str:
        return f"{self.model}: who persists, over {' and '.join(self.axes)} ({self.closure})"

    def _blocks(self) -> list[page.Block]:
        shares = pd.DataFrame(self.shares.items(), columns=["outcome", "share of the map"])
        return [
            self._headline,
            shares,
            "'or' separates alternative states, which depend on the start.",
        ]

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.coexistence import draw_coexistence

        return draw_coexistence(self._headline, self.axes, self.table, axes)


@documented(
    vary="Two parameters, each with its values: FROM:TO:STEPS or a list A,B,C. "
    'Example: {"K": "0.3:0.8:6", "m3": [0.04, 0.2]}'
)
def coexistence(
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
    progress: bool | None = None,
    **others: object,
) -> Coexistence:
    """Classify each cell of a grid by its attractors, alternative stable states included.

    >>> found = af.coexistence("omnivory-resource", vary={"K": [0.3, 0.8], "m3": [0.04, 0.2]})
    >>> found.table["outcome"].tolist()[1:3]
    ['prey + intermediate', 'prey + intermediate + top']
    """
    scenario = scenario_for("coexistence", locals())
    axes = variation.axes_of(scenario, "coexistence", 2)
    family = steady_state.family(scenario, *axes)
    xs, ys = axes.values()
    for corner in product((xs[0], xs[-1]), (ys[0], ys[-1])):
        region = family(*corner).region  # refuses a bad end now

    def field_at(cell: Cell) -> MeanField:
        return family(xs[cell[0]], ys[cell[1]])

    with progress_bar("Mapping", 2 * len(xs) * len(ys), scenario.settings.progress) as tick:
        outcomes = _outcomes(axes, field_at, tick)

    own = OwnColumns.beside(region.columns, ["x", "y", "present", "at_rest"])
    cells = []
    states = []
    for (x, y), outcome in zip(product(xs, ys), outcomes, strict=True):
        cells.append((x, y, outcome.in_words(region), len(outcome.ends)))
        for end in outcome.ends:
            census = end.census if end.at_rest else end.census * np.nan
            states.append((x, y, end.present(region), end.at_rest, *census.tolist()))
    table = pd.DataFrame(cells, columns=["x", "y", "outcome", "states"])
    columns = [own["x"], own["y"], own["present"], own["at_rest"], *region.columns]

    notes = variation.notes_along_axes(scenario) + own.notes
    if neutral := sum(outcome.neutral for outcome in outcomes):
        notes.append(
            f"{neutral} cells hold a neutral state, to which nothing draws the densities back. It "
            "counts as an outcome, and several may be points on one continuum."
        )
    summary = series.identity(region) | {
        "closure": scenario.settings.closure,
        "axes": list(axes),
        "shares": table["outcome"].value_counts(normalize=True).to_dict(),
        "notes": notes,
        **own.summary,
    }
    tables = {"table": table, "states": pd.DataFrame(states, columns=columns)}
    return Coexistence(variation.stored(scenario, axes), summary, tables)


class End(NamedTuple):
    """A state in which the mean field can end up."""

    census: np.ndarray
    at_rest: bool

    def present(self, region: Region) -> str:
        densities = zip(region.model.names, self.census.tolist(), strict=False)
        return " + ".join(name for name, density in densities if density > 0) or "nobody"


class Outcome(NamedTuple):
    """Of one cell."""

    ends: list[End]
    neutral: bool = False

    def in_words(self, region: Region) -> str:
        labels = [end.present(region) + ("" if end.at_rest else " (cycling)") for end in self.ends]
        return " or ".join(sorted(labels)) or "unknown"


def _outcomes(
    axes: dict[str, list[float]], field_at: FieldAt, tick: Callable[[float], None]
) -> list[Outcome]:
    """Of the cells, in rows. The mechanism may have a fast way to settle most of them."""
    xs, ys = axes.values()
    settled = field_at((0, 0)).stable_censuses(axes, field_at)
    surveyed = survey(field_at, (len(xs), len(ys)), tick) if settled is None else {}
    outcomes = []
    for number, cell in enumerate(product(range(len(xs)), range(len(ys)))):
        censuses = settled[number] if settled else None
        if censuses:
            outcomes.append(Outcome([End(census, at_rest=True) for census in censuses]))
        else:
            outcomes.append(_closer_look(field_at(cell), surveyed.get(cell)))
        tick(1 if settled is None else 2)
    return outcomes


def _closer_look(field: MeanField, known: list[Point] | None) -> Outcome:
    points = known or [Point(0, rest, field) for rest in field.equilibria()]
    ends = [End(field.census(state), at_rest) for state, at_rest in attractors(field, points)]
    return Outcome(ends, any(point.stability.word == "neutral" for point in points))
