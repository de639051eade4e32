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
    Names,
    Parameters,
    Target,
)
from agents_fear.commands.result import Result
from agents_fear.display import page
from agents_fear.execution import engines
from agents_fear.model import series
from agents_fear.model.invaders import best_fixed_mutants
from agents_fear.model.mechanism import Mutant
from agents_fear.model.region import Region

NEGLIGIBLE = 1e-5  # an advantage that cannot be told from the error of the numerical methods
MUTANTS = ["solution", "behaviour", "species", "best mutant", "advantage"]
WHERE_PLAYED = (
    "These densities are those of `start`, and need not last. `equilibria` gives the behaviours "
    "where the populations come to rest."
)


class Plays(Result):
    """Each of `solutions` holds the behaviours, and `mutant_advantage`: for each behaviour, how
    much faster than the residents the best rare mutant grows. `mutants` names those mutants."""

    command = "ess"

    closure: str
    densities: dict[str, float]  # at which the game is played
    solutions: list[dict[str, float | dict[str, float] | None]]  # the behaviours in each
    table: pd.DataFrame  # a row for each behaviour, and a column for each solution
    mutants: pd.DataFrame  # the best mutant in each behaviour, and its advantage

    def _blocks(self) -> list[page.Block]:
        place = ", ".join(f"{name} {density:g}" for name, density in self.densities.items())
        count = len(self.solutions)
        found = {0: "no solution", 1: "one solution"}.get(count, f"{count} solutions")
        headline = f"{self.model}: {found} ({self.closure}) at {place}"
        present = [name for name, density in self.densities.items() if density]
        prefixes = tuple(f"{name}_" for name in present)
        table = self.table[[name.startswith(prefixes) for name in self.table["behaviour"]]]
        if table.empty:
            return [headline] if not count else [f"{self.model}: nobody has a choice at {place}"]
        # What is undefined for a species that is present is a time without end.
        behaviours = table.astype(object).where(table.notna(), "never")
        blocks: list[page.Block] = [headline, behaviours, WHERE_PLAYED]
        if "mutants" in self.tables:
            mutants = self.tables["mutants"]
            for number, own in mutants[mutants["species"].isin(present)].groupby("solution"):
                blocks += _invasibility(f"Solution {number}" if count > 1 else "This", own)
            if self.closure == "published":
                blocks.append("The paper knows no mutants, so they follow the individual rules.")
        return blocks


def _invasibility(solution: str, mutants: pd.DataFrame) -> list[page.Block]:
    invaders = mutants[mutants["advantage"] > NEGLIGIBLE]
    if invaders.empty:
        return [f"{solution} cannot be invaded: no rare mutant in any one behaviour grows faster."]
    table = invaders.drop(columns="solution").round({"advantage": 6})
    table["doubles its share in"] = np.log(2) / invaders["advantage"]
    blocks: list[page.Block] = [
        f"{solution} can be invaded. These rare mutants grow faster than the residents, by the "
        "advantage shown per unit of time:",
        table,
    ]
    if safe := mutants.drop(invaders.index)["behaviour"].tolist():
        blocks.append(f"No mutant in {' or '.join(safe)} grows faster.")
    return blocks


@documented(start="The densities at which the game is played.")
def ess(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    model: Model | str | None = None,
    names: Names | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    **others: object,
) -> Plays:
    """The behaviours that are best replies to each other at the starting densities.

    Behaviours that are fixed stay so, and the others reply to them. A giving-up time of None means
    that the hunter never gives up, and 0 that it refuses at once. For each behaviour,
    `mutant_advantage` is how much faster than the residents the best rare mutant grows.

    >>> found = af.ess("patch-game", preset="fig5", start={"prey": 393, "predator": 18.5})
    >>> round(found.solutions[0]["predator_giving_up"], 2)
    2.16
    >>> round(af.ess("patch-game").solutions[0]["mutant_advantage"]["apprehension"], 4)
    0.0013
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
    mutants = _best_mutants(region, plays, scenario.settings.closure)
    notes += _notes_on_mutants(region, mutants)
    solutions = [
        {**play, "mutant_advantage": {name: each.advantage for name, each in best.items()}}
        for play, best in zip(plays, mutants, strict=True)
    ]
    summary = series.identity(region) | {
        "closure": scenario.settings.closure,
        "densities": region.local.start,
        "solutions": solutions,
        "notes": [*notes, *scenario.notes],
    }
    tables = {
        "table": table.replace(np.inf, np.nan).rename_axis("behaviour").reset_index(),
        "mutants": _table_of(region, mutants),
    }
    return Plays(scenario.stored("closure", "oracle_set"), summary, tables)


def _best_mutants(
    region: Region, plays: list[dict[str, float]], closure: str
) -> list[dict[str, Mutant]]:
    """Only the limit knows mutants, so a paper's solution is tried there as fixed behaviours."""
    if closure == "published" and region.model.behaviours:
        region = region.having(_as_fixed(region, plays[0]))
    found = region.model.best_mutants(region)
    if found is None:
        found = [best_fixed_mutants(region)]
    return [*found, *[{}] * len(plays)][: len(plays)]


def _as_fixed(region: Region, play: dict[str, float]) -> dict[str, float]:
    """The behaviours of the species present that a single number describes."""
    steady = {each.column for each in region.model.readings if each.set_by_density}
    fixed = {}
    for behaviour in region.model.behaviours:
        column = f"{behaviour.species}_{behaviour.label or behaviour.name}"
        if column in steady and region.local.start[behaviour.species] and not region.local.gradual:
            fixed[behaviour.name] = float(np.nan_to_num(play[column], nan=np.inf))
    return fixed


def _notes_on_mutants(region: Region, mutants: list[dict[str, Mutant]]) -> list[str]:
    notes = []
    for name, best in mutants[0].items() if mutants else ():
        word = region.parameters[name]
        if word == "uninvadable" and best.advantage > 10 * NEGLIGIBLE:
            notes.append(
                f"No uninvadable {name} was found at these densities: a rare mutant with "
                f"{best.strategy} gains {best.advantage:.2g} on the value shown."
            )
        elif word == "ess" and best.advantage > NEGLIGIBLE:
            notes.append(
                f"{name}=ess is Brown's rule, which a mutant can beat among individuals. "
                f"Set {name}=uninvadable for the value that none beats."
            )
    return notes


def _table_of(region: Region, mutants: list[dict[str, Mutant]]) -> pd.DataFrame:
    species = {each.name: each.species for each in region.model.behaviours}
    rows = [
        (number, name, species[name], best.strategy, best.advantage)
        for number, found in enumerate(mutants, 1)
        for name, best in found.items()
    ]
    return pd.DataFrame(rows, columns=MUTANTS)
