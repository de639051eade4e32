"""`orbits`: where the mean field ends up along a parameter, at rest, on a cycle or neither."""

from __future__ import annotations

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
from agents_fear.meanfield.dynamics.fate import fate, most_variable, upswings
from agents_fear.meanfield.field import MeanField
from agents_fear.model import series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_POINTS = 200


class Orbits(Result):
    command = "orbits"

    @property
    def _headline(self) -> str:
        return (
            f"{self.model}: where the mean field ends up, along {self.parameter} ({self.closure})"
        )

    def _blocks(self) -> list[page.Block]:
        shown = ["value", "kind", "period", *self.species]
        ranges = "These are means. The table also has each one's lowest and highest."
        return [self._headline, self.table[shown].rename(columns={"value": self.parameter}), ranges]

    def plot(self, axes: Any = None) -> Figure:
        from agents_fear.display.parameters import draw_orbits

        return draw_orbits(self._headline, self.species, self.parameter, self.tables, axes)


@documented()
def orbits(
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
) -> Orbits:
    """The mean, range and period of what the start leads to, at each value of one parameter.

    >>> orbits("defence-costs-feeding", vary={"K": [2, 3]}).table["kind"].tolist()
    ['rest', 'cycle']
    """
    scenario = scenario_for("orbits", locals())
    ((name, values),) = (axes := variation.axes_of(scenario, "orbits", 1)).items()
    fields = list(map(variation.family(scenario, name), values))
    region, rows, points = fields[0].region, [], []
    with progress_bar("Following orbits", len(values), scenario.settings.progress) as tick:
        for value, field in zip(values, fields, strict=True):
            row, visited = orbit(field)
            rows.append({"value": value} | row)
            points += [(value, *each) for each in visited]
            tick(1)
    tables = {
        "table": pd.DataFrame(rows),
        "points": pd.DataFrame(points, columns=["value", "species", "density"]),
    }
    summary: dict[str, Any] = series.identity(region) | {
        "closure": scenario.settings.closure,
        "parameter": name,
        "orbits": rows,
        "notes": variation.cautions(scenario),
    }
    if (tables["table"]["kind"] == "irregular").any():
        summary["notes"].append(
            "An irregular orbit did not repeat within the time followed. That may be chaos, a long "
            "cycle, or a slow approach to rest."
        )
    return Orbits(variation.stored(scenario, axes), summary, tables)


def orbit(field: MeanField) -> tuple[dict[str, Any], list[tuple[str, float]]]:
    """A row of the table, and the points of an orbit diagram: a map's states, or a flow's peaks."""
    region, model = field.region, field.region.model
    end = fate(field, region.densities)
    if end.rest:
        times, census = np.arange(2.0), np.tile(field.census(end.densities), (2, 1))
    else:
        times = model.times(end.period or 5 * model.until, 4000)
        census = field.census(field.trajectory(end.densities, times))
    species = len(model.names)
    if not end.rest and not end.period and not model.discrete:  # average over whole swings
        marks = upswings(census[:, most_variable(census[:, :species])]).astype(int)
        if len(marks) > 1:
            times, census = times[marks[0] : marks[-1] + 1], census[marks[0] : marks[-1] + 1]
    row: dict[str, Any] = {"kind": "rest" if end.rest else "cycle" if end.period else "irregular"}
    row["period"] = end.period or np.nan
    mean = series.average(times, census, times[0], times[-1])
    for column, average, values in zip(region.columns, mean, census.T, strict=True):
        row |= {column: average, f"{column}_low": values.min(), f"{column}_high": values.max()}
    points = []
    for name, values in zip(model.names, census[:-1].T, strict=False):
        if not (end.rest or model.discrete):
            peaks = (values > np.roll(values, 1)) & (values >= np.roll(values, -1))
            peaks[[0, -1]] &= bool(end.period)
            values = values[peaks]
        points += [(name, value) for value in values[-MOST_POINTS:]]
    return row, points
