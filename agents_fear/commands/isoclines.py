"""`isoclines`: the phase plane of a two-species model, with agents' paths on top."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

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
    Parameters,
    Scheduler,
    Target,
)
from agents_fear.commands.result import Result
from agents_fear.commands.run import STORED, outcome, simulate
from agents_fear.display import page
from agents_fear.errors import InputError
from agents_fear.execution import engines
from agents_fear.meanfield.dynamics.isoclines import find_isoclines
from agents_fear.meanfield.equilibria.search import find_equilibria
from agents_fear.meanfield.equilibria.stability import stability
from agents_fear.model import series

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class PhasePlane(Result):
    command = "isoclines"

    @property
    def _headline(self) -> str:
        return f"{self.model}: isoclines ({self.closure}), with agents at size {self.size:,.10g}"

    def _blocks(self) -> list[page.Block]:
        shown = "The curves are in the figure and in the table `curves`. The equilibria are:"
        return [self._headline, shown, self.table]

    def plot(self, axes: Any = None) -> Figure:
        from agents_fear.display.phase_plane import draw_phase_plane

        return draw_phase_plane(self._headline, self.species, self.tables, axes)


@documented(replicates="The number of runs to draw. Default: 3.")
def isoclines(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    interventions: Interventions | None = None,
    model: Model | str | None = None,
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
    """Isoclines and equilibria, with the paths of the mean field and of agents from the start."""
    scenario = scenario_for("isoclines", locals())
    region, names = scenario.oracle, scenario.oracle.model.names
    if len(region.densities) != 2 or len(names) != 2:
        held = ", ".join(region.morph_names)
        raise InputError(
            f"Isoclines need two species with one strategy each, which does not drift, not {held}."
        )
    field = engines.mean_field(region, scenario.settings.closure)
    engine, notes = engines.choose(scenario.region, scenario.settings.engine)
    scenario = scenario.with_defaults(size=region.model.size, replicates=3, engine=engine)
    summary, tables = outcome(scenario, simulate(scenario))

    path, rests = field.trajectory(region.densities, scenario.times), find_equilibria(field)
    seen = np.vstack([path, tables["series"][names], *(rest.densities for rest in rests)])
    curves = [
        pd.DataFrame({"isocline": name, "curve": number} | dict(zip(names, curve.T, strict=True)))
        for name, own in zip(
            names, find_isoclines(field, (seen.max(axis=0) + 1e-9) * (1.1, 2)), strict=True
        )
        for number, curve in enumerate(own, 1)
    ]
    if not curves:
        raise InputError("Neither species has an isocline at the densities that this run reaches.")
    tables |= {
        "curves": pd.concat(curves, ignore_index=True),
        "table": pd.DataFrame(
            [(*rest.densities, stability(field, rest).word) for rest in rests],
            columns=[*names, "stability"],
        ),
        "oracle": series.series_table(names, scenario.times, path[None]).drop(columns="replicate"),
    }
    summary["equilibria"] = tables["table"].to_dict("records")
    summary["closure"] = scenario.settings.closure
    drawn = np.vstack([tables["curves"][names], *(rest.densities for rest in rests)])
    summary["notes"] += notes + field.cautions(field.census(drawn))
    return PhasePlane(scenario.stored(*STORED, "closure", "oracle_set"), summary, tables)
