"""`equilibria`: where the mean field rests, and whether it returns there."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypedDict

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
    Names,
    Parameters,
    Target,
)
from agents_fear.commands.result import Result
from agents_fear.commands.tables import numbered
from agents_fear.display import page
from agents_fear.display.columns import OwnColumns
from agents_fear.execution import engines
from agents_fear.execution.sites import sites_table
from agents_fear.meanfield.equilibria.rest import Rest, Stability
from agents_fear.meanfield.equilibria.spatial import DENSE
from agents_fear.meanfield.field import MeanField
from agents_fear.model import series
from agents_fear.model.region import Region
from agents_fear.scenario.scenario import Scenario
from agents_fear.verdicts.crowding import piling_up_at

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes

OWN_COLUMNS = ("equilibrium", "stability", "leading_real", "leading_imaginary")


class Equilibrium(TypedDict):
    densities: dict[str, float]
    behaviour: dict[str, float | None]
    eigenvalues: list[list[float]]  # each as [real, imaginary], the leading one first
    stable: bool
    stability: str  # stable, unstable or neutral
    invasion: dict[str, float]  # the growth rate of each absent species while it is rare
    line: bool  # whether it is one of a continuum
    note: str


class Equilibria(Result):
    """Every equilibrium that was found, from the empty community up."""

    command = "equilibria"

    closure: str
    equilibria: list[Equilibrium]
    table: pd.DataFrame  # a row for each
    sites: pd.DataFrame  # on a landscape: each at every site

    @property
    def _headline(self) -> str:
        return f"{self.model}: {len(self.equilibria)} equilibria of the mean field ({self.closure})"

    def _blocks(self) -> list[page.Block]:
        own = self._own
        table = self.table.drop(columns=[own["leading_real"], own["leading_imaginary"]])
        table = table.dropna(axis=1, how="all").rename(columns={own["equilibrium"]: ""})
        table["leading eigenvalue"] = [
            _in_words(*each["eigenvalues"][0]) for each in self.equilibria
        ]
        invasions = ["Growth rate of each absent species while rare:"]
        remarks = []
        for number, each in enumerate(self.equilibria, 1):
            rates = [f"{name} {rate:+.4g}" for name, rate in each["invasion"].items()]
            if rates:
                invasions.append(f"{number}: {', '.join(rates)}")
            if each["note"]:
                remarks.append(f"{number}: {each['note']}")
        return [self._headline, table, "\n".join(invasions), *remarks]

    def plot(self, axes: OwnAxes = None) -> Figure:
        from agents_fear.display.equilibria import draw_equilibria

        return draw_equilibria(self._headline, self.species, self.table, self._own, axes)


def _in_words(real: float, imaginary: float) -> str:
    return f"{real:.4g} ± {abs(imaginary):.4g}i" if imaginary else f"{real:.4g}"


@documented(start="Densities from which the search also starts.")
def equilibria(
    target: Target,
    *,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    model: Model | str | None = None,
    names: Names | None = None,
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
    region = scenario.oracle
    field = engines.mean_field(region, scenario.settings.closure)
    rests = field.equilibria()
    found = [_describe(field, rest) for rest in rests]
    own = OwnColumns.beside(region.local.census.columns, OWN_COLUMNS)
    rows = [_row(number, each, own) for number, each in enumerate(found, 1)]
    tables = {"table": pd.DataFrame(rows)}
    if region.spatial:
        at_sites = [_at_sites(field, rest) for rest in rests]
        tables["sites"] = numbered(own["equilibrium"], at_sites, first=1)
    notes = [
        f"Equilibrium {number}: {caution}"
        for number, rest in enumerate(rests, 1)
        for caution in field.cautions(field.census(rest.densities))
        + piling_up_at(field, rest.densities)
    ]
    summary = series.identity(region) | {
        "closure": scenario.settings.closure,
        "equilibria": found,
        "notes": [*notes, *_cautions(region), *scenario.notes, *own.notes],
        **own.summary,
    }
    return Equilibria(scenario.stored("closure", "oracle_set"), summary, tables)


def _row(number: int, found: Equilibrium, own: OwnColumns) -> dict[str, object]:
    real, imaginary = found["eigenvalues"][0]
    return {
        own["equilibrium"]: number,
        **found["densities"],
        **found["behaviour"],
        own["stability"]: found["stability"],
        own["leading_real"]: real,
        own["leading_imaginary"]: imaginary,
    }


def _at_sites(field: MeanField, rest: Rest) -> pd.DataFrame:
    census = field.region.site_census(rest.densities, field.behaviours(rest.densities))
    return sites_table(field.region, census)


def _cautions(region: Region) -> list[str]:
    notes = []
    if region.interventions:
        notes.append("These are the equilibria before any intervention.")
    if region.model.discrete:
        notes.append(
            "Time is in bouts: eigenvalues are those of the map, stable if their moduli are below "
            "1, and growth rates are logarithms of the change in one bout."
        )
    if region.model.steady(region.parameters):
        notes.append("These are the equilibria if every night were the average one.")
    if region.spatial:
        notes.append(
            "On a landscape these are the equilibria that could be reached. There may be others."
        )
    if region.spatial and len(region.densities) > DENSE:
        notes.append("With so many sites, only the leading eigenvalues are given.")
    return notes


def _describe(field: MeanField, rest: Rest) -> Equilibrium:
    region = field.region
    found = field.stability(rest)
    _, census = region.overall(rest.densities, field.behaviours(rest.densities))
    names = region.local.census.morph_names
    eigenvalues = _multipliers(found.eigenvalues) if region.model.discrete else found.eigenvalues
    return Equilibrium(
        densities=series.by_species(region, census),
        behaviour=series.by_behaviour(region, census),
        eigenvalues=[[value.real, value.imag] for value in eigenvalues],
        stable=found.stable,
        stability=found.word,
        invasion={names[morph]: rate for morph, rate in found.invasion.items()},
        line=rest.line,
        note=" ".join(_remarks(field, rest, found)),
    )


def _multipliers(rates: np.ndarray) -> np.ndarray:
    """The eigenvalues of a map, without the imaginary parts that rounding adds."""
    multipliers: np.ndarray = np.exp(rates)
    multipliers.imag[np.abs(multipliers.imag) < 1e-12 * np.abs(multipliers)] = 0
    return multipliers


def _remarks(field: MeanField, rest: Rest, found: Stability) -> list[str]:
    remarks = []
    if rest.free:
        spans = " and ".join(_span(field.region, rest, morph) for morph in rest.free)
        remarks.append(f"A line of equilibria: {spans}. Rates are for the point shown.")
    elif rest.line:
        remarks.append("One point on a line of equilibria.")
    if field.slides(rest.densities):
        remarks.append(
            "It lies where a strategy switches, on a surface that densities reach in finite time. "
            "The eigenvalues are those of the sliding motion within that surface."
        )
    if found.jumps:
        remarks.append("Behaviour jumps as soon as an invader appears, and the rates include that.")
    return remarks


def _span(region: Region, rest: Rest, morph: int) -> str:
    span = f"{region.local.census.morph_names[morph]} at any density"
    return span if morph in rest.anywhere else f"{span} from {rest.densities[morph]:.6g} up"
