"""`orbits`: where the mean field ends up along a parameter: at rest, on a cycle or neither."""

from __future__ import annotations

from dataclasses import dataclass, replace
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
from agents_fear.execution.progress import progress_bar
from agents_fear.meanfield.dynamics.cycles import most_variable, upswings
from agents_fear.meanfield.dynamics.fate import Fate, fate
from agents_fear.meanfield.field import MeanField
from agents_fear.model import series
from agents_fear.model.region import Region

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes

MOST_POINTS = 200  # of one species at one value, in the orbit diagram
RECORDS = 4000
USUAL_RUNS = 5  # how long an irregular orbit is followed


class Orbits(Result):
    """What the start leads to, at each value of a parameter."""

    command = "orbits"

    closure: str
    parameter: str  # the one that is varied
    orbits: list[dict[str, str | float | None]]  # the rows of `table`
    table: pd.DataFrame  # the kind of orbit, its period, and each quantity's mean and range
    points: pd.DataFrame  # of the orbit diagram

    @property
    def _headline(self) -> str:
        return (
            f"{self.model}: where the mean field ends up, along {self.parameter} ({self.closure})"
        )

    def _blocks(self) -> list[page.Block]:
        own = self._own
        shown = self.table[[own["value"], own["kind"], own["period"], *self.species]]
        ranges = "These are means. The table also has each one's lowest and highest."
        return [self._headline, shown.rename(columns={own["value"]: self.parameter}), ranges]

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.branches import draw_orbits

        return draw_orbits(
            self._headline, self.species, self.parameter, self.tables, self._own, axes
        )


@documented()
def orbits(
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
) -> Orbits:
    """The mean, range and period of what the start leads to, at each value of one parameter.

    >>> af.orbits("defence-costs-feeding", vary={"K": [2, 3]}).table["kind"].tolist()
    ['rest', 'cycle']
    """
    scenario = scenario_for("orbits", locals())
    axes = variation.axes_of(scenario, "orbits", 1)
    [(name, values)] = axes.items()
    family = steady_state.family(scenario, name)
    fields = [family(value) for value in values]  # refuses a bad value now
    region = fields[0].region
    extremes = [f"{column}_{end}" for column in region.columns for end in ("low", "high")]
    own = OwnColumns.beside(region.columns, ["value", "kind", "period", *extremes])

    rows = []
    points = []
    with progress_bar("Following orbits", len(values), scenario.settings.progress) as tick:
        for value, field in zip(values, fields, strict=True):
            orbit = Orbit.of(field)
            rows.append({own["value"]: value} | orbit.row(own))
            for index, species in enumerate(region.model.names):
                points += [(value, species, density) for density in orbit.diagram_points(index)]
            tick(1)
    table = pd.DataFrame(rows)
    notes = variation.notes_along_axes(scenario) + own.notes
    if (table[own["kind"]] == "irregular").any():
        notes.append(
            "An irregular orbit did not repeat within the time followed. That may be chaos, a long "
            "cycle, or a slow approach to rest."
        )
    summary = series.identity(region) | {
        "closure": scenario.settings.closure,
        "parameter": name,
        "orbits": rows,
        "notes": notes,
        **own.summary,
    }
    diagram = pd.DataFrame(points, columns=["value", "species", "density"])
    return Orbits(variation.stored(scenario, axes), summary, {"table": table, "points": diagram})


@dataclass(frozen=True)
class Orbit:
    """A stretch of the path on which the mean field ends up."""

    region: Region
    end: Fate
    times: np.ndarray
    census: np.ndarray  # [time, column]

    @classmethod
    def of(cls, field: MeanField) -> Orbit:
        region = field.region
        model = region.model
        end = fate(field, region.densities)
        if end.rest:
            return cls(region, end, np.arange(2.0), np.tile(field.census(end.densities), (2, 1)))
        times = model.times(end.period or USUAL_RUNS * model.until, RECORDS)
        orbit = cls(region, end, times, field.census(field.trajectory(end.densities, times)))
        return orbit if end.period or model.discrete else orbit._in_whole_swings()

    def _in_whole_swings(self) -> Orbit:
        """So that a part of a swing does not bias the means."""
        densities = self.census[:, : len(self.region.model.names)]
        marks = upswings(densities[:, most_variable(densities)]).astype(int)
        if len(marks) < 2:
            return self
        kept = slice(marks[0], marks[-1] + 1)
        return replace(self, times=self.times[kept], census=self.census[kept])

    @property
    def kind(self) -> str:
        if self.end.rest:
            return "rest"
        return "cycle" if self.end.period else "irregular"

    def row(self, own: OwnColumns) -> dict[str, object]:
        row: dict[str, object] = {own["kind"]: self.kind, own["period"]: self.end.period or np.nan}
        means = series.average(self.times, self.census, self.times[0], self.times[-1])
        for column, mean, values in zip(self.region.columns, means, self.census.T, strict=True):
            row[column] = mean
            row[own[f"{column}_low"]] = values.min()
            row[own[f"{column}_high"]] = values.max()
        return row

    def diagram_points(self, species: int) -> np.ndarray:
        """Its densities at each step of a map, or at each peak in continuous time."""
        densities = self.census[:-1, species]
        if not (self.end.rest or self.region.model.discrete):
            peaks = (densities > np.roll(densities, 1)) & (densities >= np.roll(densities, -1))
            if not self.end.period:  # only a cycle's two ends are neighbours
                peaks[[0, -1]] = False
            densities = densities[peaks]
        return densities[-MOST_POINTS:]
