"""`equilibria`: where the mean field rests, and whether it returns there."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from agents_fear.commands.arguments import scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    Closure,
    Densities,
    LandscapeSource,
    Model,
    Movements,
    Parameters,
    Target,
)
from agents_fear.commands.result import Result
from agents_fear.display import page
from agents_fear.execution import engines
from agents_fear.execution.sites import sites_table
from agents_fear.meanfield.equilibria.search import Rest, find_equilibria
from agents_fear.meanfield.equilibria.spatial import DENSE
from agents_fear.meanfield.equilibria.stability import stability
from agents_fear.meanfield.field import MeanField
from agents_fear.model import series
from agents_fear.scenario.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Equilibria(Result):
    command = "equilibria"

    @property
    def _headline(self) -> str:
        return f"{self.model}: {len(self.equilibria)} equilibria of the mean field ({self.closure})"

    def _blocks(self) -> list[page.Block]:
        table = self.table.drop(columns=["leading_real", "leading_imaginary"])
        table = table.dropna(axis=1, how="all")
        table["leading eigenvalue"] = [
            f"{re:.4g}" + (f" ± {abs(im):.4g}i" if im else "")
            for re, im in (each["eigenvalues"][0] for each in self.equilibria)
        ]
        invasions = [
            f"{number}: " + ", ".join(f"{k} {rate:+.4g}" for k, rate in each["invasion"].items())
            for number, each in enumerate(self.equilibria, 1)
            if each["invasion"]
        ]
        remarks = [
            f"{n}: {each['note']}" for n, each in enumerate(self.equilibria, 1) if each["note"]
        ]
        return [
            self._headline,
            table.rename(columns={"equilibrium": ""}),
            "\n".join(["Growth rate of each absent species while rare:", *invasions]),
            *remarks,
        ]

    def plot(self, axes: Any = None) -> Figure:
        from agents_fear.display.equilibria import draw_equilibria

        return draw_equilibria(self._headline, self.species, self.table, axes)


@documented(start="Densities from which the search also starts.")
def equilibria(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    model: Model | str | None = None,
    landscape: LandscapeSource | None = None,
    movement: Movements | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    **others: object,
) -> Equilibria:
    """Find every equilibrium, with its behaviour, eigenvalues and invasion rates.

    >>> [each["stable"] for each in equilibria("vigilant-prey").equilibria]
    [False, False, False, True]
    """
    return equilibria_of(scenario_for("equilibria", locals()))


def equilibria_of(scenario: Scenario) -> Equilibria:
    field = engines.mean_field(scenario.oracle, scenario.settings.closure)
    rests = find_equilibria(field)
    found = [_describe(field, rest) for rest in rests]
    table = pd.DataFrame(
        {"equilibrium": number, **each["densities"], **each["behaviour"]}
        | {"stability": each["stability"]}
        | dict(zip(("leading_real", "leading_imaginary"), each["eigenvalues"][0], strict=True))
        for number, each in enumerate(found, 1)
    )
    notes = [
        f"Equilibrium {number}: {caution}"
        for number, rest in enumerate(rests, 1)
        for caution in field.cautions(field.census(rest.densities))
    ]
    notes += scenario.notes
    if scenario.region.interventions:
        notes.append("These are the equilibria before any intervention.")
    if scenario.oracle.model.discrete:
        notes.append(
            "Time is in bouts: eigenvalues are those of the map, stable if their "
            "moduli are below 1, "
            "and growth rates are logarithms of the change in one bout."
        )
    if scenario.oracle.model.steady(scenario.oracle.parameters):
        notes.append("These are the equilibria if every night were the average one.")
    tables = {"table": table}
    if (region := scenario.oracle).spatial:
        notes.append(
            "On a landscape these are the equilibria that could be reached. There may be others."
        )
        if len(region.densities) > DENSE:
            notes.append("With so many sites, only the leading eigenvalues are given.")
        censuses = [region.site_census(r.densities, field.behaviours(r.densities)) for r in rests]
        parts = {number: sites_table(region, each) for number, each in enumerate(censuses, 1)}
        tables["sites"] = (
            pd.concat(parts, names=["equilibrium"]).reset_index(0).reset_index(drop=True)
        )
    summary = series.identity(scenario.oracle)
    summary |= {"closure": scenario.settings.closure, "equilibria": found, "notes": notes}
    return Equilibria(scenario.stored("closure", "oracle_set"), summary, tables)


def _describe(field: MeanField, rest: Rest) -> dict[str, Any]:
    region, found = field.region, stability(field, rest)
    census = field.region.overall(rest.densities, field.behaviours(rest.densities))[1]
    names, note = region.local.census.morph_names, ""
    if rest.free:
        spans = [
            f"{names[i]} at any density"
            + (f" from {rest.densities[i]:.6g} up" if i not in rest.anywhere else "")
            for i in rest.free
        ]
        note = f"A line of equilibria: {' and '.join(spans)}. Rates are for the point shown."
    elif rest.line:
        note = "One point on a line of equilibria."
    if field.slides(rest.densities):
        note += (
            " It lies where a strategy switches, on a surface that densities reach in finite time. "
            "The eigenvalues are those of the sliding motion within that surface."
        )
    if found.jumps:
        note += " Behaviour jumps as soon as an invader appears, and the rates include that."
    eigenvalues = found.eigenvalues
    if region.model.discrete:  # a map's are its multipliers
        eigenvalues = np.exp(eigenvalues)
        eigenvalues.imag[np.abs(eigenvalues.imag) < 1e-12 * np.abs(eigenvalues)] = 0
    return {
        "densities": series.by_species(region, census),
        "behaviour": series.by_behaviour(region, census),
        "eigenvalues": [[value.real, value.imag] for value in eigenvalues],
        "stable": found.stable,
        "stability": found.word,
        "invasion": {names[morph]: rate for morph, rate in found.invasion.items()},
        "line": rest.line,
        "note": note.strip(),
    }
