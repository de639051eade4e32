"""`coexistence`: who persists, over a plane of two parameters."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from agents_fear.commands import variation
from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    Closure,
    Densities,
    Model,
    Parameters,
    Target,
    Varied,
)
from agents_fear.commands.result import Result
from agents_fear.display import page
from agents_fear.execution.progress import progress_bar
from agents_fear.meanfield.equilibria.continuation import Point
from agents_fear.meanfield.equilibria.survey import Cell, attractors, survey
from agents_fear.meanfield.field import MeanField
from agents_fear.model import series

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Coexistence(Result):
    command = "coexistence"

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

    def plot(self, axes: Any = None) -> Figure:
        from agents_fear.display.coexistence import draw_coexistence

        return draw_coexistence(self._headline, self.axes, self.table, axes)


@documented(vary="Two parameters, each with its values: FROM:TO:STEPS or a list A,B,C.")
def coexistence(
    target: Target,
    *,
    vary: Varied | None = None,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    model: Model | str | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    progress: bool | None = None,
    **others: object,
) -> Coexistence:
    """Classify each cell of a grid by its attractors, alternative stable states included.

    >>> found = coexistence("omnivory-resource", vary={"K": [0.3, 0.8], "m3": [0.04, 0.2]})
    >>> found.table["outcome"].tolist()[1:3]
    ['prey + intermediate', 'prey + intermediate + top']
    """
    scenario = scenario_for("coexistence", locals())
    axes = variation.axes_of(scenario, "coexistence", 2)
    family, (xs, ys) = variation.family(scenario, *axes), axes.values()
    for corner in product(xs[:: len(xs) - 1], ys[:: len(ys) - 1]):
        region = family(*corner).region  # refuses a bad end now
    names, cells, states, neutral = region.model.names, [], [], 0
    shape, columns = (len(xs), len(ys)), region.columns

    def field_at(cell: Cell) -> MeanField:
        return family(xs[cell[0]], ys[cell[1]])

    with progress_bar("Mapping", 2 * len(xs) * len(ys), scenario.settings.progress) as tick:
        settled = field_at((0, 0)).stable_censuses(axes, field_at)
        found = survey(field_at, shape, tick) if settled is None else {}
        for number, (i, j) in enumerate(np.ndindex(shape)):
            place, labels = {"x": xs[i], "y": ys[j]}, []
            ends = [(census, True) for census in (settled and settled[number]) or ()]
            if not ends:
                field = field_at((i, j))
                points = found.get((i, j)) or [Point(0, rest, field) for rest in field.equilibria()]
                ends = [(field.census(x), at_rest) for x, at_rest in attractors(field, points)]
                neutral += any(point.stability.word == "neutral" for point in points)
            for census, at_rest in ends:
                values = census.tolist()
                present = (
                    " + ".join(name for name, x in zip(names, values, strict=False) if x > 0)
                    or "nobody"
                )
                labels.append(present + ("" if at_rest else " (cycling)"))
                shown = dict(zip(columns, values if at_rest else census * np.nan, strict=True))
                states.append(place | {"present": present, "at_rest": at_rest} | shown)
            cells.append(
                place | {"outcome": " or ".join(sorted(labels)) or "unknown", "states": len(labels)}
            )
            tick(1 if settled is None else 2)
    table = pd.DataFrame(cells)
    summary: dict[str, Any] = series.identity(region) | {
        "closure": scenario.settings.closure,
        "axes": list(axes),
        "shares": table["outcome"].value_counts(normalize=True).to_dict(),
        "notes": variation.cautions(scenario),
    }
    if neutral:
        summary["notes"].append(
            f"{neutral} cells hold a neutral state, to which nothing draws the densities back. It "
            "counts as an outcome, and several may be points on one continuum."
        )
    tables = {"table": table, "states": pd.DataFrame(states)}
    return Coexistence(variation.stored(scenario, axes), summary, tables)
