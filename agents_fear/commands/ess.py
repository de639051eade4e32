"""`ess`: what the animals do at given densities."""

from __future__ import annotations

import numpy as np
import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    Closure,
    Densities,
    Model,
    Parameters,
    Target,
)
from agents_fear.commands.result import Result
from agents_fear.display import page
from agents_fear.execution import engines
from agents_fear.model import series


class Plays(Result):
    command = "ess"

    def _blocks(self) -> list[page.Block]:
        place = ", ".join(f"{name} {density:g}" for name, density in self.densities.items())
        count = len(self.solutions)
        found = {0: "no solution", 1: "one solution"}.get(count, f"{count} solutions")
        headline = f"{self.model}: {found} ({self.closure}) at {place}"
        present = tuple(f"{name}_" for name, density in self.densities.items() if density)
        table = self.table[[name.startswith(present) for name in self.table["behaviour"]]]
        if table.empty:
            return [headline] if not count else [f"{self.model}: nobody has a choice at {place}"]
        # What is undefined for a species that is present is a time without end.
        return [headline, table.astype(object).where(table.notna(), "never")]


@documented(start="The densities at which the game is played.")
def ess(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    model: Model | str | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    **others: object,
) -> Plays:
    """The behaviours that are best replies to each other at the starting densities.

    Behaviours that are fixed stay so, and the others reply to them. A giving-up time of None means
    that the hunter never gives up.

    >>> play = ess("patch-game", preset="fig5", start={"prey": 393, "predator": 18.5}).solutions[0]
    >>> round(play["predator_giving_up"], 2)
    2.16
    """
    scenario = scenario_for("ess", locals())
    region = scenario.oracle
    field = engines.mean_field(region, scenario.settings.closure)
    plays = field.plays(region.densities)
    table = pd.DataFrame({f"solution {i}": play for i, play in enumerate(plays, 1)}, dtype=float)
    notes = [] if plays else ["The best replies do not settle from any start that was tried."]
    if len(plays) > 1:
        notes.append("There are several solutions. Agents and mean field follow the first.")
    if len(plays) == 1:
        notes += field.cautions(field.census(region.densities))
    summary = series.identity(region) | {
        "closure": scenario.settings.closure,
        "densities": region.local.start,
        "solutions": plays,
        "notes": [*notes, *scenario.notes],
    }
    table = table.replace(np.inf, np.nan).rename_axis("behaviour").reset_index()
    return Plays(scenario.stored("closure", "oracle_set"), summary, {"table": table})
