"""`isoclines`: the phase plane of a two-species model, with agents' paths on top."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    AnimalClasses,
    Closure,
    Densities,
    Engine,
    Folder,
    Interventions,
    Model,
    Names,
    Parameters,
    Scheduler,
    Target,
)
from agents_fear.commands.outcomes import RunSummary, RunTables, outcome
from agents_fear.commands.result import Result
from agents_fear.commands.simulation import STORED, simulate, with_engine
from agents_fear.display import page
from agents_fear.display.columns import OwnColumns
from agents_fear.errors import InputError
from agents_fear.execution import engines
from agents_fear.meanfield.dynamics.isoclines import find_isoclines
from agents_fear.meanfield.field import MeanField
from agents_fear.model import series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes

REPLICATES = 3
MARGINS = (1.1, 2)  # how far the curves reach, relative to the highest density of each species


class PhasePlane(RunSummary, RunTables, Result):
    """The curves on which each species stops growing, and the runs that are drawn on them."""

    command = "isoclines"

    closure: str
    equilibria: list[dict[str, str | float]]  # the rows of `table`
    table: pd.DataFrame  # the equilibria, and their stability
    curves: pd.DataFrame  # the points of each isocline
    oracle: pd.DataFrame  # the path of the mean field

    @property
    def _headline(self) -> str:
        return f"{self.model}: isoclines ({self.closure}), with agents at size {self.size:,.10g}"

    def _blocks(self) -> list[page.Block]:
        shown = "The curves are in the figure and in the table `curves`. The equilibria are:"
        return [self._headline, shown, self.table]

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.phase_plane import draw_phase_plane

        return draw_phase_plane(self._headline, self.species, self.tables, self._own, axes)


@documented(replicates="The number of runs to draw. Default: 3.")
def isoclines(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    interventions: Interventions | None = None,
    model: Model | str | None = None,
    names: Names | None = None,
    size: float | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    engine: Engine | None = None,
    animals: AnimalClasses | None = None,
    lives: bool | None = None,
    until: float | None = None,
    every: float | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    checkpoint: Folder | None = None,
    checkpoint_every: float | None = None,
    progress: bool | None = None,
    **others: object,
) -> PhasePlane:
    """Draw the isoclines of two species: the densities at which each stops growing.

    The equilibria, and the paths of the mean field and of agents from the start, are drawn too.

    >>> plane = af.isoclines("rosenzweig-macarthur", size=1, until=1, replicates=1, engine="mesa")
    >>> plane.curves["isocline"].unique().tolist()
    ['prey', 'predator']
    """
    scenario = scenario_for("isoclines", locals())
    region = scenario.oracle
    species = region.model.names
    if len(region.densities) != 2 or len(species) != 2:
        held = ", ".join(region.morph_names)
        raise InputError(
            f"Isoclines need two species with one strategy each, which does not drift, not {held}."
        )
    field = engines.mean_field(region, scenario.settings.closure)
    scenario, engine_notes = with_engine(scenario, size=region.model.size, replicates=REPLICATES)
    found = outcome(scenario, simulate(scenario), engine_notes)

    own = OwnColumns.beside(species, ["isocline", "curve", "stability"])
    path = field.trajectory(region.densities, scenario.times)
    rests = field.equilibria()
    at_rest = [rest.densities for rest in rests]
    reached = np.vstack([path, found.tables["series"][species], *at_rest]).max(axis=0)
    curves = _curves(field, (reached + 1e-9) * MARGINS, own)
    rows = [(*rest.densities, field.stability(rest).word) for rest in rests]
    table = pd.DataFrame(rows, columns=[*species, own["stability"]])
    oracle = series.course_table(species, scenario.times, path)

    drawn = np.vstack([curves[species], *at_rest])
    found.notes.extend(field.cautions(field.census(drawn)) + own.notes)
    summary = found.summary | {
        "equilibria": table.to_dict("records"),
        "closure": scenario.settings.closure,
        **own.summary,
    }
    tables = found.tables | {"curves": curves, "table": table, "oracle": oracle}
    return PhasePlane(scenario.stored(*STORED, "closure", "oracle_set"), summary, tables)


def _curves(field: MeanField, reach: np.ndarray, own: OwnColumns) -> pd.DataFrame:
    names = field.region.model.names
    parts = []
    for species, curves in zip(names, find_isoclines(field, reach), strict=True):
        for number, curve in enumerate(curves, 1):
            labels = {own["isocline"]: species, own["curve"]: number}
            parts.append(pd.DataFrame(labels | dict(zip(names, curve.T, strict=True))))
    if not parts:
        raise InputError("Neither species has an isocline at the densities that this run reaches.")
    return pd.concat(parts, ignore_index=True)
